import random

from encoders.ltl.read.spot import read_formula
from encoders.temporal.observer import observer
from idsolver import Budget
from idsolver.base.source import Source
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Netlist, Signal
from tests.encoders.ltl.words import WITH_PAST, holds, letters, run_on_lasso, text, tree


def test_an_observer_accepts_just_the_lassos_that_satisfy_its_formula():
    rng = random.Random(1)
    for _ in range(60):
        f = tree(rng, "ab", 6, WITH_PAST)
        s, circuit = read_formula(Source(text(f), "<formula>"), ["a", "b"], None, False, False), Circuit()
        inputs = {name: circuit.input() for name in "ab"}
        latches, error, pairs = observer(s.formulas, s.formula(), circuit, inputs, Budget())
        shown = [Signal(x, f"{k}.{side}") for k, pair in enumerate(pairs) for side, x in enumerate(pair)]
        netlist = Netlist(circuit, tuple(map(Signal, inputs.values(), inputs)), (Signal(error, "e"), *shown), latches)
        for _ in range(5):
            word = letters(rng, "ab", 2), letters(rng, "ab", 3)
            prefix, loop = run_on_lasso(netlist, *word)
            recurs = {name: any(step[name] for step in loop) for _, name in shown}
            fair = all(recurs[f"{k}.0"] <= recurs[f"{k}.1"] for k in range(len(pairs)))
            assert (fair and not any(step["e"] for step in prefix + loop)) == holds(f, *word), text(f)
