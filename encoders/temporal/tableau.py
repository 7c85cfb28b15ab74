"""The tableau translation of LTL, with acceptance on edges and symbolic guards.

A state is the formula that the rest of the word must satisfy. An edge that puts off an eventuality
carries a promise of it, and a run is accepting if it makes no promise at every step from some point on.
"""

from __future__ import annotations

from collections.abc import Iterable

from encoders.temporal import tuning
from encoders.temporal.alphabet import Alphabet
from encoders.temporal.automaton import Automaton, Edge, degeneralised, reduced
from encoders.temporal.formula import FALSE, STRONG, TRUE, Op
from encoders.temporal.normal_form import always_conjuncts
from encoders.toolbox.traversal import postorder
from idsolver.base.budget import Budget

_NOTHING: frozenset[int] = frozenset()

Options = dict[tuple[frozenset[int], frozenset[int]], int]
"""The ways to satisfy a formula: (obligations for the next step, promises) to the guard that allows it."""


class Tableau:
    def __init__(self, alphabet: Alphabet, budget: Budget) -> None:
        self._alphabet = alphabet
        self._formulas = alphabet.formulas
        self._guards = alphabet.guards
        self._budget = budget
        self._options: dict[int, Options] = {}

    def automaton(self, formulas: Iterable[int]) -> Automaton:
        """A reduced automaton for the words that satisfy any of the formulas."""
        initial = list(formulas)
        edges: dict[int, list[Edge]] = {}

        def successors(state: int) -> list[int]:
            edges[state] = self.edges(state)
            return [edge.target for edge in edges[state]]

        for _ in postorder(initial, successors):
            self._budget.check(tuning.STATE_EFFORT)
        return reduced(Automaton(initial, edges), self._guards)

    def co_buchi(self, f: int) -> Automaton:
        """The universal automaton of `f`: no run of a word of `f` takes edges without a promise infinitely often."""
        t = self._formulas
        split = (always_conjuncts(t, t.args[g][1]) if t.is_always(g) else [g] for g in t.operands(Op.AND, f))
        return reduced(degeneralised(self.automaton(g ^ 1 for parts in split for g in parts)), self._guards)

    def edges(self, state: int) -> list[Edge]:
        for f in postorder([state], self._due_now, self._options):
            self._options[f] = self._unfold(f)
        return [
            Edge(guard, self._formulas.all(due), promises) for (due, promises), guard in self._options[state].items()
        ]

    def _due_now(self, f: int) -> tuple[int, ...]:
        t = self._formulas
        return () if t.is_boolean(f) or t.op[f] is Op.NEXT else t.args[f]

    def _unfold(self, f: int) -> Options:
        t = self._formulas
        op = t.op[f]
        if t.is_boolean(f):
            guard = self._alphabet.guard(f)
            return {(_NOTHING, _NOTHING): guard} if guard != FALSE else {}
        if op is Op.NEXT:
            return {(frozenset(t.operands(Op.AND, t.args[f][0])), _NOTHING): TRUE}
        parts = [self._options[part] for part in t.args[f]]
        if op is Op.OR:
            return self._either(*parts)
        if op is Op.AND:
            product, *others = sorted(parts, key=len)
            for other in others:
                product = self._both(product, other)
            return product
        later = {(frozenset([f]), frozenset([f]) if op in STRONG else _NOTHING): TRUE}
        if op in (Op.UNTIL, Op.WEAK_UNTIL):
            return self._either(parts[1], self._both(parts[0], later))
        return self._both(parts[1], self._either(parts[0], later))

    def _either(self, *choices: Options) -> Options:
        united: Options = {}
        for options in choices:
            for key, guard in options.items():
                united[key] = self._guards.or_(united.get(key, FALSE), guard)
        return self._undominated(united)

    def _both(self, left: Options, right: Options) -> Options:
        guards = self._guards
        product: Options = {}
        for (due, promises), guard in left.items():
            self._budget.check(tuning.OPTION_EFFORT * len(right))
            for (also_due, more_promises), other_guard in right.items():
                both = guards.and_(guard, other_guard)
                if both != FALSE and (together := self._obligations(due | also_due)) is not None:
                    key = (together, promises | more_promises)
                    product[key] = guards.or_(product.get(key, FALSE), both)
        return self._undominated(product)

    def _obligations(self, due: frozenset[int]) -> frozenset[int] | None:
        """Without those that another unfolds to anyway, as G a does to a. None if they contradict."""
        t = self._formulas
        releases = (f for f in due if t.op[f] in (Op.RELEASE, Op.STRONG_RELEASE))
        implied = {g for f in releases for g in t.operands(Op.AND, t.args[f][1])}
        if any(f ^ 1 in due or f ^ 1 in implied for f in due):
            return None
        return due - implied

    def _undominated(self, options: Options) -> Options:
        """No option is taken on a letter that allows one with fewer obligations and promises."""
        kept: Options = {}
        for due, promises in sorted(options, key=lambda key: len(key[0]) + len(key[1])):
            self._budget.check(tuning.OPTION_EFFORT + len(kept))
            guard = options[due, promises]
            for (fewer_due, fewer_promises), better in kept.items():
                if fewer_due <= due and fewer_promises <= promises:
                    guard = self._guards.and_(guard, better ^ 1)
            if guard != FALSE:
                kept[due, promises] = guard
        return kept
