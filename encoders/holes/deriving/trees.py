"""Asks idsolver about ever deeper unrollings of some grammars."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from encoders.holes.deriving import tuning
from encoders.holes.deriving.unrolling import TooLarge, Unrolled
from encoders.holes.grammar import Grammar
from encoders.holes.problem import Function, Problem, Solution
from encoders.holes.search import Search
from encoders.job import Job
from idsolver.base.budget import Budget


class Trees:
    """A problem with each function replaced by a tree of its grammar's rules, of growing depth."""

    def __init__(self, problem: Problem, grammars: Mapping[Function, Grammar], job: Job) -> None:
        self.problem, self._job = problem, job
        self._grammars = {each: grammars[each] for each in problem.functions}
        self.is_finite = all(each.is_finite for each in self._grammars.values())
        self.has_constants = any(
            rule.template is None for each in self._grammars.values() if not each.is_open for rule in each.rules
        )
        self.search: Search | None = None
        """The search on the present unrolling."""
        self.is_over = self.is_refuted = False
        self._unrollings = self._deepening()
        self._unrolled: Unrolled | None = None

    @property
    def can_refute(self) -> bool:
        return not self.is_over and self._unrolled is not None and self._unrolled.is_complete

    def advance(self, budget: Budget) -> Solution | None:
        """A solution with `expressions` but no `bodies`, or None if there is nothing left to try.

        After `LimitReached`, another call goes on.
        """
        while not self.is_over:
            if self._unrolled is None or self.search is None:
                self._unrolled = next(self._unrollings, None)
                if self._unrolled is None:
                    break
                self.search = Search(self._unrolled.problem, self._job, "qbf", shortcuts=True)
            solution = self.search.solve(budget=budget)
            self.is_over = solution is not None or self._unrolled.is_complete
            if solution is not None:
                values = {each: solution.values[each] for each in self.problem.constants}
                return Solution(values, {}, self._unrolled.expressions(solution.values))
            self.is_refuted, self._unrolled = self._unrolled.is_complete, None
        self.is_over = True
        return None

    def _deepening(self) -> Iterator[Unrolled]:
        """Ever deeper unrollings. Finite grammars are first tried whole, unless that tree is too large."""
        whole = 1 + max(len(each.nonterminals) for each in self._grammars.values())
        for k, depth in enumerate([*[whole] * self.is_finite, *range(1, tuning.DEEPEST_TREE)]):
            try:
                yield Unrolled(self.problem, self._grammars, depth)
            except TooLarge:
                if k or not self.is_finite:
                    return
