"""Shares the effort between learning and refinement, which narrow one domain and fill one list of cases."""

from __future__ import annotations

from typing import Final

from idsolver.context import Context
from idsolver.domain import Case, Domain, join
from idsolver.matrix import Matrix
from idsolver.refinement import Answers
from idsolver.search import CLOSED, CONFLICT, SAT, UNSAT, Search

_SAT_SLICE: Final = 3000
_STEP: Final = 50


class Engine:
    """Effort is counted in propagations and the like, never in time, so that runs repeat."""

    def __init__(self, matrix: Matrix, context: Context) -> None:
        self.matrix = matrix
        self.restrictions: list[list[int]] = []
        self.refutation: dict[int, bool] = {}
        self.search: Search | None = None
        self.cases: list[Case] = []
        self.outdated = False
        """Whether clauses have come since the first of the cases."""
        self._context = context
        self._answers = Answers(matrix, context)
        self._open = Domain(matrix.circuit, context)
        self._solved = False
        self._refining = self._learning = self._cubing = 0

    def effort(self) -> int:
        return self._refining + self._learning

    def restrict(self, clause: list[int]) -> None:
        self.restrictions.append(clause)
        self._open.add(clause)
        if self.search is not None:
            self.search.resume()
            self.search.restrict(clause)

    def require(self, clause: list[int]) -> None:
        """Outdated cases only hide assignments, so they stay for as long as refutations turn up without those."""
        self.matrix.add(clause)
        self.search = None
        self.outdated = bool(self.cases)
        self._solved = False
        self._refining = self._learning = self._cubing = 0

    def functions(self) -> list[int]:
        return join(self.matrix.circuit, self.cases, len(self.matrix.exists))

    def solve(self, effort: int = -1) -> bool | None:
        """The verdict, or None once `effort` is spent since the last new clause."""
        options = self._context.options
        while not self._solved:
            if 0 <= effort <= self.effort():
                return None
            self._context.check()
            # An easy query should be over before the search has cost anything.
            start = 0 if self.search is not None else self.start_effort()
            if options.learning and (not options.refinement or self._learning + start <= self._refining):
                going = self._learn()
            else:
                going = self._refine()
            if not going:
                return False
        return True

    def start_effort(self) -> int:
        """What a pass over the matrix as CNF costs."""
        return self._context.tuning.effort_per_gate * (len(self.matrix.gates) + len(self.matrix.clauses))

    def inductive_refinement(self, case: Case) -> None:
        self._add(case)
        context = self._context
        context.statistics.refinements += 1
        if context.trace is not None:
            context.trace("InductiveRefinement", f"χ loses {context.shown(case.conditions) or 'everything'}")

    def failed(self, assignment: dict[int, bool]) -> None:
        self.refutation = assignment
        context = self._context
        if context.trace is not None:
            context.trace("Failed", f"x = {context.shown([x if value else x ^ 1 for x, value in assignment.items()])}")

    def _refine(self) -> bool:
        """Refine at any assignment that is left. False if it has no answer."""
        before = self._open.effort() + self._answers.effort()
        found = self._open.attempt([], _SAT_SLICE)
        if found is True:
            sat = self._open.sat
            if not self._answers.find([2 * leaf + (0 if sat.value(2 * leaf) else 1) for leaf in self.matrix.leaves]):
                self.failed({literal: sat.value(literal) for literal in self.matrix.forall})
                return False
            self.inductive_refinement(self._answers.copy(self._answers.values()))
        self._refining += _STEP + self._open.effort() + self._answers.effort() - before
        if found is False and self.outdated:
            self._forget_cases()
        elif found is False:
            self._solved = True
            if self._context.trace is not None:
                self._context.trace("Sat", "χ is empty")
        return True

    def _learn(self) -> bool:
        """Search on to the next conflict. False if the formula is."""
        if self.search is None:
            if self.outdated:
                self._forget_cases()
            self._learning += self.start_effort()
            self.search = Search(self.matrix, self.restrictions, self._context)
        search = self.search
        before = search.effort()
        status = search.step()
        self._learning += _STEP + search.effort() - before
        if status == UNSAT:
            self.refutation = search.assignment()
            search.resume()
            return False
        if status in (SAT, CLOSED):
            self._add(search.case)
            self._solved = status == SAT
        elif status == CONFLICT and self._context.options.refinement and 3 * self._cubing <= self._learning:
            return self._refine_conflict(search)
        return True

    def _refine_conflict(self, search: Search) -> bool:
        before = self._answers.effort()
        if not self._answers.find(search.leaf_literals()):
            self.failed(search.assignment())
            search.resume()
            return False
        case = self._answers.cube()
        self._add_to(search, case)
        spent = self._answers.effort() - before
        self._cubing += spent
        self._learning += spent
        return True

    def _add_to(self, search: Search, case: Case) -> None:
        search.restrict([condition ^ 1 for condition in case.conditions])
        self.inductive_refinement(case)

    def _add(self, case: Case) -> None:
        self.cases.append(case)
        self._open.exclude(case)

    def _forget_cases(self) -> None:
        self.cases, self.outdated = [], False
        self._open = Domain(self.matrix.circuit, self._context)
        for clause in self.restrictions:
            self._open.add(clause)
