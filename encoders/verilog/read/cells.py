"""Yosys's cells as AND gates and latches. Only what an output or an assertion depends on is looked at."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from encoders.verilog.read.yosys import Elaborated, Place
from idsolver.base.errors import InputError
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.interface import Bus
from idsolver.logic.netlist import Latch, Signal

Cell: TypeAlias = dict[str, Any]
Bit: TypeAlias = int | str
"""A net's number, or one of 0, 1, x and z as a string."""

_FLIP_FLOP = re.compile(r"\$_(?:FF|(DFF|ALDFF|DFFSR)_([PN])([PN01]*))_")
_REFUSED = {
    r"\$_(DLATCH|SR_).*": "a level-sensitive latch: assign it on every path, or clock it",
    r"\$(_TBUF_|tribuf)": "a tri-state driver",
    r"\$pow": "a power that Yosys cannot turn into gates",
    r"\$mem.*": "a memory that Yosys cannot turn into registers",
}


class Net(NamedTuple):
    bus: Bus
    bits: list[Bit]
    item: Cell


class Register(NamedTuple):
    latch: Latch
    place: Place
    load: tuple[int, int] | None
    """Its one asynchronous control, and the value that it then takes."""


class Clocking(NamedTuple):
    literal: int | None
    """It rises at the active edge. None for the global clock of formal tools."""
    name: str
    place: Place


def plain(name: str) -> str:
    return name.removeprefix("\\")


