"""The checker's use of BDDs: variables with a twin for the next step, and sifting only when it is due."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Any

from encoders.ltl import tuning
from encoders.toolbox.bdds import Bdd, Diagrams
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit


class StepDiagrams(Diagrams):
    def __init__(self, budget: Budget) -> None:
        super().__init__(Circuit(), (), budget)
        self.reorder_dynamically(False)
        self._tolerated = tuning.FIRST_SIFTING
        self._next_sifting = time.process_time() + tuning.SIFTING_SECONDS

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
        self.budget.check()
        start, size = time.process_time(), len(diagram)
        # No order makes a diagram much smaller than its number of variables.
        if (start > self._next_sifting or size > self._tolerated) and size > 4 * len(self.manager.vars):
            self.manager.reorder()
            end = time.process_time()
            self._next_sifting = end + max(tuning.SIFTING_SECONDS, tuning.SIFTING_PATIENCE * (end - start))
            self._tolerated = max(self._tolerated, tuning.SIFTING_PATIENCE * len(diagram))
        return diagram

    def exists(self, variables: Iterable[Any], diagram: Bdd, conjunct: Bdd | None = None) -> Bdd:
        return self.tended(super().exists(variables, diagram, conjunct))

    def with_definitions(self, diagram: Bdd, functions: dict[str, Bdd]) -> Bdd:
        """The diagram where each variable equals its function. Small equations join it together, in one pass."""
        cluster, size = self.true, len(diagram)
        for name in sorted(functions, key=self.manager.level_of_var, reverse=True):
            cluster &= self.variable(name).equiv(functions.pop(name))
            if tuning.CLUSTER_RATIO * len(cluster) > size:
                diagram, cluster = self.tended(diagram & cluster), self.true
                size = len(diagram)
        return self.tended(diagram & cluster)

    def least(self, diagram: Bdd, names: Iterable[str]) -> dict[str, bool]:
        """A satisfying assignment in which as little is true as a greedy choice gives."""
        values = {}
        for name in names:
            low = diagram & ~self.manager.var(name)
            values[name] = low == self.false
            diagram = diagram if values[name] else low
        return values
