"""Boolean functional synthesis."""

from __future__ import annotations

import functools
import random
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Unpack

from encoders.functional.check import Statement, check_functions
from encoders.functional.read import Relation, formula_of, relation_of_aiger, relation_of_formula
from encoders.functional.solve.schedule import synthesise
from encoders.job import Job
from encoders.toolbox.optimize.passes import optimize as shrink
from idsolver.base.errors import CheckFailed, InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_netlist
from idsolver.formats.qdimacs import read_qdimacs
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist, Signal
from idsolver.logic.sat import Sat
from synth.exchange import CircuitLike, is_expression, load_circuit, names_of
from synth.formats import kind_of
from synth.result import Result, Status
from synth.run import Options, run

_SAMPLES = 256
_CONFLICTS = 200
_WORTH_SETTLING = 10_000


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
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[Options],
) -> FunctionalResult:
    """Find f such that, for all x, (∃y. R(x, y)) → R(x, f(x)). There always is one, so no result is "no solution".

    In QDIMACS, y is the existentials. In a circuit or an expression it is the inputs that `outputs` names, by
    default those named controllable_*. A circuit's one output is 1 on error; an expression is R itself.
    """
    source = load_circuit(problem)
    task = _Task(source, names_of(outputs), is_expression(problem), domain, optimize, keep_query)
    return run(functools.partial(_solve, task), FunctionalResult, options, [(source, ("qdimacs", "aiger"))])


def _read(source: Source, outputs: list[str] | None, expression: bool) -> Relation | Formula:
    """A relation from AIGER, or the formula of a QDIMACS file."""
    if kind_of(source) == "aiger":
        relation = relation_of_aiger(read_netlist(source), source.name, outputs)
        return replace(relation, holds=relation.holds ^ expression)
    formula = formula_of(read_qdimacs(source))
    if outputs is not None:
        raise InputError("`outputs` is for circuits and expressions: QDIMACS has them as existentials", source.name)
    return formula


@dataclass(frozen=True)
class _Task:
    source: Source
    outputs: list[str] | None
    expression: bool
    domain: bool
    optimize: bool
    keep_query: bool


def _solve(task: _Task, job: Job) -> FunctionalResult:
    stated = _read(task.source, task.outputs, task.expression)
    relation = relation_of_formula(stated, job.budget) if isinstance(stated, Formula) else stated
    found = synthesise(relation, job)
    solvable, explanation = _settle(found.netlist, found.domain, job)
    circuit = found.netlist
    domain = replace(circuit, outputs=(Signal(solvable, "domain"),)) if task.domain else None
    before = circuit.gate_count
    if task.optimize:
        circuit, domain = shrink(circuit, job, solvable), domain and shrink(domain, job)
    if job.check:
        job.progress("checking the functions")
        original = (
            Statement.of_formula(stated, relation) if isinstance(stated, Formula) else Statement.of_relation(stated)
        )
        if violation := check_functions(original, circuit, job, domain):
            raise CheckFailed(violation.reason)
    gates = before if circuit is found.netlist else circuit.gate_count
    return FunctionalResult(
        status=Status.SOLVED,
        explanation=explanation,
        checked=job.check,
        statistics={**found.statistics, "gates before": before, "gates": gates},
        query=relation.formula(solvable) if task.keep_query else None,
        circuit=circuit.compact() if len(circuit.circuit) > 2 * gates else circuit,
        domain=domain and domain.compact(),
    )


def _settle(functions: Netlist, domain: int, job: Job) -> tuple[int, str]:
    """The domain, as a constant if it is quickly seen to be one, and what the user should know about it."""
    circuit, generator = functions.circuit, random.Random(job.seed)
    patterns = {signal.literal: generator.getrandbits(_SAMPLES) for signal in functions.inputs}
    served = circuit.simulate([domain], patterns, (1 << _SAMPLES) - 1)[0].bit_count()
    varies: bool | None = 0 < served < _SAMPLES or None
    if not varies and len(circuit.cone([domain])) <= _WORTH_SETTLING:
        varies = Sat(circuit, job.budget).attempt([domain ^ bool(served)], _CONFLICTS)
    if varies is False:
        return (TRUE, "") if served else (FALSE, "no input has a solution, so any functions will do")
    if varies or not served:
        return domain, "some inputs have no solution; the functions meet the relation on all the others"
    return domain, ""
