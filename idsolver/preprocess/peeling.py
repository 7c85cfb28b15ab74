"""Guess the direction of a CNF's gates, by taking them off from the top.

Once all clauses that use a variable are gone, what is left of it defines it. That orients XOR gates and
one-sided (Plaisted-Greenbaum) encodings, which no pattern does. Where nothing comes off, a clause is taken
as a constraint on the circuit. A wrong guess costs structure, never soundness.
"""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.logic.tables import MAX_VARIABLES, tables_for
from idsolver.preprocess.occurrences import Occurrences

# What a clause looks like. The earlier its kind, the sooner it is taken as a constraint.
_SHORTENED: Final = 0
_PLAIN: Final = 1
_EQUIVALENCE: Final = 2
_GATE: Final = 3


class Peeling:
    """`clauses` are the table's, but for literals that have become false. Those that are `removed` do not count."""

    def __init__(self, table: Occurrences, clauses: list[list[int]], removed: list[bool], variables: list[int]) -> None:
        self.outputs: list[int] = []
        """Those of the variables that came off, the topmost first."""
        self.one_sided: set[int] = set()
        """The literals whose clauses alone define their variable."""
        self.candidate = [False] * (table.top + 1)
        """By variable: whether it has not come off."""
        for variable in variables:
            self.candidate[variable] = True
        self._table, self._first, self._indices = table, table.first, table.indices
        self._clauses, self._removed = clauses, removed
        self._left = [0] * table.size
        for index in range(len(clauses)):
            if not removed[index]:
                for literal in clauses[index]:
                    self._left[literal] += 1
        self._used = [False] * table.size
        self._marks = [0] * table.size
        self._mark = 0
        self._stack = list(variables)
        kinds = self._kinds()
        self._peel()
        for kind in (_SHORTENED, _PLAIN, _EQUIVALENCE, _GATE):
            self._remove_all(kind, kinds)

    def _remove_all(self, kind: int, kinds: list[int]) -> None:
        """A long clause is likely the top disjunction. Among gates, encoders number the top ones last."""
        clauses = self._clauses
        ranked = [
            (-len(clauses[index]) if kind <= _PLAIN else -max([abs(literal) for literal in clauses[index]]), index)
            for index in range(len(clauses))
            if kinds[index] == kind and not self._removed[index]
        ]
        ranked.sort()
        for entry in ranked:
            if not self._removed[entry[1]]:
                self._remove(entry[1])
                self._peel()

    def _remove(self, index: int) -> None:
        self._removed[index] = True
        for literal in self._clauses[index]:
            self._left[literal] -= 1
            self._used[literal] = True
            variable = literal if literal > 0 else -literal
            if self.candidate[variable]:
                self._stack.append(variable)

    def _peel(self) -> None:
        while self._stack:
            variable = self._stack.pop()
            if self.candidate[variable] and self._is_output(variable):
                self.candidate[variable] = False
                self.outputs.append(variable)
                self._remove_with(variable)
                self._remove_with(-variable)

    def _remove_with(self, literal: int) -> None:
        for k in range(self._first[literal], self._first[literal + 1]):
            if not self._removed[self._indices[k]]:
                self._remove(self._indices[k])

    def _remaining(self, literal: int) -> list[list[int]]:
        found: list[list[int]] = []
        for k in range(self._first[literal], self._first[literal + 1]):
            if not self._removed[self._indices[k]]:
                found.append(self._clauses[self._indices[k]])
        return found

    def _is_output(self, variable: int) -> bool:
        positive, negative = self._left[variable], self._left[-variable]
        if positive == 0 or negative == 0:
            side = variable if positive else -variable
            if positive + negative == 0 or self._used[side]:
                return False
            self.one_sided.add(side)
            return True
        few = variable if positive <= negative else -variable
        is_small = positive + negative <= tuning.GATE_CLAUSES
        if not is_small and self._left[few] > 1:
            return False
        first = self._remaining(few)
        # Lengths are looked at first, or each literal of a long clause would cost as much as the clause.
        may_be_and = len(first) == 1 and len(first[0]) - 1 <= self._left[-few] <= 2 * len(first[0]) - 2
        if not (may_be_and or is_small):
            return False
        second = self._remaining(-few)
        if may_be_and and self._is_and(few, first[0], second):
            return True
        if not (is_small and _are_short(first) and _are_short(second)):
            return False
        # Most variables fail on one resolvent, which is cheaper than a table.
        if not any(other != few and -other in second[-1] for other in first[0]):
            return False
        ours, theirs = _rests(first, few), _rests(second, -few)
        tables = tables_for(ours, theirs)
        return tables is not None and tables.falsifying_any(ours) ^ tables.falsifying_any(theirs) == tables.everything

    def _is_and(self, output: int, long: list[int], binaries: list[list[int]]) -> bool:
        marks, fanins = self._marks, 0
        self._mark += 2
        for literal in long:
            marks[-literal] = self._mark
        for clause in binaries:
            if len(clause) != 2:
                return False
            fanin = clause[0] + clause[1] + output
            if marks[fanin] < self._mark:
                return False
            if marks[fanin] == self._mark:
                marks[fanin] += 1
                fanins += 1
        return fanins == len(long) - 1

    def _kinds(self) -> list[int]:
        clauses, table = self._clauses, self._table
        kinds = [_PLAIN if clauses[k] is table.clauses[k] else _SHORTENED for k in range(len(clauses))]
        binary = [0] * table.size
        for variable in range(1, table.top + 1):
            self._mark_ands(variable, binary, kinds)
            self._mark_ands(-variable, binary, kinds)
        # XOR gates and multiplexers are made of pairs that say "if this holds, those two are equal".
        ternary = [
            k for k in range(len(clauses)) if len(clauses[k]) == 3 and kinds[k] != _GATE and not self._removed[k]
        ]
        triples = {_triple(clauses[k][0], clauses[k][1], clauses[k][2]) for k in ternary}
        for k in ternary:
            a, b, c = clauses[k]
            if _triple(a, -b, -c) in triples or _triple(-a, b, -c) in triples or _triple(-a, -b, c) in triples:
                kinds[k] = _GATE
        return kinds

    def _mark_ands(self, output: int, binary: list[int], kinds: list[int]) -> None:
        """`binary` takes a marked literal to the clause by which the output implies it."""
        if self._left[output] == 0 or self._left[-output] == 0:
            return
        clauses, indices, marks, implied = self._clauses, self._indices, self._marks, 0
        self._mark += 2
        mark = self._mark
        for k in range(self._first[-output], self._first[1 - output]):
            clause = clauses[indices[k]]
            if len(clause) == 2 and not self._removed[indices[k]]:
                marks[clause[0] + clause[1] + output] = mark
                binary[clause[0] + clause[1] + output] = indices[k]
                implied += 1
        if implied == 0:
            return
        for k in range(self._first[output], self._first[output + 1]):
            clause = clauses[indices[k]]
            if len(clause) > implied + 1 or self._removed[indices[k]]:
                continue
            for literal in clause:
                if literal != output and marks[-literal] != mark:
                    break
            else:
                for literal in clause:
                    member = indices[k] if literal == output else binary[-literal]
                    kinds[member] = max(kinds[member], _GATE if len(clause) > 2 else _EQUIVALENCE)


def _triple(a: int, b: int, c: int) -> tuple[int, int, int]:
    low, high = min(a, min(b, c)), max(a, max(b, c))
    return low, a + b + c - low - high, high


def _are_short(clauses: list[list[int]]) -> bool:
    return all(len(clause) <= MAX_VARIABLES + 1 for clause in clauses)


def _rests(clauses: list[list[int]], literal: int) -> list[list[int]]:
    """The other literals of each, numbered as in a circuit."""
    return [[2 * other if other > 0 else 1 - 2 * other for other in clause if other != literal] for clause in clauses]
