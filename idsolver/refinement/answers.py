"""InductiveRefinement and Failed: answer one universal assignment, and drop from χ all that the answer covers."""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.calculus.context import Context
from idsolver.calculus.domain import ANY, Case, Domain
from idsolver.calculus.matrix import Matrix
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.cores import minimal_core


class Answers:
    """Solutions of φ at single universal assignments, and the ways to generalise them."""

    def __init__(self, matrix: Matrix, context: Context) -> None:
        self.work = 0
        self._matrix = matrix
        self._context = context
        self._solver = Domain(matrix.circuit, context)
        self.solution = self._solver.sat
        """The SAT solver whose model is the last solution."""

    def find(self, leaves: list[int]) -> bool:
        """Whether φ has a solution where these literals of its leaves hold. If not, the rule Failed applies."""
        for clause in self._matrix.clauses[len(self._solver.clauses) :]:
            self._solver.add(clause)
        self.work += 4 * len(leaves)
        found = self._solver.solve(leaves)
        self.solution = self._solver.sat
        return found

    def unanswerable(self) -> list[int]:
        """After `find` has failed: few of its literals, under which φ still has no solution."""
        return minimal_core(self._solver.sat, [], tuning.CORE_CONFLICTS)

    def effort(self) -> int:
        return self.work + self._solver.effort()

    def values(self) -> list[int]:
        """The last solution's free existentials, as constants."""
        return [TRUE if self.solution.value(literal) else FALSE for literal in self._matrix.exists]

    def copy(self, functions: list[int]) -> Case:
        """The strong form: all assignments that the functions answer, as a copy of the gates above them."""
        return self.extend(Case([], functions))

    def extend(self, case: Case) -> Case:
        """A copy that also takes in the clauses that came after it."""
        matrix = self._matrix
        self.work += 3 * (len(matrix.gates) + len(matrix.clauses) - case.clauses)
        covered = matrix.circuit.all_([*case.conditions, matrix.substitute(case.functions, case.clauses)])
        return Case([covered], case.functions, len(matrix.clauses))

    def cube(self) -> Case:
        """The cheap form: a cube over the leaves under which the last solution still works."""
        matrix = self._matrix
        left, right = matrix.circuit.left, matrix.circuit.right
        needed: set[int] = set()
        stack: list[int] = []
        cube: list[int] = []
        for clause in matrix.clauses:
            stack.append(self._choose(clause, needed))
            while stack:
                literal = stack.pop()
                if literal in needed:
                    continue
                needed.add(literal)
                a, b = left[literal >> 1], right[literal >> 1]
                if not matrix.depends(literal):
                    cube.append(literal)
                elif a and literal & 1:
                    stack.append(self._choose([a ^ 1, b ^ 1], needed))
                elif a:
                    stack.append(a)
                    stack.append(b)
        self.work += 12 * len(needed)
        functions = [TRUE if y in needed else FALSE if y ^ 1 in needed else ANY for y in matrix.exists]
        return Case(sorted(cube), functions)

    def _choose(self, clause: list[int], needed: set[int]) -> int:
        """A true literal: one that is needed anyway, else one that puts no direct demand on the universals."""
        best = -1
        for literal in clause:
            if literal in needed:
                return literal
        for literal in clause:
            if self.solution.value(literal):
                if self._matrix.depends(literal):
                    return literal
                best = literal
        return best
