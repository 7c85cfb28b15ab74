"""The route: read the sketch, encode it, solve the query, decode the holes, and check the result."""

from __future__ import annotations

from dataclasses import dataclass, field

from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.check.refutation import check_refutation
from encoders.sketch.check.verification import first_hole, verify
from encoders.sketch.decode.explanation import Conflict, Hole, describe, hole_of
from encoders.sketch.decode.output import completed_text, with_true_asserts
from encoders.sketch.decode.templates import Templates
from encoders.sketch.encode.encoding import Encoding, Space
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import Bounds, flag
from encoders.sketch.read.program import Program, Settings, deep_stack
from encoders.sketch.solve.conflict import Counterexamples
from encoders.sketch.solve.search import Outcome, search
from idsolver.base.errors import CheckFailed, InputError, LimitReached
from idsolver.base.source import Source
from idsolver.logic.circuit import TRUE
from idsolver.logic.formula import Formula
from idsolver.logic.sat import Sat


@dataclass
class Answer:
    """With no `program`, there is none within the `bounds`."""

    bounds: Bounds
    within: str
    """The bounds as flags."""
    engine: str
    program: str | None = None
    holes: list[Hole] = field(default_factory=list)
    explanation: str = ""
    conflict: Conflict | None = None
    warnings: list[str] = field(default_factory=list)
    statistics: dict[str, int] = field(default_factory=dict)
    query: Formula | None = None


def synthesize(source: Source, settings: Settings, job: Job, keep_query: bool = False) -> Answer:
    """Raises `InputError` for bad input, `LimitReached` if there is no verdict, and `CheckFailed`."""
    with deep_stack():
        program = _read(source, settings)
        outcome = _solve(Space(program, job.budget), job)
        answer = Answer(program.bounds, _within(program), outcome.engine, statistics=outcome.statistics())
        answer.query = outcome.formula() if keep_query else None
        if outcome.solved:
            _decode(outcome, outcome.solved, answer)
        else:
            _refute(outcome, job, answer)
        answer.warnings += program.warnings
        if answer.program is not None and job.check:
            _check(program, answer.program, job)
        return answer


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


def _within(program: Program) -> str:
    bounds = program.bounds
    has_trees = any(each.declared.struct for function in program.obligations for each in function.parameters)
    depth = f" {flag('src_tuple_depth')} {bounds.src_tuple_depth}"
    return f"{bounds}{depth * (has_trees and 'src_tuple_depth' not in bounds.named())}"


def _solve(space: Space, job: Job) -> Outcome:
    if not any(function.hole for function in space.program.functions):
        return search(space, job)
    from encoders.sketch.solve.function_holes import solve_function_holes

    return solve_function_holes(space, job)


def _refute(outcome: Outcome, job: Job, answer: Answer) -> None:
    job.progress("no solution; looking for inputs that show it")
    effort, is_checked = max(tuning.EFFORT_TO_EXPLAIN, job.budget.spent), job.check and not outcome.doubt
    try:
        budget = job.budget if is_checked else job.budget.within(effort=effort)
        found = Counterexamples(outcome.encoding, outcome.holes, outcome.within, budget)
        if is_checked:
            check_refutation(found.refutation, budget)
        answer.conflict = found.conflict(job.budget.within(job.budget.remaining() / 2, effort=effort))
    except LimitReached:
        if is_checked:
            raise
    reason = describe(outcome.encoding, answer.conflict)
    if outcome.doubt:
        raise LimitReached(f"{outcome.doubt}\n{reason}")
    answer.explanation = f"no solution within {answer.within}\n{reason}"


def _decode(outcome: Outcome, solved: Encoding, answer: Answer) -> None:
    space, bodies, assignment = solved.space, outcome.bodies, with_true_asserts(solved, outcome.assignment)
    answer.program = completed_text(solved, assignment, bodies)
    chosen = [(instance, node) for instance, node in solved.run.holes if not isinstance(node, s.Simple)]
    answer.holes = [hole_of(instance, node, assignment) for instance, node in chosen]
    answer.holes += [Hole(f.hole.position, "function", None, " ".join(body)) for f, body in bodies.items() if f.hole]
    if bodies:
        solved = Encoding(Space(space.program.with_text(answer.program), space.budget), solved.bounds)
    answer.warnings = [
        f"{function.at.position}: an assume excludes every input of '{function.symbol.name}', so it proves nothing"
        for function, obligation in zip(space.program.obligations, solved.obligations, strict=True)
        if obligation.assumed != TRUE and not Sat(solved.circuit, space.budget).solve([obligation.assumed])
    ]


def _check(program: Program, text: str, job: Job) -> None:
    job.progress("checking the completed program")
    try:
        completed = program.with_text(text)
        left = first_hole(completed)
        problem = f"a hole is left at {left.position}" if left else verify(completed, job.budget)
    except InputError as error:
        raise CheckFailed(f"the completed program is not valid: {error}") from None
    if problem:
        raise CheckFailed(f"the completed program fails its check: {problem}")
