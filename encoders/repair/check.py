"""Our own verdicts, checked afresh against the two circuits."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.decode import Repaired, Unrepairable
from encoders.repair.read.pair import Assignment, Pair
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
        suspects = _not_ruled_out(faulty, suspects, witness, job)
        if _can_be_right(faulty, targets, witness, job):
            raise CheckFailed("an input that should rule out a repair does not")
    if suspects:
        raise CheckFailed(f"no input rules out a repair at gate {suspects[0]}")


def _can_be_right(pair: Pair, targets: Sequence[int], witness: Assignment, job: Job) -> bool:
    circuit, literals, differ = pair.miter(targets)
    return Sat(circuit, job.budget).solve([differ ^ 1, *(literals[x] ^ (not value) for x, value in witness.items())])


def _not_ruled_out(pair: Pair, gates: list[int], witness: Assignment, job: Job) -> list[int]:
    """The gates whose negation makes all outputs right on this input. All are simulated, one to a bit."""
    left = []
    for start in range(0, len(gates), tuning.GATES_AT_ONCE):
        job.budget.check()
        flips = {gate: 1 << k for k, gate in enumerate(gates[start : start + tuning.GATES_AT_ONCE])}
        mask = (1 << len(flips)) - 1
        patterns = {x: mask * value for x, value in witness.items()}
        errors = pair.errors(pair.simulate(patterns, mask, flips), pair.golden_values(patterns, mask), mask)
        left += [gate for gate, bit in flips.items() if not any(error & bit for error in errors)]
    return left
