"""Satisfiability of literals of a circuit."""

from __future__ import annotations

from collections.abc import Iterable

from idsolver.base.budget import Budget
from idsolver.logic.backend import MINISAT, Backend
from idsolver.logic.circuit import Circuit
from idsolver.logic.tseitin import UNSEEN, clauses_of, decompose


class Sat:
    """An incremental SAT solver that speaks a circuit's literals. Gates go in when first needed, and once.

    A `one_sided` solver takes only the clauses of a gate that its polarity needs (Plaisted and Greenbaum). It
    propagates less, so it suits a few hard calls better than many easy ones.

    >>> circuit = Circuit()
    >>> a, b = circuit.inputs(2)
    >>> sat = Sat(circuit)
    >>> sat.solve([circuit.xor(a, b), a]), sat.value(b)
    (True, False)
    """

    def __init__(
        self, circuit: Circuit, budget: Budget | None = None, backend: str = MINISAT, one_sided: bool = False
    ) -> None:
        self.circuit = circuit
        self.budget = budget or Budget()
        self.size = 1
        self._backend = Backend(backend)
        self._backend.add([-1])
        self._variable: list[int] = [1]  # by node; positive once it is loaded
        self._assumptions: list[int] = []
        self._model: list[int] = []
        self._derived: dict[int, bool] = {}
        self._stale = False
        self._one_sided = one_sided
        # By DIMACS literal of a gate: the clauses that it implies, until the back end needs them.
        self._withheld: dict[int, list[list[int]]] = {}

    def add(self, clause: Iterable[int]) -> None:
        """Require one of the literals to hold, from now on."""
        self._fetch()
        self._backend.add(self._needed(self._load(list(clause))))

    def add_all(self, clauses: list[list[int]]) -> None:
        """The same for many clauses, in fewer variables: see `load`."""
        self.load([literal for clause in clauses for literal in clause])
        for clause in clauses:
            self.add(clause)

    def load(self, literals: Iterable[int]) -> None:
        """Take in the gates under many literals at once, which finds wider gates than one by one does."""
        self._fetch()
        self._load(list(literals))

    def solve(self, assumptions: Iterable[int] = ()) -> bool:
        """Whether the clauses and the assumptions can all hold. Raises `LimitReached` when the time is up."""
        return self.attempt(assumptions, -1) is True

    def attempt(self, assumptions: Iterable[int], conflicts: int) -> bool | None:
        """As `solve`, but None after that many conflicts."""
        self._assumptions = list(assumptions)
        self._stale = False
        status = self._backend.solve(self._needed(self._load(self._assumptions)), self.budget, conflicts)
        self._stale = status is True
        return status

    def value(self, literal: int) -> bool:
        """The value of any literal in the last model. Inputs that the solver never saw are false."""
        self._fetch()
        known = self._known(literal >> 1)
        if known < 0:
            known = self._derive(literal >> 1)
        return known != literal & 1

    def holding(self, nodes: list[int]) -> list[int]:
        """For each node, its literal that holds in the last model."""
        return [2 * node if self.value(2 * node) else 2 * node + 1 for node in nodes]

    def core(self) -> list[int]:
        """The assumptions of the last, unsatisfiable call that suffice to make it so, in their order."""
        loaded = self._load(self._assumptions)
        failed = set(self._backend.core(loaded))
        return [self._assumptions[k] for k in range(len(loaded)) if loaded[k] in failed]

    def refute(self, assumptions: list[int]) -> list[int] | None:
        """The core of the assumptions, or None if they can hold. It keeps no model, which saves copying one."""
        is_satisfiable = self.solve(assumptions)
        self._stale = False
        return None if is_satisfiable else self.core()

    def prefer(self, literals: Iterable[int]) -> None:
        """Have the search try these values first."""
        self._fetch()
        self._backend.prefer(self._load(list(literals)))

    def effort(self) -> int:
        """A repeatable measure of the work done so far."""
        return self._backend.effort()

    def _fetch(self) -> None:
        """Copy the model on first use: that costs a step for every variable."""
        if self._stale:
            self._stale = False
            self._model = self._backend.model()
            self._derived = {}

    def _known(self, node: int) -> int:
        variable = self._variable[node] if node < len(self._variable) else 0
        # A one-sided gate's variable may differ from its function.
        if 0 < variable <= len(self._model) and not (self._one_sided and self.circuit.left[node]):
            return 1 if self._model[variable - 1] > 0 else 0
        if self.circuit.left[node] == 0:
            return 0
        value = self._derived.get(node)
        return -1 if value is None else int(value)

    def _derive(self, root: int) -> int:
        """Evaluate a gate that is not in the model."""
        stack = [root]
        while stack:
            node = stack[-1]
            a, b = self.circuit.left[node], self.circuit.right[node]
            x, y = self._known(a >> 1), self._known(b >> 1)
            if x == a & 1 or y == b & 1:
                self._derived[stack.pop()] = False
            elif x < 0:
                stack.append(a >> 1)
            elif y < 0:
                stack.append(b >> 1)
            else:
                self._derived[stack.pop()] = True
        return self._known(root)

    def _load(self, literals: list[int]) -> list[int]:
        variable = self._variable
        if len(variable) < len(self.circuit.left):
            variable.extend([UNSEEN] * (len(self.circuit.left) - len(variable)))
        missing = [literal for literal in literals if variable[literal >> 1] <= 0]
        if missing:
            for gate in decompose(self.circuit, missing, variable):
                self.size += 1
                variable[gate.node] = self.size
                if gate.fanins:
                    for clause in clauses_of(gate.kind, self.size, self._signed(gate.fanins)):
                        if self._one_sided:
                            self._withheld.setdefault(-clause[0], []).append(clause)
                        else:
                            self._backend.add(clause)
        return self._signed(literals)

    def _needed(self, literals: list[int]) -> list[int]:
        """Hand the back end the withheld clauses that give these DIMACS literals their meaning."""
        stack = list(literals) if self._withheld else []
        while stack:
            for clause in self._withheld.pop(stack.pop(), []):
                self._backend.add(clause)
                stack += clause[1:]
        return literals

    def _signed(self, literals: list[int]) -> list[int]:
        variable = self._variable
        return [-variable[literal >> 1] if literal & 1 else variable[literal >> 1] for literal in literals]
