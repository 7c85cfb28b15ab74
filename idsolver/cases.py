"""Assume and Close across processes: a query as independent cases, and their answers joined again."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.calculus.domain import Case
from idsolver.calculus.options import Options, Statistics
from idsolver.logic.circuit import TRUE, Circuit
from idsolver.logic.sat import Sat
from idsolver.proof.hints import Hints
from idsolver.query import Query


@dataclass(frozen=True)
class Problem:
    """A query as plain data. Its circuit starts with the universals, in order."""

    circuit: Circuit
    forall: list[int]
    exists: list[int]
    clauses: list[list[int]]
    restrictions: list[list[int]]


@dataclass(frozen=True)
class CaseResult:
    """A refuting value for each universal, or else functions in a circuit whose inputs are the universals."""

    statistics: Statistics
    refutation: list[bool] | None = None
    circuit: Circuit = field(default_factory=Circuit)
    functions: list[int] = field(default_factory=list)
    hints: Hints | None = None


def solve_case(problem: Problem, cube: list[int], options: Options, budget: Budget) -> CaseResult:
    """Decide the problem where the cube holds. Its literals become constants, and what follows propagates."""
    circuit = problem.circuit
    query = Query(circuit, problem.forall, problem.exists, options)
    constants = {literal & ~1: TRUE ^ (literal & 1) for literal in cube}
    for clause in problem.clauses:
        query.require(*circuit.copy(circuit, clause, constants))
    for clause in problem.restrictions + [[literal] for literal in cube]:
        query.restrict(*clause)
    if not query.solve(budget):
        return CaseResult(query.statistics, list(map(query.refutation().__getitem__, problem.forall)))
    own = Circuit()
    inputs = dict(zip(problem.forall, own.inputs(len(problem.forall)), strict=True))
    functions, hints = own.copy(circuit, query.functions().values(), inputs), None if cube else query.hints()
    return CaseResult(query.statistics, None, own, functions, hints and hints.moved(circuit, own, inputs))


class Split:
    """What is left of a query, to be decided elsewhere. `finish` gives it the answer."""

    def __init__(self, query: Query, budget: Budget) -> None:
        self._query = query
        self._engine = engine = query.remaining(budget)
        self._statistics = query.statistics
        matrix, circuit = engine.matrix, Circuit()
        moved = {literal: circuit.input() for literal in matrix.forall + matrix.exists}
        self.problem = Problem(
            circuit,
            [moved[literal] for literal in matrix.forall],
            [moved[literal] for literal in matrix.exists],
            [circuit.copy(matrix.circuit, clause, moved) for clause in matrix.clauses],
            [circuit.copy(matrix.circuit, clause, moved) for clause in engine.restrictions],
        )
        self._original = {moved[2 * leaf]: 2 * leaf for leaf in matrix.leaves}
        self._candidates = [moved[2 * leaf] for leaf in self._ranked_leaves()]
        self._sat = Sat(circuit, budget)
        for clause in self.problem.restrictions:
            self._sat.add(clause)
        self._cases: list[Case] = []
        self._hints: Hints | None = None

    def halves(self, cube: list[int]) -> list[list[int]]:
        """The cube split on the best leaf that it leaves open, or just the cube if there is none."""
        for leaf in self._candidates:
            halves = [[*cube, leaf], [*cube, leaf ^ 1]]
            if all(self._sat.attempt(half, tuning.SPLIT_CONFLICTS) for half in halves):
                return halves
        return [cube]

    def record(self, cube: list[int], answer: CaseResult) -> None:
        """Take in a case's answer. A refutation decides the query."""
        for name, count in vars(answer.statistics).items():
            setattr(self._statistics, name, getattr(self._statistics, name) + count)
        matrix = self._engine.matrix
        if answer.refutation is not None:
            self._query.adopt([], dict(zip(matrix.forall, answer.refutation, strict=True)))
            return
        self._statistics.cases += bool(cube)
        inputs = dict(zip(self.problem.forall, matrix.forall, strict=True))
        conditions = [self._original[literal & ~1] ^ (literal & 1) for literal in cube]
        case = Case(conditions, matrix.circuit.copy(answer.circuit, answer.functions, inputs))
        self._cases = [*self._cases, case] if cube else [case]
        self._hints = answer.hints and answer.hints.moved(answer.circuit, matrix.circuit, inputs)

    def finish(self) -> None:
        """The recorded cases cover the domain."""
        self._query.adopt(self._cases, None, self._hints)

    def _ranked_leaves(self) -> list[int]:
        """Those that most gates read come first: making them constant simplifies most."""
        matrix = self._engine.matrix
        readers = Counter(fanin >> 1 for node in matrix.gates for fanin in matrix.circuit.fanins(2 * node))
        readers.update(literal >> 1 for clause in matrix.clauses for literal in clause)
        return sorted(matrix.leaves, key=lambda leaf: -readers[leaf])
