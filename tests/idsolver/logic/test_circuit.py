"""Circuits, their clauses, and the checkers of certificates."""

import itertools
import pickle
import random

import pytest

from idsolver import InputError, Netlist, check_functions, check_refutation
from idsolver.logic.backend import CADICAL, GLUCOSE, MINISAT
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Signal
from idsolver.logic.sat import Sat
from idsolver.logic.tables import locally_valid
from idsolver.preprocess.gates import recover
from idsolver.query import Query
from tests.idsolver.formulas import equality, random_formula, solver_for, unanswered


def random_circuit(rng, inputs=5, gates=25):
    circuit = Circuit()
    literals = circuit.inputs(inputs)
    for _ in range(gates):
        a, b, c = (rng.choice(literals) ^ rng.getrandbits(1) for _ in range(3))
        literals.append(
            rng.choice([circuit.and_(a, b), circuit.xor(a, b), circuit.ite(a, b, c), circuit.all_([a, b, c])])
        )
    return circuit, literals[:inputs], literals[inputs:]


def test_operators_on_all_small_values():
    circuit = Circuit()
    x, y, z = circuit.inputs(3)
    for a, b, c in itertools.product([FALSE, TRUE, x, x ^ 1, y, y ^ 1, z], repeat=3):
        built = [circuit.and_(a, b), circuit.or_(a, b), circuit.xor(a, b), circuit.implies(a, b), circuit.ite(a, b, c)]
        p, q, r, *tables = circuit.simulate([a, b, c, *built], {x: 0xAA, y: 0xCC, z: 0xF0}, 0xFF)
        assert tables == [p & q, p | q, p ^ q, (~p | q) & 0xFF, p & q | ~p & r]


def test_a_pickled_circuit_still_shares_its_gates():
    circuit, _, gates = random_circuit(random.Random(0))
    copy = pickle.loads(pickle.dumps(circuit))
    assert all(copy.and_(*circuit.fanins(gate)) == gate for gate in circuit.cone(gates))


