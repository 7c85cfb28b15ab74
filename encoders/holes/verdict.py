"""Why a problem that is all terms has no solution, checked, whichever way the search found that out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from encoders.holes import tuning
from encoders.holes.check import check_no_solution
from encoders.holes.explanation import Refutation
from encoders.holes.search import Search
from encoders.job import Job
from encoders.toolbox.effort import try_within
from encoders.words.term import Term, variables
from idsolver.base.budget import Budget


class NoSolution(NamedTuple):
    inputs: Sequence[Mapping[Term, int]]
    """All choices of the holes fail on one of these. It is empty if no input matters, or if `needs_many`."""
    blames_grammar: bool
    """Functions outside the grammars may pass."""
    needs_many: bool = False
    """Too many inputs were needed, so the proof has a failing input as a function of the holes."""


def why_none(search: Search, job: Job, is_shown: bool = True) -> NoSolution:
    """The checked reason why the search found no solution. Its inputs are minimised only if it `is_shown`."""
    derivation = search.derivation
    if derivation is not None and derivation.exhausted is not None:
        from encoders.holes.deriving.closure import check_closure

        part, samples = derivation.exhausted
        inputs = [{each: int(values[k]) for each, values in samples.values.items()} for k in range(samples.count)]
        if job.check:
            check_closure(part, inputs, job.budget)
        return NoSolution([each for each in inputs if each], True)
    decider = (derivation and derivation.unrolled) or search
    problem, refutation = decider.problem, Refutation(decider, job.budget)
    needed = try_within(job.budget, refutation.needed, tuning.EFFORT_ON_EXAMPLES) if is_shown else None
    examples = needed or refutation.examples
    if job.check:
        check_no_solution(problem, [each[:2] for each in examples], refutation.strategy, job.budget)
    if refutation.strategy is not None:
        return NoSolution([], decider is not search, needs_many=True)
    arguments = [each for call in problem.calls for each in call.arguments]
    read = set(variables([*problem.requirements, *problem.assumptions, *arguments]))
    found = {
        tuple((x, problem.blaster.value(x, each.inputs.get)) for x in problem.inputs if x in read): None
        for each in examples
    }
    return NoSolution([dict(each) for each in found if each], decider is not search)


def check_least_cost(search: Search, budget: Budget, better: int | None = None) -> None:
    """After a solution within no grammar: raises `CheckFailed` if there is a better one.

    `better` is a literal over the constants that says what that means, by default as the search had it.
    """
    if search.problem.costs and search.posed is not None and search.derivation is None:
        refutation = Refutation(search, budget)
        examples = [each[:2] for each in refutation.examples]
        among = search.posed.better if better is None else better
        check_no_solution(search.problem, examples, refutation.strategy, budget, among)


def explained(why: NoSolution, rows: Sequence[Mapping[str, str]], holes: str) -> str:
    """`rows` has the inputs as they are to be shown, and `holes` says what there was to choose."""
    what = f"every choice of {holes}{' that the grammar allows' * why.blames_grammar} fails"
    if why.needs_many:
        return f"{what} on some input; over {tuning.MOST_EXAMPLES} inputs are needed to show that"
    lines = [", ".join(f"{name} = {value}" for name, value in row.items()) for row in rows[: tuning.SHOWN_EXAMPLES]]
    lines += [f"and {len(rows) - len(lines)} more"] * (len(rows) > len(lines))
    where = f" on {'this input' if len(rows) == 1 else 'one of these inputs'}:" * bool(rows)
    return "\n  ".join([what + where, *lines])
