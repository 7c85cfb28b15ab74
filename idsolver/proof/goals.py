"""The SAT calls that the checks come down to."""

from __future__ import annotations

import itertools

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.logic.backend import CADICAL, GLUCOSE
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat
from idsolver.logic.tables import locally_valid
from idsolver.proof.chains import without_chain


def falsify_one(circuit: Circuit, clauses: list[list[int]], facts: list[list[int]], budget: Budget) -> Sat | None:
    """A solver with a model in which a clause is false, if there is any. `facts` are clauses that it must meet.

    Most clauses are easy, so each goes alone.
    """
    open_ = (clause for clause in clauses if not locally_valid(circuit, clause))
    cubes = sorted({tuple(sorted((literal ^ 1 for literal in clause), reverse=True)) for clause in open_})
    if tuning.CHAIN_CHECK and not facts and (settled := without_chain(circuit, cubes, budget)) is not None:
        return satisfy_all(circuit, settled, budget)
    cubes = _without_wide_gates(circuit, cubes)
    if not cubes:
        return None
    quick = Sat(circuit, budget)
    quick.load(literal for literals in (*cubes, *facts) for literal in literals)
    for fact in facts:
        quick.add(fact)
    hard: list[int] = []
    splits = 0
    for cube in cubes:
        found = quick.attempt(cube, tuning.EASY_GOAL_CONFLICTS)
        if found is None and splits < tuning.SPLIT_GOALS and (wide := _widest_conjunction(circuit, cube)):
            # A SAT solver wanders among many conjuncts that are each quick to prove.
            splits += 1
            given = [[x] for x in cube if x != wide ^ 1]
            if sat := falsify_one(circuit, [[x] for x in circuit.conjuncts(wide)], facts + given, budget):
                return sat
            continue
        if found is None:
            found = quick.attempt(cube, tuning.GOAL_CONFLICTS // (1 + len(hard)) ** 2 + 1)
        if found:
            return quick
        if found is None:
            hard.append(circuit.all_(cube))
    return satisfy_all(circuit, [hard, *facts], budget) if hard else None


def _without_wide_gates(circuit: Circuit, cubes: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Drop the cubes in which an AND holds and one of its conjuncts does not. They are sorted by their latest gate."""
    left: list[tuple[int, ...]] = []
    for first, alike in itertools.groupby(cubes, key=lambda cube: cube[:1]):
        implied = set(circuit.conjuncts(first[0])) if first else set()
        left += (cube for cube in alike if not any(x ^ 1 in implied for x in cube))
    return left


def _widest_conjunction(circuit: Circuit, cube: tuple[int, ...]) -> int:
    """A gate with many conjuncts that the cube negates, or FALSE."""
    width, gate = max(((len(circuit.conjuncts(x ^ 1)), x ^ 1) for x in cube), default=(0, FALSE))
    return gate if width >= tuning.WIDE_GOAL else FALSE


def follow(circuit: Circuit, clauses: list[list[int]], facts: list[list[int]], cuts: list[int], budget: Budget) -> bool:
    """Whether the facts imply the clauses whatever values the cuts have. That leaves out all the gates under those."""
    free = {cut & ~1: circuit.input() for cut in cuts if circuit.is_gate(cut)}
    clauses, facts = ([circuit.copy(circuit, clause, free) for clause in side] for side in (clauses, facts))
    return falsify_one(circuit, clauses, facts, budget) is None


def satisfy_all(circuit: Circuit, clauses: list[list[int]], budget: Budget, quick: int = 0) -> Sat | None:
    """A solver with a model of the clauses, if any. Glucose, which starts fast, goes first for `quick` conflicts."""
    open_ = [clause for clause in clauses if TRUE not in clause]
    for backend, conflicts in [(GLUCOSE, quick), (CADICAL, -1)] if quick else [(CADICAL, -1)]:
        sat = Sat(circuit, budget, backend, one_sided=True)
        sat.add_all(open_)
        if (found := sat.attempt([], conflicts)) is not None:
            break
    return sat if found else None
