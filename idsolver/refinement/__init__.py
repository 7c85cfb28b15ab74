"""Inductive refinement: answer one universal assignment, and generalise the answer."""
