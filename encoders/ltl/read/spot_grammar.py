"""The syntax of LTL formulas as Spot reads them."""

from __future__ import annotations

import re
from collections.abc import Container

from encoders.ltl.read.syntax import (
    STRONG_NEXT,
    Node,
    Parser,
    Token,
    infix_table,
    past_refusal,
    spelling_table,
    stray_character,
)
from encoders.toolbox.traversal import Call, run
from idsolver.base.source import Source

_INFIX = infix_table(
    ("right", {"implies": "-> => --> → ⟶ ⇒ ⟹", "iff": "<-> <=> <--> ↔ ⇔"}),
    ("left", {"or": r"| || \/ + ∨ ∪"}),
    ("left", {"xor": "xor ^ ⊕"}),
    ("left", {"and": "& && /\\ * ∧ ∩"}),
    ("right", {"U": "U", "W": "W", "R": "R V", "M": "M"}),
)
_PREFIX = spelling_table({"not": "! ~ ¬", "X": "X () ○ ◯", "F": "F <> ◇ ⋄ ♢", "G": "G [] □ ⬜ ◻"})
_TIGHTEST = _INFIX["U"].level

_PUNCTUATION = ("(", ")", "[", "]", ":", "..", ",", "$", "=0", "=1")
_SIGNS = sorted((s for s in (*_INFIX, *_PREFIX, *_PUNCTUATION) if not s.isalpha()), key=len, reverse=True)
_STRING = r'"(?:[^"\\]|\\.)*"'
_TOKEN = re.compile(
    rf"""\s+ | /\*.*?\*/ | (?P<symbol>{"|".join(map(re.escape, _SIGNS))})
    | (?P<number>[0-9]+) | (?P<string>{_STRING}) | (?P<name>[A-Za-z_.][A-Za-z0-9_.]*)""",
    re.VERBOSE | re.DOTALL,
)
# Spot needs no space after these operators: GFa is G F a, and a Ub is a U b.
_LEADING_PREFIX = re.compile(r"[FGX](?![0-9])")
_LEADING_INFIX = re.compile(r"[UWRVM]|xor|to")


def parse_formula(source: Source, declared: Container[str]) -> Node:
    """The tree of a formula. A `declared` name such as Go is a signal, and not G applied to o."""
    parser = _SpotParser(source, _tokens(source, declared))
    tree = run(parser.expression())
    parser.expect_kind("end", "an operator or the end of the formula")
    return tree


def split_names(names: str) -> list[str]:
    """The names between commas. One in double quotes may hold anything, as in a formula."""
    items = (item.strip() for item in re.findall(rf"\s*{_STRING}\s*(?=,|$)|[^,]+", names, re.DOTALL))
    return [_unquoted(item) if re.fullmatch(_STRING, item, re.DOTALL) else item for item in items if item]


def _unquoted(string: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", string[1:-1])


def _tokens(source: Source, declared: Container[str]) -> list[Token]:
    text, position, after_operand = source.text, 0, False
    tokens = []
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match:
            raise stray_character(source, position)
        kind, word = match.lastgroup, match[0]
        if kind == "name" and (after_operand or len(word) == 1 or word not in declared):
            leading = (_LEADING_INFIX if after_operand else _LEADING_PREFIX).match(word)
            if leading:
                kind, word = "symbol", leading[0]
        if kind:
            tokens.append(Token(kind, word, position, position + len(word)))
            after_operand = kind != "symbol" or word in (")", "=0", "=1")
        position += len(word)
    return tokens


class _SpotParser(Parser):
    INFIX = _INFIX

    def starts_operand(self, token: Token) -> bool:
        return token.text in _PREFIX or super().starts_operand(token)

    def operand(self) -> Call[Node]:
        token = self.peek()
        node: Node
        if self.accept("("):
            node = yield self.bracketed(token.start, ")")
        elif token.kind == "symbol" and token.text in _PREFIX:
            node = yield self._prefix_operator()
        elif token.text.lower() in ("0", "1", "false", "true"):
            node = self.node("true" if self.take().text.lower() in ("1", "true") else "false", token.start)
        else:
            node = self._signal()
        return node

    def _signal(self) -> Node:
        token = self.peek()
        if token.kind not in ("name", "string"):
            raise self.expected("a signal, a constant, '(' or a prefix operator")
        name = self.take().text
        if name in ("Y", "Z", "H", "O") and self.starts_operand(self.peek()):
            raise self.source.error(token.start, past_refusal(name))
        if token.kind == "string":
            name = _unquoted(name)
        node = self.node("name", token.start, text=name)
        if self.accept("=0"):
            return self.node("not", token.start, node)
        self.accept("=1")
        return node

    def _prefix_operator(self) -> Call[Node]:
        token = self.take()
        op = _PREFIX[token.text]
        if op == "not" or not self.accept("["):
            return self.node(op, token.start, (yield self.expression(_TIGHTEST)))
        first, last = self._bounds(op)
        operand = yield self.expression(_TIGHTEST)
        if last is None:
            return self.node("bounded", token.start, first, first, self.node(op, token.start, operand), text="X")
        return self.node("bounded", token.start, *sorted((first, last), key=lambda n: int(n.text)), operand, text=op)

    def _bounds(self, op: str) -> tuple[Node, Node | None]:
        """Reads `n]`, `n:m]` or the unbounded `n:]`."""
        first = self._bound()
        last: Node | None = first
        if op != "X":
            self.expect(":", "..", ",", "to")
            last = None if self.accept("$") or self.at("]") else self._bound()
        self.expect("]")
        return first, last

    def _bound(self) -> Node:
        if self.at("!") or self.peek(1).text == "!":
            raise self.error(STRONG_NEXT)
        return self.number()
