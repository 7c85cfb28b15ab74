"""Answers that are chosen for the size of their copies."""

import itertools
import random
from dataclasses import replace

from idsolver import Options
from idsolver.calculus.matrix import Matrix
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.refinement.small import SmallAnswers, copy_sizes
from tests.idsolver.formulas import brute_force, random_formula, solver_for
from tests.idsolver.test_solver import decide_and_check


def either_of_two_ways():
    """With `quick`, the matrix comes down to one universal. Without, it needs a parity that reads `other`."""
    circuit = Circuit()
    xs, (quick, other) = circuit.inputs(6), circuit.inputs(2)
    parity = other
    for x in xs:
        parity = circuit.xor(parity, x)
    matrix = Matrix(circuit, xs, [quick, other])
    matrix.add([circuit.and_(quick, xs[0]), circuit.and_(quick ^ 1, parity)])
    return matrix


def test_sizes_count_the_gates_that_a_copy_keeps():
    matrix = either_of_two_ways()
    long_way, short_way, _, _ = copy_sizes(matrix, [0b1010, 0b1100], 4)
    assert (long_way, short_way) == (15, 0)


def test_the_smallest_answer_is_taken_where_it_holds():
    matrix = either_of_two_ways()
    small = SmallAnswers(matrix)
    for row in itertools.product((False, True), repeat=6):
        values = matrix.circuit.evaluate([2 * x for x in matrix.leaves], dict(zip(matrix.forall, row, strict=True)))
        leaves = [2 * x + (not value) for x, value in zip(matrix.leaves, values, strict=True)]
        other = FALSE if sum(row) % 2 else TRUE
        chosen = small.choose(leaves, [FALSE, other])
        assert chosen[0] == TRUE if row[0] else chosen == [FALSE, other]


def test_refinement_by_small_answers_agrees_with_brute_force():
    used = 0
    for seed in range(300):
        formula = random_formula(random.Random(seed))
        solver = solver_for(formula, Options(learning=False))
        solver._context.tuning = replace(solver._context.tuning, small_delay=-1, effort_per_gate=0)
        assert decide_and_check(formula, solver) == brute_force(formula), seed
        used += solver.statistics.refinements > 1
    assert used > 30
