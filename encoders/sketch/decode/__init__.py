"""From the holes' values to the user's text, completed."""
