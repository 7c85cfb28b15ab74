"""Checks "no solution": by one SAT call on the inputs that rule out all hole values, and by running some values."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.check import interpreter
from encoders.sketch.decode.explanation import example_of
from encoders.sketch.encode.encoding import Encoding, Obligation
from encoders.sketch.encode.holes import Assignment
from encoders.sketch.encode.plain import plain
from encoders.sketch.encode.values import literals_of
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed
from idsolver.logic.circuit import Circuit
from idsolver.logic.sat import Sat


class Refutation(NamedTuple):
    """The claim that all values of `holes` fail on one of the `inputs`. `guesses` are values that came close."""

    encoding: Encoding
    holes: list[int]
    inputs: list[dict[int, int]]
    guesses: list[Assignment]


def check_refutation(refutation: Refutation, budget: Budget) -> None:
    """Raises `CheckFailed` unless the claim holds at the program's own bounds."""
    _check_bounds(refutation.encoding)
    _check_function_holes(refutation)
    _prove(refutation, budget)
    dice = random.Random(0)
    samples = refutation.guesses[-tuning.RANDOM_SAMPLES :]
    if refutation.holes and refutation.encoding.values.operations < tuning.LONG_RUN:
        samples += [{bit: dice.random() < 0.5 for bit in refutation.holes} for _ in range(tuning.RANDOM_SAMPLES)]
    for holes in samples:
        budget.check()
        _run(refutation, holes)


def _check_bounds(encoding: Encoding) -> None:
    for bound in {check.bound for check in encoding.checks if check.bound}:
        if getattr(encoding.bounds, bound) < getattr(encoding.space.program.bounds, bound):
            raise CheckFailed(f"'no solution' rests on a smaller {bound} than the program has")


def _check_function_holes(refutation: Refutation) -> None:
    """A result that is a hole of its own is one value for all the inputs, so they must agree on its arguments."""
    circuit = refutation.encoding.circuit
    for calls in () if refutation.encoding.tied else refutation.encoding.function_holes.values():
        bits = [bit for call in calls for argument in call.arguments for bit in literals_of(argument)]
        if len({tuple(circuit.copy(circuit, bits, dict(inputs))) for inputs in refutation.inputs}) > 1:
            raise CheckFailed("'no solution' asks one result of a function hole for different arguments")


def _prove(refutation: Refutation, budget: Budget) -> None:
    encoding, circuit = refutation.encoding, Circuit()
    roots = [encoding.fails, *encoding.run.invalid]
    free = encoding.circuit.support(roots)
    holes = dict(zip(free, circuit.inputs(len(free)), strict=True))
    sat = Sat(circuit, budget)
    for inputs in refutation.inputs:
        for fails in circuit.copy(encoding.circuit, roots, holes | {bit: inputs[bit] for bit in encoding.inputs}):
            sat.add([fails ^ 1])
    if sat.solve():
        raise CheckFailed("the search found no solution, but some hole values pass the inputs that should show it")


def _run(refutation: Refutation, holes: Assignment) -> None:
    """Have the interpreter confirm one failure of these hole values. It knows no bounds, so it cannot confirm those."""
    encoding, circuit = refutation.encoding, refutation.encoding.circuit
    free = circuit.support([encoding.fails, *encoding.run.invalid])
    for inputs in reversed(refutation.inputs):
        holds = _valuation(encoding, {**dict.fromkeys(free, 0), **{k: int(v) for k, v in holes.items()}, **inputs})
        if any(map(holds, encoding.run.invalid)):
            return None
        for obligation in encoding.obligations:
            failed = next((check for check in obligation.checks if holds(check.fails)), None)
            if failed and not failed.bound:
                return _confirm(encoding, obligation, holes, holds)
    return None


def _valuation(encoding: Encoding, known: dict[int, int]) -> Callable[[int], bool]:
    circuit = encoding.circuit
    known.update(zip(encoding.tied, circuit.copy(circuit, encoding.tied.values(), dict(known)), strict=True))
    return lambda literal: circuit.copy(circuit, [literal], known)[0] == 1


def _confirm(encoding: Encoding, obligation: Obligation, holes: Assignment, holds: Callable[[int], bool]) -> None:
    calls = {**obligation.uninterpreted, **{(f, f.returns): calls for f, calls in encoding.function_holes.items()}}
    results = {
        (*key, repr([plain(argument, holds) for argument in call.arguments])): plain(call.result, holds)
        for key, own in calls.items()
        for call in own
    }
    inputs = {symbol: plain(value, holds) for symbol, value in obligation.inputs.items()}
    try:
        world = interpreter.World(0, encoding.space.root, holes, results)
        interpreter.run(encoding.space.program, obligation.function, inputs, world)
    except (interpreter.Failure, interpreter.TooLong):
        return
    raise CheckFailed(f"the program was proved to fail on {example_of(obligation, holds)}, but a run of it passes")
