"""Whether two designs give the same outputs in every cycle, whatever registers each has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from encoders.job import Job
from encoders.toolbox.miter import satisfy
from encoders.toolbox.violation import Violation
from encoders.verilog.check.proof import Proof, model_check
from encoders.verilog.read.design import Design
from idsolver.formats.vcd import failure_signal, waveform_of
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal, copied


class Side(NamedTuple):
    netlist: Netlist
    unknown: Mapping[str, int]
    """For an output that can be x: where it is."""

    @classmethod
    def of(cls, design: Design) -> Side:
        return cls(replace(design.netlist, interface=design.interface), design.unknown)


def difference(golden: Side, other: Side, after_reset: bool, job: Job) -> Violation | None:
    """On the inputs that meet the golden design's assumptions. Where its output is x, any value will do.

    Registers without an initial value start anywhere, but two of one name start alike. If `after_reset`, the first
    cycle is not compared.
    """
    if missing := set(golden.netlist.output_names).difference(other.netlist.output_names):
        return Violation(f"the solution lacks the output {min(missing)}")
    circuit, inputs = Circuit(), dict[str, int]()
    (ours, open_), (theirs, unknown) = (_placed(side, circuit, inputs) for side in (golden, other))
    given, begun = dict(zip(theirs.output_names, theirs.outputs, strict=True)), circuit.input()
    bad = []
    for (wanted, _), name in zip(ours.outputs, ours.output_names, strict=True):
        differs = circuit.or_(circuit.xor(wanted, given[name].literal), unknown.get(name, FALSE))
        bad.append(Signal(circuit.all_([differs, open_.get(name, FALSE) ^ 1, begun if after_reset else TRUE]), name))
    named = {latch.name: latch for latch in ours.latches if latch.name}
    twins = [(twin, x) for x in theirs.latches if (twin := named.pop(x.name or "", None)) and twin.reset == x.reset]
    merged = _always_equal(circuit, twins, job)
    alike = circuit.all_(circuit.iff(a.literal, b.literal) for a, b in twins if a.reset is None)
    own = [latch._replace(name=f"solution.{latch.name}") for latch in theirs.latches if latch.literal not in merged]
    miter = replace(
        ours,
        inputs=tuple(Signal(x, name) for name, x in inputs.items()),
        outputs=(*ours.outputs, *(Signal(given[name].literal, f"solution.{name}") for name in ours.output_names)),
        latches=(*ours.latches, *own, *[Latch(begun, TRUE, name="begun")] * bool(after_reset or twins)),
        bad=tuple(bad),
        constraints=(*ours.constraints, Signal(circuit.or_(begun, alike))),
    )
    leaves = [*inputs.values(), *(latch.literal for latch in miter.latches)]
    miter = replace(copied(miter, circuit, {x: x for x in leaves} | merged), interface=golden.netlist.interface)
    run = model_check(miter, replace(job, check=True))
    if isinstance(run, Proof):
        return None
    shown = waveform_of(miter, *run)
    wrong = ", ".join(repr(name) for _, name in bad if shown.steps[-1][failure_signal(name)])
    steps = [dict(zip(inputs, map(bool, cycle), strict=True)) for cycle in run.inputs]
    return Violation(
        f"the designs differ at {wrong}" + f" in step {len(steps)}" * bool(miter.latches), steps, None, shown
    )


def _placed(side: Side, circuit: Circuit, inputs: dict[str, int]) -> tuple[Netlist, dict[str, int]]:
    """In a circuit in which inputs of one name are one."""
    netlist = side.netlist
    inputs |= {name: circuit.input() for name in netlist.input_names if name not in inputs}
    mapping = {x: inputs[name] for (x, _), name in zip(netlist.inputs, netlist.input_names, strict=True)}
    mapping |= {latch.literal: circuit.input() for latch in netlist.latches}
    unknown = circuit.copy(netlist.circuit, side.unknown.values(), mapping)
    return copied(netlist, circuit, mapping), dict(zip(side.unknown, unknown, strict=True))


def _always_equal(circuit: Circuit, pairs: list[tuple[Latch, Latch]], job: Job) -> dict[int, int]:
    """Of latches that start alike, the most that stay so by induction (van Eijk), each second one to its first."""
    while True:
        merged = {b.literal: a.literal for a, b in pairs}
        differs = circuit.copy(circuit, [circuit.xor(a.next, b.next) for a, b in pairs], dict(merged))
        values = satisfy(circuit, circuit.any_(differs), job)
        if values is None:
            return merged
        pairs = [pair for pair, is_apart in zip(pairs, circuit.evaluate(differs, values), strict=True) if not is_apart]
