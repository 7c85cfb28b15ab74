"""Checks of a repair, and of the claim that there is none. They have their own simulation and encoding."""
