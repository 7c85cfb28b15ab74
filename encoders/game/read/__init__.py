"""From an AIGER file to a game."""
