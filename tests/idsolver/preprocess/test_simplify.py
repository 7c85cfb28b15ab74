from idsolver import Budget
from idsolver.logic.circuit import Circuit
from idsolver.query import Query


def test_a_definition_spread_over_a_conjunction_becomes_a_gate_and_implied_clauses_go(truth_tables):
    circuit = Circuit()
    a, b, first, second = inputs = circuit.inputs(4)
    y, z = circuit.inputs(2)
    # One of two switches steers both outputs. Only the premise says that they are never on together.
    premise = circuit.and_(first, second) ^ 1
    on, off = circuit.and_(first, a), circuit.and_(second, b)
    clauses = [
        [on ^ 1, circuit.and_(y, z ^ 1)],
        [off ^ 1, circuit.and_(y ^ 1, z)],
        [on, y ^ 1],
        [off, z ^ 1],
    ]
    holds = circuit.implies(premise, circuit.all_(map(circuit.any_, clauses)))
    query = Query(circuit, inputs, [y, z])
    query.require(holds)
    matrix = query.remaining(Budget()).matrix
    assert (matrix.exists, matrix.clauses) == ([], [])
    assert query.solve()
    assert truth_tables(circuit, inputs, circuit.copy(circuit, [holds], query.functions())) == [0xFFFF]
