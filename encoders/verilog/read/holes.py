"""A design with holes: constants to find, and black boxes whose functions are to be found."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from encoders.verilog.read import model
from encoders.verilog.read.design import Design
from encoders.verilog.read.places import Place, Site
from idsolver.logic.circuit import Circuit
from idsolver.logic.interface import Bus
from idsolver.logic.netlist import Netlist


class Use(NamedTuple):
    """A constant in one instance of its module. `wire` is the one that holds it, if there is one."""

    leaves: list[int]
    wire: Bus | None


@dataclass
class Constant:
    name: str
    place: Place
    site: Site
    index: tuple[int, ...]
    """The values of the generate loops' variables."""
    signed: bool
    uses: list[Use] = field(default_factory=list)

    @property
    def width(self) -> int:
        return max(len(use.leaves) for use in self.uses)


class Box(NamedTuple):
    name: str
    place: Place
    site: Site
    inputs: list[Bus]
    outputs: list[Bus]
    parameters: dict[str, str]

    @property
    def input_bits(self) -> list[str]:
        return [bit for bus in self.inputs for bit in bus.bits]

    @property
    def output_bits(self) -> list[str]:
        return [bit for bus in self.outputs for bit in bus.bits]


class Instance(NamedTuple):
    name: str
    box: int
    inputs: list[int]
    outputs: list[int]


Apply: TypeAlias = Callable[[Instance, list[int]], Sequence[int]]
"""Gives an instance's outputs for its inputs."""


class Run(NamedTuple):
    """Literals for the latches in the first cycle, and for the inputs in each. Constants make it one trace."""

    start: Sequence[int]
    inputs: Sequence[Sequence[int]]


@dataclass(frozen=True)
class Problem:
    """The holes' outputs are leaves of the netlist's circuit. An instance comes after those that it reads."""

    netlist: Netlist
    constants: Sequence[Constant] = ()
    boxes: Sequence[Box] = ()
    instances: Sequence[Instance] = ()

    def cycles(
        self, circuit: Circuit, run: Run, values: Sequence[Sequence[int]], apply: Apply
    ) -> Iterator[Callable[[Sequence[int]], list[int]]]:
        """For each cycle of the run, a function from the netlist's literals to theirs in `circuit`."""
        netlist, state = self.netlist, run.start
        fixed = {
            leaf: bit
            for constant, bits in zip(self.constants, values, strict=True)
            for use in constant.uses
            for leaf, bit in zip(use.leaves, bits, strict=False)
        }
        leaves = [latch.literal for latch in netlist.latches] + [signal.literal for signal in netlist.inputs]
        for inputs in run.inputs:
            mapping = fixed | dict(zip(leaves, (*state, *inputs), strict=True))

            def at(literals: Sequence[int], mapping: dict[int, int] = mapping) -> list[int]:
                return circuit.copy(netlist.circuit, literals, mapping)

            for instance in self.instances:
                mapping.update(zip(instance.outputs, apply(instance, at(instance.inputs)), strict=True))
            yield at
            state = at([latch.next for latch in netlist.latches])


def problem_of(design: Design) -> Problem:
    reader = _Reader(design)
    for hole in design.holes:
        if isinstance(hole, model.LogicHole):
            raise hole.place.error(f"logic for {hole.bus.name} cannot be found here")
        if isinstance(hole, model.Constant):
            reader.constant(hole)
        else:
            reader.instance(hole)
    order = design.text.sources.index
    constants = sorted(
        reader.constants.values(), key=lambda each: (order(each.site.source), each.place.start, each.index)
    )
    return Problem(design.netlist, constants, reader.boxes, reader.ordered())


class _Reader:
    def __init__(self, design: Design) -> None:
        self.constants: dict[tuple[Site, tuple[int, ...]], Constant] = {}
        self.boxes: list[Box] = []
        self._instances: list[Instance] = []
        self._design = design

    def constant(self, hole: model.Constant) -> None:
        if hole.site is None:
            raise hole.place.error(
                "this hole comes from a macro or an included file, so it cannot be filled: write it out here"
            )
        new = Constant(hole.bus.name, hole.place, hole.site, hole.passes, hole.bus.signed)
        use = Use(self._design.bits_of(hole.variable), hole.bus if hole.is_named else None)
        self.constants.setdefault((hole.site, hole.passes), new).uses.append(use)

    def instance(self, hole: model.BoxInstance) -> None:
        name, place = hole.module, hole.place
        buses = [[bus for bus, _ in ports] for ports in (hole.inputs, hole.outputs)]
        pins = [[x for _, term in ports for x in self._design.bits_of(term)] for ports in (hole.inputs, hole.outputs)]
        box = Box(name, place, hole.site, buses[0], buses[1], dict(hole.parameters))
        if box not in self.boxes:
            if any(other.name == name for other in self.boxes):
                raise place.error(f"the instances of {name} differ in their parameters: give each its own black box")
            self.boxes.append(box)
        self._instances.append(Instance(hole.name, self.boxes.index(box), *pins))

    def ordered(self) -> list[Instance]:
        instances, circuit = self._instances, self._design.netlist.circuit
        owner = {leaf: k for k, instance in enumerate(instances) for leaf in instance.outputs}
        reads = {k: [owner[x] for x in circuit.support(each.inputs) if x in owner] for k, each in enumerate(instances)}
        try:
            return [instances[k] for k in graphlib.TopologicalSorter(reads).static_order()]
        except graphlib.CycleError as cycle:
            first = instances[cycle.args[1][0]]
            raise self.boxes[first.box].place.error(f"a combinational loop runs through {first.name}") from None
