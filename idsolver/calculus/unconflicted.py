"""The judgement `unconflicted`, on χ ∧ α: at once on a few samples, and later by SAT for many variables together.

Each SAT model becomes a sample, so the conflicts that follow from it need no further call.
"""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.calculus.context import Context
from idsolver.calculus.domain import Domain
from idsolver.calculus.trail import VARIES, Trail
from idsolver.logic.circuit import FALSE

PASSED: Final = -1
UNDECIDED: Final = -2


class Unconflicted:
    def __init__(self, trail: Trail, domain: Domain, forall: list[int], context: Context) -> None:
        count = context.tuning.samples
        trail.everything = (1 << count) - 1
        self.live = trail.everything
        """The samples that lie in χ ∧ α."""
        self.waiting: list[int] = []
        """Positions on the trail whose check has passed on the samples only."""
        self.newest = 0
        """The bit of the latest sample."""
        self._trail = trail
        self._domain = domain
        self._count = count
        self._turn = self._rebuild_at = 0
        self._proved: set[int] = set()
        self._patterns = {literal: context.random.getrandbits(count) for literal in forall}
        leaves = [2 * trail.nodes[leaf] for leaf in range(trail.leaves)]
        for leaf, signature in enumerate(trail.circuit.simulate(leaves, self._patterns, trail.everything)):
            self._patterns[leaves[leaf]] = trail.signature[2 * leaf] = signature
            trail.signature[2 * leaf + 1] = signature ^ trail.everything

    def holds(self, literal: int, sample: int) -> bool:
        """The value of a universal or a leaf, given as a positive circuit literal."""
        return self._patterns[literal] & sample != 0

    def restrict(self, clause: list[int]) -> None:
        """Drop the samples that fail a clause of circuit literals."""
        inside = 0
        for signature in self._trail.circuit.simulate(clause, self._patterns, self._trail.everything):
            inside |= signature
        self.live &= inside

    def settle(self, alpha: list[int]) -> int:
        """Do the waiting checks, the earliest first and in growing groups.

        The result is `PASSED`, or `UNDECIDED` if a SAT call needs more time, or else a variable that is
        conflicted on the `newest` sample.
        """
        trail, domain = self._trail, self._domain
        self._shed_dead_gates()
        size = tuning.CHECK_GROUP
        while self.waiting:
            group = self.waiting[:size]
            trail.build(group[-1] + 1)
            conditions = [trail.conflict_condition(trail.order[position]) for position in group]
            unproved = [condition for condition in conditions if condition not in self._proved]
            wanted = trail.circuit.any_(unproved)
            found = wanted != FALSE and domain.attempt([*alpha, wanted])
            if found is None:
                return UNDECIDED
            if found:
                first = 0
                while not domain.sat.value(conditions[first]):
                    first += 1
                self.keep_model(group[first])
                return trail.order[group[first]]
            if unproved and not alpha:
                # χ only narrows, so a check that passed stays passed.
                domain.sat.add([wanted ^ 1])
                self._proved.update(unproved)
            del self.waiting[:size]
            size *= tuning.CHECK_GROUP
        return PASSED

    def keep_model(self, end: int) -> None:
        """Make the SAT model a sample, with the values of the trail's first `end` functions."""
        trail, sat = self._trail, self._domain.sat
        dead = trail.everything ^ self.live
        self._turn = (self._turn + 1) % self._count
        bit = self.newest = lowest_bit(dead) if dead else 1 << self._turn
        self.live |= bit
        others = trail.everything ^ bit
        patterns, signature = self._patterns, trail.signature
        for literal in list(patterns):
            patterns[literal] = patterns[literal] | bit if sat.value(literal) else patterns[literal] & others
        for variable in list(range(trail.leaves)) + trail.order[:end]:
            if trail.state[2 * variable] == VARIES:
                true = 2 * variable if sat.value(trail.function(2 * variable)) else 2 * variable + 1
                signature[true] |= bit
                signature[true ^ 1] &= others
        trail.work += 4 * (len(patterns) + end)

    def _shed_dead_gates(self) -> None:
        """Backtracking leaves its gates in the SAT solver, and each model has to assign them all."""
        domain = self._domain
        if domain.sat.size > self._rebuild_at:
            if self._rebuild_at:
                domain.rebuild()
                self._proved = set()
            self._rebuild_at = 2 * domain.sat.size + 3 * len(self._trail.level) + tuning.DEAD_GATES


def lowest_bit(bits: int) -> int:
    return bits ^ (bits & (bits - 1))
