"""Joins the monitors of a normal form's leaves into one acceptance condition of Streett pairs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import filterfalse
from typing import NamedTuple

from encoders.temporal import tuning
from encoders.temporal.formula import JUNCTIONS, STRONG, Formulas, Op
from encoders.temporal.history import with_history
from encoders.temporal.monitor import Monitor
from encoders.temporal.normal_form import under_next
from encoders.toolbox.traversal import Call, run
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE

_NONE: frozenset[int] = frozenset()


class Objective(NamedTuple):
    """A run is won iff `error` never holds and, for each pair, a recurring request has a recurring grant."""

    error: int
    pairs: list[tuple[int, int]]
    coarse: bool
    """Whether it asks for more than the formula does, to save pairs."""


class _Clause(NamedTuple):
    """If all the requests hold infinitely often, then one of the grants does."""

    requests: frozenset[int]
    grants: frozenset[int]


class _Condition(NamedTuple):
    """`error` never holds, `settled` is true in the end (it changes finitely often), and all clauses hold."""

    error: int = FALSE
    settled: int = TRUE
    clauses: tuple[_Clause, ...] = ()


def objective(monitor: Monitor, normal: int, budget: Budget, most_clauses: float = math.inf) -> Objective:
    """What makes a run satisfy the formula, which is in normal form.

    A disjunction multiplies the clauses of its operands. Past `most_clauses`, operands are strengthened instead.
    """
    return _Builder(monitor, budget, most_clauses).objective(with_history(monitor.formulas, normal))


def is_watched(t: Formulas, f: int) -> bool:
    """Whether `f` is a leaf that has a monitor itself, and not by way of its negation."""
    if t.is_boolean(f) or t.op[f] in JUNCTIONS:
        return t.is_boolean(f)
    inner = under_next(t, f)[1]
    is_strong = t.op[inner] in STRONG
    return is_strong == _never_guesses(t, inner ^ (not is_strong))


def _never_guesses(t: Formulas, f: int) -> bool:
    """Whether `f` nests many strong operators, no weak one, and has no choice between two things that are yet to come.

    Then its own automaton has a state for each operator, and that of its negation one for each set of them.
    """
    nested = 0
    for g in t.subformulas(f) if t.op[f] in STRONG and t.is_safety(f ^ 1) else ():
        later = [part for part in t.args[g] if not t.is_boolean(part)]
        if t.op[g] is Op.STRONG_RELEASE or (t.op[g] is Op.OR and len(later) > 1):
            return False
        if t.op[g] is Op.UNTIL and t.args[g][1] in later:
            return False
        nested += t.op[g] is Op.UNTIL
    return nested > tuning.NESTED_UNTILS


class _Builder:
    def __init__(self, monitor: Monitor, budget: Budget, most_clauses: float) -> None:
        self._most_clauses = most_clauses
        self._coarse = False
        self._monitor = monitor
        self._circuit = monitor.circuit
        self._formulas = monitor.formulas
        self._budget = budget
        self._conditions: dict[int, _Condition] = {}

    def objective(self, f: int) -> Objective:
        condition = run(self._condition(f))
        clauses = self._clauses(condition._replace(error=FALSE))
        pairs = [(self._request(clause), self._circuit.any_(sorted(clause.grants))) for clause in clauses]
        binding = [(request, grant) for request, grant in pairs if request != FALSE and grant != TRUE]
        return Objective(condition.error, binding, self._coarse)

    def _request(self, clause: _Clause) -> int:
        return self._monitor.rounds(list(clause.requests)).full

    def _condition(self, f: int) -> Call[_Condition]:
        if f not in self._conditions:
            t = self._formulas
            is_choice = t.op[f] is Op.OR and t.is_safety(f) and not t.is_boolean(f)
            self._conditions[f] = yield self._safe_choice(f) if is_choice else self._junction(f)
        return self._conditions[f]

    def _safe_choice(self, f: int) -> Call[_Condition]:
        """A disjunction of safety formulas fails when the last of them does, so it needs no counter either."""
        t, failed = self._formulas, TRUE
        for g in (t.any(filter(t.is_boolean, t.args[f])), *filterfalse(t.is_boolean, t.args[f])):
            failed = self._circuit.and_(failed, self._monitor.ever((yield self._condition(g)).error))
        return _Condition(failed)

    def _junction(self, f: int) -> Call[_Condition]:
        t = self._formulas
        conjunction = is_watched(t, f) or t.op[f] is Op.AND
        sign = int(not conjunction)
        operands = t.operands(Op.AND if conjunction else Op.OR, f)
        watch = self._monitor.watch(tuple(g ^ sign for g in operands if is_watched(t, g ^ sign)))
        parts = []
        others = [g for g in operands if not is_watched(t, g ^ sign)]
        for g in others if conjunction else sorted(others, key=lambda g: -len(t.support(g)) - len(t.args[g])):
            parts.append((yield self._condition(g)))
        if conjunction:
            grants = tuple(_Clause(_NONE, frozenset([x])) for x in watch.recurring)
            return self._all([_Condition(watch.violation, TRUE, grants), *parts])
        parts += [_Condition(clauses=(_Clause(frozenset([x]), _NONE),)) for x in watch.recurring]
        return self._any([_Condition(settled=self._monitor.ever(watch.violation)), *parts])

    def _all(self, parts: list[_Condition]) -> _Condition:
        c = self._circuit
        clauses = tuple(clause for part in parts for clause in part.clauses)
        return _Condition(c.any_(part.error for part in parts), c.all_(part.settled for part in parts), clauses)

    def _any(self, parts: list[_Condition]) -> _Condition:
        settled = self._circuit.any_(self._settled(part) for part in parts if not part.clauses)
        factors = self._affordable([self._clauses(part) for part in parts if part.clauses])
        if not factors:
            return _Condition(settled=settled)
        product = [_Clause(_NONE, frozenset([settled]) - {FALSE})]
        for factor in factors:
            if len(factor) > 1 and len(product) == 1 and product[0].requests:
                # All clauses to come have these requests, so they can share one round of them.
                product = [_Clause(frozenset([self._request(product[0])]), product[0].grants)]
            product = self._strongest(
                _Clause(a.requests | b.requests, a.grants | b.grants) for a in product for b in factor
            )
        return _Condition(clauses=tuple(product))

    def _affordable(self, factors: list[list[_Clause]]) -> list[list[_Clause]]:
        """The factors, shortest first, strengthened so far that they multiply the first by no more than the limit.

        The first is the widest. In `assumptions -> guarantees` that is the guarantees, which are best left exact.
        """
        kept, size = factors[:1], 1
        for factor in factors[1:]:
            kept.append(factor if size * len(factor) <= self._most_clauses else [self._strengthened(factor)])
            size *= len(kept[-1])
        return sorted(kept, key=len)

    def _strengthened(self, clauses: list[_Clause]) -> _Clause:
        """One clause that implies them all: a grant that must recur must instead hold for good."""
        self._coarse = True
        c = self._circuit
        lapses = (c.and_(self._request(x), c.any_(sorted(x.grants)) ^ 1) for x in clauses)
        return _Clause(frozenset([c.any_(lapses)]), _NONE)

    def _settled(self, condition: _Condition) -> int:
        return self._circuit.and_(condition.settled, self._monitor.ever(condition.error) ^ 1)

    def _strongest(self, clauses: Iterable[_Clause]) -> list[_Clause]:
        kept: list[_Clause] = []
        for clause in sorted(clauses, key=lambda c: len(c.requests) + len(c.grants)):
            self._budget.check(tuning.OPTION_EFFORT + len(kept))
            if clause.requests.isdisjoint(clause.grants) and not any(
                other.requests <= clause.requests and other.grants <= clause.grants for other in kept
            ):
                kept.append(clause)
        return kept

    def _clauses(self, condition: _Condition) -> list[_Clause]:
        """The whole condition in few clauses."""
        c, settled = self._circuit, self._settled(condition)
        by_requests: dict[frozenset[int], list[int]] = defaultdict(list)
        for clause in condition.clauses:
            by_requests[clause.requests].append(c.any_(sorted(clause.grants)))
        pairs = {
            requests: FALSE if FALSE in grants else self._monitor.rounds(grants).step
            for requests, grants in by_requests.items()
        }
        finite = [requests for requests, grant in pairs.items() if grant == FALSE]
        if len(finite) > 1:
            either = c.any_(self._request(_Clause(requests, _NONE)) for requests in finite)
            pairs = {r: grant for r, grant in pairs.items() if grant != FALSE} | {frozenset([either]): FALSE}
        if settled != TRUE:
            requests = min(pairs, key=len, default=_NONE)
            grant = c.and_(pairs.pop(requests, TRUE), settled)
            absorbed = (frozenset(c.or_(x, settled ^ 1) for x in requests), grant)
            return [_Clause(r, frozenset([g]) - {FALSE}) for r, g in (absorbed, *pairs.items())]
        return [_Clause(requests, frozenset([grant]) - {FALSE}) for requests, grant in pairs.items()]
