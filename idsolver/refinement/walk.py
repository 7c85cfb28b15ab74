"""Lean answers by local search, for plain clauses over leaves and free existentials.

Dropping literals one by one ends at a cube that cannot lose any. Tabu search finds cubes that are a few literals
shorter than that, and each literal less halves the number of cubes that cover the domain.
"""

from __future__ import annotations

from itertools import accumulate

from librt.vecs import vec
from mypy_extensions import i64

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


class _Rows:
    """Lists of numbers in one flat table: row k is `items[start[k] : start[k + 1]]`."""

    def __init__(self, rows: list[list[int]]) -> None:
        self.items = vec[i64]([item for row in rows for item in row])
        self.start = vec[i64](list(accumulate(map(len, rows), initial=0)))


class Walk:
    """Variable v is the existential `matrix.exists[v]`, with the literals 2v and 2v + 1."""

    def __init__(self, matrix: Matrix, clauses: list[list[int]]) -> None:
        self._work = 0
        number = {y: 2 * v for v, y in enumerate(matrix.exists)}
        self._leaves: list[list[int]] = []
        variables: list[list[int]] = []
        self._occurs: list[list[int]] = [[] for _ in range(2 * len(number))]
        for clause in clauses:
            own = {number[x & ~1] + (x & 1) for x in clause if matrix.depends(x)}
            if not any(x ^ 1 in own for x in own):
                for literal in own:
                    self._occurs[literal].append(len(self._leaves))
                variables.append(sorted([x >> 1 for x in own]))
                self._leaves.append([x for x in clause if not matrix.depends(x)])
        self._variables, self._clauses = _Rows(variables), _Rows(self._occurs)
        self._visits = len(self._clauses.items) // len(number)
        self._holding = vec[i64]([2 * v for v in range(len(number))])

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
        heavy = tuning.WALK_WEIGHT
        found = self._search(vec[i64]([1 if leaf else heavy for leaf in true_leaves]), context.random.getrandbits(16))
        satisfied = [False] * len(true_leaves)
        for literal in found:
            for k in self._occurs[literal]:
                satisfied[k] = True
        cube = {true_leaves[k] for k in range(len(true_leaves)) if not satisfied[k]}
        return None if FALSE in cube else Case(sorted(cube), [FALSE if x & 1 else TRUE for x in found])

    def _search(self, weight: vec[i64], noise: i64) -> vec[i64]:
        """The best literals met, starting from where the last search ended. Clauses that weigh over 1 must hold."""
        holding, clauses, first_clause = self._holding, self._clauses.items, self._clauses.start
        variables, first_variable = self._variables.items, self._variables.start
        size: i64 = len(holding)
        # By clause: how many literals hold, and the sum of their variables, which names the one that is left.
        count, total = vec[i64]([0] * len(weight)), vec[i64]([0] * len(weight))
        for literal in holding:
            for i in range(first_clause[literal], first_clause[literal + 1]):
                count[clauses[i]] += 1
                total[clauses[i]] += literal >> 1
        gain, free_at = vec[i64]([0] * size), vec[i64]([0] * size)
        cost: i64 = 0
        broken: i64 = 0
        for k in range(i64(len(weight))):
            if count[k] == 1:
                gain[total[k]] -= weight[k]
            elif count[k] == 0:
                cost += weight[k]
                broken += 1 if weight[k] > 1 else 0
                for j in range(first_variable[k], first_variable[k + 1]):
                    gain[variables[j]] += weight[k]
        best = holding[:]
        least: i64 = tuning.WALK_WEIGHT * len(weight) + 1
        tenure: i64 = 1 + size // tuning.WALK_TENURE
        flips: i64 = tuning.WALK_FLIPS * size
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
            for i in range(first_clause[holding[chosen]], first_clause[holding[chosen] + 1]):
                k = clauses[i]
                count[k] -= 1
                total[k] -= chosen
                if count[k] == 1:
                    gain[total[k]] -= weight[k]
                elif count[k] == 0:
                    broken += 1 if weight[k] > 1 else 0
                    gain[chosen] += weight[k]
                    for j in range(first_variable[k], first_variable[k + 1]):
                        gain[variables[j]] += weight[k]
            holding[chosen] ^= 1
            for i in range(first_clause[holding[chosen]], first_clause[holding[chosen] + 1]):
                k = clauses[i]
                if count[k] == 1:
                    gain[total[k]] += weight[k]
                elif count[k] == 0:
                    broken -= 1 if weight[k] > 1 else 0
                    gain[chosen] -= weight[k]
                    for j in range(first_variable[k], first_variable[k + 1]):
                        gain[variables[j]] -= weight[k]
                count[k] += 1
                total[k] += chosen
        self._work += len(weight) + flips * (size + self._visits) // tuning.WALK_VISITS
        return best
