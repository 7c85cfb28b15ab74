"""Lean answers by local search, for plain clauses over leaves and free existentials.

Dropping literals one by one ends at a cube that cannot lose any. Tabu search finds cubes that are a few literals
shorter than that, and each literal less halves the number of cubes that cover the domain.
"""

from __future__ import annotations

from idsolver.base import tuning
from idsolver.calculus.context import Context
from idsolver.calculus.domain import Case
from idsolver.calculus.matrix import Matrix
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.sat import Sat


def plain_clauses(matrix: Matrix, clauses: list[list[int]]) -> list[list[int]] | None:
    """The same constraint with no gate above an existential, if it is a conjunction of such clauses."""
    circuit, found = matrix.circuit, list[list[int]]()
    for clause in clauses:
        for conjunct in circuit.conjuncts(clause[0]) if len(clause) == 1 else [FALSE]:
            literals = matrix.disjuncts([conjunct]) if len(clause) == 1 else clause
            if any(circuit.is_gate(x) and matrix.depends(x) for x in literals):
                return None
            found.append(literals)
    return found


class Walk:
    """Variable v is the existential `matrix.exists[v]`, with the literals 2v and 2v + 1."""

    def __init__(self, matrix: Matrix, clauses: list[list[int]]) -> None:
        self._work = 0
        number = {y: 2 * v for v, y in enumerate(matrix.exists)}
        self._leaves: list[list[int]] = []
        self._variables: list[list[int]] = []
        self._occurs: list[list[int]] = [[] for _ in range(2 * len(number))]
        for clause in clauses:
            own = {number[x & ~1] + (x & 1) for x in clause if matrix.depends(x)}
            if not any(x ^ 1 in own for x in own):
                for literal in own:
                    self._occurs[literal].append(len(self._leaves))
                self._variables.append(sorted([x >> 1 for x in own]))
                self._leaves.append([x for x in clause if not matrix.depends(x)])
        self._visits = sum([len(each) for each in self._occurs]) // len(number)
        self._holding = [2 * v for v in range(len(number))]

    def effort(self) -> int:
        return self._work

    def answer(self, model: Sat, context: Context) -> Case | None:
        """Values of the existentials, with a short cube of leaves that satisfies the clauses which the values do not.

        The cube holds in the model: each clause may contribute only its first leaf that is true there.
        """
        true_leaves = [FALSE] * len(self._leaves)
        for k in range(len(true_leaves)):
            for leaf in self._leaves[k]:
                if model.value(leaf):
                    true_leaves[k] = leaf
                    break
        found = self._search([1 if leaf else tuning.WALK_WEIGHT for leaf in true_leaves], context)
        satisfied = {k for literal in found for k in self._occurs[literal]}
        cube = {true_leaves[k] for k in range(len(true_leaves)) if k not in satisfied}
        return None if FALSE in cube else Case(sorted(cube), [FALSE if x & 1 else TRUE for x in found])

    def _search(self, weight: list[int], context: Context) -> list[int]:
        """The best literals met, starting from where the last search ended. Clauses that weigh over 1 must hold."""
        holding, occurs, variables = self._holding, self._occurs, self._variables
        size = len(holding)
        # By clause: how many literals hold, and the sum of their variables, which names the one that is left.
        count, total = [0] * len(weight), [0] * len(weight)
        for literal in holding:
            for k in occurs[literal]:
                count[k] += 1
                total[k] += literal >> 1
        gain, free_at = [0] * size, [0] * size
        cost = broken = 0
        for k in range(len(weight)):
            if count[k] == 1:
                gain[total[k]] -= weight[k]
            elif count[k] == 0:
                cost += weight[k]
                broken += 1 if weight[k] > 1 else 0
                for v in variables[k]:
                    gain[v] += weight[k]
        best, least = holding[:], tuning.WALK_WEIGHT * len(weight) + 1
        noise, tenure = context.random.getrandbits(16), 1 + size // tuning.WALK_TENURE
        flips = tuning.WALK_FLIPS * size
        for step in range(1, flips + 1):
            if broken == 0 and cost < least:
                best, least = holding[:], cost
            noise = (75 * noise + 74) % 65537
            chosen, most, v = noise % size, -least - cost, noise % size
            for _ in range(size):
                v = v + 1 if v + 1 < size else 0
                if gain[v] > most and free_at[v] <= step:
                    chosen, most = v, gain[v]
            free_at[chosen] = step + 2 + tenure // 2 + noise % tenure
            cost -= gain[chosen]
            for k in occurs[holding[chosen]]:
                count[k] -= 1
                total[k] -= chosen
                if count[k] == 1:
                    gain[total[k]] -= weight[k]
                elif count[k] == 0:
                    broken += 1 if weight[k] > 1 else 0
                    gain[chosen] += weight[k]
                    for v in variables[k]:
                        gain[v] += weight[k]
            holding[chosen] ^= 1
            for k in occurs[holding[chosen]]:
                if count[k] == 1:
                    gain[total[k]] += weight[k]
                elif count[k] == 0:
                    broken -= 1 if weight[k] > 1 else 0
                    gain[chosen] -= weight[k]
                    for v in variables[k]:
                        gain[v] -= weight[k]
                count[k] += 1
                total[k] += chosen
        self._work += len(weight) + flips * (size + self._visits) // tuning.WALK_VISITS
        return best
