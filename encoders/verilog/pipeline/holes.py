"""From a design with holes to its checked completion, or to checked traces that rule one out."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from encoders.answer import Answer
from encoders.holes.check import check_no_solution
from encoders.holes.explanation import Refutation
from encoders.holes.problem import Solution
from encoders.job import Engine, Job
from encoders.toolbox.matching import CONTROLLABLE
from encoders.verilog import tuning
from encoders.verilog.check.proof import Proof, prove
from encoders.verilog.check.reachability import clashing
from encoders.verilog.decode import verdict
from encoders.verilog.decode.explanation import Counterexample, counterexample, explain, listed, waveform
from encoders.verilog.decode.text import FilledHole, completed, filled_holes, joined, unified_diff
from encoders.verilog.encode.assumptions import binding, with_universals
from encoders.verilog.encode.holes import Holes, with_roles
from encoders.verilog.encode.machine import checks_of
from encoders.verilog.read.elaboration import Elaborated, Reading
from encoders.verilog.read.lowering import lower
from encoders.verilog.read.model import Model
from encoders.verilog.solve.preferences import Preferred
from encoders.verilog.solve.search import DesignSearch
from idsolver.base.errors import CheckFailed, InputError
from idsolver.base.source import Source


@dataclass(frozen=True, kw_only=True)
class VerilogAnswer(Answer):
    design: str | None = None
    data: bytes | None = None
    diff: bytes | None = None
    holes: tuple[FilledHole, ...] = ()
    examples: tuple[Counterexample, ...] = ()


def modelled(text: Elaborated) -> Model:
    """The design's model, unless it has something that is not modelled."""
    model = lower(text)
    for flaw in model.flaws:
        if flaw.kind != "undriven":
            raise flaw.error()
    return model


def complete(
    sources: Sequence[Source], reading: Reading, reads: Sequence[str] | None, engine: Engine, keep_query: bool, job: Job
) -> VerilogAnswer:
    job.progress("reading the design")
    text = Elaborated(sources, reading, job.budget)
    read = modelled(text)
    if reads is not None and not read.logic_holes:
        raise InputError("`reads` is for a hole that is a wire or a variable, and there is none", sources[0].name)
    model = with_universals(with_roles(read, job.budget), job)
    logic, has_others = None, bool(Holes(model))
    if model.logic_holes:
        from encoders.verilog.pipeline.logic import LogicHoles

        logic = LogicHoles(text, model, reads, engine, job)
        model = logic.as_boxes()
    holes = Holes(model)
    doubts = [*model.warnings, *_doubts(read, model, holes, sources)]
    if assumptions := clashing(model, job, engine):
        raise verdict.clash(assumptions)
    if logic is not None and not has_others and (found := logic.solve(keep_query)):
        fields = found.fields | (found.text._asdict() if found.text else {})
        fields["warnings"] = (*doubts, *fields.get("warnings", ()))
        return VerilogAnswer(solved=found.text is not None, checked=found.text is not None or job.check, **fields)
    answer, search = _Completion(text, model, holes, engine, keep_query, job).run()
    problem = search.unrolling.problem
    statistics = {
        "hole bits": sum(hole.variable.width for hole in holes.constants),
        "gates": len(problem.circuit.cone(problem.bits(problem.requirements))),
        "cycles unrolled": len(search.unrolling.cycles),
        "failing traces": len(search.unrolling.traces),
        "refinements": search.search.refinements,
    }
    return replace(
        answer,
        warnings=tuple(dict.fromkeys((*doubts, *answer.warnings))),
        checked=job.check,
        statistics=statistics,
        engine=search.engine,
    )


def _doubts(read: Model, model: Model, holes: Holes, sources: Sequence[Source]) -> list[str]:
    """Warnings of what the user may not have meant. What cannot be meant is raised."""
    name, found = sources[0].name, []
    if not checks_of(model, "assert"):
        raise InputError(f"{model.module} has no assert, so nothing says what the holes must do", name)
    controls = [each.bus.name for each in model.inputs if each.bus.name.startswith(CONTROLLABLE)]
    if controls and not holes:
        raise InputError(f"this is a game, with the input {controls[0]} and no holes: use synth aiger", name)
    if controls:
        found.append(f"{controls[0]} is an input like any other here: only synth aiger finds logic for it")
    for before, after in zip(read.constants, model.constants, strict=True):
        if before.kind != after.kind:
            role = f"{listed([after.bus.name])} stands for any value, since no output depends on it"
            advice = f"--hole {listed([after.bus.name])} would make it one"
            if not holes:
                raise after.place.error(f"the design has no hole: {role}. {advice}")
            found.append(f"{after.place}: {role}, and so is no hole. {advice}")
    for use in (hole.uses[0] for hole in holes.constants):
        if use.site is None or use.site.source not in sources:
            raise use.place.error(
                "this hole comes from a macro or an included file, so it cannot be filled: write it out here"
            )
    if not holes:
        found.append("the design has no anyconst and no black box, so its assertions are only proved")
    return found


