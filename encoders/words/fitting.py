"""Terms that fit samples of a function: sums, shifts, bit tricks, polynomials, quotients. The caller proves them."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import NamedTuple

from encoders.words import tuning
from encoders.words.builder import Words
from encoders.words.equations import solve_exactly, solve_modulo, solve_xor
from encoders.words.evaluation import Evaluator, meaning
from encoders.words.term import INTEGER, Op, Term, as_signed, below


class _Column(NamedTuple):
    """A term's value in each sample. The term is made only if it is wanted, so that misses leave none behind."""

    values: list[int]
    term: Callable[[], Term]
    width: int


def fitting_terms(
    words: Words, operands: Sequence[Term], rows: Sequence[Sequence[int]], results: Sequence[int], width: int
) -> list[Term]:
    """Terms of that width, the smallest first, that give each result where the operands have its row's values."""
    if len(set(results)) == 1:
        return [words.constant(results[0], width)]
    fitter = _Fitter(words, operands, rows, list(results), width)
    points, found = [dict(zip(operands, row, strict=True)) for row in rows], []
    for term in dict.fromkeys(fitter.terms()):
        value = Evaluator([term], operands)
        if all(value(point) == [result] for point, result in zip(points, results, strict=True)):
            found.append(term)
    return sorted(found, key=lambda term: len(below([term], operands)))


