"""Answers with few true existentials.

A copy of the matrix under mostly false inputs shrinks to few gates, and tells the SAT solver about few universals at a
time. In program synthesis that makes the search for a candidate far easier, at the price of a few more refinements.
"""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.calculus.context import Context
from idsolver.calculus.matrix import Matrix
from idsolver.logic.sat import Sat


def make_sparse(solution: Sat, leaves: list[int], matrix: Matrix, context: Context, effort: int) -> None:
    """Move the solver's model to one with the same leaves and more false existentials, within about that effort."""
    order = context.random.sample(matrix.exists, len(matrix.exists))
    true, kept, last = {y for y in order if solution.value(y)}, list(leaves), solution.effort() + effort
    has_model = True
    for y in order:
        if y in true and solution.effort() < last:
            has_model = solution.attempt([*kept, y ^ 1], tuning.SPARSE_CONFLICTS) is True
            true = {x for x in order if solution.value(x)} if has_model else true
        if y not in true:
            kept.append(y ^ 1)
    if not has_model:
        solution.solve([*kept, *sorted(true)])
