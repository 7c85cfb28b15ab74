"""Finding a repair: small patches are guessed and proved, and synthesis takes over where none fits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from encoders.job import Job
from encoders.repair import tuning
from encoders.repair.check.equivalence import Equivalence
from encoders.repair.check.verdict import rule_out_any
from encoders.repair.decode import Repaired, Unrepairable
from encoders.repair.read.pair import Pair
from encoders.repair.solve.correspondence import Correspondence
from encoders.repair.solve.evidence import Evidence
from encoders.repair.solve.exact import Patcher
from encoders.repair.solve.guess import Guess, first_differences, guess
from encoders.repair.solve.location import Location
from idsolver.base.errors import CheckFailed


class Search:
    """It proposes repaired circuits to the equivalence check, and learns from the inputs that come back."""

    def __init__(self, pair: Pair, equivalence: Equivalence, shrink: bool, job: Job) -> None:
        self._pair, self._equivalence, self._shrink, self._job = pair, equivalence, shrink, job
        self._evidence = Evidence(pair, job.budget, job.seed)
        self._guesses = tuning.GUESSES

    def at(self, targets: Sequence[int]) -> Repaired | Unrepairable:
        """Give new logic to these gates."""
        chosen = set(targets)
        ordered = [gate for gate in self._pair.order if gate in chosen]
        while self._guesses and len(self._pair.order) << len(ordered) <= tuning.GUESS_VISITS:
            guessed = self._rewired(ordered)
            if guessed is None:
                break
            if self._holds(guessed):
                return guessed
        return self._patched(ordered)

    def anywhere(self, most: int) -> Repaired | Unrepairable:
        """Find the fewest gates whose new logic repairs the circuit. Each input on which it fails rules sets out."""
        pair, evidence, location = self._pair, self._evidence, Location(self._pair, self._evidence, self._job)
        if not evidence.hopeless(pair, ()) and self._holds(Repaired(pair, [])):
            return Repaired(pair, [])
        if len(pair.order) > tuning.LARGE_CIRCUIT and (repaired := self._at_first_difference()):
            return repaired
        last = Unrepairable([], pair.order[-1:])
        while targets := location.targets(most):
            if self._guesses and (guessed := self._rewired(targets, location)):
                if self._holds(guessed):
                    return self._with_bound(guessed, location)
                continue
            outcome = self._patched(targets)
            if isinstance(outcome, Repaired):
                return self._with_bound(outcome, location)
            last = outcome
            evidence.add(*outcome.witnesses)
        return replace(last, witnesses=location.witnesses)

    def _with_bound(self, repaired: Repaired, location: Location) -> Repaired:
        """A lower bound that the repair does not reach is told to the user, so its witnesses are checked."""
        is_told = self._job.check and 1 < location.fewest < len(repaired.targets)
        if is_told and not rule_out_any(self._pair, location.fewest - 1, location.witnesses, self._job):
            raise CheckFailed("the inputs that should rule out a repair with fewer targets do not")
        return replace(repaired, fewest=location.fewest)

    def _patched(self, targets: list[int]) -> Repaired | Unrepairable:
        return Patcher(self._pair, targets, self._equivalence, self._shrink, self._job).patch(self._evidence)

    def _holds(self, repaired: Repaired) -> bool:
        failure = self._equivalence.difference(repaired.pair)
        if failure is not None:
            self._guesses = max(0, self._guesses - 1)
            self._evidence.add(failure)
        return failure is None

    def _rewired(self, targets: list[int], location: Location | None = None) -> Repaired | None:
        """Guessed patches that fit all patterns: at the targets, or at gates that the location lets stand in."""
        pair = self._pair
        chosen: list[int] = []
        for k, target in enumerate(targets):
            others, matches = targets[k + 1 :], Correspondence(pair, self._evidence)
            gates = (
                sorted(location.stand_ins(pair, others, chosen), key=matches.suspicion, reverse=True)
                if location
                else []
            )
            found: list[Guess] = []
            for gate in dict.fromkeys([*gates[: 1 + tuning.ROUND_VISITS // (len(pair.order) << len(others))], target]):
                found += filter(None, [guess(pair, self._evidence, matches, gate, others)])
                if found and (
                    found[-1].rank < tuning.LIKELY_RANK or matches.suspicion(gate) < matches.suspicion(found[0].target)
                ):
                    break
            if not found:
                return None
            best = min(found, key=lambda each: each.rank)
            pair = best.apply(pair)
            chosen.append(best.target)
        return Repaired(pair, chosen)

    def _at_first_difference(self) -> Repaired | None:
        """Ruling out each gate takes quadratic time, so a large circuit is first tried where its structure differs."""
        gates = first_differences(self._pair)
        for gate in gates if len(gates) <= tuning.FIRST_DIFFERENCES else ():
            if (guessed := self._rewired([gate])) and self._holds(guessed):
                return guessed
        return None
