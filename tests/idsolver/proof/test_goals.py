"""The short cuts of the checks' SAT calls, against truth tables."""

import functools
import operator
import random

import pytest

from idsolver import Budget
from idsolver.base import tuning
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.tables import locally_valid
from idsolver.proof.goals import falsify_one, follow

EVERYWHERE = 0xFFFF


class Sample:
    """A random circuit over four inputs, with clauses that are mostly valid, and facts."""

    def __init__(self, seed, truth_tables):
        self.rng, self.circuit = random.Random(seed), Circuit()
        self._inputs, self._truth_tables = self.circuit.inputs(4), truth_tables
        self._signals = [*self._inputs, *self._inputs, FALSE]
        for _ in range(12):
            self._signals.append(self.circuit.all_(self.pick(self.rng.randint(2, 3))))
        self.facts = [self.pick(2) for _ in range(self.rng.randrange(3))]
        tried = [self.pick(self.rng.randint(1, 3)) for _ in range(20)]
        self.clauses = [clause for clause in tried if self.holds([clause], self.facts)] + tried[: seed % 2]

    def pick(self, count):
        return [self.rng.choice(self._signals) ^ self.rng.getrandbits(1) for _ in range(count)]

    def holds(self, clauses, facts=()):
        def rows(some):
            tables = self._truth_tables(self.circuit, self._inputs, [TRUE, *map(self.circuit.any_, some)])
            return functools.reduce(operator.and_, tables)

        return rows(clauses) | EVERYWHERE ^ rows(facts) == EVERYWHERE


def test_a_locally_valid_clause_is_valid(truth_tables):
    accepted = 0
    for seed in range(300):
        case = Sample(seed, truth_tables)
        for clause in case.clauses:
            if locally_valid(case.circuit, clause):
                assert case.holds([clause]), seed
                accepted += 1
    assert accepted > 300


@pytest.mark.parametrize("split", [False, True])
def test_a_clause_is_falsified_just_if_it_can_be(split, truth_tables, monkeypatch):
    if split:
        monkeypatch.setattr(tuning, "EASY_GOAL_CONFLICTS", 0)
        monkeypatch.setattr(tuning, "WIDE_GOAL", 2)
    for seed in range(400):
        case = Sample(seed, truth_tables)
        sat = falsify_one(case.circuit, case.clauses, case.facts, Budget())
        assert (sat is None) == case.holds(case.clauses, case.facts), seed
        if sat is not None:
            assert all(any(map(sat.value, fact)) for fact in case.facts), seed
            assert not all(any(map(sat.value, clause)) for clause in case.clauses), seed


def test_no_choice_of_cuts_proves_what_is_false(truth_tables):
    accepted = 0
    for seed in range(400):
        case = Sample(seed, truth_tables)
        if follow(case.circuit, case.clauses, case.facts, case.pick(2), Budget()):
            assert case.holds(case.clauses, case.facts), seed
            accepted += 1
    assert 50 < accepted < 350
