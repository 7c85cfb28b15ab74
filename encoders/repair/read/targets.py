"""The gates that a user names as targets."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from idsolver.base.errors import InputError
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.buses import bus_of
from idsolver.logic.circuit import TRUE


def resolve_targets(
    file: AigerFile, targets: Iterable[str], wires: Mapping[str, int], name: str
) -> tuple[AigerFile, list[int]]:
    """The gates of outputs, wires, buses of either, and literals.

    An output gets a gate of its own if it is wired to an input or a constant, or shares one with another target.
    """
    outputs, gates = list(file.outputs), dict(file.gates)
    chosen: dict[int, None] = {}
    symbols = [signal.name or f"o{k}" for k, signal in enumerate(outputs)]
    places: dict[int, None] = {}
    for target in targets:
        if found := _matching(target, symbols):
            places |= dict.fromkeys(found)
        elif found := _matching(target, list(wires)):
            named = list(wires.items())
            chosen |= {_wire(file, *named[k], name): None for k in found}
        else:
            chosen[_gate(file, target, [*symbols, *wires], name)] = None
    fresh, driving = 2 * file.top(), set()
    for k in places:
        if outputs[k].literal & ~1 in driving or outputs[k].literal & ~1 not in gates:
            fresh += 2
            gates[fresh] = outputs[k].literal, TRUE
            outputs[k] = outputs[k]._replace(literal=fresh)
        driving.add(outputs[k].literal & ~1)
        chosen[outputs[k].literal & ~1] = None
    return replace(file, outputs=tuple(outputs), gates=gates), list(chosen)


def gate_names(file: AigerFile, wires: Mapping[str, int]) -> dict[int, str]:
    """A name for each gate that drives a wire or an output that has one."""
    named = [*((literal, name) for name, literal in wires.items()), *file.outputs]
    return {literal & ~1: name for literal, name in named if name}


def _matching(target: str, names: list[str]) -> list[int]:
    """The places of the signals of that name, or else of the bits of that bus."""
    places = [k for k, name in enumerate(names) if name == target]
    return places or [k for k, name in enumerate(names) if bus_of(name) == target]


def _wire(file: AigerFile, wire: str, literal: int, name: str) -> int:
    if literal & ~1 not in file.gates:
        raise InputError(f"the wire {wire!r} cannot be a target: it is an input or a constant", name)
    return literal & ~1


def _gate(file: AigerFile, target: str, known: list[str], name: str) -> int:
    literal = int(target) & ~1 if re.fullmatch(r"[0-9]{1,18}", target) else None
    if literal is not None and literal in file.gates:
        return literal
    if any(literal == x or (own and target in (own, bus_of(own))) for x, own in file.inputs):
        found = "is an input"
    else:
        nearest = difflib.get_close_matches(target, {*known, *filter(None, map(bus_of, known))}, 1)
        found = "is neither" + "".join(f"; did you mean {other!r}?" for other in nearest)
    raise InputError(f"expected the name of an output, wire or bus, or a gate's literal, but {target!r} {found}", name)