class _Fitter:
    def __init__(
        self, words: Words, operands: Sequence[Term], rows: Sequence[Sequence[int]], results: list[int], width: int
    ) -> None:
        self._words, self.results, self._width = words, results, width
        self._given = [
            _Column([row[k] for row in rows], functools.partial(_itself, term), term.width)
            for k, term in enumerate(operands)
        ]
        self._columns = [self._applied(Op.RESIZE, each, width=width) for each in self._given]

    def terms(self) -> Iterator[Term]:
        if self._width == 1:
            yield from self._matching(self._tests())
        yield from self._matching(self._operations())
        yield from self._matching(self._quotients())
        if self._width:
            yield from self._sums()
            yield from self._shifts()
        else:
            yield from self._polynomials()

    def _matching(self, columns: Iterator[_Column]) -> Iterator[Term]:
        return (column.term() for column in columns if column.values == self.results)

    def _constant(self, value: int, width: int) -> _Column:
        value = value % (1 << width) if width else value
        return _Column([value] * len(self.results), lambda: self._words.constant(value, width), width)

    def _applied(self, op: Op, *operands: _Column, signed: bool = False, width: int | None = None) -> _Column:
        size = (1 if op in (Op.EQUAL, Op.LESS) else operands[-1].width) if width is None else width
        function = meaning(op, signed, size, tuple(each.width for each in operands))
        values = list(map(function, *(each.values for each in operands)))
        return _Column(values, lambda: self._words.apply(op, [each.term() for each in operands], signed, size), size)

    def _tests(self) -> Iterator[_Column]:
        """Comparisons of two operands, or of one with a value that it has in a sample next to the threshold."""
        few = self._given[: tuning.FITTED_OPERANDS]
        pairs = [(a, b) for a, b in permutations(few, 2) if a.width == b.width]
        for a, truth in product(few, (0, 1)):
            seen = [value for value, result in zip(a.values, self.results, strict=True) if result == truth]
            pairs += [(a, self._constant(value, a.width)) for value in (min(seen), 0)]
        for (a, b), (op, signed) in product(pairs, ((Op.EQUAL, False), (Op.LESS, False), (Op.LESS, True))):
            yield (test := self._applied(op, a, b, signed=signed))
            yield self._applied(Op.NOT, test)

    def _operations(self) -> Iterator[_Column]:
        """One operator on operands that may each be negated, complemented or moved by one, and clamps."""
        few, width = self._columns[: tuning.FITTED_OPERANDS], self._width
        zero, one = self._constant(0, width), self._constant(1, width)
        least, most = (self._constant(pick(self.results), width) for pick in (min, max))
        atoms = list(few)
        for a in few:
            atoms += [self._applied(Op.NOT, a), negated := self._applied(Op.SUB, zero, a)]
            atoms += [self._applied(Op.ADD, a, one), self._applied(Op.SUB, a, one)]
            yield self._applied(Op.ITE, self._applied(Op.LESS, a, zero, signed=True), negated, a)
            capped = self._applied(Op.ITE, self._applied(Op.LESS, most, a), most, a)
            yield from (capped, self._applied(Op.ITE, self._applied(Op.LESS, a, least), least, capped))
            yield self._applied(Op.ITE, self._applied(Op.LESS, a, least), least, a)
        for (a, b), op in product(combinations(atoms, 2), (Op.AND, Op.OR, Op.XOR)):
            yield self._applied(op, a, b)
        for a, b in combinations_with_replacement(few, 2):
            yield self._applied(Op.MUL, a, b)
        for (a, b), signed in product(combinations(few, 2), (False, True)[: 1 + bool(width)]):
            is_less = self._applied(Op.LESS, a, b, signed=signed)
            yield from (self._applied(Op.ITE, is_less, a, b), self._applied(Op.ITE, is_less, b, a))
            yield self._applied(Op.ITE, is_less, self._applied(Op.SUB, b, a), self._applied(Op.SUB, a, b))
        for (a, b), op in product(permutations(few, 2), (Op.SHL, Op.SHR) if width else ()):
            yield self._applied(op, a, b)
        for condition, (a, b) in product(self._given[: tuning.FITTED_OPERANDS], permutations(few, 2)):
            if condition.width == 1:
                yield self._applied(Op.ITE, condition, a, b)

    def _quotients(self) -> Iterator[_Column]:
        """Quotients by a constant, which is worked out from the samples."""
        for given in self._given[: tuning.FITTED_OPERANDS]:
            a = given if self._width else self._applied(Op.RESIZE, given, width=INTEGER)
            pairs = list(zip(a.values, self.results, strict=True))
            divisors = {
                Op.REM: math.gcd(*(value - result for value, result in pairs)),
                Op.DIV: max(abs(value) // (abs(result) + 1) + 1 for value, result in pairs),
            }
            for op, divisor in divisors.items():
                # Among vectors, a shift or a mask says the same of a power of two.
                if divisor > 1 and not (self._width and divisor.bit_count() == 1):
                    result = self._applied(op, a, self._constant(divisor, a.width))
                    yield self._applied(Op.RESIZE, result, width=self._width)

    def _sums(self) -> Iterator[Term]:
        """Multiples of the operands and a constant, added up modulo the width."""
        rows = [[1, *row] for row in zip(*(each.values for each in self._columns), strict=True)]
        factors = solve_modulo(rows, self.results, self._width)
        if factors is not None:
            constant, *others = (as_signed(factor, self._width) for factor in factors)
            if max(constant, *others) <= 0 and min(others, default=0) < -1:
                constant, *others = factors
            products = [((each.term(),), factor) for each, factor in zip(self._columns, others, strict=True) if factor]
            yield self._words.sum_of(dict([*products, ((), constant)]), self._width)

    def _polynomials(self) -> Iterator[Term]:
        """Polynomials of low degree, with rational coefficients."""
        words = self._words
        for degree in range(1, tuning.FITTED_DEGREE + 1):
            products = [
                each for size in range(degree, -1, -1) for each in combinations_with_replacement(self._columns, size)
            ]
            if 2 * len(products) >= len(self.results):
                return
            rows = [
                [Fraction(math.prod(factor.values[k] for factor in each)) for each in products]
                for k in range(len(self.results))
            ]
            factors = solve_exactly(rows, self.results)
            if factors is not None:
                divisor = math.lcm(*(factor.denominator for factor in factors))
                polynomial = {
                    tuple(column.term() for column in each): int(factor * divisor)
                    for each, factor in zip(products, factors, strict=True)
                }
                yield words.div(words.sum_of(polynomial, INTEGER), words.constant(divisor))
                return

    def _shifts(self) -> Iterator[Term]:
        """Exclusive ors of shifted and masked vectors."""
        words, width, results = self._words, self._width, self.results
        sources = [(k, bit) for k, each in enumerate(self._given) for bit in range(each.width)]
        rows = [
            sum((self._given[k].values[n] >> bit & 1) << place for place, (k, bit) in enumerate(sources, 1)) | 1
            for n in range(len(results))
        ]
        effects = solve_xor(rows, results)
        if effects is None:
            return
        # Where the operands are redundant, a plain copy of one bit reads best.
        copies = [_copied(rows, [result >> target & 1 for result in results]) for target in range(width)]
        offset = effects.get(0, 0) & ~sum(1 << target for target, place in enumerate(copies) if place)
        masks: dict[tuple[int, int], int] = defaultdict(int)
        for (place, (k, bit)), target in product(enumerate(sources, 1), range(width)):
            if place == copies[target] or (not copies[target] and effects.get(place, 0) >> target & 1):
                masks[k, target - bit] |= 1 << target
        constant, shifts = words.constant(offset, width), [shift for _, shift in masks]
        if 0 < len(masks) <= tuning.FITTED_SHIFTS:
            parts = [self._shifted(k, shift, masks[k, shift]) for k, shift in sorted(masks, key=lambda x: abs(x[1]))]
            is_disjoint = sum((offset, *masks.values())).bit_count() == sum(
                map(int.bit_count, (offset, *masks.values()))
            )
            yield functools.reduce(words.or_ if is_disjoint else words.xor, [*parts, constant])
        if [each.width for each in self._given] == [width] and 0 in shifts and 0 in (min(shifts), max(shifts)):
            yield words.xor(self._doubled(shifts), constant)

    def _shifted(self, k: int, shift: int, mask: int) -> Term:
        words, width, term = self._words, self._width, self._given[k].term()
        occupied = ((1 << term.width) - 1 << max(shift, 0) >> max(-shift, 0)) % (1 << width)
        term = words.resize(words.shr(term, words.constant(max(-shift, 0), term.width)), width)
        term = words.shl(term, words.constant(max(shift, 0), width))
        return term if mask == occupied else words.and_(term, words.constant(mask, width))

    def _doubled(self, shifts: list[int]) -> Term:
        """An exclusive or of shifts in one direction is a polynomial in z, and so a product of factors 1 + z^k."""
        words, term = self._words, self._given[0].term()
        polynomial, shifted = sum(1 << abs(shift) for shift in shifts), words.shl if max(shifts) else words.shr
        while polynomial != 1:
            step = ((polynomial - 1) & -(polynomial - 1)).bit_length() - 1
            term = words.xor(term, shifted(term, words.constant(step, self._width)))
            while step < self._width:  # the inverse of 1 + z^k is (1 + z^k)(1 + z^2k)(1 + z^4k)...
                polynomial, step = (polynomial ^ polynomial << step) % (1 << self._width), 2 * step
        return term


def _itself(term: Term) -> Term:
    return term


def _copied(rows: list[int], wanted: list[int]) -> int:
    """The first place after 0 at which the rows hold the wanted bits, or 0."""
    agree = (1 << max(rows).bit_length()) - 2
    for row, bit in zip(rows, wanted, strict=True):
        agree &= row if bit else ~row
    return max((agree & -agree).bit_length() - 1, 0)
