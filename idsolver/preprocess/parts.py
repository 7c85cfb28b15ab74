"""The independent parts of a relation, which are solved one at a time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from idsolver.logic.circuit import Circuit


class Solution(NamedTuple):
    """A function for each unknown of a part. The part's literals keep their meaning in `circuit`."""

    circuit: Circuit
    functions: list[int]


@dataclass(frozen=True)
class Part:
    """A relation on a circuit of its own. `origin` takes its inputs and unknowns to those of the whole."""

    circuit: Circuit
    inputs: list[int]
    unknowns: list[int]
    holds: int
    origin: dict[int, int]

    @classmethod
    def extract(cls, source: Circuit, holds: int, wanted: Iterable[int]) -> Part:
        circuit, unknowns = Circuit(), set(wanted)
        mapping = {leaf: circuit.input() for leaf in source.support([holds])}
        origin = {new: old for old, new in mapping.items()}
        [copy] = circuit.copy(source, [holds], mapping)
        inputs = [new for new, old in origin.items() if old not in unknowns]
        return cls(circuit, inputs, [new for new, old in origin.items() if old in unknowns], copy, origin)

    def frontier(self) -> list[int]:
        """The signals through which the inputs act: they depend on no unknown, but a gate that reads them does."""
        dependent = dependence(self.circuit, [self.holds], self.unknowns)
        fanins = {fanin & ~1 for gate in dependent if self.circuit.is_gate(gate) for fanin in self.circuit.fanins(gate)}
        return sorted(fanins - dependent.keys())


def dependence(circuit: Circuit, roots: Iterable[int], unknowns: Iterable[int]) -> dict[int, int]:
    """The unknowns, and the gates under the roots that depend on them, each with the last unknown that it reads.

    Unknowns count from 1, in the order given.
    """
    last = {unknown: k for k, unknown in enumerate(unknowns, 1)}
    left, right = circuit.left, circuit.right
    for gate in circuit.cone(roots):
        if k := max(last.get(left[gate >> 1] & ~1, 0), last.get(right[gate >> 1] & ~1, 0)):
            last[gate] = k
    return last


def split(circuit: Circuit, holds: int, unknowns: list[int]) -> list[tuple[int, list[int]]]:
    """Conjunctions that share no unknown, each with its unknowns. Conjuncts that read none are left out."""
    factors = circuit.conjuncts(holds)
    last = dependence(circuit, factors, unknowns)
    parent = list(range(len(unknowns) + 1))

    def find(k: int) -> int:
        while parent[k] != k:
            parent[k] = parent[parent[k]]
            k = parent[k]
        return k

    for gate in last:
        a, b = (last.get(fanin & ~1) for fanin in circuit.fanins(gate))
        if a and b:
            parent[find(a)] = find(b)
    groups: dict[int, list[int]] = {}
    for factor in factors:
        if factor & ~1 in last:
            groups.setdefault(find(last[factor & ~1]), []).append(factor)
    members: dict[int, list[int]] = {}
    for unknown in unknowns:
        members.setdefault(find(last[unknown]), []).append(unknown)
    return [(circuit.all_(group), members[root]) for root, group in groups.items()]
