"""A concrete interpreter for programs whose holes have values. It checks the encoder, so it shares no code with it.

It knows nothing of bounds.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from encoders.sketch import tuning
from encoders.sketch.check.concrete import (
    NULL,
    Row,
    Struct,
    applied,
    assigned,
    equal,
    reshaped,
    row,
    unwrapped,
    wider,
)
from encoders.sketch.check.concrete import Failure as Failure
from encoders.sketch.check.concrete import TooLong as TooLong
from encoders.sketch.encode.holes import Assignment, Instance
from encoders.sketch.read import syntax as s
from encoders.sketch.read.program import Program
from encoders.sketch.read.tokens import Token
from encoders.sketch.read.types import field_type
from idsolver.base.budget import Budget

T = TypeVar("T")


class _Dropped(Exception):
    """An assume does not hold."""


class _Returned(Exception):
    pass


class _Variable:
    def __init__(self, value: Any) -> None:
        self.value = value


class _Reference:
    """What can be assigned to. A generator's ref parameter is one, and acts as a variable."""

    def __init__(self, get: Callable[[], Any], put: Callable[[Any], None], at: Token) -> None:
        self.get, self._put, self._at = get, put, at

    def set(self, value: Any) -> None:
        old = self.get()
        if isinstance(value, Struct) and value.is_temporary and isinstance(old, Struct) and not old.is_temporary:
            if old is NULL:
                raise Failure(self._at, "a struct is copied into null")
            old.fields.update(value.fields)
        else:
            self._put(assigned(value, old, self._at))

    value = property(lambda self: self.get(), lambda self, value: self._put(value))


_Names = dict[s.Symbol, Any]


class _Closure(NamedTuple):
    function: s.Function
    names: _Names
    instance: Instance


class World(NamedTuple):
    """What the text leaves open: the holes, and the `results` of calls to functions with no body, else random ones."""

    seed: int = 0
    root: Instance | None = None
    holes: Assignment = MappingProxyType({})
    results: Mapping[tuple[s.Function, int, str], Any] = MappingProxyType({})
    effort: int = tuning.INTERPRETER_EFFORT
    """The effort past which a run is too long."""
    budget: Budget | None = None
    """The budget that is charged with a run's effort."""
    calls: list[tuple[str, int, list[Any], Any]] | None = None
    """Gets the calls of functions with no body, as `Input` lists them."""


def run(program: Program, function: s.Function, inputs: Mapping[s.Symbol, Any], world: World | None = None) -> bool:
    """Run a harness, or compare an implementation with its specification, on ints and lists of them.

    Raises `Failure` or `TooLong`. Returns False if an assume drops the input.
    """
    world = world or World()
    try:
        if function.implements is None:
            _Machine(program, world).start(function, function, inputs, True)
            return True
        wanted = _Machine(program, world).start(function, function.specification, inputs, True)
        found = _Machine(program, world).start(function, function, inputs, False)
    except _Dropped:
        return False
    if not all(map(equal, wanted, found)):
        raise Failure(function.implements.at, f"expected {wanted}, found {found}")
    return True


