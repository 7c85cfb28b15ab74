"""Our own verdicts, checked afresh against the two circuits."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.job import Job
from encoders.repair.read.pair import Assignment, Pair
from encoders.repair.solve.evidence import curing
from encoders.repair.solve.search import Repaired, Unrepairable
from idsolver.base.errors import CheckFailed
from idsolver.logic.sat import Sat


def confirm(faulty: Pair, targets: Sequence[int], outcome: Repaired | Unrepairable, job: Job) -> None:
    """Raise `CheckFailed` unless the outcome is right for these targets; with none, for any single gate."""
    if isinstance(outcome, Repaired):
        if outcome.pair.counterexample(job) is not None:
            raise CheckFailed("the repaired circuit differs from the golden one")
        return
    suspects = [] if targets else faulty.order
    for witness in outcome.witnesses:
        suspects = curing(faulty, suspects, witness, job.budget)
        if _can_be_right(faulty, targets, witness, job):
            raise CheckFailed("an input that should rule out a repair does not")
    if suspects:
        raise CheckFailed(f"no input rules out a repair at gate {suspects[0]}")


def _can_be_right(pair: Pair, targets: Sequence[int], witness: Assignment, job: Job) -> bool:
    circuit, literals, differ = pair.miter(targets)
    return Sat(circuit, job.budget).solve([differ ^ 1, *(literals[x] ^ (not value) for x, value in witness.items())])
