"""The smallest expression of a grammar that fits examples."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from encoders.holes.enumeration import tuning
from encoders.holes.enumeration.bank import Bank, Leaf
from encoders.holes.enumeration.deduction import Deduction, Goal
from encoders.holes.enumeration.splitting import choices, decision_tree, two_levels
from encoders.holes.enumeration.vectors import Points, Rows, bytes_of, dtype_of, hashes, ones, pack, padded, unpack
from encoders.holes.grammar import Expression, Grammar
from encoders.words.term import Term
from encoders.words.term import below as terms_below
from idsolver.base.budget import Budget


class Test(NamedTuple):
    """A condition on the variable `result`, which stands for the expression, and on the variables of the points."""

    condition: Term
    result: Term


class Examples:
    """Points, and what an expression must do at them.

    `wanted` has a value for each point, or None where any will do. If there is a `test`, then that decides, and
    `wanted` is a hint: one value that passes.
    """

    def __init__(self, points: Points, width: int, wanted: Sequence[int | None] | None, test: Test | None = None):
        self.points, self.width, self.wanted, self.test = points, width, wanted, test
        self._passes = test and points.function(test.condition, [test.result])
        self.steps = 1 if test is None else len(terms_below([test.condition])) // 2 + 1
        """About how many operators it takes to judge a row."""
        full = (1 << width) - 1 if width else -1
        self.value = points.row([each or 0 for each in wanted or [0]], width)
        self.care = points.row([0 if each is None else full for each in wanted or [0]], width)

    @classmethod
    def of(
        cls,
        variables: Sequence[Term],
        points: Sequence[Sequence[int]],
        width: int,
        wanted: Sequence[int | None] | None = None,
        test: Test | None = None,
    ) -> Examples:
        """From at least one point. Each has a value for each variable: the parameters, and all that the test reads."""
        columns = {variable: [point[k] for point in points] for k, variable in enumerate(variables)}
        return cls(Points(len(points), columns), width, wanted, test)

    def chosen(self, indices: Sequence[int]) -> Examples:
        wanted = self.wanted and [self.wanted[k] for k in indices]
        return Examples(self.points.chosen(indices), self.width, wanted, self.test)

    def right(self, rows: Rows) -> Rows:
        """For each row of values, the points at which it is right, packed."""
        if self._passes is not None:
            return self._passes(rows)
        wrong: Rows = (rows ^ self.value) & self.care
        return ~wrong if self.width == 1 else pack(wrong == 0)

    def among(self, bits: Rows) -> list[int]:
        """The points that have a 1."""
        indices: list[int] = np.flatnonzero(unpack(bits)[: self.points.count]).tolist()
        return indices


def leaves_of(grammar: Grammar, constants: Iterable[int] = ()) -> list[Leaf]:
    """What a rule for any constant yields in a bank: 0, 1, all ones and these. Deduction finds others."""
    return [
        Leaf(Expression(rule, value=value), rule.size)
        for rule in grammar.rules
        if rule.template is None
        for value in dict.fromkeys([0, 1, (1 << rule.head.width) - 1, *constants])
        if not rule.head.width or not value >> rule.head.width
    ]


class Enumeration:
    """A search that can be paused, and be given more examples.

    Expressions are told apart on a sample of the points. One that fits only the sample makes that grow.
    """

    def __init__(self, grammar: Grammar, examples: Examples, leaves: Sequence[Leaf], seed: int = 0) -> None:
        self.below = math.inf
        """Only expressions of a smaller size are looked for."""
        self.size = 0
        """All expressions up to this size have been tried."""
        self.is_over = False
        self.is_exhausted = False
        """No expression that can be made from the leaves fits, of any size."""
        self.effort = self._spent = 0
        self._grammar, self._leaves, self._random = grammar.copy(), leaves, random.Random(seed)
        self._choices = choices(grammar, grammar.start)
        self._grammar.nonterminals += [each.condition.head for each in self._choices[:1]]
        self._grammar.rules += [each.condition for each in self._choices]
        self._branches: dict[int, Expression] = {}
        self._needed: list[int] = []
        self.sampled: set[int] = set()
        self._is_stale = True
        self._filling: Iterator[None] = iter(())
        self._steps: Iterator[Expression | None] = iter(())
        self.extend(examples)

    def extend(self, examples: Examples) -> None:
        """Go on with other examples, which begin with the points so far."""
        self._examples, self._whole = examples, Bank(self._grammar, examples.points)
        self._steps, self.is_over = self._search(), False

    def next(self, budget: Budget, effort: float) -> Expression | None:
        """An expression that fits and is smaller than `below`, or None once the effort is spent or `is_over`."""
        end = self.effort + effort
        while self.effort < end and not self.is_over:
            found = next(self._steps, None)
            spent = self._bank.effort + self._whole.effort + 10
            self._bank.effort, self._whole.effort, self._spent = 0, 0, self._spent + spent
            self.effort += spent
            budget.check(spent)
            if found is not None:
                return found
        return None

    def _search(self) -> Iterator[Expression | None]:
        while not self.is_over:
            if self._is_stale:
                self._restart()
            for found in self._candidates():
                if found is None or found.size >= self.below:
                    yield None
                elif wrong := self._examples.among(~self._examples.right(self._whole.values(found))):
                    self._need(wrong)
                else:
                    yield found
                if self._is_stale:
                    break
            else:
                self.is_over = True
        # What is left is of no use, and may be hundreds of megabytes.
        self._bank, self._filling, self._is_stale = self._whole, iter(()), True

    def _need(self, points: list[int]) -> None:
        new = [each for each in points if each not in self.sampled]
        self._needed += self._random.sample(new, min(len(new), tuning.ADDED_POINTS))
        self._is_stale = self._is_stale or bool(new)

    def _restart(self) -> None:
        count, widest = self._examples.points.count, max(each.width or 65 for each in self._grammar.nonterminals)
        fitting = 8 * tuning.SAMPLE_BYTES // (1 if widest == 1 else 8 * dtype_of(widest).itemsize)
        room = padded(max(fitting if widest <= 8 else 0, tuning.SAMPLE_POINTS, len(self._needed) * 3 // 2))
        others = self._random.sample(range(count), min(count, room))
        indices = list(dict.fromkeys([*self._needed, *others]))[:room]
        self.sampled, self._sample = set(indices), self._examples.chosen(indices)
        self._bank = Bank(self._grammar, self._sample.points, self._leaves)
        self._filling = iter(())
        self.size = self._tested = self._spent = self._branched = 0
        self._is_stale = False

    def _candidates(self) -> Iterator[Expression | None]:
        bank, start = self._bank, self._grammar.start
        while self.size + 1 < self.below and self.size < tuning.LARGEST_SIZE:
            if self.size:
                yield from self._combined()
            if len(bank.shelves[start].ends) <= self.size + 1:
                for _ in self._filled(bank.fill(start, self.size + 1)):
                    yield from self._new_rows()
                    if bank.is_full:
                        yield from self._combined()
                        return
            self.size += 1
            if bank.is_closed():
                self.is_exhausted = self.below == math.inf
                return

    def _filled(self, more: Iterator[None]) -> Iterator[None]:
        """Fill the bank further, after finishing the filling that new examples interrupted."""
        for filling in (self._filling, more):
            self._filling = filling
            while next(filling, self) is None:
                yield
        yield

    def _new_rows(self) -> Iterator[Expression | None]:
        bank, start = self._bank, self._grammar.start
        rows = bank.shelves[start].rows[self._tested :]
        if len(rows):
            bank.spend(len(rows), bytes_of(rows[0]) * self._sample.steps // 3)
            for index in np.flatnonzero(~(~self._sample.right(rows)).any(axis=1))[:1]:
                yield bank.expression(start, self._tested + int(index))
            self._tested += len(rows)
        yield None

    def _combined(self) -> Iterator[Expression | None]:
        """Expressions that are larger than those in the bank."""
        bank, start, examples = self._bank, self._grammar.start, self._examples
        effort = tuning.DEDUCTION_EFFORT + tuning.DEDUCTION_SHARE * self._spent / 2
        if self._sample.wanted is not None:
            goal = Goal(start, self._sample.value, self._sample.care)
            yield from self._deduced(goal, self.below, effort / (4 if self._choices else 1))
        if self.size + 2 >= self.below:
            return
        if self._choices and start.width != 1:
            yield from self._trees(effort)
        elif examples.wanted is not None and self.size > 2:
            wide = self._on_all_points()
            found = two_levels(wide, Goal(start, examples.value, examples.care), self.below)
            bank.effort += wide.effort
            yield found

    def _deduced(self, goal: Goal, below: float, effort: float) -> Iterator[Expression | None]:
        end, deduction = self.effort + effort, Deduction(self._bank)
        for found in deduction.expressions(goal, below):
            yield found
            if self.effort > end and deduction.has_tried_all_rules:
                return

    def _on_all_points(self) -> Bank:
        return self._bank.on(self._examples.points, tuning.SPLIT_BYTES)

    def _trees(self, effort: float) -> Iterator[Expression | None]:
        """Decision trees over the branches so far, after deducing branches for points that have none."""
        bank, sample, start = self._bank, self._sample, self._grammar.start
        for _ in self._filled(bank.fill(self._choices[0].condition.head, self.size + 1)):
            yield None
            if bank.is_full:
                break
        self._keep_branches()
        covered = sample.points.constant(0, 1)
        for branch in self._branches.values():
            # A branch that is right just once is likely to be a coincidence.
            if len(sample.among(right := sample.right(bank.values(branch)))) > 1:
                covered |= right
        uncovered = sample.among(~covered) if sample.wanted is not None else []
        for point in self._random.sample(uncovered, min(len(uncovered), tuning.POINTS_DEDUCED)):
            care = sample.care * (np.arange(len(sample.care)) == point)
            for found in self._deduced(Goal(start, sample.value, care), self.below, effort / tuning.POINTS_DEDUCED):
                if found is not None:
                    self._keep(found)
                yield None
        examples, branches = self._examples, list(self._branches.values())
        if not branches:
            return
        right = examples.right(np.stack([self._whole.values(each) for each in branches]))
        if missed := examples.among(~np.bitwise_or.reduce(right)):
            if self.sampled.isdisjoint(missed):
                self._need(missed)
            yield None
            return
        wide = self._on_all_points()
        tree = decision_tree(wide, self._choices, branches, right, self.below)
        bank.effort += wide.effort
        if isinstance(tree, np.ndarray) and len(self.sampled.intersection(examples.among(tree))) < 2 < self.size:
            self._need(examples.among(tree))
        yield tree if isinstance(tree, Expression) else None

    def _keep_branches(self) -> None:
        """Keep as branches the new rows that are right at most points, and for each point the best that is."""
        bank, start = self._bank, self._grammar.start
        shelf, first = bank.shelves[start], self._branched
        step = max(1, tuning.CHUNK_BYTES // shelf.row_bytes)
        parts = [self._sample.right(shelf.rows[k : k + step]) for k in range(first, shelf.count, step)]
        bank.spend(shelf.count - first, shelf.row_bytes * self._sample.steps // 3)
        self._branched = shelf.count
        if parts:
            right = np.concatenate(parts)
            some = np.flatnonzero(right.any(axis=1))
            some = np.sort(some[np.unique(hashes(right[some]), return_index=True)[1]])
            some = some[np.argsort(-ones(right[some]), kind="stable")]
            each_point = some[unpack(right[some]).argmax(axis=0)] if len(some) else some
            for index in dict.fromkeys([*some[: tuning.BRANCHES_KEPT].tolist(), *each_point.tolist()]):
                self._keep(bank.expression(start, first + index))

    def _keep(self, branch: Expression) -> None:
        if any(branch.rule is each.rule for each in self._choices):
            return
        key = int(hashes(self._whole.values(branch)[None])[0])
        if key not in self._branches or branch.size < self._branches[key].size:
            self._branches[key] = branch


def smallest(
    grammar: Grammar,
    examples: Examples,
    budget: Budget,
    effort: float,
    *,
    constants: Iterable[int] = (),
    below: float = math.inf,
    polish: float = tuning.POLISH_EFFORT,
) -> Expression | None:
    """The smallest expression that fits and is found within the effort. After each find, at most `polish` is spent.

    >>> from encoders.holes.grammar import usual_grammar
    >>> from encoders.words.builder import Words
    >>> words = Words()
    >>> x = words.variable("x", 8)
    >>> lowest_one = Examples.of([x], [[k] for k in range(256)], 8, [k & -k for k in range(256)])
    >>> found = smallest(usual_grammar(words, [x], 8), lowest_one, Budget(), 10**7)
    >>> found.size, found.term(words) is words.and_(x, words.neg(x))
    (4, True)
    """
    search, best = Enumeration(grammar, examples, leaves_of(grammar, constants)), None
    search.below = below
    while found := search.next(budget, min(effort - search.effort, polish if best else math.inf)):
        best, search.below = found, found.size
    return best
