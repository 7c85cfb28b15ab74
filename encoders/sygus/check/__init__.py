"""Checks of answers, which are read again from their text."""
