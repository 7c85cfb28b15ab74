"""The properties of concurrent assertions (IEEE 1800, 16.12 and annex F), and what each demands of the next cycle."""

from __future__ import annotations

import enum
import functools
from collections.abc import Iterable
from typing import NamedTuple

from encoders.verilog.read.sequences import Sequences, Span
from encoders.words.term import Term
from idsolver.logic.circuit import FALSE, TRUE

Clause = frozenset[int]
"""Properties of which one must hold. The empty clause is a failure."""
Demands = dict[Clause, int]
"""Each clause must hold from the next cycle on, if its guard holds in this one."""
FAILED: Clause = frozenset()


class Kind(enum.IntEnum):
    """In pairs: `kind ^ 1` is the kind of the negation."""

    FALSE = 0
    TRUE = 1
    AND = 2
    OR = 3
    SOME_MATCH = 4
    EVERY_MATCH = 5
    UNTIL = 6
    RELEASE = 7
    REJECT = 8
    ACCEPT = 9


class Node(NamedTuple):
    kind: Kind
    parts: tuple[int, ...] = ()
    subject: int = 0
    """The sequence whose matches count, or the guard that aborts."""
    strong: bool = False
    """Whether it fails if it is left waiting for ever."""


class Properties:
    """A table in negation normal form. A property is an integer: 0 is false, 1 is true, and `p ^ 1` is `not p`."""

    def __init__(self, sequences: Sequences) -> None:
        self.sequences = sequences
        self.nodes = [Node(Kind.FALSE), Node(Kind.TRUE)]
        self._shared: dict[Node, int] = {}
        self._demands: dict[int, Demands] = {FALSE: {FAILED: TRUE}, TRUE: {}}

    def and_(self, a: int, b: int) -> int:
        if min(a, b) <= TRUE or a == b:
            return FALSE if FALSE in (a, b) else max(a, b)
        return self._make(Node(Kind.AND, (min(a, b), max(a, b))))

    def or_(self, a: int, b: int) -> int:
        return self.and_(a ^ 1, b ^ 1) ^ 1

    def matched(self, sequence: int, strong: bool) -> int:
        """`strong(sequence)` or `weak(sequence)`."""
        return self.followed_by(sequence, TRUE, strong)

    def followed_by(self, sequence: int, consequent: int, strong: bool = True) -> int:
        """`sequence #-# consequent`."""
        if consequent == FALSE or not self.sequences.can_match(sequence):
            return FALSE
        return self._make(Node(Kind.SOME_MATCH, (consequent,), sequence, strong))

    def implication(self, sequence: int, consequent: int) -> int:
        """`sequence |-> consequent`."""
        return self.followed_by(sequence, consequent ^ 1) ^ 1

    def always(self, span: Span, body: int) -> int:
        """Also `nexttime`. A clock never stops, so the strong forms, which all have an end, mean the same."""
        return self.implication(self.sequences.repeated(self.sequences.tick, span.shifted(1)), body)

    def eventually(self, span: Span, body: int) -> int:
        return self.always(span, body ^ 1) ^ 1

    def until(self, hold: int, goal: int, strong: bool) -> int:
        if goal == TRUE or hold == FALSE:
            return goal
        if goal == FALSE and strong:
            return FALSE
        return TRUE if hold == TRUE and not strong else self._make(Node(Kind.UNTIL, (hold, goal), 0, strong))

    def aborted(self, condition: Term, body: int, accept: bool) -> int:
        """`accept_on (condition) body`, or `reject_on`."""
        return self._accepted(self.sequences.guard(condition), body ^ (not accept)) ^ (not accept)

    def demands(self, clause: Clause) -> Demands:
        return self._any(self._demands_of(each) for each in sorted(clause))

    def _accepted(self, guard: int, body: int) -> int:
        return body if body <= TRUE else self._make(Node(Kind.ACCEPT, (body,), guard))

    def _make(self, node: Node) -> int:
        if node not in self._shared:
            self.sequences.grow()
            waits = Kind.SOME_MATCH <= node.kind <= Kind.RELEASE
            dual = Node(Kind(node.kind ^ 1), tuple(p ^ 1 for p in node.parts), node.subject, waits and not node.strong)
            for each in (node, dual):
                self._shared[each] = len(self.nodes)
                self.nodes.append(each)
        return self._shared[node]

    def _demands_of(self, p: int) -> Demands:
        if p not in self._demands:
            self._demands[p] = self._unfolded(p)
        return self._demands[p]

    def _unfolded(self, p: int) -> Demands:
        kind, parts, subject, strong = self.nodes[p]
        now = [self._demands_of(part) for part in parts]
        match kind:
            case Kind.AND:
                return self._all(now)
            case Kind.OR:
                return self._any(now)
            case Kind.UNTIL:
                return self._any([now[1], self._all([now[0], _later(p)])])
            case Kind.RELEASE:
                return self._all([now[1], self._any([now[0], _later(p)])])
            case Kind.ACCEPT | Kind.REJECT:
                sign = int(kind is Kind.REJECT)
                going = {
                    frozenset(self._accepted(subject, each ^ sign) ^ sign for each in clause): guard
                    for clause, guard in now[0].items()
                }
                return (self._all if sign else self._any)([{FAILED: subject ^ sign ^ 1}, going])
        sign, ways = int(kind is Kind.EVERY_MATCH), []
        inner, outer = (self._any, self._all) if sign else (self._all, self._any)
        for rest, guard in self.sequences.steps(subject).items():
            going_on = _later(self.followed_by(rest, parts[0] ^ sign, strong != sign) ^ sign)
            ended = now[: self.sequences.is_nullable(rest)]
            ways.append(inner([{FAILED: guard ^ sign ^ 1}, outer([going_on, *ended])]))
        return outer(ways)

    def _all(self, conjuncts: Iterable[Demands]) -> Demands:
        return self._joined(item for demands in conjuncts for item in demands.items())

    def _any(self, disjuncts: Iterable[Demands]) -> Demands:
        and_ = self.sequences.guards.and_

        def product(a: Demands, b: Demands) -> Demands:
            return self._joined((p | q, and_(x, y)) for p, x in a.items() for q, y in b.items())

        return functools.reduce(product, disjuncts, {FAILED: TRUE})

    def _joined(self, demands: Iterable[tuple[Clause, int]]) -> Demands:
        """A clause is not demanded where a part of it is."""
        guards, joined, kept = self.sequences.guards, Demands(), Demands()
        for clause, guard in demands:
            self.sequences.grow()
            joined[clause] = guards.or_(joined.get(clause, FALSE), guard)
        for clause in sorted(joined, key=len):
            guard = guards.all([joined[clause], *(x ^ 1 for part, x in kept.items() if part < clause)])
            if guard != FALSE:
                kept[clause] = guard
        return kept


def _later(p: int) -> Demands:
    return {} if p == TRUE else {FAILED if p == FALSE else frozenset([p]): TRUE}
