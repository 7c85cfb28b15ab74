"""Checking a response to a SyGuS problem or to an SMT-LIB script."""

from __future__ import annotations

from encoders.job import Job
from synth.problems.check.task import CheckResult, Task, fails, holds


def check_sygus_solution(task: Task, job: Job) -> CheckResult:
    from encoders.sygus.pipeline import check_response

    task.allow("a SyGuS problem")
    fault = check_response(task.problem, task.solution, job)
    return holds("the response is right, for all values of the variables") if fault is None else fails(*fault)


def check_smt_solution(task: Task, job: Job) -> CheckResult:
    from encoders.sygus.pipeline import check_model

    task.allow("an SMT-LIB script")
    fault = check_model(task.problem, task.solution, job)
    return holds("the response is right") if fault is None else fails(*fault)
