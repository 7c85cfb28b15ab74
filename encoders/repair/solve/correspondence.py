"""Signal correspondence between the faulty and the golden circuit, by their values in simulation.

A gate is unmatched if no signal of the other circuit has its values. A mere difference in structure leaves a few
gates unmatched, and their readers match again. A fault leaves a whole path unmatched, up to an output.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from encoders.repair.read.pair import Pair
from encoders.repair.solve.evidence import Evidence


class Correspondence:
    def __init__(self, pair: Pair, evidence: Evidence) -> None:
        self._mask = evidence.mask
        values, golden = evidence.values(pair), evidence.golden_signals()
        self._classes: dict[int, list[int]] = {}
        for literal, value in values.items():
            self._classes.setdefault(self._unsigned(value), []).append(literal)
        theirs = list(map(self._unsigned, golden))
        known = set(theirs)
        self._unmatched = {x for value, literals in self._classes.items() if value not in known for x in literals}
        self._gates = pair.file.gates
        self._propagating = _on_paths(pair.outputs, {x: self._gates[x] for x in self._unmatched if x in self._gates})
        missing = {2 * k: pair.golden.fanins(2 * k) for k, value in enumerate(theirs) if value not in self._classes}
        propagating = _on_paths(pair.expected, missing)
        self.missing = [
            (golden[a >> 1] ^ self._mask * (a & 1), golden[b >> 1] ^ self._mask * (b & 1), gate in propagating)
            for gate, (a, b) in missing.items()
            if a & ~1 not in missing and b & ~1 not in missing
        ]
        """Unmatched golden gates with matched fanins: the fanins' values, and whether an unmatched path starts."""

    def equivalents(self, value: int) -> Sequence[int]:
        """The signals of the circuit that have these values, or their negation."""
        return self._classes[self._unsigned(value)]

    def suspicion(self, gate: int) -> int:
        """3 at the start of an unmatched path to an output, 2 further along it, 1 if merely unmatched, else 0."""
        if gate not in self._propagating:
            return int(gate in self._unmatched)
        return 2 + self._unmatched.isdisjoint(fanin & ~1 for fanin in self._gates[gate])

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
