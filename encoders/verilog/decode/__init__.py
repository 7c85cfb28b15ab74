"""From values of the holes to the completed text, and from a refutation to words."""
