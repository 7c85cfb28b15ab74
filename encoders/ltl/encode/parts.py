"""Simplifies a specification, and cuts it into parts that share no output."""

from __future__ import annotations

from collections.abc import Container, Hashable
from typing import NamedTuple

from encoders.ltl import tuning
from encoders.temporal.formula import FALSE, TRUE, Formulas, Op
from encoders.toolbox.traversal import Call, components, run


class _Part(NamedTuple):
    formula: int
    outputs: frozenset[str]


class Family(NamedTuple):
    """Parts that differ in their signals' names only, as the copies in a parametric specification do."""

    formula: int
    """The first of them."""
    renamings: list[dict[str, str]]
    """For each part, what it calls the signals of the first."""


def fix_unate_signals(t: Formulas, f: int, outputs: Container[str]) -> tuple[int, dict[str, bool]]:
    """A signal that occurs with one sign only has a best constant value for the player who sets it."""
    fixed: dict[str, bool] = {}
    for _ in range(tuning.UNATE_ROUNDS):
        literals = set(t.literals(f))
        unate = {x: TRUE if t.names[x & ~1] in outputs else FALSE for x in sorted(literals) if x ^ 1 not in literals}
        if not unate:
            break
        fixed.update((t.names[x & ~1], bool(value ^ (x & 1))) for x, value in unate.items())
        f = t.substitute(f, unate)
    return f, fixed


def independent_parts(t: Formulas, f: int, outputs: Container[str]) -> list[Family]:
    """Formulas over disjoint outputs whose conjunction is `f`, the smallest first."""
    families: dict[tuple[Hashable, ...], Family] = {}
    for part in run(_parts(t, f, outputs)):
        shape, names = _shape(t, part.formula, outputs)
        renamings = families.setdefault(shape, Family(part.formula, [])).renamings
        renamings.append(dict(zip(renamings[0] if renamings else names, names, strict=True)))
    return [families[shape] for shape in sorted(families, key=len)]


def _shape(t: Formulas, f: int, outputs: Container[str]) -> tuple[tuple[Hashable, ...], list[str]]:
    """The formula with numbers for its subformulas and signals, and the signals in that order."""
    places: dict[int, int] = {}
    names: dict[str, int] = {}
    shape: list[Hashable] = []
    for g in t.subformulas(f):
        places[g] = len(shape)
        if (name := t.names.get(g & ~1)) is not None:
            shape.append((t.op[g], names.setdefault(name, len(names)), name in outputs))
        elif g & ~1 in t.updates:
            shape.append(g)
        else:
            shape.append((t.op[g], *map(places.__getitem__, t.args[g])))
    return tuple(shape), list(dict.fromkeys([*names, *t.support(f)]))


def _parts(t: Formulas, f: int, outputs: Container[str]) -> Call[list[_Part]]:
    def written(g: int) -> frozenset[str]:
        return frozenset(name for name in t.support(g) if name in outputs)

    if t.op[f] is Op.AND:
        pieces: list[_Part] = []
        for conjunct in t.args[f]:
            pieces += yield _parts(t, conjunct, outputs)
        return _joined(t, pieces)
    with_outputs = [g for g in t.operands(Op.OR, f) if written(g)]
    if len(with_outputs) == 1 and t.op[with_outputs[0]] is Op.AND and not t.is_boolean(f):
        # Assumptions that speak of inputs only go to every part.
        assumption_fails = t.any(g for g in t.args[f] if g != with_outputs[0])
        guarantees: list[_Part] = yield _parts(t, with_outputs[0], outputs)
        return [_Part(t.or_(assumption_fails, part.formula), part.outputs) for part in guarantees]
    return [_Part(f, written(f))]


def _joined(t: Formulas, pieces: list[_Part]) -> list[_Part]:
    """Unite the pieces that are linked by outputs, and those that have none."""
    links: list[list[int]] = [[] for _ in pieces]
    first_user: dict[str, int] = {}
    for k, piece in enumerate(pieces):
        for name in sorted(piece.outputs) or [""]:
            other = first_user.setdefault(name, k)
            links[k].append(other)
            links[other].append(k)
    groups = [[pieces[k] for k in group] for group in components(range(len(pieces)), links.__getitem__)]
    return [_Part(t.all(p.formula for p in group), frozenset().union(*(p.outputs for p in group))) for group in groups]
