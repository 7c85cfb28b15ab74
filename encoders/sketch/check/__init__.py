"""Proofs and sample runs that confirm an answer."""
