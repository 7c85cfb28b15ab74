"""What a design can reach under its assumptions: its covers, and the cycles in which its assertions count."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from encoders.job import Engine, Job
from encoders.toolbox.cores import minimal_subset
from encoders.verilog import tuning
from encoders.verilog.check.proof import Proof, model_check
from encoders.verilog.check.random_runs import Run
from encoders.verilog.decode.verdict import Reach
from encoders.verilog.encode.machine import Machine, checks_of, reduced
from encoders.verilog.read.model import Check, Model
from encoders.words.term import Term
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Netlist, Signal
from idsolver.logic.sat import Sat


def goal_of(check: Check) -> Term:
    """Where a cover is reached, or an assertion is put to the test and passes."""
    return check.enabled.words.and_(check.enabled, check.holds)


def aims(model: Model) -> list[Check]:
    """The covers, then the assertions. One that can only fail, as in `if (error) assert (0)`, is no aim."""
    return [*checks_of(model, "cover"), *(check for check in checks_of(model, "assert") if check.holds.high)]


def reaches(model: Model, checks: Sequence[Check], job: Job, engine: Engine) -> list[Reach]:
    found = distances(model, [goal_of(each) for each in checks if each.kind == "cover"], job, engine)
    found |= distances(
        model, [goal_of(each) for each in checks if each.kind != "cover"], job, engine, tuning.VACUITY_EFFORT
    )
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
        in_few_cycles(netlist, goals, found, short)
        found |= dict.fromkeys(goal for goal in goals if goal == FALSE)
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


def in_few_cycles(netlist: Netlist, goals: Sequence[int], found: dict[int, Run | None], job: Job) -> None:
    """Bounded model checking, which settles most goals with one solver."""
    circuit, inputs = Circuit(), list[list[int]]()
    sat = Sat(circuit, job.budget)
    state = start = [circuit.input() if latch.reset is None else int(latch.reset) for latch in netlist.latches]
    leaves = [*(latch.literal for latch in netlist.latches), *(x for x, _ in netlist.inputs)]
    while len(inputs) < (tuning.NEAR_CYCLES if netlist.latches else 1) and not found.keys() >= set(goals):
        inputs.append(circuit.inputs(len(netlist.inputs)))
        mapping = dict(zip(leaves, (*state, *inputs[-1]), strict=True))
        for literal in circuit.copy(netlist.circuit, [x for x, _ in netlist.constraints], mapping):
            sat.add([literal])
        for goal in goals:
            if goal not in found and sat.solve(circuit.copy(netlist.circuit, [goal], mapping)):
                first, *cycles = ([int(sat.value(x)) for x in part] for part in (start, *inputs))
                found[goal] = Run(first, cycles)
        state = circuit.copy(netlist.circuit, [latch.next for latch in netlist.latches], mapping)
    if not netlist.latches:
        found |= {goal: None for goal in goals if goal not in found}


def clashing(model: Model, job: Job, engine: Engine = "auto") -> list[Check]:
    """A least set of the assumptions under which no assertion is ever checked, if there is one and it is not empty."""
    checked = model.words.any_(check.enabled for check in checks_of(model, "assert"))

    def leave_nothing(assumptions: list[Check]) -> bool:
        return distances(replace(model, checks=assumptions), [checked], job, engine).get(checked, 0) is None

    assumptions = checks_of(model, "assume")
    return minimal_subset(assumptions, leave_nothing) if assumptions and leave_nothing(assumptions) else []
