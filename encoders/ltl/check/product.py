"""Searches a circuit for a run that satisfies a formula, with BDDs.

The formula becomes a symbolic tableau: one variable for each subformula that can be owed at the next
step, and one for each that can be claimed of the step before.
A run that satisfies it is a fair path of the product with the circuit.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from encoders.ltl import tuning
from encoders.ltl.check.diagrams import StepDiagrams
from encoders.ltl.check.fair_paths import Graph, Path, System
from encoders.ltl.check.lassos import violated
from encoders.ltl.check.transitions import Transitions
from encoders.temporal.formula import FALSE, JUNCTIONS, PAST, STRONG, TRUE, WEAK, Formulas, Op
from encoders.toolbox.bdds import Bdd
from encoders.toolbox.traversal import postorder
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch

Step = dict[int, bool]
"""Values of the circuit's inputs and latches, by literal."""


class Lasso(NamedTuple):
    prefix: list[Step]
    loop: list[Step]


class Part(NamedTuple):
    """Some latches of a circuit, with all that they depend on. `signals` gives each signal's literal."""

    circuit: Circuit
    latches: Sequence[Latch]
    signals: dict[str, int]


class Product:
    """A part of a circuit, ready to be searched for each of the `cases`, all of which imply `context`.

    The tableau has a variable for each formula that is "owed" from the step before, for each Boolean one whose next
    value is "guessed", and for each that a past operator has "claimed".
    """

    def __init__(
        self, part: Part, formulas: Formulas, cases: Sequence[int], budget: Budget, context: int = TRUE
    ) -> None:
        self._part = part
        self._formulas = formulas
        self._bdds = bdds = StepDiagrams(budget)
        self._transitions = Transitions(part.circuit, part.latches, bdds)
        self._unfolded: dict[int, Bdd] = {FALSE: bdds.false, TRUE: bdds.true}
        self._guessed = {formulas.args[g][0] & ~1 for g in formulas.subformulas(*cases) if self._is_guessed(g)}
        for case in cases:
            self._unfold(formulas.all(self._first_and_later(case)[0]))
        for name in formulas.support(*cases):
            self._transitions.signal(part.signals[name])
        self._needed: set[int] = set()
        self._forward_seconds = self._backward_seconds = 0.0
        self._circuit = self._transitions.system(self._tableau(context)[0])

    def reads_input(self, output: int) -> bool:
        """Whether the literal depends on the current inputs in some reachable state."""
        bdds, transitions = self._bdds, self._transitions
        [function] = transitions.where_reached([output])
        either_way = bdds.exists(transitions.inputs, function) & bdds.exists(transitions.inputs, ~function)
        return either_way & transitions.reached != bdds.false

    def search(self, f: int) -> Lasso | None:
        """A run of the circuit that satisfies `f`, if there is one.

        A few of many conjuncts often show that there is none, so they join as runs that violate them turn up.
        """
        t = self._formulas
        taken, waiting = self._first_and_later(f)
        taken += (g for g in waiting if g in self._needed)
        joining = 2
        while found := self._fair_lasso(t.all(taken)):
            read = t.support(*waiting)
            broken = violated(t, waiting, [self._letter(step, read) for step in (*found[0], *found[1])], len(found[0]))
            if not broken:
                return Lasso(*map(self._leaf_values, found))
            stride = math.ceil(len(broken) / joining)
            taken += broken[stride // 2 :: stride]
            self._needed.update(taken)
            joining *= 2
        return None

    def _first_and_later(self, f: int) -> tuple[list[int], list[int]]:
        """The conjuncts that the search starts with, and those that can wait."""
        t = self._formulas
        conjuncts: list[int] = []
        for g in t.operands(Op.AND, f):
            conjuncts += map(t.always, t.operands(Op.AND, t.args[g][1])) if t.is_always(g) else [g]
        later = [g for g in conjuncts if t.is_always(g) and not (t.is_boolean(t.args[g][1]) or t.has_past(g))]
        if len(later) <= tuning.FEW_CONJUNCTS:
            later = [g for g in later if sum(t.op[h] is Op.NEXT for h in t.subformulas(g)) > tuning.FEW_NEXTS]
        if not later:
            return [f], []
        waiting = set(later)
        return [g for g in conjuncts if g not in waiting], later

    def _letter(self, step: Mapping[int, bool], names: Iterable[str]) -> dict[str, bool]:
        values, literals = self._transitions.values(step), {name: self._part.signals[name] for name in names}
        return {name: values.get(x, values.get(x & ~1, False) != x & 1) for name, x in literals.items()}

    def _leaf_values(self, path: Path) -> list[Step]:
        return [{leaf: step[x] for leaf, x in self._transitions.leaves.items() if x in step} for step in path]

    def _now(self, kind: str, f: int) -> Bdd:
        return self._bdds.variable(self._bdds.state_named(kind, f))

    def _next(self, kind: str, f: int) -> Bdd:
        return self._bdds.variable(-self._bdds.state_named(kind, f))

    def _fair_lasso(self, f: int) -> tuple[Path, Path] | None:
        t, bdds = self._formulas, self._bdds
        tableau, owed = self._tableau(f)
        # An eventuality that no G, R or W renews is paid before the loop, which is a small part of the product.
        renewed = set(t.subformulas(*(g for g in t.subformulas(f) if t.op[g] in WEAK)))
        eventualities = [g for g in owed if t.op[g] in STRONG]
        settled = bdds.cube(bdds.state_named("owed", g) ^ 1 for g in eventualities if g not in renewed)
        fair = [~self._next("owed", g) | self._unfolded_goal(g) for g in eventualities if g in renewed]
        signals = [*self._transitions.inputs, *self._transitions.outputs]
        return self._cheaper_search(Graph(bdds, self._circuit, tableau, fair, signals), settled)

    def _cheaper_search(self, graph: Graph, settled: Bdd) -> tuple[Path, Path] | None:
        """The product's reachable states may save most of a search or be most of it. The cases are alike in that."""
        if self._backward_seconds < self._forward_seconds:
            start = time.process_time()
            is_open = graph.has_fair_lasso(settled & self._transitions.reached)
            self._backward_seconds = time.process_time() - start
            if not is_open:
                return None
        start = time.process_time()
        reachable = graph.reachable()
        middle = time.process_time()
        found = graph.fair_lasso(reachable, settled)
        end = time.process_time()
        self._forward_seconds = end - start
        self._backward_seconds = max(self._backward_seconds, tuning.BACKWARD_COST * (end - middle))
        return found

    def _tableau(self, f: int) -> tuple[System, list[int]]:
        """The tableau of `f`, and the formulas that it may owe."""
        t, bdds = self._formulas, self._bdds
        self._unfold(f)
        at_first, always = self._conjuncts(f)
        parts = list(t.subformulas(*at_first, *always))
        owed = list(dict.fromkeys([*filter(None, map(self._owed_by, parts)), *at_first]))
        initial = moves = bdds.true
        for g in reversed(always):
            moves = bdds.reorder_if_due(moves & self._unfolded[g])
        for g in reversed(owed):
            variable = self._now("owed", g)
            initial &= variable if g in at_first else ~variable
            moves = bdds.reorder_if_due(moves & (~variable | self._unfolded[g]))
        # What X says of a Boolean formula is guessed outright, which takes one variable for both signs.
        guesses = list(dict.fromkeys(t.args[g][0] & ~1 for g in parts if self._is_guessed(g)))
        for g in guesses:
            value = self._unfolded[g] if g in self._unfolded else ~self._unfolded[g ^ 1]
            moves = bdds.reorder_if_due(moves & self._now("guessed", g).equiv(value))
        claims = [g for g in parts if t.op[g] in PAST]
        for g in reversed(claims):
            claimed = t.args[g][0] if len(t.args[g]) == 1 else g
            moves = bdds.reorder_if_due(moves & (~self._next("claimed", g) | self._unfolded[claimed]))
            if t.op[g] in (Op.YESTERDAY, Op.SINCE):
                initial &= ~self._now("claimed", g)
        kinds = {"owed": owed, "guessed": guesses, "claimed": claims}
        state = [bdds.state_named(kind, g) for kind, some in kinds.items() for g in some]
        return System(state, initial, moves), owed

    def _conjuncts(self, f: int) -> tuple[list[int], list[int]]:
        """What is owed in the first step, and what is owed in all, which takes no variable."""
        t, parts = self._formulas, self._formulas.operands(Op.AND, f)
        always = [t.args[g][1] for g in parts if t.is_always(g)]
        at_first = [g for g in parts if not (t.is_bounded(g) or t.is_always(g))]
        return [t.all(filter(t.is_bounded, parts)), *at_first], always

    def _is_guessed(self, f: int) -> bool:
        t = self._formulas
        return t.op[f] is Op.NEXT and t.is_boolean(t.args[f][0])

    def _owed_by(self, f: int) -> int | None:
        t = self._formulas
        if t.op[f] is Op.NEXT:
            return None if self._is_guessed(f) else t.args[f][0]
        return None if t.op[f] in JUNCTIONS or t.op[f] in PAST or t.is_boolean(f) else f

    def _unfold(self, root: int) -> None:
        """Find, for each subformula, the signals and debts to the next step that make it true now.

        The conjuncts of the root are owed one by one, so their conjunction needs no diagram.
        """
        t, bdds, unfolded = self._formulas, self._bdds, self._unfolded
        for f in postorder(chain(*self._conjuncts(root)), t.args.__getitem__, unfolded):
            op, parts = t.op[f], [unfolded[g] for g in t.args[f]]
            owed = self._owed_by(f)
            if owed is not None:
                later = self._next("owed", owed)
            elif self._is_guessed(f):
                [g] = t.args[f]
                later = self._next("guessed", g & ~1)
                later = ~later if g & 1 else later
            elif op in PAST:
                later = self._now("claimed", f)  # Mirrored in time, these unfold as X, U and R do.
            if op in JUNCTIONS:
                result = parts.pop()
                for part in reversed(parts):
                    result = bdds.reorder_if_due(result & part if op is Op.AND else result | part)
            elif op in (Op.NEXT, Op.YESTERDAY, Op.WEAK_YESTERDAY):
                result = later
            elif op in (Op.UNTIL, Op.WEAK_UNTIL, Op.SINCE):
                result = parts[1] | (parts[0] & later)
            elif op in (Op.RELEASE, Op.STRONG_RELEASE, Op.TRIGGERED):
                result = parts[1] & (parts[0] | later)
            else:
                signal = self._transitions.signal(self._part.signals[t.names[f & ~1]])
                result = ~signal if f & 1 else signal
            if f & ~1 in self._guessed:
                bdds.state_named("guessed", f & ~1)  # It belongs beside what it guesses.
            unfolded[f] = result

    def _unfolded_goal(self, f: int) -> Bdd:
        left, right = (self._unfolded[g] for g in self._formulas.args[f])
        return right if self._formulas.op[f] is Op.UNTIL else left & right
