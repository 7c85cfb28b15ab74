"""Enumeration against plain evaluation and against brute force."""

import itertools
import random

import pytest

from encoders.holes.enumeration.bank import Bank
from encoders.holes.enumeration.search import Enumeration, Examples, leaves_of, smallest
from encoders.holes.enumeration.search import Test as Condition
from encoders.holes.enumeration.vectors import Points
from encoders.holes.grammar import Grammar, usual_grammar
from encoders.holes.problem import Call, Problem
from encoders.holes.search import Search
from encoders.words.builder import Words
from encoders.words.evaluation import Evaluator
from encoders.words.term import INTEGER, below
from idsolver.base.budget import Budget


def values(term, variables, points):
    evaluator = Evaluator([term])
    return [evaluator(dict(zip(variables, point, strict=True)))[0] for point in points]


def sample(variables, count, seed=0):
    dice = random.Random(seed)

    def number(width):
        edges = [0, 1, 2, width, -1, 1 << width - 1]
        return dice.choice([dice.choice(edges), dice.getrandbits(width), dice.getrandbits(width)]) % (1 << width)

    return [[number(each.width) for each in variables] for _ in range(count)]


@pytest.mark.parametrize("width", [1, 2, 4, 7, 8, 9, 16, 31, 32, 33, 63, 64, 65, 100])
def test_each_operator_on_rows_agrees_with_evaluation(width):
    w = Words()
    variables = a, b, c, d = w.variable("a", width), w.variable("b", width), w.variable("c", 1), w.variable("d", 11)
    terms = [f(a, b) for f in (w.add, w.sub, w.mul, w.and_, w.or_, w.xor, w.equal, w.shl)]
    terms += [f(a, b, signed) for f in (w.div, w.rem, w.shr, w.less) for signed in (False, True)]
    terms += [w.not_(a), w.neg(a), w.ite(c, a, b), w.concat([c, a, d]), w.extract(a, width // 2, (width + 1) // 2)]
    terms += [w.shl(a, d), w.shr(d, a, True), w.shr(a, c), w.extract(a, width - 1)]
    terms += [w.resize(a, wider, signed) for wider in (width + 1, 2 * width + 9, INTEGER) for signed in (False, True)]
    rows = sample(variables, 100, width)
    points = Examples.of(variables, rows, 1).points
    for term in terms:
        assert points.listed(points.of(term), term.width).tolist() == values(term, variables, rows), term


def small_grammar(w, x, y):
    grammar = Grammar(w, [x, y])
    word, atom, truth = (grammar.nonterminal(*each) for each in (("Word", 3), ("Atom", 3), ("Truth", 1)))
    grammar.add(word, lambda a: a, atom, size=0)
    grammar.add(atom, lambda a: a, word, size=0)
    for leaf in (x, y, w.constant(1, 3)):
        grammar.add(atom, leaf)
    grammar.add(word, w.sub, word, atom)
    grammar.add(word, w.and_, word, word)
    grammar.add(atom, lambda a: w.shl(a, w.constant(1, 3)), word, size=2)
    grammar.add(word, w.ite, truth, word, word)
    grammar.add(truth, w.less, word, word)
    return grammar


def test_a_bank_has_each_behaviour_once_at_its_least_size():
    w = Words()
    x, y = w.variable("x", 3), w.variable("y", 3)
    grammar, rows = small_grammar(w, x, y), sample([x, y], 6)
    least = {(*values(leaf, [x, y], rows),): 1 for leaf in (x, y, w.constant(1, 3))}
    for size in range(2, 8):
        of_size = [[each for each in least if least[each] == k] for k in range(size)]
        found = [[2 * v % 8 for v in a] for a in of_size[size - 2]]
        for sizes in itertools.product(range(1, size), repeat=2):
            for a, b in itertools.product(*(of_size[k] for k in sizes)) if sum(sizes) == size - 1 else ():
                found += [[(p - q) % 8 for p, q in zip(a, b, strict=True)], map(int.__and__, a, b)]
        for sizes in itertools.product(range(1, size), repeat=4):
            for parts in itertools.product(*(of_size[k] for k in sizes)) if sum(sizes) == size - 2 else ():
                found.append([r if p < q else s for p, q, r, s in zip(*parts, strict=True)])
        least = dict.fromkeys(map(tuple, found), size) | least
    bank = Bank(grammar, Points(6, dict(zip([x, y], zip(*rows, strict=True), strict=True))))
    list(bank.fill(grammar.start, 7))
    expressions = [bank.expression(grammar.start, k) for k in range(bank.shelves[grammar.start].count)]
    assert len(expressions) == len(least)
    assert {(*values(each.term(w), [x, y], rows),): each.size for each in expressions} == least


TARGETS = {
    "average": (lambda w, x, y, k: w.sub(w.or_(x, y), w.shr(w.xor(x, y), k(1))), 9),
    "any constant": (lambda w, x, y, k: w.xor(w.add(x, y), k(0x5A5)), 5),
    "mask": (lambda w, x, y, k: w.and_(w.sub(x, y), k(0xF0F)), 5),
    "cases": (lambda w, x, y, k: w.ite(w.less(x, y, True), w.mul(x, w.not_(y)), w.shr(w.add(x, y), k(1))), 13),
    "predicate": (lambda w, x, y, k: w.and_(w.less(x, w.neg(y)), w.differs(w.and_(x, k(1)), k(0))), 9),
}


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize("width", [12, 64])
def test_it_finds_an_expression_no_larger_than_the_one_behind_the_examples(name, width):
    w = Words()
    x, y = w.variable("x", width), w.variable("y", width)
    target = TARGETS[name][0](w, x, y, lambda value: w.constant(value, width))
    rows = sample([x, y], 300)
    wanted = values(target, [x, y], rows)
    grammar = usual_grammar(w, [x, y], target.width)
    found = smallest(grammar, Examples.of([x, y], rows, target.width, wanted), Budget(), 10**7, polish=500_000)
    assert values(found.term(w), [x, y], rows) == wanted
    assert found.size <= TARGETS[name][1]


def test_a_test_decides_in_place_of_wanted_values():
    w = Words()
    x, y, result = (w.variable(name, 8) for name in "xyr")
    rows = sample([x, y], 200)
    is_largest = w.all_([w.at_most(x, result), w.at_most(y, result), w.or_(w.equal(result, x), w.equal(result, y))])
    examples = Examples.of([x, y], rows, 8, test=Condition(is_largest, result))
    found = smallest(usual_grammar(w, [x, y], 8), examples, Budget(), 10**7)
    assert values(found.term(w), [x, y], rows) == list(map(max, rows))
    assert found.size == 6


def test_it_knows_when_a_grammar_has_nothing_more():
    w = Words()
    bits = [w.variable(name, 1) for name in "abc"]
    grammar = Grammar(w, bits)
    start = grammar.nonterminal("Monotone", 1)
    for each in bits:
        grammar.add(start, each)
    for operator in (w.and_, w.or_):
        grammar.add(start, operator, start, start)
    rows = list(itertools.product((0, 1), repeat=3))
    for function, exists in ((lambda row: sum(row) > 1, True), (lambda row: sum(row) % 2, False)):
        search = Enumeration(grammar, Examples.of(bits, rows, 1, [*map(function, rows)]), leaves_of(grammar))
        assert (search.next(Budget(), 10**7) is not None, search.is_exhausted) == (exists, not exists)


@pytest.mark.parametrize("is_integer", [False, True])
def test_a_function_without_a_grammar_gets_an_enumerated_body_in_place_of_gates(is_integer, job):
    problem = Problem()
    w = problem.words
    given = [problem.input(name, 8) for name in "xy"]
    x, y = (w.resize(each, INTEGER) for each in given) if is_integer else given
    parameters = [w.integer(name, 8, False) if is_integer else w.variable(name, 8) for name in "ab"]
    result = w.integer("f", 10, True) if is_integer else w.variable("f", 8)
    function = problem.function("f", parameters, [result.width])
    problem.calls.append(Call(function, (x, y), (result,), w.true))
    problem.require(w.equal(result, w.ite(w.less(x, y), w.sub(y, w.add(x, x)), w.neg(y))))
    [body] = Search(problem, job).solve().bodies[function]
    assert len(below([body], parameters)) <= 7
    assert Evaluator([body], parameters)(dict(zip(parameters, (3, 200), strict=True))) == [194]
