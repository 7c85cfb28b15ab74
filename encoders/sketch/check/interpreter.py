"""A concrete interpreter for programs whose holes have values. It checks the encoder, so it shares no code with it.

A bit is a `bool`, an int or a char an `int`, and an array a `Row`. It knows nothing of bounds.
"""

from __future__ import annotations

import operator
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from encoders.sketch import tuning
from encoders.sketch.encode.holes import Assignment, Instance
from encoders.sketch.read import syntax as s
from encoders.sketch.read.program import Program
from encoders.sketch.read.tokens import Token

T = TypeVar("T")
_ON_BITS = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_ON_INTS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Failure(Exception):
    """An assert, or something that fails like one."""

    def __init__(self, at: Token, what: str) -> None:
        super().__init__(f"{at.position}: {what}")


class TooLong(Exception):
    """The run is too long for a sample. The encoder runs equal calls once and shares arrays; this does not."""


class _Dropped(Exception):
    """An assume does not hold."""


class _Returned(Exception):
    pass


class Row(list[Any]):
    """An array, never changed once made. `zero` is what pads it."""

    def __init__(self, items: Iterable[Any], zero: Any) -> None:
        super().__init__(items)
        self.zero = zero


class _Variable:
    def __init__(self, value: Any) -> None:
        self.value = value


class _Reference(NamedTuple):
    get: Callable[[], Any]
    set: Callable[[Any], None]
    variable: _Variable | None = None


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
    results: Mapping[tuple[s.Function, s.TypeName, str], Any] = MappingProxyType({})


def run(program: Program, function: s.Function, inputs: Mapping[s.Symbol, Any], world: World | None = None) -> bool:
    """Run a harness, or compare an implementation with its specification, on ints and lists of them.

    Raises `Failure` or `TooLong`. Returns False if an assume drops the input.
    """
    world = world or World()
    try:
        if function.implements is None:
            _Machine(program, world).start(function, function, inputs, True)
            return True
        wanted = _Machine(program, world).start(function, function.stand_in, inputs, True)
        found = _Machine(program, world).start(function, function, inputs, False)
    except _Dropped:
        return False
    if not all(map(_equal, wanted, found)):
        raise Failure(function.implements.at, f"expected {wanted}, found {found}")
    return True


def _zero(value: Any) -> Any:
    return Row([value.zero] * len(value), value.zero) if isinstance(value, Row) else type(value)()


def _row(value: Any) -> Row:
    return value if isinstance(value, Row) else Row([value], _zero(value))


def _wider(a: Any, b: Any) -> Any:
    if isinstance(a, Row) or isinstance(b, Row):
        zero = _wider(_row(a).zero, _row(b).zero)
        return Row([zero] * max(len(_row(a)), len(_row(b))), zero)
    return False if isinstance(a, bool) and isinstance(b, bool) else 0


def _number(bits: Row) -> int:
    return sum(bit << k for k, bit in enumerate(bits))


def _reshape(value: Any, model: Any) -> Any:
    if isinstance(model, Row):
        items = [_reshape(item, model.zero) for item in (value if isinstance(value, list) else [value])[: len(model)]]
        return Row(items + [model.zero] * (len(model) - len(items)), model.zero)
    if isinstance(value, Row) and value.zero is False and not isinstance(model, bool):
        return _number(value)
    if isinstance(value, Row):
        return _reshape(value[0] if value else value.zero, model)
    return bool(value) if isinstance(model, bool) else int(value)


def _assigned(value: Any, model: Any, at: Token) -> Any:
    have, room = value, model
    while isinstance(have, Row):
        if not isinstance(room, Row) or len(have) > len(room):
            raise Failure(at, "an array is too long for its place")
        have, room = have.zero, room.zero
    return _reshape(value, model)


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, Row) or isinstance(b, Row):
        a, b = _row(a), _row(b)
        return len(a) == len(b) and _equal(a.zero, b.zero) and all(map(_equal, a, b))
    return bool(a == b)


