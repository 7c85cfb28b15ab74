"""`synth.Problem`, and the result of solving one."""

from __future__ import annotations

import html
import keyword
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import SupportsIndex, Unpack

from encoders.holes import problem as holes
from encoders.holes.check import check_solution
from encoders.holes.grammar import usual_grammar
from encoders.holes.search import Search
from encoders.holes.verdict import check_least_cost, explained, why_none
from encoders.job import Job
from encoders.toolbox.miter import model_of
from encoders.words import term as words
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from encoders.words.evaluation import evaluate
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed, InputError, LimitReached
from synth.result import Result, Status
from synth.run import Options, job_for, run
from synth.terms.body import Body, matched
from synth.terms.dialects import as_written, number
from synth.terms.grammar import Rules, grammar_of
from synth.terms.term import Operand, Term, TermError, checked_width, condition, inner

_SHOWN = 12
"""So many items of each kind are shown when a problem is printed."""


@dataclass(frozen=True, kw_only=True, repr=False)
class ProblemResult(Result):
    values: Mapping[str, int] = field(default_factory=dict)
    """The unsigned value of each constant hole."""
    functions: Mapping[str, Body] = field(default_factory=dict)
    examples: Sequence[Mapping[str, int]] = ()
    """With no solution: values of the inputs, on one of which every choice of the holes fails."""

    def __getitem__(self, name: str) -> int:
        return self.values[name]

    def __repr__(self) -> str:
        parts = [
            *(f"{name} = {number(x)}" for name, x in self.values.items()),
            *(repr(x)[1:-1] for x in self.functions.values()),
        ]
        return f"<{self.status.value}: {', '.join(parts) or self.explanation or 'all requirements hold'}>"

    def _repr_html_(self) -> str:
        rows: list[Sequence[str]] = [(name, str(value), f"{value:#x}") for name, value in self.values.items()]
        rows += [(name, body.python()) for name, body in self.functions.items()]
        cells = ("".join(f'<td><pre style="text-align: left">{html.escape(x)}</pre></td>' for x in row) for row in rows)
        table = "".join(f"<tr>{each}</tr>" for each in cells)
        return f"<b>{self.status.value}</b><pre>{html.escape(self.explanation)}</pre><table>{table}</table>"


class Function:
    """A function hole. Calling it with terms or ints gives a term."""

    def __init__(self, problem: holes.Problem, hole: holes.Function) -> None:
        self._problem, self._hole = problem, hole

    def __call__(self, *arguments: Operand) -> Term:
        given = list(matched(self._hole.name, self._hole.parameters, arguments, self._problem.words).values())
        [result] = self._problem.call(self._hole, given)
        result.name = f"{self._hole.name}({', '.join(map(as_written, given))})"
        return Term(result)

    def __repr__(self) -> str:
        parameters = ", ".join(f"{each.name}: {each.width}" for each in self._hole.parameters)
        return f"<function hole {self._hole.name}({parameters}) -> {self._hole.widths[0]}>"


