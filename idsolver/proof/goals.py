"""The SAT calls that the checks come down to."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.logic.backend import CADICAL
from idsolver.logic.circuit import TRUE, Circuit
from idsolver.logic.sat import Sat
from idsolver.logic.tables import locally_valid
from idsolver.proof.chains import without_chain


def falsify_one(circuit: Circuit, clauses: list[list[int]], facts: list[list[int]], budget: Budget) -> Sat | None:
    """A solver with a model in which a clause is false, if there is any. `facts` are clauses known to be valid.

    Most clauses are easy, so each goes alone.
    """
    open_ = (clause for clause in clauses if not locally_valid(circuit, clause))
    cubes = sorted({tuple(sorted((literal ^ 1 for literal in clause), reverse=True)) for clause in open_})
    if not facts and (settled := without_chain(circuit, cubes, budget)) is not None:
        return satisfy_all(circuit, settled, budget)
    quick = Sat(circuit, budget)
    quick.load(literal for literals in (*cubes, *facts) for literal in literals)
    for fact in facts:
        quick.add(fact)
    hard: list[int] = []
    for cube in cubes:
        found = quick.attempt(cube, tuning.GOAL_CONFLICTS // (1 + len(hard)) ** 2 + 1)
        if found:
            return quick
        if found is None:
            hard.append(circuit.all_(cube))
    return satisfy_all(circuit, [hard, *facts], budget) if hard else None


def satisfy_all(circuit: Circuit, clauses: list[list[int]], budget: Budget) -> Sat | None:
    sat = Sat(circuit, budget, CADICAL)
    sat.add_all([clause for clause in clauses if TRUE not in clause])
    return sat if sat.solve() else None
