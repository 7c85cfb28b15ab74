"""From a specification to a strategy."""
