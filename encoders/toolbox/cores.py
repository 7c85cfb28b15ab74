"""Minimal cores for explanations. A larger core is still true, so these give what they have when a budget ends."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from idsolver.base.errors import LimitReached
from idsolver.logic.cores import deletions
from idsolver.logic.sat import Sat

T = TypeVar("T")


def minimal_subset(items: Sequence[T], suffice: Callable[[list[T]], bool], *, partial: bool = True) -> list[T]:
    """A part of the items that suffices as all of them do, and of which none can go. Earlier ones are dropped first.

    The test must be monotone, and may be asked about the empty list. If it raises `LimitReached`, the result is the
    smallest part that was found by then; without `partial`, the exception is passed on.

    >>> minimal_subset([1, 2, 3, 4, 5], lambda some: sum(some) >= 8)
    [4, 5]
    """

    def core_of(needed: list[int], untried: list[int]) -> set[int] | None:
        return {*needed, *untried} if suffice([items[k] for k in needed + untried]) else None

    with contextlib.suppress(LimitReached) if partial else contextlib.nullcontext():
        for kept in deletions(range(len(items)), core_of, gallop=True):
            core = [items[k] for k in kept]
    return core


def minimal_conflict(sat: Sat, assumptions: Mapping[T, int], fixed: Iterable[int] = ()) -> list[T]:
    """The keys of a minimal part of the assumptions that cannot hold with `fixed`, as all of them cannot.

    Earlier ones are dropped first, for as long as the solver's budget lasts.
    """
    always = list(fixed)
    known: list[set[int]] = []

    def are_contradictory(keys: list[T]) -> bool:
        literals = [*always, *(assumptions[key] for key in reversed(keys))]
        if known and known[-1].issubset(literals):
            return True
        core = sat.refute(literals)
        if core is not None:
            known.append(set(core))
        return core is not None

    return minimal_subset(list(assumptions), are_contradictory)
