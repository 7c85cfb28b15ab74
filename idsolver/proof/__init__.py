"""Checks of answers. Nothing here may import the search."""
