"""A design's model as a transition system, a problem with holes, or a game."""
