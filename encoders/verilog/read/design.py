"""A design as a netlist, with its names, its one clock, and its holes as leaves."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

from encoders.verilog import tuning
from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.lowering import lower
from encoders.verilog.read.model import BoxInstance, Constant, LogicHole, Model, Register, Value
from encoders.verilog.read.wires import with_named_gates
from encoders.words.blasting import Blaster
from encoders.words.term import Term, below
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.interface import Bus, Interface, Reset
from idsolver.logic.netlist import Latch, Netlist, Signal
from idsolver.logic.sat import Sat


class Design:
    """In `netlist`, bad states are failing asserts, and constraints are assumes that hold. An output is 0 for x.

    It has what the outputs and the checks depend on; with `whole` also the other registers.
    An `undefined` input of the model is an input if `arbitrary`, and else 0. A constant that is no hole is a latch.
    """

    def __init__(
        self,
        text: Elaborated,
        arbitrary: bool = False,
        whole: bool = False,
        model: Model | None = None,
    ) -> None:
        self.text, self.name = text, text.sources[0].name
        self.model = model = model or lower(text)
        for flaw in model.flaws:
            if flaw.kind != "undriven":
                raise flaw.error()
        if not text.is_blif:
            _require_distinct_bits(model)
        words = model.words
        stored = [each for each in model.registers if whole and each.is_named]
        boxes = [x for box in model.boxes for _, x in box.outputs] * arbitrary
        live = model.cone([*model.observed(), *boxes, *(each.variable for each in stored)])
        self._blaster = Blaster(words, spend=lambda _: text.budget.check())
        inputs = [each for each in model.inputs if each.kind == "port" or each.variable in live]
        for each in inputs:
            if each.kind == "undefined" and not arbitrary:
                self._blaster.bind(each.variable, [FALSE] * each.variable.width)
        self.undefined = [each.bus.name.partition("$")[0] for each in inputs if each.kind == "undefined"]
        """Names for the undefined values that something depends on."""
        inputs = [each for each in inputs if arbitrary or each.kind != "undefined"]
        free = [(each, signal) for each in inputs for signal in self._named(each.bus, each.variable)]
        registers = [each for each in (*model.registers, *_as_registers(model)) if each.variable in live]
        for register in registers:
            self.bits_of(register.variable)
        self.holes: list[Constant | BoxInstance | LogicHole] = [
            *(each for each in model.constants if each.kind == "hole" and (arbitrary or each.variable in live)),
            *(each for each in model.boxes if arbitrary or any(x in live for _, x in each.outputs)),
            *model.logic_holes,
        ]

        outputs = [signal for each in model.outputs for signal in self._named(each.bus, self._zeroed(each.value))]
        unknown = [signal for each in model.outputs for signal in self._named(each.bus, each.value.unknown)]
        self.unknown = {str(name): x for x, name in unknown if x != FALSE}
        """For each bit of an output that may be x: whether it is."""
        asserted, assumed = (
            [Signal(self._literal(words.implies(x.enabled, x.holds)), x.name) for x in model.checks if x.kind == kind]
            for kind in ("assert", "assume")
        )
        latches, leaves = self._latches(registers, self._roots(stored))
        self.netlist = Netlist(
            self._blaster.circuit,
            tuple(signal for each, signal in free if each.kind == "port" or signal.literal in leaves),
            tuple(outputs),
            tuple(latch for _, _, latch in latches),
            tuple(Signal(x ^ 1, name) for x, name in asserted),
            tuple(assumed),
        )
        self.ghosts = {str(latch.name) for each, _, latch in latches if not each.is_hardware}
        """The names of the latches and inputs that are no hardware."""
        self.ghosts |= {str(signal.name) for each, signal in free if not each.is_hardware}
        buses = [*model.ports, *(x.bus for x in model.signals), *(x.bus for x in registers), *(x.bus for x in inputs)]
        clock, falling = model.clock[:2] if model.clock else (None, False)
        self.interface = Interface(model.module, tuple(dict.fromkeys(buses)), clock, falling, self._resets(latches))
        if not arbitrary:
            self.undefined += self._unknown_outputs()

    def bits_of(self, term: Term) -> list[int]:
        """Its literals in the netlist's circuit, the lowest first."""
        return list(self._blaster.bits(term))

    def signals(self) -> dict[str, int]:
        """The named bits that the netlist has, ports first."""
        return dict(self._signals)

    def wired(self) -> tuple[AigerFile, dict[str, int]]:
        """The design with a gate of its own for each bit of a named wire, and those bits' literals."""
        if self.netlist.latches:
            return AigerFile.of(self.netlist), {}
        model = lower(self.text, apart=True)
        apart = Design(self.text, model=model)
        wires = {
            x: y
            for wire, driver in model.wires.items()
            for x, y in zip(*map(apart.bits_of, (wire, driver)), strict=True)
        }
        named = {str(name): x for each in model.signals for x, name in apart._named(each.bus, each.value.bits)}
        return with_named_gates(apart.netlist, wires, named)

    def bits(self, names: Iterable[str]) -> list[str]:
        """The names, with the bits of each bus in its place."""
        buses = {bus.name: bus for bus in self.interface.buses}
        return [bit for name in names for bit in (buses[name].bits if name in buses else [name])]

    @cached_property
    def _signals(self) -> dict[str, int]:
        netlist, model = self.netlist, self.model
        holes = [each.variable for each in self.holes if not isinstance(each, BoxInstance)]
        holes += [x for each in self.holes if isinstance(each, BoxInstance) for _, x in each.outputs]
        known = {FALSE, *(x for x, _ in netlist.inputs), *(each.literal for each in netlist.latches)}
        known.update(x for each in holes for x in self.bits_of(each))
        absent: set[Term] = set()
        for term in below(each.value.bits for each in model.signals):
            is_open = (
                not term.operands and not term.is_constant and not any(x & ~1 in known for x in self.bits_of(term))
            )
            if is_open or not absent.isdisjoint(term.operands):
                absent.add(term)
        named = [
            x for each in model.signals if each.value.bits not in absent for x in self._named(each.bus, each.value.bits)
        ]
        for gate in netlist.circuit.cone([x for x, _ in named]):
            if all(x & ~1 in known for x in netlist.circuit.fanins(gate)):
                known.add(gate)
        return {str(name): x for x, name in named if x & ~1 in known}

    def _literal(self, condition: Term) -> int:
        return self._blaster.literal(condition)

    def _named(self, bus: Bus, term: Term) -> list[Signal]:
        return list(map(Signal, self._blaster.bits(term), bus.bits))

    def _zeroed(self, value: Value) -> Term:
        return self.model.words.and_(value.bits, self.model.words.not_(value.unknown))

    def _roots(self, stored: list[Register]) -> list[int]:
        """The literals that the netlist must be able to compute."""
        pins = [term for box in self.holes if isinstance(box, BoxInstance) for _, term in box.inputs]
        roots = [x for term in (*self.model.observed(), *pins) for x in self.bits_of(term)]
        for register in stored:
            pairs = zip(self.bits_of(register.variable), self.bits_of(register.next), strict=True)
            roots += [x for x, following in pairs if x != following]
        return roots

    def _latches(
        self, registers: list[Register], roots: list[int]
    ) -> tuple[list[tuple[Register, int, Latch]], set[int]]:
        """The bits of the registers that the roots depend on, and all literals that they do."""
        circuit, bits = self._blaster.circuit, self._blaster.bits
        owners = {x: (each, k) for each in registers for k, x in enumerate(bits(each.variable))}
        seen, stack = {FALSE}, list(roots)
        while stack:
            literal = stack.pop() & ~1
            if literal not in seen:
                seen.add(literal)
                if literal in owners:
                    stack.append(bits(owners[literal][0].next)[owners[literal][1]])
                elif circuit.is_gate(literal):
                    stack += circuit.fanins(literal)
        latches = []
        for each in registers:
            for k, (x, name) in enumerate(self._named(each.bus, each.variable)):
                if x in seen:
                    start = None if each.anywhere >> k & 1 else bool(each.start >> k & 1)
                    latches.append((each, k, Latch(x, bits(each.next)[k], start, name)))
        return latches, seen

    def _resets(self, latches: list[tuple[Register, int, Latch]]) -> dict[str, Reset]:
        """Those that come straight from an input, and load a constant."""
        names, found, bits = {x: str(name) for x, name in self.netlist.inputs}, {}, self._blaster.bits
        for register, k, latch in latches:
            if register.reset is not None:
                active, value = self._literal(register.reset[0]), register.reset[1]
                if active & ~1 in names and bits(value.bits)[k] <= TRUE and bits(value.unknown)[k] == FALSE:
                    found[str(latch.name)] = Reset(names[active & ~1], not active & 1, bool(bits(value.bits)[k]))
        return found

    def _unknown_outputs(self) -> list[str]:
        """The wires without a driver and the outputs that they or others may make x."""
        if not self.unknown:
            return []
        sat, circuit = Sat(self.netlist.circuit, self.text.budget), self.netlist.circuit
        found = [
            each.bus.name
            for each in self.model.outputs
            if sat.attempt([circuit.any_(self.bits_of(each.value.unknown))], tuning.UNDEFINED_CONFLICTS) is not False
        ]
        return list(dict.fromkeys([*(flaw.names[0] for flaw in self.model.flaws if found), *found]))


def _as_registers(model: Model) -> Iterator[Register]:
    taken = set[str]()
    for k, each in enumerate(each for each in model.constants if each.kind != "hole"):
        bus = (
            each.bus if each.is_named and each.bus.name not in taken else each.bus._replace(name=f"{each.bus.name}{k}")
        )
        taken.add(bus.name)
        yield Register(bus, each.variable, each.variable, 0, -1, each.place, False)


def _require_distinct_bits(model: Model) -> None:
    taken: set[str] = set()
    ports = [(each.bus, each.place) for each in model.inputs] + [(each.bus, each.place) for each in model.outputs]
    for bus, place in dict(ports).items():
        if not taken.isdisjoint(bus.bits):
            raise place.error(f"{min(taken.intersection(bus.bits))} names a port and a bit of another")
        taken.update(bus.bits)
