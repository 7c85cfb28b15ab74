"""Temporal formulas, and the monitors and acceptance conditions that watch them."""
