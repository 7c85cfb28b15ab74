"""`synth.qbf`: decide a QDIMACS file."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Unpack

import idsolver
from encoders.job import Event, Job
from encoders.qbf.solve import decide
from idsolver.base.errors import CheckFailed
from idsolver.base.source import Source
from idsolver.formats.qdimacs import read_qdimacs
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist
from idsolver.preprocess.prefix import forall_exists
from synth.result import Result, Status
from synth.run import Options, Text, load, run

_EXTENSION_CONFLICTS = 10_000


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


def _relay(trace: Callable[[str, str], None], progress: Callable[[str], None] | None, line: str) -> None:
    if isinstance(line, Event):
        rule, _, detail = line.partition(" ")
        trace(rule, detail)
    elif progress is not None:
        progress(line)


def _solve(
    source: Source, settings: idsolver.Options, functions: bool, optimize: bool, traced: bool, job: Job
) -> QbfResult:
    file = read_qdimacs(source)
    formula = forall_exists(file)
    solver = idsolver.Solver(
        formula.clauses,
        formula.universals,
        formula.existentials,
        settings,
        progress=lambda counts: job.progress(f"{counts.conflicts} conflicts, {counts.refinements} refinements"),
        trace=(lambda rule, detail: job.progress(Event(f"{rule} {detail}"))) if traced else None,
    )
    true = solver.solve(job.budget) if traced else decide(solver, settings, job)
    statistics = dataclasses.asdict(solver.statistics)
    if not true:
        refutation = solver.refutation()
        if job.check and idsolver.check_refutation(formula, refutation, job.budget) is not None:
            raise CheckFailed("the refuting assignment has an answer")
        refutation, explanation = _over_all_universals(refutation, file.quantified("a"), formula, file.clauses, job)
        return QbfResult(
            status=Status.NO_SOLUTION,
            refutation=tuple(refutation),
            explanation=explanation,
            checked=job.check,
            statistics=statistics,
        )
    circuit = solver.functions() if functions or job.check else None
    if circuit is not None and functions:
        statistics["gates before"] = circuit.gate_count
        if optimize:
            from encoders.toolbox.optimize.passes import optimize as optimized

            circuit = optimized(circuit, job)
        statistics["gates"] = circuit.gate_count
    if circuit is not None and job.check:
        job.progress("checking the Skolem functions")
        original = Formula(file.quantified("a"), formula.existentials, file.clauses)
        if idsolver.check_functions(original, circuit, job.budget) is not None:
            raise CheckFailed("the Skolem functions violate a clause")
    return QbfResult(
        status=Status.SOLVED, circuit=circuit if functions else None, checked=job.check, statistics=statistics
    )


def _over_all_universals(
    refutation: list[int], universals: list[int], reduced: Formula, clauses: list[list[int]], job: Job
) -> tuple[list[int], str]:
    """Extend a refutation to the universals that were reduced away, if one assignment to them will do."""
    if len(refutation) == len(universals):
        return refutation, ""
    solver = idsolver.Solver(clauses, universals, reduced.existentials)
    for literal in refutation:
        solver.restrict([literal])
    try:
        if not solver.solve(job.budget.within(conflicts=_EXTENSION_CONFLICTS)):
            whole = solver.refutation()
            if (
                job.check
                and idsolver.check_refutation(Formula(universals, reduced.existentials, clauses), whole) is not None
            ):
                raise CheckFailed("the refuting assignment has an answer")
            return whole, ""
    except idsolver.LimitReached:
        pass
    return refutation, "The inner universals get no value here: they refute by answering the existentials before them."
