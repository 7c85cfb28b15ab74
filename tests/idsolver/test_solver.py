"""The solver against brute force and DepQBF, with every certificate checked."""

import contextlib
import itertools
import random
import subprocess
from collections import Counter

import pytest
from pysat.formula import CNF

from benchmarks.families import adder
from idsolver import Budget, Formula, InputError, LimitReached, Options, Solver, check_functions, check_refutation
from idsolver.formats.qdimacs import write_qdimacs
from tests.idsolver.formulas import (
    COMBINATIONS,
    PAPER_EXAMPLE,
    brute_force,
    equality,
    hasty_solver,
    pigeons,
    random_formula,
    solver_for,
    unanswered,
)
from tests.idsolver.invariants import watch_invariants

RULES = {"Propagate", "Decide", "Sat", "Conflict", "Analyze", "Learn", "Unsat", "Backtrack"}


def decide_and_check(formula, solver):
    true = solver.solve()
    if true:
        assert check_functions(formula, solver.functions()) is None
    else:
        assert sorted(map(abs, solver.refutation())) == sorted(formula.universals)
        assert check_refutation(formula, solver.refutation()) is None
    return true


@pytest.mark.parametrize("options", COMBINATIONS)
def test_the_papers_example(options):
    solver = solver_for(PAPER_EXAMPLE, options)
    assert decide_and_check(PAPER_EXAMPLE, solver)
    assert solver.functions().evaluate({"1": 1, "2": 1}) == {"3": True, "4": True, "5": False, "6": True}


@pytest.mark.parametrize("bits", [32, 4096])
def test_equality_needs_no_conflict(bits):
    formula = equality(bits)
    solver = solver_for(formula, Options(refinement=False, expansion=False))
    assert decide_and_check(formula, solver)
    assert solver.statistics.conflicts == 0
    assert solver.functions().gate_count == 0


@pytest.mark.parametrize("options", COMBINATIONS)
def test_an_adder_of_and_gates_is_solved_for_its_input(options):
    formula = adder(64)
    solver = solver_for(formula, options)
    solver.solve(Budget(conflicts=20))
    assert decide_and_check(formula, solver)
    assert solver.statistics.conflicts == 0
    assert solver.functions().gate_count < 64 * 16


@pytest.mark.parametrize("options", [*COMBINATIONS, Options(learning=False)])
@pytest.mark.parametrize("make", [solver_for, hasty_solver])
def test_random_formulas_agree_with_brute_force(options, make):
    verdicts = Counter()
    for seed in range(250):
        formula = random_formula(random.Random(seed))
        verdict = decide_and_check(formula, make(formula, options))
        assert verdict == brute_force(formula), seed
        verdicts[verdict] += 1
    assert min(verdicts[True], verdicts[False]) > 40


@pytest.mark.parametrize("options", COMBINATIONS)
def test_the_invariants_hold_after_each_step_and_each_rule_fires(options):
    fired = Counter()
    for seed in range(150):
        formula = random_formula(random.Random(seed))
        solver = hasty_solver(formula, options, batch=1 + seed % 2 * 100)
        watch_invariants(solver, fired)
        assert solver.solve() == brute_force(formula), seed
    expected = set(RULES)
    expected |= {"InductiveRefinement", "Failed"} if options.refinement else set()
    expected |= {"Assume", "Close"} if options.expansion else set()
    assert set(fired) == expected


@pytest.mark.parametrize("options", COMBINATIONS)
def test_larger_formulas_agree_with_depqbf(options, program):
    depqbf = program("depqbf")
    for seed in range(40):
        formula = random_formula(random.Random(seed), universals=12, existentials=30)
        code = subprocess.run([depqbf], input=write_qdimacs(formula), text=True, capture_output=True).returncode
        make = hasty_solver if seed % 2 else solver_for
        assert decide_and_check(formula, make(formula, options)) == {10: True, 20: False}[code], seed


@pytest.mark.parametrize("options", COMBINATIONS)
def test_clauses_and_restrictions_come_between_calls(options):
    for seed in range(60):
        rng = random.Random(seed)
        whole = random_formula(rng)
        clauses, restrictions = whole.clauses[: len(whole.clauses) // 2], []
        solver = hasty_solver(Formula(whole.universals, whole.existentials, clauses), options)
        for clause in whole.clauses[len(clauses) :]:
            solver.add_clause(clause)
            clauses = [*clauses, clause]
            formula = Formula(whole.universals, whole.existentials, clauses)
            left = [x for x in unanswered(formula) if [-literal for literal in x] not in restrictions]
            while not solver.solve():
                left.remove(solver.refutation())
                restrictions.append([-literal for literal in solver.refutation()])
                solver.restrict(restrictions[-1])
            assert not left, seed
            functions = solver.functions()
            for values in itertools.product([False, True], repeat=len(whole.universals)):
                x = dict(zip(map(str, whole.universals), values, strict=True))
                true = {int(name) if value else -int(name) for name, value in (x | functions.evaluate(x)).items()}
                if all(true.intersection(restriction) for restriction in restrictions):
                    assert all(true.intersection(clause) for clause in clauses), seed


@pytest.mark.parametrize("options", COMBINATIONS)
def test_a_restriction_in_the_middle_of_a_conflict_is_respected(options):
    for seed in range(150):
        formula = random_formula(random.Random(seed))
        solver = hasty_solver(formula, options)
        with contextlib.suppress(LimitReached):
            solver.solve(Budget(conflicts=seed % 3))
        for x in unanswered(formula):
            solver.restrict([-literal for literal in x])
        assert solver.solve(), seed


@pytest.mark.parametrize("options", COMBINATIONS)
def test_a_conflict_budget_is_repeatable_and_the_search_goes_on(options):
    def run():
        solver, steps = solver_for(pigeons(4), options), []
        while True:
            try:
                return solver.solve(Budget(conflicts=2)), steps
            except LimitReached:
                steps.append(str(solver.statistics))

    verdict, steps = run()
    assert verdict is True
    assert steps
    assert run() == (verdict, steps)


def test_a_spent_time_budget_is_no_verdict():
    with pytest.raises(LimitReached, match="time limit"):
        solver_for(pigeons(4)).solve(Budget(seconds=0))


def test_progress_gets_the_statistics():
    formula, seen = pigeons(3), []
    solver = Solver(formula.clauses, formula.universals, progress=seen.append)
    solver.solve()
    assert seen[0] is solver.statistics


def test_python_sat_formulas_are_taken():
    solver = Solver(CNF(from_clauses=[[1, 2], [-1, -2]]), universals=[1])
    assert solver.solve()
    assert solver.functions().evaluate({"1": False}) == {"2": True}


@pytest.mark.parametrize(
    "call",
    [
        lambda: Solver([[1, 0]]),
        lambda: Solver([["a"]]),
        lambda: Solver([1, 2]),
        lambda: Solver([], [1], [1]),
        lambda: Solver([], [-1]),
        lambda: Solver([[1, 2]], [1]).restrict([2]),
        lambda: Options(refinement=False, learning=False),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()


def test_no_certificate_is_given_for_the_other_verdict():
    solver = Solver([[1, 2]], [1])
    with pytest.raises(RuntimeError):
        solver.functions()
    assert solver.solve()
    with pytest.raises(RuntimeError):
        solver.refutation()
