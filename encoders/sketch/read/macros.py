"""C macros: definition and expansion, with `#`, `##` and `__VA_ARGS__`."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.read.tokens import Token, scan

_Item = tuple[Token, frozenset[str]]
"""A token, and the macros that it came from, which it may not call again."""


class _Macro(NamedTuple):
    parameters: list[str] | None
    body: list[Token]


class Macros:
    """The macros defined so far."""

    def __init__(self) -> None:
        self._table: dict[str, _Macro] = {}
        self._produced = 0

    def __contains__(self, name: str) -> bool:
        return name in self._table

    def define(self, name: Token, rest: list[Token]) -> None:
        if not rest or rest[0].text != "(" or rest[0].lead:
            self._table[name.text] = _Macro(None, rest)
            return
        close = next((k for k, token in enumerate(rest) if token.text == ")"), None)
        if close is None:
            raise rest[0].error("expected ')' after the macro's parameters")
        parameters = [token.text for token in rest[1:close] if token.kind == "name"]
        if rest[close - 1].text == ".":
            parameters.append("__VA_ARGS__")
        self._table[name.text] = _Macro(parameters, rest[close + 1 :])

    def undefine(self, name: str) -> None:
        self._table.pop(name, None)

    def expand_next(self, queue: deque[Token]) -> tuple[list[Token], Token]:
        """Expand the macro call at the head of `queue`: its tokens, and the call's last token."""
        last = queue.popleft()
        pending: deque[_Item] = deque([(last, frozenset())])
        taken = [last]
        return [token for token, _ in self._expand(pending, queue, taken, 0)], taken[-1]

    def expand_all(self, tokens: list[Token]) -> list[Token]:
        pending: deque[_Item] = deque((token, frozenset()) for token in tokens)
        return [token for token, _ in self._expand(pending, deque(), [], 0)]

    def _expand(self, pending: deque[_Item], rest: deque[Token], taken: list[Token], depth: int) -> list[_Item]:
        """Expand `pending`. Arguments may run on into `rest`; `taken` gets those that do."""
        done: list[_Item] = []
        while pending:
            token, hidden = pending.popleft()
            macro = None if token.text in hidden else self._table.get(token.text)
            following = pending[0][0].text if pending else rest[0].text if rest else ""
            if macro is None or (macro.parameters is not None and following != "("):
                done.append((token, hidden))
                continue
            if max(depth, len(hidden)) >= tuning.MACRO_NESTING:
                raise token.error(f"macros nest deeper than the limit of {tuning.MACRO_NESTING}")
            arguments = {}
            if macro.parameters is not None:
                arguments = _arguments(token, macro.parameters, pending, rest, taken)
            body = self._substitute(macro.body, arguments, hidden | {token.text}, depth)
            self._produced += len(body) + 1
            if self._produced > tuning.MACRO_TOKENS:
                raise token.error(f"macros expand past the limit of {tuning.MACRO_TOKENS:,} tokens")
            if body:
                body[0][0].lead = token.lead
            pending.extendleft(reversed(body))
        return done

    def _substitute(
        self,
        body: list[Token],
        arguments: dict[str, list[_Item]],
        hidden: frozenset[str],
        depth: int,
    ) -> list[_Item]:
        result: list[_Item] = []
        for k, token in enumerate(body):
            before = body[k - 1].text if k else ""
            after = body[k + 1].text if k + 1 < len(body) else ""
            if token.text == "##" or (token.text == "#" and after in arguments):
                continue
            items = arguments.get(token.text, [(token, hidden)])
            if token.text in arguments and before == "#":
                items = [(_quoted(token, items), hidden)]
            elif token.text in arguments and "##" not in (before, after):
                items = self._expand(deque(items), deque(), [], depth + 1)
            items = [
                (item.copy(" " if item.lead else ""), hidden if own <= hidden else own | hidden) for item, own in items
            ]
            if items and before == "##" and result:
                items[0] = _pasted(result.pop()[0], items[0][0]), hidden
            elif items:
                items[0][0].lead = " " if token.lead else ""
            result += items
        return result


def _arguments(
    call: Token, names: list[str], pending: deque[_Item], rest: deque[Token], taken: list[Token]
) -> dict[str, list[_Item]]:
    found: list[list[_Item]] = [[]]
    depth = 0
    while True:
        if not pending:
            if not rest or rest[0].kind == "end":
                raise call.error(f"expected ')' to close the call of macro '{call.text}'")
            taken.append(rest.popleft())
            pending.append((taken[-1], frozenset()))
        item = pending.popleft()
        text = item[0].text
        depth += (text == "(") - (text == ")")
        if depth == 0:
            break
        if text == "," and depth == 1 and names[len(found) - 1 :] != ["__VA_ARGS__"]:
            found.append([])
        elif text != "(" or depth > 1:
            found[-1].append(item)
    if len(found) != len(names) and (names or found != [[]]):
        raise call.error(f"macro '{call.text}' takes {len(names)} arguments, not {len(found)}")
    return dict(zip(names, found, strict=False))


def _quoted(at: Token, items: list[_Item]) -> Token:
    text = "".join(" " * bool(token.lead) + token.text for token, _ in items).strip()
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    return Token("string", f'"{text}"', "", at.source, at.offset)


def _pasted(left: Token, right: Token) -> Token:
    token, *others = scan(left.source, left.text + right.text)
    if len(others) != 1:
        raise left.error(f"## joins {left.shown} and {right.shown} into something that is no token")
    return Token(token.kind, token.text, left.lead, left.source, left.offset)
