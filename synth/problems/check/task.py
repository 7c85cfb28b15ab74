"""What a check is asked, and what it answers."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from encoders.toolbox.violation import Violation
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from synth.designs import DesignOptions
from synth.exchange import CircuitLike
from synth.result import Result, Status
from synth.run import Options

_VERDICT_LINE = re.compile(rb"\A\s*((?:UN)?REALIZABLE|s cnf 1[ 0-9]*)[ \t]*(?=\r?\n|\Z)")


@dataclass(frozen=True, kw_only=True)
class CheckResult(Result):
    """It is `solved` if the solution holds, and has "no solution" if it fails. `explanation` says what was shown."""

    counterexample: tuple[Mapping[str, object], ...] = ()
    """The values on which the solution fails, by name: one mapping for each step, or just one if there is no time."""
    loop: int | None = None
    """If the counterexample is an endless run: the step, counted from 0, that comes after its last one."""

    @property
    def holds(self) -> bool:
        return self.solved


class CheckOptions(DesignOptions, total=False):
    """Each of these applies to one kind of problem. `parameters` are also those of a TLSF file."""

    region: CircuitLike | None
    """A game: the winning region that proves the solution. Without one the solution is model-checked."""
    counter_strategy: bool
    """A game or an LTL specification: the solution is a strategy with which the environment is to win."""
    domain: CircuitLike | None
    """A relation: a circuit that must hold on just the inputs that have a solution."""
    total: bool
    """A relation: the functions must meet it on every input, as Skolem functions do."""
    outputs: Iterable[object] | None
    """A relation or an LTL formula: the signals that the solution computes."""
    formula: bool
    """The problem is an LTL formula in Spot's syntax, with `inputs`, `outputs` and `finite` as for `ltl_formula`."""
    inputs: Iterable[object] | None
    finite: bool
    mealy: bool
    """LTL: this and `moore` are as for `ltl`."""
    moore: bool
    done: str | None
    """LTLf: an extra output of the circuit, whose first rise must be in the step in which the formula is first met."""
    bounds: Mapping[str, int] | None
    """Sketch: this, `include` and `define` are as for `sketch`."""


OWN_OPTIONS = CheckOptions.__optional_keys__ - Options.__optional_keys__


@dataclass(frozen=True)
class Task:
    problem: Source
    solution: Source
    expression: bool
    region: Source | None = None
    counter_strategy: bool = False
    domain: Source | None = None
    total: bool = False
    outputs: str | list[str] | None = None
    formula: bool = False
    inputs: str | list[str] | None = None
    finite: bool = False
    mealy: bool = False
    moore: bool = False
    done: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    bounds: Mapping[str, int] = field(default_factory=dict)
    include: Sequence[str | os.PathLike[str]] = ()
    define: Mapping[str, object] = field(default_factory=dict)
    top: str | None = None
    reset: str | None = None
    libraries: Sequence[Source] = ()
    holes: Sequence[str] = ()
    file_lists: Sequence[str | os.PathLike[str]] = ()

    @property
    def is_counter(self) -> bool:
        return self.counter_strategy or self.solution.head().text.lstrip().startswith("UNREALIZABLE")

    def allow(self, what: str, *allowed: str) -> None:
        """Refuse the options that mean nothing for this kind of problem: ignoring one would mislead."""
        for name in sorted(OWN_OPTIONS.difference(allowed)):
            if getattr(self, name):
                raise InputError(f"the option {name!r} does not apply to {what}", self.problem.name)


def holds(explanation: str) -> CheckResult:
    return CheckResult(status=Status.SOLVED, explanation=explanation)


def fails(reason: str, *steps: Mapping[str, object], loop: int | None = None) -> CheckResult:
    return CheckResult(
        status=Status.NO_SOLUTION, explanation=reason, counterexample=tuple(filter(None, steps)), loop=loop
    )


def violated(violation: Violation) -> CheckResult:
    return replace(fails(violation.reason, *violation.steps, loop=violation.loop), waveform=violation.waveform)


def circuit_of(solution: Source) -> Source:
    """The solution without the verdict that tools print before a circuit. Its lines keep their numbers."""
    rest = _VERDICT_LINE.sub(b"", solution.data, 1).lstrip()
    if rest.startswith(b"aig "):
        return Source(rest, solution.name)
    data = solution.text.encode(errors="replace")
    rest = _VERDICT_LINE.sub(b"", data, 1)
    if rest != data and not rest.strip():
        raise solution.error(0, "this is a verdict alone: expected a circuit to check")
    return Source(rest, solution.name)
