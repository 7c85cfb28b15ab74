"""What a check finds when an answer is wrong."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from idsolver.formats.vcd import Waveform


@dataclass(frozen=True)
class Violation:
    reason: str
    steps: Sequence[Mapping[str, bool]] = ()
    """Values that show it, by name: one mapping for each step, or just one if there is no time."""
    loop: int | None = None
    """The step, counted from 0, that comes after the last one, if the run goes on for ever."""
    waveform: Waveform | None = None
    """If there is more to show than the `steps`."""
