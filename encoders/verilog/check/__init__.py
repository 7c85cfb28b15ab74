"""Proofs of a design's assertions, and checks of solutions."""
