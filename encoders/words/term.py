"""A term: an operator on other terms, with its sort, the range of its values and its place in the source.

There are two kinds of sort. A term of width 0 is an exact integer, which never wraps. Any other is a bit vector,
whose value is its unsigned number. A Boolean is a vector of width 1.
"""

from __future__ import annotations

import enum
from collections.abc import Container, Iterable
from typing import TYPE_CHECKING, Final, NamedTuple

if TYPE_CHECKING:
    from encoders.words.builder import Words

INTEGER: Final = 0
"""The width that stands for an exact integer."""


class Op(enum.IntEnum):
    """`evaluation.meaning` defines each of these."""

    CONSTANT = enum.auto()
    VARIABLE = enum.auto()
    ADD = enum.auto()
    SUB = enum.auto()
    MUL = enum.auto()
    DIV = enum.auto()
    REM = enum.auto()
    AND = enum.auto()
    OR = enum.auto()
    XOR = enum.auto()
    NOT = enum.auto()
    SHL = enum.auto()
    SHR = enum.auto()
    EQUAL = enum.auto()
    LESS = enum.auto()
    ITE = enum.auto()
    CONCAT = enum.auto()
    EXTRACT = enum.auto()
    RESIZE = enum.auto()


class Range(NamedTuple):
    """Bounds on a term's value, and on its value as a two's complement number. For an integer they are the same."""

    low: int
    high: int
    signed_low: int
    signed_high: int


class Term:
    """Made by `Words`, which makes each term once, so `is` compares them. Operands are older than their term.

    `parameter` is the value of a CONSTANT and the lowest bit of an EXTRACT. For DIV, REM, SHR, LESS and RESIZE it is
    1 if vector operands are read as signed. The operands of a CONCAT come most significant first.
    """

    __slots__ = (
        "high",
        "index",
        "low",
        "name",
        "op",
        "operands",
        "parameter",
        "place",
        "signed_high",
        "signed_low",
        "width",
        "words",
    )

    def __init__(
        self, words: Words, op: Op, operands: tuple[Term, ...], parameter: int, width: int, bounds: Range
    ) -> None:
        self.words = words
        self.index: int = len(words.terms)
        self.op = op
        self.operands = operands
        self.parameter = parameter
        self.width = width
        self.low, self.high, self.signed_low, self.signed_high = bounds
        self.name = ""
        """Of a variable."""
        self.place: object = words.place
        """Where in the source the term was first made, in the front end's own form."""

    @property
    def is_constant(self) -> bool:
        """If so, `low` is its value."""
        return self.low == self.high

    def interval(self, signed: bool) -> tuple[int, int]:
        return (self.signed_low, self.signed_high) if signed else (self.low, self.high)

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value: compare it with `is`")

    def __repr__(self) -> str:
        what = self.name or (self.low if self.is_constant else f"{self.op.name} #{self.index}")
        return f"<{what}: {self.width or 'integer'}>"

    def __reduce__(self) -> tuple[object, ...]:
        # Through the flat table, because pickling operands would recurse as deep as the term is.
        return _term_at, (self.words, self.index)


def _term_at(words: Words, index: int) -> Term:
    return words.terms[index]


def below(roots: Iterable[Term], known: Container[Term] = ()) -> list[Term]:
    """The terms at and under the roots, operands first, stopping at the known ones."""
    found: dict[int, Term] = {}
    stack = list(roots)
    while stack:
        term = stack.pop()
        if term.index not in found and term not in known:
            found[term.index] = term
            stack += term.operands
    return [found[index] for index in sorted(found)]


def variables(roots: Iterable[Term]) -> list[Term]:
    """The variables that the roots read, oldest first."""
    return [term for term in below(roots) if term.op is Op.VARIABLE]


def width_of(low: int, high: int) -> int:
    """The bits that this range needs, in two's complement if it has negative numbers."""
    return high.bit_length() if low >= 0 else max((~low).bit_length(), max(high, 0).bit_length()) + 1


def as_signed(value: int, width: int) -> int:
    """A vector's value as a two's complement number. An integer stays as it is."""
    return value - (value >> width - 1 << width) if width else value
