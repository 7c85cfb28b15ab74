"""The interpreter's values. A bit is a `bool`, an int or a char an `int`, an array a `Row`, and a struct a `Struct`."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from encoders.sketch import tuning
from encoders.sketch.read import syntax as s
from encoders.sketch.read.tokens import Token

_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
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


class Row(list[Any]):
    """An array, never changed once made. `zero` is what pads it."""

    def __init__(self, items: Iterable[Any], zero: Any) -> None:
        super().__init__(items)
        self.zero = zero


class Struct:
    """An object, or a temporary struct, which is never changed once made. `arguments` are its type arguments' zeros."""

    def __init__(
        self, type_: s.Struct | None, fields: dict[str, Any], arguments: Sequence[Any], is_temporary: bool
    ) -> None:
        self.type, self.fields, self.arguments, self.is_temporary = type_, fields, arguments, is_temporary

    def is_a(self, struct: s.Struct) -> bool:
        return self.type is not None and struct in self.type.lineage()

    def copy(self, /, **changes: Any) -> Struct:
        """A temporary struct with these fields."""
        return Struct(self.type, self.fields | changes, self.arguments, True)

    def __repr__(self) -> str:
        return f"a {self.type.symbol.name}" if self.type else "null"


NULL = Struct(None, {}, (), False)


def unwrapped(value: Any) -> Any:
    return [unwrapped(item) for item in value] if isinstance(value, Row) else int(value)


def zero_like(value: Any) -> Any:
    if isinstance(value, Struct):
        return value.copy(**{k: zero_like(each) for k, each in value.fields.items()}) if value.is_temporary else NULL
    return Row([value.zero] * len(value), value.zero) if isinstance(value, Row) else type(value)()


def row(value: Any) -> Row:
    return value if isinstance(value, Row) else Row([value], zero_like(value))


def wider(a: Any, b: Any) -> Any:
    if isinstance(a, Row) or isinstance(b, Row):
        zero = wider(row(a).zero, row(b).zero)
        return Row([zero] * max(len(row(a)), len(row(b))), zero)
    if isinstance(a, Struct) or isinstance(b, Struct):
        return zero_like(a if isinstance(a, Struct) else b)
    return False if isinstance(a, bool) and isinstance(b, bool) else 0


def _number(bits: Row) -> int:
    return sum(bit << k for k, bit in enumerate(bits))


def reshaped(value: Any, model: Any) -> Any:
    if isinstance(model, Row) and model.zero is False and type(value) is int:
        return Row([value >> k & 1 == 1 for k in range(len(model))], False)
    if isinstance(model, Row):
        items = [reshaped(item, model.zero) for item in (value if isinstance(value, list) else [value])[: len(model)]]
        return Row(items + [model.zero] * (len(model) - len(items)), model.zero)
    if isinstance(value, Row) and value.zero is False and type(model) is int:
        return _number(value)
    if isinstance(value, Row):
        return reshaped(value[0] if value else value.zero, model)
    if isinstance(model, Struct):
        return zero_like(model) if not isinstance(value, Struct) else value.copy() if model.is_temporary else value
    return bool(value) if isinstance(model, bool) else int(value)


def assigned(value: Any, model: Any, at: Token) -> Any:
    if value is NULL and isinstance(model, Struct) and model.is_temporary:
        raise Failure(at, "null is copied")
    have, room = value, model
    while isinstance(have, Row):
        if not isinstance(room, Row) or len(have) > len(room):
            raise Failure(at, "an array is too long for its place")
        have, room = have.zero, room.zero
    return reshaped(value, model)


def equal(a: Any, b: Any) -> bool:
    if isinstance(a, Row) or isinstance(b, Row):
        a, b = row(a), row(b)
        return len(a) == len(b) and equal(a.zero, b.zero) and all(map(equal, a, b))
    if isinstance(a, Struct) or isinstance(b, Struct):
        a, b = (NULL if each is False else each for each in (a, b))
        is_value = a.is_temporary or b.is_temporary or (a.type and a.type.immutable)
        return a is b or (bool(is_value) and _equal_fields(a, b))
    return bool(a == b)


def _equal_fields(a: Struct, b: Struct) -> bool:
    return a.type is b.type and False not in [equal(value, b.fields[name]) for name, value in a.fields.items()]


def applied(symbol: str, a: Any, b: Any, at: Token) -> Any:
    is_number = isinstance(a, int) or isinstance(b, int)
    has_vector = any(isinstance(each, Row) and each.zero is False for each in (a, b))
    if symbol in ("<", "<=", ">", ">=") or (symbol in ("==", "!=", "===") and has_vector and is_number):
        a, b = _beside(a, b), _beside(b, a)
    if symbol in ("==", "!=", "==="):
        return _compared(symbol, a, b, at)
    if symbol in ("<<", ">>"):
        return _shifted(symbol == "<<", a, _number(b) if isinstance(b, Row) else b, at)
    if not isinstance(a, Row) and not isinstance(b, Row):
        return _on_numbers(symbol, a, b, at)
    size = max(len(row(a)), len(row(b)))
    x, y = (_number(each) if isinstance(each, Row) else each % (1 << size) for each in (a, b))
    return reshaped(_on_numbers(symbol, x, y, at), Row([False] * size, False))


def _beside(value: Any, other: Any) -> Any:
    """What a number or a vector counts as in a comparison with the other."""
    if isinstance(value, Row):
        return _number(value)
    return value % (1 << len(other)) if isinstance(other, Row) and value < 0 else value


def _shifted(is_left: bool, a: Any, amount: int, at: Token) -> Any:
    if isinstance(a, Row):
        steps = min(abs(amount), len(a))
        return reshaped(_number(a) << steps if is_left == (amount >= 0) else _number(a) >> steps, a)
    if amount < 0:
        raise Failure(at, "a shift is negative")
    if is_left and amount > tuning.INT_BITS:
        raise TooLong
    return a << amount if is_left else a >> amount


def _on_numbers(symbol: str, a: int, b: int, at: Token) -> int:
    if symbol == "*" and a.bit_length() + b.bit_length() > tuning.INT_BITS:
        raise TooLong
    if symbol not in ("/", "%"):
        return _OPERATORS[symbol](a, b)
    if b == 0:
        raise Failure(at, "a divisor is zero")
    rest = abs(a) % abs(b) * (-1 if a < 0 else 1)
    return rest if symbol == "%" else (a - rest) // b


def _compared(symbol: str, a: Any, b: Any, at: Token) -> bool:
    if isinstance(a, Struct) and isinstance(b, Struct):
        if NULL in (a, b) and (a.is_temporary or b.is_temporary):
            raise Failure(at, "null is copied")
        if symbol == "===":
            return _equal_fields(a, b)
    if symbol != "!=":
        return equal(a, b)
    room = wider(a, b)
    return not equal(reshaped(a, room), reshaped(b, room))
