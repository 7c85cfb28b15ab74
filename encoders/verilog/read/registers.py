"""The registers: their start, their asynchronous resets and their next values."""

from __future__ import annotations

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from encoders.verilog.read.clocking import Edge
from encoders.verilog.read.expressions import Unmodelled
from encoders.verilog.read.frame import Entry
from encoders.verilog.read.model import Check, Flaw, Register, Value
from encoders.verilog.read.places import Place
from encoders.verilog.read.processes import result_of
from encoders.verilog.read.statements import Execution
from encoders.verilog.read.variables import Cell, Process, Variable, runs
from encoders.words.term import Term
from idsolver.base.errors import InputError
from idsolver.logic.interface import Bus

if TYPE_CHECKING:
    from encoders.verilog.read.network import Network


class _Load(NamedTuple):
    """What a process writes when an asynchronous event comes."""

    edge: Edge
    values: dict[Cell, Entry]


class Registers:
    def __init__(self, network: Network) -> None:
        self._network, self._words, self._logic = network, network.words, network.logic
        self.stored: dict[Cell, Value] = {}
        self.following: dict[Cell, Value] = {}
        self._visible: dict[Cell, Value] = {}
        self._resets: dict[Cell, tuple[Term, Value]] = {}
        self._loads: dict[Process, list[_Load] | None] = {}
        self._hidden: dict[Term, Register] = {}
        self._delays: dict[tuple[object, ...], Value] = {}
        self._numbers: defaultdict[str, Iterator[int]] = defaultdict(itertools.count)
        self._taken = {each.name for each in network.hierarchy.named}
        self._first: Term | None = None

    def first(self) -> Term:
        """1 in the first cycle only."""
        if self._first is None:
            started = self.hidden("started", 1, 0, 0, Place(""), is_numbered=False)
            self.drive(started, self._words.true)
            self._first = self._words.not_(started)
        return self._first

    def hidden(self, stem: str, width: int, start: int, anywhere: int, place: Place, is_numbered: bool = True) -> Term:
        name = f"{stem}{next(self._numbers[stem])}" if is_numbered else stem
        while name in self._taken:
            name += "_"
        variable, anywhere = self._words.variable(name, width), anywhere & (1 << width) - 1
        bus = Bus(name, width - 1)
        self._hidden[variable] = Register(
            bus, variable, variable, start & ~anywhere, anywhere, place, False, None, False
        )
        return variable

    def drive(self, register: Term, following: Term) -> None:
        self._hidden[register] = self._hidden[register]._replace(next=following)

    def delayed(self, value: Value, gate: Term, start: Value, place: Place) -> Value:
        """The value from the last cycle in which the gate was open."""
        key = (value, gate, start)
        if key not in self._delays:
            bits = self.hidden("past", value.width, start.bits.low, start.unknown.low, place)
            self.drive(bits, self._words.ite(gate, value.bits, bits))
            masks: list[Term] = []
            for suffix, mask in (("x", value.unknown), ("z", value.floating)):
                if mask is not None and mask.high:
                    masks.append(self.hidden(f"{bits.name}${suffix}", value.width, 0, 0, place, is_numbered=False))
                    self.drive(masks[-1], self._words.ite(gate, mask, masks[-1]))
            self._delays[key] = Value(bits, *masks) if masks else self._logic.known(bits)
        return self._delays[key]

    def state(self, variable: Variable, cell: int) -> Value:
        """What the last edge of the clock stored."""
        if (variable, cell) not in self.stored:
            self.stored[variable, cell] = self._network.unknowns(variable, variable.bus(cell).name, variable.cell)
        return self.stored[variable, cell]

    def visible(self, variable: Variable, cell: int) -> Value | None:
        """What the design sees, which an asynchronous reset may have overridden. None while that is being found."""
        key = variable, cell
        if key not in self._visible:
            value = self.state(variable, cell)
            for process in variable.written(cell, 0, variable.cell):
                loads = self._asynchronous(process) if process.kind == "clocked" else []
                if loads is None:
                    return None
                value = self._loaded(key, value, [each for each in loads if key in each.values], len(loads))
            self._visible[key] = value
        return self._visible[key]

    def step(self) -> None:
        """Find the next value of each register."""
        network, logic, words = self._network, self._logic, self._words
        written: dict[Cell, tuple[int, Term | None, Process]] = {}
        for process in (each for each in network.hierarchy.processes if each.kind == "clocked"):
            result = network.result(process)
            assert result is not None
            self._check_at_resets(process)
            for key, (value, mask) in result.values.items():
                variable, when = key[0], result.written.get(key)
                old = self.following.get(key) or self.visible(*key)
                assert old is not None
                earlier, earlier_when, other = written.get(key, (0, None, process))
                if earlier & mask and when is not None and earlier_when is not None:
                    # Of two writes at one edge, a simulator may let either win.
                    clash = words.and_(
                        words.and_(when, earlier_when), words.or_(words.xor(old.bits, value.bits), old.unknown)
                    )
                    value = logic.blend(when, Value(value.bits, words.or_(value.unknown, clash)), old)
                    when = words.or_(when, earlier_when)
                    mask = (1 << variable.cell) - 1
                elif earlier & mask:
                    network.suspects.append((self.state(*key).bits, network.drivers_flaw(variable, [other, process])))
                elif earlier:
                    when = None if when is None or earlier_when is None else words.or_(when, earlier_when)
                for low, width in runs(mask):
                    old = logic.spliced(old, low, logic.extract(value, low, width))
                self.following[key], written[key] = old, (earlier | result.values[key][1], when, process)

    def listed(self, later: dict[Term, Term]) -> list[Register]:
        """All registers. `later` gets what to put in the place of those whose start is no constant."""
        network, found = self._network, list[Register]()
        starts: dict[Cell, Value] = {}
        while missing := [key for key in self.stored if key not in starts]:
            starts |= {key: network.start(*key) for key in missing}
        rank = {variable: k for k, variable in enumerate(network.hierarchy.named)}
        for variable, cell in sorted(self.stored, key=lambda key: (rank.get(key[0], -1), key[0].cells().index(key[1]))):
            found += self._declared(variable, cell, starts[variable, cell], later)
        return [*found, *sorted(self._hidden.values(), key=lambda each: not each.place.file)]

    def _declared(self, variable: Variable, cell: int, start: Value, later: dict[Term, Term]) -> Iterator[Register]:
        words, key = self._words, (variable, cell)
        state, bus, place = self.stored[key], variable.bus(cell), self._network.declared_at(variable)
        following = self.following[key] = self.following.get(key) or self._visible.get(key) or state
        is_x = self._network.text.reading.unknown_start
        if start.bits.is_constant and start.unknown.is_constant:
            bits, first, anywhere = state.bits, start.bits.low & ~start.unknown.low, 0 if is_x else start.unknown.low
        else:
            bits, first, anywhere = words.variable(bus.name, variable.cell), 0, (1 << variable.cell) - 1
            given = self._logic.blend(start.unknown, self._logic.known(bits), start)
            later[state.bits] = words.ite(self.first(), given.bits, bits)
        yield Register(bus, bits, following.bits, first, anywhere, place, variable.is_hardware, self._resets.get(key))
        if not state.is_known:
            first = start.unknown.low if is_x and start.unknown.is_constant else 0
            either = start.unknown.low & ~first if variable in self._network.may_start_unknown else 0
            mask = bus._replace(name=f"{bus.name}$x")
            yield Register(mask, state.unknown, following.unknown, first, either, place, False, is_named=False)
        if state.floating is not None:
            mask, floating = bus._replace(name=f"{bus.name}$z"), self._logic.floating(following)
            yield Register(mask, state.floating, floating, 0, 0, place, is_hardware=False, is_named=False)

    def _loaded(self, key: Cell, state: Value, loads: list[_Load], count: int) -> Value:
        """A simulator loads at an edge of the reset. Its level does as well, if the load is always one constant."""
        logic, value = self._logic, state
        if not loads:
            return state
        entry = loads[0].values[key]
        is_level = all(each.values[key] == entry for each in loads) and self._network.is_static(entry[0])
        for edge, values in reversed(loads):
            assert edge.level is not None
            active = edge.level if is_level else self._rising(edge)
            loaded, mask = values[key]
            for low, width in runs(mask):
                part = logic.choose(active, logic.extract(loaded, low, width), logic.extract(value, low, width))
                value = logic.spliced(value, low, part)
            if is_level and count == 1:
                others = self._words.or_(loaded.unknown, self._words.constant(~mask, loaded.width))
                self._resets[key] = active, Value(loaded.bits, others)
        return value

    def _asynchronous(self, process: Process) -> list[_Load] | None:
        if process not in self._loads:
            self._loads[process] = None
            try:
                resets = self._network.clocking.edges(process)[1]
                loads = [self._load(process, edge) for edge in resets if edge.level is not None and edge.level.high]
            except (InputError, Unmodelled):
                loads = []  # the execution at the clock's edge fails too, and reports it
            self._loads[process] = loads
        return self._loads[process]

    def _load(self, process: Process, edge: Edge) -> _Load:
        network = self._network
        values = self._execute(process, edge, True)
        if network.editor is None and not all(network.is_static(value) for value, _ in values.values()):
            idle = self._execute(process, edge, False)
            if idle and all(network.is_static(value) for value, _ in idle.values()):
                cause = f"the block waits for {edge.name}, but resets at the other level of {edge.signal}"
                network.doubts.append((process, Flaw("edge", cause, edge.place, (edge.signal,))))
        return _Load(edge, values)

    def _execute(self, process: Process, edge: Edge, is_active: bool, checks: bool = False) -> dict[Cell, Entry]:
        """At the edge of a reset no register has changed yet."""
        network, logic, level = self._network, self._logic, edge.level
        assert level is not None
        forced = {level: logic.number(is_active, 1), self._words.not_(level): logic.number(not is_active, 1)}

        def outside(variable: Variable, cell: int, low: int, width: int) -> Value:
            writers = variable.written(cell, low, width) if variable not in network.free else {}
            if process in writers:
                return previous(variable, cell, low, width)
            value = network.read(variable, cell, low, width)
            if width == 1 and logic.truth(value) in forced:
                return forced[logic.truth(value)]
            if width == 1 and logic.truth(logic.not_(value)) in forced:
                return logic.not_(forced[logic.truth(logic.not_(value))])
            kinds = {each.kind for each in writers} - {"initial"}
            return previous(variable, cell, low, width) if kinds == {"clocked"} else value

        def previous(variable: Variable, cell: int, low: int, width: int) -> Value:
            return logic.extract(self.state(variable, cell), low, width)

        frame = Execution(network, process, outside, previous, checks)
        frame.is_asynchronous = True
        return result_of(frame).values

    def _rising(self, edge: Edge) -> Term:
        """Whether the reset has become active in this cycle."""
        assert edge.level is not None
        before = self.delayed(self._logic.known(edge.level), self._words.true, self._logic.number(0, 1), edge.place)
        return self._words.and_(edge.level, self._words.not_(before.bits))

    def _check_at_resets(self, process: Process) -> None:
        """An immediate assertion is also executed at the edge of a reset, where it sees the values from before."""
        network, words = self._network, self._words
        checks = network.checks[process]
        for edge, _ in (self._asynchronous(process) or ()) if checks else ():
            network.checks[process] = more = list[Check]()
            with contextlib.suppress(InputError, Unmodelled):  # as at the clock's edge, where it is reported
                self._execute(process, edge, True, checks=True)
            for new in (each for each in more if each.kind == "assert"):
                same = [k for k, each in enumerate(checks) if each.place == new.place]
                if same and not new.holds.low:
                    old, enabled = checks[same[0]], words.and_(self._rising(edge), new.enabled)
                    holds = words.and_(words.implies(old.enabled, old.holds), words.implies(enabled, new.holds))
                    checks[same[0]] = old._replace(enabled=words.or_(old.enabled, enabled), holds=holds)
        network.checks[process] = checks
