"""Random runs, many at once. They find in a moment what a counter takes a model checker hundreds of rounds to reach."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from encoders.job import Job
from encoders.verilog import tuning
from idsolver.logic.netlist import Netlist
from idsolver.logic.simulation import simulate_gates, value_of


class Run(NamedTuple):
    """The bits of a netlist's latches in the first cycle, and those of its inputs in each."""

    start: Sequence[int]
    inputs: Sequence[Sequence[int]]


def random_failure(netlist: Netlist, job: Job, scale: int = 1) -> Run | None:
    """The shortest of the runs that reach a bad state while they meet the constraints, if one does."""
    circuit, dice, mask = netlist.circuit, random.Random(job.seed), (1 << tuning.RANDOM_RUNS) - 1
    is_bad, is_allowed = circuit.any_(x for x, _ in netlist.bad), circuit.all_(x for x, _ in netlist.constraints)
    following = [latch.next for latch in netlist.latches]
    guards, gates = circuit.cone([is_allowed]), circuit.cone([is_bad, *following])
    values, alive, history = [0] * len(circuit), mask, list[list[int]]()

    def coins(count: int = 1) -> int:
        """1 in each run with a chance of one in 2 to that power."""
        return dice.getrandbits(tuning.RANDOM_RUNS) & (coins(count - 1) if count > 1 else mask)

    # In a run, an input is steady, changes seldom, or is noise: a reset that is noise lets no counter get far.
    habits = [(coins(), coins(2), coins(2)) for _ in netlist.inputs]
    state = start = [coins() if latch.reset is None else mask * latch.reset for latch in netlist.latches]
    size = 1 + len(guards) + len(gates) + len(state) + tuning.INPUT_STEPS * len(habits)
    for _ in range(min(tuning.RANDOM_CYCLES * math.isqrt(scale), tuning.RANDOM_STEPS * scale // size)):
        job.budget.check(size)
        noise, seldom = [coins() for _ in habits], coins(3)
        inputs = [
            usual ^ x & (often | rarely & seldom) for (usual, often, rarely), x in zip(habits, noise, strict=True)
        ]
        for latch, value in zip(netlist.latches, state, strict=True):
            values[latch.literal >> 1] = value
        for tries_left in reversed(range(tuning.RANDOM_TRIES)):
            for signal, value in zip(netlist.inputs, inputs, strict=True):
                values[signal.literal >> 1] = value
            simulate_gates(circuit.left, circuit.right, guards, values, mask)
            refused = alive & ~value_of(is_allowed, values, mask)
            if not (refused and tries_left):
                break
            inputs = [value ^ refused & coins() for value in inputs]
        alive &= ~refused
        if not alive:
            break
        history.append(inputs)
        simulate_gates(circuit.left, circuit.right, gates, values, mask)
        if hits := alive & value_of(is_bad, values, mask):
            k = hits.bit_length() - 1
            return Run([x >> k & 1 for x in start], [[x >> k & 1 for x in cycle] for cycle in history])
        state = [value_of(literal, values, mask) for literal in following]
    return None
