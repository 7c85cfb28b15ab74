"""What a design leaves open: constants, inputs of formal tools, black boxes, and signals that are marked as holes."""

from __future__ import annotations

import difflib
import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

from pyslang import LiteralBase, ast
from pyslang.ast import ArgumentDirection as Direction
from pyslang.syntax import SyntaxKind

from encoders.verilog.read.extensions import FREE_VALUES
from encoders.verilog.read.hierarchy import Hierarchy
from encoders.verilog.read.model import BoxInstance, Constant, Input, LogicHole, Value
from encoders.verilog.read.places import Place, Site
from encoders.verilog.read.sites import Sites, loops_of, refuse_structural_uses
from encoders.verilog.read.variables import Cell, Process, Scope, Variable, bus_of, width_of
from encoders.words.term import Term
from idsolver.base.errors import InputError
from idsolver.logic.interface import Bus

if TYPE_CHECKING:
    from encoders.verilog.read.network import Network
    from encoders.verilog.read.statements import Execution


class Marks:
    """The declarations that attributes, `rand` or `Reading.holes` mark."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._text = text = hierarchy.text
        self._ports = hierarchy.port_of
        self.kinds: dict[Variable, str] = {}
        self.holes: set[Any] = set()
        self.sites = Sites(text)
        declared = [(each.symbol, each.name) for each in hierarchy.named]
        declared += [(symbol, scope.path + symbol.name) for symbol, scope in hierarchy.parameters]
        for name in text.reading.holes:
            found = [symbol for symbol, path in declared if path == name]
            found = found or [symbol for symbol, path in declared if path.endswith(f".{name}")]
            if not found:
                near = difflib.get_close_matches(name, [path for _, path in declared], 1)
                hint = f": did you mean {near[0]!r}?" if near else ""
                raise InputError(f"there is no signal or parameter {name!r} to be a hole{hint}", text.sources[0].name)
            # A hole is a piece of text, so it is one in every instance of its module.
            places = [symbol.location for symbol in found]
            self.holes.update(symbol for symbol, _ in declared if symbol.location in places)
        self.holes.update(symbol for symbol, _ in declared if "hole" in self.attributes(symbol))
        self.holes.update(symbol for symbol, _ in hierarchy.parameters if self.sites.header_mark(symbol))
        for variable in hierarchy.named:
            kind = self._kind(variable.symbol)
            if kind is not None:
                self.kinds[variable] = kind
        self._open(hierarchy)

    def attributes(self, symbol: Any) -> dict[str, Any]:
        """Slang gives those of a port's declaration to the port alone, in some styles."""
        port = self._ports.get(symbol)
        return self._text.attributes(symbol) | (self._text.attributes(port) if port is not None else {})

    def _kind(self, symbol: Any) -> str | None:
        holder = symbol.syntax.parent if symbol.syntax else None
        if holder is not None and holder.parent and holder.parent.kind is SyntaxKind.CheckerDataDeclaration:
            return "anyconst" if symbol.flags & ast.VariableFlags.Const else "anyseq"
        return min(self.attributes(symbol).keys() & set(FREE_VALUES), default=None)

    def _open(self, hierarchy: Hierarchy) -> None:
        """The parameters that are holes, and those that follow from them."""
        pending = [symbol for symbol, _ in hierarchy.parameters]
        found = [symbol for symbol in pending if symbol in self.holes]
        while found:
            hierarchy.open.update(found)
            pending = [symbol for symbol in pending if symbol not in hierarchy.open]
            found = [symbol for symbol in pending if symbol.initializer and hierarchy.is_open(symbol.initializer)]
        for symbol in (symbol for symbol, _ in hierarchy.parameters if symbol in hierarchy.open):
            refuse_structural_uses(symbol, self._text)


