import itertools
import random
import sys

import pytest

from encoders.toolbox.bdds import Diagrams, Images, Shelf, memory_as_limit
from idsolver import Budget, LimitReached
from idsolver.logic.circuit import Circuit


@pytest.fixture(autouse=True, params=["CUDD", "OxiDD"])
def library(request, monkeypatch):
    if request.param == "CUDD":
        pytest.importorskip("dd.cudd", reason="dd has no CUDD here")
    else:
        monkeypatch.setitem(sys.modules, "dd.cudd", None)
        monkeypatch.setattr("encoders.toolbox.tuning.OXIDD_CACHE", 2**8)


def random_gates(seed, count=5):
    rng, circuit = random.Random(seed), Circuit()
    inputs = circuit.inputs(count)
    pool = list(inputs)
    for _ in range(30):
        a, b, c = (rng.choice(pool) ^ rng.getrandbits(1) for _ in range(3))
        pool.append(rng.choice([circuit.ite(a, b, c), circuit.xor(a, b), circuit.and_(a, b)]))
    return rng, circuit, inputs, pool[-8:]


def test_operations_agree_with_the_same_on_gates(truth_tables):
    for seed in range(50):
        rng, circuit, inputs, gates = random_gates(seed)
        bdds = Diagrams(circuit, rng.sample(inputs, 5), Budget())
        (a, b, c), (x, y) = gates[:3], rng.sample(inputs, 2)
        f, g, h = (bdds.build([gate])[0] for gate in (a, b, c))
        bdds.declare(inputs)
        shelf = Shelf(bdds)
        shelf.put(f)
        bdds.reorder()

        def where(gate, mapping, circuit=circuit):
            return circuit.copy(circuit, [gate], mapping)[0]

        pairs = [
            (shelf.take()[0], a),
            (f | ~g, circuit.implies(b, a)),
            (f.equiv(g), circuit.iff(a, b)),
            (bdds.exists([x], f, g), circuit.any_(where(circuit.and_(a, b), {x: value}) for value in (0, 1))),
            (bdds.forall([x], f), circuit.all_(where(a, {x: value}) for value in (0, 1))),
            (bdds.cofactor(f, [x, y ^ 1]), where(a, {x: 1, y: 0})),
            (bdds.compose(f, {x: g, y: h}), where(a, {x: b, y: c})),
            (bdds.rename(f, {x: y, y: x}), where(a, {x: y, y: x})),
            (bdds.restrict(f, g) & g, circuit.and_(a, b)),
        ]
        found, expected = zip(*pairs, strict=True)
        assert truth_tables(circuit, inputs, bdds.export(found)) == truth_tables(circuit, inputs, expected), seed
        first, second = truth_tables(circuit, inputs, [a, b])
        assert (f <= g, bdds.meet(f, g)) == (first & ~second == 0, first & second != 0)
        assert f.support == {z for z in inputs if truth_tables(circuit, inputs, [where(a, {z: 0})]) != [first]}
        assert f == bdds.false or bdds.cube(bdds.path(f)) <= f
        assert f == bdds.false or bdds.cube(bdds.shortest_path(f, {x, y})) <= f
        assert len(bdds.restrict(f, g)) <= len(f)


def test_the_shortest_path_counts_only_the_variables_that_are_named():
    circuit = Circuit()
    select, a, b, c = inputs = circuit.inputs(4)
    bdds = Diagrams(circuit, inputs, Budget())
    [either] = bdds.build([circuit.ite(select, circuit.and_(a, b ^ 1), c)])
    assert bdds.shortest_path(either, {c}) == [select, a, b ^ 1]
    assert bdds.shortest_path(either, {a, b, c}) == [select ^ 1, c]


def test_images_and_fixpoints_agree_with_a_search_of_the_states():
    for seed in range(30):
        _, circuit, leaves, gates = random_gates(seed)
        latches, following = leaves[:4], gates[:4]
        bdds = Images(circuit, dict(zip(latches, following, strict=True)), leaves, Budget())
        bdds.declare(leaves)
        edges = {
            (values[:4], tuple(circuit.evaluate(following, dict(zip(leaves, values, strict=True)))))
            for values in itertools.product([False, True], repeat=5)
        }

        def diagram(states, circuit=circuit, latches=latches, bdds=bdds):
            cubes = (circuit.all_(x ^ (not v) for x, v in zip(latches, state, strict=True)) for state in states)
            return bdds.build([circuit.any_(cubes)])[0]

        def backwards(states, bdds=bdds, leaves=leaves):
            return states | bdds.exists(leaves[4:], bdds.preimage(states))

        start = {(False,) * 4}
        after, before = set(start), set(start)
        for _ in range(16):
            after |= {new for old, new in edges if old in after}
            before |= {old for old, new in edges if new in before}
        assert bdds.closure(bdds.image, diagram(start)) == diagram(after), seed
        assert bdds.fixpoint(backwards, diagram(start)) == diagram(before), seed
        assert sorted(bdds.order()) == leaves


def test_a_function_between_two_sets_reads_no_variable_that_it_can_spare():
    for seed in range(100):
        rng, circuit = random.Random(seed), Circuit()
        inputs = circuit.inputs(8)
        bdds = Diagrams(circuit, inputs, Budget())
        cubes = [circuit.all_(x ^ rng.getrandbits(1) for x in rng.sample(inputs, 6)) for _ in range(6)]
        on, off = bdds.build([circuit.any_(cubes[:3]), circuit.any_(cubes[3:])])
        off &= ~on
        function = bdds.between(on, off, inputs)
        assert on <= function <= ~off, seed
        for x in function.support:
            unread = {*inputs} - function.support | {x}
            assert bdds.exists(unread, on) & off != bdds.false, seed


def test_reordering_interleaves_two_words_and_keeps_tied_variables_together():
    circuit = Circuit()
    a, b = circuit.inputs(14), circuit.inputs(14)
    bdds = Diagrams(circuit, a + b, Budget())
    bdds.declare(a + b)
    primes = bdds.primed(a)
    bdds.tie(primes)
    [equal] = bdds.build([circuit.all_(map(circuit.iff, a, b))])
    assert len(equal) < 10_000  # 49,149 in the first order
    bdds.reorder()
    assert len(equal) < 500
    assert all(abs(bdds.level(prime) - bdds.level(x)) == 1 for x, prime in primes.items())
    assert equal == bdds.build([circuit.any_(map(circuit.xor, a, b)) ^ 1])[0]


def test_running_out_of_room_is_a_limit():
    circuit = Circuit()
    a, b = circuit.inputs(24), circuit.inputs(24)
    bdds = Diagrams(circuit, a + b, Budget(), most_bytes=2**24)
    bdds.reorder_dynamically(False)
    with pytest.raises(LimitReached), memory_as_limit():
        bdds.build([circuit.all_(map(circuit.iff, a, b))])
