import random
from dataclasses import replace
from functools import partial

import pytest

from encoders.functional import tuning
from encoders.functional.check.equalities import equalities
from encoders.functional.check.functions import Statement, check_functions
from encoders.functional.check.propagation import possible_inputs
from encoders.functional.read import Relation, relation_of_formula
from encoders.functional.solve.diagram import by_diagram
from encoders.functional.solve.schedule import synthesise
from idsolver import Budget, Formula, Netlist, Options
from idsolver.base.tuning import Tuning
from idsolver.calculus.context import Context
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Signal
from idsolver.logic.sat import Sat
from idsolver.preprocess.parts import Part, split
from idsolver.query import Query


def relation(circuit, inputs, unknowns, holds):
    def named(literals):
        return tuple(Signal(literal, str(literal)) for literal in literals)

    return Relation(circuit, named(inputs), unknowns, holds, named(unknowns))


@pytest.fixture
def random_relation(random_netlist):
    def build(seed):
        netlist = random_netlist(seed, inputs=8, gates=6 + seed % 30, outputs=1 + seed % 4)
        leaves = [signal.literal for signal in netlist.inputs]
        random.Random(seed).shuffle(leaves)
        return relation(netlist.circuit, leaves[:4], leaves[4:], netlist.circuit.all_(netlist.roots()))

    return build


@pytest.fixture
def solvable(truth_tables):
    """The truth table over the inputs of ∃ unknowns. holds, by brute force."""

    def table(circuit, inputs, unknowns, holds):
        [whole], rows = truth_tables(circuit, inputs + unknowns, [holds]), 1 << len(inputs)
        result = 0
        while whole:
            whole, chunk = divmod(whole, 1 << rows)
            result |= chunk
        return result

    return table


def by_query(options, part, job):
    hasty = Tuning(
        effort_per_gate=0, lean_delay=0, restart_interval=1, conflicts_before_split=1, simplify=options.seed == 0
    )
    query = Query(part.circuit, part.inputs, part.unknowns, context=Context(options, hasty), where_possible=True)
    query.require(part.holds)
    assert query.solve(job.budget)
    return part.circuit, list(query.functions().values())


RULES = [Options(), Options(seed=1), Options(learning=False, seed=1), Options(refinement=False, seed=1)]


@pytest.mark.parametrize("engine", [*(partial(by_query, options) for options in RULES), by_diagram])
def test_each_engine_serves_every_input_that_has_a_solution(engine, job, random_relation, solvable, truth_tables):
    for seed in range(80):
        whole = random_relation(seed)
        for group in split(whole.circuit, whole.holds, whole.unknowns):
            part = Part.extract(whole.circuit, *group)
            expected = solvable(part.circuit, part.inputs, part.unknowns, part.holds)
            circuit, functions = engine(part, job)
            assert set(circuit.support(functions)) <= set(part.inputs)
            met = circuit.copy(circuit, [part.holds], dict(zip(part.unknowns, functions, strict=True)))
            assert truth_tables(circuit, part.inputs, met) == [expected], seed


def test_the_domain_is_quantifier_elimination(job, random_relation, solvable, truth_tables):
    for seed in range(400):
        whole = random_relation(seed)
        inputs = [signal.literal for signal in whole.inputs]
        expected = solvable(whole.circuit, inputs, whole.unknowns, whole.holds)
        found = synthesise(whole, job)
        met = whole.circuit.copy(
            whole.circuit, [whole.holds], dict(zip(whole.unknowns, found.netlist.roots(), strict=True))
        )
        assert set(whole.circuit.support(found.netlist.roots())) <= set(inputs)
        assert truth_tables(whole.circuit, inputs, [*met, found.domain]) == [expected, expected], seed


