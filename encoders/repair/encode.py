"""Repair as a relation: ∀ inputs ∃ values at the targets. all outputs are right."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.functional.read import Relation
from encoders.repair.read.pair import Pair
from encoders.toolbox.queries import Meaning
from idsolver.logic.netlist import Signal

MEANING = Meaning(
    "for all inputs, are there values at the target gates that make all outputs right?",
    "new logic at these gates repairs the circuit, and the Skolem functions are such logic",
    "no logic at these gates repairs it",
)


def relation_of(pair: Pair, targets: Sequence[int]) -> tuple[Relation, dict[int, int]]:
    """The relation between inputs and targets, and the file's literals in its circuit."""
    circuit, literals, differ = pair.miter(targets)
    inputs = tuple(Signal(literals[x], name or f"i{k}") for k, (x, name) in enumerate(pair.file.inputs))
    outputs = tuple(Signal(literals[target], f"gate {target}") for target in targets)
    return Relation(circuit, inputs, [signal.literal for signal in outputs], differ ^ 1, outputs), literals
