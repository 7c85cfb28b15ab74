"""`synth.qbf`: decide a QDIMACS or QCIR file."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Unpack

import idsolver
from encoders.qbf.pipeline import Request, answer
from idsolver.base.trace import Event
from idsolver.logic.netlist import Netlist
from synth.result import Result, result_of
from synth.run import Options, Text, load, run


@dataclass(frozen=True, kw_only=True)
class QbfResult(Result):
    """`solved` means that the formula is true."""

    circuit: Netlist | None = None
    """The Skolem functions. Inputs and outputs have the variables' names, which in QDIMACS are their numbers."""
    refutation: tuple[int, ...] | None = None
    """For a false QDIMACS formula: literals of universals with which they win."""
    values: Mapping[str, bool] = field(default_factory=dict)
    """If the outermost block wins: its values, by name."""
    counter_strategy: Netlist | None = None
    """For a false formula, if it was asked for: the moves with which the universals win."""


def qbf(
    problem: Text,
    *,
    refinement: bool = True,
    expansion: bool = True,
    learning: bool = True,
    functions: bool = True,
    counter_strategy: bool = False,
    optimize: bool = True,
    trace: Callable[[str, str], None] | None = None,
    **options: Unpack[Options],
) -> QbfResult:
    """Decide a formula with up to three quantifier blocks, given as QDIMACS or QCIR.

    `refinement`, `expansion` and `learning` switch the solver's kinds of reasoning. With `functions` off,
    a true formula's result has no circuit. `trace` gets each rule's name and what it acted on.
    """
    settings = idsolver.Options(
        refinement=refinement, expansion=expansion, learning=learning, seed=options.get("seed", 0)
    )
    source = load(problem)
    if trace is not None:
        options["progress"] = functools.partial(_relay, trace, options.get("progress"))
    request = Request(settings, functions, counter_strategy, optimize, trace is not None)
    task = functools.partial(result_of, QbfResult, functools.partial(answer, source, request))
    return run(task, QbfResult, options, reads=[(source, ("qdimacs", "qcir"))])


def value_lines(result: QbfResult) -> str:
    """The winner's values as QDIMACS prints them."""
    literals = result.refutation or [name if value else f"-{name}" for name, value in result.values.items()]
    return "".join(f"V {literal} 0\n" for literal in literals)


def _relay(trace: Callable[[str, str], None], progress: Callable[[str], None] | None, line: str | Event) -> None:
    if isinstance(line, Event):
        trace(*line)
    elif progress is not None:
        progress(line)
