"""Traces that a design must follow, from CSV and VCD."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.base.text import printable

RISING, FALLING, NEITHER = 1, -1, 0

_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_RADICES = {"hex": "h", "binary": "b", "octal": "o", "unsigned": "d", "signed": "d"}
_OPEN = re.compile(r"[xzu?-]*|n/a")
_BASED = re.compile(r"(?:\d*'s?(?P<verilog>[bodh])|0(?P<c>[box]))(?P<digits>[0-9a-fxz?]+)")
_DECIMAL = re.compile(r"([+-]?\d{1,4000})(?:[.,]0{1,2})?")
_COMMENT = re.compile(r"\s*(//|#(\s|$))")  # but not a spreadsheet's #REF!
_EXPONENT = re.compile(r"(\d)(?:[.,](\d+))?e\+?(\d{1,3})")
_TIME = re.compile(r"(?i)time|cycle|sample|step|index|^[t#]?$")


class Bits(NamedTuple):
    """A number, of which only the bits in `known` count. Those above a port's width are known to be 0."""

    value: int
    known: int = -1


class Moment(NamedTuple):
    """The ports just before an edge of the clock, or before the inputs change again."""

    ports: Mapping[str, Bits]
    edge: int
    where: str
    is_compared: bool = True


def read_trace(source: Source, ports: Mapping[str, int], clock: str | None) -> list[Moment]:
    """`ports` has the widths of the design's ports."""
    is_vcd = re.search(r"\$(enddefinitions|var|scope|timescale)\b", source.text) is not None
    moments = list((_waveform if is_vcd else _table)(source, ports, clock))
    if not moments:
        raise InputError(f"the trace has no {f'edge of {clock}' if is_vcd and clock else 'cycle'}", source.name)
    return moments


def _port(label: str, ports: Mapping[str, int]) -> str | None:
    """Simulators put the instance's path before a name, and the range after it."""
    plain = re.split(r"[./]", re.sub(r"\s*\[\d+:\d+\]$", "", label.strip()))[-1]
    alike = [name for name in ports if name.lower() == plain.lower()]
    return next((name for name in (label.strip(), plain) if name in ports), alike[0] if len(alike) == 1 else None)


def _table(source: Source, ports: Mapping[str, int], clock: str | None) -> Iterator[Moment]:
    """A row is a cycle: the inputs change, the clock falls, the outputs are read, and the clock rises."""
    lines = source.text.split("\n")
    first, delimiter = _header(source, lines, ports)
    labels = _cells(source, lines[first].lstrip(" #"), first + 1, delimiter)
    names = [None if (name := _port(label, ports)) == clock else name for label in labels]
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"two columns have the name {name}", source.name, first + 1)
    if others := [x for x in labels if _port(x, ports) is None and not _TIME.search(x)]:
        source.warnings.append(f"{source.name}: these columns name no port: {printable(', '.join(others))}")
    rows = [
        (number, cells)
        for number, line in enumerate(lines[first + 1 :], first + 2)
        if not _COMMENT.match(line) and any(cells := _cells(source, line, number, delimiter)) and cells != labels
    ]
    radices: list[str | None] = [None] * len(labels)
    if rows and rows[0][1][0].lower().startswith("radix"):
        radices = [_RADICES.get(cell.lower().rpartition(" ")[2]) for cell in rows.pop(0)[1]] + radices
    for k, name in enumerate(names):
        column = [cells[k] for _, cells in rows if k < len(cells)]
        if name and not radices[k] and _is_binary(column, ports[name]):
            radices[k] = "b"
        if clock and _port(labels[k], ports) == clock and {"0", "1"} <= set(column):
            source.warnings.append(f"{source.name}: each row counts as a whole cycle, whatever {clock} is in it")
    for cycle, (number, cells) in enumerate(rows, 1):
        if any(cells[len(labels) :]):
            raise InputError(f"this row has {len(cells)} cells, and the header {len(labels)}", source.name, number)
        values = {}
        for name, radix, cell in zip(names, radices, cells, strict=False):
            if name:
                if (bits := _number(cell, radix, ports[name])) is None:
                    at = sum(len(line) + 1 for line in lines[: number - 1]) + max(lines[number - 1].find(cell), 0)
                    expected = "a whole number such as 12, 0x0c or 4'b1100, or x"
                    raise source.error(at, f"expected {expected}, for {name}, found {printable(cell[:40])!r}")
                values[name] = bits
        where = f"cycle {cycle} ({source.name}:{number})"
        if cycle > 1:
            yield Moment(values, FALLING, where, is_compared=False)
        yield Moment(values, RISING, where)


def _header(source: Source, lines: Sequence[str], ports: Mapping[str, int]) -> tuple[int, str]:
    """The first of the lines at the top that names the most ports, and what parts its cells."""

    def named(choice: tuple[int, str]) -> int:
        return sum(_port(cell.strip(" \"'#"), ports) is not None for cell in lines[choice[0]].split(choice[1]) if cell)

    worded = [k for k, line in enumerate(lines[:100]) if any(name.lower() in line.lower() for name in ports)]
    best = max(((k, mark) for k in worded for mark in ",;\t| "), key=named, default=(0, ","))
    if not named(best):
        raise InputError(f"expected a header that names ports: {printable(', '.join(ports))}", source.name, 1)
    return best


def _cells(source: Source, line: str, number: int, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=False), [])
    except csv.Error as error:
        raise InputError(f"cannot read this row: {error}", source.name, number) from None
    return [cell.strip() for cell in cells]


def _is_binary(column: Sequence[str], width: int) -> bool:
    """As `%b` prints: a digit for each bit. As decimals, such cells would be too large or have leading zeros."""
    cells = [cell.lower() for cell in column if not _OPEN.fullmatch(cell.lower())]
    return width > 1 and all(len(cell) == width and not cell.strip("01xz") for cell in cells)