class _Machine:
    def __init__(self, program: Program, world: World) -> None:
        self._world = world
        self._root = self._instance = world.root or Instance()
        self._inbits = program.bounds.inbits
        self._assumes = False
        self._effort = 0
        self._globals: _Names = {}
        for declaration in program.globals:
            self._do(declaration, self._globals)

    def start(
        self, owner: s.Function, function: s.Function, inputs: Mapping[s.Symbol, Any], assumes: bool
    ) -> list[Any]:
        """Run `function` on inputs that are named as `owner` names them, and return all that it leaves behind."""
        names: _Names = {}
        for symbol, variable in self._globals.items():
            variable.value = reshaped(inputs[symbol], variable.value) if symbol in inputs else variable.value
        for parameter in owner.parameters:
            zero = self._zero(parameter.declared, names)
            given = self._input(inputs[parameter.symbol], parameter.symbol.type, parameter.at)
            names[parameter.symbol] = _Variable(reshaped(given, zero))
        arguments = [self._argument(p, s.Name(p.at, p.symbol), names) for p in owner.parameters]
        result = self._invoke(_Closure(function, {}, self._root), arguments, owner, assumes)
        shared = [variable for symbol, variable in self._globals.items() if symbol.type.struct is None]
        return [result, *(variable.value for variable in (*names.values(), *shared))]

    def _input(self, given: Any, type_: s.Type, at: Token) -> Any:
        if isinstance(given, list):
            return [self._input(item, type_, at) for item in given]
        if type_.struct is None or given is None:
            return NULL if given is None else given
        struct = next(each for each in type_.struct.variants() if each.symbol.name in given.values())
        fields = given["fields"].items()
        values = {
            name: self._input(value, field_type(type_._replace(symbol=struct.symbol), struct.members[name]), at)
            for name, value in fields
        }
        return self._make(
            struct, [self._known(each, {}, at) for each in type_.arguments], values, "temporary" in given, at
        )

    def _make(self, struct: s.Struct, types: list[Any], given: dict[str, Any], is_temporary: bool, at: Token) -> Struct:
        types = [0 if zero is None else zero for zero in types]
        names: _Names = {
            symbol: _Variable(zero)
            for each in struct.lineage()
            for symbol, zero in zip(each.type_parameters, types, strict=False)
        }
        self._spend(len(struct.members))
        for has_lengths in (False, True):
            for name, member in struct.members.items():
                if bool(member.declared.lengths) == has_lengths:
                    zero = self._zero(member.declared, names)
                    names[member.symbol] = _Variable(assigned(given[name], zero, at) if name in given else zero)
        return Struct(
            struct, {name: names[each.symbol].value for name, each in struct.members.items()}, types, is_temporary
        )

    def _known(self, type_: s.Type, names: _Names, at: Token) -> Any:
        """The zero of a type argument that the checker inferred, or None if it could not."""
        if (
            type_.base in ("any", "null")
            or None in type_.lengths
            or (type_.base == "variable" and type_.symbol not in names)
        ):
            return None
        return self._zero(s.type_name(at, type_), names)

    def _spend(self, effort: int) -> None:
        self._effort += effort
        if self._world.budget:
            self._world.budget.spend(effort * tuning.EFFORT_PER_ELEMENT)
        if self._effort > self._world.effort:
            raise TooLong

    def _zero(self, declared: s.TypeName, names: _Names) -> Any:
        zero: Any = {"bit": False, "struct": NULL}.get(declared.base, 0)
        if declared.base == "variable" and declared.symbol in names:
            zero = names[declared.symbol].value
        elif declared.base == "temporary" and declared.struct:
            zero = self._make(
                declared.struct, [self._zero(each, names) for each in declared.arguments], {}, True, declared.at
            )
        for node in reversed(declared.lengths):
            length = self._value(node, names)
            if length < 0:
                raise Failure(node.at, "a length is negative")
            self._spend(length)
            zero = Row([zero] * length, zero)
        return zero

    def _do(self, node: s.Stmt | None, names: _Names) -> None:
        if isinstance(node, s.Block):
            for statement in node.body:
                self._do(statement, names)
        elif isinstance(node, s.Assign):
            target = self._reference(node.target, names)
            old = target.get()
            value = self._value(node.value, names)
            self._spend(len(old) if isinstance(old, Row) else 0)
            target.set(applied(node.operator, old, value, node.at) if node.operator else value)
        elif isinstance(node, s.Simple):
            self._simple(node, self._value(node.value, names) if node.value else None)
        elif isinstance(node, s.If):
            self._do(node.then if self._value(node.condition, names) else node.otherwise, names)
        elif isinstance(node, s.Switch):
            subject = _struct(self._value(node.subject, names), node.at)
            cases = [case for case in node.cases if case.variant is None or subject.is_a(case.variant)]
            if not cases:
                raise Failure(node.at, "a switch has no case for its value")
            self._do(cases[0].body, names)
        elif isinstance(node, s.Declare):
            self._declare(node, names)
        elif isinstance(node, s.Loop):
            self._do(node.body if node.keyword == "do" else node.start, names)
            while node.condition is None or self._value(node.condition, names):
                self._spend(tuning.PASS_EFFORT)
                self._do(node.body, names)
                self._do(node.step, names)
        elif isinstance(node, s.Repeat):
            outer = self._instance
            for copy in range(self._value(node.count, names) if node.count else self._numbers(node)[0]):
                self._spend(tuning.PASS_EFFORT)
                names.update({node.counter: _Variable(copy)} if node.counter else {})
                self._instance = outer.repeated(node, copy)
                self._do(node.body, names)
            self._instance = outer
        elif isinstance(node, s.Function):
            names[node.symbol] = _Closure(node, names, self._instance)
        elif isinstance(node, s.Reorder):
            for statement in self._instance.order(node, self._world.holes):
                self._do(statement, names)

    def _numbers(self, node: s.Node) -> list[int]:
        return self._instance.numbers(node, self._world.holes) or [0]

    def _picked(self, node: s.Node, options: Sequence[T]) -> T:
        return options[self._instance.pick(node, len(options), self._world.holes)]

    def _hole(self, node: s.Node) -> Any:
        unknown = self._instance.unknowns.get(node)
        if unknown is None:
            return False
        zero: Any = False if unknown.type.base == "bit" else 0
        for length in reversed(unknown.type.lengths):
            zero = Row([zero] * (length or 0), zero)
        return reshaped(unknown.value(self._world.holes), zero)

    def _declare(self, node: s.Declare, names: _Names) -> None:
        if node.declared.base == "fun":
            names[node.symbol] = node.value and self._value(node.value, names)
            return
        zero = self._zero(node.declared, names)
        names[node.symbol] = _Variable(assigned(self._value(node.value, names), zero, node.at) if node.value else zero)

    def _simple(self, node: s.Simple, value: Any) -> None:
        if node.keyword == "return":
            raise _Returned(value)
        if node.keyword in ("assert", "assume") and not value:
            raise (
                _Dropped if node.keyword == "assume" and self._assumes else Failure(node.at, f"an {node.keyword} fails")
            )

    def _value(self, node: s.Expr, names: _Names) -> Any:
        if isinstance(node, s.Name):
            found: Any = names.get(node.symbol) or self._globals.get(node.symbol)
            if found is None and node.symbol.function:
                return _Closure(node.symbol.function, {}, self._root)
            return found.value if isinstance(found, _Variable | _Reference) else found
        if isinstance(node, s.Literal):
            return bool(node.value) if node.type == s.BIT else node.value
        if isinstance(node, s.Binary):
            symbol, left = self._picked(node, node.operators), self._value(node.left, names)
            if symbol in ("&&", "||") and isinstance(left, Row):
                return applied(symbol[0], left, self._value(node.right, names), node.at)
            if symbol in ("&&", "||"):
                return left if left == (symbol == "||") else self._value(node.right, names)
            if symbol == "{|}":
                right, mask = self._value(node.right, names), self._hole(node)
                return applied("^", left, applied("&", applied("^", left, right, node.at), mask, node.at), node.at)
            return applied(symbol, left, self._value(node.right, names), node.at)
        if isinstance(node, s.Index):
            array = self._value(node.array, names)
            return _part(array, self._span(node, array, names))
        if isinstance(node, s.Field):
            return _owner(self._value(node.owner, names), node).fields[node.symbol.name]
        if isinstance(node, s.Call):
            return self._call(node, names)
        if isinstance(node, s.Conditional):
            return self._value(node.then if self._value(node.condition, names) else node.otherwise, names)
        return self._rarer_value(node, names)

    def _rarer_value(self, node: s.Expr, names: _Names) -> Any:
        if isinstance(node, s.Unary):
            value = self._value(node.operand, names)
            if node.operator == "-":
                return applied("-", 0, value, node.at)
            if node.operator == "~":
                return ~int(value)
            return Row([not bit for bit in value], False) if isinstance(value, Row) else not value
        if isinstance(node, s.Step):
            target = self._reference(node.target, names)
            old = target.get()
            target.set(old + node.amount)
            return old + node.amount * node.prefix
        if isinstance(node, s.Cast):
            zero, value = self._zero(node.target, names), self._value(node.operand, names)
            if (
                node.target.struct
                and not node.target.lengths
                and isinstance(value, Struct)
                and not value.is_a(node.target.struct)
            ):
                raise Failure(node.at, "a value that is cast is of another type")
            return reshaped(value, zero)
        if isinstance(node, s.New):
            return self._new(node, names)
        if isinstance(node, s.Null):
            return NULL
        if isinstance(node, s.Hole) and node.meaning:
            return self._value(node.meaning, names)
        if isinstance(node, s.ArrayLiteral):
            items, zero = [self._value(item, names) for item in node.items], False
            for item in items:
                zero = wider(zero, item)
            return Row([reshaped(item, zero) for item in items], zero)
        if isinstance(node, s.Lambda):
            return _Closure(node.function, names, self._instance)
        if isinstance(node, s.Choice):
            return self._value(self._picked(node, node.options), names)
        return self._hole(node)

    def _new(self, node: s.New, names: _Names) -> Struct:
        struct = node.target.struct
        assert struct
        written = [self._zero(each, names) for each in node.target.arguments]
        given = {each.name: self._value(each.value, names) for each in node.values}
        uses = [(struct.members[name].declared, value) for name, value in given.items()]
        known = written or [self._known(each, names, node.at) for each in node.inferred]
        types = [
            _shown(symbol, uses) if zero is None else zero
            for symbol, zero in zip(struct.type_parameters, known, strict=True)
        ]
        return self._make(struct, types, given, node.target.base == "temporary", node.at)

    def _span(self, node: s.Index, array: Row, names: _Names) -> int | slice:
        start = int(self._value(node.index, names))
        length = self._value(node.length, names) if node.length else 1
        if start < 0 or length < 0 or start + length > len(array):
            raise Failure(node.at, "an index is out of bounds")
        return slice(start, start + length) if node.length else start

    def _reference(self, node: s.Expr, names: _Names) -> _Reference:
        if isinstance(node, s.Name):
            variable = names.get(node.symbol) or self._globals[node.symbol]

            def assign(value: Any) -> None:
                variable.value = value

            return _Reference(lambda: variable.value, assign, node.at)
        if isinstance(node, s.Field):
            return self._field_reference(node, names)
        if isinstance(node, s.Choice):
            return self._reference(self._picked(node, node.options), names)
        assert isinstance(node, s.Index)
        outer = self._reference(node.array, names)
        span = self._span(node, outer.get(), names)

        def replace(value: Any) -> None:
            array = Row(outer.get(), outer.get().zero)
            self._spend(len(array) // tuning.COPIES_PER_EFFORT)
            array[span] = value
            outer.value = array

        return _Reference(lambda: _part(outer.get(), span), replace, node.at)

    def _field_reference(self, node: s.Field, names: _Names) -> _Reference:
        name = node.symbol.name
        if node.within.base != "temporary":
            fields = _owner(self._value(node.owner, names), node).fields
            return _Reference(lambda: fields[name], lambda value: fields.update({name: value}), node.at)
        outer = self._reference(node.owner, names)

        def replace(value: Any) -> None:
            outer.value = outer.get().copy(**{name: value})

        return _Reference(lambda: outer.get().fields[name], replace, node.at)

    def _argument(self, parameter: s.Declare, node: s.Expr, names: _Names) -> Any:
        return self._reference(node, names) if parameter.by_reference else self._value(node, names)

    def _call(self, node: s.Call, names: _Names) -> Any:
        closure = self._value(node.callee, names)
        function = closure.function
        parameters = function.parameters[max(0, len(function.parameters) - len(node.arguments)) :]
        arguments = [
            self._argument(p, argument, names) for p, argument in zip(parameters, node.arguments, strict=False)
        ]
        lengths, uses = dict[s.Symbol, int](), []
        for parameter, argument in zip(parameters, arguments, strict=True):
            value = argument.get() if parameter.by_reference else argument
            uses.append((parameter.declared, value))
            for length in parameter.declared.lengths:
                lengths = ({length.symbol: len(row(value))} if isinstance(length, s.Name) else {}) | lengths
                value = row(value).zero
        arguments[:0] = [lengths[p.symbol] for p in function.parameters[: len(function.parameters) - len(parameters)]]
        home = dict(closure.names)
        inferred = node.inferred or [s.ANY] * len(function.type_parameters)
        for symbol, type_ in zip(function.type_parameters, inferred, strict=True):
            zero = self._known(type_, names, node.at)
            zero = _shown(symbol, uses) if zero is None else zero
            home.update({} if zero is None else {symbol: _Variable(zero)})
        closure = _Closure(function.stand_in, home, closure.instance)
        return self._invoke(closure, arguments, node, function.generator and self._assumes)

    def _invoke(self, closure: _Closure, arguments: list[Any], site: s.Node, assumes: bool) -> Any:
        (function, home, instance), at, outer = closure, site.at, (self._assumes, self._instance)
        self._instance = self._instance.called(site, function, instance) if function.generator else instance
        self._spend(tuning.CALL_EFFORT + sum(len(argument) for argument in arguments if isinstance(argument, Row)))
        names = dict(home)
        pairs = list(zip(function.parameters, arguments, strict=True))
        values = [argument.get() if parameter.by_reference else argument for parameter, argument in pairs]
        for (parameter, argument), value in zip(pairs, values, strict=True):
            if parameter.declared.base not in ("fun", "any"):
                value = assigned(value, self._zero(parameter.declared, names), at)
            is_shared = parameter.by_reference and function.generator
            is_shared = is_shared and (
                not isinstance(value, Struct) or value.is_temporary == argument.get().is_temporary
            )
            if is_shared:
                assigned(value, argument.get(), at)
            names[parameter.symbol] = argument if is_shared else _Variable(value)
        self._assumes = assumes
        result = self._body(function, names, at)
        self._assumes, self._instance = outer
        for parameter, argument in pairs:
            if parameter.by_reference and names[parameter.symbol] is not argument:
                argument.set(names[parameter.symbol].value)
        return result

    def _body(self, function: s.Function, names: _Names, at: Token) -> Any:
        zero = None if function.returns.base in ("void", "any") else self._zero(function.returns, names)
        if function.body is None and zero is None and not any(each.by_reference for each in function.parameters):
            return None
        if function.body is None:
            return self._uninterpreted(function, names, zero)
        try:
            self._do(function.body, names)
        except _Returned as returned:
            [value] = returned.args
            if value is not None:
                return value if zero is None else assigned(value, zero, at)
        return zero

    def _uninterpreted(self, function: s.Function, names: _Names, zero: Any) -> Any:
        """A call of a function with no body. Its results are those in `World`, or else random but repeatable."""
        variables = [names[parameter.symbol] for parameter in function.parameters]
        values = [unwrapped(variable.value) for variable in variables]
        arguments, outputs = repr(values), [function.returns, *(each.declared for each in function.parameters)]
        dice = random.Random(repr((self._world.seed, function.symbol.name, arguments)))

        def any_like(model: Any) -> Any:
            if isinstance(model, Row):
                return Row([any_like(item) for item in model], model.zero)
            return dice.random() < 0.5 if isinstance(model, bool) else dice.getrandbits(min(self._inbits, 8))

        def result(declared: s.TypeName, model: Any) -> Any:
            given = self._world.results.get((function, outputs.index(declared), arguments))
            value = any_like(model) if given is None else reshaped(given, model)
            if self._world.calls is not None:
                self._world.calls.append((function.symbol.name, outputs.index(declared), values, unwrapped(value)))
            return value

        for parameter, variable in zip(function.parameters, variables, strict=True):
            variable.value = result(parameter.declared, variable.value) if parameter.by_reference else variable.value
        return None if zero is None else result(function.returns, zero)


def _part(array: Row, span: int | slice) -> Any:
    return Row(array[span], array.zero) if isinstance(span, slice) else array[span]


def _struct(value: Any, at: Token) -> Struct:
    if not isinstance(value, Struct) or value is NULL:
        raise Failure(at, "null is used as a struct")
    return value


def _owner(value: Any, node: s.Field) -> Struct:
    owner = _struct(value, node.at)
    member = owner.type and owner.type.members.get(node.symbol.name)
    if member is None or node.member not in (None, member.symbol):
        raise Failure(node.at, "this variant has no such field")
    return owner


def _shown(parameter: s.Symbol, uses: list[tuple[s.TypeName, Any]]) -> Any:
    """The zero value of a type parameter, inferred from values that have these declared types."""
    direct = inner = None
    for declared, value in uses:
        for _ in declared.lengths:
            value = (value[0] if value else value.zero) if isinstance(value, Row) else value
        if declared.symbol is parameter:
            direct = wider(value if direct is None else direct, value)
        for argument, zero in zip(
            declared.arguments, value.arguments if isinstance(value, Struct) else (), strict=False
        ):
            inner = zero if argument.symbol is parameter else inner
    return inner if inner is not None and (direct is None or direct is False) else direct
