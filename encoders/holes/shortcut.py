"""Proofs of a candidate that SAT solving is poor at, such as those about products.

Once the constants have values, rewriting may show that the requirements hold, or the inputs may be few enough to try.
"""

from __future__ import annotations

from collections.abc import Mapping

from encoders.holes import tuning
from encoders.holes.problem import Problem
from encoders.job import Job
from encoders.toolbox.miter import satisfy
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.term import Term, variables

REWRITING, SIMULATION = "rewriting", "simulation"


def proving_method(problem: Problem, values: Mapping[Term, int], job: Job) -> str | None:
    """The name of the method that shows that these values pass, if either does."""
    words = Words()
    mapping = {constant: words.constant(value, constant.width) for constant, value in values.items()}
    holds = words.all_(words.substitute(map(problem.assumed, problem.requirements), mapping))
    if holds is words.true:
        return REWRITING
    if sum(each.width for each in variables([holds])) > tuning.SIMULATED_BITS:
        return None
    blaster = Blaster(words)
    return SIMULATION if satisfy(blaster.circuit, blaster.literal(holds) ^ 1, job) is None else None
