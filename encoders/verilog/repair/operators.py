"""Verilog's operators, names and numbers as forms."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Final, NamedTuple

from pyslang.ast import BinaryOperator as Binary
from pyslang.ast import UnaryOperator as Unary

from encoders.verilog.decode.dialect import CHOICE, EQUALITY, ORDER, PRODUCT, SHIFT, SUM, UNARY, literal
from encoders.verilog.read.logic import Logic
from encoders.verilog.read.model import Value
from encoders.verilog.repair import tuning
from encoders.verilog.repair.forms import NODE, Apply, Fixed, Form, Number, OneOf, View
from encoders.words.printing import Text, infix
from idsolver.formats.verilog import spelt

BINARY: Final = {
    "||": (Binary.LogicalOr, 2),
    "&&": (Binary.LogicalAnd, 3),
    "|": (Binary.BinaryOr, 4),
    "^": (Binary.BinaryXor, 5),
    "~^": (Binary.BinaryXnor, 5),
    "&": (Binary.BinaryAnd, 6),
    "==": (Binary.Equality, EQUALITY),
    "!=": (Binary.Inequality, EQUALITY),
    "===": (Binary.CaseEquality, EQUALITY),
    "!==": (Binary.CaseInequality, EQUALITY),
    "<": (Binary.LessThan, ORDER),
    "<=": (Binary.LessThanEqual, ORDER),
    ">": (Binary.GreaterThan, ORDER),
    ">=": (Binary.GreaterThanEqual, ORDER),
    "<<": (Binary.LogicalShiftLeft, SHIFT),
    ">>": (Binary.LogicalShiftRight, SHIFT),
    "<<<": (Binary.ArithmeticShiftLeft, SHIFT),
    ">>>": (Binary.ArithmeticShiftRight, SHIFT),
    "+": (Binary.Add, SUM),
    "-": (Binary.Subtract, SUM),
    "*": (Binary.Multiply, PRODUCT),
    "/": (Binary.Divide, PRODUCT),
    "%": (Binary.Mod, PRODUCT),
}
PREFIX: Final = {
    "!": Unary.LogicalNot,
    "~": Unary.BitwiseNot,
    "-": Unary.Minus,
    "&": Unary.BitwiseAnd,
    "|": Unary.BitwiseOr,
    "^": Unary.BitwiseXor,
    "~&": Unary.BitwiseNand,
    "~|": Unary.BitwiseNor,
    "~^": Unary.BitwiseXnor,
}
SYMBOLS: Final[dict[object, str]] = {op: symbol for symbol, (op, _) in BINARY.items()}
SYMBOLS.update({op: symbol for symbol, op in PREFIX.items()})
_BASED = re.compile(r"(\d*\s*'[sS]?([bodhBODH])\s*)([\w?]+)")


class Name(NamedTuple):
    """A signal or a named constant, as it is written in its scope."""

    text: str
    width: int
    signed: bool = False
    value: int | None = None
    """Of a constant."""
    indices: range | None = None
    """Those of its bits, the lowest first, if an index picks one."""
    enumeration: str = ""
    """Its type, if that is an enumeration."""


def name(named: Name) -> Form:
    if (value := named.value) is None:
        return Fixed(Text(spelt(named.text)), lambda view: view.read(named.text))
    return Fixed(Text(spelt(named.text)), lambda view: view.logic.number(value, max(value.bit_length(), 1)))


def bits_of(named: Name, low: int, width: int = 1) -> Form:
    assert named.indices is not None
    index = f"{named.indices[low + width - 1]}:" * (width > 1) + str(named.indices[low])

    def value(view: View) -> Value:
        return view.logic.extract(view.logic.resize(view.read(named.text), named.width), low, width)

    # It counts as larger than a comparison, since `count == DEPTH` outlives a change of DEPTH and `count[2]` does not.
    return Fixed(Text(f"{spelt(named.text)}[{index}]"), value, 3 * NODE + 1)


def constant(value: int, width: int, text: str | None = None) -> Form:
    return Fixed(Text(text or plain_number(value, width)), lambda view: view.logic.number(value, width), NODE + 1)


def plain_number(value: int, width: int) -> str:
    return str(value) if width > 1 and not value >> 16 else literal(value, width)


def respelt(old: str, value: int, width: int) -> str:
    """A number in the manner of an old literal: with its size, its base, and its groups of digits."""
    found = _BASED.fullmatch(old)
    if found is None:
        return str(value) if old[:1].isdigit() and not value >> 31 else plain_number(value, width)
    base, pattern = found[2].lower(), found[3]
    digits = format(value, "d" if base == "d" else f"0{len(pattern.replace('_', ''))}{base.replace('h', 'x')}")
    digits = digits.upper() if pattern.isupper() else digits
    if len(digits) == len(pattern.replace("_", "")):
        rest = iter(digits)
        digits = "".join(mark if mark == "_" else next(rest) for mark in pattern)
    return found[1] + digits


def near(old: int, width: int, others: Iterable[int] = (), listed: int = tuning.LISTED_BITS) -> list[int]:
    """Numbers that may have been meant in place of an old one, the nearest first."""
    found = [old + 1, old - 1, *(old ^ 1 << k for k in range(width)), 0, 1, (1 << width) - 1, old * 2, old // 2]
    found += [old + 2, old - 2, *others, *(range(1 << width) if width <= listed else ())]
    return [value for value in dict.fromkeys(found) if value != old and 0 <= value < 1 << width]


def any_number(width: int, others: Iterable[int] = ()) -> Form:
    if width > tuning.WIDEST_NUMBER:
        return OneOf(constant(0, width), constant(-1, width, f"{{{width}{{1'b1}}}}"))
    likely = [0, *near(0, width, others, tuning.LISTED_BITS // 2)]
    return Number(width, lambda value: plain_number(value, width), likely)


def computed(symbol: str, logic: Logic, a: Value, b: Value, signed: bool = False, width: int = 0) -> Value:
    """With operands that are first brought to one width, and at least to that."""
    op, precedence = BINARY[symbol]
    if precedence > BINARY["&&"][1]:
        width = max(width, a.width, b.width * (precedence != SHIFT))
        a, b = logic.resize(a, width, signed), b if precedence == SHIFT else logic.resize(b, width, signed)
    return logic.binary(op, a, b, signed)


def binary(symbol: str, left: Form, right: Form, width: int = 0, signed: bool = False) -> Form:
    """`width` is that of its context."""
    precedence = BINARY[symbol][1]
    clear = EQUALITY if precedence <= BINARY["&&"][1] else SUM if EQUALITY <= precedence <= ORDER else PRODUCT
    return Apply(
        lambda a, b: infix(symbol, precedence, a, b, clear),
        lambda logic, a, b: computed(symbol, logic, a, b, signed, width),
        left,
        right,
    )


def prefixed(symbol: str, operand: Form, width: int = 0) -> Form:
    def compute(logic: Logic, a: Value) -> Value:
        return logic.unary(PREFIX[symbol], logic.resize(a, max(width, a.width)) if symbol in ("~", "-") else a)

    size = NODE - (symbol in ("!", "~"))
    return Apply(lambda a: Text(symbol + a.at(UNARY + 1), UNARY), compute, operand, size=size)


def either_way(condition: Form, symbol: str = "!") -> Form:
    return OneOf(condition, prefixed(symbol, condition))


def choice(condition: Form, then: Form, otherwise: Form) -> Form:
    def compute(logic: Logic, test: Value, a: Value, b: Value) -> Value:
        width = max(a.width, b.width)
        return logic.conditional(logic.boolean(test), logic.resize(a, width), logic.resize(b, width))

    def spell(test: Text, a: Text, b: Text) -> Text:
        return Text(f"{test.at(CHOICE + 1)} ? {a.at(CHOICE + 1)} : {b.at(CHOICE)}", CHOICE)

    return Apply(spell, compute, condition, then, otherwise)
