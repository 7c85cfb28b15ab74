"""∀∃ queries stated on a circuit, which is how encoders reach the solver."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.trace import Rule
from idsolver.base.tuning import Tuning
from idsolver.calculus.context import Context
from idsolver.calculus.domain import Case
from idsolver.calculus.matrix import Matrix
from idsolver.calculus.options import Options, Statistics
from idsolver.engine import Engine
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.formula import Formula
from idsolver.preprocess.simplify import Simplified, is_promising
from idsolver.proof.hints import Hints


class Query:
    """∀ forall ∃ exists. (the restrictions) → (the requirements), over inputs and gates of one circuit.

    The circuit may grow, and requirements and restrictions may be added, between calls to `solve`.
    With `where_possible`, the query is never false: its functions serve every assignment that has an answer.

    >>> circuit = Circuit()
    >>> x, y = circuit.inputs(2)
    >>> query = Query(circuit, forall=[x], exists=[y])
    >>> query.require(circuit.xor(x, y))
    >>> query.solve(), circuit.evaluate(query.functions().values(), {x: False})
    (True, [True])
    >>> query.require(y)
    >>> query.solve(), query.refutation() == {x: True}
    (False, True)
    """

    def __init__(
        self,
        circuit: Circuit,
        forall: Iterable[int],
        exists: Iterable[int],
        options: Options | None = None,
        *,
        context: Context | None = None,
        where_possible: bool = False,
    ) -> None:
        self._where_possible = where_possible
        self.circuit = circuit
        self._forall, self._exists = list(forall), list(exists)
        inputs = self._forall + self._exists
        if len(set(inputs)) < len(inputs) or any(x < 2 or x & 1 or circuit.is_gate(x) for x in inputs):
            raise InputError("the quantified literals must be distinct, positive inputs of the circuit")
        self._context = context or Context(options or Options(), Tuning())
        self._required: list[list[int]] = []
        self._plain = Engine(Matrix(circuit, self._forall, self._exists), self._context, where_possible)
        self._engine = self._plain
        self._simplified: Simplified | None = None
        self._verdict: bool | None = None
        self._asked = False

    @property
    def statistics(self) -> Statistics:
        return self._context.statistics

    def require(self, *clause: int) -> None:
        """Add a clause to the matrix: one of these literals must hold."""
        self._plain.require(list(clause))
        self._required.append(list(clause))
        self._engine, self._simplified, self._verdict = self._plain, None, None

    def restrict(self, *clause: int) -> None:
        """Narrow the domain χ to where one of these literals holds. They may depend on universals only."""
        matrix = self._plain.matrix
        matrix.classify(list(clause))
        if any(map(matrix.depends, clause)):
            raise InputError("a restriction of the domain may depend on universals only")
        self._plain.restrict(list(clause))
        if self._engine is not self._plain:
            self._engine.restrict(list(clause))
        self._verdict = None

    def solve(self, budget: Budget | None = None) -> bool:
        """Whether the query is true. Raises `LimitReached` when the budget ends; a later call goes on."""
        self._context.start(budget or Budget())
        verdict = self._verdict
        if verdict is None and self._simplified is None and self._context.tuning.simplify:
            # Simplifying has to be redone after each new clause, so it waits until it would not dominate.
            if self._asked or not is_promising(self._plain.matrix, self._context.options.expansion):
                verdict = self._plain.solve(self._plain.start_effort() + 1)
            if verdict is None:
                self._simplify()
        self._asked = True
        self._verdict = bool(self._engine.solve()) if verdict is None else verdict
        return self._verdict

    def refutation(self) -> dict[int, bool]:
        """After a false answer: values of all universals, inside the domain, that no existentials answer."""
        if self._verdict is not False:
            raise RuntimeError("a refutation exists only after solve() has returned False")
        return dict(self._engine.refutation)

    def functions(self) -> dict[int, int]:
        """After a true answer: each existential's Skolem function, as a literal of the circuit."""
        if self._verdict is not True:
            raise RuntimeError("Skolem functions exist only after solve() has returned True")
        functions = self._engine.functions()
        if self._simplified is not None and self._engine is not self._plain:
            free = dict(zip(self._engine.matrix.exists, functions, strict=True))
            functions = self.circuit.copy(self.circuit, self._simplified.functions, free)
        return dict(zip(self._exists, functions, strict=True))

    def hints(self) -> Hints | None:
        """After a true answer: what may help to check the functions."""
        return self._engine.hints()

    def remaining(self, budget: Budget) -> Engine:
        """The engine that a further `solve` would run."""
        self._context.start(budget)
        if self._simplified is None:
            self._simplify()
        return self._engine

    def adopt(self, cases: list[Case], refutation: dict[int, bool] | None, hints: Hints | None = None) -> None:
        """Take an answer to what is `remaining` that was found elsewhere."""
        self._engine.adopt(cases, refutation, hints)
        self._verdict = refutation is None

    def formula(self, names: Mapping[int, str] | None = None) -> Formula:
        """The query as a ∀∃ CNF with the same verdict. `names` takes positive literals to descriptions."""
        circuit = self.circuit
        domain = circuit.all_(circuit.any_(clause) for clause in self._plain.restrictions)
        matrix = [[*clause, domain ^ 1] for clause in self._required if TRUE not in clause and domain != FALSE]
        gates = circuit.cone(literal for clause in matrix for literal in clause)
        number = {literal: k + 1 for k, literal in enumerate([*self._forall, *self._exists, *gates])}
        for gate in gates:
            a, b = circuit.fanins(gate)
            matrix += [[gate ^ 1, a], [gate ^ 1, b], [gate, a ^ 1, b ^ 1]]
        return Formula(
            [number[x] for x in self._forall],
            list(range(len(self._forall) + 1, len(number) + 1)),
            [[-number[x ^ 1] if x & 1 else number[x] for x in clause if x != FALSE] for clause in matrix],
            {number[literal]: name for literal, name in (names or {}).items() if literal in number},
        )

    def _simplify(self) -> None:
        simplified = Simplified(self._plain.matrix, self._context.options.expansion, self._context.budget)
        self._simplified = simplified
        free = len(simplified.matrix.exists)
        if not simplified.guards and free >= len(self._exists):
            return
        if (trace := self._context.trace) is not None:
            for guard in simplified.guards:
                trace(Rule.ASSUME, self._context.shown([guard]))
                trace(Rule.CLOSE, f"{self._context.shown([guard])}, which satisfies every clause")
            trace(Rule.PROPAGATE, f"{len(self._exists) - free} of the {len(self._exists)} free existentials")
        self._engine = Engine(simplified.matrix, self._context, self._where_possible)
        for clause in self._plain.restrictions + [[guard ^ 1] for guard in simplified.guards]:
            self._engine.restrict(clause)
