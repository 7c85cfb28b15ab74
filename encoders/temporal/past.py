"""Replaces past operators by registers, which remember what they need.

With no future operator inside, one register does: `Y a` is `a` delayed, and `a S b` is `b | a & Y(a S b)`.
Otherwise the value a step ago depends on what is yet to come. Then there is a register for each way in which
the open questions can turn out, and the formula reads the one for the way that they do.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from encoders.temporal import tuning
from encoders.temporal.formula import FALSE, JUNCTIONS, LAST, PAST, TRUE, Formulas, Op
from encoders.toolbox.traversal import postorder
from idsolver.base.budget import Budget


def without_past(t: Formulas, f: int, budget: Budget) -> int:
    """An equivalent formula with registers, and no past operator."""
    new: dict[int, int] = {}
    for g in postorder([f], lambda g: t.args[g] if t.has_past(g) else ()):
        if not t.has_past(g):
            new[g] = g
        elif g not in new:
            op, args = t.op[g], [new[part] for part in t.args[g]]
            sign = op & 1
            new[g] = _remembered(t, [x ^ sign for x in args], budget) ^ sign if op in PAST else t.build(op, args)
        new[g ^ 1] = new[g] ^ 1
    return new[f]


def _remembered(t: Formulas, args: list[int], budget: Budget) -> int:
    """`Y a` for one argument, and `a S b` for two."""
    is_since = len(args) == 2
    questions = _questions(t, args, is_since)
    registers = []
    for _ in range(2 ** len(questions) if is_since else 0):
        budget.check(tuning.OPTION_EFFORT)
        registers.append(t.register())
    for k, answers in enumerate(product((FALSE, TRUE), repeat=len(questions))):
        budget.check(tuning.OPTION_EFFORT * len(registers))
        now = _unfolded(t, [*args, *questions] if is_since else args, dict(zip(questions, answers, strict=True)))
        if is_since:
            t.updates[registers[k]] = t.or_(now[1], t.and_(now[0], _chosen(t, now[2:], registers)))
        else:
            registers.append(t.delayed(now[0]))
    before = _chosen(t, questions, registers)
    return t.or_(args[1], t.and_(args[0], before)) if is_since else before


def _due_now(t: Formulas, f: int) -> tuple[int, ...]:
    return () if t.op[f] is Op.NEXT else t.args[f]


def _question(t: Formulas, f: int) -> int | None:
    """What the value of `f` depends on in the next step."""
    if t.op[f] is Op.NEXT:
        return t.args[f][0]
    return f if t.args[f] and t.op[f] not in JUNCTIONS else None


def _questions(t: Formulas, roots: list[int], at_any_distance: bool) -> list[int]:
    parts = t.subformulas(*roots) if at_any_distance else postorder(roots, lambda f: _due_now(t, f))
    return sorted({question & ~1 for f in parts if (question := _question(t, f)) is not None})


def _unfolded(t: Formulas, roots: list[int], answers: dict[int, int]) -> list[int]:
    """The formulas' values in a step that has a next one, in which the questions have these answers."""
    now = {LAST: FALSE, LAST ^ 1: TRUE}
    for f in postorder(roots, lambda f: _due_now(t, f), now):
        op, parts, question = t.op[f], [now[g] for g in _due_now(t, f)], _question(t, f)
        if question is None:
            now[f] = t.build(op, parts) if parts else f
            continue
        later = answers[question & ~1] ^ (question & 1)
        if op is Op.NEXT:
            now[f] = later
        elif op in (Op.UNTIL, Op.WEAK_UNTIL):
            now[f] = t.or_(parts[1], t.and_(parts[0], later))
        else:
            now[f] = t.and_(parts[1], t.or_(parts[0], later))
    return [now[root] for root in roots]


def _chosen(t: Formulas, conditions: Sequence[int], choices: list[int]) -> int:
    """The choice that the conditions number in binary, the highest bit first."""
    for condition in reversed(conditions):
        choices = [t.ite(condition, high, low) for low, high in zip(choices[::2], choices[1::2], strict=True)]
    return choices[0]
