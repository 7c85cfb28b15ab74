"""Refinement by constants, asked only about inputs that have a solution.

Each round finds an input that has a solution but that no earlier answer serves, and adds that solution as an
answer. The inputs without one are never enumerated, so a false formula costs no more than a true one.
"""

from __future__ import annotations

import itertools
import random

from encoders.functional.encode import Part, Solution, first_that_serves
from encoders.job import Job
from idsolver.logic.circuit import FALSE
from idsolver.logic.sat import Sat

_MOST_NODES = 500_000


def by_cofactors(part: Part, job: Job, rounds: int | None = None, conflicts: int = -1) -> Solution | None:
    """None if it takes more rounds than that, more conflicts in one of them, or too large a circuit."""
    circuit, generator = part.circuit, random.Random(job.seed)
    sat = Sat(circuit, job.budget)
    sat.add([part.holds])
    answers: list[tuple[int, list[int]]] = []
    for count in itertools.count():
        # Answers that are far apart serve more inputs between them.
        sat.prefer([unknown ^ generator.getrandbits(1) for unknown in part.unknowns])
        unserved = sat.attempt([], conflicts)
        if unserved is False:
            break
        if unserved is None or count == rounds or sat.size > _MOST_NODES:
            return None
        values = [int(sat.value(unknown)) for unknown in part.unknowns]
        [served] = circuit.copy(circuit, [part.holds], dict(zip(part.unknowns, values, strict=True)))
        answers.append((served, values))
        sat.add([served ^ 1])
    return first_that_serves(circuit, answers or [(FALSE, [FALSE] * len(part.unknowns))])
