"""Sketch text as tokens. Each keeps the layout before it, so the text can be written back."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from idsolver.base.errors import InputError
from idsolver.base.source import Source

HOLE_TOKENS = frozenset({"??", "{*}", "{|", "{|}", "$", "reorder", "minrepeat"})

_TOKEN = re.compile(
    r"""
    (?P<lead>(?:\s+|\\\n|//[^\n]*|/\*.*?\*/)*+)
    (?: (?P<name>op\.[-+*/<=](?=\s*\()|[A-Za-z_]\w*)
      | (?P<float>\d+(?:\.\d+(?:[eE][-+]?\d+)?|[eE][-+]?\d+))
      | (?P<number>\d\w*)
      | (?P<string>"--[^";]*+"|"(?:\\.|[^"\\\n])*+")
      | (?P<char>'(?:\\.|[^'\\\n])++')
      | (?P<symbol>\{\*\}|\{\|\}|\{\||\|\}|\\\||\?\?|===|<<=?|>>=?|->|\+\+|--|&&|\|\||::|\#\#
          |\.[<>]=?|\.[-+%=]|\.[*/](?![*/])
          |[-+*/%&^<>=!]=|\|=(?!=)|/(?!\*)|[-+*%&|^<>=!~?:;,.(){}\[\]@$\#])
      | (?P<end>\Z)
      | (?P<stray>/\*.*|.)
    )""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_SAME_LINE = re.compile(r"\\\n|/\*.*?\*/|//[^\n]*", re.DOTALL)


class Position(NamedTuple):
    """A place in a file. Lines and columns count from 1."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class Token:
    """`source` and `offset` say where it is spelt; `index` is its place after preprocessing."""

    __slots__ = ("index", "kind", "lead", "offset", "source", "text")

    def __init__(self, kind: str, text: str, lead: str, source: Source, offset: int) -> None:
        self.kind = kind
        self.text = text
        self.lead = lead
        self.source = source
        self.offset = offset
        self.index = -1

    def copy(self, lead: str) -> Token:
        return Token(self.kind, self.text, lead, self.source, self.offset)

    def error(self, message: str) -> InputError:
        return self.source.error(self.offset, message)

    @property
    def starts_line(self) -> bool:
        first = self.offset == len(self.lead)
        return first or ("\n" in self.lead and "\n" in _SAME_LINE.sub("", self.lead))

    @property
    def position(self) -> Position:
        return Position(self.source.name, *self.source.position(self.offset))

    @property
    def shown(self) -> str:
        """The token as a message names it."""
        return "the end of the file" if self.kind == "end" else f"'{self.text[:40]}'"


def scan(source: Source, text: str | None = None) -> Iterator[Token]:
    """The tokens of `source`, or of `text` on its behalf. The last has kind "end"."""
    for match in _TOKEN.finditer(source.text if text is None else text):
        kind = match.lastgroup or "end"
        yield Token(kind, match[kind], match["lead"], source, match.start(kind))
        if kind == "end":
            return


def stray_error(token: Token) -> InputError:
    """Say what is wrong with text that is no token."""
    text = token.text
    if text.startswith("/*"):
        return token.error("this comment is never closed; expected */")
    if text in "\"'":
        return token.error(f"this quote is not closed on its line; expected {text}")
    return token.error(f"expected Sketch code, found {text!r}")
