"""A circuit with named inputs, latches and outputs: what files hold and what users get."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from idsolver.base.errors import InputError
from idsolver.logic.buses import Variable, as_bits, as_words, join_variables, spread_variables
from idsolver.logic.circuit import Circuit
from idsolver.logic.interface import Interface

Value = bool | int | str


class Signal(NamedTuple):
    literal: int
    name: str | None = None


class Latch(NamedTuple):
    """`literal` is an input of the circuit. A `reset` of None allows any initial value."""

    literal: int
    next: int
    reset: bool | None = False
    name: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Netlist:
    """A sequential circuit, or a combinational one if it has no latches.

    Names may be missing or repeated. Where signals are looked up by name, a missing name reads as
    AIGER's position: `i0`, `o3`.
    """

    circuit: Circuit
    inputs: tuple[Signal, ...] = ()
    outputs: tuple[Signal, ...] = ()
    latches: tuple[Latch, ...] = ()
    bad: tuple[Signal, ...] = ()
    constraints: tuple[Signal, ...] = ()
    comments: tuple[str, ...] = ()
    interface: Interface | None = None
    """If it comes from a design: how that looks from outside, which is kept when it is written as Verilog."""
    variables: tuple[Variable, ...] = ()
    """If it comes from a specification: the integers and enums that its inputs and outputs are the bits of."""

    def __repr__(self) -> str:
        counts = f"{len(self.inputs)} inputs, {len(self.latches)} latches, {len(self.outputs)} outputs"
        return f"<Netlist: {counts}, {self.gate_count} gates>"

    @property
    def input_names(self) -> list[str]:
        return [f"i{k}" if name is None else name for k, (_, name) in enumerate(self.inputs)]

    @property
    def output_names(self) -> list[str]:
        return [f"o{k}" if name is None else name for k, (_, name) in enumerate(self.outputs)]

    @functools.cached_property
    def gate_count(self) -> int:
        return len(self.circuit.cone(self.roots()))

    @property
    def latch_count(self) -> int:
        return len(self.latches)

    def roots(self) -> list[int]:
        """The literals that the netlist shows or stores: outputs, bad states, constraints, next states."""
        shown = (*self.outputs, *self.bad, *self.constraints)
        return [signal.literal for signal in shown] + [latch.next for latch in self.latches]

    def compact(self) -> Netlist:
        """The same netlist on a circuit of its own: inputs, then latches, then only the gates in use."""
        circuit = Circuit()
        mapping = {signal.literal: circuit.input() for signal in self.inputs}
        mapping.update((latch.literal, circuit.input()) for latch in self.latches)
        return copied(self, circuit, mapping)

    def step(
        self, inputs: Mapping[str, Value], state: Sequence[bool] | None = None, *, buses: bool | None = None
    ) -> tuple[dict[str, Any], tuple[bool, ...]]:
        """The outputs and the next state. With no `state`, the latches are at reset, or 0 where they have none.

        Values are bools, but a specification's integer is an int, and its enum is a name. With `buses=False` the
        outputs are single bits. With `buses=True`, any bits such as `a[0]`, `a[1]` or `a_0`, `a_1` are one int `a`.
        """
        names = self.input_names
        inputs = spread_variables(inputs, [x for x in self.variables if {*names}.issuperset(x.bits)])
        if buses:
            inputs = as_bits(inputs, names)
        for problem, odd in (("no value for", set(names) - set(inputs)), ("no such", set(inputs) - set(names))):
            if odd:
                raise InputError(f"{problem} input {min(odd, key=str)!r}")
        if state is None:
            state = [bool(latch.reset) for latch in self.latches]
        if len(state) != len(self.latches):
            raise InputError(f"the state has {len(state)} values for {len(self.latches)} latches")
        assignment = {signal.literal: bool(inputs[name]) for signal, name in zip(self.inputs, names, strict=True)}
        assignment.update((latch.literal, bool(value)) for latch, value in zip(self.latches, state, strict=True))
        values = self.circuit.evaluate(self.roots(), assignment)
        outputs = dict(zip(self.output_names, values, strict=False))
        shown = as_words(outputs) if buses else join_variables(outputs, self.variables if buses is None else ())
        return shown, tuple(values[len(values) - len(self.latches) :])

    def evaluate(self, inputs: Mapping[str, Value], *, buses: bool | None = None) -> dict[str, Any]:
        """The outputs for these inputs, in the initial state."""
        return self.step(inputs, buses=buses)[0]

    def run(self, trace: Iterable[Mapping[str, Value]], *, buses: bool | None = None) -> list[dict[str, Any]]:
        """The outputs at each step of a run from the initial state."""
        state: tuple[bool, ...] | None = None
        shown = []
        for inputs in trace:
            outputs, state = self.step(inputs, state, buses=buses)
            shown.append(outputs)
        return shown


def copied(netlist: Netlist, circuit: Circuit, mapping: dict[int, int]) -> Netlist:
    """The netlist in another circuit. `mapping` has its inputs and latches there, and grows as in `Circuit.copy`."""
    circuit.copy(netlist.circuit, netlist.roots(), mapping)
    inputs, outputs, bad, constraints = (
        moved_signals(signals, mapping)
        for signals in (netlist.inputs, netlist.outputs, netlist.bad, netlist.constraints)
    )
    latches = moved_latches(netlist.latches, mapping)
    return Netlist(circuit, inputs, outputs, latches, bad, constraints, netlist.comments, variables=netlist.variables)


def moved_signals(signals: Iterable[Signal], mapping: dict[int, int]) -> tuple[Signal, ...]:
    return tuple([Signal(mapping[x & ~1] ^ (x & 1), name) for x, name in signals])


def moved_latches(latches: Iterable[Latch], mapping: dict[int, int]) -> tuple[Latch, ...]:
    return tuple([Latch(mapping[x], mapping[y & ~1] ^ (y & 1), reset, name) for x, y, reset, name in latches])
