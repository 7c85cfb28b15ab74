"""Reads AIGER, ASCII and binary, with the resets, bad states and constraints of version 1.9."""

from __future__ import annotations

import re
from typing import NamedTuple, TypeVar

from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_file import AigerFile, CycleError
from idsolver.logic.netlist import Latch, Netlist, Signal

MAX_VARIABLE = 2**31 - 1
MAX_GATES = 20_000_000
MAX_SIGNALS = 2_000_000
"""Of each kind: inputs, latches, outputs, bad states and constraints."""

_WORD = re.compile(r"[^ \t]+")
_NUMBER = re.compile(r"[0-9]{1,18}")
_SYMBOL = re.compile(r"[ \t]*([ilobc])([0-9]{1,18})(?:[ \t]+(.*))?")
_Named = TypeVar("_Named", Signal, Latch)


class _Header(NamedTuple):
    top: int
    inputs: int
    latches: int
    outputs: int
    gates: int
    bad: int = 0
    constraints: int = 0
    justice: int = 0
    fairness: int = 0


def read_netlist(source: Source) -> Netlist:
    """The circuit of an AIGER file."""
    return read_aiger(source).build()[0]


def read_aiger(source: Source) -> AigerFile:
    """An AIGER file under its own numbers. Each literal in it is defined once, and no gate is on a cycle."""
    return (_BinaryReader if source.data.startswith((b"aig ", b"aig\t")) else _Reader)(source).read()


