"""Repair as formulas: the values at given targets, and the choice of targets."""
