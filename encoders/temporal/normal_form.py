"""Rewrites a formula into a Boolean combination of small recurrence formulas and their negations.

Each of those has a deterministic automaton, so they can be watched apart and joined afterwards by
acceptance alone. The rules that undo alternation are from Esparza, Rubio and Sickert, "A simple rewrite
system for the normalization of linear temporal logic"; the others split a formula into its conjuncts.
"""

from __future__ import annotations

import contextlib

from encoders.temporal import tuning
from encoders.temporal.formula import FALSE, JUNCTIONS, STRONG, TRUE, WEAK, Formulas, Op
from encoders.toolbox.traversal import Call, postorder, run
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached


def normal_form(formulas: Formulas, f: int, budget: Budget) -> int:
    """An equivalent formula whose leaves, under X, are bounded, weak and recurrence, or negations of such."""
    return run(_Normaliser(formulas, budget).normal(f))


def normal_unless_large(t: Formulas, f: int, budget: Budget) -> int:
    """The normal form, or `f` itself if that is many times larger."""
    size = tuning.SMALL_FORMULA + tuning.NORMAL_GROWTH * len(list(t.subformulas(f)))
    with contextlib.suppress(LimitReached):
        return normal_form(t, _with_weak_untils(t, f), budget.within(effort=size * tuning.OPTION_EFFORT))
    return f


def _with_weak_untils(t: Formulas, f: int) -> int:
    """Tools that lack W write `a U b | G a`, which hides that it is a safety formula."""
    new: dict[int, int] = {}
    for g in postorder([f], lambda g: () if t.is_bounded(g) else t.args[g]):
        sign = int(t.op[g] is Op.AND)
        args = [new.get(part, part) for part in t.args[g]]
        if t.op[g] in JUNCTIONS:
            choices = {part ^ sign for part in args}
            kept = {t.args[x][1]: x for x in choices if t.is_always(x)}
            for x in sorted(choices):
                if t.op[x] is Op.UNTIL and t.args[x][0] in kept:
                    choices = choices - {x, kept[t.args[x][0]]} | {t.weak_until(*t.args[x])}
            args = [x ^ sign for x in choices]
        new[g] = t.build(t.op[g], args) if args and not t.is_bounded(g) else g
    return new[f]


def always_conjuncts(t: Formulas, body: int) -> list[int]:
    """Formulas whose conjunction is G body."""
    op, args = t.op[body], t.args[body]
    if op is Op.AND:
        return [t.always(part) for part in args]
    if op in (Op.UNTIL, Op.WEAK_UNTIL) and args[0] != TRUE:
        return [t.always(t.or_(*args)), t.always(t.eventually(args[1])) if op is Op.UNTIL else TRUE]
    if op is Op.STRONG_RELEASE:
        return [t.always(args[1]), t.always(t.eventually(args[0]))]
    temporal = [part for part in args if not t.is_boolean(part)]
    if op is Op.OR and len(temporal) == 1:
        steps, inner = under_next(t, temporal[0])
        if t.op[inner] is Op.AND and not t.is_boolean(inner):
            rest = t.any(part for part in args if part != temporal[0])
            return [t.always(t.or_(rest, after(t, steps, part))) for part in t.args[inner]]
    return [t.always(body)]


def under_next(t: Formulas, f: int) -> tuple[int, int]:
    """The n and g for which `f` is g under n X operators."""
    steps = 0
    while t.op[f] is Op.NEXT:
        steps, f = steps + 1, t.args[f][0]
    return steps, f


def after(t: Formulas, steps: int, f: int) -> int:
    for _ in range(steps):
        f = t.next(f)
    return f


