"""The route of a formula: read it, bring it to ∀∃, solve, decode the answer and check it."""

from __future__ import annotations

import idsolver
from encoders.job import Job
from encoders.qbf.check import confirm
from encoders.qbf.decode import Answer, decode, shrunk
from encoders.qbf.solve import decide, whole_refutation
from idsolver.base.source import Source
from idsolver.base.trace import Event
from idsolver.formats.qdimacs import read_qdimacs
from idsolver.preprocess.prefix import forall_exists


def answer(source: Source, options: idsolver.Options, functions: bool, small: bool, traced: bool, job: Job) -> Answer:
    file = read_qdimacs(source)
    formula = forall_exists(file)
    solver = idsolver.Solver(
        formula.clauses,
        formula.universals,
        formula.existentials,
        options,
        progress=lambda counts: job.progress(f"{counts.conflicts} conflicts, {counts.refinements} refinements"),
        trace=(lambda rule, detail: job.progress(Event(rule, detail))) if traced else None,
    )
    true = solver.solve(job.budget) if traced else decide(solver, options, job)
    found = decode(solver, true, functions or job.check)
    found = shrunk(found, small, job) if true and functions else found if true else whole_refutation(found, file, job)
    if job.check:
        confirm(file, formula, found, job)
    return found
