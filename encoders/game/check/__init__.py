"""Checks of a game's verdict."""
