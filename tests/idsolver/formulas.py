"""Formulas for tests, and a brute-force judge."""

import itertools

from idsolver import Formula, Options, Solver
from idsolver.base.tuning import Tuning

COMBINATIONS = [Options(refinement=ir, expansion=e) for ir in (False, True) for e in (False, True)]

PAPER_EXAMPLE = Formula(
    [1, 2],
    [3, 4, 5, 6],
    [[1, -3], [2, -3], [-1, -2, 3], [-2, 4], [-3, 4], [2, 3, -4], [3, -5], [4, -5], [-3, 6], [-5, -6]],
)


def solver_for(formula, options=None):
    return Solver(formula.clauses, formula.universals, formula.existentials, options)


def hasty_solver(formula, options, batch=3):
    """One that restarts, forgets, splits and changes SAT solvers all the time."""
    solver = solver_for(formula, options)
    variety = len(formula.clauses)
    solver._context.tuning = Tuning(
        sparse_effort=variety // 2 % 2 * 100_000,
        simplify=variety % 3 == 0,
        samples=1 + variety % 4,
        batch=batch,
        restart_interval=1,
        learnt_clauses=1,
        conflicts_before_split=1 + variety % 2,
        effort_per_gate=0,
        refinement_share=variety // 3 % 2,
        lean_delay=0 if variety % 5 < 2 else 10**9,
        probing_share=50.0,
        hard_call=1,
        small_delay=variety % 7 * 200 if variety % 2 else 10**9,
    )
    return solver


def equality(bits):
    clauses = [clause for x in range(1, bits + 1) for clause in ([-x, x + bits], [x, -x - bits])]
    return Formula(list(range(1, bits + 1)), list(range(bits + 1, 2 * bits + 1)), clauses)


def pigeons(count):
    """Whichever of count + 1 holes is blocked, the pigeons fit into the others. True, and with no gates."""
    holes = range(1, count + 2)
    sits = {(p, h): len(holes) * (p + 1) + h for p in range(count) for h in holes}
    clauses = [[sits[p, h] for h in holes] for p in range(count)]
    for h in holes:
        clauses += [[-sits[p, h], -sits[q, h]] for p, q in itertools.combinations(range(count), 2)]
        clauses += [[-h, *range(1, h), -sits[p, h]] for p in range(count)]
    return Formula(list(holes), list(sits.values()), clauses)


def controlled(rng, universals, existentials, alternatives):
    """One of a few random 3-CNFs must hold. Each universal chooses between two clauses of each."""
    first = universals + existentials + 1
    selectors, clauses = range(first, first + alternatives), []
    for selector, x, sign in itertools.product(selectors, range(1, universals + 1), (1, -1)):
        clauses.append(
            [-selector, sign * x, *(y * rng.choice([1, -1]) for y in rng.sample(range(universals + 1, first), 3))]
        )
    return Formula(
        list(range(1, universals + 1)), list(range(universals + 1, selectors[-1] + 1)), [*clauses, list(selectors)]
    )


def random_formula(rng, universals=5, existentials=9):
    """Clauses mixed with gates, whole and one-sided, under shuffled numbers; now and then with odd clauses."""
    xs, ys = rng.randint(universals // 2, universals), rng.randint(existentials // 2, existentials)
    numbers = rng.sample(range(1, xs + ys + 3), xs + ys)
    forall, exists = numbers[:xs], numbers[xs:]

    def literal(variables):
        return rng.choice(variables) * rng.choice([1, -1])

    clauses, gates = [], rng.choice([0, 0, ys // 3, 2 * ys // 3])
    for k in range(xs + ys - gates, xs + ys):
        out, (a, b, c) = numbers[k] * rng.choice([1, -1]), (literal(numbers[:k]) for _ in range(3))
        clauses += rng.choice(
            [
                [[-out, a], [-out, b], [out, -a, -b]],
                [[-out, a], [-out, b], [-out, c], [out, -a, -b, -c]],
                [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]],
                [[-out, -a, b], [out, -a, -b], [-out, a, c], [out, a, -c]],
                [[-out, a], [-out, b]],
                [[-out, a, b, c]],
            ]
        )
    guard = [literal(forall)] if rng.random() < 0.2 else []
    for _ in range(int((ys - gates) * rng.uniform(1.5, 5.5))):
        clause = [variable * rng.choice([1, -1]) for variable in rng.sample(exists, rng.choice([2, 3, 3]))]
        clauses.append(clause + [literal(forall) for _ in range(rng.randint(0, 2))] + guard)
    if rng.random() < 0.15:
        clauses.append([literal(numbers) for _ in range(rng.randint(0, 3))])
    rng.shuffle(clauses)
    return Formula(forall, exists, clauses)


def unanswered(formula):
    """All assignments to the universals, as lists of literals, that have no answer."""
    variables = [*formula.existentials, *formula.universals]
    rows = 1 << len(variables)
    everything = (1 << rows) - 1
    column = {v: everything // ((1 << (1 << k)) + 1) << (1 << k) for k, v in enumerate(variables)}
    models = everything
    for clause in formula.clauses:
        satisfied = 0
        for literal in clause:
            satisfied |= column[literal] if literal > 0 else everything ^ column[-literal]
        models &= satisfied
    width = 1 << len(formula.existentials)
    return [
        [x if row >> k & 1 else -x for k, x in enumerate(formula.universals)]
        for row in range(rows // width)
        if not models >> (row * width) & ((1 << width) - 1)
    ]


def brute_force(formula):
    return not unanswered(formula)
