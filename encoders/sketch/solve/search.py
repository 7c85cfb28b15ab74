"""Finds values for constant holes, by the query ∀ holes ∃ inputs. something fails.

If it is false, the assignment that refutes it is a solution; the solver's refinements are then CEGIS.
Smaller problems go first. Narrow inputs make a weaker problem, so its "no" is final and its solutions are
verified at the full width. Shallow recursion makes a stronger one, so its solutions are final.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.encode.encoding import Encoding, Space, TooLarge
from encoders.sketch.encode.holes import Assignment
from encoders.sketch.encode.plain import number
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import Bounds
from encoders.sketch.solve.characters import with_plain_characters
from encoders.toolbox.miter import model_of
from encoders.toolbox.queries import Meaning, described
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.calculus.options import Options
from idsolver.logic.circuit import TRUE
from idsolver.logic.formula import Formula
from idsolver.query import Query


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
    engine: str = "qbf"
    meaning: Meaning | None = None
    """Of a query that is not the one for constant holes, and that is true."""

    def formula(self) -> Formula | None:
        if self.query is None:
            return None
        is_better = self.solved is not None and bool(self.encoding.run.objectives)
        asks = f"is there, for all values of the holes{' that are better than the best found' * is_better}, an input"
        meaning = self.meaning or Meaning(
            f"{asks} on which the program fails, within {self.encoding.bounds}?",
            "no solution is better than the one given" if is_better else "the sketch has no solution",
            "the values of the holes that refute it pass on all those inputs",
        )
        true = self.meaning is not None or self.solved is None or is_better
        return described(self.query, self.encoding.names() | self.names, meaning, true, self.engine.removeprefix("qbf"))

    def statistics(self) -> dict[str, int]:
        sizes = {"hole bits": len(self.encoding.hole_literals()), "input bits": len(self.encoding.inputs)}
        asked = {"refinements": self.query.statistics.refinements} if self.query else {}
        return {**sizes, **asked, "gates": len(self.encoding.circuit)}


def hole_query(encoding: Encoding, holes: list[int], job: Job) -> Query:
    query = Query(encoding.circuit, holes, encoding.inputs, Options(learning=False, expansion=False, seed=job.seed))
    query.require(encoding.rejected)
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
        self._full = encoding.space.program.bounds
        self._pose(encoding)

    def advance(self, budget: Budget) -> bool:
        """Search until there is no solution, or none better than `assignment`. False if it widened the inputs first."""
        space, bounds = self.encoding.space, self.encoding.bounds
        while not self.query.solve(budget):
            found = self.query.refutation()
            solved = Encoding(space, self._full, found)
            is_narrow = solved.has_int_inputs and bounds.inbits < self._full.inbits
            if is_narrow and model_of(solved.circuit, solved.rejected, self._job.budget):
                self._pose(Encoding(space, replace(bounds, inbits=min(self._full.inbits, 2 * bounds.inbits - 1))))
                return False
            self.solved, self.assignment = solved, found
            if not self.encoding.run.objectives:
                break
            ask_for_better(self.query, self.encoding, found)
        return True

    def _pose(self, encoding: Encoding) -> None:
        self.encoding = encoding
        # Wider inputs may reach code that narrow ones do not, so this has to be asked of each encoding anew.
        self.is_complete = not any(
            getattr(encoding.bounds, name) < getattr(self._full, name) and encoding.is_cut_by(name)
            for name in ("unroll_amnt", "inline_amnt")
        )
        """Whether finding nothing here means that there is nothing."""
        self.query = hole_query(encoding, encoding.hole_literals(), self._job)
        if self.solved:
            ask_for_better(self.query, encoding, self.assignment)


def search(space: Space, job: Job) -> Outcome:
    """Open a deeper attempt whenever the last has failed or used its turn, and give the open ones longer turns."""
    width, turn, waiting = min(space.program.bounds.inbits, tuning.NARROWEST_INPUT), tuning.FIRST_TURN, list[_Attempt]()
    upcoming = _encodings(space, lambda: width)
    while True:
        if not any(attempt.is_complete for attempt in waiting):
            waiting.append(_Attempt(next(upcoming), job))
        for attempt in waiting[::-1]:
            bounds = attempt.encoding.bounds
            job.progress(f"finding holes with {bounds.unroll_amnt} passes of loops and calls {bounds.inline_amnt} deep")
            try:
                while not attempt.advance(job.budget.within(effort=turn)):
                    width = max(width, attempt.encoding.bounds.inbits)
            except LimitReached:
                job.budget.check()
                continue
            if attempt.solved or attempt.is_complete:
                last = attempt.encoding
                found = with_plain_characters(attempt.solved, attempt.assignment) if attempt.solved else (None, {})
                return Outcome(last, attempt.query, last.hole_literals(), TRUE, *found)
            # What fails at one depth fails at all smaller ones, though they would be slow to say so.
            waiting = [each for each in waiting if _is_deeper(each.encoding.bounds, bounds)]
            break
        else:
            turn *= 2


def _is_deeper(a: Bounds, b: Bounds) -> bool:
    return a.unroll_amnt > b.unroll_amnt or a.inline_amnt > b.inline_amnt


def _encodings(space: Space, width: Callable[[], int]) -> Iterator[Encoding]:
    """Deeper and deeper encodings, on inputs of the current width. The last has the program's own depth."""
    full = space.program.bounds
    is_optimizing = any(_is_objective(node) for node in space.program.nodes())
    for depth in () if is_optimizing else _growing(full.inline_amnt, slowly=True):
        try:
            yield Encoding(space, replace(full, inbits=width(), inline_amnt=depth), effort=tuning.FIRST_ENCODING_GATES)
        except TooLarge:
            for passes in _growing(full.unroll_amnt, slowly=False):
                encoding = Encoding(space, replace(full, inbits=width(), inline_amnt=depth, unroll_amnt=passes))
                yield encoding
                if not encoding.is_cut_by("unroll_amnt"):
                    break
    yield Encoding(space, replace(full, inbits=width()))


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
