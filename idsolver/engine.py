"""Shares the effort between learning and refinement, until one of them has emptied the domain."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.base.trace import Rule
from idsolver.calculus.context import Context
from idsolver.calculus.domain import Case, Domain, join
from idsolver.calculus.matrix import Matrix
from idsolver.calculus.search import CLOSED, CONFLICT, SAT, UNSAT, Search
from idsolver.proof.hints import Hints
from idsolver.refinement.answers import Answers
from idsolver.refinement.following import Following
from idsolver.refinement.lean import LeanAnswers
from idsolver.refinement.small import SmallAnswers
from idsolver.refinement.sparse import make_sparse


class Engine:
    """Effort is counted in propagations and the like, never in time, so that runs repeat.

    χ is the domain: the universal assignments that still need an answer. Refinement excludes assignments from it by
    a copy of the matrix under some functions, as CEGIS does. Such copies would slow down each conflict check of the
    search, so refinement has a χ of its own, and the search's χ loses only cubes and closed cases. A χ that is too
    wide costs work, never soundness.
    """

    def __init__(self, matrix: Matrix, context: Context, where_possible: bool = False) -> None:
        """With `where_possible`, an assignment that has no answer leaves χ instead of refuting the query."""
        self.matrix = matrix
        self._where_possible = where_possible
        self._in_domain = 0
        self.restrictions: list[list[int]] = []
        self.refutation: dict[int, bool] = {}
        self.search: Search | None = None
        self.domain = Domain(matrix.circuit, context)
        self.outdated = False
        """Whether clauses have come since the first case of `domain`."""
        self._context = context
        self._answers = Answers(matrix, context)
        self._following: Following | None = None
        self._lean: LeanAnswers | None = None
        self._small: SmallAnswers | None = None
        self._cases: list[Case] = []
        self._adopted: Hints | None = None
        self._assumed: list[int] = []
        self._verdict: bool | None = None
        self._learning = self._refining = self._on_cubes = self._on_functions = self._on_lean = 0

    def restrict(self, clause: list[int]) -> None:
        self.restrictions.append(clause)
        self.domain.add(clause)
        if self._lean is not None:
            self._lean.domain.add(clause)
        if self.search is not None:
            self.search.resume()
            self.search.restrict(clause)

    def require(self, clause: list[int]) -> None:
        """Add a clause to the matrix. The functions of refinement's cases may violate it, so they are outdated.

        Their assignments stay excluded from χ for now: a refutation that is found elsewhere in χ is still valid.
        Only when χ runs empty does `_update_cases` check them against the new clauses.
        """
        self.matrix.add(clause)
        self.search = self._following = self._lean = self._verdict = None
        self.outdated = bool(self.domain.cases)
        self._learning = self._refining = self._on_cubes = self._on_functions = self._on_lean = 0

    def assume(self, literals: list[int]) -> None:
        """Solve under these literals of universals, in place of earlier ones. Refinements hold without, so stay."""
        self._assumed = literals
        self.search = self._lean = self._verdict = None
        self._learning = self._refining = self._on_cubes = self._on_functions = self._on_lean = 0

    def adopt(self, cases: list[Case], refutation: dict[int, bool] | None, hints: Hints | None) -> None:
        """Take an answer that was found elsewhere."""
        self._cases, self.refutation, self._verdict = cases, refutation or {}, refutation is None
        self._adopted = hints

    def functions(self) -> list[int]:
        return join(self.matrix.circuit, self._cases, len(self.matrix.exists))

    def hints(self) -> Hints | None:
        """Lemmas for the certificate check, if the answer joins several refinements that were hard to find."""
        is_hard = self._small is not None or self.domain.sat.effort() >= tuning.HINTED_EFFORT
        if self._cases is not self.domain.cases or len(self._cases) < 2 or not (is_hard and tuning.CHECK_HINTS):
            return self._adopted
        circuit, clauses, functions = self.matrix.circuit, self.matrix.clauses, self.functions()
        joined = dict(zip(self.matrix.exists, functions, strict=True))
        return Hints(
            [circuit.any_(clause) ^ 1 for clause in self.restrictions],
            [circuit.all_(case.conditions) for case in self._cases],
            circuit.copy(circuit, [circuit.any_(clause) for clause in clauses], joined),
            functions,
        )

    def solve(self, effort: int = -1) -> bool | None:
        """The verdict, or None once `effort` is spent since the last new clause."""
        self._verdict = self._verdict or None
        while self._verdict is None and not 0 <= effort <= self._learning + self._refining:
            self._context.check()
            before, total = self._answers.effort(), self._learning + self._refining
            if self._lean_is_due():
                self._on_lean += tuning.STEP_EFFORT + self._refine_leanly()
            elif self._learning_is_due():
                self._learning += tuning.STEP_EFFORT + self._learn() + self._answers.effort() - before
            else:
                self._refining += tuning.STEP_EFFORT + self._refine() + self._answers.effort() - before
            self._context.budget.spend(self._learning + self._refining - total)
        return self._verdict

    def start_effort(self) -> int:
        """What a pass over the matrix as CNF costs."""
        return self._context.tuning.effort_per_gate * (len(self.matrix.gates) + len(self.matrix.clauses))

    def inductive_refinement(self, case: Case, owner: Search | Domain) -> None:
        """Narrow the search's χ, or that of a kind of refinement."""
        owner.exclude(case)
        context = self._context
        context.statistics.refinements += 1
        if context.trace is not None:
            context.trace(Rule.INDUCTIVE_REFINEMENT, f"χ loses {context.shown(case.conditions) or 'everything'}")

    def failed(self, assignment: dict[int, bool]) -> None:
        if self._where_possible:
            self.restrict([literal ^ 1 for literal in self._answers.unanswerable()])
        else:
            self.refutation, self._verdict = assignment, False
        context = self._context
        if context.trace is not None:
            context.trace(
                Rule.FAILED, f"x = {context.shown([x if value else x ^ 1 for x, value in assignment.items()])}"
            )

    def _learning_is_due(self) -> bool:
        options = self._context.options
        if not (options.learning and options.refinement):
            return options.learning
        # An easy query is over before the search has cost anything.
        spent = self._learning + (self.start_effort() if self.search is None else 0)
        share = self._context.tuning.refinement_share * (
            tuning.FEW_EXISTENTIALS_SHARE if len(self.matrix.exists) <= tuning.FEW_EXISTENTIALS else 1
        )
        # Learning wins early or seldom, so its share falls as it goes on.
        return spent * share * (1 + self._learning / tuning.EASY_EFFORT) <= self._refining

    def _lean_is_due(self) -> bool:
        options, own, others = self._context.options, self._context.tuning, self._learning + self._refining
        if not (tuning.LEAN_ANSWERS and options.learning and options.refinement):
            return False
        if self._lean is None:
            return others > own.lean_delay + tuning.LEAN_DELAY_PASSES * self.start_effort()
        # Short cubes do not always lead to an answer. Unless they are tiny, lean answers get their large share only
        # once the other methods have had the effort of an easy query.
        wait = own.lean_delay if self._lean.is_very_promising() else tuning.EASY_EFFORT
        earned = own.lean_share * (others - wait) if self._lean.is_promising() else 0
        return self._on_lean < max(earned, own.probing_share * others)

    def _refine_leanly(self) -> int:
        """One refinement by a lean answer. It may see only part of the matrix, so it never refutes the query."""
        lean = self._lean = self._lean or LeanAnswers(self.matrix, self.restrictions, self._context)
        before = lean.effort()
        found = lean.domain.attempt(self._assumed)
        case = lean.answer() if found else None
        if case is not None:
            self.inductive_refinement(case, lean.domain)
        elif found is False:
            self._emptied(lean.domain)
        return lean.effort() - before

    def _refine(self) -> int:
        """Refine at any assignment that is left, and return the effort outside `Answers`."""
        if self._small_is_due():
            self._start_small()
        domain, effort = self.domain, -self.domain.effort()
        if self._where_possible:
            self._look_where_possible()
        found = domain.attempt(self._assumed)
        if found is True:
            sat = domain.sat
            if self._where_possible:
                self._answers.solution = sat
            leaves = [] if self._where_possible else sat.holding(self.matrix.leaves)
            if self._where_possible or self._answers.find(leaves):
                effort -= self._on_generalising()
                self.inductive_refinement(self._answers.copy(self._chosen_answer(leaves)), domain)
                effort += self._on_generalising()
            else:
                self.failed({literal: sat.value(literal) for literal in self.matrix.forall})
        elif found is False and self.outdated:
            self._update_cases()
        elif found is False:
            self._emptied(domain)
        return effort + domain.effort()

    def _small_is_due(self) -> bool:
        """An easy query is over before small answers would pay, and so is one that functions decide."""
        if self._small is not None or self._where_possible or len(self.matrix.exists) > tuning.POOL_EXISTENTIALS:
            return False
        return tuning.SMALL_ANSWERS and self._refining > self._context.tuning.small_delay + self.start_effort()

    def _start_small(self) -> None:
        """Begin refinement again: the large copies so far would slow down every later SAT call."""
        self._small, self.outdated = SmallAnswers(self.matrix), False
        self.domain = Domain(self.matrix.circuit, self._context, hard_calls=True)
        for clause in self.restrictions:
            self.domain.add(clause)

    def _chosen_answer(self, leaves: list[int]) -> list[int]:
        """What the free existentials are in the next copy, given a solution at these literals of the leaves."""
        solution, first_effort = self._answers.solution, self._context.tuning.sparse_effort
        # Sparse answers make the search for assignments easier, so they get what that costs beyond answering.
        spare = first_effort + self.domain.effort() - solution.effort()
        if (first_effort or self._small) and spare > 0:
            make_sparse(solution, leaves, self.matrix, self._context, spare)
        return self._small.choose(leaves, self._answers.values()) if self._small else self._generalised_answer()

    def _on_generalising(self) -> int:
        return self._on_functions + (self._small.work if self._small else 0)

    def _look_where_possible(self) -> None:
        """Add φ to refinement's χ. Each model is then a universal assignment that has an answer, with that answer."""
        for clause in self.matrix.clauses[self._in_domain :]:
            self.domain.add(clause)
        self._in_domain = len(self.matrix.clauses)
        # Answers that are far apart serve more assignments between them.
        self.domain.sat.prefer([y ^ self._context.random.getrandbits(1) for y in self.matrix.exists])

    def _emptied(self, domain: Domain) -> None:
        self._cases, self._verdict = domain.cases, True
        if self._context.trace is not None:
            self._context.trace(Rule.SAT, "χ is empty")

    def _update_cases(self) -> None:
        """Narrow each case to where its functions satisfy the new clauses too. Too many are dropped instead."""
        cases = self.domain.cases if len(self.domain.cases) <= tuning.CASES_KEPT else []
        self.domain.reopen(self.restrictions, keep_gates=bool(cases))
        for case in cases:
            self.domain.exclude(self._answers.extend(case))
        self.outdated, self._in_domain = False, 0

    def _generalised_answer(self) -> list[int]:
        """Values for the free existentials: functions that generalise the last solution, or else its constants.

        Functions either end a run within a few refinements or are no better than constants, so their effort is capped.
        """
        start = self.start_effort()
        allowed = tuning.FUNCTION_PASSES * start + self._refining // tuning.FUNCTION_SHARE
        if not tuning.FUNCTION_ANSWERS or self._refining < start or self._on_functions > allowed:
            return self._answers.values()
        if self._following is None:
            self._following = Following(self.matrix)
            self._on_functions += start
        before = self._following.trail.work
        top_down = self._context.random.random() < tuning.TOP_DOWN_SHARE
        functions = self._following.functions(self._answers.solution, top_down)
        self._on_functions += 2 * (self._following.trail.work - before)
        return functions

    def _learn(self) -> int:
        """Search on to the next conflict, and return the effort outside `Answers`."""
        if self.search is None:
            self.search = Search(self.matrix, self.restrictions + [[x] for x in self._assumed], self._context)
            return self.start_effort()
        search = self.search
        before = search.effort()
        status = search.step()
        if status == UNSAT and self._where_possible:
            self._refine_at_conflict(search)
        elif status == UNSAT:
            self.refutation, self._verdict = search.assignment(), False
        elif status == SAT:
            self._cases, self._verdict = search.domain.cases, True
        elif status == CLOSED and self._context.options.refinement:
            self.domain.exclude(self._answers.copy(search.domain.cases[-1].functions))
        elif (
            status == CONFLICT
            and self._context.options.refinement
            and tuning.CUBE_SHARE * self._on_cubes <= self._learning
        ):
            self._refine_at_conflict(search)
        if self._verdict is False:
            search.resume()
        return search.effort() - before

    def _refine_at_conflict(self, search: Search) -> None:
        before = self._answers.effort()
        if self._answers.find(search.leaf_literals()):
            self.inductive_refinement(self._answers.cube(), search)
        else:
            self.failed(search.assignment())
        self._on_cubes += self._answers.effort() - before
