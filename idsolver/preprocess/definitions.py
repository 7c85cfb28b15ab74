"""What comes before any search: unknowns that the relation defines, and unknowns in which it is unate."""

from __future__ import annotations

from collections import defaultdict

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.cover import cover
from idsolver.logic.sat import Sat
from idsolver.preprocess.parts import dependence


class Reduction:
    """Gives unknowns functions of the inputs, in ways that keep a solution for each input that has one."""

    def __init__(self, circuit: Circuit, holds: int, unknowns: list[int], budget: Budget) -> None:
        self.circuit, self.holds, self.budget = circuit, holds, budget
        self.unknowns = unknowns
        self.functions: dict[int, int] = {}
        self.defined = self.unate = 0
        self._visits = 0

    def run(self, thorough: bool = True) -> None:
        """Reduce until nothing changes. Only a thorough run asks the SAT solver about the whole relation."""
        steps = [self._define_by_conjuncts, self._fix_monotone]
        steps += [self._fix_unate, self._define_implicitly] if thorough else []
        progress = True
        while progress and self.unknowns and self._visits < tuning.REDUCTION_VISITS:
            progress = False
            for step in steps:
                before = len(self.unknowns)
                if before:
                    self._substitute(step())
                progress |= len(self.unknowns) < before
            self._visits += len(self.circuit.cone([self.holds]))

    def _substitute(self, functions: dict[int, int]) -> None:
        if functions:
            self.functions |= functions
            [self.holds] = self.circuit.copy(self.circuit, [self.holds], dict(functions))
            self.unknowns = [unknown for unknown in self.unknowns if unknown not in functions]

    def _define_by_conjuncts(self) -> dict[int, int]:
        """Where the conjuncts with just one unknown leave it no choice, they say what it is.

        Each definition may leave other conjuncts with one unknown, so a triangular system falls in one pass.
        """
        circuit = self.circuit
        factors = circuit.conjuncts(self.holds)
        pending = _Pending(circuit, factors, self.unknowns)
        sat = Sat(circuit, self.budget)
        functions: dict[int, int] = {}
        patience = tuning.DEFINITION_ASSIGNMENTS
        known = {gate: gate for gate in circuit.cone(factors) if not pending.reads(gate)}
        while (found := pending.pop()) is not None:
            self.budget.check()
            unknown, own = found
            low, high = (circuit.all_(_cofactors(circuit, own, known, unknown, value)) for value in (FALSE, TRUE))
            if low == high ^ 1 or (patience > 0 and sat.attempt([low, high], tuning.DEFINITION_CONFLICTS) is False):
                functions[unknown] = known[unknown] = high
                circuit.copy(circuit, pending.define(unknown), known)
            else:
                # A satisfiable call assigns every variable that the solver holds.
                patience -= sat.size
        self.defined += len(functions)
        return functions

    def _fix_monotone(self) -> dict[int, int]:
        """An unknown that lies only under even numbers of negations is best true; only under odd ones, false."""
        wanted = {self.holds}
        for gate in reversed(self.circuit.cone([self.holds])):
            a, b = self.circuit.fanins(gate)
            if gate in wanted:
                wanted.update((a, b))
            if gate ^ 1 in wanted:
                wanted.update((a ^ 1, b ^ 1))
        values = {y: int(y in wanted) for y in self.unknowns if y not in wanted or y ^ 1 not in wanted}
        self.unate += len(values)
        return values

    def _fix_unate(self) -> dict[int, int]:
        """If making an unknown true never breaks the relation, it can be true; likewise false."""
        circuit, holds = self.circuit, self.holds
        size = len(circuit.cone([holds]))
        sat = Sat(circuit, self.budget)
        values: dict[int, int] = {}
        failures = 0
        for unknown in self.unknowns:
            if failures == tuning.DEFINITION_FAILURES or not self._afford(3 * size):
                break
            cofactors = [circuit.copy(circuit, [holds], {unknown: value})[0] for value in (FALSE, TRUE)]
            failures += 1
            for value in (FALSE, TRUE):
                if sat.attempt([cofactors[value ^ 1], cofactors[value] ^ 1], tuning.DEFINITION_CONFLICTS) is False:
                    values[unknown], holds, failures = value, cofactors[value], 0
                    break
        self.unate += len(values)
        return values

    def _define_implicitly(self) -> dict[int, int]:
        """An unknown with one value in all solutions for an input gets a short formula over the known signals."""
        circuit = self.circuit
        gates = circuit.cone([self.holds])
        if not self._afford(2 * len(gates)):
            return {}
        dependent = dependence(circuit, [self.holds], self.unknowns)
        divisors = [x for x in (*reversed(gates), *circuit.support([self.holds])) if x not in dependent]
        sat = Sat(circuit, self.budget)
        functions: dict[int, int] = {}
        failures = 0
        for unknown in self.unknowns:
            if failures == tuning.DEFINITION_FAILURES or not self._afford(2 * len(gates)):
                break
            sat.add([self.holds])
            function = cover(sat, unknown, unknown ^ 1, divisors, tuning.DEFINITION_CUBES, tuning.DEFINITION_CONFLICTS)
            failures = failures + 1 if function is None else 0
            if function is not None:
                functions[unknown] = function
        self.defined += len(functions)
        return functions

    def _afford(self, visits: int) -> bool:
        if self._visits + visits > tuning.DEFINITION_VISITS:
            return False
        self._visits += visits
        return True


