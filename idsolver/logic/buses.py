"""Signals whose names make them the bits of a bus."""

from __future__ import annotations

import operator
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from idsolver.base.errors import InputError

# As Yosys, VIS and TLSF name the bits.
_BIT = re.compile(r"(.+)(?:\[(0|[1-9][0-9]{0,8})\]|<(0|[1-9][0-9]{0,8})>|_(0|[1-9][0-9]{0,8}))", re.DOTALL)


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


def as_bits(values: Mapping[str, int], names: Sequence[str]) -> dict[str, int]:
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
