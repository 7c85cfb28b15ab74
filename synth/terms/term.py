"""Terms with Python's operators."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import NoReturn, SupportsIndex, TypeAlias

from encoders.words import term as words
from encoders.words.builder import Words
from idsolver.base.errors import InputError

Operand: TypeAlias = "Term | SupportsIndex"
WIDEST = 16_384
"""The most bits of a term. A product of wider terms has over a billion gates."""


class TermError(InputError, TypeError):
    """A term is used in a way that has no meaning."""


def checked_width(width: object) -> int:
    if isinstance(width, bool) or not isinstance(width, SupportsIndex) or not 1 <= operator.index(width) <= WIDEST:
        raise TermError(f"a width is a number of bits from 1 to {WIDEST:,}, got {width!r}")
    return operator.index(width)


def inner(value: object, width: int, table: Words, signed: bool | None = None) -> words.Term:
    """An operand as a term of that width. `signed` says how the operator reads it, if that matters."""
    if isinstance(value, Term):
        if value._words is not table:
            raise TermError(f"{value!r} belongs to another problem")
        if value.width != width:
            advice = f".zext({width}) or .sext({width})" if value.width < width else f"[:{width}], or widen the other"
            raise TermError(f"expected {width} bits, got {value!r}: write {advice}")
        return value._inner()
    if not isinstance(value, int | SupportsIndex):
        raise TermError(f"expected a term or an int, got {type(value).__name__}")
    number, half = operator.index(value), 1 << width - 1
    low, high = 0 if signed is False else -half, half - 1 if signed else 2 * half - 1
    if not low <= number <= high:
        is_sign = signed is False and -half <= number < 0
        advice = "use a signed form, such as .slt or .sdiv" if is_sign else "widen the term with .zext or .sext"
        raise TermError(f"{number:#x} does not fit in {width} bits, which here hold {low:#x} to {high:#x}: {advice}")
    return table.constant(number, width)


def _binary(
    build: Callable[..., words.Term], signed: bool | None = None, swapped: bool = False
) -> Callable[[Term, Operand], Term]:
    def method(self: Term, other: Operand) -> Term:
        if isinstance(other, Term) and other.width > self.width:
            inner(self, other.width, other._words)
        pair = self._inner(), inner(other, self.width, self._words, signed)
        return Term(build(self._words, *pair[:: -1 if swapped else 1], *[True] * bool(signed)))

    return method


class Term:
    """A vector of bits, which wraps at its width and is unsigned. A condition is a term of one bit.

    An operand is a term of the same width, or an int that fits. As in SMT-LIB, `x // 0` is all ones and `x % 0` is x.
    """

    __array_ufunc__ = None  # so that a numpy integer on the left leaves the operator to us

    def __init__(self, term: words.Term) -> None:
        self._term, self._words = term, term.words

    def _inner(self) -> words.Term:
        return self._term

    @property
    def width(self) -> int:
        return self._term.width

    __add__, __radd__ = _binary(Words.add), _binary(Words.add, swapped=True)
    __sub__, __rsub__ = _binary(Words.sub), _binary(Words.sub, swapped=True)
    __mul__, __rmul__ = _binary(Words.mul), _binary(Words.mul, swapped=True)
    __and__, __rand__ = _binary(Words.and_), _binary(Words.and_, swapped=True)
    __or__, __ror__ = _binary(Words.or_), _binary(Words.or_, swapped=True)
    __xor__, __rxor__ = _binary(Words.xor), _binary(Words.xor, swapped=True)
    __floordiv__, __rfloordiv__ = _binary(Words.div, False), _binary(Words.div, False, swapped=True)
    __mod__, __rmod__ = _binary(Words.rem, False), _binary(Words.rem, False, swapped=True)
    __lshift__, __rlshift__ = _binary(Words.shl, False), _binary(Words.shl, False, swapped=True)
    __rshift__, __rrshift__ = _binary(Words.shr, False), _binary(Words.shr, False, swapped=True)
    __lt__, __gt__ = _binary(Words.less, False), _binary(Words.less, False, swapped=True)
    __le__, __ge__ = _binary(Words.at_most, False), _binary(Words.at_most, False, swapped=True)
    slt, sgt = _binary(Words.less, True), _binary(Words.less, True, swapped=True)
    sle, sge = _binary(Words.at_most, True), _binary(Words.at_most, True, swapped=True)
    sdiv, srem = _binary(Words.div, True), _binary(Words.rem, True)
    ashr = _binary(lambda table, a, b: table.shr(a, b, True), False)

    def __eq__(self, other: Operand) -> Term:  # type: ignore[override]
        return _binary(Words.equal)(self, other)

    def __ne__(self, other: Operand) -> Term:  # type: ignore[override]
        return ~(self == other)

    __hash__ = object.__hash__

    def __invert__(self) -> Term:
        return Term(self._words.not_(self._inner()))

    def __neg__(self) -> Term:
        return Term(self._words.neg(self._inner()))

    def zext(self, width: int) -> Term:
        """The same number in `width` bits."""
        return self._widened(width, False)

    def sext(self, width: int) -> Term:
        """The same signed number in `width` bits."""
        return self._widened(width, True)

    def _widened(self, width: int, signed: bool) -> Term:
        if checked_width(width) < self.width:
            raise TermError(f"{self!r} has over {width} bits: give the whole new width, or cut it with [:{width}]")
        return Term(self._words.resize(self._inner(), checked_width(width), signed))

    def concat(self, *lower: Term) -> Term:
        return concat(self, *lower)

    def ite(self, then: Operand, otherwise: Operand, width: int | None = None) -> Term:
        return ite(self, then, otherwise, width)

    def implies(self, other: Operand) -> Term:
        return Term(self._words.implies(condition(self, self._words), condition(other, self._words)))

    def __getitem__(self, key: int | slice) -> Term:
        """Bit 0 is the least significant, and slices are Python's: `x[4:8]` is the upper half of a byte."""
        ends = (key.start, key.stop) if isinstance(key, slice) else (key,)
        if any(isinstance(each, Term) for each in ends):
            raise TermError("a position must be an int: for one that is a term, write (x >> position)[0]")
        if any(x is not None and not -self.width <= x < self.width + isinstance(key, slice) for x in ends):
            raise TermError(f"{self!r} has the bits 0 to {self.width - 1}")
        places, whole = range(self.width)[key], self._inner()
        if isinstance(places, int):
            return Term(self._words.extract(whole, places))
        if not places:
            low, high = places.stop, places.start + 1
            raise TermError(
                f"this slice is empty: the lower bit comes first, and the end is left out, as in [{low}:{high}]"
            )
        if places.step == 1:
            return Term(self._words.extract(whole, places.start, len(places)))
        return Term(self._words.concat(self._words.extract(whole, k) for k in reversed(places)))

    def __len__(self) -> int:
        return self.width

    def __iter__(self) -> Iterator[Term]:
        return (self[k] for k in range(self.width))

    def __bool__(self) -> NoReturn:
        raise TermError(
            "a term has no truth value before it is solved: write `a & b`, `a | b` and `~a` for `and`, `or` and `not`, "
            "with brackets as in `(0 < x) & (x < 9)`, and `synth.ite(c, a, b)` for `if`, `min` and `max`"
        )

    def __truediv__(self, _: object) -> NoReturn:
        raise TermError("terms are whole numbers: write `a // b`, or `a.sdiv(b)` for signed ones")

    __rtruediv__ = __truediv__

    def __repr__(self) -> str:
        from synth.terms.dialects import as_written

        return f"<{as_written(self._term)}: {self.width} bit{'s' * (self.width > 1)}>"


