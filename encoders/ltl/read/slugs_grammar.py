"""The syntax of a formula in the files of slugs, which is one line in prefix or in infix notation."""

from __future__ import annotations

import re
from collections.abc import Container

from encoders.ltl.read.integers import COMPARISONS
from encoders.ltl.read.syntax import Node, Parser, Token, infix_table, spelling_table, stray_character
from encoders.toolbox.traversal import Call, run
from idsolver.base.source import Source

_INFIX = infix_table(
    ("left", {"iff": "<-> <-->"}),
    ("left", {"implies": "-> -->"}),
    ("left", {"or": r"| || \/"}),
    ("left", {"and": "& && /\\"}),
    ("left", {op: op for op in COMPARISONS}),
    ("left", {"+": "+"}),
)
_PREFIX = spelling_table({"not": "! ~", "X": "X next ()"})
_CLOSING = {"(": ")", "[": "]"}
_CONSTANTS = spelling_table({"true": "TRUE", "false": "FALSE"})
_POLISH = {"!": ("not", 1), "&": ("and", 2), "|": ("or", 2), "^": ("xor", 2)}
_SIGNS = sorted((s for s in (*_INFIX, *_PREFIX, *"()[]") if not s.isalpha()), key=len, reverse=True)
_TOKEN = re.compile(
    rf"\s*(?:(?P<symbol>{'|'.join(map(re.escape, _SIGNS))})|(?P<number>[0-9]+)|(?P<name>[\w.@]+'*)|(?P<stray>\S))"
)
_WORD = re.compile(r"\S+")
_REFUSED = {
    "-": "slugs has no subtraction: write a + 1 = b for a = b - 1",
    "*": "slugs has no multiplication: write a sum",
    "^": "slugs has ^ in prefix notation only: write !(a <-> b)",
    "#": "a comment takes a line of its own",
    **dict.fromkeys("GFUW", "the section says when a formula holds: slugs has no G, F, U or W"),
}


def parse_line(source: Source, start: int, end: int, declared: Container[str]) -> Node:
    """The formula in this span of the text."""
    first, *rest = [word for word in source.text[start:end].split() if word != "!"] or ["&"]
    if first in (*_POLISH, "$") or (not rest and (first in ("0", "1") or first.removesuffix("'") in declared)):
        words = [Token("name", word[0], *word.span()) for word in _WORD.finditer(source.text, start, end)]
        parser: Parser = _PrefixParser(source, words, end)
    else:
        parser = _InfixParser(source, _tokens(source, start, end, declared), end)
    tree = run(parser.expression())
    parser.expect_kind("end", "the end of the line" if not parser.INFIX else "an operator or the end of the line")
    return tree


def _tokens(source: Source, start: int, end: int, declared: Container[str]) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(source.text, start, end):
        kind = str(match.lastgroup)
        word, span = match[kind], match.span(kind)
        if word in _REFUSED and word not in declared:
            raise source.error(span[0], _REFUSED[word])
        if kind == "stray":
            raise stray_character(source, span[0])
        is_keyword = (word in _PREFIX or word in _CONSTANTS) and word not in declared
        tokens.append(Token("symbol" if is_keyword else kind, word, *span))
    return tokens


class _InfixParser(Parser):
    INFIX = _INFIX
    AT_END = "the line ends here"

    def operand(self) -> Call[Node]:
        token = self.peek()
        node: Node
        if token.kind == "name":
            node = self.node("name", self.take().start, text=token.text)
        elif token.kind == "number":
            node = self.number()
        elif token.text in _CLOSING:
            node = yield self.bracketed(self.take().start, _CLOSING[token.text])
        elif token.text in _PREFIX:
            self.take()
            node = self.node(_PREFIX[token.text], token.start, (yield self.expression(_INFIX["&"].level)))
        elif token.text in _CONSTANTS:
            node = self.node(_CONSTANTS[token.text], self.take().start)
        else:
            raise self.expected("a variable, a constant, '(' or a prefix operator")
        return node


class _PrefixParser(Parser):
    """`$ n` starts a buffer of n formulas and stands for the last. Within it, `? k` recalls an earlier one."""

    INFIX = {}  # noqa: RUF012  (a class variable of Parser)
    AT_END = "the line ends here"

    def __init__(self, source: Source, tokens: list[Token], end: int) -> None:
        super().__init__(source, tokens, end)
        self._buffers: list[list[Node]] = []

    def operand(self) -> Call[Node]:
        token = self.expect_kind("name", "a variable, 0, 1 or an operator")
        operands: list[Node] = []
        if token.text in _POLISH:
            op, arity = _POLISH[token.text]
            for _ in range(arity):
                operands.append((yield self.expression()))
            return self.node(op, token.start, *operands)
        if token.text == "$":
            self._buffers.append(operands)
            for _ in range(self._number(range(1, 10**9), "the size of the buffer")):
                operands.append((yield self.expression()))
            return self._buffers.pop()[-1]
        if token.text == "?":
            earlier = self._buffers[-1] if self._buffers else []
            return earlier[self._number(range(len(earlier)), "the number of an earlier formula of the buffer")]
        return self.node({"0": "false", "1": "true"}.get(token.text, "name"), token.start, text=token.text)

    def _number(self, allowed: range, what: str) -> int:
        if not re.fullmatch("[0-9]{1,9}", self.peek().text) or int(self.peek().text) not in allowed:
            raise self.expected(what)
        return int(self.take().text)
