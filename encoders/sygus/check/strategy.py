"""Checks both verdicts on a quantified formula, by one SAT call on a circuit of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from encoders.job import Job
from encoders.toolbox.miter import satisfy
from idsolver.base.errors import CheckFailed
from idsolver.logic.circuit import Circuit


def check_strategy(
    source: Circuit, lost: int, moves: Sequence[Mapping[int, int]], seen: Sequence[int], job: Job
) -> None:
    """Raises `CheckFailed` if there are values of the inputs `seen` for which every move can lose.

    A move gives some inputs a function of those. It loses if `lost` holds for some values of all the other inputs.
    """
    circuit = Circuit()
    shared = dict(zip(seen, circuit.inputs(len(seen)), strict=True))
    if not shared.keys() >= set(source.support(each for move in moves for each in move.values())):
        raise CheckFailed("a Skolem function reads a variable that is bound after it")
    losses = []
    for move in moves:
        made = dict(zip(move, circuit.copy(source, move.values(), dict(shared)), strict=True))
        losses += circuit.copy(source, [lost], shared | made)
    if satisfy(circuit, circuit.all_(losses), job) is not None:
        raise CheckFailed("the verdict's witness does not hold")