class _Completion:
    def __init__(self, text: Elaborated, model: Model, holes: Holes, engine: Engine, query: bool, job: Job) -> None:
        self._text, self._model, self._holes, self._engine, self._job = text, model, holes, engine, job
        self._keeps_query = query

    def run(self) -> tuple[VerilogAnswer, DesignSearch]:
        model, bound = self._model, binding(self._model, self._holes.variables, self._text.reading.reset, self._job)
        search, solution = self._search(bound.kept if bound else model)
        if solution is not None:
            return self._solved(search, solution)
        if bound is None:
            return self._unsolvable(search, model), search
        plain, solution = self._search(model)
        if solution is None:
            return self._unsolvable(plain, model), plain
        unaided, solution = self._search(bound.unaided)
        if solution is not None:
            closed = self._holes.filled(model, solution)
            if not clashing(closed, self._job, self._engine):
                answer, search = self._solved(unaided, solution)
                return replace(answer, warnings=(verdict.unaided(bound.shared), *answer.warnings)), search
        search, searched = (unaided, bound.unaided) if solution is None else (search, bound.kept)
        answer = self._unsolvable(search, searched)
        return replace(answer, explanation=f"{verdict.only_empty_wins(bound.shared)}\n{answer.explanation}"), search

    def _search(self, model: Model, holes: Holes | None = None) -> tuple[DesignSearch, Solution | None]:
        self._job.progress("finding the holes")
        search = DesignSearch(model, self._holes if holes is None else holes, self._engine, self._job)
        return search, search.solve()

    def _unsolvable(self, search: DesignSearch, model: Model) -> VerilogAnswer:
        job, shared = self._job, next((hole for hole in self._holes.constants if len(hole.uses) > 1), None)
        # A constant's text serves all instances of its module, but "no solution" must hold for separate values too.
        if shared is not None and self._search(model, Holes(model, apart=True))[1] is not None:
            cause = (
                f"there is a solution only if the {len(shared.uses)} uses of a constant such as {shared.name} differ"
            )
            advice = "declare one for each, and pass it in by a port"
            raise shared.uses[0].place.error(f"{cause}, which one text cannot say: {advice}")
        job.progress("checking that there is no solution")
        refutation = Refutation(search.search, job.budget)
        examples = refutation.needed(job.budget.within(effort=tuning.EXPLAINING_EFFORT))
        if job.check:
            runs = [(example.requirement, example.inputs) for example in examples]
            check_no_solution(refutation.problem, runs, refutation.strategy, job.budget)
        are_all = refutation.strategy is None and len(examples) <= tuning.SHOWN_EXAMPLES
        traces = [search.trace(refutation, example) for example in (examples if are_all else examples[-1:])]
        return VerilogAnswer(
            solved=False,
            explanation=explain(search.model, self._holes, traces, are_all),
            examples=tuple(counterexample(search.model, trace) for trace in traces),
            waveform=waveform(search.model, traces[-1]),
            query=search.formula() if self._keeps_query else None,
        )

    def _solved(self, search: DesignSearch, solution: Solution) -> tuple[VerilogAnswer, DesignSearch]:
        job, sources = self._job, self._text.sources
        best = Preferred(self._model, search, solution, self._engine, job)
        query = best.search.formula() if self._keeps_query else None
        best.restate()
        holes = filled_holes(self._holes, best.solution, best.others())
        texts = completed(sources, self._holes, holes)
        design = joined(sources, texts)
        if job.check:
            job.progress("proving the completed design")
            self._confirm(Source(design, sources[0].name, sources[0].path), best.search.proof)
        answer = VerilogAnswer(
            solved=True,
            design=design,
            data=sources[0].rewritten(texts[0]) if len(sources) == 1 else design.encode(),
            diff=unified_diff(sources, texts),
            holes=tuple(holes),
            query=query,
            explanation="\n".join(
                [*verdict.other_values(holes), *[verdict.proved(self._model, best.reaches)] * job.check]
            ),
            warnings=tuple(verdict.missed(best.reaches)),
        )
        return answer, best.search

    def _confirm(self, completion: Source, hint: Proof) -> None:
        """Read the completed text as a design of its own, and prove that."""
        model, job, reading = self._model, self._job, self._text.reading
        folders = [*(os.path.dirname(source.path or "") for source in self._text.sources), *reading.include]
        reading = replace(reading, top=model.module, include=folders, holes=(), is_complete=True)
        try:
            again = modelled(Elaborated([completion], reading, job.budget))
        except InputError as error:
            raise CheckFailed(f"the completed design cannot be read: {error.cause}") from None
        if Holes(again) or len(again.checks) != len(model.checks):
            raise CheckFailed("the completed design has holes, or other assertions")
        # An assumption that must hold for all values of an allconst may not even read it any more.
        again.checks = [new._replace(kind=old.kind) for old, new in zip(model.checks, again.checks, strict=True)]
        if not isinstance(prove(with_universals(again, job), job, self._engine, hint), Proof):
            raise CheckFailed("an assertion of the completed design fails")
