"""Runs solvers side by side and reports on them. `python -m benchmarks --help` explains how."""