class _Reader:
    """Reads ASCII. Blank lines count for nothing, except among the comments."""

    magic = "aag"

    def __init__(self, source: Source) -> None:
        self.whole = self.source = source
        self.lines = source.text.split("\n")
        self.row = -1  # the line that was read last
        self.top = 0
        self.defined: dict[int, int] = {}  # the row of each definition
        self.early: list[tuple[int, int, int]] = []  # literal, row and word of each use before a definition

    def read(self) -> AigerFile:
        header = self.header()
        self.top = header.top
        inputs = self.inputs(header.inputs)
        latches = [self.latch() for _ in range(header.latches)]
        outputs = self.signals(header.outputs, "an output")
        bad = self.signals(header.bad, "a bad state")
        constraints = self.signals(header.constraints, "a constraint")
        gates = self.gates(header.gates)
        names, comments = self.symbols(header)
        file = AigerFile(
            _named(inputs, names["i"]),
            _named(latches, names["l"]),
            _named(outputs, names["o"]),
            _named(bad, names["b"]),
            _named(constraints, names["c"]),
            gates,
            comments,
        )
        self.check_definitions(file)
        return file

    def header(self) -> _Header:
        expected = "the AIGER header 'aag M I L O A'"
        words = self.words(expected)
        if words[0] != self.magic:
            raise self.error(f"expected {expected}, found {words[0][:20]!r}")
        if not 6 <= len(words) <= 10:
            raise self.error(f"expected 5 to 9 numbers in {expected}, found {len(words) - 1}")
        header = _Header(*(self.number(words, k, "a count") for k in range(1, len(words))))
        for k, (name, count) in enumerate(zip(header._fields, header, strict=True), 1):
            limit = {"top": MAX_VARIABLE, "gates": MAX_GATES}.get(name, MAX_SIGNALS)
            if count and name in ("justice", "fairness"):
                raise self.error(f"{name} sections state liveness, which is not supported in AIGER: expected 0", k)
            if count > limit:
                noun = {"top": "variables", "bad": "bad states"}.get(name, name)
                raise self.error(f"{count} {noun} are over the limit of {limit}", k)
        return header

    def inputs(self, count: int) -> list[Signal]:
        return [Signal(self.define(self.numbers("an input's literal", 1, 1)[0])) for _ in range(count)]

    def latch(self) -> Latch:
        literal, following, *reset = self.numbers("a latch 'LITERAL NEXT [RESET]'", 2, 3)
        return Latch(self.define(literal), self.use(following, 1), self.reset(literal, reset, 2))

    def reset(self, latch: int, given: list[int], word: int) -> bool | None:
        value = given[0] if given else 0
        if value not in (0, 1, latch):
            raise self.error(f"expected 0, 1 or the latch's own literal {latch} as its reset, found {value}", word)
        return None if value == latch else bool(value)

    def signals(self, count: int, kind: str) -> list[Signal]:
        return [Signal(self.use(self.numbers(f"the literal of {kind}", 1, 1)[0], 0)) for _ in range(count)]

    def gates(self, count: int) -> dict[int, tuple[int, int]]:
        gates = {}
        for _ in range(count):
            gate, a, b = self.numbers("an AND gate 'LITERAL LEFT RIGHT'", 3, 3)
            fanins = self.use(a, 1), self.use(b, 2)
            gates[self.define(gate)] = fanins
        return gates

    def symbols(self, header: _Header) -> tuple[dict[str, dict[int, str]], tuple[str, ...]]:
        counts = {"i": header.inputs, "l": header.latches, "o": header.outputs}
        counts |= {"b": header.bad, "c": header.constraints}
        names: dict[str, dict[int, str]] = {kind: {} for kind in counts}
        trailer: list[str] = []
        while (line := self.line()) is not None:
            symbol = _SYMBOL.fullmatch(line)
            # ABC puts its extensions right after the letter.
            if symbol is None and line.lstrip().startswith("c"):
                text = "\n".join([line.strip()[1:].strip(), *self.lines[self.row + 1 :]]).strip("\n")
                return names, tuple(comment.rstrip() for comment in (*trailer, *text.splitlines()))
            # Some SYNTCOMP files end in their `#!SYNTCOMP` block with no `c`. Symbols after a `#` still count.
            if symbol is None and (trailer or line.lstrip().startswith("#")):
                if not trailer:
                    self.warn("these lines were read as comments, though no line 'c' comes before them")
                trailer.append(line.rstrip())
                continue
            if symbol is None:
                hint = "; are the header's counts too low?" if line.split()[0].isdigit() else ""
                raise self.error(f"expected a symbol such as 'i0 NAME', or 'c', found {line.strip()[:20]!r}{hint}")
            kind, position, name = symbol[1], int(symbol[2]), (symbol[3] or "").rstrip(" \t")
            if position >= counts[kind]:
                raise self.error(f"there is no {kind}{position} to name: the header counts {counts[kind]} of its kind")
            if name:
                names[kind][position] = name
        return names, tuple(trailer)

    def check_definitions(self, file: AigerFile) -> None:
        for literal, row, word in self.early:
            if literal & ~1 not in self.defined:
                self.row = row
                raise self.error(f"literal {literal} is not defined: expected that of an input, latch or gate", word)
        try:
            file.ordered_gates()
        except CycleError as cycle:
            self.row = self.defined[cycle.args[0]]
            raise self.error(f"gate {cycle.args[0]} depends on itself: a loop must pass through a latch") from None

    def define(self, literal: int) -> int:
        if literal & 1 or not 0 < literal <= 2 * self.top:
            raise self.error(f"expected an even literal from 2 to {2 * self.top} (M is {self.top}), found {literal}")
        if self.defined.setdefault(literal, self.row) != self.row:
            raise self.error(f"literal {literal} is already defined on line {self.defined[literal] + 1}")
        return literal

    def use(self, literal: int, word: int) -> int:
        if literal > 1 and literal & ~1 not in self.defined:
            if literal >> 1 > self.top:
                raise self.error(
                    f"expected a literal up to {2 * self.top + 1} (M is {self.top}), found {literal}", word
                )
            self.early.append((literal, self.row, word))
        return literal

    def line(self) -> str | None:
        """The next line that is not blank."""
        while self.row + 1 < len(self.lines):
            self.row += 1
            if self.lines[self.row].strip():
                return self.lines[self.row]
        return None

    def words(self, expected: str) -> list[str]:
        line = self.line()
        if line is None:
            state = "ends: is it truncated?" if self.source.text.strip() else "is empty"
            raise self.error(f"expected {expected}, but the file {state}")
        return line.split() if line.isascii() else _WORD.findall(line)

    def numbers(self, expected: str, least: int, most: int) -> list[int]:
        words = self.words(expected)
        digits = "".join(words)
        if least <= len(words) <= most and len(digits) <= 30 and digits.isascii() and digits.isdigit():
            return list(map(int, words))
        numbers = [self.number(words, k, expected) for k in range(len(words))]
        if not least <= len(words) <= most:
            hint = ": is the file truncated?" if len(words) < least and self.row + 1 == len(self.lines) else ""
            raise self.error(f"expected {expected}, found {' '.join(words)[:40]!r}{hint}")
        return numbers

    def number(self, words: list[str], k: int, expected: str) -> int:
        if not _NUMBER.fullmatch(words[k]):
            raise self.error(f"expected {expected}, found {words[k][:20]!r}", k)
        return int(words[k])

    def warn(self, cause: str) -> None:
        warning = f"{self.whole.name}:{self.error(cause).line}: {cause}"
        if warning not in self.whole.warnings:
            self.whole.warnings.append(warning)

    def error(self, cause: str, word: int = 0) -> InputError:
        """An error at a word of the current line."""
        starts = [match.start() for match in _WORD.finditer(self.lines[self.row])]
        column = starts[word] if word < len(starts) else 0
        return self.source.error(sum(map(len, self.lines[: self.row])) + self.row + column, cause)


