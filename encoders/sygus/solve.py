"""Decides one check-sat, as a query of up to three blocks."""

from __future__ import annotations

from collections.abc import Mapping

from encoders.job import Job
from encoders.sygus.check.strategy import check_strategy
from encoders.sygus.encode import Prefixed
from encoders.toolbox.queries import Meaning, described
from encoders.words.blasting import Blaster
from encoders.words.term import Term, variables
from idsolver.calculus.options import Options
from idsolver.logic.circuit import FALSE
from idsolver.logic.formula import Formula
from idsolver.three_blocks import ThreeBlockQuery


class Decision:
    """The verdict on a formula, with its model and its check. `fixed` has values for some outermost variables."""

    def __init__(self, formula: Prefixed, job: Job, fixed: Mapping[Term, int]) -> None:
        self._formula, self._job = formula, job
        blaster = self._blaster = Blaster(formula.matrix.words, spend=job.budget.check)
        blocks = [[each for each in block if each not in fixed] for block in formula[:3]]
        # Rewriting may leave a variable of another scope in a term whose value does not depend on it.
        for each in set(variables([formula.matrix])).difference(*blocks):
            blaster.bind(each, [fixed.get(each, FALSE) >> k & 1 for k in range(each.width)])
        self._blocks = [[bit for each in block for bit in blaster.bits(each)] for block in blocks]
        self._names = {
            x: f"{v.name} bit {k}" for b in blocks for v in b if v.name for k, x in enumerate(blaster.bits(v))
        }
        self._matrix = blaster.literal(formula.matrix)
        outer, middle, inner = self._blocks
        self.query = ThreeBlockQuery(blaster.circuit, outer, middle, inner, Options(seed=job.seed))
        for conjunct in blaster.circuit.conjuncts(self._matrix):
            self.query.require(conjunct)
        self._is_true = self.query.solve(job.budget)
        self.is_sat = self._is_true != formula.is_negated
        self._functions = self.query.functions() if self._is_true else {}

    def value(self, constant: Term) -> int:
        """A constant's value after "sat". One that nothing reads is 0."""
        is_read = not self._formula.is_negated and constant in self._formula.outer
        return self._blaster.value(constant, self._functions.get) if is_read else 0

    def check(self, model: Mapping[Term, int]) -> None:
        """Raises `CheckFailed` unless the verdict holds. After "sat", the constants have the values of `model`."""
        circuit, (outer, middle, _) = self._blaster.circuit, self._blocks
        if not self._is_true:
            check_strategy(circuit, self._matrix, self.query.counter_moves(), outer, self._job)
            return
        given = {bit: value >> k & 1 for x, value in model.items() for k, bit in enumerate(self._blaster.bits(x))}
        check_strategy(circuit, self._matrix ^ 1, [self._functions | given], middle, self._job)

    def formula(self) -> Formula:
        verdicts = ("the script's answer is sat", "its answer is unsat")[:: -1 if self._formula.is_negated else 1]
        asks = "do the assertions fail?" if self._formula.is_negated else "can the assertions hold?"
        return described(self.query, self._names, Meaning(asks, *verdicts), self._is_true)
