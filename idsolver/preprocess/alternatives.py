"""Case splits on disjunctions. "y is a or y is b, and ..." has no definition of y, but each of its cases has."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.calculus.domain import Case, join
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.preprocess.definitions import Reduction
from idsolver.preprocess.parts import Part, Solution


def by_cases(part: Part, budget: Budget) -> Solution | None:
    """None unless a few splits leave only cases that definitions solve."""
    circuit = part.circuit
    answers: list[tuple[int, dict[int, int]]] = []
    waiting: list[tuple[int, dict[int, int]]] = [(part.holds, {})]
    tried = 0
    while waiting:
        holds, known = waiting.pop()
        unknowns = [y for y in part.unknowns if y not in known]
        narrower = _cases(circuit, holds, len(unknowns))
        tried += len(narrower)
        if not narrower or tried > tuning.ALTERNATIVE_CASES:
            return None
        for case in narrower:
            reduction = Reduction(circuit, case, unknowns, budget)
            reduction.run(thorough=False)
            (waiting if reduction.unknowns else answers).append((reduction.holds, known | reduction.functions))
    cases = [Case([served], [known[y] for y in part.unknowns]) for served, known in answers]
    return Solution(circuit, join(circuit, cases, len(part.unknowns)))


def _cases(circuit: Circuit, holds: int, unknowns: int) -> list[int]:
    """The relation under each alternative of a disjunction whose alternatives have many conjuncts."""
    factors = circuit.conjuncts(holds)
    best: tuple[int, int, list[int]] = (unknowns // 2, FALSE, [])
    for factor in sorted(factors, reverse=True)[: tuning.SPLIT_DISJUNCTIONS]:
        alternatives = [literal ^ 1 for literal in circuit.conjuncts(factor ^ 1)]
        if 1 < len(alternatives) <= tuning.MOST_ALTERNATIVES:
            best = max(best, (sum(len(circuit.conjuncts(x)) for x in alternatives), factor, alternatives))
    rest = circuit.all_(factor for factor in factors if factor != best[1])
    return [circuit.and_(rest, alternative) for alternative in best[2]]
