"""A program as one circuit, which says for holes and inputs whether something fails."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.encode.calls import Argument
from encoders.sketch.encode.evaluator import Closure, Place
from encoders.sketch.encode.executor import Executor
from encoders.sketch.encode.holes import Instance
from encoders.sketch.encode.inputs import Inputs
from encoders.sketch.encode.operations import Operations
from encoders.sketch.encode.plain import Input, Plain, plain
from encoders.sketch.encode.setting import Setting
from encoders.sketch.encode.state import Check, PathEnds
from encoders.sketch.encode.values import CHAR_BITS, Array, Refusal, Value
from encoders.sketch.read import syntax as s
from encoders.sketch.read.program import Program
from encoders.sketch.read.templates import Templates
from idsolver.base.budget import Budget
from idsolver.logic.circuit import TRUE


class TooLarge(Exception):
    """The circuit outgrew the size that its maker was willing to try."""


class Application(NamedTuple):
    """One call of a function with no body. `reached` says where it happens."""

    function: s.Function
    output: int
    """0 for the result, or the number from 1 of a ref parameter."""
    arguments: list[Value]
    result: Value
    reached: int


@dataclass
class Obligation:
    """A harness or an implementation. `inputs` are its parameters, and the globals that count as inputs."""

    function: s.Function
    inputs: dict[s.Symbol, Value] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    cuts: list[Check] = field(default_factory=list)
    admitted: int = TRUE
    """Where the values of `inputs` are an input within the bounds."""
    assumed: int = TRUE
    uninterpreted: list[Application] = field(default_factory=list)
    rejected: int = TRUE
    """Where something fails, or a value to minimize passes its bound."""


class Space:
    """What all encodings of one program share: the circuit, and the holes in it."""

    def __init__(self, program: Program, executor: Callable[..., Executor] = Executor) -> None:
        self.program = program
        self.executor = executor
        self.values = Operations()
        self.circuit = self.values.circuit
        self.root = Instance()

    @cached_property
    def templates(self) -> Templates:
        return Templates(self.program)

    @cached_property
    def copied(self) -> set[s.Node]:
        """As in `Setting`."""
        nodes, templates = self.program.nodes(), self.templates
        generators = {each for each in nodes if isinstance(each, s.Function) and each.generator and each in templates}
        return generators | {each for each in nodes if isinstance(each, s.Repeat) and templates.varies(each.body)}


class Encoding:
    """All obligations, run on symbolic inputs, or the one that has a given input.

    Raises `TooLarge` past `size`, which counts gates and statements. Without `runs`, only the inputs are made.
    """

    def __init__(
        self, space: Space, setting: Setting, budget: Budget, size: int | None = None, runs: bool = True
    ) -> None:
        self.space, self.bounds = space, setting.bounds
        self.setting = setting._replace(copied=space.copied) if setting.wide else setting
        self.circuit, self.values = space.circuit, space.values
        self.obligations: list[Obligation] = []
        self.function_holes: list[Application] = []
        """The calls of function holes, each after the calls that it reads."""
        self.run = space.executor(self.values, self.setting, space.root, self._opaque)
        self.inputs = Inputs(self.run, space.program)
        self._budget, self._size = budget, size
        self._start = self._charged = len(self.circuit), self.values.operations
        self._calls: dict[tuple[object, ...], list[int]] = defaultdict(list)
        functions = space.program.obligations
        for function in [functions[setting.given.obligation]] if setting.given else functions:
            self.values.watch = self._watch
            try:
                self._encode(function, runs)
            except Refusal as refusal:
                raise function.at.error(str(refusal)) from None
            finally:
                self.values.watch = None
        self.operations = self.values.operations - self._start[1]
        self.fails = self.circuit.any_(check.fails for check in self.checks)
        self.rejected = self.circuit.any_([*(each.rejected for each in self.obligations), *self.run.invalid])
        """Where the holes are no solution: something fails, or they break the encoding's own rules."""

    @property
    def checks(self) -> list[Check]:
        return [check for obligation in self.obligations for check in obligation.checks]

    def hole_literals(self) -> list[int]:
        return [bit for instance, node in self.run.holes for bit in instance.unknowns[node].bits]

    def is_shallow(self) -> bool:
        """Whether something fails for a bound on loops or calls that is smaller than the program's own."""
        full, names = self.space.program.bounds, {check.bound for check in self.checks if check.bound}
        return self.run.has_few_copies or any(getattr(self.bounds, name) < getattr(full, name) for name in names)

    def input_of(self, obligation: Obligation, holds: Callable[[int], bool]) -> Input:
        """The concrete input for which `holds` gives the truth of each literal."""

        def of(value: Value) -> Plain:
            return plain(value, self.values.blaster, holds)

        calls = [
            (call.function.symbol.name, call.output, list(map(of, call.arguments)), of(call.result))
            for call in obligation.uninterpreted
            if holds(call.reached)
        ]
        variables = {(symbol.package, symbol.name): of(value) for symbol, value in obligation.inputs.items()}
        function = obligation.function
        return Input(self.space.program.obligations.index(function), function.symbol.name, variables, calls)

    def names(self) -> dict[int, str]:
        """What the circuit's inputs stand for."""
        names = {}
        for instance, node in self.run.holes:
            place = f"hole {node.at.position} {instance}".rstrip()
            names.update({bit: f"{place} bit {k}" for k, bit in enumerate(instance.unknowns[node].bits)})
        inputs = set(self.inputs.bits)
        for obligation in self.obligations:
            for symbol, value in obligation.inputs.items():
                own = [
                    bit
                    for bit in self.circuit.support(self.values.literals(value))
                    if bit in inputs and bit not in names
                ]
                names.update({bit: f"{obligation.function.at.text} {symbol.name} bit {k}" for k, bit in enumerate(own)})
        return names

    def _watch(self) -> None:
        now, before = (len(self.circuit), self.values.operations), self._charged
        self._charged = now
        self._budget.check(tuning.GATE_EFFORT * (now[0] - before[0]) + tuning.OPERATION_EFFORT * (now[1] - before[1]))
        gates, operations = now[0] - self._start[0], now[1] - self._start[1]
        if self._size is not None and gates + tuning.GATES_PER_STATEMENT * self.run.steps > self._size:
            raise TooLarge
        if gates > tuning.GATES or operations > tuning.OPERATIONS:
            limit = f"{tuning.GATES:,} gates" if gates > tuning.GATES else f"{tuning.OPERATIONS:,} operations"
            raise Refusal(f"the program expands past the limit of {limit}; smaller --bnd-* bounds shrink it")

    def _encode(self, function: s.Function, runs: bool) -> None:
        run, obligation = self.run, Obligation(function)
        self.obligations.append(obligation)
        state, earlier = run.restart(), len(run.overshoots)
        with contextlib.suppress(PathEnds):
            self._initialise_globals()
            self._make_inputs(obligation)
            obligation.admitted = state.assumed
            if runs and function.implements:
                self._compare(obligation)
            elif runs:
                self._outputs(function, obligation, assumes=True)
        obligation.checks, obligation.cuts, obligation.assumed = state.checks, state.cuts, state.assumed
        obligation.rejected = self.circuit.any_([*(check.fails for check in state.checks), *run.overshoots[earlier:]])

    def _initialise_globals(self) -> None:
        for declaration in self.space.program.globals:
            self.run.globals[declaration.symbol] = self.run.state.cell(self.run.initial(declaration))

    def _make_inputs(self, obligation: Obligation) -> None:
        run, function, given = self.run, obligation.function, self.setting.given

        def make(declaration: s.Declare, like: Value) -> Value:
            symbol = declaration.symbol
            # A completion that never writes a global does not take it as an input, and keeps its first value.
            if given and (symbol.package, symbol.name) not in given.variables:
                return like
            value = given and given.variables[symbol.package, symbol.name]
            return self.inputs.make(like, symbol.type, declaration.declared.at, value)

        for declaration in self.space.program.globals if function.implements else ():
            if declaration.symbol.written and not declaration.declared.struct:
                obligation.inputs[declaration.symbol] = make(declaration, run.globals[declaration.symbol].value)
        sizes = {n.symbol for p in function.parameters for n in p.declared.walk() if isinstance(n, s.Name)}
        for parameter in function.parameters:
            value = make(parameter, run.blank(parameter.declared))
            value = self.inputs.as_length(value) if parameter.symbol in sizes else value
            obligation.inputs[parameter.symbol] = value
            run.scope.names[parameter.symbol] = run.state.cell(value)
        run.scope.names.clear()

    def _outputs(self, function: s.Function, obligation: Obligation, assumes: bool) -> dict[str, Value]:
        """Run a function on the obligation's inputs, and describe all that it leaves behind."""
        run, outputs = self.run, {}
        arguments: list[Argument] = []
        for parameter in obligation.function.parameters:
            value = obligation.inputs[parameter.symbol]
            if parameter.by_reference:
                outputs[f"'{parameter.symbol.name}'"] = cell = run.state.cell(value)
            arguments.append([Place(TRUE, cell, ())] if parameter.by_reference else value)
        for symbol, cell in run.globals.items():
            if symbol in obligation.inputs:
                cell.value = obligation.inputs[symbol]
                outputs[f"the global '{symbol.name}'"] = cell
        result = run.invoke(obligation.function, Closure(function, run.top), arguments, assumes=assumes)
        return {**({} if result is None else {"the result": result}), **{k: cell.value for k, cell in outputs.items()}}

    def _compare(self, obligation: Obligation) -> None:
        function = obligation.function
        assert function.implements
        wanted = self._outputs(function.specification, obligation, assumes=True)
        if not function.replaceable:
            self._initialise_globals()
        for name, value in self._outputs(function, obligation, assumes=False).items():
            what = f"{name} differs from that of '{function.implements.at.text}'"
            self.run.state.check(self.values.same(value, wanted[name]), function.implements.at, what)

    def _opaque(self, function: s.Function, arguments: list[Value], declared: s.TypeName, like: Value) -> Value:
        """A fresh input, unless an earlier call had the same arguments."""
        if function.hole:
            return self._function_hole(function, arguments, like)
        calls, values, reached = self.obligations[-1].uninterpreted, self.values, self.run.state.reached
        output = [function.returns, *(each.declared for each in function.parameters)].index(declared)
        earlier, rows = self._calls[len(self.obligations), function, output], []
        for k in earlier:
            rows.append((self.circuit.all_(map(values.same, arguments, calls[k].arguments)), calls[k].result))
            if rows[-1][0] == TRUE:
                calls[k] = calls[k]._replace(reached=self.circuit.or_(calls[k].reached, reached))
                return calls[k].result
        type_ = s.Type(declared.base)
        for name, which, given, value in self.setting.given.calls if self.setting.given else ():
            if (name, which) == (function.symbol.name, output):
                is_here = self.circuit.all_(map(values.same, arguments, map(self._constant, given)))
                rows.append((is_here, self.inputs.make(like, type_, declared.at, value)))
        result = self.inputs.make(like, type_, declared.at)
        for is_here, known in rows:
            result = values.select(is_here, values.cast(known, like), result)
        earlier.append(len(calls))
        calls.append(Application(function, output, arguments, result, reached))
        return result

    def _constant(self, value: Plain) -> Value:
        if isinstance(value, list):
            return self.values.array([self._constant(item) for item in value])
        assert isinstance(value, int)
        return self.values.constant(value)

    def _function_hole(self, function: s.Function, arguments: list[Value], like: Value) -> Value:
        """Free inputs of the circuit, which the search ties to the arguments."""
        calls, reached = self.function_holes, self.run.state.reached
        for k, call in enumerate(calls):
            if (
                call.function is function
                and self.circuit.all_(map(self.values.same, arguments, call.arguments)) == TRUE
            ):
                calls[k] = calls[k]._replace(reached=self.circuit.or_(calls[k].reached, reached))
                return calls[k].result
        calls.append(Application(function, 0, arguments, self._free(like, function.returns.base), reached))
        return calls[-1].result

    def _free(self, like: Value, base: str) -> Value:
        if isinstance(like, Array):
            return Array([self._free(like.blank, base) for _ in like.items], like.length, like.blank)
        self.values.spend(1)
        if base != "int":
            return self.circuit.input() if base == "bit" else self.values.unsigned(self.circuit.inputs(CHAR_BITS))
        return self.values.signed(self.circuit.inputs(self.setting.result_bits))
