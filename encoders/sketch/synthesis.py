"""From a sketch to its completed text."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

from encoders.job import Job
from encoders.sketch import syntax as s
from encoders.sketch.bounds import Bounds
from encoders.sketch.encoding import Encoding, Space
from encoders.sketch.explanation import Conflict, describe, find_conflict, show
from encoders.sketch.holes import Assignment, Instance, split_reorder
from encoders.sketch.limits import deep_stack
from encoders.sketch.output import completed_text
from encoders.sketch.program import Program, Settings
from encoders.sketch.search import Outcome, search
from encoders.sketch.templates import Templates
from encoders.sketch.tokens import Position
from encoders.sketch.values import Plain
from encoders.sketch.verification import first_hole, verify
from idsolver.base.errors import CheckFailed, InputError, LimitReached
from idsolver.base.source import Source
from idsolver.logic.circuit import TRUE
from idsolver.logic.formula import Formula
from idsolver.logic.sat import Sat

_LEAST_TIME_TO_EXPLAIN = 2.0


@dataclass(frozen=True)
class Hole:
    """What was chosen at one place.

    `value` is a constant, the number from 0 of an alternative, an order, or a count; for a function hole, None.
    `text` shows it to a reader. `context` lists the generator calls and repeat copies that lead there.
    """

    position: Position
    kind: str
    value: Plain | None
    text: str
    context: str = ""


@dataclass
class Answer:
    """With no `program`, there is none within the `bounds`."""

    bounds: Bounds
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
        program = Program(source, settings)
        if not program.obligations:
            raise source.error(len(source.text.rstrip()), "nothing to satisfy: expected a harness, or implements")
        _refuse_template_specifications(program)
        space, answer = Space(program, job.budget), Answer(program.bounds)
        _solve(space, job, answer, keep_query)
        answer.statistics["gates"] = len(space.circuit)
        if answer.program is not None and job.check:
            job.progress("checking the completed program")
            _check(program, answer.program, job)
        return answer


def _refuse_template_specifications(program: Program) -> None:
    names = [f.implements for f in program.functions if f.implements and f.stand_in.generator]
    for name in filter(Templates(program).__contains__, names) if names else ():
        raise name.at.error(
            f"expected an ordinary function as a specification, but '{name.at.text}' is a generator with holes"
        )


def _solve(space: Space, job: Job, answer: Answer, keep_query: bool) -> None:
    start = time.monotonic()
    if any(function.hole for function in space.program.functions):
        from encoders.sketch.function_holes import solve_function_holes

        outcome = solve_function_holes(space, job)
    else:
        outcome = search(space, job)
    encoding = outcome.encoding
    answer.statistics["hole bits"] = len(encoding.hole_literals())
    answer.statistics["input bits"] = len(encoding.inputs)
    if outcome.query:
        answer.statistics["refinements"] = outcome.query.statistics.refinements
        answer.query = outcome.query.formula(encoding.names() | outcome.names) if keep_query else None
    if outcome.solved:
        _present(outcome, outcome.solved, answer)
        return
    job.progress("no solution; looking for the reason")
    seconds = min(max(_LEAST_TIME_TO_EXPLAIN, time.monotonic() - start), job.budget.remaining() / 2)
    answer.conflict = find_conflict(encoding, outcome.holes, outcome.within, job.budget.within(seconds))
    reason = describe(encoding, answer.conflict)
    if outcome.doubt:
        raise LimitReached(f"{outcome.doubt}\n{reason}")
    answer.explanation = f"no solution within {space.program.bounds}\n{reason}"


def _present(outcome: Outcome, solved: Encoding, answer: Answer) -> None:
    space, bodies = solved.space, outcome.bodies
    answer.program = completed_text(solved, outcome.assignment, bodies)
    chosen = [(instance, node) for instance, node in solved.run.holes if not isinstance(node, s.Simple)]
    answer.holes = [_hole(instance, node, outcome.assignment) for instance, node in chosen]
    answer.holes += [Hole(f.hole.position, "function", None, " ".join(body)) for f, body in bodies.items() if f.hole]
    if bodies:
        solved = Encoding(Space(space.program.with_text(answer.program), space.budget), solved.bounds)
    answer.warnings = [
        f"{function.at.position}: an assume excludes every input of '{function.symbol.name}', so it proves nothing"
        for function, obligation in zip(space.program.obligations, solved.obligations, strict=True)
        if obligation.assumed != TRUE and not Sat(solved.circuit, space.budget).solve([obligation.assumed])
    ]


def _check(program: Program, text: str, job: Job) -> None:
    try:
        completed = program.with_text(text)
        left = first_hole(completed)
        problem = f"a hole is left at {left.position}" if left else verify(completed, job.budget)
    except InputError as error:
        raise CheckFailed(f"the completed program is not valid: {error}") from None
    if problem:
        raise CheckFailed(f"the completed program fails its check: {problem}")


def _hole(instance: Instance, node: s.Node, assignment: Assignment) -> Hole:
    value = instance.unknowns[node].value(assignment)
    kind, text = "constant", show(value)
    if isinstance(node, s.Choice):
        kind, value = "choice", instance.pick(node, len(node.options), assignment)
        text = _spelling(node.options[value], value)
    elif isinstance(node, s.Binary) and len(node.operators) > 1:
        kind, value = "operator", instance.pick(node, len(node.operators), assignment)
        text = node.operators[value]
    elif isinstance(node, s.Reorder) and node.inserted:
        kind, value = "insert", instance.pick(node, len(node.body) + 1, assignment)
        text = f"after {value} statements"
    elif isinstance(node, s.Reorder):
        size = len(split_reorder(node)[1])
        order = [(k + offset) % size for k, offset in enumerate(instance.numbers(node, assignment))]
        kind, value, text = "reorder", list(order), "statements " + ", ".join(str(k + 1) for k in order)
    elif not isinstance(node, s.Hole):
        kind = "minrepeat" if isinstance(node, s.Repeat) else "mask"
    return Hole(node.at.position, kind, value, text, str(instance))


def _spelling(option: s.Expr, number: int) -> str:
    if isinstance(option, s.Name):
        return option.symbol.name
    if isinstance(option, s.Literal):
        return str(option.value)
    first, last = option.first, option.last
    is_plain = first.source is last.source and 0 <= last.offset - first.offset < 60
    text = first.source.text[first.offset : last.offset + len(last.text)] if is_plain else ""
    return " ".join(text.split()) or f"alternative {number + 1}"
