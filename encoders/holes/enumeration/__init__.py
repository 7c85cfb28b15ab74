"""Finds small expressions of a grammar that fit examples. `search` is the way in. Importing it loads numpy."""
