"""Guards: Boolean functions in a canonical form, as small decision diagrams.

A guard is an integer, as a literal is: 0 is false, 1 is true and `g ^ 1` is the negation. These
diagrams are tiny and many, so plain integers, which hash, pickle and never recurse, suit them
better than a BDD library's objects.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from encoders.toolbox.traversal import Call, postorder, run
from idsolver.logic.circuit import FALSE, TRUE

Cube = tuple[tuple[int, bool], ...]
"""A conjunction of (variable, value) pairs."""

_BELOW_ALL = 2**62


class Guards:
    """Reduced ordered diagrams with complemented edges. Smaller variables are nearer the root."""

    def __init__(self) -> None:
        self._nodes = [(_BELOW_ALL, FALSE, FALSE)]
        self._shared: dict[tuple[int, int, int], int] = {}
        self._conjunctions: dict[tuple[int, int], int] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def variable(self, index: int) -> int:
        return self._node(index, FALSE, TRUE)

    def and_(self, a: int, b: int) -> int:
        known = self._known(a, b)
        return run(self._conjoin(a, b)) if known is None else known

    def or_(self, a: int, b: int) -> int:
        return self.and_(a ^ 1, b ^ 1) ^ 1

    def all(self, guards: Iterable[int]) -> int:
        result = TRUE
        for guard in sorted(guards, key=self._top, reverse=True):
            result = self.and_(result, guard)
        return result

    def any(self, guards: Iterable[int]) -> int:
        return self.all(guard ^ 1 for guard in guards) ^ 1

    def cube(self, cube: Cube) -> int:
        return self.all(self.variable(index) ^ (not value) for index, value in cube)

    def support(self, guard: int) -> list[int]:
        return sorted({self._top(g) for g in postorder([guard], self._children, (FALSE, TRUE))})

    def split(self, within: int, functions: Iterable[int], most: float = math.inf) -> dict[tuple[int, ...], int] | None:
        """Each combination of values that the functions take, with its guard. None if there are over `most`."""
        cases: dict[tuple[int, ...], int] = {(): within}
        for function in functions:
            cases = {
                (*values, bit): part
                for values, guard in cases.items()
                for bit in (0, 1)
                if (part := self.and_(guard, function ^ bit ^ 1)) != FALSE
            }
            if len(cases) > most:
                return None
        return cases

    def fold(
        self, guard: int, ite: Callable[[int, int, int], int], literal_of: Callable[[int], int], built: dict[int, int]
    ) -> int:
        """The guard as multiplexers, of a circuit or of a formula. `built` remembers them between calls."""
        built.update({FALSE: FALSE, TRUE: TRUE})
        for g in postorder([guard], self._children, built):
            low, high = self._children(g)
            built[g] = ite(literal_of(self._top(g)), built[high], built[low])
            built[g ^ 1] = built[g] ^ 1
        return built[guard]

    def cover(self, lower: int, upper: int, most: int) -> list[Cube] | None:
        """An irredundant sum of products between two guards (Minato and Morreale), or None past `most` cubes."""
        cubes: list[Cube] = []

        def cover(lower: int, upper: int, path: Cube) -> Call[int]:
            if lower == FALSE or len(cubes) > most:
                return FALSE
            if upper == TRUE:
                cubes.append(path)
                return TRUE
            top = min(self._top(lower), self._top(upper))
            (lower0, lower1), (upper0, upper1) = self._cofactors(lower, top), self._cofactors(upper, top)
            high = yield cover(self.and_(lower1, upper0 ^ 1), upper1, (*path, (top, True)))
            low = yield cover(self.and_(lower0, upper1 ^ 1), upper0, (*path, (top, False)))
            left_over = self.or_(self.and_(lower0, low ^ 1), self.and_(lower1, high ^ 1))
            both = yield cover(left_over, self.and_(upper0, upper1), path)
            return self.or_(self._node(top, low, high), both)

        run(cover(lower, upper, ()))
        return None if len(cubes) > most else cubes

    def _top(self, guard: int) -> int:
        return self._nodes[guard >> 1][0]

    def _children(self, guard: int) -> tuple[int, int]:
        _, low, high = self._nodes[guard >> 1]
        return low ^ (guard & 1), high ^ (guard & 1)

    def _cofactors(self, guard: int, variable: int) -> tuple[int, int]:
        return self._children(guard) if self._top(guard) == variable else (guard, guard)

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        sign = low & 1
        node = (variable, low ^ sign, high ^ sign)
        if node not in self._shared:
            self._shared[node] = 2 * len(self._nodes)
            self._nodes.append(node)
        return self._shared[node] ^ sign

    def _known(self, a: int, b: int) -> int | None:
        if a > b:
            a, b = b, a
        if a == FALSE or a == b ^ 1:
            return FALSE
        return b if a in (TRUE, b) else self._conjunctions.get((a, b))

    def _conjoin(self, a: int, b: int) -> Call[int]:
        top = min(self._top(a), self._top(b))
        halves = []
        for x, y in zip(self._cofactors(a, top), self._cofactors(b, top), strict=True):
            known = self._known(x, y)
            halves.append((yield self._conjoin(x, y)) if known is None else known)
        result = self._conjunctions[min(a, b), max(a, b)] = self._node(top, *halves)
        return result
