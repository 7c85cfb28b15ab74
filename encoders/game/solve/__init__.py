"""Who wins a game: by ∀∃ queries, with BDDs as a helper."""
