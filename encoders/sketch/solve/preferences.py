"""The order among solutions: signed inputs before non-negative ones, and assumes that leave inputs before all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.check.coverage import goals_of, unmet_goals
from encoders.sketch.check.verification import Counterexample, affordable
from encoders.sketch.encode.encoding import Space
from encoders.sketch.encode.problem import Witness
from encoders.sketch.encode.setting import Setting
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import NON_NEGATIVE, SIGNED
from encoders.sketch.solve.candidate import Candidate
from encoders.sketch.solve.familiar import with_familiar_values
from encoders.sketch.solve.search import Demands, Finding, find_constants
from encoders.toolbox.effort import try_within
from idsolver.base.budget import Budget


class Decision(NamedTuple):
    finding: Finding
    suits_small_inputs: bool
    """Whether there is a solution for the inputs within the bounds."""


def decide(space: Space, job: Job) -> Decision:
    best, tried = _on_widest_inputs(space, (), job), set[s.Node]()
    kept: list[s.Node] = []
    while solution := best.finding.solution:
        goal = next((each for each in unmet_goals(solution.runs, job.budget) if each not in tried), None)
        if goal is None or not (solution.assignment or solution.bodies):
            break
        tried.add(goal)
        job.progress("looking for holes under which each assume leaves inputs")
        better = try_within(job.budget, partial(_meeting, [*kept, goal], space, job), _spare(job))
        if better and better.finding.solution:
            best, kept = better, [*kept, goal]
    if solution and not kept:
        return best._replace(finding=best.finding._replace(solution=with_familiar_values(solution, job.budget)))
    return best


def _meeting(goals: list[s.Node], space: Space, job: Job, budget: Budget) -> Decision | None:
    program, witnesses = space.program, []
    for goal in goals:
        setting = Setting(program.bounds, wide=None if program.names_inbits else NON_NEGATIVE)
        encoding = affordable(space, setting, budget)
        if encoding is None or goal not in goals_of(encoding):
            return None
        witnesses.append(Witness(encoding, [goals_of(encoding)[goal]]))
    return _on_widest_inputs(space, witnesses, replace(job, budget=budget))


def _on_widest_inputs(space: Space, witnesses: Sequence[Witness], job: Job) -> Decision:
    finding = _find(space, Demands(witnesses=witnesses), job)
    candidate = finding.solution
    if candidate is None or space.program.names_inbits or not candidate.runs[0].inputs.has_numbers:
        return Decision(finding, candidate is not None)
    job.progress("proving the program on 32-bit inputs")
    natural, negative = Demands(NON_NEGATIVE, [], witnesses), list[Counterexample]()
    while not isinstance(verdict := candidate.widened(SIGNED, job.budget), Candidate):
        if min(verdict[0].input.numbers, default=0) >= 0:
            checked: Candidate | list[Counterexample] = verdict
        else:
            negative.append(verdict[0])
            known = [each for each in verdict if min(each.input.numbers, default=0) >= 0]
            checked = (known or candidate) if candidate.ints else candidate.widened(NON_NEGATIVE, job.budget)
        if isinstance(checked, Candidate):
            signed = Demands(SIGNED, [*natural.failures, *negative[::-1]], witnesses)
            better = try_within(job.budget, partial(_find, space, signed, job), _spare(job))
            checked.proof = replace(checked.proof, negative=verdict[0].input.example)
            return Decision(better if better and better.solution else finding._replace(solution=checked), True)
        natural.failures.append(checked[0])
        finding = _find(space, natural, job)
        if finding.solution is None or finding.solution.ints == SIGNED:
            return Decision(finding, True)
        candidate = finding.solution
    return Decision(finding._replace(solution=verdict), True)


def _find(space: Space, demands: Demands, job: Job, budget: Budget | None = None) -> Finding:
    job = replace(job, budget=budget or job.budget)
    if not any(function.hole for function in space.program.functions):
        return find_constants(space, demands, job)
    from encoders.sketch.solve.functions import find_functions

    return find_functions(space, demands, job)


def _spare(job: Job) -> int:
    """The effort for a better solution, when there is one already."""
    return max(tuning.PREFERENCE_EFFORT, job.budget.spent)
