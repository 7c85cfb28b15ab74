"""Trades looking ahead for looking back where that makes an automaton smaller.

G(a1 & X b1 | ... | an & X bn) has 2^n sets of obligations, but one step later it is a Boolean formula
over n remembered values.
"""

from __future__ import annotations

import math

from encoders.ltl.encode.normal_form import after
from encoders.ltl.read.formula import Formulas, Op
from encoders.toolbox.traversal import postorder


def with_history(t: Formulas, f: int) -> int:
    """An equivalent of `f`, which uses registers if `f` is G or G F of a bounded formula and gains by it."""
    if not t.is_always(f):
        return f
    body = t.args[t.args[f][1]][1] if t.is_recurring(f) else t.args[f][1]
    if t.is_boolean(body) or not t.is_bounded(body):
        return f
    if t.is_recurring(f):
        return t.always(t.eventually(_in_hindsight(t, body)[1]))
    if not _has_many_obligations(t, body ^ 1):
        return f
    steps, late = _in_hindsight(t, body)
    return after(t, steps, t.always(late))


def ago(t: Formulas, steps: int, f: int) -> int:
    """The value that a Boolean formula had so many steps before. It means nothing until that many have passed."""
    for _ in range(steps):
        f = t.delayed(f & ~1) ^ (f & 1)
    return f


def _temporal_parts(t: Formulas, f: int) -> tuple[int, ...]:
    return () if t.is_boolean(f) else t.args[f]


def _has_many_obligations(t: Formulas, f: int) -> bool:
    """Whether the disjunctive form of `f` has more terms than `f` has subformulas."""
    order = list(postorder([f], lambda g: _temporal_parts(t, g)))
    terms: dict[int, int] = {}
    for g in order:
        counts = [terms[part] for part in _temporal_parts(t, g)]
        terms[g] = min(sum(counts) if counts and t.op[g] is Op.OR else math.prod(counts), len(order) + 1)
    return terms[f] > len(order)


def _in_hindsight(t: Formulas, f: int) -> tuple[int, int]:
    """The depth d of `f`, and a Boolean formula that has, d steps later, the value that `f` has now."""

    def parts(node: tuple[int, int]) -> list[tuple[int, int]]:
        g, step = node
        if t.op[g] is Op.NEXT:
            return [(t.args[g][0], step + 1)]
        temporal = [part for part in _temporal_parts(t, g) if not t.is_boolean(part)]
        now = [t.build(t.op[g], filter(t.is_boolean, t.args[g]))] if temporal else []
        return [(part, step) for part in (*now, *temporal)]

    order = list(postorder([(f, 0)], parts))
    depth = max(step for _, step in order)
    late: dict[tuple[int, int], int] = {}
    for node in order:
        g, step = node
        if t.is_boolean(g):
            late[node] = ago(t, depth - step, g)
        else:
            late[node] = t.build(Op.AND if t.op[g] is Op.NEXT else t.op[g], map(late.__getitem__, parts(node)))
    return depth, late[f, 0]