@pytest.mark.parametrize("few_inputs", [0, 20], ids=["by proof", "by enumeration"])
def test_random_clauses_and_the_check_agree_with_brute_force(few_inputs, job, solvable, truth_tables, monkeypatch):
    monkeypatch.setattr(tuning, "ENUMERATED_INPUTS", few_inputs)
    rejected = 0
    for seed in range(300):
        generator = random.Random(seed)
        clauses = [
            [
                generator.choice([-1, 1]) * generator.randint(1, 8)
                for _ in range(generator.choice([1, 2, 2, 3, 3, 3, 4]))
            ]
            for _ in range(generator.randint(0, 14))
        ]
        formula = Formula([1, 2, 3], [4, 5, 6, 7, 8], clauses)
        recovered = relation_of_formula(formula, job.budget)
        functions = synthesise(recovered, job).netlist
        statement = Statement.of_formula(formula, recovered)
        circuit = statement.circuit
        inputs, unknowns = ([signal.literal for signal in side] for side in (statement.inputs, statement.unknowns))
        holds = circuit.all_([circuit.any_(clause) for clause in statement.clauses])
        expected = solvable(circuit, inputs, unknowns, holds)
        first, *rest = functions.outputs
        for candidate in (functions, replace(functions, outputs=(first._replace(literal=first.literal ^ 1), *rest))):
            leaves = {signal.literal: x for signal, x in zip(candidate.inputs, inputs, strict=True)}
            values = circuit.copy(candidate.circuit, candidate.roots(), leaves)
            [met] = truth_tables(
                circuit, inputs, circuit.copy(circuit, [holds], dict(zip(unknowns, values, strict=True)))
            )
            assert met == expected or candidate is not functions, seed
            violation = check_functions(statement, candidate, job)
            assert (violation is None) == (met == expected), seed
            assert (check_functions(statement, candidate, job, total=True) is None) == (met == 255), seed
            if violation:
                rejected += 1
                assert (expected ^ met) >> sum(value << k for k, value in enumerate(violation.steps[0].values())) & 1
    assert rejected > 50


@pytest.mark.parametrize("few_inputs", [0, 20], ids=["by proof", "by enumeration"])
def test_a_wrong_domain_is_rejected(few_inputs, job, monkeypatch):
    monkeypatch.setattr(tuning, "ENUMERATED_INPUTS", few_inputs)
    circuit = Circuit()
    a, b, y = circuit.inputs(3)
    whole = relation(circuit, [a, b], [y], circuit.and_(circuit.iff(y, a), circuit.or_(y, b)))
    functions = Netlist(circuit, whole.inputs, (Signal(a, str(y)),))
    for literal, right in ((circuit.or_(a, b), True), (a, False), (TRUE, False)):
        domain = Netlist(circuit, whole.inputs, (Signal(literal),))
        assert (check_functions(Statement.of_relation(whole), functions, job, domain) is None) == right


def test_a_triangular_system_is_solved_by_definitions_alone(job):
    circuit = Circuit()
    a, total, y = (circuit.inputs(200) for _ in range(3))
    holds, carry = TRUE, FALSE
    for x, z, wanted in zip(a, y, total, strict=True):
        holds = circuit.and_(holds, circuit.iff(circuit.xor(circuit.xor(x, z), carry), wanted))
        carry = circuit.ite(circuit.xor(x, z), carry, x)
    assert synthesise(relation(circuit, a + total, y, holds), job).statistics["defined"] == 200


def test_unate_and_implicitly_defined_unknowns_are_found(job):
    circuit = Circuit()
    a, b, c, y, z = circuit.inputs(5)
    # y is under both signs, yet making it true never hurts.
    hidden = circuit.ite(y, circuit.or_(a, b), circuit.and_(a, circuit.xor(b, z)))
    assert synthesise(relation(circuit, [a, b], [y, z], hidden), job).statistics["unate"] == 2
    # No conjunct holds y alone, yet y is a ∧ b in every solution.
    both = circuit.and_(a, b)
    implicit = circuit.ite(z, circuit.and_(circuit.iff(y, both), c), circuit.and_(circuit.iff(y, both), c ^ 1))
    found = synthesise(relation(circuit, [a, b, c], [y, z], implicit), job)
    assert (found.statistics["defined"], found.netlist.roots()) == (2, [both, c])


