"""A set of cubes that is quick to ask about, though it may hold thousands."""

from __future__ import annotations

import collections
import functools
import itertools
import operator
from collections.abc import Iterator


class Cubes:
    """None is a part of another. A set of them is an integer, with a bit for each that was ever added."""

    def __init__(self) -> None:
        self._numbered: dict[int, frozenset[int]] = {}
        self._against = collections.defaultdict[int, int](int)  # by literal: those that have its negation
        self._kept = 0

    def __len__(self) -> int:
        return len(self._numbered)

    def __iter__(self) -> Iterator[frozenset[int]]:
        return iter(self._numbered.values())

    def add(self, cube: frozenset[int]) -> None:
        """The cube must lie in none of the others. Those that lie in it go."""
        number = self._kept.bit_length()
        inside = functools.reduce(operator.and_, (self._against[x ^ 1] for x in cube), self._kept)
        self._kept ^= inside | 1 << number
        while inside:
            inside ^= 1 << (last := inside.bit_length() - 1)
            del self._numbered[last]
        self._numbered[number] = cube
        for literal in cube:
            self._against[literal ^ 1] |= 1 << number

    def cover(self, state: frozenset[int]) -> bool:
        """Whether a cube holds in the state, which has a literal for every variable."""
        missed = functools.reduce(operator.or_, map(self._against.get, state, itertools.repeat(0)), 0)
        return missed & self._kept != self._kept
