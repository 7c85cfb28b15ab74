"""Refinement by constants, asked only about inputs that have a solution.

Each round finds an input that has a solution but that no earlier answer serves, and adds that solution as an
answer. The inputs without one are never enumerated, so a false formula costs no more than a true one.
"""

from __future__ import annotations

import itertools
import random

from encoders.aiger.functional.part import Part, Solution
from encoders.job import Job
from idsolver.circuit import FALSE
from idsolver.sat import Sat

_MOST_NODES = 500_000


def by_cofactors(part: Part, job: Job, rounds: int | None = None, conflicts: int = -1) -> Solution | None:
    """None if it takes more rounds than that, more conflicts in one of them, or too large a circuit."""
    circuit, generator = part.circuit, random.Random(job.seed)
    sat = Sat(circuit, job.budget)
    sat.add([part.holds])
    answers: list[tuple[int, list[bool]]] = []
    for count in itertools.count():
        # Answers that are far apart serve more inputs between them.
        sat.prefer([unknown ^ generator.getrandbits(1) for unknown in part.unknowns])
        unserved = sat.attempt([], conflicts)
        if unserved is False:
            break
        if unserved is None or count == rounds or sat.size > _MOST_NODES:
            return None
        values = [sat.value(unknown) for unknown in part.unknowns]
        [served] = circuit.copy(circuit, [part.holds], dict(zip(part.unknowns, map(int, values), strict=True)))
        answers.append((served, values))
        sat.add([served ^ 1])
    # The last answer is the default, so its condition is not needed.
    functions = list(map(int, answers.pop()[1])) if answers else [FALSE] * len(part.unknowns)
    for served, values in reversed(answers):
        functions = [
            circuit.or_(served, rest) if value else circuit.and_(served ^ 1, rest)
            for value, rest in zip(values, functions, strict=True)
        ]
    return Solution(circuit, functions)
