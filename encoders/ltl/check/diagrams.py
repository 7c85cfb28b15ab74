"""The checker's use of BDDs: variables that are made on demand, and reordering only when it is due."""

from __future__ import annotations

import time
from collections.abc import Hashable, Iterable

from encoders.ltl import tuning
from encoders.toolbox.bdds import Bdd, Diagrams
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit


class StepDiagrams(Diagrams):
    def __init__(self, budget: Budget, circuit: Circuit | None = None, order: Iterable[int] = ()) -> None:
        super().__init__(Circuit() if circuit is None else circuit, order, budget)
        self.reorder_dynamically(False)
        self._named: dict[Hashable, int] = {}
        self._tolerated = tuning.FIRST_SIFTING
        self._next_sifting = time.process_time() + tuning.SIFTING_SECONDS

    def named(self, *name: Hashable) -> int:
        """The variable of this name. A new one goes below all others."""
        if name not in self._named:
            self._named[name] = self.new_variable()
        return self._named[name]

    def state_named(self, *name: Hashable) -> int:
        """The same for a variable `x` that has a primed one, `-x`, for the next step."""
        if name not in self._named:
            self.tie(self.primed([self.named(*name)]))
        return self._named[name]

    def reorder_if_due(self, diagram: Bdd) -> Bdd:
        """Check the budget, and sift if this diagram has grown much or the last sifting is long ago. Returns it."""
        self.budget.check()
        start, size = time.process_time(), len(diagram)
        # No order makes a diagram much smaller than its number of variables.
        if (start > self._next_sifting or size > self._tolerated) and size > 4 * self.variable_count():
            self.reorder()
            end = time.process_time()
            self._next_sifting = end + max(tuning.SIFTING_SECONDS, tuning.SIFTING_PATIENCE * (end - start))
            self._tolerated = max(self._tolerated, tuning.SIFTING_PATIENCE * len(diagram))
        return diagram

    def exists(self, variables: Iterable[int], diagram: Bdd, conjunct: Bdd | None = None) -> Bdd:
        return self.reorder_if_due(super().exists(variables, diagram, conjunct))

    def with_definitions(self, diagram: Bdd, functions: dict[int, Bdd]) -> Bdd:
        """The diagram where each variable equals its function. Small equations join it together, in one pass."""
        cluster, size = self.true, len(diagram)
        for x in sorted(functions, key=self.level, reverse=True):
            cluster &= self.variable(x).equiv(functions.pop(x))
            if tuning.CLUSTER_RATIO * len(cluster) > size:
                diagram, cluster = self.reorder_if_due(diagram & cluster), self.true
                size = len(diagram)
        return self.reorder_if_due(diagram & cluster)

    def least(self, diagram: Bdd, variables: Iterable[int]) -> dict[int, bool]:
        """A satisfying assignment in which as little is true as a greedy choice gives."""
        values = {}
        for x in variables:
            low = diagram & ~self.variable(x)
            values[x] = low == self.false
            diagram = diagram if values[x] else low
        return values