def _apply(symbol: str, a: Any, b: Any, at: Token) -> Any:
    if symbol in ("==", "!="):
        return _equal(a, b) == (symbol == "==")
    if symbol in ("<<", ">>") and b < 0:
        raise Failure(at, "a shift is negative")
    if isinstance(a, Row) or isinstance(b, Row):
        is_shift = symbol in ("<<", ">>")
        size = len(a) if is_shift else max(len(_row(a)), len(_row(b)))
        result = {**_ON_BITS, **_ON_INTS}[symbol](_number(_row(a)), min(b, size) if is_shift else _number(_row(b)))
        return Row([result >> k & 1 == 1 for k in range(size)], False)
    if symbol not in ("/", "%"):
        return _ON_BITS[symbol](a, b) if symbol in _ON_BITS else _ON_INTS[symbol](int(a), int(b))
    if b == 0:
        raise Failure(at, "a divisor is zero")
    rest = abs(a) % abs(b) * (-1 if a < 0 else 1)
    return rest if symbol == "%" else (a - rest) // b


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
            variable.value = _reshape(inputs.get(symbol, variable.value), variable.value)
        for parameter in owner.parameters:
            names[parameter.symbol] = _Variable(
                _reshape(inputs[parameter.symbol], self._zero(parameter.declared, names))
            )
        arguments = [self._argument(p, s.Name(p.at, p.symbol), names) for p in owner.parameters]
        result = self._invoke(_Closure(function, {}, self._root), arguments, owner, assumes)
        return [result, *(variable.value for variable in (*names.values(), *self._globals.values()))]

    def _spend(self, effort: int) -> None:
        self._effort += effort
        if self._effort > tuning.INTERPRETER_EFFORT:
            raise TooLong

    def _zero(self, declared: s.TypeName, names: _Names) -> Any:
        zero: Any = False if declared.base == "bit" else 0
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
            target.set(_apply(node.operator, old, value, node.at) if node.operator else value)
        elif isinstance(node, s.Simple):
            self._simple(node, self._value(node.value, names) if node.value else None)
        elif isinstance(node, s.If):
            self._do(node.then if self._value(node.condition, names) else node.otherwise, names)
        elif isinstance(node, s.Declare):
            self._declare(node, names)
        elif isinstance(node, s.Loop):
            self._do(node.body if node.keyword == "do" else node.start, names)
            while node.condition is None or self._value(node.condition, names):
                self._do(node.body, names)
                self._do(node.step, names)
        elif isinstance(node, s.Repeat):
            outer = self._instance
            for copy in range(self._value(node.count, names) if node.count else self._numbers(node)[0]):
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
        return _reshape(unknown.value(self._world.holes), zero)

    def _declare(self, node: s.Declare, names: _Names) -> None:
        if node.declared.base == "fun":
            names[node.symbol] = node.value and self._value(node.value, names)
            return
        zero = self._zero(node.declared, names)
        names[node.symbol] = _Variable(_assigned(self._value(node.value, names), zero, node.at) if node.value else zero)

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
            return found.value if isinstance(found, _Variable) else found
        if isinstance(node, s.Literal):
            return bool(node.value) if node.type == s.BIT else node.value
        if isinstance(node, s.Binary):
            symbol, left = self._picked(node, node.operators), self._value(node.left, names)
            if symbol in ("&&", "||"):
                return left if left == (symbol == "||") else self._value(node.right, names)
            if symbol == "{|}":
                right, mask = self._value(node.right, names), self._hole(node)
                return _apply("^", left, _apply("&", _apply("^", left, right, node.at), mask, node.at), node.at)
            return _apply(symbol, left, self._value(node.right, names), node.at)
        if isinstance(node, s.Index):
            array = self._value(node.array, names)
            return _part(array, self._span(node, array, names))
        if isinstance(node, s.Call):
            return self._call(node, names)
        if isinstance(node, s.Conditional):
            return self._value(node.then if self._value(node.condition, names) else node.otherwise, names)
        return self._rarer_value(node, names)

    def _rarer_value(self, node: s.Expr, names: _Names) -> Any:
        if isinstance(node, s.Unary):
            value = self._value(node.operand, names)
            if node.operator == "-":
                return -int(value)
            return Row([not bit for bit in value], False) if isinstance(value, Row) else not value
        if isinstance(node, s.Step):
            target = self._reference(node.target, names)
            old = target.get()
            target.set(old + node.amount)
            return old + node.amount * node.prefix
        if isinstance(node, s.Cast):
            zero = self._zero(node.target, names)
            return _reshape(self._value(node.operand, names), zero)
        if isinstance(node, s.ArrayLiteral):
            items, zero = [self._value(item, names) for item in node.items], False
            for item in items:
                zero = _wider(zero, item)
            return Row([_reshape(item, zero) for item in items], zero)
        if isinstance(node, s.Lambda):
            return _Closure(node.function, names, self._instance)
        if isinstance(node, s.Choice):
            return self._value(self._picked(node, node.options), names)
        return self._hole(node)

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
                self._spend(len(_row(variable.value)))
                variable.value = _assigned(value, variable.value, node.at)

            return _Reference(lambda: variable.value, assign, variable)
        if isinstance(node, s.Choice):
            return self._reference(self._picked(node, node.options), names)
        assert isinstance(node, s.Index)
        outer = self._reference(node.array, names)
        span = self._span(node, outer.get(), names)

        def replace(value: Any) -> None:
            array = Row(outer.get(), outer.get().zero)
            self._spend(len(array) // tuning.COPIES_PER_EFFORT)
            array[span] = _assigned(value, _part(array, span), node.at)
            if outer.variable:
                outer.variable.value = array
            else:
                outer.set(array)

        return _Reference(lambda: _part(outer.get(), span), replace)

    def _argument(self, parameter: s.Declare, node: s.Expr, names: _Names) -> Any:
        return self._reference(node, names) if parameter.by_reference else self._value(node, names)

    def _call(self, node: s.Call, names: _Names) -> Any:
        closure = self._value(node.callee, names)
        function = closure.function
        parameters = function.parameters[max(0, len(function.parameters) - len(node.arguments)) :]
        arguments = [
            self._argument(p, argument, names) for p, argument in zip(parameters, node.arguments, strict=False)
        ]
        lengths = {}
        for parameter, argument in zip(parameters, arguments, strict=True):
            value = argument.get() if parameter.by_reference else argument
            for length in parameter.declared.lengths:
                lengths.update({length.symbol: len(_row(value))} if isinstance(length, s.Name) else {})
                value = _row(value).zero
        arguments[:0] = [lengths[p.symbol] for p in function.parameters[: len(function.parameters) - len(parameters)]]
        return self._invoke(
            closure._replace(function=function.stand_in), arguments, node, function.generator and self._assumes
        )

    def _invoke(self, closure: _Closure, arguments: list[Any], site: s.Node, assumes: bool) -> Any:
        (function, home, instance), at, outer = closure, site.at, (self._assumes, self._instance)
        self._instance = self._instance.called(site, function, instance) if function.generator else instance
        self._spend(tuning.CALL_EFFORT + sum(len(argument) for argument in arguments if isinstance(argument, Row)))
        names = dict(home)
        pairs = list(zip(function.parameters, arguments, strict=True))
        values = [argument.get() if parameter.by_reference else argument for parameter, argument in pairs]
        for (parameter, argument), value in zip(pairs, values, strict=True):
            if parameter.declared.base not in ("fun", "any"):
                value = _assigned(value, self._zero(parameter.declared, names), at)
            shared = parameter.by_reference and function.generator and argument.variable
            if shared:
                _assigned(value, shared.value, at)
            names[parameter.symbol] = shared or _Variable(value)
        self._assumes = assumes
        result = self._body(function, names, at)
        self._assumes, self._instance = outer
        for parameter, argument in pairs:
            if parameter.by_reference and names[parameter.symbol] is not argument.variable:
                argument.set(names[parameter.symbol].value)
        return result

    def _body(self, function: s.Function, names: _Names, at: Token) -> Any:
        zero = None if function.returns.base in ("void", "any") else self._zero(function.returns, names)
        if function.body is None:
            return self._uninterpreted(function, names, zero)
        try:
            self._do(function.body, names)
        except _Returned as returned:
            [value] = returned.args
            if value is not None:
                return value if zero is None else _assigned(value, zero, at)
        return zero

    def _uninterpreted(self, function: s.Function, names: _Names, zero: Any) -> Any:
        """One function among all that it may be."""
        variables = [names[parameter.symbol] for parameter in function.parameters]
        arguments = repr([_plain(variable.value) for variable in variables])
        dice = random.Random(repr((self._world.seed, function.symbol.name, arguments)))

        def any_like(model: Any) -> Any:
            if isinstance(model, Row):
                return Row([any_like(item) for item in model], model.zero)
            return dice.random() < 0.5 if isinstance(model, bool) else dice.getrandbits(min(self._inbits, 8))

        def result(declared: s.TypeName, model: Any) -> Any:
            given = self._world.results.get((function, declared, arguments))
            return any_like(model) if given is None else _reshape(given, model)

        for parameter, variable in zip(function.parameters, variables, strict=True):
            variable.value = result(parameter.declared, variable.value) if parameter.by_reference else variable.value
        return None if zero is None else result(function.returns, zero)


def _plain(value: Any) -> Any:
    return [_plain(item) for item in value] if isinstance(value, Row) else int(value)


def _part(array: Row, span: int | slice) -> Any:
    return Row(array[span], array.zero) if isinstance(span, slice) else array[span]
