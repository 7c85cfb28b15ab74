"""Runs as waveforms in the Value Change Dump format, which GTKWave and Surfer show."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from idsolver.logic.buses import Variable, buses_of
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.interface import Bus, Interface
from idsolver.logic.netlist import Netlist, Signal

_PERIOD = 10
# Words are split at spaces, and one that starts with $ is a keyword.
_UNWRITABLE = re.compile(r"[^!-~]|\A\$|\A\Z")


class Waveform(NamedTuple):
    """The bits in each step, by name. A design's `interface` has their buses and the clock."""

    steps: Sequence[Mapping[str, object]]
    loop: int | None = None
    """For an endless run: the step, counted from 0, that comes after the last."""
    interface: Interface | None = None
    variables: Sequence[Variable] = ()
    """Of a specification. An integer is shown as a number, and an enum by the name of its value."""


def failure_signal(assertion: str | None) -> str:
    return f"fails.{str(assertion).replace('.', '_')}"


def failure_signals(circuit: Circuit, bad: Sequence[Signal]) -> dict[str, int]:
    """For each assertion or bad state, a signal that is 1 while it fails."""
    found: dict[str, int] = {}
    for k, (literal, name) in enumerate(bad):
        key = failure_signal(name or f"b{k}")
        found[key] = circuit.or_(literal, found.get(key, FALSE))
    return found


def waveform_of(
    netlist: Netlist, start: Sequence[int], inputs: Sequence[Sequence[int]], wires: Mapping[str, int] | None = None
) -> Waveform:
    """The run from that state on those inputs. It shows the `wires`, or else the ports and latches."""
    state = [latch.literal for latch in netlist.latches]
    leaves = [signal.literal for signal in netlist.inputs]
    names = (*netlist.input_names, *netlist.output_names, *(x.name or f"l{k}" for k, x in enumerate(netlist.latches)))
    shown = wires or dict(zip(names, (*leaves, *(x for x, _ in netlist.outputs), *state), strict=True))
    shown = {**shown, **failure_signals(netlist.circuit, netlist.bad)}
    roots, steps = [*shown.values(), *(latch.next for latch in netlist.latches)], []
    for given in inputs:
        values = netlist.circuit.evaluate(roots, dict(zip((*state, *leaves), (*start, *given), strict=True)))
        steps.append(dict(zip(shown, values, strict=False)))
        start = values[len(shown) :]
    return Waveform(steps, interface=netlist.interface)


def write_vcd(waveform: Waveform) -> str:
    """A step takes 10 ns, and starts with the clock's active edge. The signal `loop` is 1 in those that repeat."""
    from vcd import VCDWriter

    interface, text = waveform.interface or Interface("top"), io.StringIO()
    steps = [dict(step) for step in waveform.steps]
    names = [name for name in steps[0] if name != interface.clock]
    taken: set[tuple[str, ...]] = set()
    writer = VCDWriter(text, timescale="1 ns", date="")

    def declare(name: str, width: int = 1, bits: str = "", kind: str = "wire") -> Any:
        path = [_UNWRITABLE.sub("_", part) for part in (interface.module, *name.split("."))]
        while tuple(path) in taken:
            path[-1] += "_"
        taken.add(tuple(path))
        return writer.register_var(tuple(path[:-1]), path[-1] + bits, kind, size=width)

    whole = {bus.name: bus for bus in interface.buses if bus.left != bus.right and steps[0].keys() >= {*bus.bits}}
    bits_of = {name: bus.bits for name, bus in whole.items()} if waveform.interface else buses_of(names)
    declared = {x.name: x for x in waveform.variables}
    bits_of |= {name: x.bits for name, x in declared.items()}
    stem_of = {bit: stem for stem, bits in bits_of.items() for bit in bits}
    signals = []
    for name in dict.fromkeys(stem_of.get(name, name) for name in names):
        bits = bits_of.get(name, [name])
        bus = whole.get(name, Bus(name, len(bits) - 1))
        typed = declared.get(name)
        kind = "wire" if typed is None else "string" if typed.names else "integer"
        indices = f" [{bus.left}:{bus.right}]" * (len(bits) > 1 and typed is None)
        signals.append((declare(name, len(bits), indices, kind), bits, typed))
    clock = declare(interface.clock or "step") if interface.clock or len(steps) > 1 else None
    loop = None if waveform.loop is None else declare("loop")
    for number, step in enumerate(steps):
        now = number * _PERIOD
        for variable, bits, typed in signals:
            value = sum(bool(step[bit]) << k for k, bit in enumerate(bits))
            writer.change(variable, now, str(typed.value([step[x] for x in bits])) if typed and typed.names else value)
        if waveform.loop is not None:
            writer.change(loop, now, number >= waveform.loop)
        if clock is not None:
            writer.change(clock, now, not interface.falling)
            writer.change(clock, now + _PERIOD // 2, interface.falling)
    writer.close(len(steps) * _PERIOD)
    return text.getvalue()
