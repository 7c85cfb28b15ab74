"""Refinement by lean answers: solutions that rest on few leaves, so that each covers a wide cube.

The other refinements generalise whichever solution comes first. Where a solution can be chosen to hold
whatever most universals are, that choice is worth far more than any generalising.
"""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.calculus.context import Context
from idsolver.calculus.domain import Case, Domain
from idsolver.calculus.matrix import Matrix
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat
from idsolver.refinement.walk import Walk, plain_clauses


class LeanAnswers:
    """Has a domain χ of its own, whose SAT calls stay quick because only cubes are excluded from it."""

    def __init__(self, matrix: Matrix, restrictions: list[list[int]], context: Context) -> None:
        self.domain = Domain(matrix.circuit, context)
        for clause in restrictions:
            self.domain.add(clause)
        self._matrix = matrix
        self._context = context
        self._alternatives = [matrix.clauses]
        if len(matrix.clauses) == 1:
            # One alternative is enough for an answer, and its SAT solver is smaller than that of the whole.
            disjuncts = [x for literal in matrix.clauses[0] for x in matrix.disjuncts([literal])]
            if 0 < len(disjuncts) <= tuning.LEAN_ALTERNATIVES:
                self._alternatives = [[[disjunct]] for disjunct in disjuncts]
        self._walks: dict[int, Walk | None] = {}
        self._parts: dict[int, _Part] = {}
        self._turn = self._answered = 0
        self._length = 0.0

    def effort(self) -> int:
        walked = sum([walk.effort() for walk in self._walks.values() if walk is not None])
        return self.domain.effort() + walked + sum([part.effort() for part in self._parts.values()])

    def is_promising(self) -> bool:
        """Whether the recent cubes were short."""
        return self._length <= min(tuning.SHORT_CUBE, len(self._matrix.leaves) // 4)

    def is_very_promising(self) -> bool:
        return self._answered >= tuning.LEAN_MEMORY and self._length <= tuning.TINY_CUBE and self.is_promising()

    def answer(self) -> Case | None:
        """A cube around the model of `domain`, with constants that answer all of it; None if none turns up."""
        best: Case | None = None
        for _ in range(min(tuning.LEAN_TRIES, len(self._alternatives)) if self.is_promising() else 1):
            self._turn = (self._turn + 1) % len(self._alternatives)
            case = self._answer_by(self._turn)
            if best is None or (case is not None and len(case.conditions) < len(best.conditions)):
                best = case
        self._answered += 1
        length = tuning.LONG_CUBE if best is None else len(best.conditions)
        self._length += (length - self._length) / min(self._answered, tuning.LEAN_MEMORY)
        return best

    def _answer_by(self, k: int) -> Case | None:
        matrix, clauses, model = self._matrix, self._alternatives[k], self.domain.sat
        if k not in self._walks:
            may_walk = tuning.LOCAL_SEARCH and 0 < len(matrix.exists) <= tuning.WALK_VARIABLES
            plain = plain_clauses(matrix, clauses) if may_walk else None
            self._walks[k] = None if plain is None else Walk(matrix, plain)
        walk = self._walks[k]
        case = None if walk is None else walk.answer(model, self._context)
        if case is None:
            if k not in self._parts:
                self._parts[k] = _Part(matrix, clauses)
            case = self._parts[k].answer(model, self._context)
        return case


class _Part:
    """Some clauses in dual-rail form: each literal of a leaf is an input that says "the cube has this literal"."""

    def __init__(self, matrix: Matrix, clauses: list[list[int]]) -> None:
        source, circuit = matrix.circuit, Circuit()
        self._exists = matrix.exists
        self._leaves: list[int] = []
        self._rail = rail = {FALSE: FALSE, TRUE: TRUE}
        for y in matrix.exists:
            rail[y] = circuit.input()
            rail[y ^ 1] = rail[y] ^ 1
        for node in matrix.below([literal for clause in clauses for literal in clause]):
            if not matrix.depends(node):
                self._leaves.append(node)
                rail[node], rail[node ^ 1] = circuit.input(), circuit.input()
            elif source.is_gate(node):
                a, b = source.fanins(node)
                rail[node], rail[node ^ 1] = circuit.and_(rail[a], rail[b]), circuit.or_(rail[a ^ 1], rail[b ^ 1])
        flat = Matrix(circuit, [], [x for x in range(2, 2 * len(circuit), 2) if not circuit.is_gate(x)])
        for clause in clauses:
            flat.add([rail[literal] for literal in clause])
        self._sat = Sat(circuit)
        self._sat.add_all([flat.disjuncts(clause) for clause in flat.clauses])
        self._work = tuning.LEAN_NODE_EFFORT * len(circuit)

    def effort(self) -> int:
        return self._work + self._sat.effort()

    def answer(self, model: Sat, context: Context) -> Case | None:
        """Start from the model's whole cube, and drop each literal that some solution can do without."""
        sat, rail = self._sat, self._rail
        sat.budget = context.budget
        candidates = [leaf if model.value(leaf) else leaf ^ 1 for leaf in self._leaves]
        unused = [rail[literal ^ 1] ^ 1 for literal in candidates]
        if not self._is_enough(unused, tuning.LEAN_FIRST_CONFLICTS):
            return None
        needed: list[int] = []
        values: list[int] = []
        improved = True
        while True:
            if improved:
                values = [TRUE if sat.value(rail[y]) else FALSE for y in self._exists]
                unused += [rail[literal] ^ 1 for literal in candidates if not sat.value(rail[literal])]
                candidates = [literal for literal in candidates if sat.value(rail[literal])]
            if not candidates or len(needed) > tuning.LONG_CUBE:
                return Case(sorted(needed + candidates), values)
            improved = self._is_enough([*unused, rail[candidates[-1]] ^ 1], tuning.LEAN_CONFLICTS)
            if not improved:
                needed.append(candidates.pop())

    def _is_enough(self, unused: list[int], conflicts: int) -> bool:
        self._work += tuning.LEAN_CALL_EFFORT + len(unused) + self._sat.size // 2
        return self._sat.attempt(unused, conflicts) is True
