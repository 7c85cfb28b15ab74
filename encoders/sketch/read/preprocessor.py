"""The C preprocessor's directives. They stay in the tokens' layout, so the output keeps them."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.read.constants import constant
from encoders.sketch.read.expressions import ExpressionParser
from encoders.sketch.read.macros import Macros
from encoders.sketch.read.tokens import HOLE_TOKENS, Token, scan, stray_error
from idsolver.base.source import Source

Loader = Callable[[Token, str], Source]
"""Finds the file that a token includes by name."""

_OPENERS = ("if", "ifdef", "ifndef")


class Expansion(NamedTuple):
    """Tokens `first` to `last` stand for `text`, a macro call or an `#include` line.

    `head` and `tail` are the layout inside the included file, before and after its tokens.
    """

    first: int
    last: int
    text: str
    head: str
    tail: str


@dataclass
class _Conditional:
    opened: Token
    active: bool
    decided: bool
    has_else: bool = False


class Preprocessor:
    """Turns one file into `tokens`, and notes the outermost `expansions` among them."""

    def __init__(self, source: Source, load: Loader, definitions: Iterable[str] = ()) -> None:
        self.tokens: list[Token] = []
        self.expansions: list[Expansion] = []
        self._load = load
        self._macros = Macros()
        self._once: set[str] = set()
        self._layout: list[str] = []
        self._read = 0
        for definition in ("__SKETCH__", *definitions):
            name, equals, value = definition.partition("=")
            *line, end = scan(Source(f"{name} {value if equals else 1}", "--fe-def"))
            self._macros.define(_name(end, line), line[1:])
        self._emit(self._file(source, 0))

    def _file(self, source: Source, depth: int) -> Token:
        """Emit a file's tokens, and return its end token."""
        queue = deque(islice(scan(source), tuning.TOKENS - self._read + 1))
        self._read += len(queue)
        if self._read > tuning.TOKENS:
            raise queue[-1].error(f"the program is over the limit of {tuning.TOKENS:,} tokens")
        conditionals: list[_Conditional] = []
        while queue[0].kind != "end":
            token = queue[0]
            if token.text == "#" and token.starts_line:
                self._directive(_line(queue), conditionals, depth)
            elif conditionals and not conditionals[-1].active:
                self._keep(_line(queue))
            elif token.text in self._macros:
                self._call(queue, depth)
            else:
                self._emit(queue.popleft())
        if conditionals:
            raise conditionals[-1].opened.error("this conditional is never closed; expected #endif")
        return queue[0]

    def _emit(self, token: Token) -> None:
        if token.kind == "stray":
            raise stray_error(token)
        if self._layout:
            token.lead = self._take_layout() + token.lead
        token.index = len(self.tokens)
        self.tokens.append(token)

    def _take_layout(self) -> str:
        layout = "".join(self._layout)
        self._layout.clear()
        return layout

    def _keep(self, line: list[Token]) -> None:
        """Keep a line that is not code, unless it would bring a hole into the output."""
        if any(token.text in HOLE_TOKENS for token in line):
            self._layout.append(line[0].lead.rstrip(" \t").removesuffix("\n"))
        else:
            self._layout.append(line[0].lead + _text(line[0], line[-1]))

    def _call(self, queue: deque[Token], depth: int) -> None:
        name = queue[0]
        tokens, last = self._macros.expand_next(queue)
        if not tokens:
            self._layout.append(name.lead + _text(name, last))
        for token in tokens:
            self._emit(token)
        if tokens and depth == 0:
            span = tokens[0].index, tokens[-1].index
            self.expansions.append(Expansion(*span, _text(name, last), "", ""))

    def _directive(self, line: list[Token], conditionals: list[_Conditional], depth: int) -> None:
        word, rest = (line[1], line[2:]) if len(line) > 1 else (line[0], [])
        active = not conditionals or conditionals[-1].active
        if word.text in _OPENERS:
            holds = active and self._holds(word, rest)
            conditionals.append(_Conditional(line[0], holds, holds or not active))
        elif word.text in ("elif", "else", "endif"):
            self._branch(word, rest, conditionals)
        elif not active or word.text in ("#", "line", "warning") or word.kind == "number":
            pass
        elif word.text == "include":
            self._include(line, depth)
            return
        elif word.text == "define":
            self._macros.define(_name(word, rest), rest[1:])
        elif word.text == "undef":
            self._macros.undefine(_name(word, rest).text)
        elif word.text == "pragma":
            self._once.update(word.source.name for token in rest[:1] if token.text == "once")
        elif word.text == "error":
            raise word.error(_text(line[0], line[-1]))
        else:
            raise word.error(f"unknown directive {word.shown}; expected define, include or if")
        self._keep(line)

    def _branch(self, word: Token, rest: list[Token], conditionals: list[_Conditional]) -> None:
        if not conditionals or (conditionals[-1].has_else and word.text != "endif"):
            raise word.error(f"#{word.text} has no #if to belong to")
        if word.text == "endif":
            conditionals.pop()
            return
        current = conditionals[-1]
        current.has_else = word.text == "else"
        current.active = not current.decided and (current.has_else or self._holds(word, rest))
        current.decided |= current.active

    def _holds(self, word: Token, rest: list[Token]) -> bool:
        if word.text in ("ifdef", "ifndef"):
            return (_name(word, rest).text in self._macros) == (word.text == "ifdef")
        queue, tested = deque(rest), []
        while queue:
            token = queue.popleft()
            if token.text == "defined":
                size = 3 if queue and queue[0].text == "(" else 1
                operand = [queue.popleft() for _ in range(min(size, len(queue)))]
                token = _number(token, _name(token, operand[size // 2 :]).text in self._macros)
            tested.append(token)
        expanded = self._macros.expand_all(tested)
        tokens = [_number(token, False) if token.kind == "name" else token for token in expanded]
        parser = ExpressionParser([*tokens, Token("end", "", "", word.source, word.offset)])
        value = constant(parser.expression())
        if value is None or parser.token.kind != "end":
            raise word.error(f"expected a constant integer expression after #{word.text}")
        return value != 0

    def _include(self, line: list[Token], depth: int) -> None:
        rest = line[2:] if line[2:] and line[2].text == "<" else self._macros.expand_all(line[2:])
        name = "".join(token.text for token in rest)
        if len(name) < 3 or name[0] + name[-1] not in ('""', "<>"):
            raise line[1].error('expected a file name in quotes, as in #include "file.skh"')
        if depth >= tuning.INCLUDE_DEPTH:
            raise line[1].error(f"includes nest deeper than the limit of {tuning.INCLUDE_DEPTH}")
        source = self._load(line[2], name[1:-1])
        before = self._take_layout() + line[0].lead
        first, text = len(self.tokens), _text(line[0], line[-1])
        end = "" if source.name in self._once else self._file(source, depth + 1).lead
        tail = self._take_layout() + end
        if first == len(self.tokens):
            self._layout.append(before + (tail if depth else text))
        elif depth:
            self.tokens[first].lead = before + self.tokens[first].lead
            self._layout.append(tail)
        else:
            head, self.tokens[first].lead = self.tokens[first].lead, before
            self.expansions.append(Expansion(first, len(self.tokens) - 1, text, head, tail))


def _line(queue: deque[Token]) -> list[Token]:
    line = [queue.popleft()]
    while queue[0].kind != "end" and not queue[0].starts_line:
        line.append(queue.popleft())
    return line


def _text(first: Token, last: Token) -> str:
    return first.source.text[first.offset : last.offset + len(last.text)]


def _name(after: Token, rest: list[Token]) -> Token:
    if not rest or rest[0].kind != "name":
        raise (rest[0] if rest else after).error("expected the name of a macro")
    return rest[0]


def _number(at: Token, value: bool) -> Token:
    return Token("number", str(int(value)), "", at.source, at.offset)
