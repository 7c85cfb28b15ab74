import random

import pytest

from encoders.toolbox.bdds import Diagrams, load_cudd, memory_as_limit
from idsolver import Budget, LimitReached
from idsolver.logic.circuit import Circuit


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


@pytest.mark.skipif(load_cudd() is None, reason="dd has no CUDD")
def test_running_out_of_room_is_a_limit():
    circuit = Circuit()
    a, b = circuit.inputs(24), circuit.inputs(24)
    bdds = Diagrams(circuit, a + b, Budget())
    bdds.manager.configure(reordering=False, max_memory=2**24)
    with pytest.raises(LimitReached), memory_as_limit():
        bdds.build([circuit.all_(map(circuit.iff, a, b))])


def test_diagrams_of_multiplexers_and_gates_have_their_truth_tables(truth_tables):
    for seed in range(50):
        rng, circuit = random.Random(seed), Circuit()
        inputs = circuit.inputs(5)
        pool = list(inputs)
        for _ in range(30):
            a, b, c = (rng.choice(pool) ^ rng.getrandbits(1) for _ in range(3))
            pool.append(rng.choice([circuit.ite(a, b, c), circuit.xor(a, b), circuit.and_(a, b)]))
        bdds = Diagrams(circuit, inputs, Budget())
        assert truth_tables(circuit, inputs, bdds.export(bdds.build(pool[-8:]))) == truth_tables(
            circuit, inputs, pool[-8:]
        )
