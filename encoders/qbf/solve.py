"""Decide a formula on many cores: race strategies on the whole of it, and solve its cases side by side."""

from __future__ import annotations

import functools
import itertools
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from encoders.job import Job, Pool
from encoders.qbf import tuning
from encoders.qbf.encode import OnCircuit
from encoders.toolbox.effort import try_within
from idsolver.base.budget import Turn
from idsolver.base.errors import WorkerError
from idsolver.calculus.options import Options
from idsolver.logic.formula import Formula
from idsolver.query import Query
from idsolver.solver import Solver

if TYPE_CHECKING:
    from idsolver.cases import CaseResult, Problem, Split


def verdict_of(problem: Solver | OnCircuit, options: Options, job: Job) -> bool:
    """Whether the formula is true. The problem holds the certificate afterwards."""
    if isinstance(problem, Solver):
        return decide(problem.as_query(job.budget), options, job)
    return problem.query.solve(job.budget, lambda query: decide(query, options, job)) != problem.negated


def decide(query: Query, options: Options, job: Job) -> bool:
    """As `query.solve`, on all the job's cores."""
    if job.jobs == 1 and job.cluster is None:
        return query.solve(job.budget)
    verdict = _take_turn(query, tuning.FIRST_TRY, job)
    if verdict is not None:
        return verdict
    from idsolver.cases import Split

    with job.workers() as pool:
        return _Run(query, Split(query, job.budget), options, job, pool).verdict()


def whole_refutation(formula: Formula, literals: list[int], job: Job) -> list[int] | None:
    """A refutation that has these literals, if one is soon found."""
    solver = Solver(formula.clauses, formula.universals)
    for literal in literals:
        solver.restrict([literal])
    is_true = try_within(job.budget, solver.solve, conflicts=tuning.EXTENSION_CONFLICTS)
    return solver.refutation() if is_true is False else None


def _take_turn(query: Query, effort: int, job: Job) -> bool | None:
    return try_within(job.budget, lambda part: query.solve(Turn(part, effort)), conflicts=job.budget.conflicts)


class _Task(NamedTuple):
    """A strategy is a task with an empty cube."""

    cube: list[int]
    options: Options
    seconds: float | None = None
    losses: int = 0


class _Run:
    def __init__(self, query: Query, split: Split, options: Options, job: Job, pool: Pool) -> None:
        self._split, self._options, self._job, self._pool = split, options, job, pool
        self._query = query
        # The first strategy goes on with the query in this process, so it takes the same steps as on one core.
        self._here = job.cluster is None
        self._problem = pool.share(split.problem)
        self._keys = itertools.count()
        self._seeds = itertools.count(options.seed + self._here)
        self._running: dict[int, _Task] = {}
        self._closed = self._long = 0
        self._cases = self._first_cases() if options.expansion and job.jobs > 1 else []
        self._strategies = max(1, min(job.jobs // 2, tuning.STRATEGIES)) if self._cases else job.jobs

    def verdict(self) -> bool:
        while True:
            self._fill()
            while self._here and self._strategies and not self._pool.has_result():
                verdict = _take_turn(self._query, tuning.TURN_EFFORT, self._job)
                if verdict is not None:
                    return verdict
            key, result = self._pool.next()
            task = self._running.pop(key)
            if isinstance(result, WorkerError) and task.losses < tuning.LOSSES:
                self._start(task._replace(losses=task.losses + 1))
            elif isinstance(result, BaseException):
                raise result
            elif result is None:
                self._ran_long(task)
            else:
                self._split.record(task.cube, result)
                if result.refutation is not None:
                    return False
                if not task.cube or not (self._cases or any(other.cube for other in self._running.values())):
                    self._split.finish()
                    return True
                self._case_closed(result)

    def _first_cases(self) -> list[_Task]:
        cubes: list[list[int]] = [[]]
        while len(cubes) < tuning.CASES_PER_CORE * self._job.jobs:
            finer = [half for cube in cubes for half in self._split.halves(cube)]
            if len(finer) == len(cubes):
                break
            cubes = finer
        return [_Task(cube, self._options, tuning.CASE_SECONDS) for cube in cubes if cube]

    def _fill(self) -> None:
        here = self._here and self._strategies > 0
        for _ in range(self._strategies - here - sum(not task.cube for task in self._running.values())):
            self._start(_Task([], self._next_strategy()))
        while self._cases and len(self._running) + here < self._job.jobs:
            self._start(self._cases.pop())
        self._job.progress(f"{len(self._cases)} cases waiting, {len(self._running)} tasks running")

    def _next_strategy(self) -> Options:
        """First the user's settings; then, as far as they allow, refinement alone and learning alone."""
        options = replace(self._options, seed=next(self._seeds))
        turn = (options.seed - self._options.seed) % 3
        if turn == 0 or not (options.learning and options.refinement):
            return options
        return replace(options, learning=turn == 2, refinement=turn == 1)

    def _start(self, task: _Task) -> None:
        key = next(self._keys)
        self._running[key] = task
        self._pool.submit(key, functools.partial(_solve, task), replace(self._job, jobs=1), self._problem)

    def _stop(self, cases: bool) -> None:
        for key, task in list(self._running.items()):
            if bool(task.cube) == cases:
                self._pool.cancel(key)
                del self._running[key]

    def _case_closed(self, answer: CaseResult) -> None:
        if answer.statistics.conflicts + answer.statistics.refinements < tuning.SUBSTANTIAL_STEPS:
            return
        self._closed += 1
        if self._closed == tuning.CLOSED_TO_STOP_STRATEGIES and not self._long:
            self._stop(cases=False)
            self._strategies = 0

    def _ran_long(self, task: _Task) -> None:
        self._long += 1
        if not self._closed and self._long >= tuning.LONG_TO_STOP_CASES * (self._job.jobs - self._strategies):
            self._stop(cases=True)
            self._cases, self._strategies = [], self._job.jobs
            return
        # The cases that closed early may have been the easy ones, so one core goes back to the whole formula.
        self._strategies = max(self._strategies, 1)
        halves = self._split.halves(task.cube)
        seconds = tuning.CASE_PATIENCE * task.seconds if task.seconds and len(halves) > 1 else None
        self._cases += [_Task(half, task.options, seconds) for half in halves]


def _solve(task: _Task, problem: Problem, job: Job) -> CaseResult | None:
    """None if the task's own time ran out."""
    from idsolver.cases import solve_case

    return try_within(job.budget, lambda part: solve_case(problem, task.cube, task.options, part.within(task.seconds)))
