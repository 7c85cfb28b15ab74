"""Bit-parallel simulation that learns from counterexamples, to spare SAT calls."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable

from encoders.toolbox import tuning
from idsolver.logic.circuit import Circuit
from idsolver.logic.simulation import simulate_gates, value_of


class Simulation:
    """The values of a circuit's nodes on many assignments: bit `k` of `values[node]` belongs to assignment `k`."""

    def __init__(self, circuit: Circuit, inputs: Iterable[int], seed: int = 0) -> None:
        self.circuit = circuit
        self.mask = (1 << tuning.FIRST_PATTERNS) - 1
        self.values = [0] * len(circuit)
        self._inputs = list(inputs)
        self._random = random.Random(seed)
        for literal in self._inputs:
            self.values[literal >> 1] = self._random.getrandbits(tuning.FIRST_PATTERNS)

    def of(self, literal: int) -> int:
        return value_of(literal, self.values, self.mask)

    def update(self, gates: Iterable[int]) -> None:
        """Compute these gates, given in topological order, from the values of their fanins."""
        self.values.extend([0] * (len(self.circuit) - len(self.values)))
        simulate_gates(self.circuit.left, self.circuit.right, gates, self.values, self.mask)

    def learn(self, holds: Callable[[int], bool], near: Iterable[int]) -> None:
        """Add an assignment, and neighbours that differ in an input of the `near` literals. Gates need an update.

        What told two gates apart tends to tell others apart after a small change.
        """
        width = tuning.NEIGHBOURS + 1
        self.mask = (1 << min(self.mask.bit_length() + width, tuning.MOST_PATTERNS)) - 1
        for literal in self._inputs:
            block = (1 << width) - 1 if holds(literal) else 0
            self.values[literal >> 1] = (self.values[literal >> 1] << width | block) & self.mask
        support = self.circuit.support(near)
        for k, literal in enumerate(self._random.sample(support, min(len(support), tuning.NEIGHBOURS)), 1):
            self.values[literal >> 1] ^= 1 << k
