"""Checking a program against its sketch."""

from __future__ import annotations

from encoders.job import Job
from synth.problems.check.task import CheckResult, Task, fails, holds


def check_sketch_solution(task: Task, job: Job) -> CheckResult:
    from encoders.sketch.pipeline import LOWERED, Rejection, check_completion
    from synth.problems.sketch import settings_of

    task.allow("a Sketch program", "bounds", "include", "define")
    settings = settings_of(task.bounds, task.include, task.define)
    verdict = check_completion(task.problem, task.solution, settings, job)
    if isinstance(verdict, Rejection):
        return fails(verdict.reason, verdict.example.inputs if verdict.example else {})
    if LOWERED in task.solution.warnings:
        return holds(f"against its own harnesses, the program is {verdict}")
    return holds(f"only the holes differ, and the program is {verdict}")
