"""Guess the direction of a CNF's gates, by taking them off from the top.

Once all clauses that use a variable are gone, what is left of it defines it. That orients XOR gates and
one-sided (Plaisted-Greenbaum) encodings, which no pattern does. Where nothing comes off, a clause is taken
as a constraint on the circuit. A wrong guess costs structure, never soundness.
"""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from idsolver.base import tuning
from idsolver.logic.tables import MAX_VARIABLES, tables_for
from idsolver.preprocess.occurrences import Occurrences

# What a clause looks like. The earlier its kind, the sooner it is taken as a constraint.
_SHORTENED: Final = 0
_PLAIN: Final = 1
_EQUIVALENCE: Final = 2
_GATE: Final = 3


class Peeling:
    """The table's clauses have lost their false literals. Those that are `removed` do not count."""

    def __init__(self, table: Occurrences, removed: vec[bool], variables: list[int]) -> None:
        self.outputs: list[int] = []
        """Those of the variables that came off, the topmost first."""
        self.one_sided: set[int] = set()
        """The literals whose clauses alone define their variable."""
        self.candidate = vec[bool]([False] * (table.top + 1))
        """By variable: whether it has not come off."""
        for variable in variables:
            self.candidate[variable] = True
        self._table = table
        self._first = table.first
        self._indices = table.indices
        self._removed = removed
        self._left = vec[i64]([0] * table.size)
        for index in range(table.count):
            if not removed[index]:
                for k in range(table.start[index], table.end[index]):
                    self._left[table.literals[k]] += 1
        self._used = vec[bool]([False] * table.size)
        self._marks = vec[i64]([0] * table.size)
        self._mark: i64 = 0
        self._stack = list(variables)
        kinds = self._kinds()
        self._peel()
        for kind in (_SHORTENED, _PLAIN, _EQUIVALENCE, _GATE):
            self._remove_all(kind, kinds)

    def _remove_all(self, kind: i64, kinds: vec[i64]) -> None:
        """A long clause is likely the top disjunction. Among gates, encoders number the top ones last."""
        table = self._table
        ranked = [
            (-table.length(index) if kind <= _PLAIN else -max([abs(x) for x in table.clause(index)]), index)
            for index in range(table.count)
            if kinds[index] == kind and not self._removed[index]
        ]
        ranked.sort()
        for entry in ranked:
            if not self._removed[entry[1]]:
                self._remove(entry[1])
                self._peel()

    def _remove(self, index: i64) -> None:
        self._removed[index] = True
        for k in range(self._table.start[index], self._table.end[index]):
            literal = self._table.literals[k]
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

    def _remove_with(self, literal: i64) -> None:
        for k in range(self._first[literal], self._first[literal + 1]):
            if not self._removed[self._indices[k]]:
                self._remove(self._indices[k])

    def _remaining(self, literal: i64) -> list[int]:
        found: list[int] = []
        for k in range(self._first[literal], self._first[literal + 1]):
            if not self._removed[self._indices[k]]:
                found.append(self._indices[k])
        return found

    def _is_output(self, variable: i64) -> bool:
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
        table, first = self._table, self._remaining(few)
        # Lengths are looked at first, or each literal of a long clause would cost as much as the clause.
        fanins = table.length(first[0]) - 1
        may_be_and = len(first) == 1 and fanins <= self._left[-few] <= 2 * fanins
        if not (may_be_and or is_small):
            return False
        second = self._remaining(-few)
        if may_be_and and self._is_and(few, first[0], second):
            return True
        if not (is_small and _are_short(table, first) and _are_short(table, second)):
            return False
        # Most variables fail on one resolvent, which is cheaper than a table.
        opposite = table.clause(second[-1])
        if not any(other != few and -other in opposite for other in table.clause(first[0])):
            return False
        ours, theirs = _rests(table, first, few), _rests(table, second, -few)
        tables = tables_for(ours, theirs)
        return tables is not None and tables.falsifying_any(ours) ^ tables.falsifying_any(theirs) == tables.everything

    def _is_and(self, output: i64, long: i64, binaries: list[int]) -> bool:
        table, marks, fanins = self._table, self._marks, 0
        self._mark += 2
        for k in range(table.start[long], table.end[long]):
            marks[-table.literals[k]] = self._mark
        for index in binaries:
            if table.length(index) != 2:
                return False
            fanin = table.partner(index, -output)
            if marks[fanin] < self._mark:
                return False
            if marks[fanin] == self._mark:
                marks[fanin] += 1
                fanins += 1
        return fanins == table.length(long) - 1

    def _kinds(self) -> vec[i64]:
        table = self._table
        kinds = vec[i64]([_SHORTENED if table.is_shortened(k) else _PLAIN for k in range(table.count)])
        binary = vec[i64]([0] * table.size)
        for variable in range(1, table.top + 1):
            self._mark_ands(variable, binary, kinds)
            self._mark_ands(-variable, binary, kinds)
        # XOR gates and multiplexers are made of pairs that say "if this holds, those two are equal".
        ternary = [k for k in range(table.count) if table.length(k) == 3 and kinds[k] != _GATE and not self._removed[k]]
        sorted_literals = [_triple(*table.clause(k)) for k in ternary]
        triples = set(sorted_literals)
        for k, (a, b, c) in zip(ternary, sorted_literals, strict=True):
            if _triple(a, -b, -c) in triples or _triple(-a, b, -c) in triples or _triple(-a, -b, c) in triples:
                kinds[k] = _GATE
        return kinds

    def _mark_ands(self, output: i64, binary: vec[i64], kinds: vec[i64]) -> None:
        """`binary` takes a marked literal to the clause by which the output implies it."""
        if self._left[output] == 0 or self._left[-output] == 0:
            return
        table, indices, marks, implied = self._table, self._indices, self._marks, 0
        self._mark += 2
        mark = self._mark
        for k in range(self._first[-output], self._first[1 - output]):
            if table.length(indices[k]) == 2 and not self._removed[indices[k]]:
                other = table.partner(indices[k], -output)
                marks[other] = mark
                binary[other] = indices[k]
                implied += 1
        if implied == 0:
            return
        for k in range(self._first[output], self._first[output + 1]):
            if table.length(indices[k]) > implied + 1 or self._removed[indices[k]]:
                continue
            clause = table.clause(indices[k])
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


def _are_short(table: Occurrences, indices: list[int]) -> bool:
    return all(table.length(index) <= MAX_VARIABLES + 1 for index in indices)


def _rests(table: Occurrences, indices: list[int], literal: i64) -> list[list[int]]:
    """The other literals of each, numbered as in a circuit."""
    return [[2 * x if x > 0 else 1 - 2 * x for x in table.clause(index) if x != literal] for index in indices]
