"""The solver for formulas in CNF."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from itertools import chain

from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.trace import Rule
from idsolver.base.tuning import Tuning
from idsolver.calculus.context import Context
from idsolver.calculus.options import Options, Statistics
from idsolver.logic.formula import Formula
from idsolver.logic.netlist import Netlist, Signal
from idsolver.logic.xors import substitute_cancelling
from idsolver.preprocess.gates import Recovered, recover
from idsolver.proof.hints import Hints
from idsolver.query import Query


class Solver:
    """Decides ∀ universals ∃ the other variables. clauses, in DIMACS literals.

    `clauses` is any iterable of clauses, python-sat's `CNF` among them. `existentials` may name variables
    that no clause holds, so that they get a function too. `progress` is called a few times a second, and
    `trace` after each rule, with its name and what it acted on.

    >>> solver = Solver([[-1, 2], [1, -2]], universals=[1])
    >>> solver.solve(), solver.functions().evaluate({"1": True})
    (True, {'2': True})
    >>> solver.add_clause([2])
    >>> solver.solve(), solver.refutation()
    (False, [-1])
    >>> solver.restrict([1])
    >>> solver.solve()
    True
    """

    def __init__(
        self,
        clauses: Iterable[Iterable[int]] = (),
        universals: Iterable[int] = (),
        existentials: Iterable[int] = (),
        options: Options | None = None,
        *,
        progress: Callable[[Statistics], None] | None = None,
        trace: Callable[[Rule, str], None] | None = None,
    ) -> None:
        self._universals = dict.fromkeys(_literals(universals))
        self._existentials = dict.fromkeys(_literals(existentials))
        for variable in (*self._universals, *self._existentials):
            if variable < 0 or (variable in self._universals and variable in self._existentials):
                raise InputError(f"expected each quantified variable positive and in one block, got {variable}")
        self._clauses = _clauses(clauses)
        self._restrictions: list[list[int]] = []
        # A trace shows each conflict as soon as it exists, as the paper does.
        self._context = Context(options or Options(), Tuning() if trace is None else Tuning(batch=1))
        self._context.progress, self._context.trace = progress, trace
        self._state: tuple[Recovered, Query] | None = None
        self._incremental = False

    @property
    def statistics(self) -> Statistics:
        return self._context.statistics

    def add_clause(self, clause: Iterable[int]) -> None:
        literals = _literals(clause)
        self._clauses.append(literals)
        if self._state is None:
            return
        recovered, query = self._state
        self._incremental = True
        if recovered.pure or any(abs(literal) not in recovered.literal for literal in literals):
            self._state = None
        else:
            query.require(*_translated(literals, recovered))

    def restrict(self, clause: Iterable[int]) -> None:
        """Narrow the domain χ: only assignments that satisfy this clause of universals need an answer."""
        literals = _literals(clause)
        for literal in literals:
            if abs(literal) not in self._universals:
                raise InputError(f"a restriction of the domain may hold universals only, and {abs(literal)} is none")
        self._restrictions.append(literals)
        if self._state is not None:
            self._state[1].restrict(*_translated(literals, self._state[0]))

    def solve(self, budget: Budget | None = None) -> bool:
        """Whether the formula is true. Raises `LimitReached` when the budget ends; a later call goes on."""
        return self.as_query(budget).solve(budget)

    def as_query(self, budget: Budget | None = None) -> Query:
        """The formula with its gates recovered. To decide that query is to decide the formula, until a clause comes."""
        return self._prepared(budget or Budget())[1]

    def refutation(self) -> list[int]:
        """After a false answer: a literal of each universal, under which the clauses are unsatisfiable."""
        recovered, query = self._prepared(Budget())
        values = query.refutation()
        return [variable if values[recovered.literal[variable]] else -variable for variable in self._universals]

    def functions(self) -> Netlist:
        """After a true answer: the Skolem functions. Inputs and outputs are named by their variables' numbers."""
        recovered, query = self._prepared(Budget())
        circuit = recovered.circuit
        outputs = substitute_cancelling(circuit, [recovered.literal[y] for y in self._existentials], query.functions())
        return Netlist(
            circuit,
            tuple(Signal(recovered.literal[x], str(x)) for x in self._universals),
            tuple(map(Signal, outputs, map(str, self._existentials))),
        ).compact()

    def hints(self, functions: Netlist) -> Hints | None:
        """After a true answer: what may help to check the result of `functions`, in that circuit."""
        recovered, query = self._prepared(Budget())
        named = {name: literal for literal, name in functions.inputs}
        hints = query.hints()
        inputs = {recovered.literal[x]: named[str(x)] for x in self._universals if str(x) in named}
        return hints and hints.moved(recovered.circuit, functions.circuit, inputs)

    def _prepared(self, budget: Budget) -> tuple[Recovered, Query]:
        if self._state is None:
            used = set(map(abs, set(chain.from_iterable(self._clauses))))
            self._existentials.update(dict.fromkeys(sorted(used - self._universals.keys())))
            formula = Formula(list(self._universals), list(self._existentials), self._clauses)
            recovered = recover(formula, budget, pure_literals=not self._incremental)
            self._report(recovered)
            query = Query(recovered.circuit, recovered.forall, recovered.exists, context=self._context)
            for clause in recovered.clauses:
                query.require(*clause)
            for clause in self._restrictions:
                query.restrict(*_translated(clause, recovered))
            self._state = recovered, query
        return self._state

    def _report(self, recovered: Recovered) -> None:
        context = self._context
        context.statistics.propagations += len(recovered.order) - len(recovered.exists)
        if context.trace is None:
            return
        context.names = {}
        for variable in reversed([*self._universals, *recovered.order]):
            literal = recovered.literal[variable]
            context.names |= {literal: str(variable), literal ^ 1: str(-variable)}
        free = set(recovered.exists)
        above = ""
        for variable in recovered.order:
            literal = recovered.literal[variable]
            if literal in free:
                free.remove(literal)
                above = ", as a gate above the free existentials"
            else:
                if variable in recovered.pure:
                    context.trace(Rule.DECIDE, f"{variable}, a pure literal")
                context.trace(Rule.PROPAGATE, f"{variable}{above}")


def _clauses(clauses: Iterable[Iterable[int]]) -> list[list[int]]:
    """Copies. Lists of plain integers, which is what readers give, are looked at all at once."""
    given = list(clauses)
    is_plain = set(map(type, given)) <= {list} and set(map(type, chain.from_iterable(given))) <= {int}
    return list(map(list if is_plain and all(chain.from_iterable(given)) else _literals, given))


def _literals(clause: Iterable[int]) -> list[int]:
    try:
        literals = list(map(operator.index, clause))
    except TypeError:
        raise InputError(f"expected a list of integers, got {clause!r}") from None
    if 0 in literals:
        raise InputError("0 is no literal: leave out the 0 that ends a clause in a file")
    return literals


def _translated(clause: list[int], recovered: Recovered) -> list[int]:
    return [recovered.literal[abs(literal)] ^ (literal < 0) for literal in clause]
