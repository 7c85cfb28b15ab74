"""What a route to synthesis finds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from idsolver.logic.circuit import Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Latch, Netlist, Signal

Statistics = dict[str, int | float | str]


@dataclass(frozen=True)
class Decision:
    realizable: bool
    strategy: Netlist | None = None
    """The controller if realizable, else the environment's machine; None if it was not asked for."""
    statistics: Statistics = field(default_factory=dict)
    query: Formula | None = None
    states: int | None = None
    """The bound on the machine's states, if there was one."""
    warnings: tuple[str, ...] = ()
    done: str | None = None
    """An extra output of an LTLf controller, which first rises when it has met the formula."""
    order: tuple[str, ...] = ()
    """A hint for the check: names of signals and latches, in a variable order that suited the search."""


def renamed(netlist: Netlist, names: Mapping[str, str]) -> Netlist:
    inputs, outputs = (
        tuple(Signal(x, names.get(str(name), name)) for x, name in side) for side in (netlist.inputs, netlist.outputs)
    )
    latches = tuple(x._replace(name=names.get(x.name or "")) for x in netlist.latches)
    return Netlist(netlist.circuit, inputs, outputs, latches)


def side_by_side(
    parts: Iterable[Netlist], reads: Sequence[str], writes: Sequence[str], fixed: Mapping[str, bool]
) -> Netlist:
    """One circuit with all these signals, whose latches start at 0. What no part writes is `fixed`, or 0."""
    circuit = Circuit()
    inputs = {name: circuit.input() for name in reads}
    outputs = {name: int(fixed.get(name, False)) for name in writes}
    latches = []
    for part in parts:
        moved = {port.literal: inputs[name] for port, name in zip(part.inputs, part.input_names, strict=True)}
        moved.update((latch.literal, circuit.input() ^ bool(latch.reset)) for latch in part.latches)
        roots = circuit.copy(part.circuit, part.roots(), moved)
        outputs.update(zip(part.output_names, roots, strict=False))
        for latch, update in zip(part.latches, roots[len(part.outputs) :], strict=True):
            latches.append(Latch(moved[latch.literal] & ~1, update ^ bool(latch.reset), name=latch.name))
    ports = (tuple(map(Signal, side.values(), side)) for side in (inputs, outputs))
    return Netlist(circuit, next(ports), next(ports), tuple(latches))
