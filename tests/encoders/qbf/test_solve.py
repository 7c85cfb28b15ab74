import itertools
import random
from dataclasses import replace

import pytest

from benchmarks.families import permutation
from encoders.job import Job
from encoders.qbf import solve as parallel
from encoders.qbf import tuning
from encoders.qbf.solve import decide
from idsolver import Formula, Options, check_functions, check_refutation
from idsolver.formats.aiger_writer import write_aiger
from tests.idsolver.formulas import brute_force, random_formula, solver_for


def tune(monkeypatch, **numbers):
    for name, value in {"FIRST_TRY": 0, **numbers}.items():
        monkeypatch.setattr(tuning, name, value)


def check(formula, solver, verdict):
    if verdict:
        assert check_functions(formula, solver.functions()) is None
    else:
        assert check_refutation(formula, solver.refutation()) is None


def with_one_gap(formula):
    """The same formula, with no answer where all universals are true."""
    y = formula.existentials[0]
    gap = [[*(-x for x in formula.universals), literal] for literal in (y, -y)]
    return Formula(formula.universals, formula.existentials, formula.clauses + gap)


class Inline:
    """A pool that runs its latest task when asked for a result, so that the cases always beat the strategies."""

    def __init__(self):
        self.tasks = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def share(self, value):
        return value

    def submit(self, key, task, job, *shared):
        self.tasks[key] = lambda: task(*shared, job)

    def cancel(self, key):
        del self.tasks[key]

    def next(self):
        key, task = self.tasks.popitem()
        return key, task()


@pytest.mark.parametrize("seconds", [60, 1e-9])
def test_joined_cases_agree_with_brute_force(job, monkeypatch, seconds):
    """With next to no time, each case is split again until no leaf is left to split on."""
    tune(monkeypatch, CASE_SECONDS=seconds, CASES_PER_CORE=2, SUBSTANTIAL_STEPS=0, LONG_TO_STOP_CASES=10**6)
    cases = 0
    for seed in range(120):
        formula = random_formula(random.Random(seed))
        solver = solver_for(formula)
        verdict = decide(solver.as_query(), Options(), replace(job, cluster=Inline, jobs=2))
        assert verdict == brute_force(formula), seed
        check(formula, solver, verdict)
        cases += solver.statistics.cases
    assert cases > 50


@pytest.mark.parametrize("options", [Options(), Options(expansion=False)])
@pytest.mark.parametrize("seconds", [tuning.CASE_SECONDS, 1e-9])
@pytest.mark.parametrize("here", [True, False])
def test_processes_give_checked_answers(job, monkeypatch, options, seconds, here):
    tune(monkeypatch, CASE_SECONDS=seconds)
    for formula, expected in ((permutation(6), True), (with_one_gap(permutation(6)), False)):
        solver = solver_for(formula, options)
        assert decide(solver.as_query(), options, replace(job, jobs=3, cluster=None if here else job.pool)) is expected
        check(formula, solver, expected)


def test_taking_turns_does_not_change_the_search():
    whole, paused = solver_for(permutation(8)), solver_for(permutation(8))
    assert whole.solve()
    turns = 0
    while parallel._take_turn(paused.as_query(), 20_000, Job(Inline)) is None:
        turns += 1
    assert turns
    assert paused.statistics == whole.statistics


def test_a_small_problem_starts_no_worker(job):
    solver = solver_for(Formula([1], [2], [[1, 2], [-1, -2]]))
    assert decide(solver.as_query(), Options(), replace(job, jobs=8, pool=lambda: pytest.fail("a pool was opened")))


def test_the_first_try_is_counted_so_a_slow_machine_gives_the_same_answer(job, monkeypatch):
    alone, beside = solver_for(permutation(5)), solver_for(permutation(5))
    assert decide(alone.as_query(), Options(), job)
    monkeypatch.setattr("time.monotonic", itertools.count(step=1000).__next__)
    assert decide(beside.as_query(), Options(), replace(job, jobs=8, pool=lambda: pytest.fail("a pool was opened")))
    assert write_aiger(beside.functions()) == write_aiger(alone.functions())
