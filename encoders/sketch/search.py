"""Finds values for constant holes, by the query ∀ holes ∃ inputs. something fails.

If it is false, the assignment that refutes it is a solution; the solver's refinements are then CEGIS.
Smaller problems go first. Narrow inputs make a weaker problem, so its "no" is final and its solutions are
verified at the full width. Shallow recursion makes a stronger one, so its solutions are final.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from encoders.job import Job
from encoders.sketch import syntax as s
from encoders.sketch.bounds import Bounds
from encoders.sketch.encoding import Encoding, Space, TooLarge
from encoders.sketch.holes import Assignment
from encoders.sketch.values import number
from idsolver.budget import Budget
from idsolver.circuit import TRUE
from idsolver.errors import LimitReached
from idsolver.options import Options
from idsolver.query import Query
from idsolver.sat import Sat

_NARROWEST = 2
_EFFORT = 50_000
"""An encoding that takes more than this is put off until shorter loops were tried."""
_FIRST_TURN = 1.0


@dataclass
class Outcome:
    """How a search ended. With no solution, no values of `holes` serve all the inputs that are `within`."""

    encoding: Encoding
    query: Query | None
    holes: list[int]
    within: int = TRUE
    solved: Encoding | None = None
    """The run at the program's bounds with the holes fixed to `assignment`, if there is a solution."""
    assignment: Assignment = field(default_factory=dict)
    bodies: dict[s.Function, list[str]] = field(default_factory=dict)
    """The lines of each function hole."""
    names: dict[int, str] = field(default_factory=dict)
    """What the query's variables stand for, beyond those of the encoding."""
    doubt: str = ""
    """Why finding nothing is no proof that there is nothing."""


def hole_query(encoding: Encoding, holes: list[int], job: Job) -> Query:
    query = Query(encoding.circuit, holes, encoding.inputs, Options(learning=False, expansion=False, seed=job.seed))
    query.require(encoding.spoilt)
    return query


def ask_for_better(query: Query, encoding: Encoding, best: Assignment) -> None:
    """Narrow the holes to where no objective grows and one shrinks."""
    values, smaller = encoding.values, []
    for objective in encoding.run.objectives.values():
        if best.keys() >= set(objective.bits):
            reached = values.constant(number(objective, lambda bit: best.get(bit, False)))
            query.restrict(values.less(reached, objective) ^ 1)
            smaller.append(values.less(objective, reached))
    query.restrict(*smaller)


class _Attempt:
    """The search at one depth of unrolling and inlining. It can be stopped and taken up again."""

    def __init__(self, encoding: Encoding, job: Job) -> None:
        self.solved: Encoding | None = None
        self.assignment: Assignment = {}
        self._job = job
        self._space = encoding.space
        self._pose(encoding)
        full, bounds = self._space.program.bounds, encoding.bounds
        self.is_complete = all(
            getattr(bounds, name) == getattr(full, name) or not encoding.is_cut_by(name)
            for name in ("unroll_amnt", "inline_amnt")
        )
        """Whether finding nothing here means that there is nothing."""

    def finish(self, budget: Budget) -> None:
        """Search until there is no solution, or none better than `assignment`."""
        full = self._space.program.bounds
        while not self.query.solve(budget):
            found = self.query.refutation()
            solved = Encoding(self._space, full, found)
            if self._is_narrow() and Sat(solved.circuit, budget).solve([solved.spoilt]):
                width = min(full.inbits, 2 * self.encoding.bounds.inbits - 1)
                self._pose(Encoding(self._space, replace(self.encoding.bounds, inbits=width)))
                continue
            self.solved, self.assignment = solved, found
            if not self.encoding.run.objectives:
                return
            ask_for_better(self.query, self.encoding, found)

    def _is_narrow(self) -> bool:
        return self.encoding.has_int_inputs and self.encoding.bounds.inbits < self._space.program.bounds.inbits

    def _pose(self, encoding: Encoding) -> None:
        self.encoding = encoding
        self.query = hole_query(encoding, encoding.hole_literals(), self._job)
        if self.solved:
            ask_for_better(self.query, encoding, self.assignment)


def search(space: Space, job: Job) -> Outcome:
    """Open a deeper attempt whenever the last has failed or used its turn, and give the open ones longer turns."""
    upcoming, waiting, turn = _encodings(space), list[_Attempt](), _FIRST_TURN
    while True:
        encoding = next(upcoming, None)
        newest = [_Attempt(encoding, job)] if encoding else []
        waiting += newest
        for attempt in list(reversed(waiting)):
            bounds = attempt.encoding.bounds
            job.progress(f"finding holes with {bounds.unroll_amnt} passes of loops and calls {bounds.inline_amnt} deep")
            is_alone = attempt.is_complete and len(waiting) == 1
            try:
                attempt.finish(job.budget if is_alone else job.budget.within(turn))
            except LimitReached:
                job.budget.check()
                continue
            if attempt.solved or attempt.is_complete:
                last = attempt.encoding
                return Outcome(last, attempt.query, last.hole_literals(), TRUE, attempt.solved, attempt.assignment)
            waiting.remove(attempt)
            if attempt in newest:
                break
        else:
            turn *= 2


def _encodings(space: Space) -> Iterator[Encoding]:
    """Deeper and deeper encodings, on narrow inputs. The last is cut off by the program's own bounds at most."""
    full = space.program.bounds
    narrow = replace(full, inbits=min(full.inbits, _NARROWEST))
    if any(_is_objective(node) for node in space.program.nodes()):
        yield Encoding(space, narrow)
        return
    for depth in _growing(full.inline_amnt, slowly=True):
        bounds = replace(narrow, inline_amnt=depth)
        try:
            encoding = Encoding(space, bounds, effort=_EFFORT)
        except TooLarge:
            for encoding in _shorter_loops(space, bounds):
                if encoding.is_cut_by("unroll_amnt") and encoding.bounds != bounds:
                    yield encoding
                else:
                    break
        yield encoding
        if not encoding.is_cut_by("inline_amnt"):
            return


def _shorter_loops(space: Space, bounds: Bounds) -> Iterator[Encoding]:
    for passes in _growing(bounds.unroll_amnt, slowly=False):
        yield Encoding(space, replace(bounds, unroll_amnt=passes))


def _growing(last: int, slowly: bool) -> Iterator[int]:
    value = 1
    while value < last:
        yield value
        value += 1 + value // 6 * value // 2 if slowly else value
    yield last


def _is_objective(node: s.Node) -> bool:
    return (isinstance(node, s.Simple) and node.keyword == "minimize") or (
        isinstance(node, s.Repeat) and not node.count
    )
