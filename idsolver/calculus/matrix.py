"""The matrix φ as a circuit: free existentials, the gates above them, and clauses over those."""

from __future__ import annotations

from idsolver.base.errors import InputError
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.tseitin import UNSEEN, Gate, clauses_of, decompose


class Encoding:
    """A matrix in CNF. Variable v is `nodes[v - 1]`: first the leaves, which depend on universals only, then
    the free existentials, then the gates. A gate's fanins, and the clauses, are in DIMACS literals."""

    def __init__(
        self, nodes: list[int], leaves: int, free: int, gates: list[Gate], constraints: list[list[int]]
    ) -> None:
        self.nodes = nodes
        self.leaves = leaves
        self.free = free
        self.gates = gates
        self.constraints = constraints

    def formula(self) -> Formula:
        """The CNF with its leaves as the universals."""
        clauses = [clause for gate in self.gates for clause in clauses_of(gate.kind, gate.node, gate.fanins)]
        variables = list(range(1, len(self.nodes) + 1))
        return Formula(variables[: self.leaves], variables[self.leaves :], clauses + self.constraints)


class Matrix:
    def __init__(self, circuit: Circuit, forall: list[int], exists: list[int]) -> None:
        self.circuit = circuit
        self.forall = forall
        self.exists = exists
        self.clauses: list[list[int]] = []
        self.gates: list[int] = []
        """The nodes of the clauses' cone that depend on an existential, in topological order."""
        self.leaves: list[int] = []
        """The nodes that depend on universals only, and that such a gate or a clause reads."""
        self._dependent: dict[int, bool] = {literal >> 1: False for literal in [FALSE, *forall]}
        self._dependent.update({literal >> 1: True for literal in exists})
        self._is_leaf: set[int] = set()
        self._image = list(range(0, 2 * len(circuit), 2))

    def depends(self, literal: int) -> bool:
        """Whether a literal of the clauses' cone depends on an existential."""
        return self._dependent.get(literal >> 1, False)

    def add(self, clause: list[int]) -> None:
        """Add a clause. A conjunction comes apart into its conjuncts, and a disjunction into its literals."""
        seen: set[int] = set()
        pending = [clause]
        while pending:
            literals = [literal for literal in pending.pop() if literal != FALSE]
            if TRUE in literals:
                continue
            self.classify(literals)
            if len(literals) == 1 and literals[0] & 1 == 0 and self._is_dependent_gate(literals[0]):
                for fanin in self.circuit.fanins(literals[0]):
                    if fanin not in seen:
                        seen.add(fanin)
                        pending.append([fanin])
            else:
                self.clauses.append(literals)
                for literal in literals:
                    self._note_leaf(literal >> 1)

    def disjuncts(self, clause: list[int]) -> list[int]:
        """The clause, with a lone disjunction taken apart."""
        if len(clause) != 1:
            return clause
        found: dict[int, None] = {}
        stack = list(clause)
        seen: set[int] = set()
        while stack:
            literal = stack.pop()
            if literal & 1 and self._is_dependent_gate(literal):
                if literal not in seen:
                    seen.add(literal)
                    stack += [fanin ^ 1 for fanin in self.circuit.fanins(literal)]
            else:
                found[literal] = None
        return list(found)

    def below(self, literals: list[int]) -> list[int]:
        """The gates, free existentials and leaves at and under these literals, in topological order."""
        found: set[int] = set()
        stack = list(literals)
        while stack:
            node = stack.pop() & ~1
            if node not in found:
                found.add(node)
                if self._is_dependent_gate(node):
                    stack.extend(self.circuit.fanins(node))
        return sorted(found)

    def substitute(self, functions: list[int], first_clause: int) -> int:
        """Where the clauses from that one on hold, with these functions for the free existentials."""
        circuit, image = self.circuit, self._image
        left, right = circuit.left, circuit.right
        for k in range(len(functions)):
            image[self.exists[k] >> 1] = functions[k]
        for node in self.gates:
            a, b = left[node], right[node]
            image[node] = circuit.and_(image[a >> 1] ^ (a & 1), image[b >> 1] ^ (b & 1))
        conjuncts: set[int] = set()
        for clause in self.clauses[first_clause:]:
            violated = TRUE
            for literal in clause:
                violated = circuit.and_(violated, image[literal >> 1] ^ (literal & 1) ^ 1)
            conjuncts.add(violated ^ 1)
        return circuit.all_(sorted(conjuncts))

    def encode(self) -> Encoding:
        nodes = self.leaves + [literal >> 1 for literal in self.exists]
        variable = [UNSEEN] * len(self.circuit)
        for k, node in enumerate(nodes):
            variable[node] = k + 1

        def signed(literals: list[int]) -> list[int]:
            return [-variable[literal >> 1] if literal & 1 else variable[literal >> 1] for literal in literals]

        gates: list[Gate] = []
        for gate in decompose(self.circuit, [literal for clause in self.clauses for literal in clause], variable):
            nodes.append(gate.node)
            variable[gate.node] = len(nodes)
            gates.append(Gate(len(nodes), gate.kind, signed(gate.fanins)))
        return Encoding(nodes, len(self.leaves), len(self.exists), gates, [signed(clause) for clause in self.clauses])

    def _is_dependent_gate(self, literal: int) -> bool:
        return self.circuit.is_gate(literal) and self._dependent[literal >> 1]

    def classify(self, literals: list[int]) -> None:
        """Find which nodes under the literals depend on an existential."""
        left, right, dependent = self.circuit.left, self.circuit.right, self._dependent
        self._image.extend(range(2 * len(self._image), 2 * len(left), 2))
        stack = [literal >> 1 for literal in literals]
        while stack:
            node = stack[-1]
            a, b = left[node] >> 1, right[node] >> 1
            if node in dependent:
                stack.pop()
            elif a == 0:
                raise InputError(f"input {2 * node} of the circuit is neither universal nor existential")
            elif a not in dependent:
                stack.append(a)
            elif b not in dependent:
                stack.append(b)
            else:
                dependent[node] = dependent[a] or dependent[b]
                if dependent[stack.pop()]:
                    self.gates.append(node)
                    self._note_leaf(a)
                    self._note_leaf(b)

    def _note_leaf(self, node: int) -> None:
        if not self._dependent[node] and node not in self._is_leaf:
            self._is_leaf.add(node)
            self.leaves.append(node)
