"""The domain χ: the universal assignments that still need an answer, and the answers for the others."""

from __future__ import annotations

from typing import Final

from idsolver.backend import CADICAL
from idsolver.circuit import FALSE, TRUE, Circuit
from idsolver.context import Context
from idsolver.sat import Sat

ANY: Final = -1
"""In place of a function: every value will do."""


class Case:
    """Functions for the free existentials that answer all of χ where every one of `conditions` holds."""

    def __init__(self, conditions: list[int], functions: list[int]) -> None:
        self.conditions = conditions
        self.functions = functions


class Domain:
    """Clauses over circuit literals, in a SAT solver that is replaced when it gets slow."""

    def __init__(self, circuit: Circuit, context: Context) -> None:
        self.clauses: list[list[int]] = []
        self.sat = Sat(circuit)
        self._context = context
        self._lasting = False
        self._retired = 0

    def add(self, clause: list[int]) -> None:
        self.clauses.append(clause)
        self.sat.add(clause)

    def exclude(self, case: Case) -> None:
        self.add([condition ^ 1 for condition in case.conditions])

    def attempt(self, assumptions: list[int], conflicts: int) -> bool | None:
        self.sat.budget = self._context.budget
        if not self._lasting:
            status = self.sat.attempt(assumptions, self._context.tuning.hard_call)
            if status is not None:
                return status
            self._lasting = True
            self.rebuild()
        return self.sat.attempt(assumptions, conflicts)

    def rebuild(self) -> None:
        """Start a SAT solver without the gates that earlier calls left behind."""
        self._retired = self.effort()
        circuit, budget = self.sat.circuit, self._context.budget
        self.sat = Sat(circuit, budget, CADICAL) if self._lasting else Sat(circuit, budget)
        for clause in self.clauses:
            self.sat.add(clause)

    def effort(self) -> int:
        return self._retired + self.sat.effort()


def join(circuit: Circuit, cases: list[Case], count: int) -> list[int]:
    """Skolem functions from cases that cover the domain: the first case whose conditions hold answers."""
    chosen: list[int] = []
    earlier = FALSE
    for k, case in enumerate(cases):
        holds = TRUE if k == len(cases) - 1 else circuit.all_(case.conditions)
        chosen.append(circuit.and_(holds, earlier ^ 1))
        earlier = circuit.or_(earlier, holds)
    functions: list[int] = []
    for position in range(count):
        groups: dict[int, list[int]] = {}
        for k, case in enumerate(cases):
            if case.functions[position] != ANY and chosen[k] != FALSE:
                groups.setdefault(case.functions[position], []).append(chosen[k])
        # The commonest function needs no selector.
        ranked = sorted([(-len(selectors), function) for function, selectors in groups.items()])
        result = ranked[0][1] if ranked else FALSE
        for entry in ranked[1:]:
            result = circuit.ite(circuit.any_(groups[entry[1]]), entry[1], result)
        functions.append(result)
    return functions
