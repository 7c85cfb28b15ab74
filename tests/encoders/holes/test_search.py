"""The search for holes, its explanation and its checks, against brute force."""

import itertools
import random

import pytest

from encoders.holes import tuning
from encoders.holes.check import check_no_solution, check_solution
from encoders.holes.explanation import Refutation
from encoders.holes.problem import Problem, Solution
from encoders.holes.search import Search, TooManyRows
from encoders.job import Job
from encoders.words.evaluation import Evaluator, evaluate
from encoders.words.term import below
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed
from synth.workers.local import LocalPool


def search_of(problem):
    return Search(problem, Job(LocalPool))


def solved(search, verifier=None):
    """The solution or None, either way checked."""
    solution = search.solve(verifier)
    if solution:
        check_solution(search.problem, solution, search.job)
    else:
        refutation = Refutation(search, Budget())
        examples = [example[:2] for example in refutation.needed(Budget())]
        check_no_solution(search.problem, examples, refutation.strategy, Budget())
    return solution


def random_term(words, dice, leaves, depth, call=None):
    if not depth:
        return dice.choice([*leaves, *leaves, words.constant(dice.randrange(8), leaves[0].width)])
    a, b = (random_term(words, dice, leaves, dice.randrange(depth), call) for _ in range(2))
    if call and dice.random() < 0.4:
        return call(a)
    return dice.choice([words.add, words.sub, words.mul, words.and_, words.or_, words.xor])(a, b)


def random_test(words, dice, leaves, call=None):
    a, b = (random_term(words, dice, leaves, 2, call) for _ in range(2))
    return dice.choice([words.equal, words.at_most, words.differs])(a, b)


@pytest.mark.parametrize("seed", range(40))
def test_constants_and_costs_as_requirements_come(seed):
    dice, problem = random.Random(seed), Problem()
    words, x, a, b = problem.words, problem.input("x", 3), problem.constant("a", 3), problem.constant("b", 3)
    problem.costs += [words.sub(a, b)] * (seed % 2)
    search = search_of(problem)
    for _ in range(3):
        problem.require(random_test(words, dice, dice.choice([[x, a, b], [x, a, b], [a, b]])))
        if dice.random() < 0.2:
            problem.assumptions.append(random_test(words, dice, [x]))
        holds = Evaluator([words.implies(words.all_(problem.assumptions), words.all_(problem.requirements))])
        pairs = ({a: m, b: n} for m in range(8) for n in range(8))
        good = [pair for pair in pairs if all(holds({**pair, x: value}) == [1] for value in range(8))]
        solution = solved(search)
        assert solution.values in good if good else solution is None
        if good:
            assert evaluate(problem.costs, solution.values) == min(evaluate(problem.costs, each) for each in good)


@pytest.mark.parametrize("seed", range(40))
def test_functions(seed):
    dice, problem = random.Random(seed), Problem()
    words, x, k = problem.words, problem.input("x", 2), problem.constant("k", 2)
    f = problem.function("f", [words.variable("y", 2)], [2])
    for _ in range(2):
        problem.require(random_test(words, dice, [x, k], lambda a: problem.call(f, [a])[0]))
    arguments = [Evaluator(call.arguments) for call in problem.calls]
    holds = Evaluator([words.all_(problem.requirements)])

    def passes(table, values):
        for call, argument in zip(problem.calls, arguments, strict=True):
            values[call.results[0]] = table[argument(values)[0]]
        return holds(values) == [1]

    choices = itertools.product(itertools.product(range(4), repeat=4), range(4))
    exists = any(all(passes(table, {x: value, k: n}) for value in range(4)) for table, n in choices)
    assert (solved(search_of(problem)) is not None) == exists


@pytest.mark.parametrize(
    ("encode", "size"),
    [
        (lambda w, x, n: w.add(w.mul(x, n(3)), n(7)), 5),
        (lambda w, x, n: w.xor(x, w.shr(x, n(1))), 13),
        (lambda w, x, n: w.or_(w.shl(x, n(3)), w.shr(x, n(5))), 6),
    ],
)
def test_an_inverse_comes_back_in_words(encode, size):
    problem = Problem()
    words, x = problem.words, problem.input("x", 8)
    f = problem.function("f", [words.variable("y", 8)], [8])
    problem.require(words.equal(problem.call(f, [encode(words, x, lambda n: words.constant(n, 8))])[0], x))
    assert len(below(solved(search_of(problem)).bodies[f])) <= size


def test_a_verifier_brings_more_requirements():
    problem = Problem()
    words, k = problem.words, problem.constant("k", 8)

    def verifier(candidate):
        if candidate.values[k] >= 200:
            return None
        problem.require(words.less(words.constant(candidate.values[k], 8), k))
        return problem

    problem.costs.append(k)
    assert solved(search_of(problem), verifier).values[k] == 200


def test_a_witness_keeps_an_assumption_possible():
    problem = Problem()
    words, x, k = problem.words, problem.input("x", 8), problem.constant("k", 8)
    problem.assumptions.append(words.less(x, k))
    problem.require(words.less(x, words.constant(1, 8)))
    problem.require_possible(problem.assumptions[0])
    assert solved(search_of(problem)).values[k] == 1


def test_a_wide_hole_is_refuted_by_a_strategy():
    problem = Problem()
    problem.require(problem.words.differs(problem.input("x", 32), problem.constant("k", 32)))
    assert solved(search_of(problem)) is None


def test_a_wide_table_is_given_up(monkeypatch):
    monkeypatch.setattr(tuning, "EFFORT_ON_ROWS", 1_000_000)
    problem = Problem()
    words, x = problem.words, problem.input("x", 16)
    f = problem.function("f", [words.variable("y", 16)], [16])
    [once] = problem.call(f, [x])
    problem.require(words.equal(problem.call(f, [once])[0], words.mul(x, words.constant(49, 16))))
    with pytest.raises(TooManyRows, match="called more than once"):
        search_of(problem).solve()


def test_the_checks_catch_false_claims():
    problem = Problem()
    words, x, k = problem.words, problem.input("x", 4), problem.constant("k", 4)
    problem.require(words.at_most(x, k))
    with pytest.raises(CheckFailed):
        check_solution(problem, Solution({k: 14}), Job(LocalPool))
    with pytest.raises(CheckFailed):
        check_no_solution(problem, [(problem.requirements[0], problem.assignment({x: 15}))], None, Budget())
