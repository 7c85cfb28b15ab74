"""Shares the effort among the ways to bodies that lie in their grammars, and then looks for smaller ones.

idsolver goes first, on the problem without its grammars: that shows that there is no solution, or gives Skolem
functions to translate. It also solves the unrolled grammars. Enumeration helps, in three forms: plain, with terms of
the requirements as leaves, and in the usual grammar with a translation afterwards.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from encoders.holes.deriving import tuning
from encoders.holes.deriving.guessing import Guesser, JointGuesser, PointwiseExamples, PointwiseGuesser
from encoders.holes.deriving.parts import Candidate, Part, parts_of
from encoders.holes.deriving.translation import Translator
from encoders.holes.deriving.unrolling import TooLarge, Unrolled
from encoders.holes.enumeration.bank import Leaf
from encoders.holes.enumeration.search import leaves_of
from encoders.holes.enumeration.vectors import Points
from encoders.holes.grammar import Expression, Grammar, tree_size, usual_grammar
from encoders.holes.problem import Function, Problem, Solution
from encoders.holes.search import Search, TooManyRows
from encoders.job import IDSOLVER, Job
from encoders.toolbox.effort import try_within
from encoders.toolbox.queries import Meaning, described
from encoders.words.evaluation import evaluate
from encoders.words.term import Term, below, variables
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.formula import Formula
from idsolver.query import Query

ENUMERATION = "enumeration"


class Exhausted(NamedTuple):
    """On these samples, the grammars of the part's functions have finitely many behaviours, and none passes."""

    part: Part
    samples: Points


class _PartSearch:
    """The smallest candidate of one part."""

    def __init__(self, part: Part, translators: Mapping[Function, Translator]) -> None:
        self.part, self._translators = part, translators
        self.best: Candidate | None = None
        self.size = math.inf
        self.engine = IDSOLVER
        self.polished = 0
        self._grammars = [translators[each].grammar for each in part.functions]
        self._examples = PointwiseExamples.of(part) if len(part.functions) == 1 else None
        self._can_guess = bool(part.functions) and not part.is_nested
        self._plain = self._guesser(self._grammars)
        self._seeded: Guesser | None = None
        self._usual: Guesser | None = None
        self._usual_size = math.inf
        self._waiting: list[tuple[Mapping[Function, Expression | Term], str]] = []
        if not part.functions:
            self.offer({}, IDSOLVER)

    @property
    def is_done(self) -> bool:
        enough = min(tuning.MOST_POLISH, tuning.POLISH_PER_SIZE * self.size**2)
        return self.best is not None and (self._plain is None or self._plain.is_over or self.polished >= enough)

    @property
    def is_stuck(self) -> bool:
        guessers = (self._plain, self._seeded, self._usual)
        return not self._waiting and all(each is None or each.is_over for each in guessers)

    @property
    def is_pointwise(self) -> bool:
        return self._examples is not None or not self.part.functions

    def offer(self, bodies: Mapping[Function, Expression | Term], engine: str) -> None:
        """Bodies that are yet to be translated or proved."""
        self._waiting.append((bodies, engine))

    def accept(self, candidate: Candidate, engine: str) -> None:
        size = sum(candidate[each].size for each in self.part.functions)
        if size < self.size:
            self.engine = engine if self.best is None else self.engine
            self.best, self.size = {each: candidate[each] for each in self.part.functions}, size

    def exhausted(self) -> Exhausted | None:
        """A bank has only some of the constants that a rule for any constant yields."""
        is_whole = all(rule.template is not None for grammar in self._grammars for rule in grammar.rules)
        samples = self._plain.refuting() if self._plain and is_whole and self.best is None else None
        return None if samples is None else Exhausted(self.part, samples)

    def turn(self, budget: Budget, effort: float) -> None:
        pausing = min(effort, tuning.LONGEST_TURN)
        self._settle(budget, effort, IDSOLVER)
        self._guess(self._plain, budget, pausing)
        if self._can_guess and not self.is_done and not all(each.is_finite for each in self._grammars):
            if self._seeded is None:
                seeds = try_within(budget, self._seeds, 2 * effort)
                self._seeded = self._guesser(self._grammars, seeds) if seeds and any(seeds) else None
            self._guess(self._seeded, budget, pausing * tuning.SIDE_SHARE)
            if self._usual is None and self.best is None and not all(each.is_open for each in self._grammars):
                own = [usual_grammar(x.words, x.parameters, x.start.width) for x in self._grammars]
                self._usual = self._guesser(own)
            if self.best is None:
                self._guess(self._usual, budget, pausing * tuning.SIDE_SHARE)
        self._settle(budget, effort, ENUMERATION)

    def _guesser(self, grammars: list[Grammar], seeds: list[list[Leaf]] | None = None) -> Guesser | None:
        if not self._can_guess:
            return None
        pairs = zip(grammars, seeds or itertools.repeat([]), strict=False)
        leaves = [leaves_of(grammar, self.part.constants) + own for grammar, own in pairs]
        if self._examples is not None:
            return PointwiseGuesser(self.part, self._examples, grammars[0], leaves[0])
        return JointGuesser(self.part, grammars, leaves)

    def _seeds(self, budget: Budget) -> list[list[Leaf]]:
        """For each function, terms of the requirements that it could compute from its arguments."""
        part, found = self.part, []
        known = [each for each in part.known_terms() if each.operands][: 8 * tuning.SEEDS]
        for function in part.functions:
            translator, terms = self._translators[function], dict[Term, None]()
            for call in [call for call in part.calls if call.function is function][:3]:
                pairs = zip(call.arguments, function.parameters, strict=True)
                named = part.words.substitute(known, {given: own for given, own in pairs if not given.is_constant})
                terms |= dict.fromkeys(x for x in named if {*variables([x])} <= {*function.parameters})
            homes = translator.homes
            wanted = [each for each in terms if each.width in homes][: tuning.SEEDS]
            found.append([Leaf(x) for each in wanted if (x := translator.expression(each, homes[each.width], budget))])
        return found

    def _guess(self, guesser: Guesser | None, budget: Budget, effort: float) -> None:
        end = budget.spent + effort
        while guesser is not None and not guesser.is_over and not self.is_done and budget.spent < end:
            before, had_answer = budget.spent, self.best is not None
            step = min(end - budget.spent, tuning.FIRST_TURN / 2)
            found = guesser.next(budget, step, self._usual_size if guesser is self._usual else self.size)
            holds = found and (guesser.is_exact or self.part.passes(found, budget, tuning.PROOF_EFFORT))
            if found and guesser is self._usual and holds is not False:
                self._usual_size = sum(each.size for each in found.values())
                self.offer({function: each.term(self.part.words) for function, each in found.items()}, ENUMERATION)
            elif found and holds:
                self.accept(found, ENUMERATION)
            elif found and holds is None:
                self.offer(found, ENUMERATION)
            self.polished += (budget.spent - before) * had_answer

    def _settle(self, budget: Budget, effort: float, engine: str) -> None:
        """Translate and prove what that engine has offered, the latest first. What takes more waits for a longer turn."""
        before = budget.spent
        for k, (bodies, own) in reversed(list(enumerate(self._waiting))):
            left = before + effort - budget.spent
            terms = [body for each in self.part.functions if isinstance(body := bodies[each], Term)]
            if own != engine or left <= tuning.EFFORT_PER_TRANSLATED * len(below(terms)):
                continue
            is_hopeless = sum(map(tree_size, terms)) > 2 * self.size
            if is_hopeless or try_within(budget, partial(self._is_settled, bodies, engine), left):
                del self._waiting[k]
        self.polished += (budget.spent - before) * (self.best is not None)

    def _is_settled(self, bodies: Mapping[Function, Expression | Term], engine: str, budget: Budget) -> bool:
        candidate = {}
        for function in self.part.functions:
            body, translator = bodies[function], self._translators[function]
            found = translator.expression(body, translator.grammar.start, budget) if isinstance(body, Term) else body
            if found is None:
                return True
            candidate[function] = found
        if sum(each.size for each in candidate.values()) >= self.size:
            return True
        holds = self.part.passes(candidate, budget, math.inf)
        if holds:
            self.accept(candidate, engine)
        return holds is not None


