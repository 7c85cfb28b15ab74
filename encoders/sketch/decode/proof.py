"""What a proof covers, and that as one sentence."""

from __future__ import annotations

from dataclasses import dataclass

from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.encode.plain import Example
from encoders.sketch.encode.state import Check
from encoders.sketch.read.bounds import SIGNED, IntRange, flag

_LIMITS = {
    "arr_size": "input arrays with more than {} elements",
    "src_tuple_depth": "input trees with more than {} levels",
}


@dataclass(frozen=True)
class Proof:
    """The program passes on all inputs whose ints lie from `low` to `high`, but for those that are `outside`.

    Both ends are None if no input is an int.
    """

    low: int | None = None
    high: int | None = None
    outside: tuple[str, ...] = ()
    """The kinds of input that a bound leaves out, each with its flag."""
    tested: int | None = None
    """If the proof for 32 bits did not end: on how many boundary and random inputs of that width the program ran."""
    negative: Example | None = None
    """An input with a negative int on which the program fails."""

    def __str__(self) -> str:
        text = f"proved for all {self._inputs()}"
        if self.tested is not None:
            kind = "non-negative" if self.negative else "signed"
            text += f", and only tested on {self.tested:,} {kind} 32-bit inputs"
        if self.outside:
            text += f", except {' and '.join(self.outside)}"
        return text + f"; it fails on a negative one, {self.negative}" * bool(self.negative)

    def _inputs(self) -> str:
        if self.low is None or self.high is None:
            return "inputs"
        if self.high == SIGNED.high:
            return "signed 32-bit inputs" if self.low else f"non-negative 32-bit inputs, from 0 to {self.high}"
        return f"{self.high.bit_length() + (self.low < 0)}-bit inputs, from {self.low} to {self.high}"


def proof_of(encoding: Encoding, cuts: list[Check]) -> Proof:
    """What is proved once nothing fails in the encoding. `cuts` are the bounds that some input may run into."""
    bounds, inputs = encoding.bounds, encoding.inputs
    outside = [f"{_LIMITS[name].format(getattr(bounds, name))} ({flag(name)})" for name in inputs.limits]
    for cut in {(each.what, each.bound): each for each in reversed(cuts)}.values():
        limit = f", {flag(cut.bound)} {getattr(bounds, cut.bound)}" if cut.bound else ""
        outside.append(f"those on which {cut.what} (line {cut.at.position.line}{limit})")
    ints = encoding.setting.wide or IntRange(bounds.inbits + 1, False)
    has_range = inputs.ints or (inputs.has_numbers and not encoding.setting.wide)
    return Proof(ints.low, ints.high, tuple(outside)) if has_range else Proof(outside=tuple(outside))
