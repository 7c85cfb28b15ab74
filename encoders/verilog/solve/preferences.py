"""Among the solutions: one that reaches the covers and puts the assertions to the test, and others that work too."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from encoders.holes.problem import Solution
from encoders.job import Engine, Job
from encoders.verilog import tuning
from encoders.verilog.check.proof import Proof, prove
from encoders.verilog.check.reachability import aims, goal_of, reaches
from encoders.verilog.decode.verdict import Reach
from encoders.verilog.encode.holes import stated_bodies
from encoders.verilog.encode.lassos import with_lassos
from encoders.verilog.encode.unrolling import Goals
from encoders.verilog.read.model import Model
from encoders.verilog.solve.search import DesignSearch
from encoders.words.term import Term, below
from idsolver.base.errors import LimitReached


class Preferred:
    """A solution of the search that reaches each aim of `model` which goes together with those before it."""

    def __init__(self, model: Model, first: DesignSearch, solution: Solution, engine: Engine, job: Job) -> None:
        self.search, self.solution = first, solution
        self._model = replace(with_lassos(model), signals=[], outputs=[])
        self._engine, self._job = engine, job
        self._aims = aims(self._model)
        self.reaches = self._reaches(solution)
        missed = [k for k, reach in enumerate(self.reaches) if reach.cycles is None and reach.is_settled]
        if missed and first.holes:
            # A run of a solution breaks no assertion, so only such runs say how near an aim may be.
            passing = [x._replace(kind="assume") if x.kind == "assert" else x for x in self._model.checks]
            checks = [self._aims[k] for k in missed]
            for k, nearest in zip(
                missed, reaches(replace(self._model, checks=passing), checks, job, engine), strict=True
            ):
                if nearest.cycles is not None and self.reaches[k].cycles is None:
                    self._try(k, nearest.cycles)

    def restate(self) -> None:
        """Give a box the expression that an assertion has for its output, where that works and is shorter."""
        search, job = self.search, self._spare(tuning.RESTATING_EFFORT)
        with contextlib.suppress(LimitReached):
            for box in search.holes.boxes.values():
                for k, term in stated_bodies(self._model, box):
                    old = self.solution.bodies[box.function]
                    new = [*old[:k], term, *old[k + 1 :]]
                    if len(below([term])) >= len(below([old[k]])):
                        continue
                    other = replace(self.solution, bodies={**self.solution.bodies, box.function: new})
                    proof = prove(search.holes.filled(search.unrolling.model, other), job, self._engine, search.proof)
                    if isinstance(proof, Proof) and self._is_as_good(other, job):
                        self.solution, search.proof = other, proof
        self._job.budget.check()

    def others(self) -> dict[Term, int]:
        """For some of the constants, a value that they have in another solution which is as good."""
        search, values, found = self.search, self.solution.values, dict[Term, int]()
        words, job = self._model.words, self._spare(tuning.OTHER_VALUES_EFFORT)
        proof, engine = search.proof, search.search.engine
        with contextlib.suppress(LimitReached):
            while open_ := [hole.variable for hole in search.holes.constants if hole.variable not in found]:
                differs = (words.differs(each, words.constant(values[each], each.width)) for each in open_)
                search.unrolling.problem.restrict(words.any_(differs))
                if (other := search.solve(job)) is None:
                    break
                if self._is_as_good(other, job):
                    found |= {each: other.values[each] for each in open_ if other.values[each] != values[each]}
                else:
                    differs = (words.differs(each, words.constant(other.values[each], each.width)) for each in open_)
                    search.unrolling.problem.restrict(words.any_(differs))
                job.budget.check(tuning.OTHER_VALUES_EFFORT // tuning.OTHER_VALUES_TRIES)
        self._job.budget.check()
        search.proof, search.search.engine = proof, engine
        return found

    def _is_as_good(self, other: Solution, job: Job) -> bool:
        return all(
            new.cycles or not old.cycles for old, new in zip(self.reaches, self._reaches(other, job), strict=True)
        )

    def _spare(self, effort: int) -> Job:
        return replace(self._job, budget=self._job.budget.within(effort=effort))

    def _reaches(self, solution: Solution, job: Job | None = None) -> list[Reach]:
        closed = self.search.holes.filled(self._model, solution)
        own = dict(zip(self._model.checks, closed.checks, strict=True))
        return reaches(closed, [own[check] for check in self._aims], job or self._job, self._engine)

    def _try(self, wanted: int, depth: int) -> None:
        """Take a solution that also reaches this aim, if one does in the cycles that can be unrolled."""
        is_cover = self._aims[wanted].kind == "cover"
        # A cover counts for more than any test of an assertion.
        kept = {
            k: x.cycles for k, x in enumerate(self.reaches) if x.cycles and not (is_cover and x.check.kind != "cover")
        }
        conditions = tuple(dict.fromkeys(goal_of(self._aims[k]) for k in (*kept, wanted)))
        depth = max(depth, *kept.values(), 0)
        job = self._spare(tuning.COVER_EFFORT if is_cover else tuning.OTHER_VALUES_EFFORT)
        search = self.search
        with contextlib.suppress(LimitReached):
            while True:
                job.progress(f"looking for holes that reach {self._aims[wanted].name} in {depth} cycles")
                search = search.reaching(Goals(conditions, depth), job)
                if (solution := search.solve()) is not None:
                    self.search, self.solution, self.reaches = search, solution, self._reaches(solution)
                    break
                if not search.unrolling.model.registers or 2 * depth > min(
                    tuning.WITNESS_FACTOR * search.most_cycles, tuning.COVER_CYCLES
                ):
                    break
                depth *= 2
        self._job.budget.check()