@pytest.mark.parametrize("backend", [MINISAT, CADICAL])
def test_sat_agrees_with_truth_tables(backend):
    for seed in range(60):
        rng = random.Random(seed)
        circuit, inputs, gates = random_circuit(rng)
        columns = {x: (2**32 - 1) // (2**2**k + 1) << 2**k for k, x in enumerate(inputs)}
        sat = Sat(circuit, backend=backend)
        for _ in range(8):
            wanted = [gate ^ rng.getrandbits(1) for gate in rng.sample(gates, 3)]
            assert sat.solve(wanted) == bool(circuit.simulate([circuit.all_(wanted)], columns, 2**32 - 1)[0])
            if sat.solve(wanted):
                values = circuit.evaluate(wanted + gates, {x: sat.value(x) for x in inputs})
                assert values == [True] * 3 + [sat.value(gate) for gate in gates]
            else:
                assert circuit.simulate([circuit.all_(sat.core())], columns, 2**32 - 1) == [0]


def test_local_validity_is_sound_and_finds_some():
    found = 0
    for seed in range(300):
        rng = random.Random(seed)
        circuit, inputs, gates = random_circuit(rng, gates=6)
        clause = [gate ^ rng.getrandbits(1) for gate in rng.sample(gates, 3)]
        columns = {x: (2**32 - 1) // (2**2**k + 1) << 2**k for k, x in enumerate(inputs)}
        if locally_valid(circuit, clause):
            assert circuit.simulate([circuit.any_(clause)], columns, 2**32 - 1) == [2**32 - 1], seed
            found += 1
    assert found > 30


def test_a_query_and_its_cnf_agree_with_enumeration():
    for seed in range(150):
        rng = random.Random(seed)
        circuit, inputs, gates = random_circuit(rng)
        forall, exists = inputs[:3], inputs[3:]
        query, matrix, domain = Query(circuit, forall, exists), TRUE, TRUE
        for _ in range(4):
            clause = [gate ^ rng.getrandbits(1) for gate in rng.sample(gates, 2)]
            query.require(*clause)
            matrix = circuit.and_(matrix, circuit.any_(clause))
            if rng.random() < 0.4:
                clause = [x ^ rng.getrandbits(1) for x in rng.sample(forall, 2)]
                query.restrict(*clause)
                domain = circuit.and_(domain, circuit.any_(clause))
            holds = circuit.implies(domain, matrix)
            cofactors = [
                circuit.copy(circuit, [holds], {exists[0]: a, exists[1]: b})[0] for a in (0, 1) for b in (0, 1)
            ]
            answered = circuit.any_(cofactors)
            columns = dict(zip(forall, (0xAA, 0xCC, 0xF0), strict=True))
            assert query.solve() == (circuit.simulate([answered], columns, 0xFF) == [0xFF]), seed
            assert solver_for(query.formula()).solve() == query.solve(), seed
            if query.solve():
                assert circuit.simulate(circuit.copy(circuit, [holds], query.functions()), columns, 0xFF) == [0xFF]
            else:
                assert circuit.evaluate([answered], query.refutation()) == [False]


def test_a_query_refuses_inputs_that_it_cannot_place():
    circuit = Circuit()
    x, y, stray = circuit.inputs(3)
    for call in (
        lambda: Query(circuit, [x], [x]),
        lambda: Query(circuit, [x], [y]).require(circuit.and_(x, stray)),
        lambda: Query(circuit, [x], [y]).restrict(y),
    ):
        with pytest.raises(InputError):
            call()


def test_gate_recovery_keeps_each_assignments_verdict():
    for seed in range(200):
        formula = random_formula(random.Random(seed))
        found = recover(formula)
        circuit = found.circuit
        sat = Sat(circuit)
        for clause in found.clauses:
            sat.add(clause)
        refuted = unanswered(formula)
        for x in itertools.product(*[(v, -v) for v in formula.universals]):
            assert sat.solve(found.literal[abs(v)] ^ (v < 0) for v in x) == (list(x) not in refuted), seed


@pytest.mark.parametrize("backend", [GLUCOSE, CADICAL])
def test_a_one_sided_encoding_has_the_circuits_models(backend):
    rows = list(itertools.product((False, True), repeat=5))
    for seed in range(60):
        rng = random.Random(seed)
        circuit, inputs, gates = random_circuit(rng)
        tables = [circuit.evaluate(gates, dict(zip(inputs, row, strict=True))) for row in rows]
        sat = Sat(circuit, None, backend, one_sided=True)
        for _ in range(8):
            wanted = {k: rng.random() < 0.5 for k in rng.sample(range(len(gates)), 3)}
            matching = [table for table in tables if all(table[k] == value for k, value in wanted.items())]
            assert sat.solve([gates[k] ^ (not value) for k, value in wanted.items()]) == bool(matching), seed
            assert not matching or [sat.value(gate) for gate in gates] in matching, seed


def test_gate_recovery_leaves_only_a_circuits_inputs_free():
    circuit, inputs, gates = random_circuit(random.Random(3), inputs=8, gates=200)
    query = Query(circuit, inputs[:4], inputs[4:])
    query.require(*[gate for gate in gates[-40:] if gate > TRUE][:8])
    assert len(recover(query.formula()).exists) <= 4


def test_a_chain_of_100000_gates_needs_no_recursion():
    circuit = Circuit()
    x, y, z = circuit.inputs(3)
    top = y
    for k in range(100_000):
        top = circuit.and_(top ^ 1, (x, z)[k % 2])
    query = Query(circuit, [x, z], [y])
    query.restrict(x)
    query.restrict(z)
    query.require(top)
    assert query.solve()
    assert circuit.evaluate(circuit.copy(circuit, [top], query.functions()), {x: True, z: True}) == [True]


def test_the_checkers_reject_wrong_certificates():
    circuit = Circuit()
    a, b = circuit.inputs(2)
    inputs = (Signal(a, "1"), Signal(b, "2"))
    wrong = Netlist(circuit, inputs, (Signal(a, "3"), Signal(circuit.and_(a, b), "4")))
    assert check_functions(equality(2), wrong) == [-1, 2]
    assert check_refutation(equality(2), [1, -2]) == [3, -4]
    with pytest.raises(InputError, match="variable 4 has no function"):
        check_functions(equality(2), Netlist(circuit, inputs, (Signal(a, "3"),)))
    with pytest.raises(InputError, match="no universal"):
        check_functions(equality(2), Netlist(circuit, (Signal(a, "3"),), (Signal(a, "3"), Signal(a, "4"))))
    for refutation in ([3], [1, -1]):
        with pytest.raises(InputError):
            check_refutation(equality(2), refutation)
