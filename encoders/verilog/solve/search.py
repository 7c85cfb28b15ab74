"""Proposes holes on a bounded unrolling, proves them for ever, and learns from each trace on which they fail."""

from __future__ import annotations

import functools
from dataclasses import replace

from encoders.holes.explanation import Counterexample, Refutation
from encoders.holes.problem import Problem, Solution
from encoders.holes.search import Search, TooManyRows
from encoders.job import IDSOLVER, Engine, Job
from encoders.verilog import tuning
from encoders.verilog.check.proof import Proof, prove
from encoders.verilog.encode.holes import Holes
from encoders.verilog.encode.lassos import looping, with_lassos
from encoders.verilog.encode.machine import Trace, checks_of, failure
from encoders.verilog.encode.unrolling import Goals, Unrolling
from encoders.verilog.read.model import Model
from encoders.words.term import below
from idsolver.base.errors import LimitReached
from idsolver.logic.formula import Formula
from idsolver.logic.sat import Sat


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

    def reaching(self, goals: Goals, job: Job) -> DesignSearch:
        """A new search for these goals, which starts with what this one has learnt."""
        search = DesignSearch(self.model, self.holes, self._engine, job, goals)
        for trace in self.unrolling.traces:
            search.unrolling.learn(trace)
        search.unrolling.deepen(len(self.unrolling.cycles))
        return search

    def trace(self, refutation: Refutation, example: Counterexample) -> Trace:
        """The example as a run of the model. Holes for which an assertion is x there say most, so those are shown."""
        words, blaster, run = self.model.words, refutation.problem.blaster, self.unrolling.runs[example.requirement]
        asserted = checks_of(self.model, "assert")
        is_x = words.any_(words.and_(failure(each), each.unknown) for each in asserted if each.unknown is not None)
        [is_x] = words.substitute([is_x], dict(run[-1].values))
        sat = Sat(blaster.circuit, self._job.budget)
        if sat.solve(refutation.at(example, [blaster.literal(words.and_(is_x, run[-1].assumed))])):
            example = example._replace(holes={bit: int(sat.value(bit)) for bit in example.holes})
        value = functools.partial(blaster.value, holds=refutation.valuation(example))
        return looping(self.model, self.unrolling.trace(example.requirement, value))

    def formula(self) -> Formula:
        """The last query."""
        within = f" within {len(self.unrolling.cycles)} cycles" * bool(self.unrolling.model.registers)
        return self.search.formula(self.unrolling.problem.names(), f"an assertion fails{within}")

    def _verify(self, candidate: Solution, job: Job) -> Problem | None:
        unrolling = self.unrolling
        if not unrolling.model.registers:
            return None
        job.progress(f"proving holes that pass {len(unrolling.cycles)} cycles and {len(unrolling.traces)} traces")
        found = prove(self.holes.filled(unrolling.model, candidate), replace(job, check=False), self._engine)
        if isinstance(found, Proof):
            self.proof = found
            return None
        length, is_far = len(found.cycles), len(found.cycles) > self.most_cycles
        if is_far or not self.holes.boxes:
            unrolling.learn(found)
        # A counter that is a little too short is followed by one that is a little longer: one trace rules out both.
        if length > tuning.SHORT_TRACE and not self.holes.boxes:
            unrolling.learn(found._replace(cycles=[*found.cycles, *[found.cycles[-1]] * length]))
        is_due = length <= tuning.SHORT_TRACE or len(unrolling.traces) % tuning.TRACES_TO_DEEPEN < 2
        if not is_far and (is_due or self.holes.boxes):
            unrolling.deepen(length)
        return unrolling.problem
