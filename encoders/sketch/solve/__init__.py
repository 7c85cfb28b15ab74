"""The ∀∃ queries that find the holes' values."""
