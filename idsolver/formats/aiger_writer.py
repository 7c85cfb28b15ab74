"""Writes AIGER, ASCII and binary. What version 1.9 added is written only where it is used."""

from __future__ import annotations

from collections.abc import Sequence

from idsolver.base.text import printable_with_tabs
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.netlist import Latch, Netlist, Signal


def write_aiger(netlist: Netlist | AigerFile, binary: bool = False) -> bytes:
    """The content of an .aag file, or of an .aig file. In ASCII, an `AigerFile` keeps its numbers."""
    file = netlist if isinstance(netlist, AigerFile) else AigerFile.of(netlist)
    if binary:
        file = file.renumbered()
    counts = [file.top(), len(file.inputs), len(file.latches), len(file.outputs), len(file.gates)]
    if file.bad or file.constraints:
        counts += [len(file.bad), len(file.constraints)]
    lines = [" ".join(["aig" if binary else "aag", *map(str, counts)])]
    if not binary:
        lines += [str(signal.literal) for signal in file.inputs]
    lines += [_latch_line(latch, binary) for latch in file.latches]
    lines += [str(signal.literal) for signal in (*file.outputs, *file.bad, *file.constraints)]
    gates = _deltas(file) if binary else _joined([f"{gate} {a} {b}" for gate, (a, b) in file.gates.items()])
    return _joined(lines) + gates + _joined(_symbols_and_comments(file))


def _latch_line(latch: Latch, binary: bool) -> str:
    line = str(latch.next) if binary else f"{latch.literal} {latch.next}"
    if latch.reset is None:
        return f"{line} {latch.literal}"
    return f"{line} 1" if latch.reset else line


def _deltas(file: AigerFile) -> bytes:
    """Each gate as its distance to the larger fanin and that one's to the smaller, seven bits to a byte."""
    data = bytearray()
    for gate, (a, b) in file.gates.items():
        for delta in (gate - a, a - b):
            while delta > 0x7F:
                data.append(delta & 0x7F | 0x80)
                delta >>= 7
            data.append(delta)
    return bytes(data)


def _symbols_and_comments(file: AigerFile) -> list[str]:
    sections: list[Sequence[Signal | Latch]] = [file.inputs, file.latches, file.outputs, file.bad, file.constraints]
    lines = [
        f"{kind}{position} {printable_with_tabs(signal.name)}"
        for kind, signals in zip("ilobc", sections, strict=True)
        for position, signal in enumerate(signals)
        if signal.name
    ]
    if file.comments:
        lines += ["c", *map(printable_with_tabs, file.comments)]
    return lines


def _joined(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode(errors="replace")
