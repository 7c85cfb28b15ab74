"""Shares the effort among the ways to bodies that lie in their grammars, and then looks for smaller ones.

idsolver goes first, on the problem without its grammars: that shows that there is no solution, or gives Skolem
functions to translate. It also solves the unrolled grammars. Enumeration helps, on each part of the problem.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from encoders.holes.deriving import tuning
from encoders.holes.deriving.candidates import ENUMERATION, Exhausted, PartSearch
from encoders.holes.deriving.parts import parts_of
from encoders.holes.deriving.translation import Translator
from encoders.holes.deriving.unrolling import TooLarge, Unrolled
from encoders.holes.grammar import usual_grammar
from encoders.holes.problem import Solution
from encoders.holes.search import Passing, Search, TooManyRows
from encoders.job import IDSOLVER, Job
from encoders.toolbox.effort import try_within
from encoders.toolbox.queries import Meaning, described
from encoders.words.evaluation import evaluate
from encoders.words.term import Term, below, variables
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.formula import Formula
from idsolver.query import Query


class Derivation:
    """For the problem of a search. Only solutions that cost less than `best` count."""

    def __init__(self, search: Search, job: Job, best: Solution | None) -> None:
        problem, self._search = search.problem, search
        self.engine = IDSOLVER
        self.unrolled: Search | None = None
        """The search that decided the problem, if one on the unrolled grammars did."""
        self.exhausted: Exhausted | None = None
        self._problem, self._job, self._best = problem, job, best
        self._is_undecided = True
        """The problem without its grammars is neither decided nor given up."""
        self._passing: Passing | None = None
        self._grammars = {
            each: each.grammar or usual_grammar(problem.words, each.parameters, each.widths[0])
            for each in problem.functions
        }
        self._translators = {function: Translator(grammar) for function, grammar in self._grammars.items()}
        self._values: Mapping[Term, int] | None = None
        self._solution: Solution | None = None
        self._parts: list[PartSearch] = []
        self._trees = self._unrollings()
        self._tree: tuple[Unrolled, Search] | None = None
        terms = below([*problem.requirements, *problem.assumptions, *(x for c in problem.calls for x in c.arguments)])
        self._start_effort = tuning.EFFORT_PER_BIT * (sum(each.width for each in terms) + len(problem.calls) ** 2)

    def solve(self, budget: Budget) -> Solution | None:
        effort = tuning.FIRST_TURN
        if not self._problem.constants:
            self._fix({})
        while not self._is_solved or not (all(each.is_done for each in self._parts) or _is_late(budget)):
            if not self._is_solved and not self._ask_idsolver(budget, effort):
                return None
            for search in self._parts:
                if not search.is_done:
                    search.turn(budget, effort)
                if not self._problem.constants and not self._has_whole_tree and (found := search.exhausted()):
                    self.engine, self.exhausted = ENUMERATION, found
                    return None
            sizes = [search.size for search in self._parts]
            self._job.progress(
                f"an answer of size {sum(sizes)}, looking for a smaller one" if self._is_solved else "searching"
            )
            effort = min(2 * effort, 1 << 60)
        assert self._values is not None
        self.engine = next((each.engine for each in self._parts if each.engine != IDSOLVER), IDSOLVER)
        expressions = {function: each for search in self._parts for function, each in (search.best or {}).items()}
        bodies = {function: [each.term(self._problem.words)] for function, each in expressions.items()}
        self._solution = Solution(self._values, bodies, expressions)
        return self._solution

    def formula(self, names: Mapping[int, str], failure: str) -> Formula | None:
        """The query that decided the problem or states its answer, unless that is the one without the grammars."""
        problem, solution = self._problem, self._solution
        if self.unrolled is not None:
            return self.unrolled.formula({**self.unrolled.problem.names(), **names}, failure)
        if solution is None or self.engine == IDSOLVER:
            return None
        words, mapping = problem.words, {x: problem.words.constant(k, x.width) for x, k in solution.values.items()}
        for call in problem.calls:
            given = dict(zip(call.function.parameters, words.substitute(call.arguments, mapping), strict=True))
            [mapping[call.results[0]]] = words.substitute(solution.bodies[call.function], given)
        [holds] = words.substitute(
            [words.implies(words.all_(problem.assumptions), words.all_(problem.requirements))], mapping
        )
        query = Query(problem.circuit, problem.bits(variables([holds])), [])
        query.require(problem.blaster.literal(holds))
        meaning = Meaning("do the functions that were found pass on all inputs?", "they are a solution", failure)
        return described(query, names, meaning, True, ENUMERATION)

    @property
    def _is_solved(self) -> bool:
        return bool(self._parts) and all(each.best is not None for each in self._parts)

    @property
    def _has_whole_tree(self) -> bool:
        """If so, idsolver's proof of "no" is preferred, whose check is quicker."""
        return self._tree is not None and self._tree[0].is_complete

    def _fix(self, values: Mapping[Term, int]) -> None:
        if values != self._values:
            self._values = values
            self._parts = [PartSearch(x, self._translators) for x in parts_of(self._problem, values, self._job.seed)]

    def _ask_idsolver(self, budget: Budget, effort: float) -> bool:
        """False if there is no solution."""
        is_alone = all(each.is_stuck or each.best is not None for each in self._parts)
        turn = effort if is_alone else max(tuning.FIRST_TURN, effort * tuning.SIDE_SHARE)
        if turn < self._start_effort:
            return True
        if self._is_undecided and try_within(budget, self._ask_without_grammars, turn) is False:
            return False
        if self._values is None and self._search.values is not None:
            self._fix(self._search.values)
        if self._passing is not None and effort >= tuning.EFFORT_PER_LIFTED * self._passing.gates:
            bodies, self._passing = self._passing.bodies(budget), None
            for search in self._parts:
                search.offer({function: body for function, [body] in bodies.items()}, IDSOLVER)
            if all(each.is_open for each in self._grammars.values()):
                return True
        if not (is_alone or self._needs_trees()):
            return True
        self._tree = self._tree or next(self._trees, None)
        if (
            self._tree is None
            and not self._is_undecided
            and self._passing is None
            and all(x.is_stuck for x in self._parts)
        ):
            raise LimitReached("no body was found, and the larger ones are too many to search: a smaller grammar helps")
        return try_within(budget, self._ask_trees, turn) is not False

    def _ask_without_grammars(self, budget: Budget) -> bool:
        try:
            self._passing = self._search.passing(budget)
        except TooManyRows:
            self._is_undecided = False
            return True
        self._is_undecided = False
        if self._passing is not None:
            self._fix(self._passing.values)
        return self._passing is not None

    def _needs_trees(self) -> bool:
        """Whether they can do what enumeration cannot: end, solve for constants, or follow calls that interact."""
        grammars = self._grammars.values()
        return (
            all(each.is_finite for each in grammars)
            or any(rule.template is None for each in grammars if not each.is_open for rule in each.rules)
            or not all(each.is_pointwise for each in self._parts)
            or bool(self._problem.constants)
        )

    def _ask_trees(self, budget: Budget) -> bool | None:
        """Whether there is a solution, or None if no tree is left."""
        while (tree := self._tree or next(self._trees, None)) is not None:
            unrolled, search = self._tree = tree
            solution = search.solve(budget=budget)
            if solution is not None:
                self._fix({each: solution.values[each] for each in self._problem.constants})
                for part in self._parts:
                    part.accept(unrolled.expressions(solution.values), IDSOLVER)
            if solution is not None or unrolled.is_complete:
                self.unrolled = search
                return solution is not None
            self._tree = None
        return None

    def _unrollings(self) -> Iterator[tuple[Unrolled, Search]]:
        """Ever deeper ones, but first the whole of grammars that are finite."""
        grammars = self._grammars.values()
        is_finite = all(each.is_finite for each in grammars)
        deepest = max(len(each.nonterminals) for each in grammars) + 1
        for depth in [*[deepest] * is_finite, *range(1, tuning.DEEPEST_TREE)]:
            try:
                unrolled = Unrolled(self._problem, self._grammars, depth)
            except TooLarge:
                if depth == deepest and is_finite:
                    continue
                return
            if self._best is not None:
                words, costs = self._problem.words, self._problem.costs
                pairs = [
                    (x, words.constant(k, x.width))
                    for x, k in zip(costs, evaluate(costs, self._best.values), strict=True)
                ]
                unrolled.problem.requirements += [words.at_most(*each) for each in pairs]
                unrolled.problem.require(words.any_(words.less(*each) for each in pairs))
            yield unrolled, Search(unrolled.problem, self._job, "qbf")


def _is_late(budget: Budget) -> bool:
    return budget.elapsed() > tuning.POLISH_TIME_SHARE * budget.seconds
