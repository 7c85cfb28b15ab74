"""The order of the passes. Each stops at a deadline with what it has, so none can cost an answer."""

from __future__ import annotations

from dataclasses import replace

from encoders.job import Job
from encoders.toolbox.optimize.latches import merge_latches, needed_latches
from encoders.toolbox.optimize.logic import Logic
from encoders.toolbox.optimize.resubstitution import resubstitute
from encoders.toolbox.optimize.rewriting import rewrite
from encoders.toolbox.sweep import Sweeper
from idsolver.base.budget import Budget
from idsolver.logic.circuit import TRUE
from idsolver.logic.netlist import Netlist

_BASE_SECONDS = 0.4
_SHARE_OF_ELAPSED = 0.04
_SHARE_OF_REMAINING = 0.2
# Past this, merely handing the circuit from pass to pass would use up the allowance.
_GATES_PER_SECOND = 60_000
# Below this, starting aigverse costs more than all our own passes.
_WORTH_REWRITING = 40


def optimize(netlist: Netlist, job: Job, care: int = TRUE) -> Netlist:
    """A netlist with the same inputs, outputs and names, no more gates, and perhaps fewer latches.

    `care` is a literal of the netlist's circuit, over its inputs and latches. The outputs stay the same
    for as long as it has held at every step. This takes a small share of the job's time.
    """
    allowance = _BASE_SECONDS + _SHARE_OF_ELAPSED * job.budget.elapsed()
    seconds = min(allowance, _SHARE_OF_REMAINING * job.budget.remaining())
    if netlist.gate_count > _GATES_PER_SECOND * seconds:
        return netlist
    job.progress("making the circuit smaller")
    job = replace(job, budget=Budget(seconds))
    merged, care = merge_latches(needed_latches(netlist, care), care, _part(job, 0.3))
    merged = needed_latches(merged, care)
    smaller = needed_latches(_shrink(Logic.of(merged, care), job).into(merged))
    return smaller.compact()


def _shrink(logic: Logic, job: Job) -> Logic:
    logic = _smaller(logic, _sweep(logic, _part(job, 0.4)))
    if logic.size >= _WORTH_REWRITING:
        logic = _smaller(logic, rewrite(logic, _part(job, 0.7)))
    return _smaller(logic, resubstitute(logic, job))


def _sweep(logic: Logic, job: Job) -> Logic:
    sweeper = Sweeper(logic.input_count, job.budget, job.seed)
    same = dict(zip(logic.inputs, sweeper.inputs, strict=True))
    care = sweeper.restrict(logic.circuit, logic.care, dict(same))
    return Logic(sweeper.circuit, logic.input_count, sweeper.copy(logic.circuit, logic.roots, same), care)


def _smaller(old: Logic, new: Logic) -> Logic:
    return new if new.size < old.size else old


def _part(job: Job, share: float) -> Job:
    return replace(job, budget=Budget(share * job.budget.remaining()))
