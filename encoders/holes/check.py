"""Checks both verdicts on a problem with holes by SAT calls that share no table and no query with the search."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from encoders.holes.problem import Function, Problem, Solution
from encoders.holes.tables import calls_under
from encoders.job import Job
from encoders.toolbox.miter import satisfy
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed
from idsolver.logic.circuit import TRUE, Circuit
from idsolver.logic.sat import Sat


def check_solution(problem: Problem, solution: Solution, job: Job) -> None:
    """Raises `CheckFailed` unless all requirements hold. For a problem that is all terms, with no gates put in."""
    words = Words()
    mapping = {constant: words.constant(value, constant.width) for constant, value in solution.values.items()}
    for call in problem.calls:
        given = dict(zip(call.function.parameters, words.substitute(call.arguments, mapping), strict=True))
        mapping.update(zip(call.results, words.substitute(solution.bodies[call.function], given), strict=True))
    holds, blaster = words.all_(words.substitute(map(problem.assumed, problem.requirements), mapping)), Blaster(words)
    if satisfy(blaster.circuit, blaster.literal(holds) ^ 1, job) is not None:
        raise CheckFailed("a requirement fails under the solution that was found")


def check_no_solution(
    problem: Problem,
    examples: Iterable[tuple[Term, Mapping[int, int]]],
    strategy: Mapping[int, int] | None,
    budget: Budget,
    among: int = TRUE,
) -> None:
    """Raises `CheckFailed` unless every choice of the holes fails one of the examples: a requirement and an input.

    A `strategy`, as in `Refutation`, is one more input, for all requirements. Each call has results of its own, which
    are equal where the arguments are (Ackermann's reduction). Only values of the constants that make the literal
    `among` true are considered.
    """
    source, circuit, constants = problem.circuit, Circuit(), problem.bits(problem.constants)
    shared = dict(zip(constants, circuit.inputs(len(constants)), strict=True))
    runs = [(requirement, dict(inputs)) for requirement, inputs in examples]
    if strategy is not None:
        inputs = dict(zip(strategy, circuit.copy(source, strategy.values(), dict(shared)), strict=True))
        runs += [(requirement, inputs) for requirement in problem.requirements]
    sat, seen = Sat(circuit, budget), dict[Function, dict[tuple[int, ...], list[int]]]()
    sat.add(circuit.copy(source, [among], dict(shared)))
    for requirement, inputs in runs:
        mapping, failure = shared | inputs, problem.failure(requirement)
        for call in calls_under(problem, failure):
            earlier, results = seen.setdefault(call.function, {}), problem.bits(call.results)
            key = tuple(circuit.copy(source, problem.argument_bits(call), mapping))
            if key not in earlier:
                fresh = circuit.inputs(len(results))
                for other, theirs in earlier.items():
                    if is_same := circuit.all_(map(circuit.iff, key, other)):
                        sat.add([is_same ^ 1, circuit.all_(map(circuit.iff, fresh, theirs))])
                earlier[key] = fresh
            mapping.update(zip(results, earlier[key], strict=True))
        sat.add([circuit.copy(source, [failure], mapping)[0] ^ 1])
    if sat.solve():
        raise CheckFailed("the search found no solution, but some hole values pass the inputs that should show it")
