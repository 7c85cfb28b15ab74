"""Checks of functions against the relation as its file states it."""
