"""XOR gates and multiplexers that are spelt as three AND gates, and that solving has to see as one."""

from __future__ import annotations

from idsolver.logic.circuit import Circuit


def rejoin_selectors(circuit: Circuit, clauses: list[list[int]]) -> list[list[int]]:
    """Equivalent clauses, with selectors whole again. The given ones have their literals in ascending order.

    A selector whose output equals some x leaves gate recovery as clauses on x and the two lower gates.
    As one gate again, it can be solved for an input.
    """
    binaries = {(clause[0], clause[1]) for clause in clauses if len(clause) == 2}
    joined: set[tuple[int, int]] = set()
    kept: list[list[int]] = []
    result: list[list[int]] = []
    for clause in clauses:
        arms = _arms(circuit, clause) if len(clause) <= 3 else []
        if not arms:
            kept.append(clause)
            continue
        selector = circuit.or_(arms[0], arms[1])
        others = [literal for literal in clause if literal not in arms]
        result.append([*others, selector])
        for other in others:
            converse = [(min(other, arm) ^ 1, max(other, arm) ^ 1) for arm in arms]
            if binaries.issuperset(converse):
                joined.update(converse)
                result.append([other ^ 1, selector ^ 1])
    return [clause for clause in kept if len(clause) != 2 or (clause[0], clause[1]) not in joined] + result


def _arms(circuit: Circuit, clause: list[int]) -> list[int]:
    """Two literals c ∧ t and ¬c ∧ e of the clause, if it has such."""
    gates = [literal for literal in clause if literal & 1 == 0 and circuit.is_gate(literal)]
    for k, second in enumerate(gates):
        for first in gates[:k]:
            if any(fanin ^ 1 in circuit.fanins(second) for fanin in circuit.fanins(first)):
                return [first, second]
    return []


def substitute_cancelling(circuit: Circuit, roots: list[int], functions: dict[int, int]) -> list[int]:
    """The roots with functions for inputs, where (p ⊕ q) ⊕ q becomes p.

    A function that solves an XOR for its input meets that XOR again on the way up. Cancelling the two
    keeps the gates above from being built twice, and keeps the certificate's check local.
    """
    image = dict(functions)

    def moved(literal: int) -> int:
        return image.get(literal & ~1, literal & ~1) ^ (literal & 1)

    for gate in circuit.cone(roots):
        a, b = circuit.fanins(gate)
        operands = _xor_operands(circuit, gate)
        cancelled = -1
        if operands:
            first, second = moved(operands[0]), moved(operands[1])
            cancelled = max(_cancelled(circuit, first, second), _cancelled(circuit, second, first))
        image[gate] = cancelled if cancelled >= 0 else circuit.and_(moved(a), moved(b))
    return [moved(root) for root in roots]


def _xor_operands(circuit: Circuit, literal: int) -> list[int]:
    p, q = circuit.fanins(literal)
    if p & q & 1 == 0:
        return []
    a, b = circuit.fanins(p)
    c, d = circuit.fanins(q)
    return [a ^ (literal & 1), b] if a and a ^ 1 == c and b ^ 1 == d else []


def _cancelled(circuit: Circuit, outer: int, other: int) -> int:
    """outer ⊕ other if `outer` is an XOR with `other` as an operand; else -1."""
    operands = _xor_operands(circuit, outer)
    for k in range(len(operands)):
        if operands[k] >> 1 == other >> 1:
            return operands[1 - k] ^ ((operands[k] ^ other) & 1)
    return -1
