"""Checking a program against its sketch."""

from __future__ import annotations

from dataclasses import replace

from encoders.job import Job
from synth.problems.check.task import CheckResult, Task, fails, holds


def check_sketch_solution(task: Task, job: Job) -> CheckResult:
    from encoders.sketch.check.solutions import check_solution
    from synth.problems.sketch import settings_of

    task.allow("a Sketch program", "bounds", "include", "define")
    settings = settings_of(task.bounds, task.include, task.define)
    verdict = check_solution(task.problem, task.solution, job.budget, settings)
    if verdict.reason is None:
        result = holds(f"the program holds on all inputs within {verdict.bounds}")
    else:
        result = fails(verdict.reason, verdict.example.inputs if verdict.example else {})
    return replace(result, warnings=tuple(verdict.warnings))