def bus_of(name: str, item: Cell) -> Bus:
    low, high = item.get("offset", 0), item.get("offset", 0) + len(item["bits"]) - 1
    return Bus(plain(name), *((low, high) if item.get("upto") else (high, low)), bool(item.get("signed")))


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key under which x2 comes before x10."""
    return [(len(piece) * (k % 2), piece) for k, piece in enumerate(re.split(r"([0-9]+)", name))]


class Cells:
    """Net n of the top module is the literal 2n, which is a leaf or one of the `gates`. A buffer is an AND with 1."""

    def __init__(self, design: Elaborated, module: Cell) -> None:
        self.gates: dict[int, tuple[int, int]] = {}
        self.registers: list[Register] = []
        self.clockings: list[Clocking] = []
        self.free: list[Signal] = []
        """Values that are arbitrary in each cycle, as `$anyseq` is."""
        self.undefined: list[Signal] = []
        """Each x, and each net that nothing drives."""
        self.holes: list[Cell] = []
        self.cells: list[Cell] = [{**cell, "name": plain(name)} for name, cell in module["cells"].items()]
        """Each has a `name`."""
        self.nets = [
            Net(bus_of(name, net), net["bits"], net)
            for name, net in sorted(module["netnames"].items(), key=lambda item: (item[0].count("."), natural(item[0])))
            if net["bits"] and (name in module["ports"] or not _is_made_up(name, net, module))
        ]
        """Those that the user named, the outermost first."""
        self._design, self._ports, self._every_net = design, module["ports"], module["netnames"].values()
        self._named: dict[Bit, tuple[str, Net]] = {}
        for net in sorted(self.nets, key=lambda net: net.bus.name in self._ports)[::-1]:
            self._named.update((bit, (name, net)) for bit, name in zip(net.bits, net.bus.bits, strict=True))
        self._initial: dict[Bit, bool] = {}
        self._top = 1
        for net in self._every_net:
            self._top = max(self._top, *(bit for bit in (0, *net["bits"]) if isinstance(bit, int)))
            start = zip(net["bits"], reversed(net["attributes"].get("init", "")), strict=False)
            self._initial.update((bit, value == "1") for bit, value in start if value in "01")
        self._drivers: defaultdict[Bit, list[Cell | None]] = defaultdict(list)
        self._buffered: defaultdict[Bit, list[Bit]] = defaultdict(list)
        self._index()
        self._seen: set[int] = set()
        self._pending: list[int] = []
        self._started = FALSE

    def literal(self, bit: Bit, name: str = "x") -> int:
        """The bit's literal. `complete` gives it its logic."""
        if isinstance(bit, str):
            if bit in "01":
                return int(bit)
            self.undefined.append(Signal(self._fresh(), name if bit == "x" else "z"))
            return self.undefined[-1].literal
        if bit not in self._seen:
            self._seen.add(bit)
            self._pending.append(bit)
        return 2 * bit

    def complete(self) -> None:
        while self._pending:
            self._lower(self._pending.pop())

    def is_live(self, bit: Bit) -> bool:
        return bit in self._seen or bit in ("0", "1")

    def name(self, bit: Bit) -> str | None:
        return self._named[bit][0] if bit in self._named else None

    def wire_of(self, hole: Cell) -> Net | None:
        """The named wire to which just the cell's output is assigned; of several, the one that declares it."""
        bits, declared = hole["connections"]["Y"], plain(hole["attributes"].get("reg", "").strip())
        firsts = [self._named[bit][1] for bit in self._buffered[bits[0]] if bit in self._named]
        whole = [
            net
            for net in firsts
            if len(net.bits) == len(bits) and all(y in self._buffered[a] for a, y in zip(bits, net.bits, strict=True))
        ]
        return min(whole, key=lambda net: not f".{net.bus.name}".endswith(f".{declared}"), default=None)

    def is_signed(self, bits: Sequence[Bit]) -> bool:
        return any(net.get("signed") and net["bits"] == bits for net in self._every_net)

    def place(self, bit: Bit) -> Place:
        item = self._named[bit][1].item if bit in self._named else next(iter(self._drivers[bit]), None)
        return self._design.place(item or {"attributes": {}})

    def started(self) -> int:
        """A latch that is 0 in the first cycle only."""
        if not self._started:
            self._started = self._fresh()
            self.registers.append(Register(Latch(self._started, TRUE, False, "started"), Place(""), None))
        return self._started

    def and_(self, a: int, b: int) -> int:
        gate = self._fresh()
        self.gates[gate] = a, b
        return gate

    def keep_registers(self) -> None:
        for bit in self._named:
            if any(cell and _FLIP_FLOP.fullmatch(cell["type"]) for cell in self._drivers[bit]):
                self.literal(bit)

    def keep_wires(self, names: Collection[str]) -> None:
        for bit in (bit for net in self.nets if net.bus.name in names for bit in net.bits):
            self.literal(bit)

    def properties(self, kind: str) -> list[Signal]:
        """For each assert, or each assume, in the order of the text: whether it fails in this cycle."""
        found = []
        for cell in self.cells:
            flavour = cell["parameters"]["FLAVOR"].strip() if cell["type"] == "$check" else cell["type"][1:]
            if flavour in ("live", "fair") and cell["type"][0] == "$":
                place = self._design.place(cell, "eventually")
                raise place.error("liveness (s_eventually) is not supported: use synth ltl")
            if flavour == kind and cell["type"][0] == "$":
                place = self._design.place(cell, kind)
                name = f"{kind} at {place}" if cell["hide_name"] else cell["name"]
                found.append((self.order(place), natural(cell["name"]), Signal(self._fails(cell, place), name)))
        return [signal for *_, signal in sorted(found)]

    def order(self, place: Place) -> tuple[int, int, int]:
        sources = self._design.sources
        return sources.index(place.source) if place.source else len(sources), place.line or 0, place.column

    def _index(self) -> None:
        for port in self._ports.values():
            for bit in port["bits"] if port["direction"] == "input" else ():
                self._drivers[bit].append(None)
        for cell in self.cells:
            for port, direction in cell.get("port_directions", {}).items():
                for bit in cell["connections"].get(port, ()) if direction != "input" else ():
                    self._drivers[bit].append(cell)
            if cell["type"] == "$_BUF_":
                self._buffered[cell["connections"]["A"][0]] += cell["connections"]["Y"]

    def _fresh(self) -> int:
        self._top += 1
        return 2 * self._top

    def _ite(self, condition: int, then: int, otherwise: int) -> int:
        return self.and_(self.and_(condition, then) ^ 1, self.and_(condition ^ 1, otherwise) ^ 1) ^ 1

    def _all(self, literals: Iterable[int]) -> int:
        result = TRUE
        for literal in literals:
            result = self.and_(result, literal)
        return result

    def _pins(self, cell: Cell, *ports: str) -> list[int]:
        return [self.literal(bit) for port in ports for bit in cell["connections"][port]]

    def _fails(self, cell: Cell, place: Place) -> int:
        """A clocked property counts in the cycle that it samples. Old versions of Yosys delay it by registers."""
        pins, parameters = cell["connections"], cell["parameters"]
        delays = [self._drivers[pins[port][0]] for port in ("EN", "A")]
        if cell["type"] != "$check" and all(one and one[0] and _FLIP_FLOP.fullmatch(one[0]["type"]) for one in delays):
            enabled, holds = (self._step(one[0] or {}, place)[0] for one in delays)
            return self.and_(enabled, holds ^ 1)
        enabled, holds = self._pins(cell, "EN", "A")
        if cell["type"] == "$check" and int(parameters["TRG_ENABLE"], 2):
            if not pins["TRG"]:
                enabled = self.and_(enabled, self.started() ^ 1)
            elif len(pins["TRG"]) == 1:
                self._clock(pins["TRG"][0], parameters["TRG_POLARITY"][-1] == "0", place)
        return self.and_(enabled, holds ^ 1)

    def _clock(self, bit: Bit, falling: bool, place: Place) -> None:
        name = f"{'negedge' if falling else 'posedge'} {self.name(bit) or 'an expression'}"
        self.clockings.append(Clocking(self.literal(bit) ^ falling, name, place))

    def _step(self, cell: Cell, place: Place) -> tuple[int, list[tuple[int, int]]]:
        """A flip-flop's next value, and its asynchronous controls with their values, the strongest last."""
        kind, edge, levels = re.findall(_FLIP_FLOP, cell["type"])[0]
        if edge:
            self._clock(cell["connections"]["C"][0], edge == "N", place)
        else:
            self.clockings.append(Clocking(None, "the global clock", place))
        ports = {"DFF": "R", "ALDFF": "L", "DFFSR": "SR"}.get(kind, "")
        controls = [self._pins(cell, port)[0] ^ (level == "N") for port, level in zip(ports, levels, strict=False)]
        values = self._pins(cell, "AD") if kind == "ALDFF" else [TRUE, FALSE] if kind == "DFFSR" else levels[1:]
        loads = list(zip(controls, map(int, values), strict=True))
        return self._loaded(self._pins(cell, "D")[0], loads), loads

    def _loaded(self, literal: int, loads: list[tuple[int, int]]) -> int:
        for control, value in loads:
            literal = self._ite(control, value, literal)
        return literal

    def _lower(self, bit: int) -> None:
        drivers = self._drivers[bit]
        if len(drivers) > 1:
            raise self._refusal(bit, "driven from more than one place")
        if not drivers:
            self.gates[2 * bit] = self.literal("x", self.name(bit) or "x"), TRUE
        elif drivers[0] is not None and (value := self._value(bit, drivers[0])) is not None:
            self.gates[2 * bit] = value, TRUE

    def _value(self, bit: int, cell: Cell) -> int | None:
        """None if the net is a leaf."""
        kind: str = cell["type"]
        match kind:
            case "$_BUF_" | "$_NOT_":
                [source] = cell["connections"]["A"]
                return self.literal(source, self.name(bit) or "x") ^ (kind == "$_NOT_")
            case "$_AND_" | "$_OR_":
                a, b = (literal ^ (kind == "$_OR_") for literal in self._pins(cell, "A", "B"))
                return self.and_(a, b) ^ (kind == "$_OR_")
            case "$_XOR_" | "$_XNOR_":
                a, b = self._pins(cell, "A", "B")
                return self.and_(self.and_(a, b) ^ 1, self.and_(a ^ 1, b ^ 1) ^ 1) ^ (kind == "$_XNOR_")
            case "$_MUX_":
                return self._ite(*self._pins(cell, "S", "B", "A"))
            case "$sop":
                return self._sum_of_products(cell)
            case "$initstate":
                return self.started() ^ 1
            case "$anyseq" | "$allseq":
                self.free.append(Signal(2 * bit, self.name(self._nearest_named(bit))))
            case "$allconst":
                latch = Latch(2 * bit, 2 * bit, None, self.name(self._nearest_named(bit)))
                self.registers.append(Register(latch, self._design.place(cell), None))
            case _ if _FLIP_FLOP.fullmatch(kind):
                following, loads = self._step(cell, self._design.place(cell))
                latch = Latch(self._fresh(), following, self._initial.get(bit), self.name(bit))
                self.registers.append(Register(latch, self.place(bit), loads[0] if len(loads) == 1 else None))
                return self._loaded(latch.literal, loads)
            case _ if kind == "$anyconst" or kind in self._design.modules:
                self.holes.append(cell)
            case _:
                what = (text for pattern, text in _REFUSED.items() if re.fullmatch(pattern, kind))
                raise self._refusal(bit, next(what, f"driven by a cell {kind}, which is not supported"))
        return None

    def _sum_of_products(self, cell: Cell) -> int:
        """The table has two bits for each input of each product: whether it must be 0, and whether it must be 1."""
        literals = [literal ^ sign for literal in self._pins(cell, "A") for sign in (1, 0)]
        table = iter(cell["parameters"]["TABLE"][::-1])
        products = [
            self._all([literal for literal in literals if next(table) == "1"])
            for _ in range(int(cell["parameters"]["DEPTH"], 2))
        ]
        return self._all(product ^ 1 for product in products) ^ 1

    def _nearest_named(self, bit: Bit) -> Bit:
        return next((each for each in (bit, *self._buffered[bit]) if each in self._named), bit)

    def _refusal(self, bit: Bit, what: str) -> InputError:
        bit = self._nearest_named(bit)
        return self.place(bit).error(f"{self._named[bit][1].bus.name if bit in self._named else 'this'} is {what}")


def _is_made_up(name: str, net: Cell, module: Cell) -> bool:
    """Yosys also gives plain names to the variables of a function's call, and to a labelled assertion's enable."""
    return net["hide_name"] or "$func$" in name or (name.endswith("_EN") and name[:-3] in module["cells"])
