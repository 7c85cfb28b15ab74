"""The expressions of a grammar by size, keeping one of those that have the same values on the points."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from encoders.holes.enumeration import tuning
from encoders.holes.enumeration.vectors import Kernel, Points, Rows, bytes_of, hashes
from encoders.holes.grammar import Expression, Grammar, Nonterminal, Rule


class Leaf(NamedTuple):
    """An expression that the bank takes as given, and counts as having that size."""

    expression: Expression
    size: int = 1


class _Batch(NamedTuple):
    """How some neighbouring rows of a shelf were made: a leaf, or rules applied to rows, the outermost rule first."""

    head: Nonterminal
    start: int
    origin: Expression | tuple[Rule, ...]
    operands: Sequence[Rows]


class _Keys:
    """A set of hashes that takes many at once: open addressing, with zero for a free place."""

    def __init__(self) -> None:
        self._table: Rows = np.zeros(1 << 8, np.uint64)
        self._count = 0

    def add(self, keys: Rows) -> Rows:
        """The positions of those that are new, and of equal ones the first."""
        if 3 * (self._count + len(keys)) > len(self._table):
            old = self._table[self._table != 0]
            self._table, self._count = np.zeros(1 << (5 * (len(old) + len(keys))).bit_length(), np.uint64), 0
            self._insert(old)
        return self._insert(keys)

    def _insert(self, keys: Rows) -> Rows:
        table, found = self._table, []
        positions = np.arange(len(keys))
        places = (keys >> 65 - len(table).bit_length()).astype(np.intp)
        while len(keys):
            there = table[places]
            free = np.flatnonzero(there == 0)
            if len(free):
                # Of several that want one place, the last written wins.
                wanted, claims = places[free], (free + 1).astype(np.uint64)
                table[wanted[::-1]] = claims[::-1]
                won = free[table[wanted] == claims]
                table[places[won]] = keys[won]
                there[free] = table[wanted]
                found.append(positions[won])
            rest = np.flatnonzero(there != keys)
            keys, positions, places = keys[rest], positions[rest], places[rest] + 1 & len(table) - 1
        new = np.sort(np.concatenate(found)) if found else positions
        self._count += len(new)
        return new


class Shelf:
    """The values of one nonterminal's expressions, a row each, the smallest first."""

    def __init__(self, blank: Rows) -> None:
        self.count = 0
        self.ends = [0]
        """For each size that is complete, the number of rows up to it."""
        self.row_bytes = bytes_of(blank)
        self.batches: list[_Batch] = []
        self.keys = _Keys()
        self._rows: Rows = np.empty((16, len(blank)), blank.dtype)

    @property
    def rows(self) -> Rows:
        return self._rows[: self.count]

    def size_of(self, index: int) -> int:
        return bisect.bisect(self.ends, index)

    def sizes(self, indices: Rows) -> Rows:
        return np.searchsorted(self.ends, indices, "right")

    def up_to(self, size: float) -> int:
        """The number of rows of at most that size."""
        return self.count if size >= len(self.ends) else self.ends[max(int(size), 0)]

    def append(self, rows: Rows) -> None:
        if self.count + len(rows) > len(self._rows):
            # Pages that are never written cost nothing, so growing by much is cheap.
            longer = np.empty((4 * (self.count + len(rows)), rows.shape[1]), rows.dtype)
            longer[: self.count] = self.rows
            self._rows = longer
        self._rows[self.count : self.count + len(rows)] = rows
        self.count += len(rows)


