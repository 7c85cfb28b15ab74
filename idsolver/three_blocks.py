"""∃∀∃ queries stated on a circuit: refinement over the outer block, around the ∀∃ solver."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.base.trace import Rule
from idsolver.base.tuning import Tuning
from idsolver.calculus.context import Context
from idsolver.calculus.domain import Domain
from idsolver.calculus.matrix import Matrix
from idsolver.calculus.options import Options, Statistics
from idsolver.engine import Engine
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.xors import substitute_cancelling
from idsolver.preprocess.simplify import Simplified
from idsolver.proof.hints import Hints
from idsolver.query import Query

Functions = dict[int, int]
"""A literal of the circuit for each variable of a block."""
Decide = Callable[[Query], bool]


class ThreeBlockQuery:
    """∃ outer ∀ forall ∃ exists. the requirements, over inputs and gates of one circuit. Any block may be empty.

    The circuit may grow, and requirements may be added, between calls to `solve`. For ∀∃∀, ask the negation.
    `moves` are constants for the universals to start the refinement with. If any are given, all counter-moves are such.

    >>> circuit = Circuit()
    >>> z, x, y = circuit.inputs(3)
    >>> query = ThreeBlockQuery(circuit, outer=[z], forall=[x], exists=[y])
    >>> query.require(circuit.xor(x, y))
    >>> query.require(z, y)
    >>> query.solve(), query.functions() == {z: TRUE, y: x ^ 1}
    (True, True)
    >>> query.require(z ^ 1, y ^ 1)
    >>> query.solve(), query.counter_moves() == [{x: z ^ 1}]
    (False, True)
    """

    def __init__(
        self,
        circuit: Circuit,
        outer: Iterable[int],
        forall: Iterable[int],
        exists: Iterable[int],
        options: Options | None = None,
        *,
        moves: Iterable[Functions] = (),
        context: Context | None = None,
    ) -> None:
        self.circuit = circuit
        self._outer, self._forall, self._exists = list(outer), list(forall), list(exists)
        self._context = context or Context(options or Options(), Tuning())
        self._flat()  # which validates the blocks
        self._required: list[list[int]] = []
        self._method: _Negation | _Refinement | None = None
        self._definitions = self._exists
        self._moves = list(moves)
        self._refines = bool(self._moves)
        self._moves = self._moves or [dict.fromkeys(self._forall, FALSE)]
        self._verdict: bool | None = None

    @property
    def statistics(self) -> Statistics:
        return self._context.statistics

    def require(self, *clause: int) -> None:
        """Add a clause to the matrix. The counter-moves that refinement has found so far stay."""
        self._required.append(list(clause))
        self._method = self._verdict = None

    def solve(self, budget: Budget | None = None, decide: Decide | None = None) -> bool:
        """Whether the query is true. Raises `LimitReached` when the budget ends; a later call goes on.

        `decide` stands in for `Query.solve` on the ∀∃ queries that are asked from scratch, so it can add cores.
        """
        self._context.start(budget or Budget())
        if self._verdict is None:
            self._method = self._method or self._chosen_method()
            self._verdict = self._method.solve(decide or (lambda query: query.solve(budget)))
        return self._verdict

    def functions(self) -> Functions:
        """After a true answer: a constant for each outer variable, and for each inner a function of the universals."""
        if self._method is None or not self._verdict:
            raise RuntimeError("Skolem functions exist only after solve() has returned True")
        found = self._method.functions()
        inner = substitute_cancelling(self.circuit, self._definitions, found)
        return {z: found[z] for z in self._outer} | dict(zip(self._exists, inner, strict=True))

    def counter_moves(self) -> list[Functions]:
        """After a false answer: moves of the universals, one of which has no answer whatever the outer values are.

        They are constants or, if the inner block is empty or all definitions, one move of functions of the outer block.
        """
        if self._method is None or self._verdict is not False:
            raise RuntimeError("counter-moves exist only after solve() has returned False")
        return self._method.counter_moves()

    def hints(self) -> Hints | None:
        """After an answer that has functions: what may help to check them."""
        query = self._method and self._method.query
        return query.hints() if query else None

    def formula(self, names: Mapping[int, str] | None = None) -> Formula:
        """The query as a CNF with the same verdict. `names` takes positive literals to descriptions."""
        query = self._flat()
        for clause in self._required:
            query.require(*clause)
        flat, count = query.formula(names), len(self._outer)
        return replace(flat, outer=flat.universals[:count], universals=flat.universals[count:])

    def _flat(self) -> Query:
        return Query(self.circuit, self._outer + self._forall, self._exists)

    def _chosen_method(self) -> _Negation | _Refinement:
        matrix = Matrix(self.circuit, self._outer + self._forall, self._exists)
        for clause in self._required:
            matrix.add(clause)
        self._definitions = self._exists
        if self._outer and self._exists:
            recovered = Simplified(matrix, False, self._context.budget)
            if len(recovered.matrix.exists) < len(self._exists):
                matrix, self._definitions = recovered.matrix, recovered.functions
        if self._outer and not (matrix.exists or self._refines):
            return _Negation(matrix, self._outer, self._forall, self._context)
        return _Refinement(matrix, self._outer, self._moves, self._context)


class _Negation:
    """With no inner block, ∃ outer ∀ forall. φ is the negation of the ∀∃ query ∀ outer ∃ forall. ¬φ."""

    def __init__(self, matrix: Matrix, outer: list[int], forall: list[int], context: Context) -> None:
        circuit = matrix.circuit
        self.query = Query(circuit, outer, forall, context=context)
        turned = Matrix(circuit, outer, forall)
        for clause in matrix.clauses:
            turned.add(clause)
        broken = []
        for clause in turned.clauses:
            if any(map(turned.depends, clause)):
                broken.append(circuit.any_(clause) ^ 1)
            else:
                self.query.restrict(*clause)
        self.query.require(*broken)

    def solve(self, decide: Decide) -> bool:
        return not decide(self.query)

    def functions(self) -> Functions:
        return _constants(self.query.refutation())

    def counter_moves(self) -> list[Functions]:
        return [self.query.functions()]


class _Refinement:
    """Find outer values that answer all counter-moves so far, and ask the ∀∃ solver for another counter-move.

    One engine serves all candidates, with the outer variables as universals whose values it assumes, so that the
    answers it has found carry over. A candidate that takes it long gets a query of its own, in which the values
    are constants: only then do they define existentials.
    """

    def __init__(self, matrix: Matrix, outer: list[int], moves: list[Functions], context: Context) -> None:
        self._matrix, self._outer, self._moves, self._context = matrix, outer, moves, context
        self._forall = matrix.forall[len(outer) :]
        self._literals = sorted({literal for clause in matrix.clauses for literal in clause})
        # The copies of the matrix have a circuit of their own, which keeps the engine's small.
        self._expansion = Circuit()
        self._unknown = dict(zip(outer, self._expansion.inputs(len(outer)), strict=True))
        self._candidates = Domain(self._expansion, context)
        self._known: set[tuple[int, ...]] = set()
        self._expanded = 0
        self._engine: Engine | None = None
        if outer and context.options.refinement:
            refining = copy.copy(context)
            refining.options = replace(context.options, learning=False)
            self._engine, self._refining = Engine(matrix, refining), refining
        self._candidate: Functions | None = None if outer else {}
        self.query: Query | None = None

    def solve(self, decide: Decide) -> bool:
        while self._candidate is not None or self._next_candidate():
            refutation = self._refutation(decide)
            if refutation is None:
                return True
            move = _constants({x: refutation[x] for x in self._forall})
            if not self._outer:
                self._moves[:] = [move]
                return False
            self._moves.append(move)
            self._candidate = self.query = None
            self._context.statistics.refinements += 1
        return False

    def functions(self) -> Functions:
        assert self._candidate is not None
        if self.query is not None:
            return self._candidate | self.query.functions()
        assert self._engine is not None
        circuit = self._matrix.circuit
        functions = circuit.copy(circuit, self._engine.functions(), dict(self._candidate))
        return self._candidate | dict(zip(self._matrix.exists, functions, strict=True))

    def counter_moves(self) -> list[Functions]:
        return list(self._moves)

    def _next_candidate(self) -> bool:
        context, candidates = self._context, self._candidates
        context.check()
        for move in self._moves[self._expanded :]:
            self._expanded += 1
            # Each copy gets inner existentials of its own, since `copy` makes new inputs for those not mapped.
            for clause in self._copied(self._expansion, self._unknown | move):
                if clause not in self._known:
                    self._known.add(clause)
                    candidates.add(list(clause))
            context.budget.spend(tuning.VARIABLE_EFFORT * (len(self._matrix.gates) + len(self._matrix.clauses)))
        if not candidates.solve([]):
            return False
        self._candidate = _constants({z: candidates.sat.value(unknown) for z, unknown in self._unknown.items()})
        literals = [z ^ value ^ TRUE for z, value in self._candidate.items()]
        if context.trace is not None:
            context.trace(Rule.ASSUME, f"{context.shown(literals)}, which answers each counter-move so far")
        if self._engine is not None:
            self._engine.assume(literals)
        return True

    def _refutation(self, decide: Decide) -> dict[int, bool] | None:
        """Values of the universals that have no answer under the candidate, if there are any."""
        if self.query is None and self._engine is not None:
            self._refining.start(self._context.budget)
            verdict = self._engine.solve(
                tuning.CANDIDATE_EFFORT + tuning.CANDIDATE_PASSES * self._engine.start_effort()
            )
            if verdict is not None:
                return None if verdict else self._engine.refutation
        if self.query is None:
            circuit = self._matrix.circuit
            # A context of its own, or each query would start the count of conflicts anew.
            self.query = Query(circuit, self._forall, self._matrix.exists, context=copy.copy(self._context))
            for clause in self._copied(circuit, dict(self._candidate or {})):
                self.query.require(*clause)
        return None if decide(self.query) else self.query.refutation()

    def _copied(self, target: Circuit, image: dict[int, int]) -> Iterable[tuple[int, ...]]:
        """The clauses that are left when inputs are replaced as `image` says."""
        target.copy(self._matrix.circuit, self._literals, image)
        for clause in self._matrix.clauses:
            literals = [image[literal & ~1] ^ (literal & 1) for literal in clause]
            if TRUE not in literals:
                literals = [literal for literal in literals if literal != FALSE]
                yield from zip(target.conjuncts(literals[0])) if len(literals) == 1 else [tuple(literals)]


def _constants(values: dict[int, bool]) -> Functions:
    return {variable: TRUE if value else FALSE for variable, value in values.items()}
