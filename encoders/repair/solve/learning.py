"""Small logic that tells two sets of patterns apart, over few of the signals that are at hand.

A set of patterns, and a signal's values on them, are the bits of an integer.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence

from encoders.repair import tuning
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit

_Part = tuple[int, int]
"""Patterns on which the target must be true, and must be false."""


class Supports:
    """Sets of signals that differ on any two patterns of which one is in `on` and the other in `off`."""

    def __init__(self, values: Mapping[int, int], on: int, off: int, generator: random.Random, budget: Budget) -> None:
        self._values, self._on, self._off, self._random, self._budget = values, on, off, generator, budget

    def completed(self, signals: Sequence[int], without: int | None = None) -> list[int] | None:
        """These signals with as few more as it takes, less those that are then needless. None if it takes too many."""
        support, parts = list(signals), self._confused(signals)
        while parts:
            if len(support) >= tuning.MOST_SIGNALS:
                return None
            fitting = [x for x in self._settling(parts) if x != without]
            added = self._random.choice(fitting) if fitting else self._best_split(parts, without)
            support.append(added)
            parts = list(_split(parts, self._values[added]))
        for signal in self._random.sample(support, len(support)):
            rest = [other for other in support if other != signal]
            support = support if self._confused(rest) else rest
        return support

    def _confused(self, signals: Sequence[int]) -> list[_Part]:
        """The groups of patterns on which these signals agree, and in which the target must vary."""
        parts = [(self._on, self._off)] if self._on and self._off else []
        for signal in signals:
            self._budget.spend(tuning.WORD_EFFORT * len(parts))
            parts = list(_split(parts, self._values[signal]))
        return parts

    def _settling(self, parts: list[_Part]) -> list[int]:
        """The signals of which one is enough for these groups."""
        self._budget.check(tuning.WORD_EFFORT * len(self._values))
        fitting = list(self._values.items())
        for on, off in parts:
            care = on | off
            fitting = [(x, value) for x, value in fitting if value & care in (on, off)]
        return [x for x, _ in fitting]

    def _best_split(self, parts: list[_Part], without: int | None) -> int:
        """The signal that tells the most pairs of patterns apart, in the groups that have most."""
        sizes = sorted(((on.bit_count(), off.bit_count(), on, off) for on, off in parts), key=lambda s: -s[0] * s[1])
        scores = [0] * len(self._values)
        for ons, offs, on, off in sizes[: tuning.SCORED_GROUPS]:
            self._budget.check(3 * tuning.WORD_EFFORT * len(scores))
            counts = [((value & on).bit_count(), (value & off).bit_count()) for value in self._values.values()]
            scores = [s + a * (offs - b) + b * (ons - a) for s, (a, b) in zip(scores, counts, strict=True)]
        ranked = [(score, x) for score, x in zip(scores, self._values, strict=True) if x != without]
        best = max(ranked, default=(0, 0))[0]
        return self._random.choice([x for score, x in ranked if score == best]) if best else without or 0


def _split(parts: list[_Part], value: int) -> Iterator[_Part]:
    for on, off in parts:
        high_on, high_off = on & value, off & value
        if high_on and high_off:
            yield high_on, high_off
        if high_on != on and high_off != off:
            yield on ^ high_on, off ^ high_off


class Decomposition:
    """Builds a function in `circuit` from the top: each step takes off the simplest term that settles most patterns."""

    def __init__(self, tables: Sequence[int], mask: int, generator: random.Random, budget: Budget) -> None:
        self.circuit = Circuit()
        self.inputs = self.circuit.inputs(len(tables))
        self._mask, self._random, self._budget = mask, generator, budget
        self._tables = {FALSE: 0, TRUE: mask}
        for literal, table in zip(self.inputs, tables, strict=True):
            self._tables |= {literal: table, literal ^ 1: table ^ mask}

    def separate(self, on: int, off: int) -> int:
        """A literal that is true on `on` and false on `off`. The inputs must tell them apart."""
        terms: list[tuple[int, int]] = []
        while (found := next((x for x, t in self._tables.items() if t & (on | off) == on), None)) is None:
            self._budget.check(tuning.WORD_EFFORT * len(self._tables) ** 2 // 4)
            offers = [
                (*offer, sign) for sign, sides in enumerate(((on, off), (off, on))) for offer in self._terms(*sides)
            ]
            if offers:
                _, common, alternatives, sign = max(offers, key=lambda o: o[0] * self._random.uniform(0.7, 1))
                term = self._xor(common, *alternatives) if common < 0 else self._and(common, self._any(alternatives))
            else:
                sign = self._random.getrandbits(1)
                term = self._under_a_literal(*((off, on) if sign else (on, off)))
            terms.append((term, sign))
            on, off = on & ~self._tables[term], off & ~self._tables[term]
        for term, sign in reversed(terms):
            found = self._and(term ^ 1, found ^ sign ^ 1) ^ sign ^ 1
        return found

    def _terms(self, on: int, off: int) -> Iterator[tuple[float, int, list[int]]]:
        """Terms x & (y | z | ...) that are false on `off`, each with the share of `on` that it settles for a gate.

        A negative x stands for the XOR of its complement with y.
        """
        total, care = on.bit_count(), on | off
        useful = [(x, t & on, t & off) for x, t in self._tables.items() if t & on and t & care != care]
        mixed = [entry for entry in useful if entry[2]]
        yield from ((ones.bit_count() / total, TRUE, [x]) for x, ones, zeros in useful if not zeros)
        for x, ones, zeros in mixed:
            partners = [(y, ones & more) for y, more, leak in mixed if not zeros & leak and ones & more]
            alternatives, left = [], ones
            while partners := [(y, more & left) for y, more in partners if more & left]:
                y, more = max(partners, key=lambda partner: partner[1].bit_count())
                alternatives.append(y)
                left ^= more
                is_all = ones ^ left == on
                yield (ones ^ left).bit_count() / total / (len(alternatives) + 1 - is_all), x, list(alternatives)
        for (x, ones, zeros), (y, more, leak) in itertools.combinations(mixed, 2):
            if zeros == leak and ones != more:
                yield (ones ^ more).bit_count() / total / (4 - (ones ^ more == on)), ~x, [y]

    def _under_a_literal(self, on: int, off: int) -> int:
        """Where no small term fits: a literal, and a function that is right wherever the literal is true."""
        total, zeros = on.bit_count(), off.bit_count()
        scores = {
            x: ((t & on).bit_count() / total - (t & off).bit_count() / zeros) + self._random.uniform(0, 0.1)
            for x, t in self._tables.items()
            if t & on and t & (on | off) != on | off
        }
        literal = max(scores, key=scores.__getitem__)
        table = self._tables[literal]
        return self._and(literal, self.separate(on & table, off & table))

    def _and(self, a: int, b: int) -> int:
        literal, table = self.circuit.and_(a, b), self._tables[a] & self._tables[b]
        self._tables |= {literal: table, literal ^ 1: table ^ self._mask}
        return literal

    def _any(self, literals: list[int]) -> int:
        result = FALSE
        for literal in literals:
            result = self._and(result ^ 1, literal ^ 1) ^ 1
        return result

    def _xor(self, complement: int, b: int) -> int:
        a = ~complement
        return self._and(self._and(a, b) ^ 1, self._and(a ^ 1, b ^ 1) ^ 1)
