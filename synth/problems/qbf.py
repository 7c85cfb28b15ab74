"""`synth.qbf`: decide a QDIMACS file."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Unpack

import idsolver
from encoders.job import Job
from encoders.qbf.pipeline import answer
from idsolver.base.source import Source
from idsolver.base.trace import Event
from idsolver.logic.netlist import Netlist
from synth.result import Result, Status
from synth.run import Options, Text, load, run


@dataclass(frozen=True, kw_only=True)
class QbfResult(Result):
    """`solved` means that the formula is true."""

    circuit: Netlist | None = None
    """The Skolem functions. Inputs and outputs are named by their variables' numbers."""
    refutation: tuple[int, ...] | None = None
    """For a false formula: literals of the universals under which the clauses are unsatisfiable."""


def qbf(
    problem: Text,
    *,
    refinement: bool = True,
    expansion: bool = True,
    learning: bool = True,
    functions: bool = True,
    optimize: bool = True,
    trace: Callable[[str, str], None] | None = None,
    **options: Unpack[Options],
) -> QbfResult:
    """Decide ∀X ∃Y. φ, given as QDIMACS.

    `refinement`, `expansion` and `learning` switch the solver's kinds of reasoning. With `functions` off,
    a true formula's result has no circuit. `trace` gets each rule's name and what it acted on.
    """
    settings = idsolver.Options(
        refinement=refinement, expansion=expansion, learning=learning, seed=options.get("seed", 0)
    )
    source = load(problem)
    if trace is not None:
        options["progress"] = functools.partial(_relay, trace, options.get("progress"))
    task = functools.partial(_solve, source, settings, functions, optimize, trace is not None)
    return run(task, QbfResult, options, reads=[(source, ("qdimacs",))])


def _relay(trace: Callable[[str, str], None], progress: Callable[[str], None] | None, line: str | Event) -> None:
    if isinstance(line, Event):
        trace(*line)
    elif progress is not None:
        progress(line)


def _solve(
    source: Source, settings: idsolver.Options, functions: bool, optimize: bool, traced: bool, job: Job
) -> QbfResult:
    found = answer(source, settings, functions, optimize, traced, job)
    return QbfResult(
        status=Status.SOLVED if found.true else Status.NO_SOLUTION,
        circuit=found.functions if functions else None,
        refutation=found.refutation,
        explanation=found.explanation,
        checked=job.check,
        engine="qbf",
        statistics=found.statistics,
    )
