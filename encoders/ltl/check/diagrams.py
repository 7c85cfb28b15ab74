"""The checker's BDDs: CUDD's, or dd's slower ones in plain Python where CUDD is missing."""

from __future__ import annotations

import time
from collections.abc import Collection
from typing import Any, TypeAlias

from encoders.toolbox.bdds import load_cudd, new_manager
from idsolver.base.budget import Budget

Bdd: TypeAlias = Any

# Left to the manager, sifting takes most of a check's time. So it waits until a diagram has grown
# severalfold, or until the work since the last sifting has taken several times as long as that did.
_FIRST_REORDERING = 10_000
_GROWTH = 4
_MOMENT = 0.1


class Diagrams:
    def __init__(self, budget: Budget) -> None:
        self._cudd = load_cudd()
        if self._cudd is None:
            from dd.autoref import BDD

        self.manager = BDD() if self._cudd is None else new_manager()
        self.manager.configure(reordering=False)
        self.true, self.false = self.manager.true, self.manager.false
        self._budget = budget
        self._tolerated = _FIRST_REORDERING
        self._next_sifting = time.process_time() + _MOMENT

    def variable(self, name: str) -> Bdd:
        """A new one goes below all others."""
        if name not in self.manager.vars:
            self.manager.add_var(name)
        return self.manager.var(name)

    def state_variable(self, name: str) -> Bdd:
        """A variable with a primed twin for the next step."""
        if name not in self.manager.vars:
            self.manager.declare(name, name + "'")
            if self._cudd is not None:
                self.manager.group({name: 2})
        return self.manager.var(name)

    def tended(self, diagram: Bdd) -> Bdd:
        """The diagram, after a look at the time and at whether the variable order still serves."""
        self._budget.check()
        start, size = time.process_time(), len(diagram)
        # No order makes a diagram much smaller than its number of variables.
        if (start > self._next_sifting or size > self._tolerated) and size > 4 * len(self.manager.vars):
            self.manager.reorder()
            end = time.process_time()
            self._next_sifting = end + max(_MOMENT, _GROWTH * (end - start))
            self._tolerated = max(self._tolerated, _GROWTH * len(diagram))
        return diagram

    def exists(self, names: Collection[str], diagram: Bdd, conjunct: Bdd | None = None) -> Bdd:
        other = self.true if conjunct is None else conjunct
        if self._cudd is None:
            return self.tended(self.manager.exist(names, diagram & other))
        return self.tended(self._cudd.and_exists(diagram, other, names))

    def renamed(self, names: dict[str, str], diagram: Bdd) -> Bdd:
        return self.manager.let(names, diagram) if names else diagram

    def pick(self, diagram: Bdd, names: Collection[str]) -> dict[str, bool]:
        """A satisfying assignment in which as little is true as a greedy choice gives."""
        values = {}
        for name in names:
            low = diagram & ~self.manager.var(name)
            values[name] = low == self.false
            diagram = diagram if values[name] else low
        return values
