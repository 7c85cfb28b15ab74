"""Checks a program with no holes: by a proof over all bounded inputs, and by running it on some."""

from __future__ import annotations

import random
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.check import interpreter
from encoders.sketch.decode.explanation import Example, Failure, example_of, failure_of
from encoders.sketch.encode.encoding import Encoding, Obligation, Space
from encoders.sketch.encode.plain import plain
from encoders.sketch.encode.values import literals_of
from encoders.sketch.read import syntax as s
from encoders.sketch.read.program import Program
from encoders.sketch.read.tokens import Token
from encoders.toolbox.miter import model_of
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.sat import Sat


class Counterexample(NamedTuple):
    example: Example
    failure: Failure

    def __str__(self) -> str:
        return f"on {self.example}\n  {self.failure}"


def first_hole(program: Program) -> Token | None:
    for node in program.nodes():
        if s.is_hole(node) or (isinstance(node, s.Function) and node.hole):
            return node.at
    return None


def verify(program: Program, budget: Budget) -> Counterexample | None:
    """An input on which the program fails, if there is one within its bounds."""
    encoding = Encoding(Space(program, budget), program.bounds)
    if sat := model_of(encoding.circuit, encoding.fails, budget):
        obligation, check = next(
            (o, check) for o in encoding.obligations for check in o.checks if sat.value(check.fails)
        )
        return Counterexample(example_of(obligation, sat.value), failure_of(check))
    witnesses = Sat(encoding.circuit, budget)
    for obligation in encoding.obligations:
        _run_samples(encoding, obligation, witnesses)
    return None


def _run_samples(encoding: Encoding, obligation: Obligation, sat: Sat) -> None:
    """Run the least and the greatest input, random ones, and one that passes the assumes."""
    literals = [literal for value in obligation.inputs.values() for literal in literals_of(value)]
    bits, dice = encoding.circuit.support(literals), random.Random(0)
    is_short = encoding.values.operations < tuning.LONG_RUN
    count = 3 + tuning.RANDOM_SAMPLES * is_short if bits or obligation.uninterpreted else 1
    has_witness = obligation.assumed not in (FALSE, TRUE) and sat.solve([obligation.assumed])
    patterns = {bit: dice.getrandbits(count) << 3 | (has_witness and sat.value(bit)) << 2 | 2 for bit in bits}
    columns = dict(zip(literals, encoding.circuit.simulate(literals, patterns, (8 << count) - 1), strict=True))
    for k in range(count):
        encoding.space.budget.check()
        holds = {FALSE: False, **{literal: column >> k & 1 == 1 for literal, column in columns.items()}}.__getitem__
        inputs = {symbol: plain(value, holds) for symbol, value in obligation.inputs.items()}
        try:
            interpreter.run(encoding.space.program, obligation.function, inputs, interpreter.World(seed=k))
        except interpreter.TooLong:
            return
        except interpreter.Failure as failure:
            example = Example(obligation.function.symbol.name, {each.name: value for each, value in inputs.items()})
            raise CheckFailed(f"the program was proved right, but a run of {example} ends in {failure}") from None
