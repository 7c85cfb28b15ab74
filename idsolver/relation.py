"""Skolem functions for a relation that some inputs may have no solution of."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.calculus.options import Options
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.preprocess.alternatives import by_cases
from idsolver.preprocess.definitions import Reduction
from idsolver.preprocess.parts import Part, Solution, split
from idsolver.query import Query


class RelationSolver:
    """Gives unknowns `functions` that make `holds` true wherever any values do, once each part is adopted."""

    def __init__(self, circuit: Circuit, holds: int, unknowns: list[int], budget: Budget) -> None:
        self._circuit = circuit
        reduction = Reduction(circuit, holds, unknowns, budget)
        reduction.run()
        self.functions = dict.fromkeys(unknowns, FALSE) | reduction.functions
        self._groups = split(circuit, reduction.holds, reduction.unknowns)
        # An unknown that is alone in its group can be true whenever that satisfies the group.
        alone = {own[0]: group for group, own in self._groups if len(own) == 1}
        self.functions.update(
            zip(alone, circuit.copy(circuit, alone.values(), dict.fromkeys(alone, TRUE)), strict=True)
        )
        self.statistics = Counter(
            unknowns=len(unknowns), defined=reduction.defined, unate=reduction.unate, alone=len(alone)
        )

    def parts(self) -> Iterator[Part]:
        """What is left to search. No two parts share an unknown."""
        return (Part.extract(self._circuit, group, own) for group, own in self._groups if len(own) > 1)

    def adopt(self, part: Part, solution: Solution) -> None:
        copies = self._circuit.copy(solution.circuit, solution.functions, dict(part.origin))
        self.functions.update(zip(map(part.origin.__getitem__, part.unknowns), copies, strict=True))


def solve_part(part: Part, options: Options, budget: Budget) -> Solution:
    if tuning.ALTERNATIVES and (solution := by_cases(part, budget)):
        return solution
    query = Query(part.circuit, part.inputs, part.unknowns, options, where_possible=True)
    query.require(part.holds)
    query.solve(budget)
    return Solution(part.circuit, list(query.functions().values()))
