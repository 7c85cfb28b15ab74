"""Among the answers to an assignment, choose one whose copy of the matrix adds little to χ.

Where the SAT calls on χ are the hard part, that choice decides the run. A copy is small if the answer's constants
leave few gates of the matrix, and it shares most of those with an earlier copy if the answers differ in one value.
"""

from __future__ import annotations

import heapq

from idsolver.base import tuning
from idsolver.calculus.matrix import Matrix
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.simulation import simulate_gates, value_of


class SmallAnswers:
    """A growing pool of values for the free existentials. Bit `v` of a member is the value of `matrix.exists[v]`.

    The size of a copy does not depend on the universals, so it is measured once. The pool grows around its smallest
    members and around the answers that were taken.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.work = 0
        self._matrix = matrix
        self._members: list[int] = []
        self._size: dict[int, int] = {}
        # By existential: its value in each member, one member to a bit.
        self._columns = [0] * len(matrix.exists)
        self._unexplored: list[tuple[int, int, int]] = []
        self._beside_taken: set[int] = set()
        self._waiting = [0, (1 << len(matrix.exists)) - 1]

    def choose(self, leaves: list[int], found: list[int]) -> list[int]:
        """Constants that answer these literals of the leaves, as the constants `found` do."""
        given = sum([1 << v for v in range(len(found)) if found[v] == TRUE])
        self._grow(given)
        answers = [given, *self._answering(leaves)]
        bound = tuning.SIZE_TOLERANCE * min([self._size[answer] for answer in answers])
        ranked = [(a not in self._beside_taken, a.bit_count(), a) for a in answers if self._size[a] <= bound]
        best = min(ranked)[2]
        self._waiting = self._neighbours(best)
        self._beside_taken.update(self._waiting)
        return [TRUE if best >> v & 1 else FALSE for v in range(len(found))]

    def _neighbours(self, member: int) -> list[int]:
        return [member ^ 1 << v for v in range(len(self._columns))]

    def _grow(self, given: int) -> None:
        new = {member: None for member in [given, *self._waiting] if member not in self._size}
        while self._unexplored and len(new) < tuning.POOL_GROWTH and len(self._members) < tuning.POOL_SIZE:
            for member in self._neighbours(heapq.heappop(self._unexplored)[2]):
                if member not in self._size:
                    new[member] = None
        members = list(new)
        columns = [sum([(members[k] >> v & 1) << k for k in range(len(members))]) for v in range(len(self._columns))]
        for v in range(len(columns)):
            self._columns[v] |= columns[v] << len(self._members)
        self._members += members
        if members:
            self.work += tuning.SIZING_EFFORT * len(self._matrix.gates) + len(members) * len(columns)
            for member, size in zip(members, copy_sizes(self._matrix, columns, len(members)), strict=True):
                self._size[member] = size
                # Sizes count by their order of magnitude here, so that sparse members go first among similar ones.
                heapq.heappush(self._unexplored, (size.bit_length(), member.bit_count(), member))

    def _answering(self, leaves: list[int]) -> list[int]:
        """The members that satisfy the matrix under these literals of its leaves."""
        matrix, everything = self._matrix, (1 << len(self._members)) - 1
        values = {leaf >> 1: 0 if leaf & 1 else everything for leaf in leaves}
        values.update({y >> 1: column for y, column in zip(matrix.exists, self._columns, strict=True)})
        values[0] = 0
        simulate_gates(matrix.circuit.left, matrix.circuit.right, [2 * g for g in matrix.gates], values, everything)
        holds = everything
        for clause in matrix.clauses:
            satisfied = 0
            for literal in clause:
                satisfied |= value_of(literal, values, everything)
            holds &= satisfied
        self.work += 2 * len(values) + len(self._members)
        return [self._members[k] for k, digit in enumerate(reversed(bin(holds))) if digit == "1"]


def copy_sizes(matrix: Matrix, columns: list[int], count: int) -> list[int]:
    """For `count` sets of constants at once, one to a bit: how many gates of the matrix stay gates in its copy."""
    left, right, everything = matrix.circuit.left, matrix.circuit.right, (1 << count) - 1
    # By literal: the sets under which it is true whatever the universals are.
    top = max([0, *matrix.gates, *matrix.leaves, *[y >> 1 for y in matrix.exists]]) + 1
    true = [0] * (2 * top)
    for y, column in zip(matrix.exists, columns, strict=True):
        true[y], true[y ^ 1] = column, column ^ everything
    for node in matrix.gates:
        a, b = left[node], right[node]
        true[2 * node], true[2 * node + 1] = true[a] & true[b], true[a ^ 1] | true[b ^ 1]
    needed = [0] * top
    for clause in matrix.clauses:
        satisfied = 0
        for literal in clause:
            satisfied |= true[literal]
        for literal in clause:
            needed[literal >> 1] |= satisfied ^ everything
    # One binary counter for each set: `digits[i]` holds digit i of them all.
    digits = [0] * len(matrix.gates).bit_length()
    for node in reversed(matrix.gates):
        carry = needed[node] & ((true[2 * node] | true[2 * node + 1]) ^ everything)
        if carry:
            a, b = left[node], right[node]
            needed[a >> 1] |= carry
            needed[b >> 1] |= carry
            carry &= (true[a] | true[b]) ^ everything
            position = 0
            while carry:
                digits[position], carry = digits[position] ^ carry, digits[position] & carry
                position += 1
    return [sum([(digits[i] >> k & 1) << i for i in range(len(digits))]) for k in range(count)]
