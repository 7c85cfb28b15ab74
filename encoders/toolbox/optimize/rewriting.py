"""Local rewriting by aigverse. It is native code that may crash, so it gets a process of its own."""

from __future__ import annotations

import functools
import itertools
import math
import random
import signal
from dataclasses import replace

from encoders.job import Job
from encoders.toolbox import tuning
from encoders.toolbox.optimize.logic import Logic
from idsolver.base.errors import SynthError

_Graph = tuple[list[tuple[int, int]], list[int]]
"""Gates and outputs."""


def rewrite(logic: Logic, job: Job) -> Logic:
    """Logic with the same functions; the same logic if aigverse fails."""
    number = {literal: literal for literal in (0, *logic.inputs)}
    gates = logic.circuit.cone(logic.roots)
    number.update((gate, 2 * k) for k, gate in enumerate(gates, logic.input_count + 1))
    literals = [fanin for gate in gates for fanin in logic.circuit.fanins(gate)] + logic.roots
    index_list = [logic.input_count, len(logic.roots), len(gates), *(number[x & ~1] ^ (x & 1) for x in literals)]
    try:
        _, result = replace(job, cluster=None).race(None, [("aigverse", functools.partial(_guarded, index_list))])
    except (OSError, SynthError):
        return logic
    nodes = [0, *logic.inputs]
    for a, b in result[0]:
        nodes.append(logic.circuit.and_(nodes[a >> 1] ^ (a & 1), nodes[b >> 1] ^ (b & 1)))
    roots = [nodes[root >> 1] ^ (root & 1) for root in result[1]]
    return replace(logic, roots=roots) if _simulate_alike(logic, roots, job.seed) else logic


def _simulate_alike(logic: Logic, roots: list[int], seed: int) -> bool:
    """Whether the new roots match the old on random inputs.

    A fault in aigverse then costs only gates. Left to the final check, it would cost the answer.
    """
    generator = random.Random(seed)
    patterns = {leaf: generator.getrandbits(tuning.RANDOM_PATTERNS) for leaf in logic.inputs}
    values = logic.circuit.simulate(logic.roots + roots, patterns, (1 << tuning.RANDOM_PATTERNS) - 1)
    return values[: len(logic.roots)] == values[len(logic.roots) :]


def _guarded(index_list: list[int], _: Job) -> _Graph:
    """An endless loop in aigverse ends as a crash does. Only processor time counts, so other load changes nothing."""
    signal.setitimer(signal.ITIMER_VIRTUAL, tuning.HANGING_SECONDS)
    return _improve(index_list)


def _improve(index_list: list[int]) -> _Graph:
    """A smaller graph. Index lists spare us aigverse's file readers, which have crashed."""
    from aigverse import algorithms
    from aigverse.networks import AigIndexList

    aig = AigIndexList(index_list).to_aig()
    passes = [algorithms.aig_resubstitution, functools.partial(algorithms.sop_refactoring, allow_zero_gain=True)]
    sizes, visits = [math.inf] * len(passes), 0
    for improve in itertools.cycle(passes):
        visits += aig.num_gates
        if visits > tuning.REWRITING_VISITS or aig.num_gates >= tuning.REWRITING_GAIN * sizes[-len(passes)]:
            break
        sizes.append(aig.num_gates)
        aig = min(improve(aig), aig, key=lambda graph: graph.num_gates)
    result = algorithms.cleanup_dangling(aig).to_index_list()
    return result.gates(), result.pos()
