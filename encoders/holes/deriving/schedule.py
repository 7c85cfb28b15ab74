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
from encoders.holes.deriving.trees import Trees
from encoders.holes.grammar import as_expression, usual_grammar
from encoders.holes.problem import Problem, Solution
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
    """One search for bodies within the grammars. Only solutions that cost less than `best` count."""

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
        self._trees = [Trees(each, self._grammars, job) for each in self._unrollable()]
        terms = below([*problem.requirements, *problem.assumptions, *(x for c in problem.calls for x in c.arguments)])
        self._start_effort = tuning.EFFORT_PER_BIT * (sum(each.width for each in terms) + len(problem.calls) ** 2)

    def solve(self, budget: Budget) -> Solution | None:
        effort = tuning.FIRST_TURN
        if not self._problem.constants:
            self._fix({})
        while not (self._is_solved and all(each.is_done(budget) for each in self._parts)):
            if not self._is_solved and not self._ask_idsolver(budget, effort):
                return None
            for search in self._parts:
                search.turn(budget, effort)
                # The check of idsolver's proof is quicker than that of enumeration's.
                waits = any(x.can_refute and x.problem.functions == search.part.functions for x in self._trees)
                if not self._problem.constants and not waits and (found := search.exhausted()):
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
        holds = words.all_(words.substitute(map(problem.assumed, problem.requirements), mapping))
        query = Query(problem.circuit, problem.bits(variables([holds])), [])
        query.require(problem.blaster.literal(holds))
        meaning = Meaning("do the functions that were found pass on all inputs?", "they are a solution", failure)
        return described(query, names, meaning, True, ENUMERATION)

    @property
    def _is_solved(self) -> bool:
        return bool(self._parts) and all(each.best is not None for each in self._parts)

    def _fix(self, values: Mapping[Term, int]) -> None:
        """Go on with these values of the constants. New values start all parts again."""
        if values != self._values:
            self._values = values
            self._parts = [PartSearch(x, self._translators) for x in parts_of(self._problem, values, self._job.seed)]

    @property
    def _is_alone(self) -> bool:
        """Whether enumeration has nothing left to try."""
        return all(each.is_stuck or each.best is not None for each in self._parts)

    def _ask_idsolver(self, budget: Budget, effort: float) -> bool:
        """False if there is no solution."""
        is_open = all(each.is_open for each in self._grammars.values())
        turn = effort if is_open or self._is_alone else max(tuning.FIRST_TURN, effort * tuning.SIDE_SHARE)
        if turn < self._start_effort:
            return True
        if self._is_undecided and try_within(budget, self._ask_without_grammars, turn) is False:
            return False
        if self._values is None and self._search.values is not None:
            self._fix(self._search.values)
        if self._passing and effort >= min(tuning.EFFORT_PER_LIFTED * self._passing.gates, tuning.LAST_RESORT):
            self._lift(self._passing, is_open, budget)
        if self._is_solved:
            return True
        if self._is_alone and not (self._is_undecided or self._passing) and all(each.is_over for each in self._trees):
            raise LimitReached("no body was found, and the larger ones are too many to search: a smaller grammar helps")
        wanted = [each for each in self._trees if self._is_wanted(each)]
        return all(self._ask_trees(each, budget, turn / len(wanted)) for each in wanted)

    def _lift(self, passing: Passing, is_open: bool, budget: Budget) -> None:
        """Where any term will do, the Skolem functions need neither a translation nor another proof."""
        bodies, self._passing = {function: body for function, [body] in passing.bodies(budget).items()}, None
        self._fix(passing.values)
        for search in self._parts:
            if is_open:
                search.accept({x: as_expression(body, self._grammars[x].start) for x, body in bodies.items()}, IDSOLVER)
            else:
                search.offer(bodies, IDSOLVER)

    def _ask_trees(self, trees: Trees, budget: Budget, effort: float) -> bool:
        """False if there is no solution."""
        solution = try_within(budget, trees.advance, effort)
        is_whole = trees.problem.functions == self._problem.functions
        if trees.is_refuted:
            self.unrolled = trees.search
        elif solution is not None and (is_whole or not self._problem.constants):
            self.unrolled = trees.search
            self._fix(solution.values)
            for search in self._parts:
                if search.part.functions == trees.problem.functions or self._problem.constants:
                    search.accept(solution.expressions, IDSOLVER)
        return not trees.is_refuted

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

    def _is_wanted(self, trees: Trees) -> bool:
        """Whether the unrolled grammars get a turn.

        Unlike enumeration, they can refute a finite grammar, solve for constants, and go on with little memory.
        """
        if trees.is_over or self._problem.constants:
            return not trees.is_over
        [search] = [each for each in self._parts if each.part.functions == trees.problem.functions]
        return search.best is None and (self._is_alone or trees.is_finite or trees.has_constants)

    def _unrollable(self) -> Iterator[Problem]:
        """The problems whose grammars are unrolled: each part on its own.

        If constants tie the parts together, they are the whole problem, and the finite parts, which may refute it.
        """
        problem, words = self._problem, self._problem.words
        parts = [each for each in parts_of(problem, {}, self._job.seed) if each.functions]
        if problem.constants:
            whole = problem.copy()
            whole.costs, least = [], evaluate(problem.costs, self._best.values) if self._best else []
            pairs = [(cost, words.constant(k, cost.width)) for cost, k in zip(problem.costs, least, strict=False)]
            if self._best is not None:
                whole.restrict(words.all_(words.at_most(*each) for each in pairs))
                whole.restrict(words.any_(words.less(*each) for each in pairs))
            yield whole
            parts = [x for x in parts if parts[1:] and all(self._grammars[each].is_finite for each in x.functions)]
        for part in parts:
            own = Problem(problem.blaster)
            own.inputs, own.constants = problem.inputs, problem.constants
            own.functions, own.calls = part.functions, part.calls
            own.assumptions, own.requirements = [part.assumed], [words.all_(part.conditions)]
            yield own
