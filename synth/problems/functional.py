"""Boolean functional synthesis."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Unpack

from encoders.answer import Answer
from encoders.functional.pipeline import find_functions
from encoders.functional.read import read
from encoders.job import require_engine
from idsolver.base.source import Source
from idsolver.logic.netlist import Netlist
from synth.exchange import CircuitLike, is_expression, load_circuit, names_of
from synth.formats import kind_of
from synth.result import Result, result_of
from synth.run import Options, run


@dataclass(frozen=True, kw_only=True)
class FunctionalResult(Result):
    circuit: Netlist | None = None
    """The functions. They meet the relation on every input that has a solution."""
    domain: Netlist | None = None
    """If it was asked for: a circuit whose one output, `domain`, is true on just those inputs."""


def functional(
    problem: CircuitLike,
    *,
    outputs: Iterable[object] | None = None,
    domain: bool = False,
    engine: Literal["auto", "qbf"] = "auto",
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[Options],
) -> FunctionalResult:
    """Find f such that, for all x, (∃y. R(x, y)) → R(x, f(x)). There always is one, so no result is "no solution".

    In QDIMACS and QCIR, y is the existentials. In a circuit or an expression it is the inputs that `outputs` names, by
    default those named controllable_*. A circuit's one output is 1 on error; an expression is R itself.
    With `engine` "qbf", idsolver gets no help from BDDs.
    """
    require_engine(engine, "auto", "qbf")
    source = load_circuit(problem)
    pipeline = partial(
        _pipeline, source, names_of(outputs), is_expression(problem), engine, domain, optimize, keep_query
    )
    return run(
        partial(result_of, FunctionalResult, pipeline),
        FunctionalResult,
        options,
        [(source, ("qdimacs", "qcir", "aiger"))],
    )


def _pipeline(source: Source, outputs: list[str] | None, expression: bool, *settings: Any) -> Answer:
    return find_functions(read(source, kind_of(source), outputs, expression), *settings)
