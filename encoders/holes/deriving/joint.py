"""Candidates for a part in which a condition reads several calls, so that no point can be judged alone."""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Iterator, Sequence

import numpy as np

from encoders.holes.deriving import tuning
from encoders.holes.deriving.parts import Candidate, Part
from encoders.holes.deriving.samples import random_points
from encoders.holes.enumeration import tuning as enumeration_tuning
from encoders.holes.enumeration.bank import Bank, Leaf, combinations
from encoders.holes.enumeration.splitting import closed_rule, joined
from encoders.holes.enumeration.vectors import Points, Rows, ones, pack, padded, unpack
from encoders.holes.grammar import Grammar
from encoders.holes.problem import Function
from encoders.words.evaluation import Evaluator
from encoders.words.term import Op, Term
from idsolver.base.budget import Budget


class JointGuesser:
    """All combinations of expressions, by the sum of their sizes.

    New samples start it again at the size that it had reached: all smaller candidates fail on the earlier ones.
    """

    is_exact = False

    def __init__(self, part: Part, grammars: Sequence[Grammar], leaves: Sequence[Sequence[Leaf]]) -> None:
        self._part, self._grammars, self._leaves = part, grammars, leaves
        self._calls = [[call for call in part.calls if call.function is each] for each in part.functions]
        self._results = [call.results[0] for own in self._calls for call in own]
        self._holds = part.words.implies(part.assumed, part.words.all_(part.conditions))
        self._size, self._below, self._taken = len(grammars), math.inf, 0
        self._steps: Iterator[Candidate | None] = iter(())
        self._banks: list[Bank] = []
        self._points, self._is_exhausted = part.samples, False
        self.is_over = False

    def refuting(self) -> Points | None:
        return self._points if self._is_exhausted else None

    def next(self, budget: Budget, effort: float, below: float) -> Candidate | None:
        if self._taken < self._part.samples.count:
            self._taken, self._steps = self._part.samples.count, self._search()
        self._below, end = below, budget.spent + effort
        while budget.spent < end and not self.is_over:
            found = next(self._steps, None)
            spent = 10 + sum(bank.effort for bank in self._banks)
            for bank in self._banks:
                bank.effort = 0
            budget.check(spent)
            if found is not None and sum(each.size for each in found.values()) < below:
                return found
        return None

    def _search(self) -> Iterator[Candidate | None]:
        part = self._part
        failed = range(part.samples.count - 1, part.first_failed - 1, -1)
        others = min(part.first_failed, padded(len(failed) + tuning.JOINT_SAMPLES) - len(failed))
        self._points = part.samples.chosen([*failed, *random.Random(0).sample(range(part.first_failed), others)])
        triples = zip(part.functions, self._grammars, self._leaves, strict=True)
        self._banks = [Bank(grammar, self._arguments(function), leaves) for function, grammar, leaves in triples]
        shelves = [bank.shelves[bank.grammar.start] for bank in self._banks]
        while self._size < min(self._below, enumeration_tuning.LARGEST_SIZE):
            for bank in self._banks:
                for _ in bank.fill(bank.grammar.start, self._size - len(shelves) + 1):
                    self.is_over = any(each.is_full for each in self._banks)
                    yield None
            yield from self._candidates()
            largest = sum(shelf.size_of(shelf.count - 1) for shelf in shelves)
            if self._size >= largest and all(bank.is_closed() for bank in self._banks):
                self._is_exhausted = self._below == math.inf and type(self) is JointGuesser
                break
            self._size += 1
        self.is_over = True

    def _arguments(self, function: Function) -> Points:
        """The function's arguments on the samples, with a block of lanes for each of its calls."""
        calls, points = self._calls[self._part.functions.index(function)], self._points
        values = {
            parameter: np.concatenate([points.lanes_of(call.arguments[k]) for call in calls])
            for k, parameter in enumerate(function.parameters)
        }
        return Points(points.lanes * len(calls), values)

    def _combinations(self, row_bytes: int) -> Iterator[list[Rows]]:
        return combinations([bank.shelves[bank.grammar.start] for bank in self._banks], self._size, row_bytes)

    def _candidate(self, rows: Sequence[int]) -> Candidate:
        triples = zip(self._part.functions, self._banks, rows, strict=True)
        return {function: bank.expression(bank.grammar.start, int(row)) for function, bank, row in triples}

    def _by_call(self, which: int, rows: Rows) -> list[Rows]:
        """Rows of a function's bank as the results of each of its calls."""
        bank, width = self._banks[which], self._grammars[which].start.width
        blocks = np.split(bank.points.listed(rows, width), len(self._calls[which]), axis=-1)
        return [pack(each) if width == 1 else each for each in blocks]

    def _candidates(self) -> Iterator[Candidate | None]:
        """The combinations of the present total size that pass on the samples."""
        test, steps = self._points.function(self._holds, self._results), len(self._part.unknown)
        shelves = [bank.shelves[bank.grammar.start] for bank in self._banks]
        for operands in self._combinations(row_bytes := sum(shelf.row_bytes for shelf in shelves)):
            results = [x for k, rows in enumerate(operands) for x in self._by_call(k, shelves[k].rows[rows])]
            self._banks[0].spend(len(operands[0]), (2 + steps // 4) * row_bytes + enumeration_tuning.ROW_BYTES)
            for k in np.flatnonzero(~(~test(*results)).any(axis=1))[:1]:
                yield self._candidate([rows[k] for rows in operands])
            yield None


class NestedGuesser(JointGuesser):
    """Where arguments depend on results, each combination has points of its own, and is run on its own."""

    def _arguments(self, function: Function) -> Points:
        return random_points(function.parameters, tuning.FIRST_SAMPLES, random.Random(0), self._part.constants)

    def _candidates(self) -> Iterator[Candidate | None]:
        part, points = self._part, self._points
        samples = [{x: int(values[k]) for x, values in points.values.items()} for k in range(points.count)]
        holds, arguments = Evaluator([self._holds]), [Evaluator(call.arguments) for call in part.calls]

        @functools.cache
        def body(which: int, row: int) -> Evaluator:
            bank = self._banks[which]
            bank.spend(0, 0)
            return Evaluator([bank.expression(bank.grammar.start, row).term(part.words)])

        def passes(rows: Sequence[int], values: dict[Term, int]) -> bool:
            self._banks[0].effort += tuning.EFFORT_PER_RUN * (len(part.calls) + 1)
            for call, given in zip(part.calls, arguments, strict=True):
                which = part.functions.index(call.function)
                named = dict(zip(call.function.parameters, given(values), strict=True))
                [values[call.results[0]]] = body(which, rows[which])(named)
            return holds(values) == [1]

        for operands in self._combinations(enumeration_tuning.CHUNK_BYTES // 256):
            for rows in zip(*(each.tolist() for each in operands), strict=True):
                failing = next((k for k, each in enumerate(samples) if not passes(rows, each)), None)
                if failing is None:
                    yield self._candidate(rows)
                else:
                    samples.insert(0, samples.pop(failing))
            yield None


class InvariantGuesser(JointGuesser):
    """A predicate as a conjunction of the bank's expressions, as Houdini finds invariants.

    It starts with all of them, and drops those that are false where the predicate must hold. Of the rest it takes as
    few as the samples need. That is complete for Horn clauses, such as the three of `inv-constraint`.
    """

    def __init__(self, part: Part, grammar: Grammar, leaves: Sequence[Leaf]) -> None:
        self._and, self._rounds, facts = closed_rule(grammar, Op.AND), 0, grammar.copy()
        # These operators would swell the bank, and a conjunction of comparisons mostly says the same.
        needless = (Op.AND, Op.XOR, Op.ITE, Op.EXTRACT) if grammar.is_open else (Op.AND,)
        facts.rules = [
            x
            for x in facts.rules
            if not (x.head is facts.start and x.operands and x.template is not None and x.template.op in needless)
        ]
        super().__init__(part, [facts], [leaves])

    @staticmethod
    def suits(part: Part, grammars: Sequence[Grammar]) -> bool:
        is_predicate = len(grammars) == 1 and grammars[0].start.width == 1 and not part.is_nested
        return is_predicate and len(part.calls) <= tuning.INVARIANT_CALLS and bool(closed_rule(grammars[0], Op.AND))

    def _candidates(self) -> Iterator[Candidate | None]:
        [bank], part = self._banks, self._part
        start = bank.grammar.start
        shelf, everywhere = bank.shelves[start], bank.points.constant(1, 1)
        tests = [self._points.function(part.words.implies(part.assumed, x), self._results) for x in part.conditions]

        def violations(truth: Rows, value: int) -> tuple[bool, Rows]:
            """Whether a condition fails, and the points at which taking that value would mend one."""
            results, fails, lanes = self._by_call(0, truth), False, np.zeros(bank.points.lanes, np.uint8)
            blocks = np.split(lanes[: bank.points.count], len(results))
            for test in tests:
                failing = ~test(*results)
                fails = fails or bool(failing.any())
                for k, block in enumerate(blocks):
                    block |= unpack(failing & test(*results[:k], self._points.constant(value, 1), *results[k + 1 :]))
            bank.spend(len(alive), 2 * shelf.row_bytes)
            bank.effort += enumeration_tuning.CALL_EFFORT * len(tests)
            return fails, pack(lanes)

        alive = np.arange(shelf.count)
        while True:
            strongest = np.bitwise_and.reduce(shelf.rows[alive]) if len(alive) else everywhere
            fails, needed = violations(strongest, 1)
            if not fails:
                break
            if not needed.any():
                return
            alive = alive[~(needed & ~shelf.rows[alive]).any(axis=1)]
        chosen, truth = list[int](), everywhere
        # Every other round proposes the strongest conjunction. Its counterexamples are points where the predicate
        # must hold, and those drop the most conjuncts.
        self._rounds += 1
        is_strong = self._rounds % 2
        while (unwanted := truth & ~strongest if is_strong else violations(truth, 0)[1]).any():
            gain = ones(unwanted & ~shelf.rows[alive]) / (shelf.sizes(alive) + 1) ** 2
            if not gain.any():
                break
            chosen.append(int(alive[gain.argmax()]))
            truth = truth & shelf.rows[chosen[-1]]
        if violations(truth, 0)[0]:
            return
        for each in () if is_strong else chosen[:-1]:
            rest = [other for other in chosen if other != each]
            chosen = chosen if violations(np.bitwise_and.reduce(shelf.rows[rest]), 0)[0] else rest
        if chosen and self._and is not None:
            yield {part.functions[0]: joined(self._and, [bank.expression(start, each) for each in chosen])}
