"""The bounds within which a sketch is solved, and `pragma options`, which sets them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.read.tokens import Token
from idsolver.base.errors import InputError


@dataclass(frozen=True)
class Bounds:
    """Each field is one of Sketch's flags: `unroll_amnt` is `--bnd-unroll-amnt`."""

    inbits: int = 5
    cbits: int = 5
    mbits: int = 5
    unroll_amnt: int = 8
    inline_amnt: int = 5
    arr_size: int = 32
    src_tuple_depth: int = 2
    guc_depth: int = 3

    def named(self) -> dict[str, int]:
        """Few programs depend on the two depths, so those are listed only if they were changed."""
        return {k: n for k, n in asdict(self).items() if not k.endswith("_depth") or n != getattr(Bounds, k)}

    def __str__(self) -> str:
        return " ".join(f"{flag(name)} {value}" for name, value in self.named().items())


class IntRange(NamedTuple):
    """The values of an int input of that many bits. If they are not signed, the highest bit is 0."""

    bits: int
    signed: bool

    @property
    def low(self) -> int:
        return -self.signed << self.bits - 1

    @property
    def high(self) -> int:
        return (1 << self.bits - 1) - 1


SIGNED, NON_NEGATIVE = IntRange(32, True), IntRange(32, False)

RANGES = {
    **dict.fromkeys(("inbits", "cbits", "mbits"), range(1, 257)),
    "unroll_amnt": range(tuning.ITERATIONS + 1),
    "inline_amnt": range(1, tuning.CALL_DEPTH + 1),
    "arr_size": range(tuning.ELEMENTS + 1),
    **dict.fromkeys(("src_tuple_depth", "guc_depth"), range(1, tuning.CALL_DEPTH + 1)),
}


def flag(name: str) -> str:
    return "--bnd-" + name.replace("_", "-")


def words_of(pragma: Token) -> list[str]:
    return re.split(r"[\s=]+", pragma.text[1:-1])


def read_bounds(pragmas: Iterable[Token], overrides: Mapping[str, int]) -> dict[str, int]:
    """The bounds that are named: by the pragmas in order, and then by the caller."""
    names = {flag(name): name for name in RANGES}
    values = {}
    for token in pragmas:
        words = words_of(token)
        for word, value in zip(words, [*words[1:], ""], strict=True):
            if word in names:
                values[names[word]] = int(value) if re.fullmatch(r"[0-9]{1,9}", value) else -1
                if values[names[word]] not in RANGES[names[word]]:
                    raise token.error(_out_of_range(names[word], value))
            elif word == "--sem-array-OOB-policy" and value != "assertions":
                raise token.error(f"{word} {value} is not supported: an access out of bounds always fails")
    for name, number in overrides.items():
        if name not in RANGES:
            raise InputError(f"unknown bound {name!r}; expected one of {', '.join(RANGES)}")
        if not isinstance(number, int) or number not in RANGES[name]:
            raise InputError(_out_of_range(name, number))
    return {**values, **overrides}


def _out_of_range(name: str, value: object) -> str:
    allowed = RANGES[name]
    return f"expected a number from {allowed[0]} to {allowed[-1]:,} for {flag(name)}, found {value!r}"
