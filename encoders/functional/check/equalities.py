"""Lemmas that unknowns equal their functions in every solution. They join the relation to its copy on the functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from encoders.functional import tuning
from idsolver.logic.sat import Sat
from idsolver.logic.tables import locally_valid


def equalities(
    clauses: list[list[int]], fixed: Sequence[int], free: Sequence[int], given: Mapping[int, int], whole: Sat
) -> list[list[int]]:
    """Those that can be proved bottom up. The solver `whole` holds the clauses, and gets the lemmas.

    It propagates all that reads an unknown, so the unknown's own clauses are tried first, and then those below it.
    """
    circuit, below = whole.circuit, Sat(whole.circuit, whole.budget)
    place = {unknown ^ sign: k for k, unknown in enumerate((*fixed, *free)) for sign in (0, 1)}
    topped = defaultdict(list)
    for clause in filter(None, clauses):
        topped[max(clause, key=lambda x: place.get(x, -1))].append(clause)
    implying: dict[int, int] = {}
    failures = 0
    for k, unknown in enumerate((*fixed, *free)):
        is_fixed, function = k < len(fixed), given[unknown]
        for clause in topped[unknown] + topped[unknown ^ 1] if is_fixed else ():
            below.add(clause)
        for sign, denial in ((1, [unknown, function ^ 1]), (0, [function, unknown ^ 1])):
            literal, lemma = unknown ^ sign, [x ^ 1 for x in denial]
            forcing = (sorted(implying.get(x ^ 1, x ^ 1) for x in clause if x != literal) for clause in topped[literal])
            if not (
                locally_valid(circuit, [function ^ sign ^ 1, *map(circuit.all_, forcing)])
                or (is_fixed and below.attempt(denial, tuning.HASTY_CONFLICTS) is False)
                or whole.attempt(denial, tuning.GOAL_CONFLICTS) is False
            ):
                failures += 1
                continue
            implying[literal] = function ^ sign
            for sat in (whole, below) if is_fixed else (whole,):
                sat.add(lemma)
        if failures > 2 * tuning.HARD_GOALS:
            break
    return [[function ^ 1, literal] for literal, function in implying.items()]