class Free:
    def __init__(self, network: Network, marks: Marks) -> None:
        self._network, self._marks, self._text, self._model = network, marks, network.text, network.model
        self.values: dict[Cell, Value] = {}
        self.parameters: dict[Any, Value] = {}
        self._variables: set[Variable] = set()
        self._calls: dict[tuple[Process, Place, int], Value] = {}
        self._numbers: defaultdict[str, Iterator[int]] = defaultdict(itertools.count)
        self.bare: list[tuple[int, Process]] = []
        """The calls such as `$anyconst`: the index of each among the model's constants, and its process."""
        inputs = {port.variable for port in network.hierarchy.ports if port.is_input}
        for variable in network.hierarchy.named:
            if variable in marks.kinds or variable.symbol in marks.holes:
                if variable in inputs or not variable.is_modelled:
                    what = "an input" if variable in inputs else f"of the type {variable.symbol.type}"
                    raise network.declared_at(variable).error(f"{variable.name} is {what}, so it cannot be left open")
                self._variables.add(variable)
                (self._marked if variable in marks.kinds else self._logic_hole)(variable)
        for symbol, scope in network.hierarchy.parameters:
            if symbol in marks.holes:
                self._parameter(symbol, scope)

    def __contains__(self, variable: Variable) -> bool:
        return variable in self._variables

    def input(self, stem: str, width: int, place: Place, kind: Any) -> Term:
        bus = Bus(f"{stem}{next(self._numbers[stem])}", width - 1)
        self._model.inputs.append(Input(bus, self._network.words.variable(bus.name, width), place, kind, False))
        return self._model.inputs[-1].variable

    def call(self, node: Any, type_: Any, process: Process, count: int) -> Value:
        """`count` tells apart the passes of a loop and the calls of a function."""
        place, kind, width = self._text.place(node), node.subroutineName[1:], width_of(type_)
        if (process, place, count) not in self._calls:
            if kind.endswith("seq"):
                term = self.input(kind, width, place, kind)
            else:
                bus = Bus(f"${kind}", width - 1, 0, type_.isSigned)
                is_marked = any(variable.symbol in self._marks.holes for variable, _ in process.writes)
                self.bare.append((len(self._model.constants), process))
                term = self._constant(bus, place, kind, self._marks.sites.expression(place), (), is_marked, False)
            self._calls[process, place, count] = self._network.logic.known(term)
        return self._calls[process, place, count]

    def box(self, instance: Any, frame: Execution) -> None:
        logic, definition, name = frame.logic, instance.definition, frame.process.scope.path[:-1]
        place = self._text.place(definition)
        inputs, outputs, unknown = [], [], frame.words.false
        ports = list(instance.body.portList)
        for port in ports:
            if getattr(port, "direction", None) not in (Direction.In, Direction.Out):
                raise place.error(f"{port.name} is an inout port or an interface: expected inputs and outputs only")
            if port.direction is Direction.In:
                if instance.getPortConnection(port).expression is None:
                    raise place.error(f"the input {port.name} of {name}, a {definition.name}, is not connected")
                value = frame.read(port.internalSymbol)
                inputs.append((bus_of(port.name, port.type), value.bits))
                unknown = frame.words.or_(unknown, logic.any_unknown(value))
        for port in (port for port in ports if port.direction is Direction.Out):
            bits = frame.words.variable(f"{name}.{port.name}", width_of(port.type))
            outputs.append((bus_of(port.name, port.type), bits))
            frame.assign(port.internalSymbol, logic.unknown_if(unknown, logic.known(bits)), frame.words.true, True)
        declared: list[Any] = list(instance.body.parameters)
        parameters = {
            each.name: each.value.value.toString(LiteralBase.Hex, True, 1 << 24)
            if each.type.isIntegral
            else str(each.value)
            for each in declared
            if each.kind is ast.SymbolKind.Parameter and not each.isLocalParam
        }
        site = self._marks.sites.module(definition, ports)
        self._model.boxes.append(
            BoxInstance(name, definition.name, place, site, tuple(inputs), tuple(outputs), parameters)
        )

    def _constant(
        self,
        bus: Bus,
        place: Place,
        mark: str,
        site: Site | None,
        passes: tuple[int, ...],
        is_marked: bool,
        is_named: bool,
    ) -> Term:
        is_hole = not self._text.reading.is_complete and (is_marked or not self._marks.holes)
        kind: Literal["hole", "any", "all"] = "all" if mark == "allconst" else "hole" if is_hole else "any"
        variable = self._network.words.variable(bus.name, len(bus.indices))
        self._model.constants.append(Constant(bus, variable, place, kind, site, passes, is_named, is_marked))
        return variable

    def _marked(self, variable: Variable) -> None:
        network, kind, symbol = self._network, self._marks.kinds[variable], variable.symbol
        place = network.declared_at(variable)
        if variable.writers:
            raise place.error(f"{variable.name} is an {kind}, and is also given a value: remove one or the other")
        assert variable.scope is not None
        loops, passes = loops_of(variable.scope)
        for cell in variable.cells():
            bus = variable.bus(cell)
            if kind.endswith("seq"):
                term = network.words.variable(bus.name, variable.cell)
                self._model.inputs.append(Input(bus, term, place, kind, variable.is_hardware))  # type: ignore[arg-type]
            else:
                site = self._marks.sites.declaration(symbol, bus.name[len(variable.name) :], loops)
                term = self._constant(bus, place, kind, site, passes, symbol in self._marks.holes, True)
            self.values[variable, cell] = network.logic.known(term)

    def _parameter(self, symbol: Any, scope: Scope) -> None:
        place = self._text.place(symbol)
        if not symbol.type.isIntegral:
            raise place.error(f"{symbol.name} is of the type {symbol.type}, so it cannot be left open")
        loops, passes = loops_of(scope)
        bus, site = bus_of(scope.path + symbol.name, symbol.type), self._marks.sites.parameter(symbol, loops)
        self.parameters[symbol] = self._network.logic.known(
            self._constant(bus, place, "anyconst", site, passes, True, True)
        )

    def _logic_hole(self, variable: Variable) -> None:
        network, text = self._network, self._text
        calls = [each.process.texts[0] for each in variable.writers if each.process.body is None and each.process.texts]
        if len(variable.writers) == len(calls) == 1 and _is_anyconst(calls[0]):
            self._variables.remove(variable)  # as in `wire k = $anyconst`, where the call is the hole
            return
        assert variable.scope is not None
        reads = self._marks.attributes(variable.symbol).get("reads")
        names = None if reads is None else tuple(str(reads.value.convertToStr().value).replace(",", " ").split())
        drivers = tuple(dict.fromkeys(text.place(each.node) for each in variable.writers))
        is_clocked = any(each.process.kind == "clocked" for each in variable.writers)
        for cell in variable.cells():
            bus, place = variable.bus(cell), network.declared_at(variable)
            term = network.words.variable(bus.name, variable.cell)
            self._model.logic_holes.append(
                LogicHole(bus, term, place, variable.scope.instance, names, drivers, is_clocked)
            )
            self.values[variable, cell] = network.logic.known(term)


def _is_anyconst(node: Any) -> bool:
    if isinstance(node, ast.AssignmentExpression | ast.ConversionExpression):
        return _is_anyconst(node.right if isinstance(node, ast.AssignmentExpression) else node.operand)
    return isinstance(node, ast.CallExpression) and node.subroutineName == "$anyconst"
