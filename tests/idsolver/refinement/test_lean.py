"""Lean answers, and the check of the long chains of cases that they make."""

import itertools
import random
from dataclasses import replace

from idsolver import Budget, Formula, Netlist, check_functions
from idsolver.base import tuning
from idsolver.calculus.domain import Case, join
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Signal
from idsolver.proof import chains
from idsolver.refinement.lean import LeanAnswers
from tests.idsolver.formulas import controlled, random_formula, solver_for
from tests.idsolver.test_solver import decide_and_check


def test_each_cube_is_answered_by_its_constants():
    lengths = []
    for seed in range(120):
        rng = random.Random(seed)
        formula = random_formula(rng) if seed % 2 else controlled(rng, 8, 3 + seed % 4 // 2, 1 + seed % 3)
        query = solver_for(formula).as_query()
        engine = query.remaining(Budget())
        matrix, lean = engine.matrix, LeanAnswers(engine.matrix, [], query._context)
        while lean.domain.solve([]) and (case := lean.answer()):
            assert all(map(lean.domain.sat.value, case.conditions))
            holds = matrix.substitute(case.functions, 0)
            for row in itertools.product((False, True), repeat=len(matrix.forall)):
                *inside, answered = matrix.circuit.evaluate(
                    [*case.conditions, holds], dict(zip(matrix.forall, row, strict=True))
                )
                assert answered or not all(inside), seed
            lean.domain.exclude(case)
            lengths.append(len(case.conditions))
    assert sum(0 < length < 5 for length in lengths) > 30


def test_lean_answers_decide_what_the_rest_does_not_in_as_many_steps():
    formula = controlled(random.Random(1), 80, 32, 3)
    solver = solver_for(formula)
    solver._context.tuning = replace(solver._context.tuning, lean_delay=0)
    assert solver.solve(Budget(conflicts=3000))
    assert decide_and_check(formula, solver)


def test_a_chain_is_checked_as_enumeration_would(monkeypatch):
    monkeypatch.setattr(tuning, "LONG_CHAIN", 1)
    monkeypatch.setattr(tuning, "CHAIN_WIDTH", 7)
    settled, verdicts = [], set()
    monkeypatch.setattr(
        "idsolver.proof.goals.without_chain",
        lambda *given: settled.append(chains.without_chain(*given)) or settled[-1],
    )
    rows = list(itertools.product((False, True), repeat=6))
    for seed in range(150):
        rng, circuit = random.Random(seed), Circuit()
        xs = circuit.inputs(6)
        clauses = [
            [v * rng.choice([1, -1]) for v in (rng.randint(1, 6), *rng.sample(range(7, 11), 2))] for _ in range(7)
        ]
        cases = []
        for _ in range(40):
            values = [rng.getrandbits(1) for _ in range(4)]
            open_ = [c[0] for c in clauses if not any(values[abs(y) - 7] == (y > 0) for y in c[1:])]
            cube = [xs[abs(x) - 1] ^ (x < 0) for x in open_[seed % 4 == 0 and rng.random() < 0.1 :]]
            cases.append(Case([*cube, rng.choice(xs) ^ rng.getrandbits(1)], values))
        functions = Netlist(
            circuit,
            tuple(map(Signal, xs, "123456")),
            tuple(map(Signal, join(circuit, cases, 4), ["7", "8", "9", "10"])),
        )

        def fails(row, functions=functions, clauses=clauses):
            inputs = dict(zip("123456", row, strict=True))
            values = inputs | functions.evaluate(inputs)
            return not all(any(values[str(abs(x))] == (x > 0) for x in clause) for clause in clauses)

        found = check_functions(Formula([1, 2, 3, 4, 5, 6], [7, 8, 9, 10], clauses), functions)
        assert fails([x > 0 for x in found]) if found else not any(map(fails, rows)), seed
        verdicts.add((found is None, settled[-1] is not None))
    assert verdicts >= {(True, True), (False, True)}
