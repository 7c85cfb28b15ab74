"""Candidates that pass on a part's samples, by enumeration, where each call can be judged alone."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from encoders.holes.deriving import tuning
from encoders.holes.deriving.parts import Candidate, Part, calls_of
from encoders.holes.enumeration.bank import Leaf
from encoders.holes.enumeration.search import Enumeration, Examples, Test
from encoders.holes.enumeration.vectors import Points, Rows
from encoders.holes.grammar import Grammar
from encoders.holes.problem import Call
from encoders.words.blasting import Blaster
from encoders.words.fitting import fitting_terms
from encoders.words.term import Op, Term, below, variables
from idsolver.base.budget import Budget
from idsolver.logic.sat import Sat


class Guesser(Protocol):
    """Proposes candidates that pass on the samples of a part."""

    is_exact: bool
    """Whether its samples are all inputs, so that its candidates need no proof."""

    @property
    def is_over(self) -> bool: ...

    def refuting(self) -> Points | None:
        """Once it is over: samples that no expression over its leaves passes, if it has shown that."""

    def next(self, budget: Budget, effort: float, below: float) -> Candidate | None:
        """A candidate of a total size under `below`. None if the effort is spent first, or if it is over."""


class PointwiseExamples:
    """A part's samples as examples for enumeration: arguments, with a result or a test of the result.

    This needs a part with one function, in which each condition reads one call of it.
    """

    def __init__(self, part: Part, conditions: Mapping[Term, Term]) -> None:
        self._part, words, [self._function] = part, part.words, part.functions
        self._width = self._function.widths[0]
        self._result, self._expected = (words.variable("", self._width) for _ in range(2))
        self._which = words.variable("", 32)
        self._groups: list[tuple[Call, Term, Term | None]] = []
        tests = []
        for result, condition in conditions.items():
            equal = self._equal_to(result, condition)
            if equal is None:
                [condition] = words.substitute([condition], {result: self._result})
                tests.append(words.implies(self._is(len(self._groups) + 1), condition))
            self._groups.append((part.results[result], condition, equal))
        tests.append(words.implies(self._is(0), words.equal(self._result, self._expected)))
        self._test = Test(tests[0] if len(self._groups) == 1 < len(tests) else words.all_(tests), self._result)
        self._needs_test = False
        self._columns: dict[Term, list[int]] = {
            each: [] for each in (*self._function.parameters, *part.inputs, self._which, self._expected)
        }
        self._wanted: list[int | None] | None = []
        self._origins: list[int] = []
        self._taken = 0
        self._examples: Examples | None = None
        self.is_exact = part.is_exhaustive

    @classmethod
    def of(cls, part: Part) -> PointwiseExamples | None:
        conditions: dict[Term, Term] = {}
        for condition in part.conditions:
            [call, *others] = calls_of([condition], part.results)
            if others:
                return None
            conditions[call.results[0]] = part.words.and_(conditions.get(call.results[0], part.words.true), condition)
        return cls(part, conditions)

    def current(self, budget: Budget) -> Examples:
        """The examples so far. They are the same object until there are new samples."""
        samples = self._part.samples
        if self._examples is None or self._taken < samples.count:
            new = np.arange(self._taken, samples.count)
            new = new[samples.listed(samples.of(self._part.assumed), 1)[new] == 1]
            for k in range(len(self._groups) if len(new) else 0):
                self._add(k, new, budget)
            self._taken, count = samples.count, len(self._origins)
            if count:
                test = self._test if self._needs_test else None
                self._examples = Examples(Points(count, self._columns), self._width, self._wanted, test)
            else:
                self._examples = Examples(Points(1, {}), self._width, [None])
        return self._examples

    def fitted(self, budget: Budget) -> list[Term]:
        """Terms that equations give, such as linear ones, whose constants no enumeration would reach."""
        examples, parameters = self.current(budget), self._function.parameters
        if self._wanted is None or len(self._origins) < 2 or not parameters:
            return []
        count = min(examples.points.count, sum(each.width for each in parameters) + tuning.FIRST_SAMPLES)
        chosen = random.Random(0).sample(range(examples.points.count), count)
        rows = [[self._columns[each][k] for each in parameters] for k in chosen]
        return fitting_terms(self._part.words, parameters, rows, [self._wanted[k] or 0 for k in chosen], self._width)

    def samples_of(self, points: Sequence[int]) -> Points:
        return self._part.samples.chosen(sorted({self._origins[k] for k in points} if self._origins else {0}))

    def _is(self, group: int) -> Term:
        return self._part.words.equal(self._which, self._part.words.constant(group, self._which.width))

    def _equal_to(self, result: Term, condition: Term) -> Term | None:
        """The term that the condition makes the result equal to, if that is its form."""
        if condition.op is Op.EQUAL and result in condition.operands:
            other = condition.operands[condition.operands[0] is result]
            return None if other in self._part.unknown else other
        return None

    def _add(self, group: int, new: Rows, budget: Budget) -> None:
        (call, condition, equal), part = self._groups[group], self._part
        if is_example := not any(each in part.inputs for each in variables([condition, *call.arguments])):
            if self._examples is not None and self._origins:
                return
            new = new[:1]
        points, wanted = part.samples.chosen(new) if part.inputs else part.samples, None
        kept = np.ones(points.count, bool)
        if equal is None:
            wanted, kept = self._witnesses(condition, points, (new >= part.first_failed) | is_example, budget)
        for column, term in zip(self._columns, (*call.arguments, *part.inputs), strict=False):
            self._columns[column] += points.listed(points.of(term), term.width)[kept].tolist()
        if equal is not None:
            wanted = points.listed(points.of(equal), self._width)
        values = [0] * int(kept.sum()) if wanted is None else wanted[kept].tolist()
        self._columns[self._which] += [group + 1 if equal is None else 0] * len(values)
        self._columns[self._expected] += values
        self._wanted = None if wanted is None or self._wanted is None else self._wanted + values
        self._origins += new[kept].tolist()

    def _witnesses(self, condition: Term, points: Points, failed: Rows, budget: Budget) -> tuple[Rows | None, Rows]:
        """A result that passes at each point, if one is found for all, and the points at which the result matters."""
        part, width, dice = self._part, self._width, random.Random(0)
        readers = [each for each in below([condition]) if self._result in each.operands]
        compared = [x for each in readers for x in each.operands if each.op is Op.EQUAL and x is not self._result]
        # A result that is only tested for equality acts alike at all other values, so a random one stands for them.
        is_compared = len(compared) == len(readers) and width >= 32 and self._result not in variables(compared)
        if is_narrow := width <= tuning.NARROW_RESULT:
            tried = [points.constant(value, width) for value in range(1 << width)]
        else:
            terms = compared if is_compared else [x for x in part.known_terms() if x.width == width][: tuning.WITNESSES]
            tried = [*map(points.of, terms), *(points.constant(x, width) for x in (0, 1, dice.getrandbits(width)))]
            self.is_exact = False
        rows = np.stack(tried)
        passes = points.listed(points.function(condition, [self._result])(rows), 1)
        wanted = points.listed(rows, width)[passes.argmax(axis=0), np.arange(points.count)]
        matters = ~passes.all(axis=0) | (failed & (not is_narrow))
        is_forced = (passes == (points.listed(rows, width) == wanted)).all(axis=0)
        self._needs_test |= not ((is_narrow or is_compared) and is_forced[matters].all())
        missing = np.flatnonzero(~passes.any(axis=0))
        if len(missing) > (0 if is_narrow else 4 * tuning.FIRST_SAMPLES):
            return None, matters
        blaster = Blaster(part.words)
        sat = Sat(blaster.circuit, budget)
        for k in missing:
            given = [
                bit ^ 1 ^ int(values[k]) >> place & 1
                for each, values in points.values.items()
                for place, bit in enumerate(blaster.bits(each))
            ]
            if not sat.attempt([blaster.literal(condition), *given], tuning.WITNESS_CONFLICTS):
                return None, matters
            wanted[k] = blaster.value(self._result, sat.value)
        return wanted, matters


class PointwiseGuesser:
    """Enumerates the one function of a part, against its `PointwiseExamples`."""

    def __init__(self, part: Part, examples: PointwiseExamples, grammar: Grammar, leaves: Sequence[Leaf]) -> None:
        self._part, self._examples, self._grammar, self._leaves = part, examples, grammar, leaves
        self._search: Enumeration | None = None
        self._known: Examples | None = None
        self.is_exact = False

    @property
    def is_over(self) -> bool:
        return self._search is not None and self._search.is_over

    def refuting(self) -> Points | None:
        search = self._search
        return self._examples.samples_of(sorted(search.sampled)) if search and search.is_exhausted else None

    def next(self, budget: Budget, effort: float, below: float) -> Candidate | None:
        examples = self._examples.current(budget)
        if self._search is None:
            self._search = Enumeration(self._grammar, examples, self._leaves, self._part.seed)
        elif examples is not self._known:
            self._search.extend(examples)
        self._known, self._search.below, self.is_exact = examples, below, self._examples.is_exact
        found = self._search.next(budget, effort)
        return None if found is None else {self._part.functions[0]: found}
