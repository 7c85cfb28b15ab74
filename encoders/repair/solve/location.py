"""Where a circuit may be at fault: the fewest gates at which some values put right all patterns so far."""

from __future__ import annotations

import itertools
from collections import Counter

from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.encode.choice import Choice
from encoders.repair.read.pair import Assignment, Pair
from encoders.repair.solve.evidence import Evidence
from encoders.toolbox.effort import try_within
from idsolver.base.budget import Budget


class Location:
    """Single gates are ruled out by simulation. Larger sets are guessed by simulation, and ruled out by SAT."""

    def __init__(self, pair: Pair, evidence: Evidence, job: Job) -> None:
        self._pair, self._evidence, self._job = pair, evidence, job
        self.fewest = 1
        """No repair has fewer targets."""
        self.witnesses: list[Assignment] = []
        """The inputs that show it."""
        self._suspects = list(pair.order)
        self._choice: Choice | None = None
        self._last: list[int] = []

    def targets(self, most: int) -> list[int]:
        """At most that many gates, in topological order; none if the witnesses rule all such sets out."""
        if self.fewest == 1 and (one := self._one()):
            return one
        if not self._last or self._evidence.hopeless(self._pair, self._last):
            self._last = self._several(min(most, len(self._pair.order)))
        return self._last

    def stand_ins(self, pair: Pair, others: list[int], taken: list[int]) -> list[int]:
        """Gates that put right what the others cannot, as far as a few patterns show. `pair` has the taken patched."""
        gates = [x for x in (self._pair.order if others or taken else self._suspects) if x not in (*others, *taken)]
        idle = 0
        for failure in self._evidence.sample(self._evidence.hopeless(pair, others), tuning.FAILURES_PER_ROUND):
            left = self._evidence.curing(pair, gates, failure, others)
            gates, idle = left, idle + (len(left) == len(gates))
            if idle >= tuning.IDLE_FAILURES or len(gates) <= 1:
                break
        return gates

    def _one(self) -> list[int]:
        pair, evidence = self._pair, self._evidence
        failing = evidence.hopeless(pair, ())
        if not self.witnesses and failing.bit_count() < tuning.FAILURES_PER_ROUND:
            for failure in evidence.sample(failing, tuning.BRED_FAILURES):
                evidence.add(failure)
        while failing := evidence.hopeless(pair, self._suspects[:1] if self.witnesses else ()):
            # The first failure rules out the first suspect. The others may rule out many more.
            for failure in itertools.islice(evidence.assignments(failing), tuning.FAILURES_PER_ROUND):
                left = self._evidence.curing(pair, self._suspects, failure, ())
                if len(left) == len(self._suspects) and self.witnesses:
                    break
                self._suspects = left
                self.witnesses.append(failure)
            self._job.progress(f"{len(self._suspects)} gates may be at fault")
            if not self._suspects:
                self.fewest, self.witnesses = 2, self._needed_witnesses()
                break
        return self._suspects[:1]

    def _needed_witnesses(self) -> list[Assignment]:
        """Later witnesses ruled out what earlier ones could not, and may make those needless."""
        suspects, needed = self._pair.order, []
        for witness in reversed(self.witnesses):
            left = self._evidence.curing(self._pair, suspects, witness, ())
            if len(left) < len(suspects):
                suspects = left
                needed.append(witness)
        return needed or self.witnesses

    def _several(self, most: int) -> list[int]:
        budget = self._job.budget
        while self.fewest <= most:
            if guessed := self._greedy(self.fewest):
                return guessed
            found = try_within(budget, self._exact, tuning.CHOICE_EFFORT)
            if found is None:
                # A repair with more targets is worth more than waiting for the proof that they are needed.
                more = range(self.fewest + 1, min(most, self.fewest + tuning.EXTRA_TARGETS) + 1)
                found = next((each for each in map(self._greedy, more) if each), []) or self._exact(budget)
            if found:
                return found
            self.fewest += 1
        return []

    def _greedy(self, count: int) -> list[int]:
        """Add the gate that puts right the most of what is still wrong; once there are enough, swap the oldest."""
        pair, evidence = self._pair, self._evidence
        self._job.progress(f"guessing {count} targets")
        chosen: list[int] = []
        least, idle = evidence.mask.bit_length() + 1, 0
        while idle < count and len(pair.order) << count <= tuning.GUESS_VISITS:
            others = chosen[1 - count :]
            failures = evidence.sample(evidence.hopeless(pair, others), tuning.VOTING_FAILURES)
            votes = Counter(x for each in failures for x in self._evidence.curing(pair, pair.order, each, others))
            tried = sorted(votes, key=lambda gate: (votes[gate], gate))[-tuning.TRIED_TARGETS :]
            if not tried:
                break
            left, _, best = min((evidence.hopeless(pair, [*others, x]).bit_count(), -x, x) for x in tried)
            chosen = [*others, best]
            if not left:
                return [gate for gate in pair.order if gate in chosen]
            least, idle = min(least, left), 0 if left < least else idle + 1
        return []

    def _exact(self, budget: Budget) -> list[int]:
        if self._choice is None:
            self._choice = Choice(self._pair)
            for witness in self.witnesses:
                self._choice.add(witness)
        while targets := self._choice.next(self.fewest, budget):
            self._job.progress(f"choosing {self.fewest} targets, with {len(self.witnesses)} inputs")
            failures = self._evidence.sample(self._evidence.hopeless(self._pair, targets), 1)
            if not failures:
                return targets
            self.witnesses += failures
            self._choice.add(*failures)
        return []
