"""Incremental Determinization and expansion: the paper's rules and their state."""
