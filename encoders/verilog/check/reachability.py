"""What a design can reach under its assumptions: its covers, and the cycles in which its assertions count."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from encoders.job import Engine, Job
from encoders.toolbox.cores import minimal_subset
from encoders.verilog import tuning
from encoders.verilog.check.induction import Runs
from encoders.verilog.check.proof import Proof, model_check
from encoders.verilog.check.random_runs import Run
from encoders.verilog.decode.verdict import Reach
from encoders.verilog.encode.machine import Machine, checks_of, reduced
from encoders.verilog.read.model import Check, Model
from encoders.words.term import Term
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE
from idsolver.logic.netlist import Netlist, Signal


def goal_of(check: Check) -> Term:
    """Where a cover is reached, or an assertion is put to the test and passes."""
    return check.enabled.words.and_(check.enabled, check.holds)


def aims(model: Model) -> list[Check]:
    """The covers, then the assertions. One that can only fail, as in `if (error) assert (0)`, is no aim."""
    return [*checks_of(model, "cover"), *(check for check in checks_of(model, "assert") if check.holds.high)]


def reaches(
    model: Model, checks: Sequence[Check], job: Job, engine: Engine, effort: int = tuning.REACHING_EFFORT
) -> list[Reach]:
    covers, others = ([goal_of(x) for x in checks if (x.kind == "cover") == side] for side in (True, False))
    found = distances(model, covers, job, engine, effort)
    found |= distances(model, others, job, engine, min(effort, tuning.VACUITY_EFFORT))
    return [Reach(check, found.get(goal_of(check)), goal_of(check) in found) for check in checks]


def distances(
    model: Model, goals: Sequence[Term], job: Job, engine: Engine = "auto", effort: int = tuning.REACHING_EFFORT
) -> dict[Term, int | None]:
    """The cycles of a run to each goal, as `witnesses` finds them. Holes may have any value."""
    if not goals:
        return {}
    machine = Machine(reduced(replace(model, checks=checks_of(model, "assume"), liveness=[]), goals))
    literals = {goal: machine.blaster.literal(goal) for goal in goals}
    runs = witnesses(machine.netlist, [*literals.values()], job, engine, effort)
    return {goal: None if (run := runs[x]) is None else len(run.inputs) for goal, x in literals.items() if x in runs}


def witnesses(
    netlist: Netlist, goals: Sequence[int], job: Job, engine: Engine = "auto", effort: int = tuning.REACHING_EFFORT
) -> dict[int, Run | None]:
    """For each goal a run that meets the constraints and ends where the goal holds, or None if there is no such run.

    A goal that is not settled with a limited effort is left out.
    """
    found: dict[int, Run | None] = {}
    short = replace(job, budget=job.budget.within(effort=effort))
    with contextlib.suppress(LimitReached):
        found |= dict.fromkeys(goal for goal in goals if goal == FALSE)
        in_few_cycles(netlist, goals, found, short, effort // tuning.UNROLLING_SHARE)
        while pending := [goal for goal in goals if goal not in found]:
            run = model_check(replace(netlist, bad=tuple(map(Signal, pending))), short, engine)
            if isinstance(run, Proof):
                return found | dict.fromkeys(pending)
            *_, last = steps(netlist, run)
            values = netlist.circuit.evaluate(pending, last)
            found |= {goal: run for goal, holds in zip(pending, values, strict=True) if holds}
    job.budget.check()
    return found


def steps(netlist: Netlist, run: Run) -> Iterator[dict[int, int]]:
    """The values of the latches and inputs in each cycle."""
    leaves, state = [*(latch.literal for latch in netlist.latches), *(x for x, _ in netlist.inputs)], run.start
    for inputs in run.inputs:
        yield (values := dict(zip(leaves, (*state, *inputs), strict=True)))
        state = netlist.circuit.evaluate([latch.next for latch in netlist.latches], values)


def in_few_cycles(
    netlist: Netlist, goals: Sequence[int], found: dict[int, Run | None], job: Job, patience: int = 0
) -> None:
    """Bounded model checking, which settles most goals. It goes past the near cycles until `patience` is spent."""
    runs, end = Runs(netlist, job.budget), job.budget.spent + patience
    for depth in range(tuning.DEEPEST_UNROLLING if netlist.latches else 1):
        if found.keys() >= set(goals) or (depth >= tuning.NEAR_CYCLES and job.budget.spent >= end):
            break
        runs.lengthen()
        for goal in goals:
            if goal not in found and runs.can_end_in(goal):
                found[goal] = runs.found()
    if not netlist.latches:
        found |= {goal: None for goal in goals if goal not in found}


def clashing(model: Model, job: Job, engine: Engine = "auto") -> list[Check]:
    """A least set of the assumptions under which no assertion is ever checked, if there is one and it is not empty."""
    checked = model.words.any_(check.enabled for check in checks_of(model, "assert"))

    def leave_nothing(assumptions: list[Check]) -> bool:
        return distances(replace(model, checks=assumptions), [checked], job, engine).get(checked, 0) is None

    assumptions = checks_of(model, "assume")
    return minimal_subset(assumptions, leave_nothing) if assumptions and leave_nothing(assumptions) else []
