"""Tokens, syntax trees and the precedence parser that both grammars extend.

A table-driven LALR parser does not fit TLSF, whose function cases follow one another with no
separator, and building its tables would cost more than most specifications take to solve.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from encoders.ltl.read import limits
from encoders.toolbox.traversal import Call
from idsolver.base.errors import InputError
from idsolver.base.source import Source

PAST_PREFIX = ("Y", "Z", "H", "O")
PAST_INFIX = ("S", "T")


class Token(NamedTuple):
    kind: str  # name, number, string, symbol or end
    text: str
    start: int
    end: int


class Node:
    """An operator with its operands, and the span of its text."""

    __slots__ = ("args", "end", "op", "start", "text")

    def __init__(self, op: str, args: tuple[Node, ...], start: int, end: int, text: str = ""):
        self.op, self.args, self.start, self.end = op, args, start, end
        self.text = text  # of a name or a number


class Infix(NamedTuple):
    op: str
    level: int
    right: bool


def infix_table(*levels: tuple[str, Mapping[str, str]]) -> dict[str, Infix]:
    """Spellings to operators, from (associativity, {operator: spellings}), loosest level first."""
    return {
        spelling: Infix(op, level, associativity == "right")
        for level, (associativity, operators) in enumerate(levels, start=1)
        for spelling, op in spelling_table(operators).items()
    }


def spelling_table(operators: Mapping[str, str]) -> dict[str, str]:
    return {spelling: op for op, spellings in operators.items() for spelling in spellings.split()}


def stray_character(source: Source, offset: int) -> InputError:
    character = source.text[offset]
    if character == '"':
        return source.error(offset, "this string is never closed; expected '\"'")
    return source.error(offset, f"unexpected character {character!r}")


class Parser:
    """Precedence climbing. A grammar gives the table of infix operators and `operand`."""

    INFIX: ClassVar[dict[str, Infix]]
    AT_END = "the text ends here"

    def __init__(self, source: Source, tokens: list[Token], end: int | None = None) -> None:
        self.source = source
        end = len(source.text.rstrip()) if end is None else end
        self._tokens = [*tokens, Token("end", "", end, end)]
        self._position = 0
        self._depth = 0

    def operand(self) -> Call[Node]:
        raise NotImplementedError

    def expression(self, level: int = 0) -> Call[Node]:
        """The longest expression whose outermost operator binds tighter than `level`."""
        self._depth += 1
        if self._depth > limits.NESTING:
            raise self.error(f"nested deeper than the limit of {limits.NESTING:,} levels")
        left: Node = yield self.operand()
        while (infix := self.infix()) and infix.level > level:
            self.take()
            right = yield self.expression(infix.level - infix.right)
            left = self.node(infix.op, left.start, left, right)
        self._depth -= 1
        return left

    def infix(self) -> Infix | None:
        token = self.peek()
        return None if token.kind == "string" else self.INFIX.get(token.text)

    def bracketed(self, start: int, closing: str) -> Call[Node]:
        inner: Node = yield self.expression()
        inner.start, inner.end = start, self.expect(closing).end
        return inner

    def node(self, op: str, start: int, *args: Node, text: str = "") -> Node:
        """A node that ends with the last token taken."""
        return Node(op, args, start, self._tokens[self._position - 1].end, text)

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._position + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        token = self.peek()
        self._position += token.kind != "end"
        return token

    def at(self, *texts: str) -> bool:
        token = self.peek()
        return token.text in texts and token.kind != "string"

    def accept(self, *texts: str) -> bool:
        return self.at(*texts) and bool(self.take())

    def expect(self, *texts: str) -> Token:
        if not self.at(*texts):
            raise self.expected(" or ".join(f"'{text}'" for text in texts))
        return self.take()

    def expect_kind(self, kind: str, what: str) -> Token:
        if self.peek().kind != kind:
            raise self.expected(what)
        return self.take()

    def number(self) -> Node:
        if len(self.peek().text.lstrip("0")) > limits.NUMBER_BITS:
            raise self.error(f"this number is past the limit of {limits.NUMBER_BITS} bits")
        token = self.expect_kind("number", "a number")
        return self.node("number", token.start, text=token.text.lstrip("0") or "0")

    def expected(self, what: str) -> InputError:
        token = self.peek()
        ending = self.AT_END if len(self._tokens) > 1 else "the text is empty"
        found = ending if token.kind == "end" else f"found {token.text[:40]!r}"
        return self.error(f"expected {what}, but {found}")

    def error(self, message: str) -> InputError:
        return self.source.error(self.peek().start, message)
