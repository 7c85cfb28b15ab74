"""The values of a circuit's nodes on many inputs, by which the equivalence check finds gates that may be equal."""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping, Sequence

from encoders.repair import tuning
from idsolver.logic.circuit import FALSE, Circuit


class Signatures:
    """Of the nodes that the circuit has now, which are the golden ones, and of gates that are `added` later."""

    def __init__(self, circuit: Circuit, inputs: Sequence[int], generator: random.Random) -> None:
        self._circuit, self._random, self._golden = circuit, generator, range(0, 2 * len(circuit), 2)
        width = min(tuning.SIGNATURE_BITS, max(64, tuning.SIGNATURE_TOTAL // len(circuit)))
        self.mask, self.patterns = (1 << width) - 1, {x: self._biased(width) for x in inputs}
        self._supports = {FALSE: 0} | {x: 1 << x % tuning.SUPPORT_BITS for x in inputs}
        self._values = {FALSE: 0, **self.patterns}
        self._by_values: dict[int, list[int]] = {}
        self._by_support: dict[tuple[int, int], list[int]] = {}
        self.add(gate for gate in self._golden if gate not in self._values)

    def of(self, literal: int) -> int:
        return self._values[literal & ~1] ^ self.mask * (literal & 1)

    def add(self, gates: Iterable[int]) -> None:
        left, right, mask = self._circuit.left, self._circuit.right, self.mask
        values, supports = self._values, self._supports
        for gate in gates:
            a, b = left[gate >> 1], right[gate >> 1]
            x, y = values[a & ~1], values[b & ~1]
            values[gate] = (x ^ mask if a & 1 else x) & (y ^ mask if b & 1 else y)
            supports[gate] = supports[a & ~1] | supports[b & ~1]

    def alike(self, gate: int) -> tuple[list[int], bool]:
        """A few golden literals with the gate's values, and whether the first is likely to equal it.

        Signals that hardly ever change look alike by chance, unless they also read the same inputs.
        """
        if not self._by_values:
            for node in self._golden:
                literal = node ^ self._values[node] & 1
                self._by_values.setdefault(value := self.of(literal), []).append(literal)
                self._by_support.setdefault((value, self._supports[node]), []).append(literal)
        sign = self._values[gate] & 1
        close = self._by_support.get((self.of(gate ^ sign), self._supports[gate]))
        found = close or self._by_values.get(self.of(gate ^ sign), [])
        return [x ^ sign for x in found[: tuning.TWIN_TRIES]], bool(close) or 0 < len(found) <= tuning.TWIN_TRIES

    def learn(self, assignments: Sequence[Mapping[int, bool]]) -> None:
        """Add these as patterns, with neighbours that differ in one input."""
        width = max(1, min(tuning.TWIN_NEIGHBOURS + 1, tuning.SIGNATURE_BITS // len(assignments)))
        block, inputs = (1 << width) - 1, list(self.patterns)
        for assignment in assignments:
            self.mask = self.mask << width | block
            self.patterns = {x: old << width | block * assignment[x] for x, old in self.patterns.items()}
            for k, x in enumerate(self._random.choices(inputs, k=width - 1), 1):
                self.patterns[x] ^= 1 << k
        self._values |= self.patterns
        self._by_values, self._by_support = {}, {}
        self.add([gate for gate in self._values if self._circuit.is_gate(gate)])

    def _biased(self, width: int) -> int:
        """Random bits, of which a quarter are mostly 0 and a quarter mostly 1: wide gates need such inputs."""
        a, b, c = (self._random.getrandbits(width) for _ in range(3))
        quarter = (1 << width // 4) - 1
        return a & ~(quarter & (b | c)) | quarter << width // 4 & (b | c)
