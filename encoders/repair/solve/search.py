"""Finding a repair: small patches are guessed and proved, and synthesis takes over where none fits."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.decode import Repaired, Unrepairable
from encoders.repair.read.pair import Assignment, Pair
from encoders.repair.solve.evidence import Evidence, curing
from encoders.repair.solve.exact import patch
from encoders.repair.solve.guess import guess


def repair_at(pair: Pair, targets: Sequence[int], job: Job, shrink: bool) -> Repaired | Unrepairable:
    """Give new logic to these gates."""
    chosen = set(targets)
    ordered = [gate for gate in pair.order if gate in chosen]
    evidence = Evidence(pair, job.seed)
    for _ in range(tuning.GUESSES if len(pair.order) << len(ordered) <= tuning.GUESS_VISITS else 0):
        patched = _guess_all(pair, evidence, ordered)
        if patched is None:
            break
        if (failure := patched.counterexample(job)) is None:
            return Repaired(patched, ordered)
        evidence.add(failure)
    return patch(pair, ordered, job, shrink)


def repair_anywhere(pair: Pair, job: Job, shrink: bool) -> Repaired | Unrepairable:
    """Find one gate whose new logic repairs the circuit. Each input on which it fails rules gates out."""
    failure = pair.counterexample(job)
    if failure is None:
        return Repaired(pair, [])
    evidence = Evidence(pair, job.seed)
    if len(pair.order) > tuning.LARGE_CIRCUIT and (repaired := _at_first_difference(pair, evidence, failure, job)):
        return repaired
    suspects = list(pair.order)
    witnesses: list[Assignment] = []
    guesses, last = tuning.GUESSES, Unrepairable([], suspects[-1:])
    while True:
        evidence.add(failure)
        for assignment in itertools.islice(evidence.assignments(evidence.failing(pair, {})), tuning.FAILURES_PER_ROUND):
            left = curing(pair, suspects, assignment, job.budget)
            if len(left) < len(suspects) or not witnesses:
                suspects = left
                witnesses.append(assignment)
        if not suspects:
            return Unrepairable(_fewer(pair, witnesses, job), last.targets, last.engine)
        job.progress(f"{len(suspects)} gates may be at fault")
        tried = suspects[: 1 + tuning.ROUND_VISITS // (4 * len(pair.order))] if guesses else []
        best = min(filter(None, (guess(pair, evidence, gate) for gate in tried)), default=None)
        if best is not None:
            guesses -= 1
            patched = best.apply(pair)
            if (failure := patched.counterexample(job)) is None:
                return Repaired(patched, [best.target])
        else:
            outcome = patch(pair, suspects[:1], job, shrink)
            if isinstance(outcome, Repaired):
                return outcome
            [failure], last = outcome.witnesses, outcome


def _at_first_difference(pair: Pair, evidence: Evidence, failure: Assignment, job: Job) -> Repaired | None:
    """Ruling out each gate takes quadratic time, so a large circuit is first tried where its structure differs."""
    evidence.add(failure)
    for gate in curing(pair, pair.first_differences(), failure, job.budget)[: tuning.FIRST_DIFFERENCES]:
        found = guess(pair, evidence, gate)
        if found is not None and (patched := found.apply(pair)).counterexample(job) is None:
            return Repaired(patched, [gate])
    return None


def _guess_all(pair: Pair, evidence: Evidence, targets: list[int]) -> Pair | None:
    for k, target in enumerate(targets):
        found = guess(pair, evidence, target, targets[k + 1 :])
        if found is None:
            return None
        pair = found.apply(pair)
    return pair


def _fewer(pair: Pair, witnesses: list[Assignment], job: Job) -> list[Assignment]:
    """Later witnesses ruled out what earlier ones could not, and may make those needless."""
    suspects, needed = pair.order, []
    for witness in reversed(witnesses):
        left = curing(pair, suspects, witness, job.budget)
        if len(left) < len(suspects):
            suspects = left
            needed.append(witness)
    return needed or witnesses