def _cofactors(circuit: Circuit, roots: list[int], known: dict[int, int], unknown: int, value: int) -> list[int]:
    """The roots under `known` and one more value. `known` is left as it was, without the cost of a copy."""
    size = len(known)
    known[unknown] = value
    cofactors = circuit.copy(circuit, roots, known)
    while len(known) > size:
        known.popitem()
    return cofactors


_MANY = -1


class _Pending:
    """Tracks, as unknowns get defined, which gates still read none, one or many."""

    def __init__(self, circuit: Circuit, factors: list[int], unknowns: list[int]) -> None:
        self._circuit = circuit
        self._factors: defaultdict[int, list[int]] = defaultdict(list)
        self._own: defaultdict[int, list[int]] = defaultdict(list)
        self._changed: dict[int, None] = {}
        self._readers: defaultdict[int, list[int]] = defaultdict(list)
        self._reads: dict[int, int] = {}  # the one unknown, or _MANY; missing or 0 for none
        for factor in factors:
            self._factors[factor & ~1].append(factor)
        for unknown in unknowns:
            self._set(unknown, unknown)
        for gate in circuit.cone(factors):
            if reads := self._combined(gate):
                self._set(gate, reads)
                for fanin in circuit.fanins(gate):
                    self._readers[fanin & ~1].append(gate)

    def reads(self, gate: int) -> bool:
        return bool(self._reads.get(gate))

    def pop(self) -> tuple[int, list[int]] | None:
        """An unknown that has gained conjuncts in which it is the only one, and all such conjuncts."""
        while self._changed:
            unknown, _ = self._changed.popitem()
            if self._reads[unknown]:
                return unknown, self._own[unknown]
        return None

    def define(self, unknown: int) -> list[int]:
        """Returns the gates that now read no unknown."""
        self._reads[unknown] = 0
        freed, stack = [], list(self._readers[unknown])
        while stack:
            gate = stack.pop()
            if (reads := self._combined(gate)) != self._reads[gate]:
                self._set(gate, reads)
                stack += self._readers[gate]
                if not reads:
                    freed.append(gate)
        return freed

    def _combined(self, gate: int) -> int:
        a, b = (self._reads.get(fanin & ~1, 0) for fanin in self._circuit.fanins(gate))
        return _MANY if a and b and a != b else a or b

    def _set(self, literal: int, reads: int) -> None:
        self._reads[literal] = reads
        if reads > 0 and literal in self._factors:
            self._own[reads] += self._factors[literal]
            self._changed[reads] = None
