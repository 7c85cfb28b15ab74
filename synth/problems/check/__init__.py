"""Checking a solution, ours or another tool's, against its problem."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from encoders.job import Job
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.vcd import Waveform
from synth.designs import Given
from synth.exchange import CircuitLike, is_expression, load_circuit, names_of
from synth.formats import CIRCUITS, kind_of
from synth.problems.check.circuits import check_aiger_solution, check_qbf_solution
from synth.problems.check.design import check_design_solution
from synth.problems.check.ltl import check_ltl_solution
from synth.problems.check.sketch import check_sketch_solution
from synth.problems.check.sygus import check_smt_solution, check_sygus_solution
from synth.problems.check.task import OWN_OPTIONS, CheckOptions, CheckResult, Task
from synth.run import run

__all__ = ["CheckOptions", "CheckResult", "check"]
_PROGRAMS = ("sketch", "sygus", "smt")
"""The kinds whose solutions are no circuits."""


def check(problem: CircuitLike, solution: CircuitLike, **options: Unpack[CheckOptions]) -> CheckResult:
    """Check a solution against a problem of any kind, which is told from the content.

    Functions must meet a relation on every input that has a solution; a QBF may also have `V` lines or a
    counter-strategy as its solution. If the problem is a combinational circuit with nothing to find,
    the solution must equal it.
    """
    shared: Any = {name: value for name, value in options.items() if name not in OWN_OPTIONS}
    own: Any = {name: value for name, value in options.items() if name in OWN_OPTIONS and value is not None}
    own |= {name: load_circuit(own[name]) for name in ("region", "domain") if name in own}
    own |= {name: names_of(own[name]) for name in ("inputs", "outputs") if not isinstance(own.get(name, ""), str)}
    is_text = own.get("formula") and isinstance(problem, str)
    source = Source(str(problem), "<formula>") if is_text else load_circuit(problem)
    own |= Given.of(source, own).options
    task = Task(source, load_circuit(solution), is_expression(problem), **own)
    return run(
        functools.partial(_check, task),
        CheckResult,
        shared,
        [(each, [*_CHECKERS, *CIRCUITS]) for each in (source, task.solution)],
    )


def _check(task: Task, job: Job) -> CheckResult:
    kind = "tlsf" if task.formula else kind_of(task.problem)
    if kind is None and kind_of(task.solution) not in CIRCUITS:
        kind = "sketch"
    if kind is None:
        raise InputError(
            "expected a problem in QDIMACS, QCIR, AIGER, Verilog, TLSF, Sketch, SyGuS or SMT-LIB",
            task.problem.name,
            1,
            1,
        )
    is_design = kind not in _PROGRAMS and any(Given([each], {}).is_design for each in (task.problem, task.solution))
    result = check_design_solution(task, kind, _CHECKERS, job) if is_design else _CHECKERS[kind](task, job)
    if result.waveform is None and result.counterexample and kind not in _PROGRAMS:
        result = replace(result, waveform=Waveform(result.counterexample, result.loop))
    return replace(result, checked=True)


_CHECKERS: dict[str, Callable[[Task, Job], CheckResult]] = {
    "qdimacs": check_qbf_solution,
    "qcir": check_qbf_solution,
    "aiger": check_aiger_solution,
    "tlsf": check_ltl_solution,
    "slugs": check_ltl_solution,
    "sketch": check_sketch_solution,
    "sygus": check_sygus_solution,
    "smt": check_smt_solution,
}
