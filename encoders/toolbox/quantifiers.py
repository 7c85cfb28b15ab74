"""Quantifier elimination on circuits, by putting Skolem functions in the place of the variables."""

from __future__ import annotations

from collections.abc import Iterable

from encoders.job import Job
from idsolver.calculus.options import Options
from idsolver.logic.circuit import Circuit
from idsolver.relation import RelationSolver, solve_part


def exists(circuit: Circuit, variables: Iterable[int], literal: int, job: Job) -> int:
    """Where some values of these inputs make the literal true, as a literal over the others."""
    unknowns = sorted(set(variables).intersection(circuit.support([literal])))
    if not unknowns:
        return literal
    solver = RelationSolver(circuit, literal, unknowns, job.budget)
    for part in solver.parts():
        solver.adopt(part, solve_part(part, Options(seed=job.seed), job.budget))
    return circuit.copy(circuit, [literal], dict(solver.functions))[0]
