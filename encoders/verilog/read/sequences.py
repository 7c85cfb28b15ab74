"""The sequences of concurrent assertions (IEEE 1800, 16.7 to 16.9 and annex F), and their partial derivatives.

A sequence is an integer in one table. What remains of it after a cycle is again a sequence (Antimirov), so sequences
are also the states of their own automata.
"""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterable
from typing import NamedTuple

from encoders.temporal.guards import Guards
from encoders.toolbox.traversal import postorder
from encoders.words.builder import Words
from encoders.words.term import Op, Term
from idsolver.logic.circuit import FALSE, TRUE

NEVER, EMPTY = 0, 1
"""The sequence without a match, and the one whose match takes no cycle."""

Steps = dict[int, int]
"""From each sequence that may remain after a cycle to the guard under which it does."""


class _Kind(enum.IntEnum):
    BOOLEAN = enum.auto()
    THEN = enum.auto()
    FUSED = enum.auto()
    EITHER = enum.auto()
    BOTH = enum.auto()
    INTERSECT = enum.auto()
    REPEAT = enum.auto()
    FIRST_MATCH = enum.auto()


class Span(NamedTuple):
    """`[low:high]`, where None is `$`."""

    low: int
    high: int | None

    def shifted(self, by: int) -> Span:
        return Span(max(self.low + by, 0), None if self.high is None else self.high + by)


