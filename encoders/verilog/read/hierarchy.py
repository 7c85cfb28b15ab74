"""Flattens slang's hierarchy into variables and processes, and finds which process may write which bits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import pyslang
from pyslang import ast
from pyslang.ast import ArgumentDirection as Direction
from pyslang.ast import ExpressionKind, StatementKind, SymbolKind
from pyslang.syntax import SyntaxKind

from encoders.verilog.read import connections
from encoders.verilog.read.clocking import is_clocked
from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.expressions import COUNTING, NAMES, SELECTS, targets
from encoders.verilog.read.references import shape_of
from encoders.verilog.read.system import FAILURES
from encoders.verilog.read.variables import Process, Scope, Variable, Writer, width_of

if TYPE_CHECKING:
    from encoders.verilog.read.statements import Execution

_DEFAULTS = (SyntaxKind.DefaultDisableDeclaration, SyntaxKind.DefaultClockingReference, SyntaxKind.ClockingDeclaration)
_DECLARATIONS = (SymbolKind.Parameter, SymbolKind.Variable, SymbolKind.Net)
_CONTROLS = ("$asserton", "$assertoff", "$assertkill", "$assertcontrol")


class Port(NamedTuple):
    """Of the top module."""

    name: str
    variable: Variable
    is_input: bool


@dataclass
class Effects:
    """What a piece of text may do, with all that it calls."""

    writes: list[tuple[Any, Any, bool]] = field(default_factory=list)
    """Each target, its assignment, and whether that is blocking."""
    has_checks: bool = False
    is_invalid: bool = False
    """Whether slang has left a part of it out."""
    takes_time: Any = None
    """A delay or a `force`, if there is one."""
    locals: list[Variable] = field(default_factory=list)
    """Of a function or a task."""


class Hierarchy:
    def __init__(self, text: Elaborated) -> None:
        self.text = text
        self.variables: dict[Any, Variable] = {}
        self.named: list[Variable] = []
        self.parameters: list[tuple[Any, Scope]] = []
        self.processes: list[Process] = []
        self.ports: list[Port] = []
        self.port_of: dict[Any, Any] = {}
        self._names: set[str] = set()
        self.open: set[Any] = set()
        """The parameters that are holes, on which slang's values cannot be trusted."""
        self._effects: dict[Any, Effects] = {}
        self._defaults: dict[Any, list[Any]] = {}
        self._inouts: list[tuple[Any, Any, Scope]] = []
        self._top = text.top.hierarchicalPath + "."
        self._context = ast.ASTContext(text.top.body, ast.LookupLocation.max)
        top = Scope(text.top.body, "", "", True)
        for unit in (*text.compilation.getCompilationUnits(), *text.compilation.getPackages()):
            path = f"{unit.name}::" if unit.name else ""
            self._walk([each for each in unit if each.kind in _DECLARATIONS], Scope(unit, path, path, True))
        self._walk(top.symbol, top)
        for port in top.symbol.portList:
            self._top_port(port, top)
        for inner, outer, scope in self._inouts:
            self._join(inner, outer, scope)
        # The values in declarations come before those of any `initial`.
        self.processes.sort(key=lambda each: each.kind != "initial" or each.body is not None)
        self.order = {process: k for k, process in enumerate(self.processes)}

    def index(self) -> None:
        """Give each variable its writers. Call this when the `open` parameters are known."""
        for process in self.processes:
            self.text.budget.check()
            self._index(process)
        for variable in self.variables.values():
            variable.settle()

    def variable(self, symbol: Any) -> Variable:
        """Those of functions and loops are made when they are first met."""
        if symbol not in self.variables:
            self.variables[symbol] = Variable(symbol, self._path(symbol), None)
        return self.variables[symbol]

    def evaluated(self, node: Any) -> pyslang.ConstantValue | None:
        """Slang's value for an expression, if it is constant."""
        if self.open and self.is_open(node):
            return None
        value: pyslang.ConstantValue = node.constant or self._context.tryEval(node)
        return value if value.value is not None else None

    def integer(self, node: Any) -> int | None:
        value = self.evaluated(node)
        number = None if value is None else value.value
        return int(number) if isinstance(number, pyslang.SVInt) and not number.hasUnknown else None

    def delay(self, assignment: Any) -> float | None:
        """None if it waits for anything but a constant time."""
        timing = assignment.timingControl
        value = self.evaluated(timing.expr) if isinstance(timing, ast.DelayControl) else None
        return 0 if timing is None else None if value is None else float(value.convertToReal().value)  # type: ignore[arg-type]

    def is_open(self, node: Any) -> bool:
        """Whether it reads a parameter that is a hole or follows from one."""
        found: list[bool] = []

        def call(each: Any) -> None:
            routine = None if each.isSystemCall else each.subroutine
            if routine is not None and routine not in seen:
                seen.add(routine)
                routine.visit(lookup_table=table)

        seen: set[Any] = set()
        table: dict[Any, Any] = dict.fromkeys(
            (ExpressionKind.NamedValue, ExpressionKind.HierarchicalValue),
            lambda each: found.append(each.symbol in self.open),
        )
        table[ExpressionKind.Call] = call
        node.visit(lookup_table=table)
        return any(found)

    def effects(self, routine: Any) -> Effects:
        if routine not in self._effects:
            effects = self._effects[routine] = Effects()
            self._gather(routine, effects)
            kinds = (SymbolKind.Variable, SymbolKind.FormalArgument)
            routine.visit(lookup_table=dict.fromkeys(kinds, lambda each: effects.locals.append(self.variable(each))))
        return self._effects[routine]

    def acts(self, node: Any, errors_count: bool = True) -> bool:
        """Whether it assigns or asserts. After an assertion has failed, `$error` says nothing new."""
        effects = Effects()
        self._gather(node, effects, FAILURES if errors_count else ())
        return bool(effects.writes or effects.has_checks)

    def defaults(self, scope: Scope) -> list[Any]:
        """The scope's declarations of clocking blocks and of `default disable iff`."""
        if scope.symbol not in self._defaults:
            members = list(getattr(scope.symbol.syntax, "members", ()))
            for member in members:
                members += member.members if member.kind is SyntaxKind.GenerateRegion else ()
            self._defaults[scope.symbol] = [each for each in members if each.kind in _DEFAULTS]
        return self._defaults[scope.symbol]

    def _path(self, symbol: Any) -> str:
        return str(symbol.hierarchicalPath).removeprefix(self._top)

    def _add(self, node: Any, scope: Scope, action: Callable[[Execution], object], **more: Any) -> Process:
        is_hardware = scope.is_hardware and self.text.is_hardware(node)
        self.processes.append(Process(more.pop("kind", "combinational"), node, action, scope, is_hardware, **more))
        return self.processes[-1]

    def _walk(self, members: Any, scope: Scope) -> None:
        self.text.budget.check()
        for member in members:
            match member.kind:
                case SymbolKind.Net | SymbolKind.Variable:
                    self._declare(member, scope)
                case SymbolKind.Parameter:
                    self.parameters.append((member, scope))
                case SymbolKind.Port if member.internalSymbol is not None:
                    self.port_of[member.internalSymbol] = member
                    has_value = member.direction is Direction.Out and member.initializer is not None
                    if has_value and member.internalSymbol.initializer is None:
                        self._initialise(member.internalSymbol, member.initializer, scope)
                case SymbolKind.ContinuousAssign:
                    self._continuous(member.assignment, scope)
                case SymbolKind.ProceduralBlock:
                    self._procedure(member, scope)
                case SymbolKind.StatementBlock:
                    self._walk(member, scope._replace(path=self._path(member) + ".") if member.name else scope)
                case SymbolKind.GenerateBlock if not member.isUninstantiated:
                    self._walk(member, scope._replace(symbol=member, path=self._path(member) + ".", outer=scope))
                case SymbolKind.GenerateBlockArray:
                    self._walk(member.entries, scope)
                case SymbolKind.InstanceArray:
                    self._walk(member.elements, scope)
                case SymbolKind.Instance | SymbolKind.CheckerInstance:
                    self._instance(member, scope)
                case SymbolKind.PrimitiveInstance:
                    self._add(member, scope, connections.gate(member), texts=list(member.portConnections))
                case SymbolKind.NetAlias:
                    first, *others = member.netReferences
                    self._inouts += [(each.getSymbolReference(False), first, scope) for each in others]

    def _declare(self, symbol: Any, scope: Scope) -> None:
        if symbol.kind is SymbolKind.Variable and symbol.lifetime is ast.VariableLifetime.Automatic:
            return
        if symbol.type.isCovergroup:
            raise self.text.place(symbol).error("a covergroup is not supported: write cover statements")
        is_hardware = scope.is_hardware and self.text.is_hardware(symbol)
        name = scope.path + symbol.name
        while name in self._names:  # blocks without names can each declare it
            name += "_"
        self._names.add(name)
        self.variables[symbol] = Variable(symbol, name, scope, is_hardware)
        self.named.append(self.variables[symbol])
        if symbol.initializer is not None:
            self._initialise(symbol, symbol.initializer, scope)

    def _initialise(self, symbol: Any, value: Any, scope: Scope) -> None:
        kind = "combinational" if symbol.kind is SymbolKind.Net else "initial"
        self._add(value, scope, connections.into(symbol, value), kind=kind, texts=[value], drives=[symbol])

    def _continuous(self, assignment: Any, scope: Scope) -> None:
        process = self._add(assignment, scope, lambda frame: frame.carry_out(assignment), texts=[assignment])
        if getattr(assignment.syntax and assignment.syntax.parent, "strength", None) is not None:
            process.action = connections.refusal(assignment, "a drive strength")

    def _procedure(self, block: Any, scope: Scope) -> None:
        body, timing, kind = block.body, None, "combinational"
        if block.procedureKind is ast.ProceduralBlockKind.Initial:
            kind = "initial"
        elif block.procedureKind is ast.ProceduralBlockKind.Final:
            # A simulation may end in any cycle, so its assertions must hold in all. Nothing sees what it writes.
            if self.acts(body):
                self._add(body, scope, connections.final(body), texts=[body], is_final=True)
            return
        elif block.procedureKind in (ast.ProceduralBlockKind.Always, ast.ProceduralBlockKind.AlwaysFF):
            timing, body = _timing(body)
            kind = "clocked" if timing is not None and is_clocked(timing, self.text) else kind
        is_endless = timing is None and block.procedureKind is ast.ProceduralBlockKind.Always
        process = self._add(body, scope, lambda frame: frame.run(body), kind=kind, timing=timing, body=body)
        process.texts, process.is_endless = [body], is_endless

    def _instance(self, instance: Any, scope: Scope) -> None:
        path, is_checker = self._path(instance) + ".", instance.kind is SymbolKind.CheckerInstance
        holder = instance.syntax.parent.parent if instance.syntax and instance.syntax.parent else None
        is_bound = holder is not None and holder.kind is SyntaxKind.BindDirective
        is_hardware = scope.is_hardware and self.text.is_hardware(instance) and not is_bound and not is_checker
        inner = Scope(instance.body, path, path, is_hardware)
        if is_checker:
            if instance.parentScope.isProceduralContext or any(
                each.outputInitialExpr for each in instance.portConnections
            ):
                raise self.text.place(instance).error("a checker in a procedure, or with outputs, is not supported")
            self._walk(instance.body, inner)
            return
        for connection in instance.portConnections:
            self._connect(instance, connection.port, connection.expression, scope._replace(is_hardware=is_hardware))
        if "blackbox" in self.text.attributes(instance.definition):
            ports = list(instance.body.portList)
            self._walk([port.internalSymbol for port in ports if port.kind is SymbolKind.Port], inner)
            outputs = [port.internalSymbol for port in ports if getattr(port, "direction", None) is Direction.Out]
            self._add(instance, inner, lambda frame: frame.network.free.box(instance, frame), drives=outputs)
        else:
            self._walk(instance.body, inner)

    def _connect(self, instance: Any, port: Any, actual: Any, scope: Scope) -> None:
        if port.kind is not SymbolKind.Port or actual is None or port.internalSymbol is None:
            return
        inner, symbol = port.internalExpr, port.internalSymbol
        node = actual if actual.sourceRange.start else instance
        if port.direction is Direction.In and inner is None:
            self._add(node, scope, connections.into(symbol, actual), texts=[actual], drives=[symbol])
        elif port.direction is Direction.In:
            self._add(
                node, scope, lambda frame: frame.assign_to(inner, frame.value(actual)), texts=[actual], drives=[inner]
            )
        elif port.direction is Direction.Out:
            self._add(node, scope, connections.out_of(port, actual), texts=[actual])
        else:
            self._inouts.append((symbol, getattr(actual, "left", actual), scope))

    def _join(self, inner: Any, outer: Any, scope: Scope) -> None:
        """The two sides of an inout port or an alias are one wire."""
        whole: Any = outer.symbol if isinstance(outer, NAMES) else None
        if inner is None or whole is None or width_of(inner.type) != width_of(whole.type):
            action = connections.refusal(outer, "an inout port or an alias on a part of a wire")
            self._add(outer, scope, action, drives=[outer] if inner is None else [inner, outer])
            return
        old, new = self.variable(inner), self.variable(whole)
        self.variables |= {symbol: new for symbol, each in self.variables.items() if each is old}
        self.named = [each for each in self.named if each is not old or each is new]

    def _top_port(self, port: Any, top: Scope) -> None:
        if port.kind is SymbolKind.InterfacePort:
            instance, modport = port.connection
            if modport is None or instance.kind is not SymbolKind.Instance:
                raise self.text.place(port).error(f"{port.name} is an interface port: expected one with a modport")
            self._walk(instance.body, Scope(instance.body, f"{port.name}.", "", True))
            own = [(f"{port.name}.{each.name}", each) for each in modport if each.kind is SymbolKind.ModportPort]
            own += [
                (f"{port.name}.{each.name}", each)
                for each in instance.body.portList
                if each.name not in [m.name for m in modport]
            ]
        else:
            own = [(port.name, port)]
        for name, each in own:
            place = self.text.place(each)
            if each.kind is SymbolKind.Port and each.isNullPort:
                continue
            if getattr(each, "internalSymbol", None) is None or getattr(each, "internalExpr", None) is not None:
                raise place.error(f"the port {name} is an expression: expected a name in the top module")
            if each.direction not in (Direction.In, Direction.Out):
                raise self.text.place(each.internalSymbol).error(
                    f"{name} is an inout port: expected inputs and outputs only"
                )
            self.ports.append(Port(name, self.variable(each.internalSymbol), each.direction is Direction.In))

    def _gather(self, node: Any, effects: Effects, failures: tuple[str, ...] = FAILURES) -> None:
        called: set[Any] = set()

        def assignment(each: Any) -> None:
            effects.writes.append((each.left, each, not each.isNonBlocking))

        def unary(each: Any) -> None:
            if each.op in COUNTING:
                effects.writes.append((each.operand, each, True))

        def check(_: Any) -> None:
            effects.has_checks = True

        def invalid(_: Any) -> None:
            effects.is_invalid = True

        def timed(each: Any) -> None:
            effects.takes_time = effects.takes_time or each

        def call(each: Any) -> None:
            if each.isSystemCall:
                effects.has_checks |= each.subroutineName in (*failures, *_CONTROLS)
                return
            inner = self.effects(each.subroutine)
            if inner is not effects:
                effects.writes += inner.writes if each.subroutine not in called else []
                called.add(each.subroutine)
                effects.has_checks |= inner.has_checks
                effects.is_invalid |= inner.is_invalid
                effects.takes_time = effects.takes_time or inner.takes_time
            pairs = zip(each.subroutine.arguments, each.arguments, strict=False)
            effects.writes += [(actual, each, True) for formal, actual in pairs if formal.direction is Direction.Ref]

        node.visit(
            lookup_table={
                ExpressionKind.Assignment: assignment,
                ExpressionKind.UnaryOp: unary,
                ExpressionKind.Call: call,
                StatementKind.ImmediateAssertion: check,
                StatementKind.ConcurrentAssertion: check,
                StatementKind.ProceduralChecker: check,
                StatementKind.Invalid: invalid,
                ExpressionKind.Invalid: invalid,
                StatementKind.Timed: timed,
                StatementKind.ProceduralAssign: timed,
            }
        )

    def _index(self, process: Process) -> None:
        effects = Effects(writes=[(each, process.node, True) for each in process.drives])
        for node in process.texts:
            self._gather(node, effects)
        if effects.is_invalid:
            raise self.text.place(process.scope.symbol).error("slang cannot read all of this module or block")
        process.has_checks = effects.has_checks
        if process.is_final:
            return
        if process.kind == "initial" and effects.takes_time is not None:
            process.kind = "combinational"
            process.action = connections.refusal(effects.takes_time, "a delay, an event or a force under initial")
        elif (
            process.is_endless
            and (effects.writes or effects.takes_time)
            and process.body.syntax.parent.kind is SyntaxKind.AlwaysBlock
        ):
            process.action = connections.refusal(process.body, "an always block that does not start with @")
        for left, node, is_blocking in effects.writes:
            for target in [left] if isinstance(left, ast.Symbol) else targets(left):
                variable, low, width, _ = self._window(target)
                if variable is None or (variable.is_local and variable.writers):
                    continue
                variable.writers.append(Writer(process, low, low + width, node, is_blocking))
                if not is_blocking:
                    variable.delays.append(self.delay(node) or 0)
                if not variable.is_local:
                    process.writes.append((variable, variable.writers[-1]))

    def _window(self, node: Any) -> tuple[Variable | None, int, int, bool]:
        """The bits that a target may be, as far as its constant selects tell, and whether it is all of those."""
        if isinstance(node, SELECTS):
            variable, low, width, is_exact = self._window(node.value)
            if is_exact and width:
                shape, index = shape_of(node, self.integer)
                index = index if isinstance(index, int) else self.integer(index)
                offset = None if index is None else shape.offset(index)
                if offset is not None:
                    return variable, low + offset, shape.size * shape.stride, True
            return variable, low, width, False
        symbol = node.symbol if isinstance(node, NAMES) else node
        if not isinstance(symbol, ast.ValueSymbol):
            return None, 0, 0, False
        if isinstance(symbol, ast.ModportPortSymbol):
            return self._window(symbol.explicitConnection or symbol.internalSymbol)
        variable = self.variable(symbol)
        return variable, 0, variable.width, True


def _timing(body: Any) -> tuple[Any, Any]:
    """The event control with which an `always` starts, if it does, and the rest."""
    if isinstance(body, ast.TimedStatement) and not isinstance(body.timing, ast.DelayControl):
        return body.timing, body.stmt
    if isinstance(body, ast.BlockStatement) and body.blockSymbol is None:
        timing, rest = _timing(body.body)
        if timing is not None:
            return timing, rest
    return None, body
