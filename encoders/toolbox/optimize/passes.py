"""The order of the passes. Each stops at a counted effort with what it has, so none can cost an answer."""

from __future__ import annotations

import math
from dataclasses import replace

from encoders.job import Job
from encoders.toolbox import tuning
from encoders.toolbox.optimize.latches import merge_latches, needed_latches
from encoders.toolbox.optimize.logic import Logic
from encoders.toolbox.optimize.resubstitution import resubstitute
from encoders.toolbox.optimize.rewriting import rewrite
from encoders.toolbox.sweep import Sweeper
from idsolver.logic.circuit import TRUE
from idsolver.logic.netlist import Netlist


def optimize(netlist: Netlist, job: Job, care: int = TRUE, effort: float = math.inf) -> Netlist:
    """A netlist with the same inputs, outputs and names, no more gates, and perhaps fewer latches.

    `care` is a literal of the netlist's circuit, over its inputs and latches. The outputs stay the same
    for as long as it has held at every step. `effort` bounds all passes together. Effort is counted, so the result
    is the same in every run, except that nothing is done at all if the time limit is close.
    """
    gates = netlist.gate_count
    seconds = gates / tuning.GATES_PER_SECOND + min(gates * tuning.SECONDS_PER_GATE, tuning.OPTIMISING_SECONDS)
    if gates > tuning.OPTIMISED_GATES or seconds > tuning.OPTIMISING_SHARE * job.budget.remaining():
        return netlist
    job.progress("making the circuit smaller")
    job = replace(job, budget=job.budget.within(effort=effort))
    merged, care = merge_latches(needed_latches(netlist, care), care, _part(job, tuning.LATCH_EFFORT))
    merged = needed_latches(merged, care)
    smaller = needed_latches(_shrink(Logic.of(merged, care), job).into(merged))
    return smaller.compact()


def _shrink(logic: Logic, job: Job) -> Logic:
    logic = _smaller(logic, _sweep(logic, _part(job, tuning.SWEEP_EFFORT)))
    if logic.size >= tuning.WORTH_REWRITING and job.budget.spent + tuning.REWRITING_EFFORT <= job.budget.allowance:
        job.budget.spend(tuning.REWRITING_EFFORT)
        logic = _smaller(logic, rewrite(logic, job))
    return _smaller(logic, resubstitute(logic, _part(job, tuning.RESUBSTITUTION_EFFORT)))


def _sweep(logic: Logic, job: Job) -> Logic:
    sweeper = Sweeper(logic.input_count, job.budget, job.seed)
    same = dict(zip(logic.inputs, sweeper.inputs, strict=True))
    care = sweeper.restrict(logic.circuit, logic.care, dict(same))
    return Logic(sweeper.circuit, logic.input_count, sweeper.copy(logic.circuit, logic.roots, same), care)


def _smaller(old: Logic, new: Logic) -> Logic:
    return new if new.size < old.size else old


def _part(job: Job, effort: int) -> Job:
    return replace(job, budget=job.budget.within(effort=effort))
