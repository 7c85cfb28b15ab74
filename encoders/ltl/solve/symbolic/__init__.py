"""Games on BDDs with no bound and no counter: modes, Zielonka's recursion, and the winner's strategy."""
