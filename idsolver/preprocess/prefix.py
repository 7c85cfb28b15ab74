"""Bring a file's quantifier prefix to ∀∃, where universal reduction and unused variables allow it."""

from __future__ import annotations

from idsolver.base.errors import InputError
from idsolver.formats.qdimacs import Qdimacs
from idsolver.logic.formula import Formula


def forall_exists(file: Qdimacs) -> Formula:
    """A ∀∃ formula with the file's verdict, whose Skolem functions are the file's too.

    Its universals are those that every existential in use may depend on. The others are reduced away.
    """
    blocks = [("e", file.free), *file.blocks] if file.free else file.blocks
    existentials = [*file.free, *file.quantified("e")]
    if "ea" not in "".join(quantifier for quantifier, _ in blocks):
        return Formula(file.quantified("a"), existentials, file.clauses)
    depth = {variable: k for k, (_, block) in enumerate(blocks) for variable in block}
    universal = set(file.quantified("a"))
    clauses = [clause for clause in file.clauses if len(set(map(abs, clause))) == len(set(clause))]
    used = {abs(literal) for clause in clauses for literal in clause} - universal
    outermost = min(used, key=lambda variable: (depth[variable], variable), default=None)
    first = len(blocks) if outermost is None else depth[outermost]
    reduced = []
    for clause in clauses:
        last = max((depth[abs(literal)] for literal in clause if abs(literal) not in universal), default=first)
        reduced.append([literal for literal in clause if depth[abs(literal)] <= last])
        for variable in map(abs, reduced[-1]):
            if variable in universal and depth[variable] > first:
                raise InputError(_refusal(outermost, variable, outermost in file.free), file.name)
    return Formula([x for x in file.quantified("a") if depth[x] < first], existentials, reduced)


def _refusal(existential: int | None, universal: int, free: bool) -> str:
    cause = "is in no quantifier line, which makes it an outermost existential" if free else "is existential"
    return (
        f"variable {existential} {cause}, outside the universal {universal}: "
        "the prefix has ∃∀∃ in it, and expected is ∀∃, ∃∀, ∃ or ∀"
    )
