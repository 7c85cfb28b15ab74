"""What a search for a repair finds, and a patch as gates of the faulty file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from encoders.repair.read.pair import Assignment, Pair
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Netlist, Signal

SIMULATION = "simulation"


@dataclass(frozen=True)
class Repaired:
    """`pair` is proved equivalent. Shrinking the patch saved `saved` gates. No repair has under `fewest` targets."""

    pair: Pair
    targets: Sequence[int]
    engine: str = SIMULATION
    saved: int = 0
    fewest: int | None = None


@dataclass(frozen=True)
class Unrepairable:
    """For each choice of targets, no values there make all outputs right on one of these inputs."""

    witnesses: list[Assignment]
    targets: Sequence[int]
    """The choice that was ruled out last."""
    engine: str = SIMULATION


class Patch(NamedTuple):
    """New logic for a target: a netlist with one output, and the file's literal for each of its inputs."""

    logic: Netlist
    signals: list[int]

    def cost(self) -> tuple[int, int]:
        """The gates that it takes in the file, where the target cannot be a negated one, and the signals it reads."""
        [root] = self.logic.roots()
        return self.logic.gate_count + (root & 1 or not self.logic.circuit.is_gate(root)), len(self.signals)


def over(circuit: Circuit, function: int, signals: Mapping[int, int]) -> Patch:
    """The part of a function above the available signals, which `signals` takes to their literals in the file."""
    logic, leaves, stack, seen = Circuit(), {}, [function & ~1], {FALSE}
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            if node in signals or node ^ 1 in signals:
                leaves[node] = signals[node] if node in signals else signals[node ^ 1] ^ 1
            else:
                stack += [fanin & ~1 for fanin in circuit.fanins(node)]
    inputs = logic.inputs(len(leaves))
    [root] = logic.copy(circuit, [function], dict(zip(leaves, inputs, strict=True)))
    return Patch(Netlist(logic, tuple(map(Signal, inputs)), (Signal(root),)), list(leaves.values()))


def graft(pair: Pair, target: int, patch: Patch) -> Pair:
    logic = patch.logic
    [root] = logic.roots()
    order = logic.circuit.cone([root])
    own = {FALSE: FALSE} | {leaf: x for (leaf, _), x in zip(logic.inputs, patch.signals, strict=True)}
    own |= {gate: 2 * k for k, gate in enumerate(order, pair.file.top() + 1)}
    if root in order:
        own[root] = target
    gates = {target: (own[root & ~1] ^ (root & 1), TRUE)}
    for gate in order:
        a, b = logic.circuit.fanins(gate)
        gates[own[gate]] = own[a & ~1] ^ (a & 1), own[b & ~1] ^ (b & 1)
    return pair.with_gates(gates)
