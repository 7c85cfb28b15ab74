"""Formulas over this step and the next, as relations between the last values of signals and their present ones.

Such a formula needs no automaton, however large it is: one step later it is a Boolean formula over registers that
hold the signals. That turns initial conditions, transition relations and `G F` goals into `G` or `G F` of Boolean
formulas, whose monitors have no states of their own.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from encoders.temporal import tuning
from encoders.temporal.formula import FALSE, JUNCTIONS, STRONG, TRUE, WEAK, Formulas, Op
from encoders.toolbox.traversal import postorder


def with_relations(t: Formulas, f: int) -> int:
    """An equivalent of `f`, which has no past operator. The operands of its outermost junctions are rewritten."""
    return _Relations(t).rewritten(f)


class Shape(NamedTuple):
    related: int
    """How many signals the relations read the next values of."""
    automata: int
    """How many temporal operators have more than relations as operands, and so need an automaton."""

    @property
    def is_pure(self) -> bool:
        """Whether it has large relations and little else, as a GR(1) specification does."""
        return self.related >= tuning.RELATED_SIGNALS and not self.automata

    @property
    def is_relational(self) -> bool:
        return self.related >= tuning.RELATED_SIGNALS and self.automata <= tuning.AUTOMATA_PER_SIGNAL * self.related


def shape_of(t: Formulas, f: int) -> Shape:
    is_step = _Relations(t).is_step

    def parts(g: int) -> Sequence[int]:
        """Below a temporal operator, a relation is a conjunct of its operand, or a disjunct if it is strong."""
        if t.op[g] in JUNCTIONS or t.op[g] is Op.NEXT:
            return () if is_step(g) else t.args[g]
        joint = Op.OR if t.op[g] in STRONG else Op.AND
        return [each for part in t.args[g] for each in t.operands(joint, part) if is_step(each)]

    def needs_automaton(g: int) -> bool:
        operands = t.args[t.args[g][1]] if t.is_limit(g) else t.args[g]
        return t.op[g] in (*STRONG, *WEAK) and not all(map(is_step, operands))

    steps = filter(is_step, postorder([f], parts))
    later = (
        t.args[g][0] for g in postorder(steps, lambda g: () if t.is_boolean(g) else t.args[g]) if t.op[g] is Op.NEXT
    )
    temporal = postorder([f], lambda g: () if t.is_bounded(g) else t.args[g])
    return Shape(len(t.support(*later)), sum(map(needs_automaton, temporal)))


class _Relations:
    def __init__(self, t: Formulas) -> None:
        self._formulas = t
        self._depths: dict[int, int] = {}
        self._late: dict[int, int] = {FALSE: FALSE, TRUE: TRUE}

    @property
    def _started(self) -> int:
        return self._formulas.delayed(TRUE)

    def rewritten(self, f: int) -> int:
        t, new = self._formulas, dict[int, int]()

        def nested(g: int) -> list[int]:
            return [part for part in t.args[g] if t.op[part] in JUNCTIONS and not self.is_step(part)]

        for g in postorder([f], lambda g: nested(g) if t.op[g] in JUNCTIONS else ()):
            # A disjunction is the negation of a conjunction, and so is a lone F or U.
            sign = int(t.op[g] in (Op.OR, Op.UNTIL, Op.STRONG_RELEASE))
            conjuncts = t.operands(Op.AND, g ^ sign)
            junctions = [new[part ^ sign] ^ sign for part in conjuncts if part ^ sign in new]
            new[g] = t.all([*junctions, *self._conjuncts(part for part in conjuncts if part ^ sign not in new)]) ^ sign
        return new[f]

    def _conjuncts(self, conjuncts: Iterable[int]) -> list[int]:
        """All that must hold in the first step becomes one formula, and so does all that must hold in each."""
        t, first, always, others = self._formulas, list[int](), list[int](), list[int]()
        for f in conjuncts:
            if self.is_step(f):
                first.append(f)
            elif t.is_always(f) and not t.is_limit(f):
                for body in t.operands(Op.AND, t.args[f][1]):
                    (always if self.is_step(body) else others).append(body if self.is_step(body) else t.always(body))
            else:
                others.append(self._leaf(f))
        now, later = self._split(t.all(first))
        return [now, t.next(later), self._weak_until(t.all(always), FALSE), *others]

    def _leaf(self, f: int) -> int:
        t, op = self._formulas, self._formulas.op[f]
        if t.is_limit(f):
            sign = int(not t.is_recurring(f))
            goal = t.args[t.args[f ^ sign][1]][1]
            is_relation = self.is_step(goal) and not t.is_boolean(goal)
            return t.always(t.eventually(self._in_hindsight(goal))) ^ sign if is_relation else f
        if op is Op.NEXT or t.is_bounded(f) or not all(map(self.is_step, t.args[f])):
            return f
        if op in (Op.UNTIL, Op.STRONG_RELEASE):
            return self._weak_until(*t.hold_and_goal(f ^ 1)) ^ 1
        return self._weak_until(*t.hold_and_goal(f))

    def _weak_until(self, hold: int, goal: int) -> int:
        """`hold W goal` as G of a Boolean formula. Its failure shows a step late, unless there is no goal."""
        t = self._formulas
        if goal == FALSE:
            now, later = self._split(hold)
            return t.always(t.and_(now, t.implies(self._started, later)))
        if t.is_boolean(hold) and t.is_boolean(goal):
            return t.always(t.or_(t.delayed(goal, sticky=True), goal, hold))
        not_now, not_later = self._split(goal ^ 1)
        just_met = t.and_(self._started, not_later ^ 1)
        met = t.delayed(t.or_(not_now ^ 1, just_met), sticky=True)
        return t.always(t.or_(self._started ^ 1, met, just_met, self._in_hindsight(hold)))

    def _split(self, f: int) -> tuple[int, int]:
        """The conjuncts that speak of this step alone, and the others as they look one step later."""
        t, conjuncts = self._formulas, self._formulas.operands(Op.AND, f)
        later = t.all(g for g in conjuncts if not t.is_boolean(g))
        return t.all(filter(t.is_boolean, conjuncts)), self._in_hindsight(later)

    def is_step(self, f: int) -> bool:
        """Whether it speaks of this step and the next only."""
        t, depths = self._formulas, self._depths
        if not t.is_bounded(f):
            return False
        for g in postorder([f], lambda g: () if t.is_boolean(g) else t.args[g], depths):
            depths[g] = 0 if t.is_boolean(g) else max(map(depths.__getitem__, t.args[g])) + (t.op[g] is Op.NEXT)
        return depths[f] <= 1

    def _in_hindsight(self, f: int) -> int:
        """The Boolean formula that has, in the next step, the value that `f` has in this one."""
        t, late = self._formulas, self._late
        for g in postorder([f], lambda g: t.args[g] if t.op[g] in JUNCTIONS else (), late):
            if t.op[g] in JUNCTIONS:
                late[g] = t.build(t.op[g], map(late.__getitem__, t.args[g]))
            else:
                late[g] = t.args[g][0] if t.op[g] is Op.NEXT else t.delayed(g & ~1) ^ (g & 1)
            late[g ^ 1] = late[g] ^ 1
        return late[f]