class Problem:
    """Constants and functions to find, so that requirements hold on all inputs.

    >>> problem = Problem()
    >>> x, k = problem.input("x", 8), problem.hole("k", 8)
    >>> problem.require(x * k == x + x)
    >>> problem.solve().values
    {'k': 2}
    """

    def __init__(self) -> None:
        self._budget = Budget()
        self._problem = holes.Problem(Blaster(Words(), spend=self._spend))
        self._words = self._problem.words
        self._names: set[str] = set()
        self._holes: list[words.Term] = []
        self._costs: list[words.Term] = []
        self._search: Search | None = None
        self._possible = 0
        """So many of the assumptions are known, or required, to leave some input."""

    def input(self, name: str, width: int) -> Term:
        """A value for all of which the requirements must hold."""
        bits = checked_width(width)
        return Term(self._problem.input(self._new(name), bits))

    def hole(self, name: str, width: int) -> Term:
        """A constant to find."""
        bits = checked_width(width)
        self._holes.append(self._problem.constant(self._new(name), bits))
        return Term(self._holes[-1])

    def constant(self, value: SupportsIndex, width: int) -> Term:
        """A number as a term, for where no other operand gives it a width."""
        return Term(inner(value, checked_width(width), self._words))

    def function(
        self, name: str, parameters: Sequence[int] | Mapping[str, int], width: int, grammar: Rules | None = None
    ) -> Function:
        """A function to find. `parameters` has their widths, by name or in order.

        `grammar` takes a nonterminal and the parameters, and lists what the nonterminal yields. With
        `lambda e, x: [x, 1, e + e]`, the body is a sum of x's and ones.
        """
        if not isinstance(parameters, Sequence | Mapping):
            raise TermError(f"expected a list of the parameters' widths, such as [{parameters!r}]")
        if not isinstance(parameters, Mapping):
            names = "xyz" if len(parameters) <= len("xyz") else [f"x{k}" for k in range(len(parameters))]
            parameters = dict(zip(names, parameters, strict=False))
        for each in (name, *parameters):
            if not (isinstance(each, str) and each.isidentifier() and each.isascii()) or keyword.iskeyword(each):
                raise TermError(
                    f"a function and its parameters need names that Python, C and Verilog take, got {each!r}"
                )
        own, bits = [self._words.variable(x, checked_width(n)) for x, n in parameters.items()], checked_width(width)
        rules = (
            usual_grammar(self._words, own, bits) if grammar is None else grammar_of(grammar, self._words, own, bits)
        )
        return Function(self._problem, self._problem.function(self._new(name), own, [bits], rules))

    def require(self, *conditions: Term | bool) -> None:
        """These must hold on all inputs that meet the assumptions. It may follow `solve`."""
        for each in [condition(each, self._words) for each in conditions]:
            (self._problem.restrict if self._reads_only(self._holes, each) else self._problem.require)(each)

    def assume(self, *conditions: Term | bool) -> None:
        """Only inputs that meet these count. A solution must leave at least one."""
        self._problem.assumptions += [condition(each, self._words) for each in conditions]

    def minimize(self, cost: Term) -> None:
        """Ask for the least unsigned value of a term over the constant holes. A later cost only breaks ties."""
        if not isinstance(cost, Term) or not self._reads_only(self._holes, term := inner(cost, len(cost), self._words)):
            raise TermError(
                f"a cost is a term over constant holes, got {cost!r}: bound it by a hole, and minimize that"
            )
        self._costs.append(term)
        self._problem.costs = [self._words.concat(self._costs)]

    def maximize(self, gain: Term) -> None:
        self.minimize(~gain)

    def solve(self, *, keep_query: bool = False, **options: Unpack[Options]) -> ProblemResult:
        """What the search has learnt is kept for the next call, unless `memory` moves it to a child process."""
        job = job_for(options)
        search, self._search = self._search or Search(self._problem, job, "qbf", shortcuts=True), None
        result = self._run(search, self._problem, job, options, keep_query)
        # A search that was stopped holds a best solution so far, which later requirements may rule out.
        self._search = None if result.status is Status.UNKNOWN and self._costs else search
        return result

    def solutions(self, **options: Unpack[Options]) -> Iterator[ProblemResult]:
        """A result for each value of the constant holes that works, the cheapest first.

        `timeout` is for the whole list. At a limit it raises `LimitReached`, so a list that ends is complete.
        """
        job = job_for(options)
        self._budget = job.budget
        self._keep_inputs()
        stated, known, listed = self._problem.copy(), list(self._holes), set()
        search = Search(stated.copy(), job, "qbf", shortcuts=True)
        while (result := self._run(search, stated, job, options, False)).solved:
            if (values := tuple(result.values.values())) in listed:
                raise CheckFailed("a solution was found twice")
            listed.add(values)
            yield result
            others = [self._words.differs(x, self._words.constant(result.values[x.name], x.width)) for x in known]
            search.problem.restrict(self._words.any_(others))
        if result.status is Status.UNKNOWN:
            raise LimitReached(result.explanation)

    def __repr__(self) -> str:
        problem = self._problem
        groups = {
            "inputs": [f"{each.name}: {each.width}" for each in problem.inputs],
            "holes": [*(f"{each.name}: {each.width}" for each in self._holes), *(x.name for x in problem.functions)],
            "assume": [as_written(each) for each in problem.assumptions[:_SHOWN]],
            "require": [as_written(each) for each in problem.requirements[:_SHOWN]],
            "minimize": [as_written(each) for each in self._costs],
        }
        lines = [f"\n  {name} {', '.join(x[:_SHOWN])}{', ...' * (len(x) >= _SHOWN)}" for name, x in groups.items() if x]
        return f"<Problem{''.join(lines)}>"

    def _new(self, name: str) -> str:
        if not isinstance(name, str) or not name or name in self._names:
            raise TermError(f"each input and hole needs a name of its own, got {name!r}")
        self._names.add(name)
        return name

    def _spend(self, _: int) -> None:
        self._budget.check()

    def _reads_only(self, allowed: Sequence[words.Term], *terms: words.Term) -> bool:
        return set(words.variables(terms)) <= set(allowed)

    def _keep_inputs(self) -> None:
        """Refuse assumptions that no input meets, and require that a solution leaves one. Else anything would pass."""
        problem = self._problem
        if self._possible < len(problem.assumptions):
            assumed = self._words.all_(problem.assumptions)
            if not model_of(problem.circuit, problem.blaster.literal(assumed), self._budget):
                raise InputError("the assumptions contradict each other, so no input is left to check")
            if not self._reads_only(problem.inputs, assumed):
                problem.require_possible(assumed)
            self._possible = len(problem.assumptions)

    def _run(
        self, search: Search, stated: holes.Problem, job: Job, options: Options, keep_query: bool
    ) -> ProblemResult:
        """The search keeps the time limit itself, because a child process would take what it learns with it."""
        self._budget, rest = job.budget, options.copy()
        rest["timeout"] = rest["cancel"] = None
        try:
            result = run(partial(self._solve, search, stated, job.budget, keep_query), ProblemResult, rest)
        finally:
            self._budget = Budget()
        return replace(result, seconds=job.budget.elapsed())

    def _solve(
        self, search: Search, stated: holes.Problem, budget: Budget, keep_query: bool, job: Job
    ) -> ProblemResult:
        """The search's problem is the `stated` one, or that without the solutions that were listed."""
        job = search.job = replace(job, budget=budget)
        if search.problem is stated:
            self._keep_inputs()
        solution, problem = search.solve(), search.problem
        result = ProblemResult(
            status=Status.NO_SOLUTION,
            checked=job.check,
            engine=search.engine,
            statistics={"refinements": search.refinements},
            query=search.formula(problem.names(), "a requirement fails") if keep_query and search.has_query else None,
        )
        if solution is None and problem is not stated and not job.check:
            return result
        if solution is None:
            why = why_none(search, job, problem is stated)
            examples = tuple({each.name: value for each, value in inputs.items()} for inputs in why.inputs)
            shown = [{name: number(value) for name, value in each.items()} for each in examples]
            return replace(result, examples=examples, explanation=explained(why, shown, "the holes"))
        functions = {x.name: Body(x.name, *solution.expressions[x].standalone(x.parameters)) for x in problem.functions}
        if job.check:
            check_solution(stated, solution, job)
            _check_least(search, solution, job)
        values = {each.name: solution.values[each] for each in self._holes if each in solution.values}
        return replace(result, status=Status.SOLVED, values=values, functions=functions)


def _check_least(search: Search, solution: holes.Solution, job: Job) -> None:
    problem = search.problem
    for cost, least in zip(problem.costs, evaluate(problem.costs, solution.values), strict=True):
        is_cheaper = problem.words.less(cost, problem.words.constant(least, cost.width))
        if search.posed is not None and not problem.functions:
            check_least_cost(search, job.budget, problem.blaster.literal(is_cheaper))
            continue
        # Within grammars the search keeps no refutation of the cheaper values, so they get a search of their own.
        cheaper = problem.copy()
        cheaper.costs = []
        cheaper.restrict(is_cheaper)
        again = Search(cheaper, job, "qbf", shortcuts=True)
        if again.solve() is not None:
            raise CheckFailed("there is a cheaper solution than the one that was found")
        why_none(again, job, False)
