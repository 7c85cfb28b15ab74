"""Satisfiability of miters: literals that compare much alike logic, which plain SAT solving is poor at."""

from __future__ import annotations

import random

from encoders.job import Job
from encoders.toolbox import tuning
from encoders.toolbox.sweep import Sweeper
from idsolver.base.budget import Budget
from idsolver.logic.backend import CADICAL
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.sat import Sat
from idsolver.logic.tables import columns
from idsolver.proof.goals import satisfy_all

_WIDTH = 1 << tuning.WORD_INPUTS
_MASK = (1 << _WIDTH) - 1


def satisfy(circuit: Circuit, miter: int, job: Job) -> dict[int, bool] | None:
    """Values of the inputs under the literal that make it true, or None if there are none."""
    if miter == FALSE:
        return None
    inputs = circuit.support([miter])
    steps = len(circuit.cone([miter])) << max(0, len(inputs) - tuning.WORD_INPUTS)
    if steps <= tuning.QUICK_STEPS:
        return _try_all(circuit, miter, inputs, job)
    generator = random.Random(job.seed)
    patterns = {x: generator.getrandbits(tuning.RANDOM_PATTERNS) for x in inputs}
    if model := _try(circuit, miter, patterns, (1 << tuning.RANDOM_PATTERNS) - 1):
        return model
    sat = Sat(circuit, job.budget)
    if (answer := sat.attempt([miter], tuning.MITER_CONFLICTS)) is not None:
        return {x: sat.value(x) for x in inputs} if answer else None
    return (_try_all if steps <= tuning.EXHAUSTIVE_STEPS else _sweep)(circuit, miter, inputs, job)


def model_of(circuit: Circuit, literal: int, budget: Budget) -> Sat | None:
    """A solver with a model of the literal, if it has one. MiniSat starts faster, and CaDiCaL lasts longer."""
    return satisfy_all(circuit, [[literal]], budget, tuning.QUICK_CONFLICTS)


def _try(circuit: Circuit, miter: int, patterns: dict[int, int], mask: int) -> dict[int, bool] | None:
    [hits] = circuit.simulate([miter], patterns, mask)
    first = hits & -hits
    return {x: bool(pattern & first) for x, pattern in patterns.items()} if hits else None


def _try_all(circuit: Circuit, miter: int, inputs: list[int], job: Job) -> dict[int, bool] | None:
    inner, outer = inputs[: tuning.WORD_INPUTS], inputs[tuning.WORD_INPUTS :]
    patterns = dict(zip(inner, columns(tuning.WORD_INPUTS), strict=False))
    for row in range(1 << len(outer)):
        job.budget.check()
        model = _try(circuit, miter, patterns | {x: _MASK * (row >> k & 1) for k, x in enumerate(outer)}, _MASK)
        if model is not None:
            return model
    return None


def _sweep(circuit: Circuit, miter: int, inputs: list[int], job: Job) -> dict[int, bool] | None:
    sweeper = Sweeper(len(inputs), job.budget, job.seed)
    sat, names = Sat(sweeper.circuit, job.budget, CADICAL), dict(zip(inputs, sweeper.inputs, strict=True))
    sat.add(sweeper.copy(circuit, [miter], dict(names)))
    return {x: sat.value(name) for x, name in names.items()} if sat.solve() else None
