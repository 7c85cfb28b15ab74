"""Where the two circuits part ways, by the values of their inner signals.

A gate is alien if no signal of the other circuit has its values. Other structure makes a few gates alien, and their
readers agree again. A fault makes a whole path alien, up to an output.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from encoders.repair.read.pair import Pair
from encoders.repair.solve.evidence import Evidence


class Likeness:
    def __init__(self, pair: Pair, evidence: Evidence) -> None:
        self._mask = evidence.mask
        values, golden = evidence.values(pair), evidence.golden_signals()
        self._alike: dict[int, list[int]] = {}
        for literal, value in values.items():
            self._alike.setdefault(self._unsigned(value), []).append(literal)
        theirs = list(map(self._unsigned, golden))
        known = set(theirs)
        self._alien = {x for value, literals in self._alike.items() if value not in known for x in literals}
        self._gates = pair.file.gates
        self._astray = _on_paths(pair.outputs, {x: self._gates[x] for x in self._alien if x in self._gates})
        missing = {2 * k: pair.golden.fanins(2 * k) for k, value in enumerate(theirs) if value not in self._alike}
        astray = _on_paths(pair.expected, missing)
        self.missing = [
            (golden[a >> 1] ^ self._mask * (a & 1), golden[b >> 1] ^ self._mask * (b & 1), gate in astray)
            for gate, (a, b) in missing.items()
            if a & ~1 not in missing and b & ~1 not in missing
        ]
        """Golden gates that the circuit lacks though it has their fanins: their values, and whether a path starts."""

    def alike(self, value: int) -> Sequence[int]:
        """The signals of the circuit that have these values, or their negation."""
        return self._alike[self._unsigned(value)]

    def doubt(self, gate: int) -> int:
        """3 where an alien path starts, and down to 0 for a gate that is not alien."""
        if gate not in self._astray:
            return int(gate in self._alien)
        return 2 + self._alien.isdisjoint(fanin & ~1 for fanin in self._gates[gate])

    def _unsigned(self, value: int) -> int:
        return value ^ self._mask if value & 1 else value


def _on_paths(outputs: Iterable[int], gates: Mapping[int, tuple[int, int]]) -> set[int]:
    """Those of the gates that reach an output through such gates alone."""
    reached, stack = set(), [output & ~1 for output in outputs]
    while stack:
        if (gate := stack.pop()) in gates and gate not in reached:
            reached.add(gate)
            stack += (fanin & ~1 for fanin in gates[gate])
    return reached
