"""Minimal cores by deletion: leave an item out, and keep it out if the others still suffice."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator
from typing import TypeVar

from idsolver.logic.sat import Sat

T = TypeVar("T")


def deletions(
    items: Iterable[T], core_of: Callable[[list[T], list[T]], Container[T] | None], gallop: bool = False
) -> Iterator[list[T]]:
    """The items, which must suffice, and then ever fewer that do, until none can go. Earlier ones are tried first.

    `core_of(needed, untried)` gives None unless those items suffice together, and else a part of them that does.
    With `gallop`, each success doubles the number that are left out at once, so a small core takes few calls.
    """
    needed: list[T] = []
    untried, count = list(items), 1
    yield list(untried)
    while untried:
        count = min(count, len(untried))
        core = core_of(needed, untried[count:])
        if core is not None:
            needed = [item for item in needed if item in core]
            untried = [item for item in untried[count:] if item in core]
            count *= 2 if gallop else 1
            yield needed + untried
        elif count > 1:
            count //= 2
        else:
            needed.append(untried.pop(0))


def minimal_core(sat: Sat, fixed: list[int], conflicts: int = -1) -> list[int]:
    """After an unsatisfiable call: those of its assumptions beyond `fixed` that are needed. Late ones go first."""

    def core_of(needed: list[int], untried: list[int]) -> set[int] | None:
        # A SAT solver's cores favour early assumptions.
        is_refuted = sat.attempt([*fixed, *needed, *reversed(untried)], conflicts) is False
        return {*needed, *sat.core()} if is_refuted else None

    *_, core = deletions([literal for literal in reversed(sat.core()) if literal not in fixed], core_of)
    return core[::-1]