def _number(cell: str, radix: str | None, width: int) -> Bits | None:
    text = cell.lower().replace("_", "").replace("\u2212", "-")
    if _OPEN.fullmatch(text):
        return Bits(0, 0)
    if text in ("true", "false"):
        return Bits(int(text == "true"))
    if (based := _BASED.fullmatch(text)) and (radix in (None, "d") or based["verilog"]):
        radix, text = based["verilog"] or based["c"], based["digits"]
    if radix not in (None, "d"):
        return _digits(text, _BASES[radix])
    if (found := _EXPONENT.fullmatch(text)) and len(found[2] or "") >= int(found[3]):  # else digits may be lost
        text = f"{found[1]}{(found[2] or '')[: int(found[3])]}.{(found[2] or '')[int(found[3]) :].rstrip('0') or 0}"
    if found := _DECIMAL.fullmatch(text):
        value = int(found[1])
        return Bits(value) if value >= 0 else Bits(value + (1 << width)) if -value <= 1 << width - 1 else None
    return Bits(0, 0) if _OPEN.fullmatch(text) else None


def _digits(text: str, base: int) -> Bits | None:
    """An unknown digit at the left stands for all bits above it too."""
    top = f"{base - 1:x}"
    try:
        value = int(re.sub("[xzuw?-]", "0", text), base)
    except ValueError:
        return None
    unknown = int("".join(top if digit in "xzuw?-" else "0" for digit in text), base)
    return Bits(value, ~unknown & (base ** len(text) - 1 if text[0] in "xzuw?-" else -1))


def _waveform(source: Source, ports: Mapping[str, int], clock: str | None) -> Iterator[Moment]:
    """What changes at the same time as the clock comes after its edge, as the output of a register does."""
    from vcd.reader import TokenKind, VCDParseError, tokenize

    scopes: dict[tuple[str, ...], dict[tuple[str, int | None], str]] = {}
    owners: dict[str, list[tuple[str, int | None]]] = {}
    path: list[str] = []
    unit, time, cycle, now, before = "", 0, 1, dict[str, Bits](), dict[str, Bits]()

    def settled() -> Iterator[Moment]:
        nonlocal cycle, before
        if before and now != before:
            levels = [each.get(clock or "", Bits(0, 0)) for each in (before, now)]
            edge = levels[1].value - levels[0].value if all(each.known & 1 for each in levels) else NEITHER
            where = (
                f"cycle {cycle} ({source.name}, before {time}{unit})"
                if clock
                else f"{source.name}, before {time}{unit}"
            )
            yield Moment(before, edge, where, is_compared=edge != NEITHER or clock is None)
            cycle += edge == RISING
        before = dict(now)

    try:
        for token in tokenize(io.BytesIO(source.text.encode("ascii", "replace") + b"\n")):
            if token.kind is TokenKind.SCOPE:
                path.append(token.scope.ident)
            elif token.kind is TokenKind.UPSCOPE:
                del path[-1:]
            elif token.kind is TokenKind.TIMESCALE:
                unit = str(token.timescale)[1:]  # as "0 ns", which follows a number of steps
            elif token.kind is TokenKind.VAR and (name := _port(token.var.reference, ports)):
                index = token.var.bit_index if isinstance(token.var.bit_index, int) and ports[name] > 1 else None
                scopes.setdefault(tuple(path), {})[name, index] = token.var.id_code
            elif token.kind is TokenKind.ENDDEFINITIONS:
                owners = _owners(source, scopes, ports, clock)
            elif token.kind is TokenKind.CHANGE_TIME and token.time_change != time:
                yield from settled()
                time = token.time_change
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                code, given = token.scalar_change if token.kind is TokenKind.CHANGE_SCALAR else token.vector_change
                for name, index in owners.get(code, ()):
                    bits = Bits(given) if isinstance(given, int) else _digits(given.lower(), 2) or Bits(0, 0)
                    now[name] = bits if index is None else _with_bit(now.get(name, Bits(0, 0)), index, bits)
    except VCDParseError as error:
        cause = printable(str(error).partition(" ")[2])
        raise InputError(f"cannot read the waveform: {cause}", source.name, *error.loc) from None
    except ValueError as error:
        raise InputError(f"cannot read the waveform: {printable(str(error))}", source.name) from None
    yield from settled()
    if clock is None and before:
        yield Moment(before, NEITHER, f"{source.name}, at its end")


def _owners(
    source: Source,
    scopes: Mapping[tuple[str, ...], Mapping[tuple[str, int | None], str]],
    ports: Mapping[str, int],
    clock: str | None,
) -> dict[str, list[tuple[str, int | None]]]:
    """The ports that each of a waveform's codes stands for, in the first scope that has the most of them."""
    if not scopes:
        raise InputError(f"no signal is named as a port: {printable(', '.join(ports))}", source.name)
    path, found = max(scopes.items(), key=lambda scope: len({name for name, _ in scope[1]}))
    if clock is not None and (clock, None) not in found:
        raise InputError(f"the waveform lacks the clock {clock} in {printable('.'.join(path))}", source.name)
    owners: dict[str, list[tuple[str, int | None]]] = {}
    for (name, index), code in found.items():
        if index is not None and not 0 <= index < ports[name]:
            raise InputError(f"{name} has no bit {index}, counted from 0", source.name)
        owners.setdefault(code, []).append((name, index))
    return owners


def _with_bit(whole: Bits, index: int, bit: Bits) -> Bits:
    return Bits(*(old & ~(1 << index) | (new & 1) << index for old, new in zip(whole, bit, strict=True)))