class _BinaryReader(_Reader):
    """Reads the binary format, in which the literals of inputs, latches and gates are implicit."""

    magic = "aig"

    def __init__(self, source: Source) -> None:
        self.whole = source
        self.offset = self.skipped_lines = self.variable = 0
        self.skip_lines(1)

    def skip_lines(self, count: int) -> None:
        """Go on by that many lines, and read all up to there as text."""
        whole, data = self.whole, self.whole.data
        for _ in range(count):
            self.offset = data.find(b"\n", self.offset) + 1
            if self.offset == 0:
                self.offset = len(data)
                break
        super().__init__(Source(data[: self.offset], whole.name))
        self.whole = whole

    def header(self) -> _Header:
        header = super().header()
        if header.top != header.inputs + header.latches + header.gates:
            raise self.error("expected M = I + L + A in a binary file", 1)
        self.skip_lines(header.latches + header.outputs + header.bad + header.constraints)
        self.row = 0
        return header

    def inputs(self, count: int) -> list[Signal]:
        self.variable = count
        return [Signal(2 * variable) for variable in range(1, count + 1)]

    def latch(self) -> Latch:
        following, *reset = self.numbers("a latch 'NEXT [RESET]'", 1, 2)
        self.variable += 1
        return Latch(2 * self.variable, self.use(following, 0), self.reset(2 * self.variable, reset, 1))

    def gates(self, count: int) -> dict[int, tuple[int, int]]:
        gates = {}
        for gate in range(2 * self.variable + 2, 2 * (self.variable + count) + 2, 2):
            a = gate - self.delta(gate)
            b = a - self.delta(gate)
            if b < 0 or a == gate:
                raise self.damage(f"gate {gate} is damaged: expected fanins from 0 to {gate - 1}")
            gates[gate] = a, b
        data = self.whole.data
        # ABC keeps binary data among the comments, which must not decide the encoding of the symbols.
        parts = re.split(rb"(?<=\nc)(?![0-9])", b"\n" + data[self.offset :], maxsplit=1)
        self.source = Source("".join(Source(part).text for part in parts), self.whole.name)
        self.lines, self.row = self.source.text.split("\n"), 0
        self.skipped_lines = data.count(b"\n", 0, self.offset) - 1
        return gates

    def delta(self, gate: int) -> int:
        data, value = self.whole.data, 0
        for shift in (0, 7, 14, 21, 28):
            if self.offset == len(data):
                raise self.damage(f"expected gate {gate}, but the file ends: is it truncated?")
            byte = data[self.offset]
            self.offset += 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise self.damage(f"gate {gate} is damaged: expected a number of at most 5 bytes")

    def check_definitions(self, file: AigerFile) -> None:
        """The format leaves no literal undefined, and has no room for a cycle."""

    def damage(self, cause: str) -> InputError:
        return InputError(f"at byte {self.offset}, {cause}", self.whole.name)

    def error(self, cause: str, word: int = 0) -> InputError:
        error = super().error(cause, word)
        return InputError(error.cause, error.file, self.row + 1 + self.skipped_lines, error.column, error.excerpt)


def _named(signals: list[_Named], names: dict[int, str]) -> tuple[_Named, ...]:
    return tuple(signal._replace(name=names[k]) if k in names else signal for k, signal in enumerate(signals))
