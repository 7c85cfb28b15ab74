"""The output of an LTLf controller that says when the formula is met."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from encoders.ltl.encode.bounded_game import trimmed
from encoders.ltl.read.specification import Specification
from encoders.temporal.finite import accepting
from encoders.temporal.monitor import Monitor
from idsolver.base.budget import Budget
from idsolver.logic.netlist import Latch, Netlist, Signal


def signals_of(netlist: Netlist) -> dict[str, int]:
    return {str(name): literal for literal, name in (*netlist.inputs, *netlist.outputs)}


def with_done(s: Specification, netlist: Netlist, signals: Mapping[str, int], name: str, budget: Budget) -> Netlist:
    """The circuit with one more output, which is 1 in the step in which the run first meets the specification."""
    t, circuit, monitor = s.formulas, netlist.circuit, Monitor(s.formulas, budget)
    met = accepting(t, s.formula(), budget)
    first = monitor.value(t.and_(met, t.delayed(met, sticky=True) ^ 1))
    state = {x: circuit.input() for x in monitor.next}
    wires = {x: signals[signal] for signal, x in monitor.signals.items()}
    done, *updates = circuit.copy(monitor.circuit, [first, *monitor.next.values()], state | wires)
    latches = (*netlist.latches, *map(Latch, state.values(), updates))
    return replace(netlist, outputs=(*netlist.outputs, Signal(done, name)), latches=latches)


def without_output(netlist: Netlist, name: str | None) -> Netlist:
    if name is None:
        return netlist
    return trimmed(replace(netlist, outputs=tuple(output for output in netlist.outputs if output.name != name)))
