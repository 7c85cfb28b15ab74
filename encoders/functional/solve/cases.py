"""Case splits on disjunctions. "y is a or y is b, and ..." has no definition of y, but each of its cases has."""

from __future__ import annotations

from encoders.functional.encode import Part, Solution, first_that_serves
from encoders.functional.solve.reduction import Reduction
from encoders.job import Job
from idsolver.logic.circuit import FALSE, Circuit

_MOST_CASES = 16
_MOST_ALTERNATIVES = 6
_CANDIDATES = 32


def by_cases(part: Part, job: Job) -> Solution | None:
    """None unless a few splits leave only cases that definitions solve."""
    circuit = part.circuit
    answers: list[tuple[int, dict[int, int]]] = []
    waiting: list[tuple[int, dict[int, int]]] = [(part.holds, {})]
    tried = 0
    while waiting:
        holds, known = waiting.pop()
        unknowns = [y for y in part.unknowns if y not in known]
        cases = _cases(circuit, holds, len(unknowns))
        tried += len(cases)
        if not cases or tried > _MOST_CASES:
            return None
        for case in cases:
            reduction = Reduction(circuit, case, unknowns, job.budget)
            reduction.run(thorough=False)
            (waiting if reduction.unknowns else answers).append((reduction.holds, known | reduction.functions))
    return first_that_serves(circuit, [(served, [known[y] for y in part.unknowns]) for served, known in answers])


def _cases(circuit: Circuit, holds: int, unknowns: int) -> list[int]:
    """The relation under each alternative of a disjunction, if one has alternatives that say much about them."""
    factors = circuit.conjuncts(holds)
    best: tuple[int, int, list[int]] = (unknowns // 2, FALSE, [])
    for factor in sorted(factors, reverse=True)[:_CANDIDATES]:
        alternatives = [literal ^ 1 for literal in circuit.conjuncts(factor ^ 1)]
        if 1 < len(alternatives) <= _MOST_ALTERNATIVES:
            best = max(best, (sum(len(circuit.conjuncts(x)) for x in alternatives), factor, alternatives))
    rest = circuit.all_(factor for factor in factors if factor != best[1])
    return [circuit.and_(rest, alternative) for alternative in best[2]]
