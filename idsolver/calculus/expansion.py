"""On what Assume splits."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.calculus.domain import Domain
from idsolver.calculus.trail import VARIES, Trail


def choose_split(trail: Trail, activity: list[float], domain: Domain, alpha: list[int]) -> int:
    """A literal of D(0) that took part in many recent conflicts and is not constant in this case; -1 if none."""
    level_zero = trail.order[: trail.starts[0]] if trail.starts else trail.order
    variables = [v for v in list(range(trail.leaves)) + level_zero if trail.state[2 * v] == VARIES and activity[v] > 0]
    trail.build(len(level_zero))
    ranked = sorted([(-activity[variable], variable) for variable in variables])
    for entry in ranked[: tuning.SPLIT_CANDIDATES]:
        literal = 2 * entry[1]
        function = trail.function(literal)
        if domain.attempt([*alpha, function]) and domain.attempt([*alpha, function ^ 1]):
            return literal
    return -1
