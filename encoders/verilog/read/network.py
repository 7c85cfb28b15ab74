"""Joins the processes. Each is executed when something first reads what it writes."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from typing import Any, NamedTuple

import pyslang
from pyslang.ast import BinaryOperator as Binary

from encoders.verilog import tuning
from encoders.verilog.read.clocking import Clocking
from encoders.verilog.read.expressions import Evaluation
from encoders.verilog.read.free import Free, Marks
from encoders.verilog.read.hierarchy import Hierarchy
from encoders.verilog.read.hooks import Editor
from encoders.verilog.read.logic import Logic
from encoders.verilog.read.model import Check, Flaw, Input, Model, Value
from encoders.verilog.read.places import Place
from encoders.verilog.read.processes import Result, execute
from encoders.verilog.read.registers import Registers
from encoders.verilog.read.statements import Execution
from encoders.verilog.read.variables import Cell, Process, Variable, bus_of, runs, width_of
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.term import Term, variables
from idsolver.logic.sat import Sat

_RESOLVED = {"WAnd": Binary.BinaryAnd, "TriAnd": Binary.BinaryAnd, "WOr": Binary.BinaryOr, "TriOr": Binary.BinaryOr}
_PULLED = {"Supply0": 0, "Tri0": 0, "Supply1": -1, "Tri1": -1}


class Bits(NamedTuple):
    variable: Variable
    cell: int
    low: int
    width: int
    reader: Process | None = None
    """The procedure that reads them before it assigns them, if one does."""


class Network:
    """One lowering of a design. Only `tainted` variables can hold x, or z too, in a register or while awaited."""

    def __init__(
        self,
        hierarchy: Hierarchy,
        marks: Marks,
        words: Words,
        editor: Editor | None,
        tainted: Mapping[Variable, str],
        may_start_unknown: Container[Variable],
        apart: bool,
    ) -> None:
        self.hierarchy, self.text, self.words, self.editor = hierarchy, hierarchy.text, words, editor
        self.logic, self.model = Logic(words), Model(words, hierarchy.text.top.name)
        self.checks: defaultdict[Process, list[Check]] = defaultdict(list)
        self.observed: defaultdict[Process, list[Term]] = defaultdict(list)
        """What the immediate assertions of each process read."""
        self.suspects: list[tuple[Term, Flaw]] = []
        """Flaws that count if an output or a check depends on the variable."""
        self.doubts: list[tuple[Process, Flaw]] = []
        """Flaws that count if the process has a check, or a register that counts."""
        self.late: list[tuple[Process, Place, Term]] = []
        """What clocked procedures read after a delay."""
        self.markers: list[Term] = []
        """The variables that are in the terms only to show what depends on a flaw."""
        self.overlaps: list[tuple[Term, Cell, int, Process]] = []
        """A marker for bits that a combinational process writes, and that a clocked one may write too."""
        self.held: dict[tuple[Cell, Process], Term] = {}
        """What a combinational procedure leaves in a cell on a path that does not assign it."""
        self.leftovers: list[Input] = []
        self.awaited: dict[Bits, tuple[Value, tuple[str, ...]]] = {}
        """Variables for bits that were read before their process had ended, and the signals that waited for them."""
        self.tested_for_x: list[Term] = []
        """What `$isunknown` reads, and what `===` compares with an x."""
        self.may_start_unknown = may_start_unknown
        self.wires: dict[Cell, Term] | None = {} if apart else None
        self.results: dict[Process, Result | None] = {}
        self._tainted, self._waiting = tainted, list[str]()
        self._read: dict[tuple[Variable, int, int, int], Value] = {}
        self._inputs: dict[Variable, Value] = {}
        self._parameters: dict[Any, Value | None] = {}
        self._places: dict[Variable, Place] = {}
        self.undriven: dict[Variable, None] = {}
        self._declare_inputs()
        self.clocking, self.registers, self.free = Clocking(self), Registers(self), Free(self, marks)
        self._parameters |= self.free.parameters

    def read(self, variable: Variable, cell: int, low: int, width: int, reader: Process | None = None) -> Value:
        """The value once all logic has settled. A `reader` that assigns the bits itself sees what it held."""
        key = variable, cell, low, width
        value = None if reader else self._read.get(key)
        if value is None:
            value = self.settled(Bits(*key, reader))
            if value is None:
                return self._await(Bits(*key, reader))
            if self.wires is not None and not reader and variable.writers and not value.bits.is_constant:
                wire = self.wires.setdefault(key[:2], self.words.variable("", variable.cell))
                value = value._replace(bits=self.words.extract(wire, low, width))
            if not reader:
                self._read[key] = value
        return value

    def settled(self, bits: Bits) -> Value | None:
        """None if that takes a process that has not ended."""
        variable, cell, low, width, reader = bits
        logic, key = self.logic, (variable, cell)
        if variable in self.free:
            return logic.extract(self.free.values[key], low, width)
        writers, parts, driven, clocked = variable.written(cell, low, width), dict[int, Value](), 0, 0
        for process, mask in writers.items():
            clocked |= mask if process.kind == "clocked" else 0
        self._waiting.append(variable.name)
        try:
            results = [(each, self.result(each)) for each in writers if each.kind == "combinational"]
            stored = self.registers.visible(variable, cell) if clocked else logic.x(1)
        finally:
            self._waiting.pop()
        if stored is None or any(result is None for _, result in results):
            return None
        clashes = []
        for process, result in results:
            value, mask = result.values.get(key, (stored, 0))  # type: ignore[union-attr]
            mask &= writers[process]
            if process is reader and mask:
                value = self.hold(key, process)
            if mask & clocked:
                value = self.marked(value, None)
                self.overlaps.append((self.markers[-1], key, mask, process))
            if mask & driven:
                clashes.append((value, mask & driven))
            parts |= {start: logic.extract(value, start, size) for start, size in runs(mask & ~driven)}
            driven |= mask
        parts |= {start: logic.extract(stored, start, size) for start, size in runs(clocked & ~driven)}
        for start, size in runs((1 << width) - 1 << low & ~driven & ~clocked):
            parts[start] = self._undriven(variable, cell, start, size, bool(writers))
        whole = logic.concat([parts[start] for start in sorted(parts, reverse=True)])
        if clashes or (variable in self._inputs and driven | clocked):
            whole = self._resolved(bits, whole, clashes, list(writers))
        pulled = None if whole.floating is None or not variable.is_net else variable.symbol.netType.netKind.name
        if whole.floating is not None and pulled in _PULLED:
            return logic.blend(whole.floating, logic.number(_PULLED[pulled], width), whole)
        return whole

    def start(self, variable: Variable, cell: int) -> Value:
        """What declarations and `initial` give it, and x elsewhere."""
        logic, value = self.logic, self.logic.x(variable.cell)
        initial = [each for each in variable.written(cell, 0, variable.cell) if each.kind == "initial"]
        for process in sorted(initial, key=self.hierarchy.order.__getitem__):
            result = self.result(process)
            given, mask = result.values.get((variable, cell), (value, 0)) if result else (value, 0)
            for low, width in runs(mask):
                value = logic.spliced(value, low, logic.extract(given, low, width))
        return value

    def result(self, process: Process) -> Result | None:
        """None while it runs, or while too many others wait."""
        if process not in self.results and (len(self._waiting) <= tuning.DEEPEST_DEMAND or process.kind == "initial"):
            self.text.budget.check()
            self.results[process], outer = None, self.words.place
            self.words.place = self.text.place(process.node)
            self.results[process] = execute(self, process)
            self.words.place = outer
        return self.results.get(process)

    def observer(self, process: Process) -> Execution:
        """For evaluating an expression that is no part of the process's own work."""
        frame = Execution(self, process, self.read, self.read, checks=False)
        frame.editor = None
        return frame

    def declared_value(self, frame: Execution, node: Any) -> Value:
        """An expression's value for the values in its variables' declarations, and x where that is not constant."""

        def declared(variable: Variable, cell: int, low: int, width: int) -> Value:
            if variable.is_local or variable in frame.counters:
                return frame.load(variable, cell, low, width)
            has_value = any(each.process.kind == "initial" and each.process.body is None for each in variable.writers)
            return self.logic.extract(self.start(variable, cell), low, width) if has_value else self.logic.x(width)

        other = self.observer(frame.process)
        other.outside, other.is_hypothetical = declared, True
        value = other.value(node)
        return value if value.bits.is_constant and value.unknown.is_constant else self.logic.x(value.width)

    def parameter(self, symbol: Any, frame: Evaluation) -> Value | None:
        if symbol not in self._parameters:
            if symbol in self.hierarchy.open:
                self._parameters[symbol] = self.observer(frame.process).value(symbol.initializer)
            else:
                self._parameters[symbol] = self._constant(symbol.value, symbol.type)
        return self._parameters[symbol]

    def folded(self, node: Any) -> Value | None:
        """Slang's value, if the expression is constant."""
        value = self.hierarchy.evaluated(node) if width_of(node.type) else None
        return None if value is None else self._constant(value, node.type)

    def unknowns(self, variable: Variable, name: str, width: int) -> Value:
        """New variables for some bits of a signal, and for where those are x if they can be."""
        bits = self.words.variable(name, width)
        is_tainted = variable in self._tainted or (variable.is_four_state and self.text.reading.unknown_start)
        if not is_tainted:
            return self.logic.known(bits)
        floating = self.words.variable(f"{name}$z", width) if self._tainted.get(variable) == "z" else None
        return Value(bits, self.words.variable(f"{name}$x", width), floating)

    def hold(self, key: Cell, process: Process) -> Value:
        """With an editor it is x, as whether there is a latch then depends on the edits."""
        if self.editor is not None:
            return self.logic.x(key[0].cell)
        if (key, process) not in self.held:
            self.held[key, process] = self.words.variable(key[0].name, key[0].cell)
        return self.logic.known(self.held[key, process])

    def leftover(self, variable: Variable) -> Value:
        """What an earlier call left in a static variable."""
        bus = bus_of(variable.name, variable.symbol.type)
        term = self.words.variable(variable.name, variable.width)
        self.leftovers.append(Input(bus, term, self.declared_at(variable), "undefined", False))
        return self.logic.known(term)

    def marked(self, value: Value, flaw: Flaw | None) -> Value:
        self.markers.append(marker := self.words.variable("", 1))
        if flaw is not None:
            self.suspects.append((marker, flaw))
        return value._replace(
            bits=self.words.xor(value.bits, self.logic.spread(marker, value.width)),
            unknown=self.words.and_(value.unknown, self.logic.spread(self.words.not_(marker), value.width)),
        )

    def drivers_flaw(self, variable: Variable, processes: list[Process]) -> Flaw:
        places = tuple(self.text.place(each.node) for each in variable.writers if each.process in processes)
        cause = f"{variable.name} is driven from more than one place"
        return Flaw("drivers", cause, self.declared_at(variable), (variable.name,), places)

    def declared_at(self, variable: Variable) -> Place:
        if variable not in self._places:
            self._places[variable] = self.text.place(variable.symbol)
        return self._places[variable]

    def is_static(self, value: Value) -> bool:
        """Whether it is the same in all cycles."""
        if value.bits.is_constant and value.unknown.is_constant:
            return True
        return {each.variable for each in self.model.constants}.issuperset(variables([value.bits, value.unknown]))

    def is_possible(self, condition: Term, conflicts: int = tuning.UNDEFINED_CONFLICTS) -> bool:
        """False only if it is soon proved that no values of the variables meet it."""
        if condition.is_constant:
            return bool(condition.low)
        blaster, sat = self._prover
        return sat.attempt([blaster.literal(condition)], conflicts) is not False

    def warn(self, warning: str) -> None:
        if warning not in self.model.warnings:
            self.model.warnings.append(warning)

    @functools.cached_property
    def _prover(self) -> tuple[Blaster, Sat]:
        blaster = Blaster(self.words, spend=lambda _: self.text.budget.check())
        return blaster, Sat(blaster.circuit, self.text.budget)

    def _declare_inputs(self) -> None:
        for name, variable, is_input in self.hierarchy.ports:
            place, bus = self.declared_at(variable), bus_of(name, variable.symbol.type)
            if not variable.is_modelled:
                raise place.error(f"the port {name} has the type {variable.symbol.type}, which is not supported")
            self.model.ports.append(bus)
            if is_input:
                self._inputs[variable] = self.logic.known(self.words.variable(name, variable.width))
                self.model.inputs.append(Input(bus, self._inputs[variable].bits, place))

    def _constant(self, constant: pyslang.ConstantValue, type_: Any) -> Value | None:
        def parts(value: Any) -> Iterator[Value]:
            if isinstance(value, pyslang.SVInt):
                yield self.logic.literal(value)
            for each in value if isinstance(value, list) else ():
                yield from parts(each.value)

        found = list(parts(constant.value))
        return self.logic.resize(self.logic.concat(found), width_of(type_)) if found and width_of(type_) else None

    def _await(self, bits: Bits) -> Value:
        if bits not in self.awaited:
            name = bits.variable.name
            start = self._waiting.index(name) if name in self._waiting else max(len(self._waiting) - 1, 0)
            self.awaited[bits] = self.unknowns(bits.variable, name, bits.width), (name, *self._waiting[start:])
        return self.awaited[bits][0]

    def _undriven(self, variable: Variable, cell: int, low: int, width: int, has_writers: bool) -> Value:
        logic = self.logic
        if variable in self._inputs:
            return logic.extract(self._inputs[variable], cell * variable.cell + low, width)
        if not has_writers and not (variable.is_net and variable.symbol.netType.netKind.name in _PULLED):
            self.undriven[variable] = None
        if variable.is_net:
            return logic.z(width)
        start = self.start(variable, cell)
        if not self.is_static(start):
            return logic.extract(self.registers.state(variable, cell), low, width)
        return logic.extract(start if variable.is_four_state else logic.two_state(start), low, width)

    def _resolved(self, bits: Bits, whole: Value, clashes: list[tuple[Value, int]], writers: list[Process]) -> Value:
        """Several drivers are taken for a mistake, unless they are the same, one can let go, or the net is for that."""
        logic, variable = self.logic, bits.variable
        op = _RESOLVED.get(variable.symbol.netType.netKind.name) if variable.is_net else None
        is_meant = variable.is_net and variable not in self._inputs
        for value, mask in clashes:
            for low, width in runs(mask):
                a, b = logic.extract(whole, low - bits.low, width), logic.extract(value, low, width)
                is_meant &= op is not None or a == b or a.floating is not None or b.floating is not None
                whole = logic.spliced(whole, low - bits.low, logic.resolved(a, b, op))
        return whole if is_meant else self.marked(whole, self.drivers_flaw(variable, writers))
