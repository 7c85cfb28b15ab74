"""S-expressions, with SMT-LIB's tokens."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence

from encoders.sygus import tuning
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.base.text import printable

_WORD = r"[A-Za-z0-9~!@$%^&*_+=<>.?/-]"
_CONTROL = r"\x00-\x08\x0b-\x1f\x7f-\x9f"
_QUOTED = rf'"(?:[^"{_CONTROL}]|"")*+"|\|[^|\\{_CONTROL}]*+\|'
_TOKEN = re.compile(rf"(?:\s+|;[^\n]*)*+(?:([()])|((?:[#:]|{_WORD})+|{_QUOTED})|(.)|\Z)", re.S)
_SYMBOL = re.compile(rf"(?![0-9]){_WORD}+")
_RESERVED = frozenset(("!", "_", "as", "exists", "forall", "let", "match", "par"))


def is_plain(name: str) -> bool:
    """Whether it is a symbol without bars around it."""
    return name not in _RESERVED and _SYMBOL.fullmatch(name) is not None


class Node:
    """A token, or a list of `items`. `name` is empty unless it is a symbol, and lacks the bars of a quoted one."""

    __slots__ = ("items", "name", "offset", "source", "token")

    def __init__(self, source: Source, offset: int, token: str = "") -> None:
        self.source, self.offset, self.token = source, offset, token
        self.items: Sequence[Node] = ()
        self.name = token if is_plain(token) else (token[1:-1] or token) if token.startswith("|") else ""

    @property
    def head(self) -> str:
        """The token that a list starts with."""
        return self.items[0].token if self.items else ""

    def error(self, cause: str) -> InputError:
        return self.source.error(self.offset, cause)

    def expected(self, what: str) -> InputError:
        return self.error(f"expected {what}, got {self.shown()}")

    def shown(self) -> str:
        text = " ".join(self.text().split())
        return f"'{printable(text if len(text) <= 40 else text[:37] + '...')}'"

    def symbol(self, what: str = "a name") -> str:
        if not self.name:
            raise self.expected(what)
        return self.name

    def number(self, least: int, most: int, what: str) -> int:
        if not (self.token.isdecimal() and len(self.token) < 20 and least <= int(self.token) <= most):
            raise self.expected(f"{what} from {least} to {most}")
        return int(self.token)

    def listed(self, form: str, *counts: int) -> Sequence[Node]:
        """Its items, of which there must be one of these counts, if any is given."""
        if self.token or (counts and len(self.items) not in counts):
            raise self.expected(form)
        return self.items

    def tokens(self, whole: Container[Node] = ()) -> list[Node | str]:
        """In order, with the brackets. The lists in `whole` count as tokens."""
        found: list[Node | str] = []
        stack: list[Node | str] = [self]
        while stack:
            each = stack.pop()
            if isinstance(each, str) or each.token or each in whole:
                found.append(each)
            else:
                stack += [")", *reversed(each.items), "("]
        return found

    def text(self) -> str:
        """On one line, without comments."""
        return spaced([each if isinstance(each, str) else each.token for each in self.tokens()])


def spaced(tokens: Sequence[str]) -> str:
    pairs = zip(["(", *tokens], tokens, strict=False)
    return "".join([token if before == "(" or token == ")" else f" {token}" for before, token in pairs])


def parse(source: Source) -> list[Node]:
    if len(source.text) > tuning.MOST_CHARACTERS:
        raise InputError(f"the text is longer than the limit of {tuning.MOST_CHARACTERS >> 20} MB", source.name)
    items: list[Node] = []
    open_lists: list[list[Node]] = []
    for match in _TOKEN.finditer(source.text):
        bracket, token, stray = match.groups()
        if token:
            items.append(Node(source, match.start(2), token))
        elif bracket == "(":
            items.append(Node(source, match.start(1)))
            open_lists.append(items)
            items = open_lists[-1][-1].items = []
            if len(open_lists) > tuning.DEEPEST_NESTING:
                raise source.error(match.start(1), f"brackets nest deeper than the limit of {tuning.DEEPEST_NESTING:,}")
        elif bracket and open_lists:
            items = open_lists.pop()
        elif bracket:
            raise source.error(match.start(1), "this ')' closes nothing")
        elif stray:
            causes = {
                '"': "this string is never closed, or has a control character",
                "|": "this quoted name is never closed, or has a backslash or a control character",
            }
            raise source.error(match.start(3), causes.get(stray, f"unexpected character '{printable(stray)}'"))
    if open_lists:
        raise open_lists[0][-1].error("this '(' is never closed")
    return items
