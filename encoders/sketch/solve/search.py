"""Finds values for constant holes, with the shared search on smaller problems first.

Narrow inputs make a weaker problem, so its "no" is final and its solutions are verified on more inputs. Shallow
recursion makes a stronger one, so its solutions are final.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from encoders.holes.problem import Solution
from encoders.holes.search import Search
from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.check.verification import Counterexample, affordable
from encoders.sketch.encode.encoding import Encoding, Space, TooLarge
from encoders.sketch.encode.problem import SketchProblem, Witness
from encoders.sketch.encode.setting import Setting
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import SIGNED, Bounds, IntRange
from encoders.sketch.solve.candidate import Candidate
from encoders.toolbox.effort import Turns
from encoders.toolbox.miter import model_of
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed, LimitReached
from idsolver.logic.circuit import TRUE


@dataclass
class Demands:
    """What a solution must do besides passing on the small inputs."""

    ints: IntRange | None = None
    """Pass on these too."""
    failures: list[Counterexample] = field(default_factory=list)
    """Wide inputs on which earlier candidates failed. The search adds to them."""
    witnesses: Sequence[Witness] = ()


class Finding(NamedTuple):
    """How a search ended."""

    search: Search
    problem: SketchProblem
    solution: Candidate | None
    doubt: str = ""
    """Why finding nothing is no proof that there is nothing."""


class _Undecided(Exception):
    """A candidate fails, and the search cannot rule it out. A `LimitReached` would only end the attempt's turn."""


class _Attempt:
    """The search at one depth of unrolling and inlining. It can be stopped and taken up again.

    With a `wide` encoding, the solver ranges over all wide inputs itself. Else it hears of one at a time.
    """

    def __init__(self, encoding: Encoding, demands: Demands, job: Job, wide: Encoding | None = None) -> None:
        self.bounds, self._space, self._demands, self._job = encoding.bounds, encoding.space, demands, job
        self.copies = encoding.setting.copies
        self._full = encoding.space.program.bounds
        self.wide = wide
        self.rounds = 0
        self._solution: Candidate | None = None
        self.problem = self._posed(encoding)
        self._search = Search(self.problem, job, learning=False)

    @property
    def is_complete(self) -> bool:
        """Whether finding nothing here means that there is nothing. Wider inputs may yet get to a bound."""
        return not any(encoding.is_shallow() for encoding in self.problem.encodings)

    def is_deeper_than(self, other: _Attempt) -> bool:
        a, b = self.bounds, other.bounds
        return a.unroll_amnt > b.unroll_amnt or a.inline_amnt > b.inline_amnt or self.copies > other.copies

    def advance(self, budget: Budget) -> Finding:
        self._search.solve(partial(self._verify, budget), budget)
        return Finding(self._search, self.problem, self._solution)

    def _posed(self, encoding: Encoding) -> SketchProblem:
        problem = SketchProblem(encoding, self._demands.witnesses)
        if self.wide:
            problem.add(self.wide)
        for failure in self._demands.failures if self.wide is None else ():
            if run := self._run_on(failure, self.bounds):
                problem.add(run)
        return problem

    def _verify(self, turn: Budget, solution: Solution) -> SketchProblem | None:
        budget, ints, inbits = self._job.budget, self._demands.ints, self.bounds.inbits
        small = Encoding(self._space, Setting(self._full, self.problem.hole_values(solution)), budget)
        is_narrow = small.inputs.has_numbers and inbits < self._full.inbits
        if is_narrow and model_of(small.circuit, small.rejected, budget):
            self.bounds = replace(self.bounds, inbits=min(self._full.inbits, 2 * inbits - 1))
            self.problem = self._posed(Encoding(self._space, Setting(self.bounds, copies=self.copies), budget))
            return self.problem
        candidate = Candidate(small)
        verdict = candidate.at_least_on(ints, budget) if ints else candidate
        if isinstance(verdict, Candidate):
            self._solution = verdict
            return None
        # A large input can end a long walk through small ones, but costs more, so it joins ever more seldom.
        self.rounds += 1
        for failure in verdict if self.rounds.bit_count() == 1 and self.rounds > 1 else verdict[:1]:
            self._demands.failures.append(failure)
            self.problem.add(self._ruling_out(failure, solution))
        turn.check(tuning.ROUND_EFFORT)
        return self.problem

    def _ruling_out(self, failure: Counterexample, solution: Solution) -> Encoding:
        """The run on a failing input with the holes open, at the least depth at which the solution fails in it."""
        full, holes = self._full, self.problem.hole_values(solution)
        deeper = [
            replace(
                full, unroll_amnt=n * full.unroll_amnt + n, inline_amnt=n * full.inline_amnt, arr_size=n * full.arr_size
            )
            for n in tuning.DEEPER_RUNS
        ]
        for bounds in (self.bounds, full, *deeper):
            run = self._run_on(failure, bounds)
            if run is None:
                break
            if self._space.circuit.evaluate([run.rejected], holes) == [True]:
                return run
        cuts = [cut.fails for obligation in run.obligations for cut in obligation.cuts] if run else [TRUE]
        if not failure.is_past_bounds and not any(self._space.circuit.evaluate(cuts, holes)):
            raise CheckFailed(f"the completed program fails {failure}, where the sketch with those values passes")
        raise _Undecided(f"no verdict: a candidate fails {failure}\nand that run is too long to learn from")

    def _run_on(self, failure: Counterexample, bounds: Bounds) -> Encoding | None:
        numbers = failure.input.numbers
        bits = max([tuning.NARROWER_BITS[0], *(number.bit_length() + 1 for number in numbers)])
        ints = IntRange(min(bits, SIGNED.bits), min(numbers, default=0) < 0)
        return affordable(
            self._space, Setting(bounds, wide=ints, given=failure.input, copies=self.copies), self._job.budget
        )


