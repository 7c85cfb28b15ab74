"""A design with holes: constants to find, and black boxes whose functions are to be found."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from encoders.verilog.read.cells import bus_of, plain
from encoders.verilog.read.design import Design, HoleCell
from encoders.verilog.read.sites import Site, Text
from encoders.verilog.read.yosys import Place
from idsolver.base.source import Source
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
        (reader.constant if hole.cell["type"] == "$anyconst" else reader.instance)(hole)
    constants = sorted(reader.constants.values(), key=lambda each: (design.cells.order(each.place), each.index))
    return Problem(design.netlist, constants, reader.boxes, reader.ordered())


class _Reader:
    def __init__(self, design: Design) -> None:
        self.constants: dict[tuple[Site, tuple[int, ...]], Constant] = {}
        self.boxes: list[Box] = []
        self._instances: list[Instance] = []
        self._design = design
        self._texts: dict[Source | None, Text] = {}
        bare = [hole.cell for hole in design.holes if hole.cell["type"] == "$anyconst"]
        self._bare = {design.text.place(cell) for cell in bare if "reg" not in cell["attributes"]}

    def constant(self, hole: HoleCell) -> None:
        cell, place = hole.cell, self._design.hole_place(hole.cell)
        net = self._design.cells.wire_of(cell)
        index: tuple[int, ...] = ()
        if "reg" in cell["attributes"] and net is not None:
            site = self._text(place).declaration(place, plain(cell["attributes"]["reg"].strip()))
            local = net.item["attributes"].get("hdlname", net.bus.name).split()[-1]
            index = tuple(map(int, re.findall(r"\[(-?\d+)\]\.", local)))
            index, signed = index if len(index) == len(site.loops) else (), net.bus.signed
        else:
            columns = sorted(other.column for other in self._bare if other[:2] == place[:2])
            site = self._text(place).expression(place, columns.index(place.column), len(columns))
            signed = self._design.cells.is_signed(cell["connections"]["Y"])
        name = net.bus.name if net else "$anyconst"
        constant = self.constants.setdefault((site, index), Constant(name, place, site, index, signed))
        constant.uses.append(Use(hole.pins["Y"], net and net.bus))

    def instance(self, hole: HoleCell) -> None:
        cell, name = hole.cell, plain(hole.cell["type"])
        module = self._design.text.modules[cell["type"]]
        place = self._design.hole_place(cell)
        ports: dict[str, list[Bus]] = {"input": [], "output": [], "inout": []}
        pins: dict[str, list[int]] = {"input": [], "output": [], "inout": []}
        for port, declared in module["ports"].items():
            if declared["direction"] == "input" and not hole.pins.get(port):
                raise place.error(f"the input {plain(port)} of {cell['name']}, a {name}, is not connected")
            bits = hole.pins.get(port) or self._design.netlist.circuit.inputs(len(declared["bits"]))
            ports[declared["direction"]].append(bus_of(port, {**declared, "bits": bits}))
            pins[declared["direction"]] += bits
        if ports["inout"]:
            raise place.error(f"{ports['inout'][0].name} is an inout port: expected inputs and outputs only")
        site = self._text(place).module(place, name)
        box = Box(name, place, site, ports["input"], ports["output"], cell["parameters"])
        if box not in self.boxes:
            if any(other.name == name for other in self.boxes):
                raise place.error(f"the instances of {name} differ in their parameters: give each its own black box")
            self.boxes.append(box)
        self._instances.append(Instance(cell["name"], self.boxes.index(box), pins["input"], pins["output"]))

    def ordered(self) -> list[Instance]:
        instances, circuit = self._instances, self._design.netlist.circuit
        owner = {leaf: k for k, instance in enumerate(instances) for leaf in instance.outputs}
        reads = {k: [owner[x] for x in circuit.support(each.inputs) if x in owner] for k, each in enumerate(instances)}
        try:
            return [instances[k] for k in graphlib.TopologicalSorter(reads).static_order()]
        except graphlib.CycleError as cycle:
            first = instances[cycle.args[1][0]]
            raise self.boxes[first.box].place.error(f"a combinational loop runs through {first.name}") from None

    def _text(self, place: Place) -> Text:
        if place.source not in self._texts:
            self._texts[place.source] = Text(place.source or Source(""))
        return self._texts[place.source]
