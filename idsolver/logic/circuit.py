"""A structurally hashed and-inverter graph of integer literals.

Literals are AIGER's: node `n` has the literals `2n` and, negated, `2n + 1`, so `literal ^ 1` negates.
Node 0 is the constant. A gate's fanins are older than the gate, so ascending order is topological
and nothing here recurses.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Final

from librt.vecs import vec

from idsolver.logic.simulation import simulate_gates, value_of

FALSE: Final = 0
TRUE: Final = 1
_SWEPT_NODES: Final = 200
_SWEPT_SHARE: Final = 16


class Circuit:
    """Inputs and two-input AND gates. It only grows, so a literal keeps its meaning.

    >>> circuit = Circuit()
    >>> a, b = circuit.inputs(2)
    >>> circuit.evaluate([circuit.xor(a, b)], {a: True, b: False})
    [True]
    """

    def __init__(self) -> None:
        # Fanins by node, left < right; both are 0 for an input and for the constant.
        self.left: list[int] = [0]
        self.right: list[int] = [0]
        self._gates: dict[int, int] = {}

    def __len__(self) -> int:
        """The number of nodes, the constant included."""
        return len(self.left)

    def __reduce__(self) -> tuple[object, ...]:
        return Circuit, (), (self.left, self.right)

    def __setstate__(self, fanins: tuple[list[int], list[int]]) -> None:
        left, right = self.left, self.right = fanins
        self._gates = {_key(left[node], right[node]): 2 * node for node in range(len(left)) if left[node]}

    def input(self) -> int:
        self.left.append(0)
        self.right.append(0)
        return 2 * len(self.left) - 2

    def inputs(self, count: int) -> list[int]:
        return [self.input() for _ in range(count)]

    def is_gate(self, literal: int) -> bool:
        return self.left[literal >> 1] != 0

    def fanins(self, gate: int) -> tuple[int, int]:
        return self.left[gate >> 1], self.right[gate >> 1]

    def selector(self, gate: int) -> tuple[int, int, int] | None:
        """If the gate is ¬(c ∧ t) ∧ ¬(¬c ∧ e): c, and the literals that it equals where c holds and where not."""
        p, q = self.left[gate >> 1], self.right[gate >> 1]
        if p & q & 1 == 0:
            return None
        a, b, c, d = self.left[p >> 1], self.right[p >> 1], self.left[q >> 1], self.right[q >> 1]
        if a == 0 or c == 0:
            return None
        if b ^ 1 == c or b ^ 1 == d:
            a, b = b, a
        if a ^ 1 == d:
            c, d = d, c
        return (a, b ^ 1, d ^ 1) if a ^ 1 == c and b != d else None

    def and_(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a < 2:
            return b if a else FALSE
        if a >> 1 == b >> 1:
            return a if a == b else FALSE
        key = _key(a, b)
        gate = self._gates.get(key, 0)
        if gate == 0:
            gate = 2 * len(self.left)
            self._gates[key] = gate
            self.left.append(a)
            self.right.append(b)
        return gate

    def or_(self, a: int, b: int) -> int:
        return self.and_(a ^ 1, b ^ 1) ^ 1

    def implies(self, a: int, b: int) -> int:
        return self.and_(a, b ^ 1) ^ 1

    def xor(self, a: int, b: int) -> int:
        # Signs move to the output, so that all four sign patterns share their gates.
        sign = (a ^ b) & 1
        a, b = a & ~1, b & ~1
        return self.and_(self.and_(a, b) ^ 1, self.and_(a ^ 1, b ^ 1) ^ 1) ^ sign

    def iff(self, a: int, b: int) -> int:
        return self.xor(a, b) ^ 1

    def ite(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        if then == otherwise ^ 1:
            return self.xor(condition, otherwise)
        if then in (TRUE, condition):
            return self.or_(condition, otherwise)
        if otherwise in (TRUE, condition ^ 1):
            return self.or_(condition ^ 1, then)
        return self.or_(self.and_(condition, then), self.and_(condition ^ 1, otherwise))

    def all_(self, literals: Iterable[int]) -> int:
        result = TRUE
        for literal in literals:
            result = self.and_(result, literal)
        return result

    def any_(self, literals: Iterable[int]) -> int:
        result = TRUE
        for literal in literals:
            result = self.and_(result, literal ^ 1)
        return result ^ 1

    def cone(self, roots: Iterable[int]) -> list[int]:
        """The gates that the roots depend on, as positive literals in topological order."""
        return [literal for literal in self._below(roots, {}) if self.is_gate(literal)]

    def support(self, roots: Iterable[int]) -> list[int]:
        """The inputs that the roots depend on, as positive literals in ascending order."""
        return [literal for literal in self._below(roots, {}) if not self.is_gate(literal)]

    def conjuncts(self, literal: int) -> list[int]:
        """The literals that the AND gates at the top conjoin."""
        seen, stack = {TRUE}, [literal]
        found: list[int] = []
        while stack:
            literal = stack.pop()
            if literal not in seen:
                seen.add(literal)
                if self.is_gate(literal) and not literal & 1:
                    stack.append(self.right[literal >> 1])
                    stack.append(self.left[literal >> 1])
                else:
                    found.append(literal)
        return found

    def copy(self, source: Circuit, roots: Iterable[int], mapping: dict[int, int]) -> list[int]:
        """Rebuild the roots of `source` in this circuit, and return their literals here.

        `mapping` takes positive literals of `source`, inputs or gates, to literals here. It is extended
        by all that is copied, so passing it again saves work. An input that it lacks becomes a new
        input; if `source` is this circuit it stays itself, which makes this substitution.
        """
        wanted = list(roots)
        mapping[FALSE] = FALSE
        for literal in source._below(wanted, mapping):
            a, b = source.fanins(literal)
            if a:
                mapping[literal] = self.and_(mapping[a & ~1] ^ (a & 1), mapping[b & ~1] ^ (b & 1))
            else:
                mapping[literal] = literal if source is self else self.input()
        return [mapping[root & ~1] ^ (root & 1) for root in wanted]

    def simulate(self, roots: Iterable[int], patterns: dict[int, int], mask: int) -> list[int]:
        """Evaluate many assignments at once: bit `k` of an input's pattern is its value in assignment `k`.

        `mask` has a 1 for each assignment. Inputs without a pattern are 0.
        """
        wanted = list(roots)
        values = {literal >> 1: pattern for literal, pattern in patterns.items()}
        values[0] = 0
        # An input that has no pattern comes out as a gate over the constant.
        simulate_gates(self.left, self.right, self._below(wanted, patterns), values, mask)
        return [value_of(root, values, mask) for root in wanted]

    def evaluate(self, roots: Iterable[int], assignment: Mapping[int, object]) -> list[bool]:
        """The roots' values. Inputs that the assignment lacks are false."""
        patterns = {literal: 1 if value else 0 for literal, value in assignment.items()}
        return [value == 1 for value in self.simulate(roots, patterns, 1)]

    def _below(self, roots: Iterable[int], known: dict[int, int]) -> list[int]:
        """The positive literals at and under the roots, ascending, stopping at the known ones."""
        left, right = self.left, self.right
        seen: set[int] = {FALSE}
        found: list[int] = []
        stack = [root & ~1 for root in roots]
        few = _SWEPT_NODES + len(left) // _SWEPT_SHARE
        while stack:
            literal = stack.pop()
            if literal not in seen and literal not in known:
                seen.add(literal)
                found.append(literal)
                stack.append(left[literal >> 1] & ~1)
                stack.append(right[literal >> 1] & ~1)
                if len(found) > few:
                    return self._swept_below(found + stack, known)
        found.sort()
        return found

    def _swept_below(self, roots: list[int], known: dict[int, int]) -> list[int]:
        """The same by one pass over all nodes, which is quicker for a large share of them."""
        left, right = self.left, self.right
        is_needed = vec[bool]([False] * len(left))
        for root in roots:
            is_needed[root >> 1] = True
        found: list[int] = []
        for node in range(len(left) - 1, 0, -1):
            if is_needed[node] and 2 * node not in known:
                found.append(2 * node)
                is_needed[left[node] >> 1] = True
                is_needed[right[node] >> 1] = True
        found.reverse()
        return found


def _key(a: int, b: int) -> int:
    """One integer for a pair with a < b. Both show in its low bits, which is where dictionaries look first."""
    return (b * b >> 1) + a
