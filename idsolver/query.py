"""∀∃ queries stated on a circuit, which is how encoders reach the solver."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from idsolver.budget import Budget
from idsolver.circuit import FALSE, TRUE, Circuit
from idsolver.errors import LimitReached
from idsolver.formula import Formula
from idsolver.options import Options, Statistics
from idsolver.sat import Sat


class Query:
    """∀ forall ∃ exists. (the restrictions) → (the requirements), over inputs and gates of one circuit.

    The circuit may grow, and requirements and restrictions may be added, between calls to `solve`.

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
        self, circuit: Circuit, forall: Iterable[int], exists: Iterable[int], options: Options | None = None
    ) -> None:
        self.circuit = circuit
        self.statistics = Statistics()
        self._forall, self._exists = list(forall), list(exists)
        self._required: list[tuple[int, ...]] = []
        self._restricted: list[tuple[int, ...]] = []
        self._matrix = TRUE
        self._answers = Sat(circuit)
        self._domain = Sat(circuit)
        self._chain: list[tuple[int, dict[int, int]]] = []
        self._stale = False
        self._refutation: dict[int, bool] = {}

    def require(self, *clause: int) -> None:
        """Add a clause to the matrix: one of these literals must hold."""
        self._required.append(clause)
        self._answers.add(clause)
        self._matrix = self.circuit.and_(self._matrix, self.circuit.any_(clause))
        self._stale = bool(self._chain)

    def restrict(self, *clause: int) -> None:
        """Narrow the domain χ to where one of these literals holds. They may depend on universals only."""
        self._restricted.append(clause)
        self._domain.add(clause)

    def solve(self, budget: Budget | None = None) -> bool:
        """Whether the query is true. Raises `LimitReached` when the budget ends; a later call goes on."""
        budget = budget or Budget()
        last = self.statistics.refinements + (2**62 if budget.conflicts is None else budget.conflicts)
        while True:
            self._domain.budget = self._answers.budget = budget
            if not self._domain.solve():
                if not self._stale:
                    return True
                self._domain, self._chain, self._stale = Sat(self.circuit), [], False
                for clause in self._restricted:
                    self._domain.add(clause)
                continue
            values = {x: self._domain.value(x) for x in self._forall}
            if not self._answers.solve(x ^ (not value) for x, value in values.items()):
                self._refutation = values
                return False
            if self.statistics.refinements >= last:
                raise LimitReached("the conflict budget was used up")
            self.statistics.refinements += 1
            answer = {y: int(self._answers.value(y)) for y in self._exists}
            [covered] = self.circuit.copy(self.circuit, [self._matrix], dict(answer))
            self._chain.append((covered, answer))
            self._domain.add([covered ^ 1])

    def refutation(self) -> dict[int, bool]:
        """After a false answer: values of all universals, inside the domain, that no existentials answer."""
        return self._refutation

    def functions(self) -> dict[int, int]:
        """After a true answer: each existential's Skolem function, as a literal of the circuit."""
        functions = dict.fromkeys(self._exists, FALSE)
        for covered, answer in reversed(self._chain):
            functions = {y: self.circuit.ite(covered, answer[y], rest) for y, rest in functions.items()}
        return functions

    def formula(self, names: Mapping[int, str] | None = None) -> Formula:
        """The query as a ∀∃ CNF with the same verdict. `names` takes positive literals to descriptions."""
        circuit = self.circuit
        domain = circuit.all_(circuit.any_(clause) for clause in self._restricted)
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
