"""What one run of a program is made under."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.encode.holes import Assignment
from encoders.sketch.encode.plain import Input
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import Bounds, IntRange


class Setting(NamedTuple):
    bounds: Bounds
    fixed: Assignment | None = None
    """Values for the holes. Without them, holes are inputs of the circuit."""
    free: Container[int] = ()
    """The bits of holes that stay inputs in spite of `fixed`."""
    wide: IntRange | None = None
    """The range of int inputs in place of the bounds' own. Running into a bound then ends a run, and is no failure."""
    given: Input | None = None
    """The one wide input to run on. Its ints are still unknown terms, so the run ends where a symbolic one would."""
    copied: Container[s.Node] = ()
    """The generators and repeats that a completion writes out up to their bounds, so that it fails past those."""
    copies: int = tuning.ITERATIONS
    """The most that a `minrepeat` may have, if that is less than the bound on loops."""
    result_bits: int = 2
    """How wide the int result of a function hole is."""
