"""Simplifies a specification, and cuts it into parts that share no output."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from encoders.ltl.formula import FALSE, TRUE, Formulas, Op
from encoders.ltl.traversal import Call, components, run

_UNATE_ROUNDS = 4
_MOST_PARTS = 16
_PARTS_PER_BATCH = 32


class _Part(NamedTuple):
    formula: int
    outputs: frozenset[str]


def fix_unate_signals(t: Formulas, f: int, outputs: Container[str]) -> tuple[int, dict[str, bool]]:
    """A signal that occurs with one sign only has a best constant value for the player who sets it."""
    fixed: dict[str, bool] = {}
    for _ in range(_UNATE_ROUNDS):
        literals = set(t.literals(f))
        unate = {x: TRUE if t.names[x & ~1] in outputs else FALSE for x in sorted(literals) if x ^ 1 not in literals}
        if not unate:
            break
        fixed.update((t.names[x & ~1], bool(value ^ (x & 1))) for x, value in unate.items())
        f = t.substitute(f, unate)
    return f, fixed


def independent_parts(t: Formulas, f: int, outputs: Container[str]) -> list[int]:
    """Formulas over disjoint outputs whose conjunction is `f`, the smallest first."""
    parts = [part.formula for part in run(_parts(t, f, outputs))]
    parts.sort(key=lambda part: sum(1 for _ in t.subformulas(part)))
    safety = [part for part in parts if t.is_safety(part)]
    if len(safety) <= _MOST_PARTS:
        return parts
    # Setting up a game for each of very many safety parts costs more than solving them together.
    batches = [t.all(safety[k : k + _PARTS_PER_BATCH]) for k in range(0, len(safety), _PARTS_PER_BATCH)]
    return batches + [part for part in parts if not t.is_safety(part)]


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
        excuse = t.any(g for g in t.args[f] if g != with_outputs[0])
        guarantees: list[_Part] = yield _parts(t, with_outputs[0], outputs)
        return [_Part(t.or_(excuse, part.formula), part.outputs) for part in guarantees]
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
