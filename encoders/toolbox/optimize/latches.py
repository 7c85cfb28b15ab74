"""Fewer latches: those that nothing reads, that never change, or that always equal another."""

from __future__ import annotations

import random
from dataclasses import replace

from encoders.job import Job
from encoders.toolbox import tuning
from encoders.toolbox.gates import influence
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Netlist, copied
from idsolver.logic.sat import Sat


def needed_latches(netlist: Netlist, care: int = TRUE) -> Netlist:
    """The netlist without the latches that neither its outputs nor `care` can ever depend on."""
    if not netlist.latches:
        return netlist
    following = {latch.literal: latch.next for latch in netlist.latches}
    needed = set(influence(netlist.circuit, following, [*replace(netlist, latches=()).roots(), care]))
    return replace(netlist, latches=tuple(latch for latch in netlist.latches if latch.literal in needed))


def merge_latches(netlist: Netlist, care: int, job: Job) -> tuple[Netlist, int]:
    """The netlist, and `care` in it, with one latch for each class that induction proves equal (van Eijk)."""
    if not netlist.latches:
        return netlist, care
    circuit = Circuit()
    mapping = {signal.literal: circuit.input() for signal in netlist.inputs}
    mapping |= {latch.literal: circuit.input() for latch in netlist.latches}
    try:
        mapping = _equal_latches(netlist, circuit, mapping, job)
    except LimitReached:
        return netlist, care

    first = 2 * len(netlist.inputs) + 2
    kept = tuple(latch for k, latch in enumerate(netlist.latches) if mapping[latch.literal] == first + 2 * k)
    return copied(replace(netlist, latches=kept), circuit, mapping), circuit.copy(netlist.circuit, [care], mapping)[0]


def _equal_latches(netlist: Netlist, circuit: Circuit, leaves: dict[int, int], job: Job) -> dict[int, int]:
    """`leaves`, with each latch sent to the first of its class.

    All latches start in the class of the constant, each signed to be false at reset. A class is split
    until its members, assumed equal, are equal again after a step.
    """
    latches = [latch for latch in netlist.latches if latch.reset is not None]
    signed = [FALSE, *(leaves[latch.literal] ^ bool(latch.reset) for latch in latches)]
    nexts = [FALSE, *(latch.next ^ bool(latch.reset) for latch in latches)]
    leader = [0] * len(signed)
    generator = random.Random(job.seed)
    while True:
        job.budget.check(tuning.GATE_EFFORT * len(netlist.circuit.cone(nexts)))
        mapping = leaves | {latch.literal: signed[leader[k]] ^ bool(latch.reset) for k, latch in enumerate(latches, 1)}
        after = circuit.copy(netlist.circuit, nexts, dict(mapping))
        patterns = {leaf: generator.getrandbits(tuning.LATCH_PATTERNS) for leaf in leaves.values()}
        refined = _split(leader, circuit.simulate(after, patterns, (1 << tuning.LATCH_PATTERNS) - 1))
        if refined == leader:
            sat = Sat(circuit, job.budget)
            if not sat.solve([circuit.any_(circuit.xor(a, after[k]) for a, k in zip(after, leader, strict=True))]):
                return mapping
            refined = _split(leader, [sat.value(literal) for literal in after])
        leader = refined


def _split(leader: list[int], values: list[int]) -> list[int]:
    first: dict[tuple[int, int], int] = {}
    return [first.setdefault(key, k) for k, key in enumerate(zip(leader, values, strict=True))]
