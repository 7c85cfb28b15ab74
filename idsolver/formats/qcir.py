"""Prenex QCIR files, as people really write them."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.prenex import EXISTS, FORALL, Prenex, alternating, prenex_of

_NAME = r"[\w.$\[\]'][-\w.$\[\]']*+"
_LITERAL = re.compile(rf"(-?)\s*+({_NAME})")
_LITERALS = re.compile(rf"\s*+(?:-?\s*+{_NAME}\s*+(?:,\s*+-?\s*+{_NAME}\s*+)*+)?")
_HEAD = re.compile(rf"(?:({_NAME})\s*+=\s*+)?({_NAME})\s*+\(")
_SPACE = re.compile(r"\s*")
_QUANTIFIERS = {"forall": FORALL, "exists": EXISTS}
_GATES = ("and", "or", "xor", "ite")
_STATEMENTS = "free(...), forall(...), exists(...), output(...) or NAME = GATE(...)"


class _Statement(NamedTuple):
    start: int
    gate: str | None
    keyword: str
    literals: list[tuple[str, str]]
    """The sign and the name of each."""
    opening: int


def read_qcir(source: Source) -> Prenex:
    """Parse a file. Gates may come in any order, and their lines may be repeated."""
    return _Reader(source).formula()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = re.sub("#.*", lambda comment: " " * len(comment[0]), source.text)
        self._circuit = Circuit()
        self._literal: dict[str, int] = {}
        self._gates: dict[str, _Statement] = {}

    def formula(self) -> Prenex:
        blocks: list[tuple[str, list[int]]] = []
        free: list[int] = []
        output = None
        for statement in self._statements():
            if statement.gate is not None:
                self._note_gate(statement.gate, statement)
            elif statement.keyword in _QUANTIFIERS:
                blocks.append((_QUANTIFIERS[statement.keyword], self._declared(statement)))
            elif statement.keyword == "free":
                free += self._declared(statement)
            elif statement.keyword != "output":
                raise self._unexpected(statement.start, _STATEMENTS)
            elif output is not None:
                raise self._source.error(statement.start, "a second output: expected one formula in a file")
            elif len(statement.literals) != 1:
                raise self._source.error(statement.opening, "expected one literal as the output")
            else:
                output = statement
        if output is None:
            raise self._unexpected(len(self._text), "output(...)")
        names = {literal >> 1: name for name, literal in self._literal.items()}
        for statement in (*self._gates.values(), output):
            self._build(statement)
        return prenex_of(alternating([(EXISTS, free), *blocks]), self._circuit, self._operands(output)[0], names)

    def _statements(self) -> Iterator[_Statement]:
        text, position = self._text, self._after_space(0)
        while position < len(text):
            head = _HEAD.match(text, position)
            if head is None:
                raise self._unexpected(position, _STATEMENTS)
            keyword = head[2].lower()
            if head[1] is not None and keyword in _QUANTIFIERS:
                cause = f"{head[1]!r} is a quantifier gate, so the file is not prenex"
                raise self._source.error(head.start(2), f"{cause}: expected all quantifiers in the prefix")
            if head[1] is not None and keyword not in _GATES:
                raise self._unexpected(head.start(2), "and, or, xor or ite")
            inside = _LITERALS.match(text, head.end())
            assert inside is not None
            end = inside.end()
            if text.startswith(",", end) and inside[0].strip():
                raise self._unexpected(self._after_space(end + 1), "a name")
            if not text.startswith(")", end):
                raise self._unexpected(end, "',' or ')'" if inside[0].strip() else "a name or ')'")
            yield _Statement(position, head[1], keyword, _LITERAL.findall(text, head.end(), end), head.end())
            position = self._after_space(end + 1)

    def _declared(self, statement: _Statement) -> list[int]:
        for k, (sign, name) in enumerate(statement.literals):
            if sign:
                raise self._fault(statement, k, f"expected a variable, found the negative '-{name}'")
            if name in self._literal or name in self._gates:
                raise self._fault(
                    statement, k, f"{name!r} is already a {'gate' if name in self._gates else 'variable'}"
                )
            self._literal[name] = self._circuit.input()
        return [self._literal[name] >> 1 for _, name in statement.literals]

    def _note_gate(self, name: str, statement: _Statement) -> None:
        if name in self._literal:
            raise self._source.error(statement.start, f"{name!r} is already a variable")
        if statement.keyword == "ite" and len(statement.literals) != 3:
            raise self._source.error(statement.opening, f"expected 3 literals in ite, found {len(statement.literals)}")
        first = self._gates.setdefault(name, statement)
        if (first.keyword, first.literals) != (statement.keyword, statement.literals):
            line = self._source.position(first.start)[0]
            raise self._source.error(statement.start, f"the gate {name!r} has another definition in line {line}")

    def _build(self, root: _Statement) -> None:
        """Give the statement's gate a literal, and first the gates under it."""
        stack, entered = [(root, enumerate(root.literals))], {root.gate}
        while stack:
            statement, rest = stack[-1]
            k, name = next(((k, name) for k, (_, name) in rest if name not in self._literal), (0, None))
            if name is None:
                stack.pop()
                if statement.gate is not None:
                    self._literal[statement.gate] = self._gate(statement.keyword, self._operands(statement))
            elif name not in self._gates:
                raise self._fault(statement, k, f"{name!r} is neither a variable nor a gate: is the file truncated?")
            elif name in entered:
                raise self._fault(statement, k, f"the gate {name!r} depends on itself")
            else:
                entered.add(name)
                stack.append((self._gates[name], enumerate(self._gates[name].literals)))

    def _operands(self, statement: _Statement) -> list[int]:
        return [self._literal[name] ^ bool(sign) for sign, name in statement.literals]

    def _gate(self, keyword: str, operands: list[int]) -> int:
        circuit = self._circuit
        if keyword == "ite":
            return circuit.ite(*operands)
        if keyword == "xor":
            return functools.reduce(circuit.xor, operands, FALSE)
        return circuit.all_(operands) if keyword == "and" else circuit.any_(operands)

    def _after_space(self, position: int) -> int:
        space = _SPACE.match(self._text, position)
        return position if space is None else space.end()

    def _fault(self, statement: _Statement, k: int, cause: str) -> InputError:
        """An error at the statement's literal number `k`."""
        found = zip(range(k + 1), _LITERAL.finditer(self._text, statement.opening), strict=False)
        return self._source.error(max(literal.start(1 if literal[1] else 2) for _, literal in found), cause)

    def _unexpected(self, position: int, expected: str) -> InputError:
        word = re.compile(rf"{_NAME}|\S").match(self._text, position)
        if word is None:
            cause = f"expected {expected}, found the end of the file: is it truncated?"
            return self._source.error(len(self._text.rstrip()), cause)
        return self._source.error(position, f"expected {expected}, found {word[0][:20]!r}")
