"""A relation's ∀∃ query."""

from __future__ import annotations

from encoders.functional.read import Relation
from encoders.toolbox.queries import Meaning, described
from idsolver.logic.formula import Formula
from idsolver.query import Query

MEANING = Meaning(
    "for all inputs, are there outputs that meet the relation?",
    "the Skolem functions meet the relation on every input",
    "some inputs have no solution, and the functions meet the relation on all the others",
)


def formula(relation: Relation, meaning: Meaning, true: bool, helper: str) -> Formula:
    """∀ inputs ∃ unknowns. holds, as `described` gives it."""
    query = Query(relation.circuit, [signal.literal for signal in relation.inputs], relation.unknowns)
    query.require(relation.holds)
    named = (*relation.outputs, *relation.inputs)
    return described(query, {x & ~1: "not " * (x & 1) + str(name) for x, name in named}, meaning, true, helper)
