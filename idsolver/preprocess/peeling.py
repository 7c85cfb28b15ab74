"""Guess the direction of a CNF's gates, by taking them off from the top.

Once all clauses that use a variable are gone, what is left of it defines it. That orients XOR gates and
one-sided (Plaisted-Greenbaum) encodings, which no pattern does. Where nothing comes off, a clause is taken
as a constraint on the circuit. A wrong guess costs structure, never soundness.
"""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.logic.tables import MAX_VARIABLES, tables_for

# What a clause looks like. The earlier its kind, the sooner it is taken as a constraint.
_SHORTENED: Final = 0
_PLAIN: Final = 1
_EQUIVALENCE: Final = 2
_GATE: Final = 3


class Peeling:
    """Literals are 2v and 2v + 1. `shortened` marks the clauses that lost a literal to a constant."""

    def __init__(self, clauses: list[list[int]], shortened: list[bool], undefined: list[bool]) -> None:
        self.outputs: list[int] = []
        """The variables that came off, the topmost first."""
        self.one_sided: set[int] = set()
        """The literals whose clauses alone define their variable."""
        self._clauses = clauses
        self._occurrences: list[list[int]] = [[] for _ in range(2 * len(undefined))]
        for index, clause in enumerate(clauses):
            for literal in clause:
                self._occurrences[literal].append(index)
        self._candidate = list(undefined)
        self._removed = [False] * len(clauses)
        self._left = [len(indices) for indices in self._occurrences]
        self._used = [False] * len(self._occurrences)
        self._stack = [variable for variable in range(len(undefined)) if undefined[variable]]
        self._run(_kinds(clauses, shortened))

    def _run(self, kinds: list[int]) -> None:
        self._peel()
        # A long clause is likely the top disjunction. Among gates, encoders number the top ones last.
        ranked = [
            (kinds[index], -len(clause) if kinds[index] <= _PLAIN else -max(clause), index)
            for index, clause in enumerate(self._clauses)
        ]
        ranked.sort()
        for entry in ranked:
            if not self._removed[entry[2]]:
                self._remove(entry[2])
                self._peel()

    def _remove(self, index: int) -> None:
        self._removed[index] = True
        for literal in self._clauses[index]:
            self._left[literal] -= 1
            self._used[literal] = True
            if self._candidate[literal >> 1]:
                self._stack.append(literal >> 1)

    def _peel(self) -> None:
        while self._stack:
            variable = self._stack.pop()
            if self._candidate[variable] and self._is_output(2 * variable):
                self._candidate[variable] = False
                self.outputs.append(variable)
                for index in self._remaining(2 * variable) + self._remaining(2 * variable + 1):
                    self._remove(index)

    def _remaining(self, literal: int) -> list[int]:
        return [index for index in self._occurrences[literal] if not self._removed[index]]

    def _longest(self, literal: int) -> int:
        longest = 0
        for index in self._occurrences[literal]:
            if not self._removed[index]:
                longest = max(longest, len(self._clauses[index]))
        return longest

    def _rests(self, literal: int) -> list[list[int]]:
        return [[other for other in self._clauses[index] if other != literal] for index in self._remaining(literal)]

    def _is_output(self, literal: int) -> bool:
        positive, negative = self._left[literal], self._left[literal + 1]
        if positive == 0 or negative == 0:
            side = literal if positive else literal + 1
            if positive + negative == 0 or self._used[side]:
                return False
            self.one_sided.add(side)
            return True
        few, many = (literal, literal + 1) if positive <= negative else (literal + 1, literal)
        # Lengths are looked at before any copy, or each literal of a long clause would cost as much as the clause.
        if self._left[few] == 1:
            width = self._longest(few) - 1
            if width <= self._left[many] <= 2 * width and self._longest(many) == 2:
                rests = self._rests(many)
                if all(rests) and {other[0] ^ 1 for other in rests} == set(self._rests(few)[0]):
                    return True
        if (
            positive + negative > tuning.GATE_CLAUSES
            or max(self._longest(few), self._longest(many)) > MAX_VARIABLES + 1
        ):
            return False
        first, second = self._rests(few), self._rests(many)
        # Most variables fail on one resolvent, which is cheaper than a table.
        if not any(other ^ 1 in second[-1] for other in first[0]):
            return False
        tables = tables_for(first, second)
        return tables is not None and tables.falsifying_any(first) ^ tables.falsifying_any(second) == tables.everything


def _kinds(clauses: list[list[int]], shortened: list[bool]) -> list[int]:
    kinds = [_SHORTENED if flag else _PLAIN for flag in shortened]
    partners: dict[int, dict[int, int]] = {}
    triples: set[tuple[int, int, int]] = set()
    for index, clause in enumerate(clauses):
        if len(clause) == 2:
            partners.setdefault(clause[0], {})[clause[1]] = index
            partners.setdefault(clause[1], {})[clause[0]] = index
        elif len(clause) == 3:
            a, b, c = sorted(clause)
            triples.add((a, b, c))
    for index, clause in enumerate(clauses):
        if len(clause) == 3:
            # XOR gates and multiplexers are made of pairs that say "if this holds, those two are equal".
            a, b, c = sorted(clause)
            if (a, b ^ 1, c ^ 1) in triples or (a ^ 1, b, c ^ 1) in triples or (a ^ 1, b ^ 1, c) in triples:
                kinds[index] = _GATE
        for output in clause:
            implied = partners.get(output ^ 1)
            if implied is None or len(implied) < len(clause) - 1:
                continue
            if all(literal == output or literal ^ 1 in implied for literal in clause):
                kind = _GATE if len(clause) > 2 else _EQUIVALENCE
                for member in [index] + [implied[literal ^ 1] for literal in clause if literal != output]:
                    kinds[member] = max(kinds[member], kind)
    return kinds
