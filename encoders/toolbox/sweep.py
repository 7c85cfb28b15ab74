"""SAT sweeping: gates that simulation cannot tell apart are proved equivalent, and merged."""

from __future__ import annotations

from collections.abc import Iterable

from encoders.toolbox import tuning
from encoders.toolbox.simulation import Simulation
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat


class Sweeper:
    """Copies logic into a `circuit` of its own, where it keeps one gate for each function that it recognises.

    Once the budget ends it copies without merging, so its results are always right.
    """

    def __init__(self, input_count: int, budget: Budget, seed: int = 0) -> None:
        self.circuit = Circuit()
        self.inputs = self.circuit.inputs(input_count)
        self._sat = Sat(self.circuit, budget)
        self._simulation = Simulation(self.circuit, self.inputs, seed)
        self._care = TRUE
        self._care_gates: list[int] = []
        self._gates: list[int] = []
        self._merged: dict[int, int] = {literal: literal for literal in (FALSE, *self.inputs)}
        self._classes: dict[int, int] = {}
        self._classify()

    def restrict(self, source: Circuit, care: int, mapping: dict[int, int]) -> int:
        """Before any `copy`: let gates merge if they agree wherever `care` holds. Returns its literal here."""
        [self._care] = self.circuit.copy(source, [care], mapping)
        self._care_gates = self.circuit.cone([self._care])
        self._simulation.update(self._care_gates)
        self._sat.add([self._care])
        self._classify()
        return self._care

    def copy(self, source: Circuit, roots: Iterable[int], mapping: dict[int, int]) -> list[int]:
        """As `Circuit.copy`; `mapping` must hold every input that the roots read."""
        wanted = list(roots)
        mapping[FALSE] = FALSE
        try:
            for gate in source.cone(wanted):
                if gate not in mapping:
                    a, b = source.fanins(gate)
                    mapping[gate] = self._and(mapping[a & ~1] ^ (a & 1), mapping[b & ~1] ^ (b & 1))
        except LimitReached:
            pass
        return self.circuit.copy(source, wanted, mapping)

    def _and(self, a: int, b: int) -> int:
        literal = self.circuit.and_(a, b)
        gate = literal & ~1
        if gate not in self._merged:
            self._sat.budget.check(tuning.SWEEP_GATE_EFFORT)
            self._merged[gate] = self._representative(gate)
        return self._merged[gate] ^ (literal & 1)

    def _representative(self, gate: int) -> int:
        self._simulation.update([gate])
        while True:
            signature, sign = self._signature(gate)
            other = self._classes.setdefault(signature, gate ^ sign) ^ sign
            differ = other != gate and self._differ(gate, other)
            if other != gate and differ is False:
                return other
            if not differ:
                self._gates.append(gate)
                return gate
            self._simulation.learn(self._sat.value, [gate, other])
            self._simulation.update([*self._care_gates, *self._gates, gate])
            self._classify()
            self._sat.budget.spend(tuning.SIMULATION_EFFORT * (len(self._care_gates) + len(self._gates)))

    def _differ(self, a: int, b: int) -> bool | None:
        for assumptions in ([a, b ^ 1], [a ^ 1, b]):
            answer = self._sat.attempt(assumptions, tuning.SWEEP_CONFLICTS)
            if answer is not False:
                return answer
        return False

    def _signature(self, literal: int) -> tuple[int, int]:
        """The values where we care, negated if need be to start with 0, and whether they were."""
        care = self._simulation.of(self._care)
        value = self._simulation.values[literal >> 1] & care
        return (value ^ care, 1) if value & -care & care else (value, 0)

    def _classify(self) -> None:
        """Let the oldest literal with each signature stand for it."""
        care, values = self._simulation.of(self._care), self._simulation.values
        first = care & -care
        self._classes = classes = {}
        for literal in reversed([FALSE, *self.inputs, *self._gates]):
            value = values[literal >> 1] & care
            if value & first:
                classes[value ^ care] = literal ^ 1
            else:
                classes[value] = literal
