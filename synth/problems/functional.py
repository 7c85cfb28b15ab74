"""Boolean functional synthesis."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Unpack

from encoders.answer import Answer
from encoders.functional.pipeline import find_functions
from encoders.functional.read import read
from encoders.job import require_engine
from idsolver.logic.netlist import Netlist
from synth.designs import DesignOptions, Given, solving_options
from synth.exchange import CircuitLike, is_expression, names_of
from synth.formats import CIRCUITS, kind_of
from synth.result import Result, result_of
from synth.run import Text, run


@dataclass(frozen=True, kw_only=True)
class FunctionalResult(Result):
    circuit: Netlist | None = None
    """The functions. They meet the relation on every input that has a solution."""
    domain: Netlist | None = None
    """If it was asked for: a circuit whose one output, `domain`, is true on just those inputs."""


def functional(
    problem: CircuitLike | Sequence[Text],
    *,
    outputs: Iterable[object] | None = None,
    domain: bool = False,
    engine: Literal["auto", "qbf"] = "auto",
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[DesignOptions],
) -> FunctionalResult:
    """Find f such that, for all x, (∃y. R(x, y)) → R(x, f(x)). There always is one, so no result is "no solution".

    In QDIMACS and QCIR, y is the existentials. In a circuit or an expression it is the inputs that `outputs` names, by
    default those named controllable_*. A circuit's one output is 1 on error; an expression is R itself.
    With `engine` "qbf", idsolver gets no help from BDDs.
    """
    require_engine(engine, "auto", "qbf")
    given = Given.of(problem, options)
    pipeline = partial(
        _pipeline, given, names_of(outputs), is_expression(problem), engine, domain, optimize, keep_query
    )
    reads = [(source, ("qdimacs", "qcir", *CIRCUITS)) for source in given.sources]
    return run(partial(result_of, FunctionalResult, pipeline), FunctionalResult, solving_options(options), reads)


def _pipeline(given: Given, outputs: list[str] | None, expression: bool, *settings: Any) -> Answer:
    design = given.design(settings[-1].budget)
    if design is None:
        return find_functions(read(given.source, kind_of(given.source), outputs, expression), *settings)
    from encoders.verilog.decode.circuits import companion, with_functions

    answer = find_functions(read(given.aiger(design), "aiger", outputs and design.bits(outputs), False), *settings)
    return replace(
        answer, circuit=with_functions(design, answer.circuit), domain=companion(design, answer.domain, "domain")
    )
