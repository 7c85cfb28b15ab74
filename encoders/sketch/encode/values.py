"""Symbolic values, and the operations on them that need no control flow.

A bit is a literal, an int or a char is a `Word`. A type is represented by its zero value, its *blank*.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from encoders.sketch import tuning
from encoders.sketch.encode.words import Arithmetic, Word
from idsolver.logic.circuit import FALSE, TRUE


class Array:
    """Its value never changes. There are `length.high` items, and those past `length` equal `blank`.

    So that filling an array takes linear time, `replaced` hands its list on to the new array, and keeps only the
    way back. The old one makes itself a copy if it is read again.
    """

    __slots__ = ("_items", "_newer", "blank", "length")

    def __init__(self, items: list[Value], length: Word, blank: Value) -> None:
        self.length = length
        self.blank = blank
        self._items = items
        self._newer: tuple[Array, int, Value, Arithmetic] | None = None

    @property
    def items(self) -> list[Value]:
        if self._newer is not None:
            array, changes = self, []
            while array._newer is not None:
                array, place, old, payer = array._newer
                changes.append((place, old))
            payer.spend(len(changes) // tuning.ITEMS_PER_OPERATION + len(array._items) // tuning.COPIES_PER_OPERATION)
            self._items, self._newer = list(array._items), None
            for place, old in reversed(changes):
                self._items[place] = old
        return self._items

    def replaced(self, place: int, item: Value, payer: Arithmetic) -> Array:
        items = self.items
        newer = Array(items, self.length, self.blank)
        self._newer, items[place] = (newer, place, items[place], payer), item
        return newer


Value: TypeAlias = int | Word | Array
Plain: TypeAlias = "int | list[Plain]"
"""A value with no unknowns, as results show it."""


class Refusal(Exception):
    """Bad input that shows only in a run: a limit, or a type error in a value that came through a `fun` parameter."""


def literals_of(value: Value, lengths: bool = True) -> list[int]:
    if isinstance(value, Array):
        return [*value.length.bits * lengths, *(bit for item in value.items for bit in literals_of(item, lengths))]
    return list(value.bits) if isinstance(value, Word) else [value]


def plain(value: Value, holds: Callable[[int], bool]) -> Plain:
    """What `value` is where `holds` gives each literal's truth."""
    if isinstance(value, Array):
        return [plain(item, holds) for item in value.items[: number(value.length, holds)]]
    return number(value, holds) if isinstance(value, Word) else int(holds(value))


def number(word: Word, holds: Callable[[int], bool]) -> int:
    return sum(holds(bit) << k for k, bit in enumerate(word.bits)) - (holds(word.sign) << len(word.bits))


def bits_of(value: Value) -> list[int]:
    """A bit vector's literals. A bit counts as a vector of one."""
    items = value.items if isinstance(value, Array) else [value]
    bits = [item for item in items if isinstance(item, int)]
    if len(bits) != len(items):
        raise Refusal("expected a bit or an array of bits")
    return bits


