"""Functions for a relation's unknowns: by ∀∃ queries, with BDDs as a helper."""