def condition(value: object, table: Words) -> words.Term:
    if isinstance(value, Term) and value.width > 1:
        raise TermError(f"expected a condition, got {value!r}: compare it, as in `x != 0`")
    if not isinstance(value, Term | bool):
        raise TermError(f"expected a condition, got {type(value).__name__}")
    return inner(value, 1, table)


def concat(first: Term, *lower: Term) -> Term:
    """The terms side by side, the most significant first."""
    if not all(isinstance(each, Term) for each in (first, *lower)):
        raise TermError("an int has no width to concatenate: write problem.constant(value, width)")
    checked_width(sum(each.width for each in (first, *lower)))
    return Term(first._words.concat([inner(each, each.width, first._words) for each in (first, *lower)]))


def ite(test: Term | bool, then: Operand, otherwise: Operand, width: int | None = None) -> Term:
    """`then` where the condition holds, and else `otherwise`. If both are ints, `width` must be given."""
    terms = [each for each in (then, otherwise) if isinstance(each, Term)]
    owner = next((each for each in (test, *terms) if isinstance(each, Term)), None)
    if owner is None or not (terms or width):
        raise TermError("a choice between ints needs a term as its condition, and a width: write ite(c, 1, 0, width=8)")
    table, bits = owner._words, max(each.width for each in terms) if width is None else checked_width(width)
    return Term(table.ite(condition(test, table), inner(then, bits, table), inner(otherwise, bits, table)))
