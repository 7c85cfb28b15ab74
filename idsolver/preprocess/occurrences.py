"""Clauses, and which of them each literal is in. There may be millions, so the tables are flat and hold no objects."""

from __future__ import annotations

from librt.vecs import append, vec
from mypy_extensions import i64


class Occurrences:
    """Clauses in DIMACS literals, without tautologies and repeated literals.

    Clause `index` is `literals[start[index] : end[index]]`, and there are `count` of them.
    A table by literal has `size` entries, and a negative literal counts from its end, as Python's indices do.
    The clauses with a literal have the numbers `indices[first[literal] : first[literal + 1]]`.
    """

    def __init__(self, clauses: list[list[int]], top: i64) -> None:
        self.top = top
        self.size = 2 * top + 2
        self.literals = vec[i64]([0] * sum(map(len, clauses)))
        self.start = vec[i64]([0], capacity=len(clauses) + 1)
        seen = vec[i64]([-1] * self.size)
        for index in range(len(clauses)):
            self._add(clauses[index], index, seen)
        self.end = self.start[1:]
        self.count: i64 = len(self.end)
        self.counts = counts = vec[i64]([0] * self.size)
        for k in range(self.start[-1]):
            counts[self.literals[k]] += 1
        total: i64 = 0
        self.first = first = seen
        for literal in range(-top, top + 2):
            total += counts[literal]
            first[literal] = total
        self.indices = vec[i64]([0] * total)
        for number in range(self.count - 1, -1, -1):
            for k in range(self.start[number], self.end[number]):
                literal = self.literals[k]
                first[literal] -= 1
                self.indices[first[literal]] = number

    def length(self, index: i64) -> i64:
        return self.end[index] - self.start[index]

    def clause(self, index: i64) -> vec[i64]:
        return self.literals[self.start[index] : self.end[index]]

    def partner(self, index: i64, literal: i64) -> i64:
        """The other literal of a binary clause."""
        return self.literals[self.start[index]] + self.literals[self.start[index] + 1] - literal

    def shorten(self, index: i64, kept: list[int]) -> None:
        """`indices` still lists the clause for the literals that it loses."""
        self.end[index] = self.start[index] + len(kept)
        for k in range(len(kept)):
            self.literals[self.start[index] + k] = kept[k]

    def is_shortened(self, index: i64) -> bool:
        return self.end[index] < self.start[index + 1]

    def _add(self, clause: list[int], index: i64, seen: vec[i64]) -> None:
        end = self.start[-1]
        for number in clause:
            literal: i64 = number
            if seen[-literal] == index:
                return
            if seen[literal] != index:
                seen[literal] = index
                self.literals[end] = literal
                end += 1
        self.start = append(self.start, end)
