"""A design as a netlist, with its names, its one clock, and its holes as leaves."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.verilog import tuning
from encoders.verilog.read.cells import Bit, Cell, Cells, bus_of, natural, plain
from encoders.verilog.read.wires import with_named_gates
from encoders.verilog.read.yosys import Elaborated, Place
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.formats.aiger_file import AigerFile, CycleError
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.interface import Interface, Reset
from idsolver.logic.netlist import Latch, Netlist, Signal, copied
from idsolver.logic.sat import Sat


class HoleCell(NamedTuple):
    """An `$anyconst` or an instance of a black box. `pins` has its ports' literals: the outputs' are leaves."""

    cell: Cell
    pins: dict[str, list[int]]


class Design:
    """In `netlist`, bad states are failing asserts, and constraints are assumes that hold.

    An undefined value that matters is an input if `arbitrary`, and else 0. With `whole`, the netlist also has the
    registers that nothing reads. The `kept` wires are among its `signals` even if nothing reads them.
    """

    def __init__(
        self, text: Elaborated, arbitrary: bool = False, whole: bool = False, kept: Collection[str] = ()
    ) -> None:
        self.text, self.name, budget = text, text.sources[0].name, text.budget
        module, top = self._top()
        self.cells = cells = Cells(self.text, top)
        ports = self._ports(top)
        inputs, outputs = (
            tuple(
                Signal(cells.literal(bit, name), name)
                for key, port in ports.items()
                if port["direction"] == direction
                for bit, name in zip(port["bits"], bus_of(key, port).bits, strict=True)
            )
            for direction in ("input", "output")
        )
        bad, constraints = self._properties(inputs, text.reading.reset)
        if whole:
            cells.keep_registers()
        cells.keep_wires(kept)
        holes = self._holes(every=arbitrary)
        leaves = [
            Signal(x) for cell, pins in holes for port, bits in pins.items() if _is_output(cell, port) for x in bits
        ]
        every = (*inputs, *_numbered(cells.free, "anyseq"), *cells.undefined, *leaves)
        self._raw = AigerFile(every, self._latches(), outputs, bad, constraints, cells.gates)
        built, self._literals = self._build()
        budget.check()

        undefined = built.inputs[len(every) - len(leaves) - len(cells.undefined) : len(every) - len(leaves)]
        read = [self._moved(x) for cell, pins in holes for port, bits in pins.items() for x in bits]
        watched = replace(built, outputs=()) if arbitrary else built
        self.undefined = _that_matter(undefined, [*watched.roots(), *read], built, budget)
        """Names for the undefined values that something depends on."""
        open_ = undefined if arbitrary and self.undefined else ()
        self._zeros = {signal.literal: FALSE for signal in undefined if not open_}
        self._zeros |= {latch.literal: latch.literal for latch in built.latches}
        free = (*built.inputs[: len(inputs) + len(cells.free)], *_numbered([Signal(x) for x, _ in open_], "undefined"))
        self.netlist = replace(copied(replace(built, inputs=()), built.circuit, self._zeros), inputs=free)
        self.holes = [
            HoleCell(cell, {port: self.literals(bits) for port, bits in pins.items()}) for cell, pins in holes
        ]
        clock, falling = self._clock()
        inner = [net.bus for net in cells.nets if net.bus.name not in map(plain, ports)]
        buses = (*(bus_of(*item) for item in ports.items()), *inner)
        self.interface = Interface(module, buses, clock, falling, self._resets())

    def literals(self, raw: Iterable[int]) -> list[int]:
        """Literals of the cells' gates as literals of the netlist's circuit."""
        circuit = self.netlist.circuit
        return circuit.copy(circuit, map(self._moved, raw), self._zeros)

    def signals(self) -> dict[str, int]:
        """The named bits that the netlist has, ports first."""
        found = self._live_bits()
        order = [name for bus in self.interface.buses for name in bus.bits if name in found]
        return dict(zip(order, self.literals(found[name] for name in order), strict=True))

    def wired(self) -> tuple[AigerFile, dict[str, int]]:
        """The design with a gate of its own for each bit of a named wire, and those bits' literals."""
        named = self._live_bits()
        file = replace(self._raw, inputs=self._raw.inputs[: len(self.netlist.inputs)])
        return with_named_gates(file, named, [signal.literal for signal in self.cells.undefined])

    def bits(self, names: Iterable[str]) -> list[str]:
        """The names, with the bits of each bus in its place."""
        buses = {bus.name: bus.bits for bus in self.interface.buses}
        return [bit for name in names for bit in buses.get(name, [name])]

    def hole_place(self, cell: Cell) -> Place:
        if cell["type"] != "$anyconst":
            return self.text.place(self.text.modules[cell["type"]])
        wire = self.cells.wire_of(cell)
        return self.text.place(wire.item if wire and "reg" in cell["attributes"] else cell)

    def _live_bits(self) -> dict[str, int]:
        return {
            name: int(bit) if isinstance(bit, str) else 2 * bit
            for net in self.cells.nets
            for name, bit in zip(net.bus.bits, net.bits, strict=True)
            if self.cells.is_live(bit)
        }

    def _top(self) -> tuple[str, Cell]:
        for name, module in self.text.modules.items():
            if "top" in module["attributes"]:
                # Yosys marks a module that it has specialised.
                given = module["attributes"].get("hdlname") or name.partition("$synth$")[0]
                return plain(given).strip(), module
        raise InputError("expected a module with a body, found none", self.name)

    def _ports(self, top: Cell) -> dict[str, Cell]:
        ports: dict[str, Cell] = top["ports"]
        places = {name: self.text.place(top["netnames"][name]) for name in ports}
        taken: set[str] = set()
        for name, port in ports.items():
            bits = bus_of(name, port).bits
            if port["direction"] == "inout":
                raise places[name].error(f"{plain(name)} is an inout port: expected inputs and outputs only")
            if not taken.isdisjoint(bits):
                raise places[name].error(f"{min(taken.intersection(bits))} names a port and a bit of another")
            taken.update(bits)
        # Slang hands over the ports in the order of the alphabet.
        return dict(sorted(ports.items(), key=lambda item: places[item[0]][1:3])) if self.text.refusal else ports

    def _properties(self, inputs: Sequence[Signal], reset: str | None) -> tuple[tuple[Signal, ...], tuple[Signal, ...]]:
        cells = self.cells
        bad = cells.properties("assert")
        constraints = [Signal(fails ^ 1, name) for fails, name in cells.properties("assume")]
        if reset is not None:
            name = reset.removeprefix("!")
            active = next((x ^ (name != reset) for x, own in inputs if own == name), None)
            if active is None:
                raise InputError(f"expected an input of one bit as the reset, and {name!r} is none", self.name)
            bad = [Signal(cells.and_(cells.started(), fails), label) for fails, label in bad]
            constraints.append(Signal(cells.and_(cells.started() ^ 1, active ^ 1) ^ 1, "reset_first"))
        return tuple(bad), tuple(constraints)

    def _holes(self, every: bool) -> list[HoleCell]:
        """With `every`, also those that nothing depends on. This completes the cells' gates."""
        cells, found = self.cells, dict[str, HoleCell]()
        if every:
            cells.holes += [c for c in cells.cells if c["type"] == "$anyconst" or c["type"] in self.text.modules]
        cells.complete()
        while cells.holes:
            cell = cells.holes.pop()
            if cell["name"] not in found:
                pins = {port: list(map(cells.literal, bits)) for port, bits in cell["connections"].items()}
                found[cell["name"]] = HoleCell(cell, pins)
                cells.complete()
        for net in cells.nets:
            # Yosys takes such a mark off where it acts on it. Slang never does.
            for mark in sorted(net.item["attributes"].keys() & {"anyconst", "anyseq", "allconst", "allseq"}):
                cause = f"Yosys ignores the {mark} on {net.bus.name}: declare it outside the ports, and without a value"
                raise self.text.refusal or self.text.place(net.item).error(cause)
        return [found[name] for name in sorted(found, key=natural)]

    def _latches(self) -> tuple[Latch, ...]:
        registers = self.cells.registers
        registers.sort(key=lambda each: (self.cells.order(each.place), natural(each.latch.name or "")))
        taken, hidden, latches = {net.bus.name for net in self.cells.nets}, 0, []
        for latch, place, _ in registers:
            name = latch.name or f"past{hidden}"
            hidden += latch.name is None
            while name in taken and not (latch.name and place.file):
                name += "_"
            latches.append(latch._replace(name=name))
        return tuple(latches)

    def _build(self) -> tuple[Netlist, dict[int, int]]:
        try:
            return self._raw.build()
        except CycleError as cycle:
            raise self._loop(cycle.args[0]) from None

    def _loop(self, gate: int) -> InputError:
        """The error for a gate that depends on itself."""
        gates, paths = self._raw.gates, {gate: list[Bit]()}
        queue = [gate]
        for literal in queue:
            names = paths[literal] + [literal >> 1] * bool(self.cells.name(literal >> 1))
            for fanin in (x & ~1 for x in gates.get(literal, ())):
                if fanin == gate:
                    through = ", ".join(dict.fromkeys(str(self.cells.name(bit)) for bit in names))
                    return self.cells.place([*names, gate >> 1][0]).error(
                        f"a combinational loop runs through {through}"
                    )
                if fanin not in paths:
                    paths[fanin] = names
                    queue.append(fanin)
        return InputError("the design has a combinational loop", self.name)

    def _moved(self, raw: int) -> int:
        return self._literals[raw & ~1] ^ (raw & 1)

    def _clock(self) -> tuple[str | None, bool]:
        names = {signal.literal: signal.name for signal in self.netlist.inputs}
        clockings = sorted(self.cells.clockings, key=lambda each: self.cells.order(each.place))
        edges = {None if each.literal is None else self._moved(each.literal): each for each in clockings[::-1]}
        if len(edges) > 1:
            first, second, *_ = sorted(edges.values(), key=clockings.index)
            cause = f"expected one clock with one edge, found {second.name} here and {first.name} at {first.place}"
            raise second.place.error(cause)
        for edge, clocking in edges.items():
            if edge is not None and edge & ~1 not in names:
                raise clocking.place.error(f"expected an input as the clock, found {clocking.name}: use an enable")
            if edge is not None:
                computed = tuple(signal for signal in self.netlist.outputs if signal.literal >> 1 != edge >> 1)
                roots = replace(self.netlist, outputs=computed).roots()
                roots += [x for hole in self.holes for bits in hole.pins.values() for x in bits]
                if edge & ~1 in self.netlist.circuit.support(roots):
                    raise clocking.place.error(f"the clock {names[edge & ~1]} is also read as data")
                return names[edge & ~1], bool(edge & 1)
        return None, False

    def _resets(self) -> dict[str, Reset]:
        """Those that come straight from an input, and load a constant."""
        names, found = {signal.literal: str(signal.name) for signal in self.netlist.inputs}, {}
        for register, latch in zip(self.cells.registers, self.netlist.latches, strict=True):
            control, value = self.literals(register.load or (FALSE, FALSE))
            if control & ~1 in names and value in (FALSE, TRUE):
                found[str(latch.name)] = Reset(names[control & ~1], not control & 1, bool(value))
        return found


def _is_output(cell: Cell, port: str) -> bool:
    return bool(cell["port_directions"][port] != "input")


def _numbered(signals: Sequence[Signal], stem: str) -> list[Signal]:
    named = [Signal(x, name or f"{stem}{k}") for k, (x, name) in enumerate(signals)]
    return sorted(named, key=lambda signal: natural(str(signal.name)))


def _that_matter(undefined: Sequence[Signal], roots: list[int], netlist: Netlist, budget: Budget) -> list[str]:
    """The names of the undefined values under the roots, unless it is soon proved that no root depends on one."""
    if not undefined:
        return []
    circuit = netlist.circuit
    sat = Sat(circuit, budget)
    zeroed = circuit.copy(circuit, roots, {signal.literal: FALSE for signal in undefined})
    differ = map(circuit.xor, roots, zeroed)
    open_ = [x for x in differ if x != FALSE and sat.attempt([x], tuning.UNDEFINED_CONFLICTS) is not False]
    read = set(circuit.support(open_))
    return sorted({str(name) for x, name in undefined if x in read}, key=natural)
