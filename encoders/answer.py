"""What every pipeline returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from idsolver.formats.vcd import Waveform
from idsolver.logic.formula import Formula


@dataclass(frozen=True, kw_only=True)
class Answer:
    """Each front end adds its solution. The fields are those of its result in `synth`, which describes them."""

    solved: bool
    explanation: str = ""
    warnings: tuple[str, ...] = ()
    checked: bool = False
    statistics: Mapping[str, int | float | str] = field(default_factory=dict)
    query: Formula | None = None
    engine: str | None = None
    waveform: Waveform | None = None
