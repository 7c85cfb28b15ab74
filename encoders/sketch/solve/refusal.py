"""Why a sketch has no solution: a few inputs and asserts that show it, and the flags that would give one."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from encoders.holes.explanation import Counterexample, Refutation
from encoders.job import Job
from encoders.sketch import tuning
from encoders.sketch.decode.explanation import Conflict, failure_of, hole_of
from encoders.sketch.encode.encoding import Space
from encoders.sketch.encode.problem import SketchProblem
from encoders.sketch.encode.state import Check
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import flag
from encoders.sketch.read.program import Program
from encoders.sketch.solve.preferences import decide
from encoders.sketch.solve.search import Finding
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError, LimitReached
from idsolver.logic.circuit import FALSE


def refutation_of(finding: Finding, budget: Budget) -> Refutation:
    problem = finding.problem
    # An input that no bound cuts short says more.
    is_cut = problem.circuit.any_(check.fails for each in problem.encodings for check in each.checks if check.bound)
    return Refutation(finding.search, budget, problem.blaster.term([is_cut ^ 1]))


def conflict_of(problem: SketchProblem, refutation: Refutation, budget: Budget) -> Conflict:
    """Examples and failures of which none can be left out, as far as the budget goes to find that out."""
    needed = [each for each in refutation.needed(budget) if each.requirement in problem.sources]
    is_enough = refutation.strategy is None
    needed = needed if is_enough else needed[: tuning.MOST_SHOWN // 4]
    inputs = [
        encoding.input_of(obligation, refutation.valuation(each))
        for each in needed
        for encoding, obligation in [problem.sources[each.requirement]]
    ]
    groups = _failing(problem, refutation, needed)
    # Bounds are left out first, so that one is blamed only if it has to be.
    order = sorted((check for check in groups if groups[check] != FALSE), key=lambda check: check.bound is not None)[
        ::-1
    ]
    if is_enough:
        valid = problem.bits(sorted(problem.restrictions, key=lambda term: term.index))
        order = refutation.conflict({check: groups[check] ^ 1 for check in order}, budget, valid)
    failures = sorted(map(failure_of, order), key=lambda failure: failure.position)
    return Conflict([each.example for each in inputs], failures, is_enough)


def _failing(problem: SketchProblem, refutation: Refutation, examples: list[Counterexample]) -> dict[Check, int]:
    """For each check, the holes with which it fails on one of the examples."""
    circuit, groups = problem.circuit, defaultdict[Check, int](lambda: FALSE)
    for example in examples:
        # What a run does after a bound has cut it short means nothing.
        cut, checks = FALSE, problem.sources[example.requirement][1].checks
        for check, literal in zip(checks, refutation.at(example, [check.fails for check in checks]), strict=True):
            place = check._replace(fails=FALSE)
            groups[place] = circuit.or_(groups[place], circuit.and_(literal, cut ^ 1))
            cut = circuit.or_(cut, literal) if check.bound else cut
    return groups


def wider_holes(problem: SketchProblem, job: Job) -> str:
    """A sentence on the solution that wider holes or a wider `minimize` give, if one is quickly found."""
    places = [place for encoding in problem.encodings for place in encoding.run.holes]
    if not any(_bound_of(instance.unknowns[node].type, node) for instance, node in places):
        return ""
    try:
        budget = job.budget.within(job.budget.remaining() / 2, effort=tuning.HINT_EFFORT)
        return _with_wider_holes(problem.encoding.space.program, job, budget)
    except (InputError, LimitReached):
        return ""


def _with_wider_holes(program: Program, job: Job, budget: Budget) -> str:
    old = program.bounds
    for bits in [bits for bits in tuning.WIDER_HOLES if bits > min(old.cbits, old.mbits)]:
        wider = {"cbits": max(bits, old.cbits), "mbits": max(bits, old.mbits)}
        other = Program(program.source, replace(program.settings, bounds={**program.settings.bounds, **wider}))
        solution = decide(Space(other), replace(job, budget=budget)).finding.solution
        if solution is None:
            continue
        needed, values = dict[str, int](), []
        for instance, node in {place: None for run in solution.runs for place in run.run.holes}:
            name = _bound_of(instance.unknowns[node].type, node)
            size = max(instance.numbers(node, solution.assignment), default=0).bit_length()
            if name and size > getattr(old, name):
                needed[name] = max(size, needed.get(name, 0))
                hole = hole_of(instance, node, solution.assignment, True)
                values += [f"{hole.text} at {hole.position}"] * (name == "cbits")
        flags = " ".join(f"{flag(name)} {size}" for name, size in needed.items())
        shown = f", with {' and '.join(values[: tuning.MOST_SHOWN // 4])}" * bool(values)
        return f"There is a solution under {flags}{shown}." * bool(needed)
    return ""


def _bound_of(type_: s.Type, node: s.Node) -> str | None:
    """The field of `Bounds` that gives a hole its width."""
    if isinstance(node, s.Simple):
        return "mbits"
    return "cbits" if isinstance(node, s.Hole) and node.width is None and type_.base == "int" else None
