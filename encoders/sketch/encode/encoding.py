"""A program as one circuit, which says for holes and inputs whether something fails."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.encode.calls import Argument
from encoders.sketch.encode.evaluator import CHAR_BITS, Closure, Place
from encoders.sketch.encode.executor import Executor
from encoders.sketch.encode.holes import Assignment, Instance
from encoders.sketch.encode.references import NULL
from encoders.sketch.encode.state import Check, PathEnds
from encoders.sketch.encode.values import Array, Refusal, Value, Values, literals_of
from encoders.sketch.encode.words import Word
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import Bounds
from encoders.sketch.read.program import Program
from encoders.sketch.read.tokens import Token
from encoders.sketch.read.types import as_variant, field_type
from idsolver.base.budget import Budget
from idsolver.logic.circuit import TRUE, Circuit


class TooLarge(Exception):
    """The circuit outgrew the size that its maker was willing to try."""


class Application(NamedTuple):
    """One call of a function with no body. `reached` says where it happens."""

    arguments: list[Value]
    result: Value
    reached: int


@dataclass
class Obligation:
    """A harness or an implementation. `inputs` are its parameters, and the globals that count as inputs."""

    function: s.Function
    inputs: dict[s.Symbol, Value] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    assumed: int = TRUE
    uninterpreted: dict[tuple[s.Function, s.TypeName], list[Application]] = field(
        default_factory=lambda: defaultdict(list)
    )


class Space:
    """What all encodings of one program share: the circuit, and the holes in it."""

    def __init__(self, program: Program, budget: Budget) -> None:
        self.program = program
        self.budget = budget
        self.circuit = Circuit()
        self.values = Values(self.circuit)
        self.root = Instance()


class Encoding:
    """All obligations, run on symbolic inputs within `bounds`. With `fixed`, holes are constants.

    Raises `TooLarge` past `effort`, which counts gates and statements.
    """

    def __init__(
        self,
        space: Space,
        bounds: Bounds,
        fixed: Assignment | None = None,
        effort: int | None = None,
        result_bits: int = 2,
    ) -> None:
        self.result_bits = result_bits
        """How wide the int result of a function hole is."""
        self.space = space
        self.bounds = bounds
        self.circuit, self.values = space.circuit, space.values
        self.inputs: list[int] = []
        self.has_int_inputs = False
        self.obligations: list[Obligation] = []
        self.function_holes: dict[s.Function, list[Application]] = defaultdict(list)
        self.tied: dict[int, int] = {}
        """What `substitute` has put in the place of inputs of the circuit."""
        self._effort = effort
        self._start = len(self.circuit), self.values.operations
        self.run = Executor(self.values, bounds, space.root, fixed, self._opaque)
        for function in space.program.obligations:
            self.values.watch = self._watch
            try:
                self._encode(function)
            except Refusal as refusal:
                raise function.at.error(str(refusal)) from None
            finally:
                self.values.watch = None
        self.fails = self.circuit.any_(check.fails for check in self.checks)
        self.rejected = self.circuit.any_([self.fails, *self.run.invalid, *self.run.overshoots])
        """Where the holes are no solution: something fails, or they break the encoding's own rules."""

    @property
    def checks(self) -> list[Check]:
        return [check for obligation in self.obligations for check in obligation.checks]

    def substitute(self, mapping: dict[int, int]) -> None:
        """Put literals in the place of some of the circuit's inputs, in all that can fail."""
        circuit = self.circuit
        self.tied = {bit: value for bit, value in mapping.items() if bit > TRUE and not circuit.is_gate(bit)}
        self.fails, self.rejected = circuit.copy(circuit, [self.fails, self.rejected], mapping)
        for each in self.obligations:
            each.checks = [c._replace(fails=circuit.copy(circuit, [c.fails], mapping)[0]) for c in each.checks]

    def hole_literals(self) -> list[int]:
        return [bit for instance, node in self.run.holes for bit in instance.unknowns[node].bits]

    def is_cut_by(self, bound: str) -> bool:
        return any(check.bound == bound for check in self.checks)

    def names(self) -> dict[int, str]:
        """What the circuit's inputs stand for."""
        names = {}
        for instance, node in self.run.holes:
            place = f"hole {node.at.position} {instance}".rstrip()
            names.update({bit: f"{place} bit {k}" for k, bit in enumerate(instance.unknowns[node].bits)})
        inputs = set(self.inputs)
        for obligation in self.obligations:
            for symbol, value in obligation.inputs.items():
                literals = [bit for bit in literals_of(value) if bit > TRUE]
                own = [bit for bit in self.circuit.support(literals) if bit in inputs and bit not in names]
                names.update({bit: f"{obligation.function.at.text} {symbol.name} bit {k}" for k, bit in enumerate(own)})
        return names

    def _watch(self) -> None:
        self.space.budget.check()
        gates, operations = len(self.circuit) - self._start[0], self.values.operations - self._start[1]
        if self._effort is not None and gates + tuning.GATES_PER_STATEMENT * self.run.steps > self._effort:
            raise TooLarge
        if gates > tuning.GATES or operations > tuning.OPERATIONS:
            limit = f"{tuning.GATES:,} gates" if gates > tuning.GATES else f"{tuning.OPERATIONS:,} operations"
            raise Refusal(f"the program expands past the limit of {limit}; smaller --bnd-* bounds shrink it")

    def _encode(self, function: s.Function) -> None:
        run, obligation = self.run, Obligation(function)
        self.obligations.append(obligation)
        state = run.restart()
        with contextlib.suppress(PathEnds):
            self._initialise_globals()
            self._make_inputs(obligation)
            if function.implements:
                self._compare(obligation)
            else:
                self._outputs(function, obligation, assumes=True)
        obligation.checks, obligation.assumed = state.checks, state.assumed

    def _initialise_globals(self) -> None:
        for declaration in self.space.program.globals:
            self.run.globals[declaration.symbol] = self.run.state.cell(self.run.initial(declaration))

    def _make_inputs(self, obligation: Obligation) -> None:
        run, function = self.run, obligation.function
        for declaration in self.space.program.globals if function.implements else ():
            if declaration.symbol.written and not declaration.declared.struct:
                like = run.globals[declaration.symbol].value
                obligation.inputs[declaration.symbol] = self._input(
                    like, declaration.symbol.type, declaration.declared.at
                )
        sizes = {n.symbol for p in function.parameters for n in p.declared.walk() if isinstance(n, s.Name)}
        for parameter in function.parameters:
            value = self._input(run.blank(parameter.declared), parameter.symbol.type, parameter.declared.at)
            value = self._as_length(value, TRUE) if parameter.symbol in sizes else value
            obligation.inputs[parameter.symbol] = value
            run.scope.names[parameter.symbol] = run.state.cell(value)
        run.scope.names.clear()

    def _as_length(self, value: Value, present: int) -> Value:
        """An input that sizes an array, where it is `present`."""
        most = self.bounds.arr_size
        if not isinstance(value, Word) or value.high <= most:
            return value
        self.run.state.assume(self.circuit.implies(present, self.values.less(value, self.values.constant(most + 1))))
        return self.values.clamped(value, 0, most)

    def _input(self, like: Value, type_: s.Type, at: Token, depth: int = 0, present: int = TRUE) -> Value:
        """Any value of a type, as a part of an input that lies inside `depth` structs."""
        has_text = self.space.program.has_text
        widths = {"bit": 1, "char": CHAR_BITS if has_text else min(CHAR_BITS, self.bounds.inbits)}
        if isinstance(like, Array):
            if len(like.items) * widths.get(type_.base, self.space.program.bounds.inbits) > tuning.GATES:
                raise at.error(f"this input has more than the limit of {tuning.GATES:,} bits")
            items = [self._input(like.blank, type_, at, depth, present) for _ in like.items]
            return Array(self.values.masked(items, like.length, like.blank), like.length, like.blank)
        self.values.spend(1)
        if type_.struct is None:
            self.has_int_inputs |= type_.base == "int" or (type_.base == "char" and not has_text)
            bits = self._bits(widths.get(type_.base, self.bounds.inbits))
            return bits[0] if type_.base == "bit" else self.values.unsigned(bits)
        if type_.base == "temporary":
            return self._struct_input(type_, at, depth, present)
        result: Value = NULL
        for variant in type_.struct.variants()[::-1] if depth < self.bounds.src_tuple_depth else ():
            [chosen] = self._bits(1)
            value = self._struct_input(as_variant(type_, variant), at, depth + 1, self.circuit.and_(present, chosen))
            result = self.values.select(chosen, value, result)
        return result

    def _struct_input(self, type_: s.Type, at: Token, depth: int, present: int) -> Value:
        struct, run = type_.struct, self.run
        assert struct
        sizes = {n.symbol for each in struct.members.values() for n in each.declared.walk() if isinstance(n, s.Name)}

        def supply(member: s.Declare, like: Value) -> Value:
            value = self._input(like, field_type(type_, member), at, depth, present)
            return self._as_length(value, present) if member.symbol in sizes else value

        arguments = [run.blank(s.type_name(at, each)) for each in type_.arguments]
        return run.construct(struct, arguments, supply, at, type_.base == "temporary")

    def _bits(self, count: int) -> list[int]:
        bits = self.circuit.inputs(count)
        self.inputs += bits
        return bits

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
        earlier, matches = self.obligations[-1].uninterpreted[function, declared], []
        for call in earlier:
            matches.append(self.circuit.all_(map(self.values.same, arguments, call.arguments)))
            if matches[-1] == TRUE:
                return call.result
        result = self._input(like, s.Type(declared.base), declared.at)
        for match, call in zip(matches, earlier, strict=True):
            result = self.values.select(match, self.values.cast(call.result, like), result)
        earlier.append(Application(arguments, result, self.run.state.reached))
        return result

    def _function_hole(self, function: s.Function, arguments: list[Value], like: Value) -> Value:
        """Free inputs of the circuit, which `function_holes.py` ties to the arguments."""
        calls, key = self.function_holes[function], [literals_of(argument) for argument in arguments]
        for k, call in enumerate(calls):
            if [literals_of(argument) for argument in call.arguments] == key:
                calls[k] = call._replace(reached=self.circuit.or_(call.reached, self.run.state.reached))
                return call.result
        calls.append(Application(arguments, self._free(like, function.returns.base), self.run.state.reached))
        return calls[-1].result

    def _free(self, like: Value, base: str) -> Value:
        if isinstance(like, Array):
            return Array([self._free(like.blank, base) for _ in like.items], like.length, like.blank)
        self.values.spend(1)
        if base != "int":
            return self.circuit.input() if base == "bit" else self.values.unsigned(self.circuit.inputs(CHAR_BITS))
        half = 1 << self.result_bits - 1
        return self.values.word(self.circuit.inputs(self.result_bits), -half, half - 1)
