"""Incremental Determinization, with each refuted input generalised and dropped from the domain."""

from __future__ import annotations

from encoders.functional.encode import Part, Solution
from encoders.job import Job
from encoders.toolbox.cover import minimal_core
from idsolver.base.errors import CheckFailed
from idsolver.calculus.options import Options
from idsolver.logic.sat import Sat
from idsolver.query import Query

_CONFLICTS = 1000


def by_determinization(part: Part, job: Job) -> Solution:
    circuit = part.circuit
    query = Query(circuit, part.inputs, part.unknowns, Options(seed=job.seed))
    query.require(part.holds)
    answers = Sat(circuit, job.budget)
    answers.add([part.holds])
    # A cube over these signals excludes far more than one over the inputs under them.
    frontier = part.frontier()
    while not query.solve(job.budget):
        values = circuit.evaluate(frontier, query.refutation())
        if answers.solve(signal ^ (not value) for signal, value in zip(frontier, values, strict=True)):
            raise CheckFailed("a refuted input has a solution")
        query.restrict(*(literal ^ 1 for literal in minimal_core(answers, [], _CONFLICTS)))
    functions = query.functions()
    return Solution(circuit, [functions[unknown] for unknown in part.unknowns])
