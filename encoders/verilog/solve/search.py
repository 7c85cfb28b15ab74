"""Proposes a filling on a bounded unrolling, proves it for ever, and learns from each trace on which it fails."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field

from encoders.functional.encode import formula
from encoders.job import IDSOLVER, Engine, Job
from encoders.toolbox.miter import satisfy
from encoders.toolbox.queries import described
from encoders.verilog import tuning
from encoders.verilog.check import Verdict, model_check
from encoders.verilog.encode import Filling, HoleQuery, Row, Unknowns, filled
from encoders.verilog.read.holes import Problem, Run
from encoders.verilog.solve.functions import MEANING, Guess, blank, guess_bodies
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import Circuit
from idsolver.logic.formula import Formula


@dataclass(frozen=True)
class Outcome:
    """With no `filling`, the last query is true."""

    posed: HoleQuery
    filling: Filling | None = None
    verdict: Verdict = field(default_factory=Verdict)
    guess: Guess | None = None
    """If the boxes are Skolem functions."""

    @property
    def engine(self) -> str:
        engines = [self.verdict.engine, *(found.engine for _, found in (self.guess.asked if self.guess else ()))]
        return next((engine for engine in engines if engine != IDSOLVER), IDSOLVER)

    def formula(self, job: Job) -> Formula:
        helper = "" if self.engine == IDSOLVER else "a BDD"
        if self.guess and self.guess.asked:
            relation, found = self.guess.asked[-1]
            return formula(relation, MEANING, satisfy(relation.circuit, found.domain ^ 1, job) is None, helper)
        return described(self.posed.query, self.posed.names, self.posed.meaning, self.filling is None, helper)


def search(problem: Problem, meaningful: bool, engine: Engine, job: Job) -> Outcome:
    """`meaningful` is as for `HoleQuery`."""
    netlist = problem.netlist
    depth, tries, traces = 1, 0, list[Run]()
    rows: list[dict[Row, None]] = [{} for _ in problem.boxes]
    bodies = [blank(box) for box in problem.boxes]
    while True:
        job.progress(f"finding holes over {depth} cycles, after {len(traces)} failing traces")
        posed = HoleQuery(Unknowns(problem, rows), depth, traces, meaningful, job.seed)
        if posed.query.solve(job.budget):
            return Outcome(posed)
        filling, guess = posed.unknowns.filling(posed.query.refutation().__getitem__, bodies), None
        if not (problem.boxes or netlist.latches):
            return Outcome(posed, filling)
        if problem.boxes and tries < tuning.SKOLEM_TRIES:
            guess = guess_bodies(problem, filling.values, depth, traces[-tuning.SKOLEM_TRIES :], engine, job)
            bodies, filling = guess.bodies, Filling(filling.values, guess.bodies)
        verdict = model_check(filled(problem, filling), engine, job)
        if verdict.trace is None:
            return Outcome(posed, filling, verdict, guess)
        traces.append(verdict.trace)
        length, tries = len(verdict.trace.inputs), tries + 1
        if length > depth and length * netlist.gate_count <= tuning.UNROLLED_GATES:
            depth, tries = length, tries if tries > tuning.SKOLEM_TRIES else 0
        _add_rows(problem, rows, filling, verdict.trace, whole=tries >= tuning.SKOLEM_TRIES)


def _add_rows(problem: Problem, rows: list[dict[Row, None]], filling: Filling, trace: Run, whole: bool) -> None:
    """Those that the trace meets. With `whole`, all of a small box."""
    circuit = Circuit()
    for at in problem.cycles(circuit, trace, filling.values, filling.apply(circuit)):
        for instance in problem.instances:
            rows[instance.box][tuple(at(instance.inputs))] = None
    for box, own in zip(problem.boxes, rows, strict=True):
        width = len(box.input_bits)
        if whole and width <= tuning.TABLE_INPUTS:
            own.update(dict.fromkeys(itertools.product((0, 1), repeat=width)))
        elif whole and len(own) > tuning.MOST_ROWS:
            raise LimitReached(
                f"{box.place}: the inputs of {box.name} do not settle its outputs, and its table has passed the limit "
                f"of {tuning.MOST_ROWS} rows. Give it the signals that the assertions read, or fewer inputs"
            )
