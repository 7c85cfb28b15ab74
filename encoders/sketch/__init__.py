"""Sketch programs: reading them, encoding them for the solver, and writing them back with their holes filled.

The way through: `program` (reading), `encoding` (circuit), `search` or `function_holes` (solving), `output`
(text) and `verification`; `synthesis` drives them.
"""
