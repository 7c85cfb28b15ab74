"""The arguments of a function hole as bits, so that its body can be a circuit over them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from encoders.sketch.encode.encoding import Application
from encoders.sketch.encode.plain import Plain, plain
from encoders.sketch.encode.values import Array, Value, Values
from encoders.sketch.encode.words import Word
from encoders.sketch.read import syntax as s
from idsolver.base.errors import LimitReached


class Sample(NamedTuple):
    arguments: list[Plain]
    result: Plain


class Ports:
    """`bits` are new inputs of the circuit, and `spellings` says how the body computes each."""

    def __init__(self, function: s.Function, calls: list[Application], values: Values) -> None:
        self.function = function
        self.calls = calls
        self.values = values
        self.result = calls[0].result
        self.spellings: list[str] = []
        self._scalars: list[tuple[int, int]] = []  # offset and width: a number's bits are its distance from that
        shapes = [[_lengths(value) for value in (*call.arguments, call.result)] for call in calls]
        if any(shape != shapes[0] for shape in shapes) or any(None in lengths for lengths in shapes[0]):
            raise LimitReached(f"{function.at.position}: no verdict: a function hole needs arrays of fixed lengths")
        self.result_type = function.returns.base + "".join(f"[{length}]" for length in reversed(shapes[0][-1]))
        for column in zip(*map(self._flat, calls), strict=True):
            name, first = column[0]
            words = [values.as_word(scalar) for _, scalar in column]
            offset = min(0, *(word.low for word in words))
            width = (max(word.high for word in words) - offset).bit_length()
            self._scalars.append((offset, width))
            shifted = f"({name} + {-offset})" if offset else name
            digits = (f"({shifted}{f' / {1 << k}' if k else ''} % 2 == 1)" for k in range(width))
            self.spellings += digits if isinstance(first, Word) else [name] * width
        self.bits = values.circuit.inputs(len(self.spellings))

    def bits_at(self, call: Application) -> list[int]:
        """The values of `bits` at one call."""
        values, bits = self.values, list[int]()
        for (_, scalar), (offset, width) in zip(self._flat(call), self._scalars, strict=True):
            bits += values.add(values.as_word(scalar), values.constant(offset), -1).extended(width)
        return bits

    def sample(self, call: Application, holds: Callable[[int], bool]) -> Sample:
        return Sample([plain(argument, holds) for argument in call.arguments], plain(call.result, holds))

    def _flat(self, call: Application) -> list[tuple[str, Value]]:
        pairs = zip(self.function.parameters, call.arguments, strict=True)
        return [pair for parameter, argument in pairs for pair in scalars_of(parameter.symbol.name, argument)]


def scalars_of(name: str, value: Value) -> Iterator[tuple[str, Value]]:
    """Each scalar in a value, with the expression that selects it."""
    if isinstance(value, Array):
        for k, item in enumerate(value.items):
            yield from scalars_of(f"{name}[{k}]", item)
    else:
        yield name, value


def free_name(stem: str, taken: set[str]) -> str:
    """A name that is not taken, and neither is any with digits after it."""
    stems = {name.rstrip("0123456789") for name in taken}
    while stem in stems:
        stem += "_"
    return stem


def _lengths(value: Value) -> list[int | None]:
    if not isinstance(value, Array):
        return []
    return [value.length.low if value.length.is_constant else None, *_lengths(value.blank)]
