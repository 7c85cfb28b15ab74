"""The route: read the sketch, encode it, solve the query, decode the holes, and check the result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from encoders.answer import Answer
from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.check.coverage import coverage_warnings
from encoders.sketch.check.verification import Counterexample, first_hole, verify, verify_wide
from encoders.sketch.decode.explanation import Failure, Hole, describe
from encoders.sketch.decode.proof import Proof
from encoders.sketch.encode.encoding import Space
from encoders.sketch.encode.plain import Example
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import NON_NEGATIVE, SIGNED, flag
from encoders.sketch.read.program import Program, Settings, deep_stack
from encoders.sketch.read.templates import Templates
from encoders.sketch.solve.candidate import Candidate
from encoders.sketch.solve.listing import listed_holes
from encoders.sketch.solve.preferences import Decision, decide
from encoders.sketch.solve.search import Finding
from idsolver.base.errors import CheckFailed, InputError, LimitReached
from idsolver.base.source import Source

LOWERED = "the solution is MIT Sketch's lowered form, so its own copies of the harnesses were checked"


@dataclass(frozen=True, kw_only=True)
class SketchAnswer(Answer):
    program: str | None = None
    holes: tuple[Hole, ...] = ()
    proof: Proof | None = None
    bounds: Mapping[str, int] = field(default_factory=dict)
    examples: tuple[Example, ...] = ()
    failures: tuple[Failure, ...] = ()


class Rejection(NamedTuple):
    reason: str
    example: Example | None = None


def synthesize(source: Source, settings: Settings, keep_query: bool, job: Job) -> SketchAnswer:
    """Raises `InputError` for bad input, `LimitReached` if there is no verdict, and `CheckFailed`."""
    with deep_stack():
        program = _read(source, settings)
        decision = decide(Space(program), job)
        finding = search, problem, solution, _ = decision.finding
        encoding = problem.encoding
        statistics = {
            "hole bits": len(encoding.hole_literals()),
            "input bits": len(encoding.inputs.bits),
            "refinements": search.refinements,
            "gates": len(encoding.circuit),
        }
        failure = f"the program fails, within {encoding.bounds}"
        query = search.formula(encoding.names(), failure) if keep_query else None
        answer = _solved(finding, solution, job) if solution else _refuted(decision, job)
        return replace(
            answer,
            bounds=program.bounds.named(),
            warnings=(*answer.warnings, *program.warnings),
            checked=job.check,
            statistics=statistics,
            query=query,
            engine=search.engine,
        )


def check_completion(sketch: Source, solution: Source, settings: Settings, job: Job) -> Proof | Rejection:
    """Check any tool's completion of a sketch, on the inputs that a solution of our own would be proved on."""
    from encoders.sketch.check.solutions import NOT_DERIVED, joined
    from encoders.sketch.solve.derivation import underived_part

    with deep_stack():
        found = joined(sketch, solution, settings)
        if isinstance(found, str):
            return Rejection(found)
        program, twins = found
        verdict = verify(program, job.budget)
        if isinstance(verdict, Proof) and verdict.high is not None and not program.names_inbits:
            verdict = verify_wide(program, SIGNED, job.budget)
            if isinstance(verdict, Counterexample) and min(verdict.input.numbers, default=0) < 0:
                negative, verdict = verdict.input.example, verify_wide(program, NON_NEGATIVE, job.budget)
                verdict = replace(verdict, negative=negative) if isinstance(verdict, Proof) else verdict
        if isinstance(verdict, Counterexample):
            return Rejection(f"the solution fails {verdict}", verdict.input.example)
        if twins is None:
            solution.warnings.append(LOWERED)
        elif twins.originals and (part := underived_part(program, twins, job)):
            return Rejection(f"{part}: {NOT_DERIVED}")
        return verdict


def _read(source: Source, settings: Settings) -> Program:
    program = Program(source, settings)
    if not program.obligations:
        asks = any(isinstance(node, s.Simple) and node.keyword == "assert" for node in program.nodes())
        if asks or first_hole(program) or not any(isinstance(each, s.Struct) for each in program.declarations):
            raise source.error(len(source.text.rstrip()), "nothing to satisfy: expected a harness, or implements")
        program.warnings.append(f"{source.name} has no harness and no hole, so only its types were checked")
    names = [f.implements for f in program.functions if f.implements and f.specification.generator]
    for name in filter(Templates(program).__contains__, names) if names else ():
        raise name.at.error(f"expected a specification with no holes, but '{name.at.text}' is a generator with holes")
    return program


def _solved(finding: Finding, solution: Candidate, job: Job) -> SketchAnswer:
    if job.check:
        job.progress("checking the completed program")
        try:
            verdict = verify(solution.program, job.budget)
        except InputError as error:
            raise CheckFailed(f"the completed program is not valid: {error}") from None
        if isinstance(verdict, Counterexample):
            raise CheckFailed(f"the completed program fails its check {verdict}")
        if finding.problem.costs:
            from encoders.holes.verdict import check_least_cost

            check_least_cost(finding.search, job.budget)
    return SketchAnswer(
        solved=True,
        program=solution.text.replace("\n", solution.runs[0].space.program.source.newline),
        holes=tuple(listed_holes(solution, finding.problem.encoding, job.budget)),
        proof=solution.proof,
        explanation=str(solution.proof),
        warnings=tuple(coverage_warnings(solution.runs, job.budget)),
    )


def _refuted(decision: Decision, job: Job) -> SketchAnswer:
    from encoders.sketch.check.refutation import check_refutation
    from encoders.sketch.solve.refusal import conflict_of, refutation_of, wider_holes

    finding, conflict = decision.finding, None
    problem, program = finding.problem, finding.problem.encoding.space.program
    job.progress("no solution; looking for inputs that show it")
    effort, is_checked = max(tuning.EFFORT_TO_EXPLAIN, job.budget.spent), job.check and not finding.doubt
    try:
        budget = job.budget if is_checked else job.budget.within(effort=effort)
        refutation = refutation_of(finding, budget)
        if is_checked:
            check_refutation(problem, refutation, budget)
        conflict = conflict_of(problem, refutation, job.budget.within(job.budget.remaining() / 2, effort=effort))
    except LimitReached:
        if is_checked:
            raise
    has_holes = any(each.run.holes or each.function_holes for each in problem.encodings)
    lines = [describe(conflict, has_holes)]
    if decision.suits_small_inputs:
        inbits = program.bounds.inbits
        lines.append(
            f"There is a solution for inputs from 0 to {2**inbits - 1} only, which {flag('inbits')} {inbits} gives."
        )
    if finding.doubt:
        raise LimitReached("\n".join([finding.doubt, *lines]))
    return SketchAnswer(
        solved=False,
        explanation="\n".join(filter(None, [_no_solution(program), *lines, wider_holes(problem, job)])),
        examples=tuple(conflict.examples if conflict else ()),
        failures=tuple(conflict.failures if conflict else ()),
    )


def _no_solution(program: Program) -> str:
    inbits = program.bounds.inbits
    return f"no solution for inputs from 0 to {2**inbits - 1}" if program.names_inbits else "no solution"