class _Normaliser:
    def __init__(self, formulas: Formulas, budget: Budget) -> None:
        self._formulas = formulas
        self._budget = budget
        self._counted = len(formulas.op)
        self._normal: dict[int, int] = {}

    def normal(self, f: int) -> Call[int]:
        t = self._formulas
        if t.is_bounded(f):
            return f
        if f not in self._normal:
            self._budget.check(tuning.OPTION_EFFORT * (1 + len(t.op) - self._counted))
            self._counted = len(t.op)
            if t.op[f] in JUNCTIONS:
                parts = []
                for part in t.args[f]:
                    parts.append((yield self.normal(part)))
                result = t.build(t.op[f], parts)
            elif t.op[f] is Op.NEXT:
                steps, inner = under_next(t, f)
                result = self._delayed(steps, (yield self.normal(inner)))
            elif t.op[f] in STRONG:
                result = (yield self.normal(f ^ 1)) ^ 1
            else:
                rewritten = self._rewrite(f)
                result = f if rewritten == f else (yield self.normal(rewritten))
            self._normal.update({f: result, f ^ 1: result ^ 1})
        return self._normal[f]

    def _delayed(self, steps: int, f: int) -> int:
        t = self._formulas

        def parts(g: int) -> tuple[int, ...]:
            return t.args[g] if t.op[g] in JUNCTIONS and not t.is_bounded(g) else ()

        return t.substitute(f, {g: after(t, steps, g) for g in postorder([f], parts) if not parts(g)})

    def _rewrite(self, f: int) -> int:
        """One step on a formula with a weak operator outermost; `f` itself if it is normal."""
        t = self._formulas
        if t.is_always(f):
            steps, body = under_next(t, t.args[f][1])
            split = after(t, steps, t.all(always_conjuncts(t, body)))
            if split != f:
                return split
            # F a holds up to some step and G b from some step on, so one of the G b must take over for good.
            choices = t.operands(Op.OR, body)
            lasting = [g for g in choices if t.is_always(g)]
            passing = [g for g in choices if t.is_eventually(g)]
            if lasting and len(lasting) + len(passing) == len(choices):
                return t.any(t.always(t.or_(t.args[g][1], *passing)) for g in lasting)
        if all(map(t.is_bounded, t.args[f])):
            return f
        limit = next((g for g in t.subformulas(*t.args[f]) if t.is_limit(g)), None)
        if limit is not None:
            return t.or_(t.and_(limit, t.substitute(f, {limit: TRUE})), t.substitute(f, {limit: FALSE}))
        if t.is_recurring(f):
            return self._recurring(t.args[t.args[f][1]][1])
        offender = next((g for g in t.subformulas(f) if not t.is_recurrence(g)), None)
        return f if offender is None else t.substitute(f, {offender: self._lift_strong(offender ^ 1) ^ 1})

    def _infinitely_often(self, f: int) -> int:
        return self._formulas.always(self._formulas.eventually(f))

    def _recurring(self, body: int) -> int:
        """One step on G F body."""
        t, recurring = self._formulas, self._infinitely_often
        op = t.op[body]
        if op is Op.NEXT:
            return recurring(under_next(t, body)[1])
        if op is Op.OR and not t.is_bounded(body):
            return t.any(map(recurring, t.args[body]))
        if op is Op.AND:
            apart = [part for part in t.args[body] if t.is_eventually(under_next(t, part)[1])]
            if apart:
                return t.all(map(recurring, [*apart, t.all(set(t.args[body]) - set(apart))]))
        weak = next((g for g in t.subformulas(body) if t.op[g] in WEAK), None)
        if weak is None:
            return recurring(body)
        # Either `hold` fails infinitely often, and the operator is as good as strong, or it ends up true.
        hold, goal = t.hold_and_goal(weak)
        settled = t.and_(recurring(hold ^ 1) ^ 1, recurring(t.substitute(body, {weak: TRUE})))
        return t.or_(recurring(t.substitute(body, {weak: t.until(hold, goal)})), settled)

    def _lift_strong(self, f: int) -> int:
        """An equivalent of the weak formula `f` with fewer strong operators under a weak one."""
        t = self._formulas
        hold, goal = t.hold_and_goal(f)
        if not t.is_safety(goal):
            return t.or_(t.until(hold, goal), t.always(hold))
        # Either its goal recurs, and the inner operator is as good as weak, or it ends up false.
        strong = next(g for g in t.subformulas(hold) if t.op[g] in STRONG)
        inner_hold, inner_goal = t.hold_and_goal(strong)
        weakened = t.substitute(hold, {strong: t.weak_until(inner_hold, inner_goal)})
        recurs = t.and_(self._infinitely_often(inner_goal), t.weak_until(weakened, goal))
        return t.or_(recurs, t.until(hold, t.or_(goal, t.always(t.substitute(hold, {strong: FALSE})))))
