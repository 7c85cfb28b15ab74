"""Simplify a matrix before the search, keeping a way back for the Skolem functions."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.calculus.matrix import Matrix
from idsolver.logic.sat import Sat
from idsolver.preprocess.gates import recover_into


class Simplified:
    """A matrix with fewer free existentials, and `functions` that give the original's existentials from those.

    A guard is a literal over the universals. Where none holds, `matrix` has a solution just if the original has, and
    `functions` turn the one into the other. Where one holds, `functions` solve the original for any values.
    """

    def __init__(self, original: Matrix, split: bool, budget: Budget) -> None:
        self.matrix = original
        self.functions = list(original.exists)
        self.guards: list[int] = []
        while split and self._drop_guards():
            pass
        self._propagate(budget)
        for _ in range(tuning.SIMPLIFYING_ROUNDS):
            if not (split and self._drop_guards()):
                break
            self._propagate(budget)
        self._distribute(budget)
        if tuning.IMPLIED_CLAUSES:
            self._drop_implied(budget)

    def _drop_guards(self) -> bool:
        """Most queries are implications with a premise on the universals. Without it, the conclusion propagates.

        This is a case split whose one case closes at once, so it is a part of expansion.
        """
        matrix, guards = self.matrix, _guards(self.matrix)
        if guards:
            self.guards += sorted(guards)
            clauses = [matrix.disjuncts(clause) for clause in matrix.clauses]
            self._replace(matrix.exists, [[x for x in clause if x not in guards] for clause in clauses])
        return bool(guards)

    def _distribute(self, budget: Budget) -> None:
        """As two clauses, a ∨ (y ∧ z) gives unique consequences for y and z. That stays if it defines a variable."""
        matrix, functions, circuit = self.matrix, self.functions, self.matrix.circuit
        free, clauses = set(matrix.exists), list[list[int]]()
        for clause in matrix.clauses:
            cubes = [x for x in clause if not x & 1 and all(y & ~1 in free for y in circuit.fanins(x))]
            rest = [x for x in clause if x not in cubes]
            clauses += [[*rest, y] for y in circuit.fanins(cubes[0])] if len(cubes) == 1 else [clause]
        if len(clauses) > len(matrix.clauses):
            self._replace(matrix.exists, clauses)
            self._propagate(budget)
        if len(self.matrix.exists) >= len(matrix.exists):
            self.matrix, self.functions = matrix, functions

    def _drop_implied(self, budget: Budget) -> None:
        """Drop the clauses that hold wherever no guard does, or each copy of the matrix has to show that anew."""
        sat, kept = Sat(self.matrix.circuit, budget), list[list[int]]()
        for guard in self.guards:
            sat.add([guard ^ 1])
        for tried, clause in enumerate(self.matrix.clauses):
            is_worthwhile = len(kept) < tuning.IMPLICATION_FAILURES + tried - len(kept)
            if not is_worthwhile or sat.attempt([x ^ 1 for x in clause], tuning.IMPLICATION_CONFLICTS) is not False:
                kept.append(clause)
        if len(kept) < len(self.matrix.clauses):
            self._replace(self.matrix.exists, kept)

    def _propagate(self, budget: Budget) -> None:
        """Find the constants and definitions that the clauses imply, and the pure literals."""
        circuit, encoding = self.matrix.circuit, self.matrix.encode()
        leaves = [2 * node for node in encoding.nodes[: encoding.leaves]]
        recovered = recover_into(circuit, leaves, encoding.formula(), budget, pure_literals=True)
        free = range(encoding.leaves + 1, encoding.leaves + encoding.free + 1)
        mapping = {2 * encoding.nodes[variable - 1]: recovered.literal[variable] for variable in free}
        self.functions = circuit.copy(circuit, self.functions, mapping)
        self._replace(recovered.exists, recovered.clauses)

    def _replace(self, exists: list[int], clauses: list[list[int]]) -> None:
        self.matrix = Matrix(self.matrix.circuit, self.matrix.forall, exists)
        for clause in clauses:
            self.matrix.add(clause)


def is_promising(matrix: Matrix, split: bool) -> bool:
    """Whether there is a guard to drop, or an equation that may define an existential."""
    if split and _guards(matrix):
        return True
    circuit = matrix.circuit
    pairs: set[tuple[int, int]] = set()
    for clause in matrix.clauses:
        if len(clause) == 1 and clause[0] & 1 and circuit.is_gate(clause[0]):
            a, b = circuit.fanins(clause[0])
            if a & b & 1 and circuit.is_gate(a) and circuit.fanins(b) == tuple(x ^ 1 for x in circuit.fanins(a)):
                return True
            pairs.add((a ^ 1, b ^ 1))
        elif len(clause) == 2:
            pairs.add((min(clause), max(clause)))
    return any((a ^ 1, b ^ 1) in pairs for a, b in pairs)


def _guards(matrix: Matrix) -> set[int]:
    """The literals over the universals that all clauses share."""
    if not tuning.GUARDS:
        return set()
    common = {x for clause in matrix.clauses[:1] for x in matrix.disjuncts(clause) if not matrix.depends(x)}
    for clause in matrix.clauses:
        if not common:
            break
        common.intersection_update(matrix.disjuncts(clause))
    return common
