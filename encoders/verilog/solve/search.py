"""Proposes holes on a bounded unrolling, proves them for ever, and learns from each trace on which they fail."""

from __future__ import annotations

from dataclasses import replace

from encoders.holes.problem import Problem, Solution
from encoders.holes.search import Search, TooManyRows
from encoders.job import IDSOLVER, Engine, Job
from encoders.verilog import tuning
from encoders.verilog.check.proof import Proof, prove
from encoders.verilog.encode.holes import Holes
from encoders.verilog.encode.lassos import with_lassos
from encoders.verilog.encode.unrolling import Goals, Unrolling
from encoders.verilog.read.model import Model
from encoders.words.term import below
from idsolver.base.errors import LimitReached
from idsolver.logic.formula import Formula


class DesignSearch:
    """For holes under which all assertions of the model hold, and the goals are reached."""

    def __init__(self, model: Model, holes: Holes, engine: Engine, job: Job, goals: Goals | None = None) -> None:
        self.model, self.holes = with_lassos(model), holes
        self.unrolling = Unrolling(self.model, holes, goals or Goals())
        self.search = Search(self.unrolling.problem, job, engine)
        self.proof = Proof()
        """Of the last solution."""
        self._engine, self._job = engine, job
        reduced = self.unrolling.model
        roots = [*(each.next for each in reduced.registers), *(each.holds for each in reduced.checks)]
        self.most_cycles = tuning.UNROLLED_BITS // (1 + sum(term.width for term in below(roots) if term.operands))

    @property
    def engine(self) -> str:
        return self.proof.engine if self.search.engine == IDSOLVER else self.search.engine

    def solve(self, job: Job | None = None) -> Solution | None:
        """It can be asked again, after the problem has been restricted."""
        job = job or self._job
        try:
            return self.search.solve(lambda candidate: self._verify(candidate, job), job.budget)
        except TooManyRows as limit:
            name, place = limit.function.name, self.holes.boxes[limit.function.name].instances[0].place
            advice = "Give it the signals that the assertions read, or fewer inputs"
            raise LimitReached(f"{place}: no verdict on the black box {name}: {limit.reason}. {advice}") from None

    def formula(self) -> Formula:
        """The last query."""
        within = f" within {len(self.unrolling.cycles)} cycles" * bool(self.unrolling.model.registers)
        return self.search.formula(self.unrolling.problem.names(), f"an assertion fails{within}")

    def _verify(self, candidate: Solution, job: Job) -> Problem | None:
        unrolling = self.unrolling
        if not unrolling.model.registers:
            return None
        job.progress(f"proving holes that pass {len(unrolling.cycles)} cycles and {unrolling.traces} traces")
        found = prove(self.holes.filled(unrolling.model, candidate), replace(job, check=False), self._engine)
        if isinstance(found, Proof):
            self.proof = found
            return None
        is_near = len(found.cycles) <= self.most_cycles
        if not (is_near and self.holes.boxes):
            unrolling.learn(found)
        if is_near:
            unrolling.deepen(len(found.cycles))
        return unrolling.problem
