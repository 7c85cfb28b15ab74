"""Solves a relation part by part: idsolver goes first, and a BDD joins if its first turn was not enough."""

from __future__ import annotations

from functools import partial

from encoders.functional import tuning
from encoders.functional.decode import Functions, decode
from encoders.functional.read import Relation
from encoders.functional.solve.diagram import by_diagram
from encoders.job import IDSOLVER, Engine, Job
from idsolver.calculus.options import Options
from idsolver.preprocess.parts import Part, Solution
from idsolver.relation import RelationSolver, solve_part


def synthesise(relation: Relation, job: Job, engine: Engine = "auto") -> Functions:
    job.progress("looking for defined and unate variables")
    solver = RelationSolver(relation.circuit, relation.holds, relation.unknowns, job.budget)
    decider = IDSOLVER
    for part in solver.parts():
        job.progress(f"solving a part with {len(part.unknowns)} unknowns")
        helpers = [] if engine == IDSOLVER else [("bdd", partial(by_diagram, part))]
        share = tuning.SHARE if len(part.origin) > tuning.FEW_VARIABLES else tuning.SHARE_WITH_FEW_VARIABLES
        winner, solution = job.race(partial(_by_idsolver, part), helpers, tuning.FIRST_TURN, share)
        solver.adopt(part, solution)
        solver.statistics[f"by {winner}"] += len(part.unknowns)
        decider = decider if winner == IDSOLVER else winner
    return decode(relation, solver.functions, decider, solver.statistics)


def _by_idsolver(part: Part, job: Job) -> Solution:
    return solve_part(part, Options(seed=job.seed), job.budget)
