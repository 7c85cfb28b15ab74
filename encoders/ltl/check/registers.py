"""Lets a counter-strategy be checked against a formula that has registers, which the checks do not read."""

from __future__ import annotations

from dataclasses import replace

from encoders.ltl.decode.done import signals_of
from encoders.ltl.read.specification import Specification
from encoders.temporal.alphabet import Alphabet, Wiring
from idsolver.logic.netlist import Latch, Netlist, Signal


def with_registers(s: Specification, environment: Netlist) -> tuple[Specification, Netlist]:
    """Each register becomes an input of the specification, and a latch that the environment's circuit shows."""
    t, circuit, signals = s.formulas, environment.circuit, signals_of(environment)
    registers = {x: circuit.input() for x in sorted({f & ~1 for f in t.influences(s.formula())} & t.updates.keys())}
    wiring = Wiring(Alphabet(t), circuit, lambda f: registers.get(f) or signals[t.names[f]])
    latches = [Latch(x, wiring.formula(t.updates[register])) for register, x in registers.items()]
    shown = {register: t.fresh_signal("register") for register in registers}
    outputs = [Signal(registers[register], t.names[f]) for register, f in shown.items()]
    plain = t.substitute(s.formula(), {register ^ k: f ^ k for register, f in shown.items() for k in (0, 1)})
    return (
        replace(s.restated(plain), inputs=(*s.inputs, *map(t.names.__getitem__, shown.values()))),
        replace(environment, outputs=(*environment.outputs, *outputs), latches=(*environment.latches, *latches)),
    )
