"""Values for the holes, on their way to being a solution."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from encoders.sketch import tuning
from encoders.sketch.check.verification import Counterexample, affordable, first_hole, quick_failures, verify_wide
from encoders.sketch.decode.output import completed_text, with_true_asserts
from encoders.sketch.decode.proof import Proof, proof_of
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.encode.holes import Assignment
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import SIGNED, IntRange
from encoders.sketch.read.program import Program
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed, InputError


class Candidate:
    """`small` is the run on the inputs within the bounds, with the holes fixed. It has passed on those."""

    def __init__(self, small: Encoding, bodies: Mapping[s.Function, list[str]] | None = None) -> None:
        assert small.setting.fixed is not None
        self.runs = [small]
        """Then the run on wide inputs, if there is one. It may get to code that no small input does."""
        self.assignment: Assignment = with_true_asserts(small, small.setting.fixed)
        self.bodies = bodies or {}
        """The lines of each function hole."""
        self.proof = proof_of(small, [])
        self.ints: IntRange | None = None
        """The wide inputs that `proof` is about."""

    @cached_property
    def text(self) -> str:
        return completed_text(self.runs, self.assignment, self.bodies)

    @cached_property
    def program(self) -> Program:
        """The text, read again."""
        try:
            completed = self.runs[0].space.program.with_text(self.text)
        except InputError as error:
            raise CheckFailed(f"the completed program is not valid: {error}") from None
        if left := first_hole(completed):
            raise CheckFailed(f"the completed program fails its check: a hole is left at {left.position}")
        return completed

    def widened(self, ints: IntRange, budget: Budget) -> Candidate | list[Counterexample]:
        """The candidate with a proof on these inputs, or some on which it fails."""
        result = self._run_wide(ints, budget)
        return result._quick_failures(budget, 0) or result._proved(ints, budget)

    def at_least_on(self, ints: IntRange, budget: Budget) -> Candidate | list[Counterexample]:
        """The same for one that is likely to fail. It is tried on signed inputs first, which may save a proof."""
        result = self._run_wide(ints, budget)
        if failures := result._quick_failures(budget, tuning.QUICK_CONFLICTS):
            return failures
        signed = None if ints.signed else self.widened(SIGNED, budget)
        return signed if isinstance(signed, Candidate) else result._proved(ints, budget)

    def _run_wide(self, ints: IntRange, budget: Budget) -> Candidate:
        small = self.runs[0]
        result, setting = Candidate(small, self.bodies), small.setting._replace(fixed=self.assignment)
        result.ints = ints
        for bits in (ints.bits, *tuning.NARROWER_BITS[::-2]):
            if run := affordable(small.space, setting._replace(wide=ints._replace(bits=bits)), budget):
                result.runs.append(run)
                break
        return result

    def _quick_failures(self, budget: Budget, conflicts: int) -> list[Counterexample]:
        """Those that show before the text is written. In a run, the results of function holes are still open."""
        return [] if self.bodies or len(self.runs) == 1 else quick_failures(self.runs[1], budget, conflicts=conflicts)

    def _proved(self, ints: IntRange, budget: Budget) -> Candidate | list[Counterexample]:
        verdict = verify_wide(self.program, ints, budget)
        if not isinstance(verdict, Proof):
            return [verdict]
        self.proof = verdict
        return self
