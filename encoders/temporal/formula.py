"""LTL formulas in negation normal form, shared in one table.

A formula is an integer, as a literal is in a circuit: 0 is false, 1 is true and `f ^ 1` is the
negation of `f`. The constructors simplify as they build.

On a finite word, U, R, W and M look no further than the step in which LAST holds. X has no meaning in that step,
so it occurs only as `LAST | X a` or `!LAST & X a`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from itertools import count

from encoders.toolbox.traversal import postorder

FALSE, TRUE, LAST = 0, 1, 2


class Op(IntEnum):
    """Operators, in pairs: `op ^ 1` is the dual of `op`."""

    FALSE = 0
    TRUE = 1
    SIGNAL = 2
    NOT_SIGNAL = 3
    AND = 4
    OR = 5
    UNTIL = 6
    RELEASE = 7
    STRONG_RELEASE = 8
    WEAK_UNTIL = 9
    YESTERDAY = 10
    WEAK_YESTERDAY = 11
    SINCE = 12
    TRIGGERED = 13
    REGISTER = 14
    NOT_REGISTER = 15
    LAST = 16
    NOT_LAST = 17
    NEXT = 18  # its own dual


STRONG = (Op.UNTIL, Op.STRONG_RELEASE)
WEAK = (Op.RELEASE, Op.WEAK_UNTIL)
JUNCTIONS = (Op.AND, Op.OR)
PAST = (Op.YESTERDAY, Op.WEAK_YESTERDAY, Op.SINCE, Op.TRIGGERED)
_DUAL = {op: op if op is Op.NEXT else Op(op ^ 1) for op in Op}

# What a formula contains, as bits.
_STRONG, _WEAK, _WEAK_UNDER_STRONG, _NEXT, _PAST = 1, 2, 4, 8, 16


class Formulas:
    """The table. `F a` is stored as `true U a`, and `G a` as `false R a`."""

    def __init__(self) -> None:
        self.op: list[Op] = [Op.FALSE, Op.TRUE, Op.LAST, Op.NOT_LAST]
        self.args: list[tuple[int, ...]] = [(), (), (), ()]
        self.names: dict[int, str] = {}
        self.updates: dict[int, int] = {}
        """A register is false at first, and then has the value that this Boolean formula had a step before."""
        self._delays: dict[tuple[int, bool], int] = {}
        self._has: list[int] = [0, 0, 0, 0]
        self._signals: dict[str, int] = {}
        self._shared: dict[tuple[Op, tuple[int, ...]], int] = {}

    # Classes of formulas

    def is_boolean(self, f: int) -> bool:
        return not self._has[f]

    def is_bounded(self, f: int) -> bool:
        """Its only temporal operator is X."""
        return not self._has[f] & ~_NEXT

    def has_past(self, f: int) -> bool:
        return bool(self._has[f] & _PAST)

    def is_safety(self, f: int) -> bool:
        """It has no strong operator (U, M, F), so every violation shows in finite time."""
        return not self._has[f] & _STRONG

    def is_recurrence(self, f: int) -> bool:
        """No weak operator (R, W, G) is under a strong one: a deterministic Büchi property."""
        return not self._has[f] & _WEAK_UNDER_STRONG

    def is_always(self, f: int) -> bool:
        return self.op[f] is Op.RELEASE and self.args[f][0] == FALSE

    def is_eventually(self, f: int) -> bool:
        return self.is_always(f ^ 1)

    def is_recurring(self, f: int) -> bool:
        """It has the form G F a."""
        return self.is_always(f) and self.is_eventually(self.args[f][1])

    def is_limit(self, f: int) -> bool:
        """It has the form G F a or F G a, so it is equally true at every position."""
        return self.is_recurring(f) or self.is_recurring(f ^ 1)

    # Taking formulas apart

    def operands(self, op: Op, f: int) -> tuple[int, ...]:
        """The conjuncts or disjuncts of `f`."""
        return self.args[f] if self.op[f] is op else (f,)

    def hold_and_goal(self, f: int) -> tuple[int, int]:
        """The `a` and `b` for which the binary temporal formula `f` is `a U b` or `a W b`."""
        left, right = self.args[f]
        if self.op[f] in (Op.UNTIL, Op.WEAK_UNTIL):
            return left, right
        return right, self.and_(left, right)

    def subformulas(self, *roots: int) -> Iterator[int]:
        """Innermost first."""
        return postorder(roots, self.args.__getitem__)

    def influences(self, *roots: int) -> Iterator[int]:
        """The subformulas, and those of their registers' updates with either sign."""

        def parts(f: int) -> tuple[int, ...]:
            update = self.updates.get(f & ~1)
            return self.args[f] if update is None else (update, update ^ 1)

        return postorder(roots, parts if self.updates else self.args.__getitem__)

    def literals(self, *roots: int) -> list[int]:
        """The signals and negated signals that occur, from left to right."""
        return [g for g in self.influences(*roots) if g & ~1 in self.names]

    def support(self, *roots: int) -> list[str]:
        return list(dict.fromkeys(self.names[g & ~1] for g in self.literals(*roots)))

    # Building formulas

    def signal(self, name: str) -> int:
        if name not in self._signals:
            self._signals[name] = self._append(Op.SIGNAL, ())
            self.names[self._signals[name]] = name
        return self._signals[name]

    def fresh_signal(self, purpose: str) -> int:
        """A signal whose name no other has."""
        return self.signal(next(name for k in count() if (name := f"{purpose} #{k}") not in self._signals))

    def register(self) -> int:
        """A new register, whose entry in `updates` the caller sets."""
        return self._append(Op.REGISTER, ())

    def delayed(self, f: int, sticky: bool = False) -> int:
        """A register for: the Boolean formula held one step ago or, if `sticky`, in any earlier step."""
        if f != FALSE and (f, sticky) not in self._delays:
            register = self._delays[f, sticky] = self.register()
            self.updates[register] = self.or_(f, register) if sticky else f
        return self._delays.get((f, sticky), FALSE)

    def and_(self, *operands: int) -> int:
        return self.all(operands)

    def or_(self, *operands: int) -> int:
        return self.any(operands)

    def all(self, operands: Iterable[int]) -> int:
        flat = {g for f in operands for g in self.operands(Op.AND, f)} - {TRUE}
        if FALSE in flat or any(f ^ 1 in flat for f in flat):
            return FALSE
        kept = sorted(f for f in flat if self.op[f] is not Op.OR or flat.isdisjoint(self.args[f]))
        if len(kept) < 2:
            return kept[0] if kept else TRUE
        return self._share(Op.AND, tuple(kept))

    def any(self, operands: Iterable[int]) -> int:
        return self.all(f ^ 1 for f in operands) ^ 1

    def implies(self, a: int, b: int) -> int:
        return self.or_(a ^ 1, b)

    def iff(self, a: int, b: int) -> int:
        return self.and_(self.implies(a, b), self.implies(b, a))

    def ite(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        if TRUE in (then, otherwise):
            return self.and_(self.implies(condition, then), self.or_(condition, otherwise))
        return self.or_(self.and_(condition, then), self.and_(condition ^ 1, otherwise))

    def next(self, f: int) -> int:
        return f if f <= TRUE or self.is_limit(f) else self._share(Op.NEXT, (f,))

    def yesterday(self, f: int) -> int:
        return f if f == FALSE else self._share(Op.YESTERDAY, (f,))

    def weak_yesterday(self, f: int) -> int:
        return self.yesterday(f ^ 1) ^ 1

    def since(self, hold: int, goal: int) -> int:
        return goal if goal <= TRUE or hold in (FALSE, goal) else self._share(Op.SINCE, (hold, goal))

    def triggered(self, a: int, b: int) -> int:
        return self.since(a ^ 1, b ^ 1) ^ 1

    def eventually(self, f: int) -> int:
        return self.until(TRUE, f)

    def always(self, f: int) -> int:
        return self.release(FALSE, f)

    def until(self, hold: int, goal: int) -> int:
        if hold == goal ^ 1:
            hold = TRUE
        while hold == TRUE and self.op[goal] in STRONG:  # F(a U b) is F b
            goal = self.hold_and_goal(goal)[1]
        if goal <= TRUE or hold in (FALSE, goal) or self.is_eventually(goal) or self.is_limit(goal):
            return goal
        return self._share(Op.UNTIL, (hold, goal))

    def weak_until(self, hold: int, goal: int) -> int:
        if goal == TRUE or hold in (TRUE, goal ^ 1):
            return TRUE
        if hold in (FALSE, goal):
            return goal
        if goal == FALSE:
            return self.always(hold)
        return self._share(Op.WEAK_UNTIL, (hold, goal))

    def release(self, a: int, b: int) -> int:
        return self.until(a ^ 1, b ^ 1) ^ 1

    def strong_release(self, a: int, b: int) -> int:
        return self.weak_until(a ^ 1, b ^ 1) ^ 1

    def build(self, op: Op, args: Iterable[int]) -> int:
        """Any compound formula, by its operator."""
        if op in JUNCTIONS:
            return self.all(args) if op is Op.AND else self.any(args)
        return _BUILDERS[op](self, *args)

    def substitute(self, f: int, replacements: dict[int, int]) -> int:
        """`f` with subformulas replaced. A key stands for itself only, not for its negation."""
        new = dict(replacements)
        for g in postorder([f], self.args.__getitem__, replacements):
            args = tuple(new[a] for a in self.args[g])
            new[g] = g if args == self.args[g] else self.build(self.op[g], args)
        return new[f]

    def _share(self, op: Op, args: tuple[int, ...]) -> int:
        f = self._shared.get((op, args))
        if f is None:
            f = self._append(op, args)
            for g in (f, f ^ 1):
                self._shared[self.op[g], self.args[g]] = g
        return f

    def _append(self, op: Op, args: tuple[int, ...]) -> int:
        for o, a in ((op, args), (_DUAL[op], tuple(g ^ 1 for g in args))):
            has = _NEXT if o is Op.NEXT else _PAST if o in PAST else 0
            for g in a:
                has |= self._has[g]
            if o in STRONG:
                has |= _STRONG | (_WEAK_UNDER_STRONG if has & _WEAK else 0)
            elif o in WEAK:
                has |= _WEAK
            self.op.append(o)
            self.args.append(a)
            self._has.append(has)
        return len(self.op) - 2


_BUILDERS: dict[Op, Callable[..., int]] = {
    Op.UNTIL: Formulas.until,
    Op.RELEASE: Formulas.release,
    Op.STRONG_RELEASE: Formulas.strong_release,
    Op.WEAK_UNTIL: Formulas.weak_until,
    Op.NEXT: Formulas.next,
    Op.YESTERDAY: Formulas.yesterday,
    Op.WEAK_YESTERDAY: Formulas.weak_yesterday,
    Op.SINCE: Formulas.since,
    Op.TRIGGERED: Formulas.triggered,
}
