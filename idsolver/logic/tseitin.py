"""Clauses for a circuit's gates, with wide ANDs, XORs and multiplexers each as one gate."""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.logic.circuit import Circuit

AND: Final = 0
XOR: Final = 1
MUX: Final = 2

UNSEEN: Final = 0


class Gate:
    """`node` is the AND of the fanins, their XOR, or the second if the first holds and else the third."""

    def __init__(self, node: int, kind: int, fanins: list[int]) -> None:
        self.node = node
        self.kind = kind
        self.fanins = fanins


def decompose(circuit: Circuit, roots: list[int], variable: list[int]) -> list[Gate]:
    """The gates between the roots and the nodes that have a variable, in topological order.

    `variable` is positive for those nodes. For the others it counts down each time that they disappear inside
    a wide AND, which they may only do a few times, so repeated calls stay linear. An input without a variable
    comes back as a gate with no fanins.
    """
    left, right = circuit.left, circuit.right
    uses: dict[int, int] = {}
    stack = [root >> 1 for root in roots for _ in range(2)]
    while stack:
        node = stack.pop()
        if variable[node] <= 0:
            count = uses.get(node, 0)
            uses[node] = count + 1
            if count == 0 and left[node]:
                stack.append(left[node] >> 1)
                stack.append(right[node] >> 1)
    gates: dict[int, Gate] = {}
    stack = [root >> 1 for root in roots]
    while stack:
        node = stack.pop()
        if variable[node] <= 0 and node not in gates:
            gate = _selector(circuit, node, variable) or _conjunction(circuit, node, variable, uses)
            gates[node] = gate
            for fanin in gate.fanins:
                stack.append(fanin >> 1)
    return [gates[node] for node in sorted(gates)]


def clauses_of(kind: int, output: int, fanins: list[int]) -> list[list[int]]:
    """The clauses of one gate, in DIMACS literals. Each starts with a literal of the output."""
    if kind == AND:
        clauses = [[-output, fanin] for fanin in fanins]
        clauses.append([output] + [-fanin for fanin in fanins])
        return clauses
    a, b = fanins[0], fanins[1]
    if kind == XOR:
        return [[-output, a, b], [-output, -a, -b], [output, -a, b], [output, a, -b]]
    c = fanins[2]
    return [[-output, -a, b], [output, -a, -b], [-output, a, c], [output, a, -c]]


def build(circuit: Circuit, kind: int, fanins: list[int]) -> int:
    if kind == AND:
        return circuit.all_(sorted(fanins))
    if kind == XOR:
        return circuit.xor(fanins[0], fanins[1])
    return circuit.ite(fanins[0], fanins[1], fanins[2])


def _selector(circuit: Circuit, node: int, variable: list[int]) -> Gate | None:
    """The node as one XOR or multiplexer, unless a gate inside it has a variable already."""
    found = circuit.selector(2 * node)
    if found is None or variable[circuit.left[node] >> 1] > 0 or variable[circuit.right[node] >> 1] > 0:
        return None
    condition, then, otherwise = found
    if then == otherwise ^ 1:
        return Gate(node, XOR, [condition, otherwise])
    return Gate(node, MUX, [condition, then, otherwise])


def _conjunction(circuit: Circuit, node: int, variable: list[int], uses: dict[int, int]) -> Gate:
    left, right = circuit.left, circuit.right
    floor = -tuning.ABSORPTIONS
    fanins: list[int] = []
    stack = [left[node], right[node]] if left[node] else []
    while stack:
        literal = stack.pop()
        inner = literal >> 1
        absorb = literal & 1 == 0 and left[inner] != 0 and floor < variable[inner] <= UNSEEN and uses[inner] == 1
        if absorb and _selector(circuit, inner, variable) is None:
            variable[inner] -= 1
            stack.append(left[inner])
            stack.append(right[inner])
        else:
            fanins.append(literal)
    return Gate(node, AND, fanins)