class Sequences:
    """Guards are over the Boolean terms that were given, and over `future`.

    `future` marks the standard's letter ⊤, a cycle yet to come in which every Boolean counts as true. An attempt has
    failed once not even such cycles can save it. `grow` is called for each step of work, and may raise to end it.
    """

    def __init__(self, words: Words, grow: Callable[[], None]) -> None:
        self.words, self.guards, self.grow = words, Guards(), grow
        self.future = self.guards.variable(0)
        self.atoms = [words.false]
        self._nodes: list[tuple[int, ...]] = [(), ()]
        self._is_nullable = [False, True]
        self._shared: dict[tuple[int, ...], int] = {}
        self._steps: dict[int, Steps] = {NEVER: {}, EMPTY: {}}
        self._can_match: dict[int, bool] = {}
        self.tick = self.boolean(words.true)

    def guard(self, condition: Term) -> int:
        if condition.is_constant:
            return condition.low
        if condition.op is Op.NOT:
            return self.guard(condition.operands[0]) ^ 1
        if not any(atom is condition for atom in self.atoms):
            self.atoms.append(condition)
        return self.guards.variable(next(k for k, atom in enumerate(self.atoms) if atom is condition))

    def boolean(self, condition: Term) -> int:
        return self._make(False, _Kind.BOOLEAN, self.guards.or_(self.guard(condition), self.future))

    def then(self, first: int, second: int) -> int:
        """`first ##1 second`."""
        if first <= EMPTY or second <= EMPTY:
            return NEVER if NEVER in (first, second) else max(first, second)
        return self._make(self.is_nullable(first) and self.is_nullable(second), _Kind.THEN, first, second)

    def fused(self, first: int, second: int) -> int:
        """`first ##0 second`."""
        return NEVER if min(first, second) <= EMPTY else self._make(False, _Kind.FUSED, first, second)

    def delayed(self, first: int | None, span: Span, second: int) -> int:
        """`first ##[span] second`, where the first may be missing."""
        if first is None:
            return self.then(self.repeated(self.tick, span), second)
        if span.high == 0:
            return self.fused(first, second)
        later = self.then(first, self.then(self.repeated(self.tick, span.shifted(-1)), second))
        return later if span.low else self.either([self.fused(first, second), later])

    def either(self, choices: Iterable[int]) -> int:
        kept = sorted(set(choices) - {NEVER}) or [NEVER]
        return kept[0] if len(kept) == 1 else self._make(any(map(self.is_nullable, kept)), _Kind.EITHER, *kept)

    def both(self, a: int, b: int) -> int:
        """`a and b`, which ends with the later of the two."""
        if min(a, b) <= EMPTY:
            return NEVER if NEVER in (a, b) else max(a, b)
        return self._make(self.is_nullable(a) and self.is_nullable(b), _Kind.BOTH, a, b)

    def intersect(self, a: int, b: int) -> int:
        is_nullable = self.is_nullable(a) and self.is_nullable(b)
        if min(a, b) <= EMPTY:
            return EMPTY if is_nullable else NEVER
        return self._make(is_nullable, _Kind.INTERSECT, a, b)

    def within(self, inner: int, outer: int) -> int:
        wait = self.repeated(self.tick, Span(0, None))
        return self.intersect(self.then(wait, self.then(inner, wait)), outer)

    def throughout(self, boolean: int, sequence: int) -> int:
        return self.intersect(self.repeated(boolean, Span(0, None)), sequence)

    def repeated(self, sequence: int, span: Span) -> int:
        """`sequence[*span]`."""
        if span.high == 0 or sequence <= EMPTY:
            return sequence if span.low else EMPTY
        if span == (1, 1):
            return sequence
        low = 0 if self.is_nullable(sequence) else span.low
        return self._make(low == 0, _Kind.REPEAT, sequence, low, -1 if span.high is None else span.high)

    def goto(self, hit: int, miss: int, span: Span) -> int:
        """`b[->span]`, given the Booleans `b` and `!b`. Neither holds where `b` is x."""
        return self.repeated(self.then(self.repeated(miss, Span(0, None)), hit), span)

    def nonconsecutive(self, hit: int, miss: int, span: Span) -> int:
        """`b[=span]`."""
        return self.then(self.goto(hit, miss, span), self.repeated(miss, Span(0, None)))

    def first_match(self, sequence: int) -> int:
        if sequence == NEVER or self.is_nullable(sequence):
            return min(sequence, EMPTY)
        return self._make(False, _Kind.FIRST_MATCH, sequence)

    def is_nullable(self, sequence: int) -> bool:
        """Whether it has the empty match. For what remains of a sequence, that is a match in the cycle just past."""
        return self._is_nullable[sequence]

    def can_match(self, sequence: int) -> bool:
        """Whether it has a match of one cycle or more, if all Booleans to come are true."""
        if sequence not in self._can_match:
            known, came_from, queue = self._can_match, {sequence: NEVER}, [sequence]
            while queue:
                state = queue.pop()
                following = self._following(state, self.future)
                if any(self.is_nullable(each) or known.get(each) for each in following):
                    while state != NEVER:
                        known[state], state = True, came_from[state]
                    return True
                for each in following:
                    if each not in came_from and each not in known:
                        came_from[each] = state
                        queue.append(each)
            known.update(dict.fromkeys(came_from, False))
        return self._can_match[sequence]

    def steps(self, sequence: int) -> Steps:
        """In a real cycle, and without the sequences that can never match."""
        guards, real = self.guards, self.future ^ 1
        found = ((rest, guards.and_(guard, real)) for rest, guard in self._all_steps(sequence).items())
        return {rest: x for rest, x in found if x != FALSE and (self.is_nullable(rest) or self.can_match(rest))}

    def states(self, sequence: int) -> list[int]:
        """All that can remain of it and go on, each after those that it leads to, except around a loop."""
        return list(postorder([sequence], lambda state: filter(self.can_match, self.steps(state))))

    def _following(self, sequence: int, within: int) -> list[int]:
        return [rest for rest, guard in self._all_steps(sequence).items() if self.guards.and_(guard, within) != FALSE]

    def _make(self, is_nullable: bool, *node: int) -> int:
        if node not in self._shared:
            self.grow()
            self._shared[node] = len(self._nodes)
            self._nodes.append(node)
            self._is_nullable.append(is_nullable)
        return self._shared[node]

    def _all_steps(self, sequence: int) -> Steps:
        if sequence not in self._steps:
            steps: Steps = {}
            for rest, guard in self._derivatives(*self._nodes[sequence]):
                if rest != NEVER and guard != FALSE:
                    steps[rest] = self.guards.or_(steps.get(rest, FALSE), guard)
            self._steps[sequence] = steps
        return self._steps[sequence]

    def _derivatives(self, kind: int, *parts: int) -> list[tuple[int, int]]:
        and_, a, b = self.guards.and_, parts[0], parts[-1]
        if kind == _Kind.BOOLEAN:
            return [(EMPTY, a)]
        first = list(self._all_steps(a).items())
        match kind:
            case _Kind.EITHER:
                return [step for part in parts for step in self._all_steps(part).items()]
            case _Kind.THEN:
                skipped = self._all_steps(b).items() if self.is_nullable(a) else ()
                return [*((self.then(rest, b), x) for rest, x in first), *skipped]
            case _Kind.FUSED:
                ends = self.guards.any(x for rest, x in first if self.is_nullable(rest))
                begun = ((rest, and_(ends, x)) for rest, x in self._all_steps(b).items())
                return [*((self.fused(rest, b), x) for rest, x in first), *begun]
            case _Kind.REPEAT:
                others = self.repeated(a, Span(parts[1], None if b < 0 else b).shifted(-1))
                return [(self.then(rest, others), x) for rest, x in first]
            case _Kind.FIRST_MATCH:
                return self._first_derivatives(first)
        second, join = list(self._all_steps(b).items()), self.both if kind == _Kind.BOTH else self.intersect
        found = [(join(p, q), and_(x, y)) for p, x in first for q, y in second]
        if kind == _Kind.BOTH:
            found += first * self.is_nullable(b) + second * self.is_nullable(a)
        return found

    def _first_derivatives(self, steps: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """All ways to match are followed together, so that the first to end in a real cycle can end the others."""
        found, and_ = [], self.guards.and_
        for taken, guard in (self.guards.split(TRUE, [guard for _, guard in steps]) or {}).items():
            self.grow()
            rest = self.either(rest for (rest, _), is_taken in zip(steps, taken, strict=True) if is_taken)
            found += [(self.first_match(rest), and_(guard, self.future ^ 1)), (rest, and_(guard, self.future))]
        return found
