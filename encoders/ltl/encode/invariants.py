"""Simplifies a formula by its own invariants: beside `G !(a & b)`, a goal `a & b` is false."""

from __future__ import annotations

import contextlib

from encoders.ltl import tuning
from encoders.temporal.alphabet import Alphabet, Wiring
from encoders.temporal.formula import FALSE, JUNCTIONS, TRUE, Formulas, Op
from encoders.toolbox.traversal import Call, postorder, run
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import Circuit
from idsolver.logic.sat import Sat


def simplified_by_invariants(t: Formulas, f: int, budget: Budget) -> int:
    """An equivalent of `f`, which has no past operator. In `A -> G`, the invariants of A serve G too."""
    with contextlib.suppress(LimitReached):
        return run(_Simplifier(t, budget.within(effort=tuning.INVARIANT_EFFORT)).simplified(f, ()))
    return f


class _Simplifier:
    def __init__(self, t: Formulas, budget: Budget) -> None:
        self._formulas, self._budget = t, budget
        circuit = Circuit()
        self._wiring = Wiring(Alphabet(t), circuit, lambda _: circuit.input())
        self._sat = Sat(circuit, budget)

    def simplified(self, f: int, known: tuple[int, ...]) -> Call[int]:
        """`f` for the words on which the Boolean formulas `known` always hold."""
        t = self._formulas
        self._budget.check(tuning.OPTION_EFFORT)
        if t.op[f] not in JUNCTIONS or t.is_boolean(f):
            return self._settled(f, known) if known else f
        sign = int(t.op[f] is Op.OR)
        invariants: list[int] = []
        others = []
        for g in t.args[f ^ sign]:
            bodies = t.operands(Op.AND, t.args[g][1]) if t.is_always(g) else ()
            invariants += filter(t.is_boolean, bodies)
            rest = [body for body in bodies if not t.is_boolean(body)]
            others.append(g if len(rest) == len(bodies) else t.always(t.all(rest)))
        if invariants:
            known = (*known, t.all(invariants))
        parts = []
        for g in others:
            parts.append((yield self.simplified(g, known)))
        return f if parts == others else t.all([t.always(t.all(invariants)), *parts]) ^ sign

    def _settled(self, f: int, known: tuple[int, ...]) -> int:
        """`f` with constants for its largest Boolean parts, where they can have one value only."""
        t, given = self._formulas, [self._wiring.formula(g) for g in known]
        constants = {}
        for g in postorder([f], lambda g: () if t.is_boolean(g) else t.args[g]):
            if t.is_boolean(g) and g > TRUE:
                self._budget.check(tuning.OPTION_EFFORT)
                for value in (FALSE, TRUE):
                    if not self._sat.solve([*given, self._wiring.formula(g) ^ value]):
                        constants[g] = value
        return t.substitute(f, constants) if constants else f
