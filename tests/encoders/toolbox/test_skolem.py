"""Smaller Skolem functions still meet their relation, wherever the effort ends."""

import random

import pytest

from encoders.toolbox.optimize.skolem import smaller_functions
from idsolver.base.budget import Budget
from idsolver.logic.circuit import TRUE, Circuit
from idsolver.logic.tables import columns
from idsolver.query import Query


def random_literal(circuit, leaves, rng, gates):
    nodes = list(leaves)
    for _ in range(gates):
        a, b = (x ^ rng.getrandbits(1) for x in rng.sample(nodes, 2))
        nodes.append(rng.choice([circuit.or_, circuit.xor])(a, b))
    return circuit.all_(nodes[-3:])


@pytest.mark.parametrize("effort", [0, 3000, 10_000, 10**9])
def test_random_relations_are_met_with_no_more_gates(effort):
    rng, saved = random.Random(effort), 0
    for _ in range(80):
        circuit = Circuit()
        xs, ys = circuit.inputs(5), circuit.inputs(3)
        relation = random_literal(circuit, xs + ys, rng, 14)
        query = Query(circuit, xs, ys, where_possible=True)
        query.require(relation)
        assert query.solve()
        given = query.functions()
        [domain] = circuit.copy(circuit, [relation], dict(given))
        found = smaller_functions(circuit, relation, domain, given, xs, Budget().within(effort=effort))
        [met] = circuit.copy(circuit, [relation], dict(found))
        assert set(circuit.support(found.values())) <= set(xs)
        assert circuit.simulate([circuit.and_(domain, met ^ 1)], dict(zip(xs, columns(5), strict=True)), 2**32 - 1) == [
            0
        ]
        before, after = (len(circuit.cone(functions.values())) for functions in (given, found))
        assert after <= before
        saved += before - after
    assert saved > 0 or effort < 10**9


def test_freedom_that_two_unknowns_share_is_found():
    circuit = Circuit()
    (a, b), (y, z) = circuit.inputs(2), circuit.inputs(2)
    both = circuit.and_(a, b)
    found = smaller_functions(circuit, circuit.xor(y, z), TRUE, {y: both, z: both ^ 1}, [a, b], Budget())
    assert sorted(found.values()) == [0, 1]
