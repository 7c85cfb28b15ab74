"""Exact integers as circuits. Each knows its range, and is only as wide as that needs."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

from encoders.sketch import tuning
from encoders.sketch.read.constants import quotient
from idsolver.logic.circuit import FALSE, TRUE, Circuit

_Sum = dict[tuple["Word", ...], int]
"""A polynomial: the coefficient of each product of words. The empty product has the constant."""


class Word:
    """An integer from `low` to `high` on every path, failing ones too.

    `bits` is lowest first, in two's complement if `low` is negative.
    """

    __slots__ = ("bits", "high", "low", "sum")

    def __init__(self, bits: tuple[int, ...], low: int, high: int) -> None:
        self.bits = bits
        self.low = low
        self.high = high
        self.sum: _Sum | None = None

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    @property
    def sign(self) -> int:
        return self.bits[-1] if self.low < 0 else FALSE

    def extended(self, width: int) -> tuple[int, ...]:
        """The value modulo 2 ** width."""
        return self.bits[:width] + (self.sign,) * (width - len(self.bits))


def width_of(low: int, high: int) -> int:
    return high.bit_length() if low >= 0 else max((~low).bit_length(), max(high, 0).bit_length()) + 1


class Arithmetic:
    """Builds words in one circuit. Words with the same bits or the same polynomial are one object."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._constants: dict[int, Word] = {}
        self._words: dict[tuple[tuple[int, ...], int, int], Word] = {}
        self._sums: dict[frozenset[tuple[tuple[Word, ...], int]], Word] = {}
        self._divisions: dict[tuple[Word, Word], tuple[Word, Word]] = {}
        self.operations = 0
        """The work so far, in units of about one operator on small values."""
        self.watch: Callable[[], None] | None = None
        """Called as the work grows, also inside a large operation. It may raise to stop that."""
        self._due = 0
        self.zero = self.constant(0)

    def spend(self, operations: int) -> None:
        self.operations += operations
        if self.operations >= self._due and self.watch is not None:
            self._due = self.operations + tuning.WATCH_INTERVAL
            self.watch()

    def constant(self, value: int) -> Word:
        word = self._constants.get(value)
        if word is None:
            bits = tuple([value >> k & 1 for k in range(width_of(value, value))])
            self.spend(len(bits) // tuning.BITS_PER_OPERATION)
            word = self._constants[value] = Word(bits, value, value)
        return word

    def word(self, bits: Sequence[int], low: int, high: int) -> Word:
        """The number in that range whose lowest bits these are."""
        if low == high:
            return self.constant(low)
        kept = tuple(bits[: width_of(low, high)])
        if max(kept) <= TRUE:
            return self.constant(sum(bit << k for k, bit in enumerate(kept)) - (low < 0) * (kept[-1] << len(kept)))
        return self._words.setdefault((kept, low, high), Word(kept, low, high))

    def unsigned(self, bits: Sequence[int]) -> Word:
        low = sum(1 << k for k, bit in enumerate(bits) if bit == TRUE)
        return self.word(bits, low, sum(1 << k for k, bit in enumerate(bits) if bit != FALSE))

    def mux(self, condition: int, a: Word, b: Word) -> Word:
        if a is b or condition <= TRUE:
            return a if condition else b
        low, high = min(a.low, b.low), max(a.high, b.high)
        width, ite = width_of(low, high), self.circuit.ite
        self.spend(1 + width // tuning.BITS_PER_OPERATION)
        return self.word(
            [ite(condition, x, y) for x, y in zip(a.extended(width), b.extended(width), strict=True)], low, high
        )

    def clamped(self, a: Word, low: int, high: int) -> Word:
        """`a` where it lies in that range, and the nearer end elsewhere."""
        if low <= a.low and a.high <= high:
            return a
        least, most = self.constant(low), self.constant(high)
        inside = self.mux(self.less(a, least), least, self.mux(self.less(most, a), most, a))
        return self.word(inside.bits, min(max(a.low, low), high), max(min(a.high, high), low))

    def ripple(self, a: Sequence[int], b: Sequence[int], carry: int = FALSE) -> list[int]:
        """The sum of two equally long vectors, and the carry out as one more bit."""
        xor, and_ = self.circuit.xor, self.circuit.and_
        self.spend(1 + len(a) // tuning.BITS_PER_OPERATION)
        total = []
        for x, y in zip(a, b, strict=True):
            half = xor(x, y)
            total.append(xor(half, carry))
            carry = and_(and_(x, y) ^ 1, and_(half, carry) ^ 1) ^ 1
        return [*total, carry]

    def add(self, a: Word, b: Word, sign: int = 1) -> Word:
        """a + b, or with sign -1, a - b."""
        if b.is_constant and (a.is_constant or b.low == 0):
            return self.constant(a.low + sign * b.low) if a.is_constant else a
        form = _combine(a, b, sign)
        known = self._known(form)
        if known:
            return known
        low, high = (a.low + b.low, a.high + b.high) if sign > 0 else (a.low - b.high, a.high - b.low)
        width, flip = width_of(low, high), int(sign < 0)
        bits = self.ripple(a.extended(width), [bit ^ flip for bit in b.extended(width)], flip)
        return self._remember(form, self.word(bits, low, high))

    def multiply(self, a: Word, b: Word) -> Word:
        if a.is_constant and b.is_constant:
            return self.constant(a.low * b.low)
        if a.is_constant or (not b.is_constant and (len(a.bits), a.bits) < (len(b.bits), b.bits)):
            a, b = b, a
        form = _expand(a, b)
        known = self._known(form)
        if known:
            return known
        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        width = width_of(min(corners), max(corners))
        total, row, and_ = [FALSE] * width, a.extended(width), self.circuit.and_
        for k, bit in enumerate(b.bits[:width]):
            flip = int(b.low < 0 and k == len(b.bits) - 1)  # the sign bit weighs -2^k
            if bit != FALSE:
                total[k:] = self.ripple(total[k:], [and_(x, bit) ^ flip for x in row[: width - k]], flip)[:-1]
        return self._remember(form, self.word(total, min(corners), max(corners)))

    def divide(self, a: Word, b: Word) -> tuple[Word, Word]:
        """C's quotient and remainder. A divisor of 0 counts as 1."""
        if a.is_constant and b.is_constant and b.low:
            result = quotient(a.low, b.low)
            return self.constant(result), self.constant(a.low - result * b.low)
        if (a, b) not in self._divisions:
            size = self._magnitude(b)
            whole, rest = self._divide_unsigned(self._magnitude(a), self.clamped(size, 1, max(size.high, 1)))
            self._divisions[a, b] = (
                self._negated_if(self.circuit.xor(a.sign, b.sign), whole),
                self._negated_if(a.sign, rest),
            )
        return self._divisions[a, b]

    def scaled(self, a: Word, amount: Word, up: bool) -> Word:
        """`a << amount` or `a >> amount`, for an amount that is not negative."""
        for k, wanted in enumerate(amount.bits[: max(amount.high, 0).bit_length()]):
            if wanted != FALSE and up:
                a = self.mux(wanted, self.multiply(a, self.constant(1 << (1 << k))), a)
            elif wanted != FALSE:
                step = min(1 << k, len(a.bits))
                a = self.mux(wanted, self.word(a.extended(len(a.bits) + step)[step:], a.low >> step, a.high >> step), a)
        return a

    def equal(self, a: Word, b: Word) -> int:
        if a is b or a.high < b.low or b.high < a.low:
            return int(a is b)
        difference = _difference(a, b)
        if difference is not None:
            return int(difference == 0)
        return self.circuit.all_(self.circuit.iff(x, y) for x, y in reversed(self._aligned(a, b)))

    def less(self, a: Word, b: Word) -> int:
        if a.high < b.low or b.high <= a.low:
            return int(a.high < b.low)
        difference = _difference(a, b)
        if difference is not None:
            return int(difference < 0)
        pairs, circuit, result = self._aligned(a, b), self.circuit, FALSE
        if min(a.low, b.low) < 0:
            pairs[-1] = pairs[-1][1], pairs[-1][0]
        for x, y in pairs:
            result = circuit.or_(circuit.and_(x ^ 1, y), circuit.and_(result, circuit.implies(x, y)))
        return result

    def _aligned(self, a: Word, b: Word) -> list[tuple[int, int]]:
        width = width_of(min(a.low, b.low), max(a.high, b.high))
        self.spend(1 + width // tuning.BITS_PER_OPERATION)
        return list(zip(a.extended(width), b.extended(width), strict=True))

    def _negated_if(self, condition: int, a: Word) -> Word:
        return a if condition == FALSE else self.mux(condition, self.add(self.zero, a, -1), a)

    def _magnitude(self, a: Word) -> Word:
        return self.word(self._negated_if(a.sign, a).bits, max(a.low, -a.high, 0), max(a.high, -a.low))

    def _divide_unsigned(self, a: Word, b: Word) -> tuple[Word, Word]:
        if a.high < b.low:
            return self.zero, a
        whole: list[int] = []
        rest: list[int] = []
        if b.is_constant and b.low.bit_count() == 1:
            split = len(b.bits) - 1
            whole, rest = list(a.bits[split:]), list(a.bits[:split])
        else:
            width = len(b.bits) + 1
            negated, rest = [bit ^ 1 for bit in b.extended(width)], [FALSE] * width
            for bit in reversed(a.bits):
                rest = [bit, *rest[:-1]]
                *smaller, fits = self.ripple(rest, negated, TRUE)
                rest = [self.circuit.ite(fits, x, y) for x, y in zip(smaller, rest, strict=True)]
                whole.insert(0, fits)
        return self.word(whole, a.low // b.high, a.high // b.low), self.word(rest, 0, min(a.high, b.high - 1))

    def _known(self, form: _Sum | None) -> Word | None:
        if form is None:
            return None
        if form.keys() <= {()}:
            return self.constant(form.get((), 0))
        if list(form.values()) == [1] and len(term := next(iter(form))) == 1:
            return term[0]
        return self._sums.get(frozenset(form.items()))

    def _remember(self, form: _Sum | None, word: Word) -> Word:
        if form is not None and len(form) <= tuning.POLYNOMIAL_TERMS:
            self._sums[frozenset(form.items())] = word
            if word.sum is None and not any(word in term for term in form):
                word.sum = form
        return word


def _sum_of(a: Word) -> _Sum:
    if a.is_constant:
        return {(): a.low} if a.low else {}
    return a.sum or {(a,): 1}


def _combine(a: Word, b: Word, sign: int) -> _Sum:
    form = dict(_sum_of(a))
    for term, factor in _sum_of(b).items():
        form[term] = form.get(term, 0) + sign * factor
        if not form[term]:
            del form[term]
    return form


def _expand(a: Word, b: Word) -> _Sum | None:
    """The polynomial of a * b, unless it is too large."""
    left, right = _sum_of(a), _sum_of(b)
    degree = sum(max(map(len, side), default=0) for side in (left, right))
    if len(left) * len(right) > tuning.POLYNOMIAL_TERMS or degree > tuning.POLYNOMIAL_DEGREE:
        return None
    form: _Sum = {}
    for (s, m), (t, n) in itertools.product(left.items(), right.items()):
        term = tuple(sorted(s + t, key=lambda word: (word.bits, word.low, word.high)))
        form[term] = form.get(term, 0) + m * n
    return {term: factor for term, factor in form.items() if factor}


def _difference(a: Word, b: Word) -> int | None:
    """a - b, if their polynomials show it to be constant."""
    if a.sum is None and b.sum is None:
        return 0 if a is b else None
    form = _combine(a, b, -1)
    return form.get((), 0) if form.keys() <= {()} else None
