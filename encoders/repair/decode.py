"""What a search for a repair finds, and a patch as gates of the faulty file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from encoders.repair.read.pair import Assignment, Pair
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Netlist, Signal

SIMULATION = "simulation"


@dataclass(frozen=True)
class Repaired:
    """`pair` is proved equivalent. Shrinking the patch saved `saved` gates."""

    pair: Pair
    targets: Sequence[int]
    engine: str = SIMULATION
    saved: int = 0


@dataclass(frozen=True)
class Unrepairable:
    """For each choice of targets, no values there make all outputs right on one of these inputs."""

    witnesses: list[Assignment]
    targets: Sequence[int]
    """The choice that was ruled out last."""
    engine: str = SIMULATION


def over(circuit: Circuit, function: int, signals: dict[int, int]) -> Netlist:
    """The part of a function above the available signals. Its inputs are named by their literals in the file."""
    logic = Circuit()
    leaves = {literal & ~1: (logic.input(), own ^ (literal & 1)) for literal, own in signals.items() if literal > 1}
    [root] = logic.copy(circuit, [function], {literal: leaf for literal, (leaf, _) in leaves.items()})
    used = set(logic.support([root]))
    return Netlist(
        logic, tuple(Signal(leaf, str(own)) for leaf, own in leaves.values() if leaf in used), (Signal(root),)
    )


def graft(pair: Pair, target: int, logic: Netlist) -> Pair:
    [root] = logic.roots()
    order = logic.circuit.cone([root])
    own = {FALSE: FALSE} | {leaf: int(str(name)) for leaf, name in logic.inputs}
    own |= {gate: 2 * k for k, gate in enumerate(order, pair.file.top() + 1)}
    if root in order:
        own[root] = target
    gates = {target: (own[root & ~1] ^ (root & 1), TRUE)}
    for gate in order:
        a, b = logic.circuit.fanins(gate)
        gates[own[gate]] = own[a & ~1] ^ (a & 1), own[b & ~1] ^ (b & 1)
    return pair.with_gates(gates)
