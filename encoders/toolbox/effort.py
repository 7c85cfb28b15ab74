"""Sharing out effort among ways to an answer. Effort is counted, not timed, so that runs repeat."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached

A = TypeVar("A")
T = TypeVar("T")


def try_within(
    budget: Budget, work: Callable[[Budget], T], effort: float = math.inf, conflicts: int | None = None
) -> T | None:
    """What the work gives on a part of the budget, or None if it reaches a limit. The whole budget's end is raised."""
    try:
        return work(budget.within(conflicts=conflicts, effort=effort))
    except LimitReached:
        budget.check()
        return None


class Turns:
    """Rounds in which each attempt gets the same effort. A round that ends none of them doubles that effort.

    An attempt is stopped by `LimitReached`. It may go on from there in its next turn, or start again: with doubling,
    that costs at most twice its last turn. Attempts may join and leave between rounds.
    """

    def __init__(self, budget: Budget, first_turn: int) -> None:
        self._budget = budget
        self.effort = first_turn

    def round(self, attempts: Iterable[A], advance: Callable[[A, Budget], T]) -> tuple[A, T] | None:
        """The first attempt for which `advance` returns within its turn, and what it returns."""
        for attempt in attempts:
            try:
                return attempt, advance(attempt, self._budget.within(effort=self.effort))
            except LimitReached:
                self._budget.check()
        self.effort *= 2
        return None


def interleave(budget: Budget, searches: Iterable[Callable[[Budget], Iterator[T | None]]]) -> Iterator[T]:
    """The results of searches that pause by themselves, by yielding None. The one that has spent least goes on.

    Each search gets a part of the budget to count its effort on. One that ends drops out.
    """
    running = {(own := budget.within()): search(own) for search in searches}
    while running:
        own = min(running, key=lambda part: part.spent)
        try:
            result = next(running[own])
        except StopIteration:
            del running[own]
        else:
            if result is not None:
                yield result


class Sidelines(Generic[T]):
    """Endless searches beside a main one, which pause by yielding None.

    Each spends only the effort that it has earned: a `share` of the main search's effort, less a `debt` at the start,
    and a reward for each of its results.
    """

    def __init__(self, budget: Budget, searches: Iterable[Iterator[T | None]], share: float, debt: float) -> None:
        self._budget, self._share = budget, share
        self._credits = dict.fromkeys(searches, -debt)

    def earn(self, main_effort: int) -> None:
        for search in self._credits:
            self._credits[search] += self._share * main_effort

    def result(self, step_effort: int, reward: float) -> T | None:
        """The next result that the credits pay for. A step costs `step_effort` besides what it counts itself."""
        budget = self._budget
        for search in self._credits:
            while self._credits[search] > 0:
                before = budget.spent
                budget.check(step_effort)
                result = next(search)
                self._credits[search] -= budget.spent - before
                if result is not None:
                    self._credits[search] += reward
                    return result
        return None
