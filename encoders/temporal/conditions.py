"""Emerson-Lei acceptance: any Boolean combination of "this literal holds infinitely often".

Unlike Streett pairs, it follows the formula's own structure, so it needs no counters and is never large.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from encoders.temporal import tuning
from encoders.temporal.acceptance import is_watched
from encoders.temporal.formula import FALSE, TRUE, Formulas, Op
from encoders.temporal.history import with_history
from encoders.temporal.monitor import Monitor
from encoders.toolbox.traversal import Call, run
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit


class Limit(Enum):
    INFINITELY = "holds infinitely often"
    FINITELY = "holds finitely often"
    FINALLY = "changes finitely often, and ends up true"


class Atom(NamedTuple):
    limit: Limit
    literal: int


class Conditions:
    """Conditions on the literals of a circuit. Each is an integer: a positive combination of atoms, or a constant."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._table = Formulas()
        self._atoms: dict[int, Atom] = {}

    def of_formula(self, monitor: Monitor, normal: int) -> int:
        """What makes a run satisfy the formula, which is in normal form."""
        t, known = monitor.formulas, dict[int, int]()

        def condition(f: int) -> Call[int]:
            if f not in known:
                sign = int(not is_watched(t, f) and t.op[f] is not Op.AND)
                operands = t.operands(Op.AND, f ^ sign)
                violation, recurring = monitor.watch(tuple(g for g in operands if is_watched(t, g)))
                parts = [self.atom(Limit.FINALLY, monitor.has_held(violation) ^ 1 ^ sign)]
                parts += (self.atom(Limit.FINITELY if sign else Limit.INFINITELY, x) for x in recurring)
                for g in operands:
                    if not is_watched(t, g):
                        parts.append((yield condition(g ^ sign)))
                known[f] = self._table.build(Op.OR if sign else Op.AND, parts)
            return known[f]

        return run(condition(with_history(t, normal)))

    def atom(self, limit: Limit, literal: int) -> int:
        if literal <= TRUE:
            return literal ^ (limit is Limit.FINITELY)
        signal = self._table.signal(f"{literal} {limit.value}")
        self._atoms[signal] = Atom(limit, literal)
        return signal

    def atoms(self, condition: int) -> list[Atom]:
        return [self._atoms[x] for x in self._table.literals(condition)]

    def substituted(self, condition: int, literal_for: Callable[[int], int]) -> int:
        return self._rebuilt(condition, lambda atom: Atom(atom.limit, literal_for(atom.literal)))

    def without(self, condition: int, absent: frozenset[Atom]) -> int:
        """The condition for the runs on which the literals of these atoms never hold."""
        return self._rebuilt(condition, lambda atom: Atom(atom.limit, FALSE) if atom in absent else atom)

    def _rebuilt(self, condition: int, change: Callable[[Atom], Atom]) -> int:
        t = self._table
        return t.substitute(condition, {x: self.atom(*change(self._atoms[x & ~1])) for x in t.literals(condition)})

    def merged(self, condition: int) -> int:
        """An equivalent with few atoms, none of which is FINALLY."""
        t, new = self._table, dict[int, int]()
        for f in t.subformulas(condition):
            new[f] = self._merged(t.op[f], t.build(t.op[f], map(new.__getitem__, t.args[f]))) if t.args[f] else f
        return self._rebuilt(
            new[condition], lambda x: x._replace(limit=Limit.INFINITELY) if x[0] is Limit.FINALLY else x
        )

    def _merged(self, op: Op, f: int) -> int:
        """`Fin a & Fin b` is `Fin(a | b)`, and what is finally true can join any other atom. `|` is dual."""
        t, c, sign = self._table, self._circuit, int(op is Op.OR)
        joint, apart = (Limit.INFINITELY, Limit.FINITELY) if sign else (Limit.FINITELY, Limit.INFINITELY)
        literals: dict[Limit, list[int]] = {limit: [] for limit in Limit}
        for g in filter(self._atoms.__contains__, t.operands(op, f)):
            literals[self._atoms[g].limit].append(self._atoms[g].literal)
        settled, parts = c.all_(x ^ sign for x in literals[Limit.FINALLY]), []
        if literals[joint]:
            parts.append(self.atom(joint, c.any_([*literals[joint], settled ^ 1])))
        elif literals[apart]:
            literals[apart][0] = c.and_(literals[apart][0], settled)
        else:
            parts.append(self.atom(Limit.FINALLY, settled ^ sign))
        parts += (self.atom(apart, x) for x in literals[apart])
        return t.build(op, [*parts, *(g for g in t.operands(op, f) if g not in self._atoms)])

    def branches(self, condition: int, budget: Budget) -> tuple[bool, list[frozenset[Atom]]]:
        """A node of the Zielonka tree: whether a run on which all literals recur is accepted, and the children.

        Each child is a minimal set of atoms such that the opposite is true if just their literals do not recur.
        """
        t = self._table
        holds: dict[int, bool] = {FALSE: False, TRUE: True}
        for f in t.subformulas(condition):
            if f in self._atoms:
                holds[f] = self._atoms[f].limit is Limit.INFINITELY
            elif t.args[f]:
                holds[f] = (all if t.op[f] is Op.AND else any)(map(holds.__getitem__, t.args[f]))
        cuts: dict[int, list[frozenset[Atom]]] = {}
        for f in (f for f in t.subformulas(condition) if holds[f] == holds[condition]):
            below = [cuts[g] for g in t.args[f] if g in cuts]
            if not below:
                cuts[f] = [frozenset([self._atoms[f]])] if f in self._atoms else []
            elif (t.op[f] is Op.AND) == holds[f]:
                cuts[f] = _minimal([cut for some in below for cut in some], budget)
            else:
                cuts[f] = [frozenset()]
                for some in below:
                    cuts[f] = _minimal([a | b for a, b in itertools.product(cuts[f], some)], budget)
        return holds[condition], cuts[condition]


def _minimal(sets: list[frozenset[Atom]], budget: Budget) -> list[frozenset[Atom]]:
    kept: list[frozenset[Atom]] = []
    for each in sorted(sets, key=len):
        budget.check(tuning.OPTION_EFFORT + len(kept))
        if not any(other <= each for other in kept):
            kept.append(each)
    return kept
