"""The one search for holes.

`query.py` gives values for the constants, or shows that there is no solution. `bodies.py` then guesses the functions,
and each input on which they fail adds rows to their tables in the query. `deriving` keeps functions
to their grammars. Last, the front end verifies the candidate.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from encoders.holes import tuning
from encoders.holes.problem import Function, Problem, Solution
from encoders.holes.query import HoleQuery
from encoders.holes.shortcut import REWRITING, SIMULATION, proving_method
from encoders.holes.tables import Tables
from encoders.job import IDSOLVER, Engine, Job
from encoders.toolbox.effort import try_within
from encoders.toolbox.queries import Meaning, described
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.calculus.options import Options
from idsolver.logic.formula import Formula
from idsolver.query import Query

if TYPE_CHECKING:
    from encoders.holes.bodies import Bodies, Logic
    from encoders.holes.deriving.schedule import Derivation

Verifier: TypeAlias = Callable[[Solution], Problem | None]
"""A front end's full test of a candidate, where the problem covers only some inputs or cycles.

It gives None if the candidate passes. Else it gives the problem to go on with, which the candidate does not solve: the
same one with more requirements, or a new one with the same blaster and constants.
"""

FITTED = "guess"
"""The engine of a solution whose bodies were fitted to samples before idsolver had found any."""

_SKOLEM = Meaning(
    "are there, for all arguments of the function hole that can occur, inputs that lead to them and a result that "
    "passes?",
    "the result's Skolem functions are a body for the function hole",
    "some arguments have no such result",
)


class TooManyRows(LimitReached):
    """A function hole has neither a body that could be guessed nor a table that is small enough."""

    def __init__(self, function: Function, reason: str) -> None:
        super().__init__(f"no verdict on the function hole '{function.name}': {reason}")
        self.function, self.reason = function, reason

    def __reduce__(self) -> tuple[object, ...]:
        return LimitReached, self.args


class Passing(NamedTuple):
    """A solution whose bodies are still that many gates. Making terms of them takes longer than finding them."""

    values: Mapping[Term, int]
    gates: int
    bodies: Callable[[Budget], dict[Function, list[Term]]]


class Search:
    """A search that can be stopped by its budget and taken up again, and asked again after the problem has grown.

    Without `learning`, idsolver only refines. `shortcuts` lets `shortcut.py` prove values of the constants.

    >>> from contextlib import nullcontext
    >>> problem = Problem()
    >>> words, x, k = problem.words, problem.input("x", 8), problem.constant("k", 8)
    >>> problem.require(words.equal(words.mul(x, k), words.add(x, x)))
    >>> Search(problem, Job(nullcontext)).solve().values[k]
    2
    """

    def __init__(
        self, problem: Problem, job: Job, engine: Engine = "auto", learning: bool = True, shortcuts: bool = False
    ) -> None:
        self._shortcuts, self._spent_on_query, self._next_shortcut = shortcuts, 0, tuning.EFFORT_BEFORE_SHORTCUT
        self.problem = problem
        self.tables = Tables(problem)
        self.posed: HoleQuery | None = None
        self.derivation: Derivation | None = None
        """The last search within the grammars, if there are any."""
        self.values: Mapping[Term, int] | None = None
        """The values that were last tried for the constants."""
        self.refinements = 0
        self.engine = IDSOLVER
        """What found the last solution."""
        self.job, self._engine = job, engine
        self._options = Options(learning=learning, expansion=False, seed=job.seed)
        self._best: Solution | None = None
        self._constants_tried: Mapping[Term, int] | None = None
        self._rounds = self._spent_on_rows = 0
        self._failed: list[dict[int, int]] = []
        self._logic: Logic = {}
        self._bodies: Bodies | None = None
        self._solved = False

    def solve(self, verifier: Verifier | None = None, budget: Budget | None = None) -> Solution | None:
        """A solution of least cost, or None if there is none. Raises `LimitReached`."""
        while (candidate := self._candidate(budget or self.job.budget)) is not None:
            other = verifier(candidate) if verifier else None
            if other is None:
                self._best = candidate
                if not self.problem.costs:
                    break
            elif other is not self.problem:
                self.problem = self.tables.problem = other
                self.tables.of = {key: table for key, table in self.tables.of.items() if key in other.functions}
                self._rounds = self._spent_on_rows = 0
        best, self._best, self._solved = self._best, None, self._best is not None
        return best

    @property
    def has_query(self) -> bool:
        """Whether `formula` can state the last verdict."""
        return self.derivation is None or self.derivation.exhausted is None

    def formula(self, names: Mapping[int, str], failure: str) -> Formula:
        """The last query. `failure` completes "an input on which", in the front end's words."""
        if self.derivation is not None and (own := self.derivation.formula(names, failure)) is not None:
            return own
        assert self.posed is not None
        if self._solved and self._bodies and self._bodies.asked and not self.problem.costs:
            relation, found = self._bodies.asked[-1]
            query = Query(relation.circuit, [signal.literal for signal in relation.inputs], relation.unknowns)
            query.require(relation.holds, found.domain ^ 1)
            ports = {literal: str(name) for literal, name in (*relation.inputs, *relation.outputs)}
            return described(query, {**names, **ports}, _SKOLEM, True, "a BDD" * (found.engine != IDSOLVER))
        is_better = self._solved and bool(self.problem.costs)
        meaning = Meaning(
            f"is there, for all values of the holes{' that are better than the best found' * is_better}, "
            f"an input on which {failure}?",
            "no solution is better than the one given" if is_better else "there is no solution",
            "the values of the holes that refute it pass on all those inputs",
        )
        helper = {FITTED: "a term that was fitted to samples", REWRITING: REWRITING, SIMULATION: SIMULATION}.get(
            self.engine, ""
        )
        return described(self.posed.query, names, meaning, is_better or not self._solved, helper)

    def _candidate(self, budget: Budget) -> Solution | None:
        """A solution of the problem as it stands, which is better than the best."""
        problem, self.derivation, self.values = self.problem, None, None
        if not any(each.grammar for each in problem.functions) or (self._best and not problem.constants):
            passing = self.passing(budget)
            return None if passing is None else Solution(passing.values, passing.bodies(budget))
        from encoders.holes.deriving.schedule import Derivation

        self.derivation = Derivation(self, self.job, self._best)
        solution = self.derivation.solve(budget)
        self.engine = self.derivation.engine
        return solution

    def passing(self, budget: Budget) -> Passing | None:
        """As `_candidate`, but ignoring the grammars, and with the bodies still as gates."""
        while True:
            problem = self.problem
            self.tables.learn(problem.calls, {})
            if self.posed is None or not self.posed.update(problem, self._best, budget):
                nodes = len(problem.circuit)
                self.posed = HoleQuery(self.tables, self._best, self._options)
                # Tables grow with each round, and posing the query anew then takes longer than deciding it.
                budget.spend(tuning.EFFORT_PER_NODE * (len(problem.circuit) - nodes) * (self._rounds > 0))
            query = self.posed.query
            before = query.statistics.refinements
            try:
                if self._shortcuts and not problem.functions and (proved := self._by_shortcut(query, budget)):
                    return proved
                if self._is_true(query, budget):
                    return None
            finally:
                self.refinements += query.statistics.refinements - before
            holes = {bit: int(value) for bit, value in query.refutation().items()}
            values = self.values = {each: problem.blaster.value(each, holes.get) for each in problem.constants}
            found = self._bodies_for(values, holes, budget) if problem.functions else Passing(values, 0, lambda _: {})
            if found is not None:
                return found

    def _bodies_for(self, values: Mapping[Term, int], holes: Mapping[int, int], budget: Budget) -> Passing | None:
        """Bodies that pass with these constants, or None after learning from an input on which a guess fails."""
        from encoders.holes.bodies import Bodies

        problem, tables = self.problem, self.tables
        bodies = self._bodies = Bodies(problem, values, self.job, self._engine)
        are_small = all(tables.of[function].key_bits <= tuning.TABLE_BITS for function in bodies.calls)
        is_new = self._constants_tried != values and not are_small
        zeros = {each: [problem.words.constant(0, n) for n in each.widths] for each in problem.functions}
        # With no inputs the tables have all rows, and fitting a body to those is the work of enumeration.
        are_examples = self.derivation is not None and not problem.inputs
        if (self._rounds < tuning.SKOLEM_ROUNDS or is_new) and not are_examples:
            guess = partial(bodies.skolem_functions, self._failed[-tuning.SKOLEM_ROUNDS :])
            logic = try_within(budget, guess, tuning.EFFORT_BEFORE_FITTING)
            if logic is None and (fitted := bodies.fitted_alone(budget)) is not None:
                self.engine = FITTED
                return Passing(values, 0, lambda _: zeros | fitted)
            self._logic, self._constants_tried = guess(budget) if logic is None else logic, values
        else:
            self._logic = {each: tables.body(each, holes, self._logic.get(each)) for each in bodies.calls}
        failing = bodies.failing_input(self._logic, budget)
        if failing is None:
            engines = [found.engine for _, found in bodies.asked]
            self.engine = next((engine for engine in engines if engine != IDSOLVER), IDSOLVER)
            passed, gates = self._logic, problem.circuit.cone(bit for each in self._logic.values() for bit in each)
            return Passing(values, len(gates), lambda later: zeros | bodies.as_terms(passed, later))
        self._rounds += 1
        self._failed.append(failing)
        tables.learn(problem.calls, failing)
        if self._rounds >= tuning.SKOLEM_ROUNDS:
            for table in tables.of.values():
                if table.key_bits <= tuning.TABLE_BITS and not table.is_complete:
                    table.complete()
        return None

    def _by_shortcut(self, query: Query, budget: Budget) -> Passing | None:
        """Between idsolver's turns, try to prove the values that it is at. None once it has decided the query."""
        problem, self.engine = self.problem, IDSOLVER
        while True:
            before, turn = budget.spent, max(tuning.EFFORT_BEFORE_SHORTCUT, self._spent_on_query)
            try:
                if try_within(budget, query.solve, self._next_shortcut - self._spent_on_query) is not None:
                    self._spent_on_query, self._next_shortcut = 0, tuning.EFFORT_BEFORE_SHORTCUT
                    return None
            except LimitReached:
                self._spent_on_query += budget.spent - before
                raise
            self._spent_on_query += budget.spent - before
            self._next_shortcut, domain = self._spent_on_query + turn, query.remaining(budget).domain
            if domain.solve([]):
                values = {each: problem.blaster.value(each, domain.sat.value) for each in problem.constants}
                if method := proving_method(problem, values, replace(self.job, budget=budget)):
                    self.engine, self._spent_on_query, self._next_shortcut = method, 0, tuning.EFFORT_BEFORE_SHORTCUT
                    return Passing(values, 0, lambda _: {})

    def _is_true(self, query: Query, budget: Budget) -> bool:
        """Raises `TooManyRows` once the guesses are used up and a wide function's table grows without end."""
        wide = [function for function, table in self.tables.of.items() if not table.is_complete]
        if not wide or self._rounds < tuning.SKOLEM_ROUNDS:
            return query.solve(budget)
        before = budget.spent
        verdict = try_within(budget, query.solve, tuning.EFFORT_ON_ROWS - self._spent_on_rows)
        self._spent_on_rows += budget.spent - before
        if verdict is None or (not verdict and self._rounds > tuning.MOST_ROUNDS):
            function = max(wide, key=lambda each: len(self.tables.of[each].rows))
            is_repeated = sum(call.function is function for call in self.problem.calls) > 1
            why = "it is called more than once" if is_repeated else "its arguments do not determine its result"
            limit = (
                f"a table takes up to {tuning.TABLE_BITS} bits of arguments, not {self.tables.of[function].key_bits}"
            )
            raise TooManyRows(function, f"{why}, and {limit}")
        return verdict