def less(circuit, left, right):
    result = FALSE
    for a, b in zip(left, right, strict=True):
        result = circuit.ite(circuit.xor(a, b), b, result)
    return result


def test_the_diagram_of_a_wide_comparison_gives_a_linear_circuit(job):
    circuit = Circuit()
    low, high, y = (circuit.inputs(100) for _ in range(3))
    between = circuit.and_(less(circuit, low, y), less(circuit, y, high))
    solution = by_diagram(Part.extract(circuit, between, y), job)
    assert len(solution.circuit.cone(solution.functions)) < 60 * 100


def test_a_minimum_is_solved_by_cases(job):
    circuit = Circuit()
    a, b, y = (circuit.inputs(32) for _ in range(3))
    either = circuit.any_(circuit.all_(map(circuit.iff, y, word)) for word in (a, b))
    whole = relation(circuit, a + b, y, circuit.all_([either, less(circuit, a, y) ^ 1, less(circuit, b, y) ^ 1]))
    found = synthesise(whole, job)
    assert found.engine == "qbf"
    assert check_functions(Statement.of_relation(whole), found.netlist, job, total=True) is None


def test_a_bdd_joins_after_the_first_turn(job, monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_TURN", 1000)
    circuit = Circuit()
    low, high, y = (circuit.inputs(64) for _ in range(3))
    whole = relation(circuit, low + high, y, circuit.and_(less(circuit, low, y), less(circuit, y, high)))
    found = synthesise(whole, job)
    assert found.engine == "bdd"
    assert check_functions(Statement.of_relation(whole), found.netlist, job) is None


def test_propagation_leaves_out_no_input_that_has_a_model():
    exact = 0
    for seed in range(300):
        rng = random.Random(seed)
        inputs, choices, other = [2, 4], [6, 8, 10], 12
        clauses = []
        for output, signals in ((other, choices), (2, [*choices, other]), (4, [*choices, other])):
            a, b = (x ^ rng.getrandbits(1) for x in rng.sample(signals, 2))
            clauses += [[output ^ 1, a], [output ^ 1, b], [output, a ^ 1, b ^ 1]]
        clauses = rng.sample(clauses, 9 - seed % 2) + [rng.sample(range(14), 2) for _ in range(2)]
        models = [n for n in range(0, 128, 2) if all(any(n >> (x >> 1) & 1 != x & 1 for x in c) for c in clauses)]
        found = possible_inputs(clauses, choices, inputs, Budget())
        assert found is None or found >= {n >> 1 & 3 for n in models}, seed
        exact += found == {n >> 1 & 3 for n in models}
    assert exact > 150


def test_only_true_equalities_become_lemmas(truth_tables):
    proved = 0
    for seed in range(300):
        rng, circuit = random.Random(seed), Circuit()
        inputs, unknowns = circuit.inputs(3), circuit.inputs(3)
        given, clauses = {x: x for x in inputs}, []
        for y in unknowns:
            a, b = (x ^ rng.getrandbits(1) for x in rng.sample(sorted(given), 2))
            clauses += rng.sample([[y ^ 1, a], [y ^ 1, b], [y, a ^ 1, b ^ 1]], rng.choice([2, 3, 3]))
            given[y] = circuit.and_(*(given[x & ~1] ^ (x & 1) ^ (rng.random() < 0.1) for x in (a, b)))
        sat, cut = Sat(circuit), rng.randrange(4)
        sat.add_all(clauses)
        lemmas = equalities(clauses, unknowns[:cut], unknowns[cut:], given, sat)
        broken = circuit.and_(circuit.all_(map(circuit.any_, clauses)), circuit.all_(map(circuit.any_, lemmas)) ^ 1)
        assert truth_tables(circuit, inputs + unknowns, [broken]) == [0], seed
        proved += len(lemmas)
    assert proved > 900
