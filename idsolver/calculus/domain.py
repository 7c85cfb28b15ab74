"""The domain χ: the universal assignments that still need an answer, and the answers for the others."""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.calculus.context import Context
from idsolver.logic.backend import CADICAL, GLUCOSE, MINISAT
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat

ANY: Final = -1
"""In place of a function: every value will do."""


class Case:
    """Functions for the free existentials that answer all of χ where every one of `conditions` holds."""

    def __init__(self, conditions: list[int], functions: list[int], clauses: int = 0) -> None:
        self.conditions = conditions
        self.functions = functions
        self.clauses = clauses
        """For a copy: how many clauses the matrix had."""


class Domain:
    """Clauses over circuit literals, in a SAT solver that is replaced when it gets slow."""

    def __init__(self, circuit: Circuit, context: Context, hard_calls: bool = False) -> None:
        """With `hard_calls`, the SAT solver is one that suits few, hard calls: Glucose, on a one-sided encoding."""
        self.clauses: list[list[int]] = []
        self.cases: list[Case] = []
        self._hard_calls = hard_calls
        self._backend = GLUCOSE if hard_calls else MINISAT
        self.sat = Sat(circuit, None, self._backend, hard_calls)
        self._context = context
        self._round: list[int] = []
        self._loaded = self._retired = self._undecided = self._call_began = 0

    def add(self, clause: list[int]) -> None:
        """The SAT solver hears of it at the next call, if there is one."""
        self.clauses.append(clause)

    def exclude(self, case: Case) -> None:
        self.cases.append(case)
        self.add([literal ^ 1 for literal in case.conditions + self._round])

    def reopen(self, restrictions: list[list[int]], keep_gates: bool) -> None:
        """Take back all cases. Later ones get an activation literal, so that one unit clause can take them back."""
        circuit = self.sat.circuit
        if keep_gates and self._round:
            self.add([self._round[0] ^ 1])
        else:
            self.clauses = list(restrictions)
            self.rebuild()
        self.cases, self._round = [], [circuit.input()]

    def attempt(self, assumptions: list[int]) -> bool | None:
        """One slice of a SAT call: None if it has to be asked again."""
        self.sat.budget = self._context.budget
        if self._loaded < len(self.clauses):
            self.sat.add_all(self.clauses[self._loaded :])
            self._loaded = len(self.clauses)
        patience = tuning.GLUCOSE_PATIENCE if self._hard_calls else 1
        hard_call = patience * self._context.tuning.hard_call
        conflicts = (
            min(tuning.DOMAIN_SLICE, hard_call)
            if self._backend == MINISAT
            else min(tuning.DOMAIN_SLICE + self._undecided // 2, tuning.LONGEST_DOMAIN_SLICE)
        )
        if not self._undecided:
            self._call_began = self.sat.effort()
        status = self.sat.attempt(self._round + assumptions, conflicts)
        self._undecided = self._undecided + conflicts if status is None else 0
        is_long = status is None and self.sat.effort() - self._call_began >= patience * tuning.HARD_CALL_EFFORT
        if (is_long or self._undecided >= hard_call) and self._backend != CADICAL:
            self._backend = CADICAL
            self.rebuild()
        return status

    def solve(self, assumptions: list[int]) -> bool:
        status = self.attempt(assumptions)
        while status is None:
            status = self.attempt(assumptions)
        return status

    def rebuild(self) -> None:
        """Start a SAT solver without the gates that earlier calls left behind."""
        self._retired = self.effort()
        self.sat = Sat(self.sat.circuit, self._context.budget, self._backend, self._hard_calls)
        self._loaded = 0

    def effort(self) -> int:
        return self._retired + self.sat.effort() + tuning.VARIABLE_EFFORT * self.sat.size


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
                groups.setdefault(case.functions[position], []).append(k)
        # The commonest function needs no selector.
        ranked = sorted([(-len(selectors), function) for function, selectors in groups.items()])
        result = ranked[0][1] if ranked else FALSE
        for entry in ranked[1:]:
            result = circuit.ite(_any_of(circuit, chosen, groups[entry[1]]), entry[1], result)
        functions.append(result)
    return functions


def _any_of(circuit: Circuit, selectors: list[int], positions: list[int]) -> int:
    """The OR of some selectors, block by block. A block has few subsets, so the functions share their gates."""
    result = part = FALSE
    block = 0
    for position in positions:
        if position // tuning.SELECTOR_BLOCK != block:
            result, part, block = circuit.or_(result, part), FALSE, position // tuning.SELECTOR_BLOCK
        part = circuit.or_(part, selectors[position])
    return circuit.or_(result, part)
