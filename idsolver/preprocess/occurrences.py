"""Which clauses each literal is in. There may be millions, so the tables are flat and the clauses are not copied."""

from __future__ import annotations


class Occurrences:
    """Clauses in DIMACS literals, without tautologies and repeated literals.

    A table by literal has `size` entries, and a negative literal counts from its end, as Python's indices do.
    The clauses with a literal have the numbers `indices[first[literal] : first[literal + 1]]`.
    """

    def __init__(self, clauses: list[list[int]], top: int) -> None:
        self.top = top
        self.size = 2 * top + 2
        self.clauses: list[list[int]] = []
        self.counts = [0] * self.size
        seen = [-1] * self.size
        for index in range(len(clauses)):
            self._add(clauses[index], index, seen)
        total = 0
        self.first = first = seen
        for literal in range(-top, top + 2):
            total += self.counts[literal]
            first[literal] = total
        self.indices = indices = [0] * total
        # Numbers that came from a list are stored as they are, and not boxed anew for each literal.
        numbers: list[object] = list(range(len(self.clauses)))
        slots: list[object] = indices  # type: ignore[assignment]
        for index in range(len(self.clauses) - 1, -1, -1):
            for literal in self.clauses[index]:
                position = first[literal] - 1
                first[literal] = position
                slots[position] = numbers[index]

    def _add(self, clause: list[int], index: int, seen: list[int]) -> None:
        repeats = False
        for literal in clause:
            if seen[-literal] == index:
                return
            repeats = repeats or seen[literal] == index
            seen[literal] = index
        self.clauses.append(list(dict.fromkeys(clause)) if repeats else clause)
        for literal in self.clauses[-1]:
            self.counts[literal] += 1
