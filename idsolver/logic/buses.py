"""Signals that are the bits of a bus: by their names, or because an integer or an enum was declared."""

from __future__ import annotations

import operator
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from idsolver.base.errors import InputError

# As Yosys, VIS and TLSF name the bits.
_BIT = re.compile(r"(.+)(?:\[(0|[1-9][0-9]{0,8})\]|<(0|[1-9][0-9]{0,8})>|_(0|[1-9][0-9]{0,8}))", re.DOTALL)


class Variable(NamedTuple):
    """An integer or an enum of a specification. Its plain binary value is in the signals `name_0`, `name_1` and up."""

    name: str
    width: int
    low: int
    high: int
    names: tuple[tuple[str, str], ...] = ()
    """Of an enum: each value's name with a pattern of its bits, the lowest first, in which `*` is either."""

    @property
    def bits(self) -> list[str]:
        return [f"{self.name}_{k}" for k in range(self.width)]

    def number(self, value: Any) -> int:
        """What the bits hold for this name or number."""
        for name, pattern in self.names:
            if isinstance(value, str) and name == value:
                return int(pattern[::-1].replace("*", "0"), 2)
        if not hasattr(value, "__index__") or not self.low <= operator.index(value) <= self.high:
            names = ", ".join(dict(self.names))
            expected = f"one of {names}" if names else f"an int from {self.low} to {self.high}"
            raise InputError(f"expected {expected} for {self.name!r}, got {value!r}")
        return operator.index(value)

    def value(self, bits: Sequence[object]) -> int | str:
        """The name that these bits have, or else their number."""
        for name, pattern in self.names:
            if all(wanted in ("*", "01"[bool(bit)]) for wanted, bit in zip(pattern, bits, strict=True)):
                return name
        return sum(bool(bit) << k for k, bit in enumerate(bits))


def spread_variables(values: Mapping[str, Any], variables: Iterable[Variable]) -> dict[str, Any]:
    """The values, with that of each variable spread over its bits, unless those are given."""
    spread = dict(values)
    for variable in variables:
        has_bits = not values.keys().isdisjoint(variable.bits)
        if variable.name in values and has_bits:
            raise InputError(f"{variable.name!r} has a value, and so have bits of it")
        if variable.name in values:
            number = variable.number(spread.pop(variable.name))
            spread.update((bit, number >> k & 1) for k, bit in enumerate(variable.bits))
        elif variable.width and not has_bits:
            raise InputError(f"no value for input {variable.name!r}")
    return spread


def join_variables(values: Mapping[str, Any], variables: Iterable[Variable]) -> dict[str, Any]:
    """The values, with the bits of each variable that is among them joined where its first one was."""
    joined: dict[str, tuple[str, Any]] = {}
    for variable in variables:
        if values.keys() >= {*variable.bits}:
            joined |= dict.fromkeys(variable.bits, (variable.name, variable.value([values[x] for x in variable.bits])))
    return dict(joined.get(name, (name, value)) for name, value in values.items())


def bus_of(name: str) -> str | None:
    """The bus that a signal of this name would be a bit of."""
    return bit[1] if (bit := _BIT.fullmatch(name)) else None


def buses_of(names: Sequence[str], others: Iterable[str] = ()) -> dict[str, list[str]]:
    """The bits of each bus, least significant first: `a[0]`, `a<0>` or `a_0` and up, with none missing or repeated.

    No bus takes the name of a signal, or one of the `others`.
    """
    found: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    for name in names:
        if bit := _BIT.fullmatch(name):
            found[bit[1]].append((int(bit[2] or bit[3] or bit[4]), name))
    taken = Counter([*names, *others])
    return {
        stem: [name for _, name in sorted(bits)]
        for stem, bits in found.items()
        if not taken[stem] and all(k == number and taken[name] == 1 for k, (number, name) in enumerate(sorted(bits)))
    }


def as_bits(values: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """The values, with that of each bus among the names spread over its bits."""
    spread = dict(values)
    for stem, bits in buses_of(names).items():
        if stem not in values:
            if values.keys().isdisjoint(bits):
                raise InputError(f"no value for input {stem!r}")
            continue
        if not values.keys().isdisjoint(bits):
            raise InputError(f"the bus {stem!r} has a value, and so have bits of it")
        word = spread.pop(stem)
        if not hasattr(word, "__index__") or operator.index(word) >> len(bits):
            raise InputError(f"expected an unsigned int of {len(bits)} bits for the bus {stem!r}, got {word!r}")
        spread.update((bit, word >> k & 1) for k, bit in enumerate(bits))
    return spread


def as_words(values: Mapping[str, bool]) -> dict[str, int]:
    """The values, with the bits of each bus joined where its first one was."""
    joined: dict[str, tuple[str, int]] = {}
    for stem, bits in buses_of(list(values)).items():
        joined |= dict.fromkeys(bits, (stem, sum(values[bit] << k for k, bit in enumerate(bits))))
    return dict(joined.get(name, (name, value)) for name, value in values.items())
