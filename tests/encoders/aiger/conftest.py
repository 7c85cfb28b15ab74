import random

import pytest

from idsolver import Netlist
from idsolver.circuit import Circuit
from idsolver.netlist import Latch, Signal


@pytest.fixture(scope="session")
def random_netlist():
    def build(seed, inputs=5, gates=30, outputs=3, latches=0):
        generator, circuit = random.Random(seed), Circuit()
        literals = circuit.inputs(inputs + latches)

        def pick():
            return generator.choice(literals[-12:] if generator.random() < 0.6 else literals) ^ generator.getrandbits(1)

        for _ in range(gates):
            literals.append(generator.choice([circuit.and_, circuit.and_, circuit.xor])(pick(), pick()))
        return Netlist(
            circuit,
            tuple(Signal(literals[k], f"x{k}") for k in range(inputs)),
            tuple(Signal(pick(), f"y{k}") for k in range(outputs)),
            tuple(Latch(literals[inputs + k], pick(), generator.random() < 0.5, f"s{k}") for k in range(latches)),
        )

    return build


@pytest.fixture(scope="session")
def truth_tables():
    """The values of literals on all assignments to the inputs: bit k of input j's table is bit j of k."""

    def tables(circuit, inputs, literals):
        rows = 1 << len(inputs)
        patterns = {x: sum((row >> j & 1) << row for row in range(rows)) for j, x in enumerate(inputs)}
        return circuit.simulate(literals, patterns, (1 << rows) - 1)

    return tables