class Bank:
    """Bottom-up enumeration with observational equivalence: a `Shelf` of values for each nonterminal."""

    def __init__(self, grammar: Grammar, points: Points, leaves: Sequence[Leaf] = ()) -> None:
        self.grammar, self.points = grammar, points
        self.effort = 0
        self.shelves = {each: Shelf(points.constant(0, each.width)) for each in grammar.nonterminals}
        self._leaves = [
            *(Leaf(Expression(r), r.size) for r in grammar.rules if not r.operands and r.template is not None),
            *leaves,
        ]
        self._rules = {head: [r for r in grammar.rules_of(head) if r.operands] for head in grammar.nonterminals}
        self._kernels: dict[Rule, Kernel] = {}
        self._symmetric: dict[Rule, bool] = {}
        self._made: set[tuple[Nonterminal, int]] = set()
        self._batches: list[_Batch] = []
        self._expressions: dict[tuple[Nonterminal, int], Expression] = {}
        self._bytes = 0

    @property
    def is_full(self) -> bool:
        return self._bytes > tuning.BANK_BYTES

    def is_closed(self) -> bool:
        """Whether no larger expression has other values. Only nonterminals that `fill` has come to count."""
        shelves = [shelf for shelf in self.shelves.values() if len(shelf.ends) > 1]
        largest = max([1, *(shelf.size_of(shelf.count - 1) for shelf in shelves)])
        reach = [rule.size + largest * len(rule.operands) for rule in self.grammar.rules]
        needed = max([0, *reach, *(leaf.size for leaf in self._leaves)])
        return all(len(shelf.ends) > needed for shelf in shelves)

    def fill(self, head: Nonterminal, size: int) -> Iterator[None]:
        """Add the nonterminal's expressions up to that size, and all that they need. It yields after each batch."""
        shelf = self.shelves[head]
        while len(shelf.ends) <= size:
            wanted = len(shelf.ends)
            yield from self._make(head, wanted)
            for other, chain in self.grammar.aliases(head).items():
                yield from self._make(other, wanted)
                source = self.shelves[other]
                yield from self._apply(chain, [range(source.ends[wanted - 1], source.up_to(wanted))])
            shelf.ends.append(shelf.count)

    def expression(self, head: Nonterminal, index: int) -> Expression:
        if (head, index) not in self._expressions:
            batches = self.shelves[head].batches
            _, start, origin, operands = batches[bisect.bisect(batches, index, key=lambda batch: batch.start) - 1]
            if not isinstance(origin, Expression):
                pairs = zip(origin[-1].operands, operands, strict=True)
                parts = tuple(self.expression(each, int(rows[index - start])) for each, rows in pairs)
                for rule in reversed(origin):
                    parts = (Expression(rule, parts),)
                [origin] = parts
            self._expressions[head, index] = origin
        return self._expressions[head, index]

    def values(self, expression: Expression) -> Rows:
        """The values at the points of any expression of the grammar."""
        rows: dict[Expression, Rows] = {}
        for part in expression.parts():
            if part.rule.template is None:
                rows[part] = self.points.constant(part.value, part.rule.head.width)
            else:
                rows[part] = self._kernel(part.rule)(*[rows[each] for each in part.operands])
        self.effort += len(rows) * (tuning.CALL_EFFORT // 20 + bytes_of(rows[expression]) // tuning.BYTES_PER_EFFORT)
        return rows[expression]

    def on(self, points: Points, most_bytes: int) -> Bank:
        """The first expressions of this bank, with their values on other points. It cannot be filled."""
        other = Bank(self.grammar, points)
        for batch in self._batches:
            if isinstance(batch.origin, Expression):
                rows = other.values(batch.origin)[None]
            elif other._bytes + len(batch.operands[0]) * other.shelves[batch.head].row_bytes <= most_bytes:
                rows = other._computed(batch.origin[-1], batch.operands)
            else:
                break
            other._store(batch, rows)
        for head, shelf in other.shelves.items():
            shelf.ends = [end for end in self.shelves[head].ends if end <= shelf.count]
        return other

    def spend(self, rows: int, row_bytes: int) -> None:
        self.effort += tuning.CALL_EFFORT + rows * row_bytes // tuning.BYTES_PER_EFFORT

    def _make(self, head: Nonterminal, size: int) -> Iterator[None]:
        """The expressions of that size whose outermost rule adds to it."""
        if (head, size) in self._made:
            return
        yield from self.fill(head, size - 1)
        self._made.add((head, size))
        for expression, counted in self._leaves:
            if counted == size and expression.rule.head is head:
                self._add(expression, self.values(expression)[None], ())
        for rule in self._rules[head]:
            if rule.size:
                for each in rule.operands:
                    yield from self.fill(each, size - rule.size - len(rule.operands) + 1)
                for ranges in _shares([self.shelves[each] for each in rule.operands], size - rule.size):
                    if not (self._is_symmetric(rule) and ranges[0].start < ranges[1].start):
                        yield from self._apply((rule,), ranges)
        yield

    def _is_symmetric(self, rule: Rule) -> bool:
        if rule not in self._symmetric:
            self._symmetric[rule] = False
            if rule.template is not None and len(rule.operands) == 2 and rule.operands[0] is rule.operands[1]:
                swap = dict(zip(rule.slots, rule.slots[::-1], strict=True))
                self._symmetric[rule] = self.grammar.words.substitute([rule.template], swap)[0] is rule.template
        return self._symmetric[rule]

    def _apply(self, chain: tuple[Rule, ...], ranges: list[range]) -> Iterator[None]:
        rule = chain[-1]
        for operands in _products(ranges, max(self.shelves[each].row_bytes for each in (rule.head, *rule.operands))):
            self._add(chain, self._computed(rule, operands), operands)
            yield

    def _computed(self, rule: Rule, operands: Sequence[Rows]) -> Rows:
        shelves = [self.shelves[each] for each in rule.operands]
        self.spend(len(operands[0]), tuning.ROW_BYTES + max(shelf.row_bytes for shelf in shelves))
        return self._kernel(rule)(*[each.rows.take(rows, axis=0) for each, rows in zip(shelves, operands, strict=True)])

    def _kernel(self, rule: Rule) -> Kernel:
        if rule not in self._kernels:
            assert rule.template is not None
            self._kernels[rule] = self.points.function(rule.template, rule.slots)
        return self._kernels[rule]

    def _add(self, origin: Expression | tuple[Rule, ...], rows: Rows, operands: Sequence[Rows]) -> None:
        head = origin.rule.head if isinstance(origin, Expression) else origin[0].head
        new = self.shelves[head].keys.add(hashes(rows))
        if len(new):
            kept = [each[new].astype(np.int32) for each in operands]
            self._store(_Batch(head, self.shelves[head].count, origin, kept), rows.take(new, axis=0))

    def _store(self, batch: _Batch, rows: Rows) -> None:
        shelf = self.shelves[batch.head]
        shelf.append(rows)
        shelf.batches.append(batch)
        self._batches.append(batch)
        self._bytes += len(rows) * (shelf.row_bytes + tuning.ROW_BYTES)


def combinations(shelves: Sequence[Shelf], size: int, row_bytes: int) -> Iterator[list[Rows]]:
    """All choices of a row from each shelf whose sizes add up to that, in batches: the rows taken from each."""
    for ranges in _shares(shelves, size):
        yield from _products(ranges, row_bytes)


def _shares(shelves: Sequence[Shelf], size: int) -> Iterator[list[range]]:
    """Each way to share a size among the shelves, as the rows that have those sizes."""
    ends = shelves[0].ends
    for own in range(1 if shelves[1:] else max(size, 1), size - len(shelves) + 2):
        if ends[own - 1] < ends[own]:
            for rest in _shares(shelves[1:], size - own) if shelves[1:] else [[]]:
                yield [range(ends[own - 1], ends[own]), *rest]


def _products(ranges: Sequence[range], row_bytes: int) -> Iterator[list[Rows]]:
    shape = [len(each) for each in ranges]
    total, step = math.prod(shape), max(1, tuning.CHUNK_BYTES // (row_bytes + 16))
    for first in range(0, total, step):
        offsets = np.unravel_index(np.arange(first, min(first + step, total)), shape)
        yield [offset + each.start for offset, each in zip(offsets, ranges, strict=True)]
