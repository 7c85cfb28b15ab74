"""Checks "no solution": by one SAT call on the inputs that rule out all hole values, and by running some values."""

from __future__ import annotations

import random
from collections.abc import Callable

from encoders.holes.check import check_no_solution
from encoders.holes.explanation import Refutation
from encoders.sketch import tuning
from encoders.sketch.check import interpreter
from encoders.sketch.encode.encoding import Encoding, Obligation
from encoders.sketch.encode.holes import Assignment
from encoders.sketch.encode.plain import plain
from encoders.sketch.encode.problem import SketchProblem
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed


def check_refutation(problem: SketchProblem, refutation: Refutation, budget: Budget) -> None:
    """Raises `CheckFailed` unless the claim holds at the program's own bounds."""
    if any(encoding.is_shallow() for encoding in problem.encodings):
        raise CheckFailed("'no solution' rests on a smaller bound than the program has")
    check_no_solution(problem, [example[:2] for example in refutation.examples], refutation.strategy, budget)
    dice, samples = random.Random(0), refutation.examples[-tuning.RANDOM_SAMPLES :]
    if problem.encoding.operations < tuning.LONG_RUN:
        samples += [each._replace(holes={bit: dice.getrandbits(1) for bit in each.holes}) for each in samples]
    for sample in samples:
        budget.check()
        if sample.requirement in problem.sources:
            holes = {bit: value == 1 for bit, value in sample.holes.items()}
            _confirm(*problem.sources[sample.requirement], holes, refutation.valuation(sample))


def _confirm(encoding: Encoding, obligation: Obligation, holes: Assignment, holds: Callable[[int], bool]) -> None:
    """Have the interpreter confirm a failure of these hole values. It knows no bounds, so it cannot confirm those."""
    failed, blaster = next((check for check in obligation.checks if holds(check.fails)), None), encoding.values.blaster
    if failed is None or failed.bound or any(map(holds, encoding.run.invalid)):
        return
    results = {
        (call.function, call.output, repr([plain(each, blaster, holds) for each in call.arguments])): plain(
            call.result, blaster, holds
        )
        for call in (*obligation.uninterpreted, *encoding.function_holes)
    }
    inputs = {symbol: plain(value, blaster, holds) for symbol, value in obligation.inputs.items()}
    try:
        interpreter.run(
            encoding.space.program,
            obligation.function,
            inputs,
            interpreter.World(0, encoding.space.root, holes, results),
        )
    except (interpreter.Failure, interpreter.TooLong):
        return
    example = encoding.input_of(obligation, holds).example
    raise CheckFailed(f"the program was proved to fail on {example}, but a run of it passes")
