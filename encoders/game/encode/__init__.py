"""A game as the solvers see it: reduced, and as a query or as BDDs."""
