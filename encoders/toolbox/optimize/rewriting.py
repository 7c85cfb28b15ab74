"""Local rewriting by aigverse. It is native code that may crash or overrun, so it gets a process of its own."""

from __future__ import annotations

import functools
import random
import time
from dataclasses import replace
from typing import Any

from encoders.job import Job
from encoders.toolbox.optimize.logic import Logic
from idsolver.base.budget import Budget
from idsolver.base.errors import SynthError

_PATTERNS = 1024
_START_SECONDS = 0.05
# Cut rewriting first builds a database, which takes about 0.2 s on every call.
_CUT_REWRITING_SECONDS = 0.5
_SECONDS_PER_GATE = 2.5e-5


def rewrite(logic: Logic, job: Job) -> Logic:
    """Logic with the same functions; the same logic if aigverse fails or is late."""
    if job.budget.remaining() < _START_SECONDS + _SECONDS_PER_GATE * logic.size:
        return logic
    number = {literal: literal for literal in (0, *logic.inputs)}
    gates = logic.circuit.cone(logic.roots)
    number.update((gate, 2 * k) for k, gate in enumerate(gates, logic.input_count + 1))
    literals = [fanin for gate in gates for fanin in logic.circuit.fanins(gate)] + logic.roots
    index_list = [logic.input_count, len(logic.roots), len(gates), *(number[x & ~1] ^ (x & 1) for x in literals)]
    try:
        with job.pool() as pool:
            pool.submit(0, functools.partial(_improve, index_list), job)
            pool.submit(1, _wait, job)
            _, result = pool.next()
    except (OSError, SynthError):
        return logic
    if not isinstance(result, tuple):
        return logic
    nodes = [0, *logic.inputs]
    for a, b in result[0]:
        nodes.append(logic.circuit.and_(nodes[a >> 1] ^ (a & 1), nodes[b >> 1] ^ (b & 1)))
    roots = [nodes[root >> 1] ^ (root & 1) for root in result[1]]
    return replace(logic, roots=roots) if _look_alike(logic, roots, job.seed) else logic


def _look_alike(logic: Logic, roots: list[int], seed: int) -> bool:
    """A cheap guard: a fault in aigverse should cost gates, and not the answer when the final check meets it."""
    generator = random.Random(seed)
    patterns = {leaf: generator.getrandbits(_PATTERNS) for leaf in logic.inputs}
    values = logic.circuit.simulate(logic.roots + roots, patterns, (1 << _PATTERNS) - 1)
    return values[: len(logic.roots)] == values[len(logic.roots) :]


def _wait(job: Job) -> None:
    time.sleep(max(0.0, job.budget.remaining()))


def _improve(index_list: list[int], job: Job) -> tuple[list[tuple[int, int]], list[int]]:
    """The gates and outputs of a smaller graph. Index lists spare us aigverse's file readers, which have crashed."""
    from aigverse import algorithms
    from aigverse.networks import AigIndexList

    aig = _converge(AigIndexList(index_list).to_aig(), job.budget)
    if job.budget.remaining() > _CUT_REWRITING_SECONDS + 4 * _SECONDS_PER_GATE * aig.num_gates:
        aig = min(aig, _converge(algorithms.aig_cut_rewriting(aig), job.budget), key=lambda graph: graph.num_gates)
    result = algorithms.cleanup_dangling(aig).to_index_list()
    return result.gates(), result.pos()


def _converge(aig: Any, budget: Budget) -> Any:
    """Resubstitute and refactor in turn, while that gains a percent and there is time for another pass."""
    from aigverse import algorithms

    refactor = functools.partial(algorithms.sop_refactoring, allow_zero_gain=True)
    slowest = 0.0
    while True:
        before = aig.num_gates
        for improve in (algorithms.aig_resubstitution, refactor):
            left = budget.remaining()
            if left < 2 * slowest:
                return aig
            aig = min(improve(aig), aig, key=lambda graph: graph.num_gates)
            slowest = max(slowest, left - budget.remaining())
        if aig.num_gates >= 0.99 * before:
            return aig
