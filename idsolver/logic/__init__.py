"""Circuits, formulas and SAT."""
