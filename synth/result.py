"""The shape that the results of all problems share."""

from __future__ import annotations

import enum
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from encoders.answer import Answer
from encoders.job import Job
from idsolver.base.errors import InputError
from idsolver.formats.vcd import Waveform, write_vcd
from idsolver.logic.formula import Formula


class Status(enum.Enum):
    SOLVED = "solved"
    """There is a solution."""
    NO_SOLUTION = "no solution"
    """It is proved that there is none."""
    UNKNOWN = "unknown"
    """A limit was reached first."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a call found. Each problem's result adds its solution, which is None unless `solved`."""

    status: Status
    explanation: str = ""
    """Why there is no solution, or which limit was reached, or what to know about the solution."""
    warnings: tuple[str, ...] = ()
    checked: bool = False
    """Whether the answer was checked against the original input."""
    seconds: float = 0.0
    statistics: Mapping[str, int | float | str] = field(default_factory=dict)
    query: Formula | None = field(default=None, repr=False)
    """The last ∀∃ query, as a CNF with comments, if `keep_query` asked for it."""
    engine: str | None = None
    """What decided the problem: "qbf" for idsolver, else the name of the helper."""
    waveform: Waveform | None = field(default=None, repr=False)
    """A counterexample or a losing play, if there is one: `steps` has the bits of its signals in each step."""

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    def vcd(self) -> str:
        """The `waveform` as the text of a VCD file."""
        if self.waveform is None:
            raise InputError("this result has no counterexample or losing play to show as a waveform")
        return write_vcd(self.waveform)

    def __bool__(self) -> bool:
        # Otherwise `if synth.aiger(...)` would always pass, or would take a timeout for a "no".
        raise TypeError("a result has three outcomes: test its .solved or its .status")


R = TypeVar("R", bound=Result)


def result_of(kind: type[R], pipeline: Callable[[Job], Answer], job: Job) -> R:
    """Run a front end's pipeline, and give its answer as a result of that kind."""
    fields = dict(vars(pipeline(job)))
    return kind(status=Status.SOLVED if fields.pop("solved") else Status.NO_SOLUTION, **fields)