class Values(Arithmetic):
    """Operations on values. Those that can fail also return the literal that says that they do not."""

    def as_word(self, value: Value) -> Word:
        if isinstance(value, Array):
            raise Refusal("expected a number, found an array")
        return value if isinstance(value, Word) else self.word((value,), 0, 1)

    def filled(self, blank: Value, length: Word) -> Array:
        self.spend(length.high // tuning.COPIES_PER_OPERATION)
        return Array([blank] * max(length.high, 0), length, blank)

    def blank_of(self, value: Value) -> Value:
        if isinstance(value, Array):
            return self.filled(value.blank, value.length)
        return self.zero if isinstance(value, Word) else FALSE

    def array(self, items: list[Value]) -> Array:
        """The value of an array literal: shorter items are padded."""
        blank: Value = FALSE
        for item in items:
            blank = self.join(blank, item)
        return Array([self.cast(item, blank) for item in items], self.constant(len(items)), blank)

    def join(self, a: Value, b: Value) -> Value:
        """The blank of the least type that holds both."""
        if not isinstance(a, Array) and not isinstance(b, Array):
            return self.blank_of(a if isinstance(a, Word) else b)
        a, b = self._lifted(a), self._lifted(b)
        return self.filled(self.join(a.blank, b.blank), self._longer(a.length, b.length))

    def select(self, condition: int, a: Value, b: Value) -> Value:
        if a is b or condition <= TRUE:
            return a if condition else b
        if isinstance(a, int) and isinstance(b, int):
            return self.circuit.ite(condition, a, b)
        if not isinstance(a, Array) and not isinstance(b, Array):
            return self.mux(condition, self.as_word(a), self.as_word(b))
        a, b = self._lifted(a), self._lifted(b)
        size = max(len(a.items), len(b.items))
        self._visit(size)
        pairs = zip(_padded(a, size), _padded(b, size), strict=True)
        blank = self.select(condition, a.blank, b.blank)
        items = [x if x is y else self.select(condition, x, y) for x, y in pairs]
        return Array(items, self.mux(condition, a.length, b.length), blank)

    def fits(self, value: Value, like: Value) -> int:
        """Whether `value` can be assigned to something of the type of `like`."""
        if not isinstance(value, Array):
            if isinstance(value, Word) and isinstance(like, int):
                raise Refusal("expected a bit, found an int")
            return TRUE
        if not isinstance(like, Array):
            raise Refusal("expected a single value, found an array")
        inner = self.fits(value.blank, like.blank)
        return self.circuit.and_(self.less(like.length, value.length) ^ 1, inner)

    def cast(self, value: Value, like: Value, fits: bool = False) -> Value:
        """Pad or truncate to the type of `like`. Where the value `fits`, nothing needs cutting off."""
        if not isinstance(like, Array):
            return self._scalar(value, like)
        if isinstance(value, Array) and value.length is like.length and self._same_type(value.blank, like.blank):
            return value
        self._visit(len(like.items))
        items = self._lifted(value).items[: len(like.items)]
        items = [self.cast(item, like.blank, fits) for item in items]
        if not (fits and isinstance(value, Array)):
            items = self.masked(items, like.length, like.blank)
        return Array(items + [like.blank] * (len(like.items) - len(items)), like.length, like.blank)

    def masked(self, items: list[Value], length: Word, blank: Value) -> list[Value]:
        """The items, with blanks from `length` on."""
        sure = max(length.low, 0)
        rest = enumerate(items[sure:], sure)
        return items[:sure] + [self.select(self.less(self.constant(k), length), item, blank) for k, item in rest]

    def same(self, a: Value, b: Value) -> int:
        """Sketch's `==`, which does not pad."""
        if isinstance(a, int) and isinstance(b, int):
            return self.circuit.iff(a, b)
        if not isinstance(a, Array) and not isinstance(b, Array):
            return self.equal(self.as_word(a), self.as_word(b))
        a, b = self._lifted(a), self._lifted(b)
        self._visit(len(a.items))
        result = self.circuit.and_(self.equal(a.length, b.length), self.same(a.blank, b.blank))
        return result and self.circuit.all_([result, *map(self.same, a.items, b.items)])

    def within(self, array: Array, start: Word, length: Word | None) -> int:
        """Whether an element, or with a length a slice, lies inside the array."""
        if length is None:
            return self.circuit.and_(start.sign ^ 1, self.less(start, array.length))
        overruns = self.less(array.length, self.add(start, length))
        return self.circuit.any_((start.sign, length.sign, overruns)) ^ 1

    def read(self, array: Array, start: Word, length: Word | None) -> Value:
        if length is None:
            return self._element(array, start, 0)
        items = [self._element(array, start, k) for k in range(min(length.high, len(array.items)))]
        self._visit(len(items))
        length = self.clamped(length, 0, len(items))
        return Array(self.masked(items, length, array.blank), length, array.blank)

    def write(self, array: Array, start: Word, length: Word | None, value: Value) -> Array:
        """The array with an element or a slice replaced by a value of just that type."""
        if length is None and start.is_constant and 0 <= start.low < array.length.high:
            return array.replaced(start.low, value, self)
        new = value.items if length is not None and isinstance(value, Array) else [value]
        self.spend(len(array.items) // tuning.COPIES_PER_OPERATION)
        items = list(array.items)
        for first in range(max(start.low, 0), min(start.high + 1, len(items))):
            self._visit(len(new))
            here = self.equal(start, self.constant(first))
            for k, item in enumerate(new[: len(items) - first] if here != FALSE else ()):
                inside = TRUE if length is None else self.less(self.constant(k), length)
                items[first + k] = self.select(self.circuit.and_(here, inside), item, items[first + k])
        return Array(items, array.length, array.blank)

    def bitwise(self, operator: str, a: Value, b: Value, mask: Sequence[int] = ()) -> Value:
        """`&`, `|`, `^`, wrapping `+`, or `{|}`, which takes b where the mask is set."""
        like = self.join(a, b)
        x, y = bits_of(self.cast(a, like, fits=True)), bits_of(self.cast(b, like, fits=True))
        if operator == "+":
            return self._vector(self.ripple(x, y)[:-1], like)
        if operator == "{|}":
            return self._vector([self.circuit.ite(m, q, p) for m, p, q in zip(mask, x, y, strict=False)], like)
        gate = {"&": self.circuit.and_, "|": self.circuit.or_, "^": self.circuit.xor}[operator]
        return self._vector(list(map(gate, x, y)), like)

    def invert(self, a: Value) -> Value:
        return self._vector([bit ^ 1 for bit in bits_of(a)], a)

    def shift(self, a: Array, amount: Word, left: bool) -> Value:
        bits = bits_of(a)
        for k, wanted in enumerate(amount.bits):
            self._visit(len(bits))
            step = min(1 << k, len(bits))
            moved = [FALSE] * step + bits[: len(bits) - step] if left else bits[step:] + [FALSE] * step
            bits = [self.circuit.ite(wanted, x, y) for x, y in zip(moved, bits, strict=True)]
        return self._vector(bits, a)

    def _visit(self, items: int) -> None:
        self.spend(1 + items // tuning.ITEMS_PER_OPERATION)

    def _vector(self, bits: list[int], like: Value) -> Value:
        if not isinstance(like, Array):
            return bits[0]
        self._visit(len(bits))
        return Array(self.masked(list(bits), like.length, FALSE), like.length, FALSE)

    def _lifted(self, value: Value) -> Array:
        return value if isinstance(value, Array) else Array([value], self.constant(1), self.blank_of(value))

    def _longer(self, a: Word, b: Word) -> Word:
        return self.mux(self.less(a, b), b, a)

    def _same_type(self, a: Value, b: Value) -> bool:
        if isinstance(a, Array) and isinstance(b, Array):
            return a.length is b.length and self._same_type(a.blank, b.blank)
        return a is b

    def _scalar(self, value: Value, like: Value) -> Value:
        if isinstance(value, Array):
            if isinstance(like, Word) and isinstance(value.blank, int):
                self._visit(len(value.items))
                return self.unsigned(bits_of(value))
            return self._scalar(value.items[0] if value.items else value.blank, like)
        if isinstance(like, Word):
            return self.as_word(value)
        return value if isinstance(value, int) else self.equal(self.as_word(value), self.zero) ^ 1

    def _element(self, array: Array, start: Word, offset: int) -> Value:
        """Item `start + offset`, by a tree of multiplexers. Where there is none, any item will do."""
        low, high = max(start.low, 0), min(start.high, len(array.items) - 1 - offset)
        if low >= high:
            return array.items[low + offset] if low == high else array.blank
        self._visit(high - low)
        level = {k: array.items[k + offset] for k in range(low, high + 1)}
        for bit in start.bits[: high.bit_length()]:
            above: dict[int, Value] = {}
            for k, item in level.items():
                above[k >> 1] = self.select(bit, item, above[k >> 1]) if k >> 1 in above else item
            level = above
        return level[0]


def _padded(array: Array, size: int) -> list[Value]:
    return array.items + [array.blank] * (size - len(array.items))
