"""The query ∀ holes ∃ inputs. a requirement fails.

If it is false, the values that refute it pass on all inputs, and the solver's refinements are counterexample-guided
synthesis (CEGIS). If it is true, there is no solution.
"""

from __future__ import annotations

from typing import NamedTuple

from encoders.holes import tuning
from encoders.holes.problem import Problem, Solution
from encoders.holes.tables import Tables, calls_under
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.base.tuning import Tuning
from idsolver.calculus.context import Context
from idsolver.calculus.options import Options
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.query import Query


class Posed(NamedTuple):
    """A requirement in the query. The literals are over the constants, the tables and the inputs."""

    fails: int
    counts: int
    """Where its calls meet only rows that the tables have. Elsewhere it cannot fail."""
    reads_inputs: bool


class HoleQuery:
    """The query for a problem as it stands. With a `best` solution, it asks for a better one."""

    def __init__(self, tables: Tables, best: Solution | None, options: Options) -> None:
        self.problem, self._tables, self._options = tables.problem, tables, options
        self.requirements: dict[Term, Posed] = {}
        self.tied, self._known = tables.tie()
        """The substitution that looks the results of calls up in the tables."""
        self.learnt: list[list[int]] = []
        """Clauses over the holes that the queries for fewer requirements have shown."""
        self.better = TRUE
        """Where the constants beat the best solution."""
        self._shape, self._best = self._current_shape(), best
        self.holes, self.inputs = self._quantified()
        self._add_requirements()
        self.query = self._new_query()

    def update(self, problem: Problem, best: Solution | None, budget: Budget) -> bool:
        """Take up what the problem has gained. False if what the solver has learnt may no longer hold."""
        if problem is not self.problem or self._shape != self._current_shape() or (self._best and not best):
            return False
        quantified, is_better, self._best = self._quantified(), best is not self._best, best
        is_wider, (self.holes, self.inputs) = quantified != (self.holes, self.inputs), quantified
        new = self._add_requirements()
        if is_wider or any(each.reads_inputs for each in new):
            cases = self.query.remaining(budget).domain.cases
            self.learnt += [[literal ^ 1 for literal in case.conditions] for case in cases]
            self.query = self._new_query()
        else:
            self._restrict(self.query, new, best if is_better else None)
        return True

    def _current_shape(self) -> object:
        return len(self.problem.assumptions), list(self.problem.calls), self._tables.bits()

    def _quantified(self) -> tuple[list[int], list[int]]:
        problem = self.problem
        return problem.bits(problem.constants) + self._tables.bits(), problem.bits(problem.inputs)

    def _add_requirements(self) -> list[Posed]:
        problem, circuit, holes, count = self.problem, self.problem.circuit, set(self.holes), len(self.requirements)
        for requirement in problem.requirements:
            if requirement not in self.requirements:
                failure = problem.failure(requirement)
                counts = circuit.all_([self._known[call] for call in calls_under(problem, failure)])
                fails = circuit.and_(counts, circuit.copy(circuit, [failure], self.tied)[0]) if self.tied else failure
                self.requirements[requirement] = Posed(fails, counts, not holes.issuperset(circuit.support([fails])))
        return list(self.requirements.values())[count:]

    def _new_query(self) -> Query:
        circuit, posed = self.problem.circuit, list(self.requirements.values())
        numbers = Tuning() if self._options.learning else Tuning(sparse_effort=tuning.SPARSE_EFFORT)
        query = Query(circuit, self.holes, self.inputs, context=Context(self._options, numbers))
        query.require(circuit.any_([each.fails for each in posed if each.reads_inputs]))
        for clause in self.learnt:
            query.restrict(*clause)
        self._restrict(query, posed, self._best)
        return query

    def _restrict(self, query: Query, requirements: list[Posed], best: Solution | None) -> None:
        """Narrow the holes by the requirements that read no input, and to where no cost grows and one shrinks."""
        for each in requirements:
            if not each.reads_inputs and each.fails != FALSE:
                query.restrict(each.fails ^ 1)
        if best is None:
            return
        problem, words, smaller, no_larger = self.problem, self.problem.words, [], []
        circuit, literal, values = problem.circuit, problem.blaster.literal, problem.assignment(best.values)
        for cost in problem.costs:
            if values.keys() >= set(circuit.support(problem.blaster.bits(cost))):
                value = problem.blaster.value(cost, lambda bit: circuit.evaluate([bit], values)[0])
                no_larger.append(literal(words.at_most(cost, words.constant(value, cost.width))))
                smaller.append(literal(words.less(cost, words.constant(value, cost.width))))
        self.better = circuit.all_([*no_larger, circuit.any_(smaller)])
        query.restrict(self.better)
