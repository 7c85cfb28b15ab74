"""Confirms that a file which is about to be written holds the circuit that was proved.

A writer keeps the gates as they are. So the file's gates, rebuilt in the netlist's own hashed circuit, must come out as
the very same literals, which takes one pass and no SAT call.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from idsolver.base.errors import CheckFailed, InputError
from idsolver.base.source import Source
from idsolver.base.text import printable_with_tabs
from idsolver.formats.aiger_reader import read_aiger
from idsolver.logic.circuit import FALSE
from idsolver.logic.netlist import Latch, Netlist, Signal, moved_latches, moved_signals


def require_same(language: str, parts: Mapping[str, tuple[object, object]]) -> None:
    """Each part is what was read back, and what it should be."""
    for part, (found, wanted) in parts.items():
        if found != wanted:
            raise misprinted(language, f"it differs in its {part}")


def misprinted(language: str, cause: str) -> CheckFailed:
    return CheckFailed(f"the {language} that was about to be written is not the circuit that was proved: {cause}")


def confirm_aiger(data: bytes, netlist: Netlist) -> None:
    """Raises `CheckFailed` unless the file has the netlist's signals, names, initial values and logic."""
    try:
        file = read_aiger(Source(data, "<output>"))
    except InputError as error:
        raise misprinted("AIGER", error.cause) from None
    require_same(
        "AIGER",
        {"inputs": (len(file.inputs), len(netlist.inputs)), "latches": (len(file.latches), len(netlist.latches))},
    )
    leaves = [signal.literal for signal in netlist.inputs] + [latch.literal for latch in netlist.latches]
    literals = {FALSE: FALSE, **dict(zip(file.leaves(), leaves, strict=True))}
    for gate in file.ordered_gates():
        a, b = file.gates[gate]
        literals[gate] = netlist.circuit.and_(literals[a & ~1] ^ (a & 1), literals[b & ~1] ^ (b & 1))
    sections = {
        section: (moved_signals(getattr(file, section), literals), _as_written(getattr(netlist, section)))
        for section in ("inputs", "outputs", "bad", "constraints")
    }
    require_same(
        "AIGER", {**sections, "latches": (moved_latches(file.latches, literals), _as_written(netlist.latches))}
    )


def _as_written(signals: Iterable[Signal | Latch]) -> tuple[Signal | Latch, ...]:
    """A symbol is one line, and the blanks around it are no part of it."""
    return tuple(each._replace(name=printable_with_tabs(each.name or "").strip(" \t") or None) for each in signals)