def find_constants(space: Space, demands: Demands, job: Job) -> Finding:
    """Open a deeper attempt whenever the last has failed or used its turn, and give the open ones longer turns."""
    width, waiting = min(space.program.bounds.inbits, tuning.NARROWEST_INPUT), list[_Attempt]()
    upcoming, turns = _encodings(space, lambda: width, job.budget), Turns(job.budget, tuning.FIRST_TURN)

    def advance(attempt: _Attempt, budget: Budget) -> Finding:
        bounds = attempt.bounds
        job.progress(f"finding holes with {bounds.unroll_amnt} passes of loops and calls {bounds.inline_amnt} deep")
        return attempt.advance(budget)

    while True:
        if not any(attempt.is_complete for attempt in waiting):
            waiting.append(_Attempt(next(upcoming), demands, job))
        try:
            ended = turns.round(waiting[::-1], advance)
        except _Undecided as reason:
            raise LimitReached(*reason.args) from None
        width = max(attempt.bounds.inbits for attempt in waiting)
        last = waiting[-1]
        if ended is None and last.rounds > tuning.SINGLE_INPUTS and not any(each.wide for each in waiting):
            # One input at a time may rule out one value of a wide hole at a time.
            setting = Setting(last.bounds, wide=demands.ints, copies=last.copies)
            wide = affordable(space, setting, job.budget)
            waiting[:0] = [_Attempt(last.problem.encoding, demands, job, wide)] if wide else []
            last.rounds *= wide is not None
        if ended is not None:
            attempt, finding = ended
            if finding.solution or attempt.is_complete:
                return finding
            # What fails at one depth fails at all smaller ones, though they would be slow to say so.
            waiting = [each for each in waiting if each.is_deeper_than(attempt)]


def _encodings(space: Space, width: Callable[[], int], budget: Budget) -> Iterator[Encoding]:
    """Deeper and deeper encodings, on inputs of the current width. The last has the program's own depth."""
    full = space.program.bounds

    def encoding(size: int | None = None, copies: int = tuning.ITERATIONS, **depths: int) -> Encoding:
        return Encoding(space, Setting(replace(full, inbits=width(), **depths), copies=copies), budget, size)

    objectives = [node for node in space.program.nodes() if _is_objective(node)]
    # Whatever beats a solution with few copies has few copies too, which does not hold of shallow calls.
    for copies in range(1, full.unroll_amnt) if any(isinstance(node, s.Repeat) for node in objectives) else ():
        yield encoding(copies=copies)
    for depth in () if objectives else _growing(full.inline_amnt, slowly=True):
        try:
            yield encoding(tuning.FIRST_ENCODING_GATES, inline_amnt=depth)
        except TooLarge:
            for passes in _growing(full.unroll_amnt, slowly=False):
                yield (shorter := encoding(inline_amnt=depth, unroll_amnt=passes))
                if all(check.bound != "unroll_amnt" for check in shorter.checks):
                    break
    yield encoding()


def _growing(last: int, slowly: bool) -> Iterator[int]:
    value = 1
    while value < last:
        yield value
        value += 1 + value // tuning.DEPTHS_IN_SINGLE_STEPS * value // 2 if slowly else value
    yield last


def _is_objective(node: s.Node) -> bool:
    return (isinstance(node, s.Simple) and node.keyword == "minimize") or (
        isinstance(node, s.Repeat) and not node.count
    )
