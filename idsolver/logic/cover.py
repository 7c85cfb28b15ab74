"""A function that separates two sets of assignments, as a sum of products over signals that exist already."""

from __future__ import annotations

from collections.abc import Sequence

from idsolver.logic.circuit import FALSE
from idsolver.logic.cores import minimal_core
from idsolver.logic.sat import Sat


def cover(sat: Sat, on: int, off: int, divisors: Sequence[int], most_cubes: int, conflicts: int = -1) -> int | None:
    """A literal over the divisors that is true where `on` is and false where `off` is, under the solver's clauses.

    Earlier divisors are preferred. None if they cannot tell the two apart, or not within the limits.
    """
    circuit, function = sat.circuit, FALSE
    for _ in range(most_cubes + 1):
        uncovered = sat.attempt([on, function ^ 1], conflicts)
        if not uncovered:
            return None if uncovered is None else function
        cube = [divisor ^ (not sat.value(divisor)) for divisor in divisors]
        if sat.attempt([off, *cube], conflicts) is not False:
            return None
        function = circuit.or_(function, circuit.all_(minimal_core(sat, [off], conflicts)))
    return None
