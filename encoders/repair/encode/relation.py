"""Repair as a relation: ∀ inputs ∃ values at the targets. all outputs are right."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.functional.read import Relation
from encoders.repair.read.pair import Miter, Pair
from encoders.toolbox.queries import Meaning
from idsolver.logic.netlist import Signal

MEANING = Meaning(
    "for all inputs, are there values at the target gates that make all outputs right?",
    "new logic at these gates repairs the circuit, and the Skolem functions are such logic",
    "no logic at these gates repairs it",
)


def relation_of(pair: Pair, miter: Miter, targets: Sequence[int]) -> Relation:
    """The relation between inputs and targets, in a miter that is cut at the targets."""
    inputs = tuple(Signal(miter.literals[x], name or f"i{k}") for k, (x, name) in enumerate(pair.file.inputs))
    outputs = tuple(Signal(miter.literals[target], f"gate {target}") for target in targets)
    return Relation(miter.circuit, inputs, [signal.literal for signal in outputs], miter.holds, outputs)