class Derivation:
    """`unrestricted` solves the problem without its grammars. Only solutions that cost less than `best` count."""

    def __init__(
        self,
        problem: Problem,
        job: Job,
        unrestricted: Callable[[Budget], Solution | None],
        best: Solution | None,
    ) -> None:
        self.engine = IDSOLVER
        self.unrolled: Search | None = None
        """The search that decided the problem, if one on the unrolled grammars did."""
        self.exhausted: Exhausted | None = None
        self._problem, self._job, self._best = problem, job, best
        self._unrestricted: Callable[[Budget], Solution | None] | None = unrestricted
        self._grammars = {
            each: each.grammar or usual_grammar(problem.words, each.parameters, each.widths[0])
            for each in problem.functions
        }
        self._translators = {function: Translator(grammar) for function, grammar in self._grammars.items()}
        self._values: Mapping[Term, int] | None = None
        self._solution: Solution | None = None
        self._parts: list[_PartSearch] = []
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
            self._parts = [_PartSearch(x, self._translators) for x in parts_of(self._problem, values, self._job.seed)]

    def _ask_idsolver(self, budget: Budget, effort: float) -> bool:
        """False if there is no solution."""
        is_alone = all(each.is_stuck or each.best is not None for each in self._parts)
        if effort > tuning.FIRST_TURN and not is_alone:
            effort = max(tuning.FIRST_TURN, effort * tuning.SIDE_SHARE)
        if self._unrestricted is not None and effort >= self._start_effort:
            try:
                solution = self._unrestricted(budget.within(effort=effort))
            except TooManyRows:
                self._unrestricted = None
            except LimitReached:
                budget.check()
            else:
                if solution is None:
                    return False
                self._unrestricted = None
                self._fix(solution.values)
                for search in self._parts:
                    search.offer({function: body for function, [body] in solution.bodies.items()}, IDSOLVER)
                if all(each.is_open for each in self._grammars.values()):
                    return True
        try:
            verdict = self._ask_trees(budget.within(effort=effort)) if effort >= self._start_effort else True
        except LimitReached:
            budget.check()
            return True
        if (
            verdict is None
            and self._unrestricted is None
            and all(x.is_stuck or x.best is not None for x in self._parts)
        ):
            raise LimitReached("no body was found, and the larger ones are too many to search: a smaller grammar helps")
        return verdict is not False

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
        """Only where they can do what enumeration cannot: end, solve for constants, or follow nested calls."""
        grammars = self._grammars.values()
        has_constants = any(rule.template is None for each in grammars if not each.is_open for rule in each.rules)
        is_pointwise = bool(self._parts) and all(each.is_pointwise for each in self._parts)
        is_finite = all(each.is_finite for each in grammars)
        if is_pointwise and not is_finite and not has_constants:
            return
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
