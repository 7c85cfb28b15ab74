"""Trades looking ahead for looking back where that takes fewer latches.

G(a1 & X b1 | ... | an & X bn) has 2^n sets of obligations, but one step later it is a Boolean formula over n
remembered values. And a transition relation of a hundred such rules needs only the last values of its signals.
"""

from __future__ import annotations

import math
from collections import defaultdict

from encoders.temporal import tuning
from encoders.temporal.formula import JUNCTIONS, Formulas, Op
from encoders.temporal.normal_form import after, under_next
from encoders.toolbox.traversal import components, postorder

_Timed = tuple[int, int]
"""A formula, and a number of steps."""


def with_history(t: Formulas, f: int) -> int:
    """An equivalent of the normal form `f`, in which bounded formulas, bare or under G or G F, may use registers."""
    order = list(postorder([f], lambda g: _operands(t, g)))
    bodies = {g: body for g in order if not _operands(t, g) and (body := _body(t, g)) is not None}
    by_signal = _cheaper_by_signal(t, list(dict.fromkeys(bodies.values())))
    new: dict[int, int] = {}
    for g in order:
        new[g] = t.build(t.op[g], map(new.__getitem__, t.args[g])) if _operands(t, g) else g
        steps, inner = (0, g) if t.is_bounded(g) else under_next(t, g)
        body = bodies.get(g)
        if body is not None and (body in by_signal or t.is_limit(inner) or _is_wide(t, body, body == g)):
            depth, late = _in_hindsight(t, body, body in by_signal)
            if body != g:
                late = t.always(t.eventually(late) if t.is_limit(inner) else late) ^ t.is_eventually(inner)
            new[g] = after(t, steps + depth, late)
    return new[f]


def ago(t: Formulas, steps: int, f: int) -> int:
    """The value that a Boolean formula had so many steps before. It means nothing until that many have passed."""
    for _ in range(steps):
        f = t.delayed(f & ~1) ^ (f & 1)
    return f


def _operands(t: Formulas, f: int) -> tuple[int, ...]:
    return t.args[f] if t.op[f] in JUNCTIONS and not t.is_bounded(f) else ()


def _body(t: Formulas, leaf: int) -> int | None:
    """The bounded formula that the leaf, or its negation, asks for once, always or infinitely often."""
    body = leaf
    if not t.is_bounded(leaf):
        _, inner = under_next(t, leaf)
        inner ^= t.is_eventually(inner)
        if not t.is_always(inner):
            return None
        body = t.args[t.args[inner][1]][1] if t.is_recurring(inner) else t.args[inner][1]
    return body if t.is_bounded(body) and not t.is_boolean(body) else None


def _cheaper_by_signal(t: Formulas, bodies: list[int]) -> set[int]:
    """The groups of bodies for which remembering their signals takes far fewer latches than each one's own needs do."""
    signals = {body: _remembered(t, body, by_signal=True) for body in bodies}
    signals = {body: own for body, own in signals.items() if all(age <= tuning.REMEMBERED_STEPS for _, age in own)}
    links: dict[int | _Timed, list[int | _Timed]] = defaultdict(list)
    for body, remembered in signals.items():
        for value in remembered:
            links[body].append(value)
            links[value].append(body)
    cheaper: set[int] = set()
    for group in components(list(links), links.__getitem__):
        members = [body for body in group if isinstance(body, int)]
        own = {need for body in members for need in _needs(t, body)}
        if tuning.REMEMBERING_COST * (len(group) - len(members)) < len(own):
            cheaper.update(members)
    return cheaper


def _needs(t: Formulas, body: int) -> set[_Timed]:
    """About the latches that the body takes on its own: values to remember, or obligations."""
    if _has_many_obligations(t, body ^ 1):
        return _remembered(t, body, by_signal=False)
    return {(t.args[g][0], 0) for g in t.subformulas(body) if t.op[g] is Op.NEXT}


def _remembered(t: Formulas, body: int, by_signal: bool) -> set[_Timed]:
    order = _timed(t, body, by_signal)
    depth = max(step for _, step in order)
    values = (node for node in order if not _parts(t, node, by_signal))
    return {(g & ~1, age) for g, step in values for age in range(1, depth - step + 1)}


def _temporal_parts(t: Formulas, f: int) -> tuple[int, ...]:
    return () if t.is_boolean(f) else t.args[f]


def _is_wide(t: Formulas, body: int, either_sign: bool) -> bool:
    return _has_many_obligations(t, body ^ 1) or (either_sign and _has_many_obligations(t, body))


def _has_many_obligations(t: Formulas, f: int) -> bool:
    """Whether the disjunctive form of `f` has more terms than `f` has subformulas."""
    order = list(postorder([f], lambda g: _temporal_parts(t, g)))
    terms: dict[int, int] = {}
    for g in order:
        counts = [terms[part] for part in _temporal_parts(t, g)]
        terms[g] = min(sum(counts) if counts and t.op[g] is Op.OR else math.prod(counts), len(order) + 1)
    return terms[f] > len(order)


def _parts(t: Formulas, node: _Timed, by_signal: bool) -> list[_Timed]:
    """None for what is remembered as a whole: a signal, or else all that a junction says of one step."""
    g, step = node
    if by_signal or t.op[g] is Op.NEXT:
        return [(part, step + (t.op[g] is Op.NEXT)) for part in t.args[g]]
    temporal = [part for part in _temporal_parts(t, g) if not t.is_boolean(part)]
    now = [t.build(t.op[g], filter(t.is_boolean, t.args[g]))] if temporal else []
    return [(part, step) for part in (*now, *temporal)]


def _timed(t: Formulas, f: int, by_signal: bool) -> list[_Timed]:
    return list(postorder([(f, 0)], lambda node: _parts(t, node, by_signal)))


def _in_hindsight(t: Formulas, f: int, by_signal: bool) -> _Timed:
    """The depth d of `f`, and a Boolean formula that has, d steps later, the value that `f` has now."""
    order = _timed(t, f, by_signal)
    depth = max(step for _, step in order)
    late: dict[_Timed, int] = {}
    for node in order:
        g, step = node
        parts = [late[part] for part in _parts(t, node, by_signal)]
        late[node] = t.build(Op.AND if t.op[g] is Op.NEXT else t.op[g], parts) if parts else ago(t, depth - step, g)
    return depth, late[f, 0]
