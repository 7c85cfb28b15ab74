import random

import pytest

from encoders.toolbox.cores import minimal_conflict, minimal_subset
from idsolver import LimitReached
from idsolver.logic.circuit import Circuit
from idsolver.logic.cores import minimal_core
from idsolver.logic.sat import Sat


def one_by_one(items, suffice):
    for item in list(items):
        if suffice(fewer := [other for other in items if other != item]):
            items = fewer
    return items


def test_earlier_items_are_dropped_first():
    for seed in range(200):
        rng = random.Random(seed)
        cores = [set(rng.sample(range(20), rng.randrange(6))) for _ in range(3)]

        def suffice(some, cores=cores):
            return any(core <= set(some) for core in cores)

        assert minimal_subset(range(20), suffice) == one_by_one(range(20), suffice), seed


def test_a_small_core_takes_few_tests():
    asked = []
    assert minimal_subset(range(1000), lambda some: asked.append(some) or {300, 700} <= set(some)) == [300, 700]
    assert len(asked) < 80


def test_the_end_of_the_budget_leaves_what_was_found():
    def suffice(some):
        if len(some) < 6:
            raise LimitReached("enough")
        return 9 in some

    assert minimal_subset(range(10), suffice) == [3, 4, 5, 6, 7, 8, 9]
    with pytest.raises(LimitReached):
        minimal_subset(range(10), suffice, partial=False)


def test_cores_of_assumptions_are_minimal():
    for seed in range(50):
        rng, circuit = random.Random(seed), Circuit()
        inputs = circuit.inputs(4)
        clauses = [circuit.any_(x ^ rng.getrandbits(1) for x in rng.sample(inputs, 2)) for _ in range(40)]
        sat, fixed = Sat(circuit), inputs[:1]

        def clash(keys, sat=sat, fixed=fixed, clauses=clauses):
            return not sat.solve([*fixed, *(clauses[k] for k in keys)])

        assert minimal_conflict(sat, dict(enumerate(clauses)), fixed) == one_by_one(range(40), clash), seed
        assert clash(range(40))
        core = [clauses.index(literal) for literal in minimal_core(sat, fixed)]
        assert clash(core) and one_by_one(core, clash) == core, seed
