"""Truth tables in Python integers, for checks that need only a few variables."""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.logic.circuit import Circuit

MAX_VARIABLES: Final = 10
_WORD_VARIABLES: Final = 5  # whose table fits a machine word
_XOR_GATES: Final = 3  # an XOR or a multiplexer, the commonest gates after AND


def columns(count: int) -> list[int]:
    """The truth table of each of that many variables: its bit `row` is the variable's bit of `row`."""
    tables: list[int] = []
    for k in range(count):
        half = 1 << k
        tables = [table << half | table for table in tables] + [(1 << half) - 1 << half]
    return tables


_COLUMNS: Final = [columns(count) for count in range(MAX_VARIABLES + 1)]


class Tables:
    """Truth tables over some nodes of a circuit, which are taken as independent variables."""

    def __init__(self, nodes: list[int]) -> None:
        self.nodes = nodes
        self.everything = (1 << (1 << len(nodes))) - 1
        self._columns: list[int] = _COLUMNS[len(nodes)]

    def falsifying(self, clause: list[int]) -> int:
        """The rows in which no literal of the clause holds."""
        rows = self.everything
        for literal in clause:
            column = self._columns[self.nodes.index(literal >> 1)]
            rows &= column if literal & 1 else ~column
        return rows

    def falsifying_any(self, clauses: list[list[int]]) -> int:
        rows = 0
        for clause in clauses:
            rows |= self.falsifying(clause)
        return rows

    def parity(self) -> int:
        rows = 0
        for column in self._columns:
            rows ^= column
        return rows


def tables_for(first: list[list[int]], second: list[list[int]]) -> Tables | None:
    """Tables over the nodes of both sets of clauses, if those are few enough."""
    nodes: list[int] = []
    for clauses in (first, second):
        for clause in clauses:
            for literal in clause:
                if literal >> 1 not in nodes:
                    if len(nodes) == MAX_VARIABLES:
                        return None
                    nodes.append(literal >> 1)
    return Tables(nodes)


def locally_valid(circuit: Circuit, clause: list[int]) -> bool:
    """Whether the clause holds by the few gates right under it. False means only that those do not show it."""
    return (
        _is_gate_clause(circuit, clause)
        or _holds_above_cut(circuit, clause, _WORD_VARIABLES, _XOR_GATES)
        or _holds_above_cut(circuit, clause, tuning.CUT_NODES, tuning.CUT_GATES)
    )


def _holds_above_cut(circuit: Circuit, clause: list[int], most_nodes: int, most_gates: int) -> bool:
    """Open the latest gates under the clause, and take the nodes that are left as independent variables.

    `Circuit.simulate` would do, but these short lists are three times as fast as its dictionaries.
    """
    left, right = circuit.left, circuit.right
    nodes: list[int] = []  # descending, so the opened gates come first
    for literal in clause:
        _insert(nodes, literal >> 1)
        if len(nodes) > most_nodes:
            return False
    opened = 0
    while 0 < len(nodes) - opened < most_nodes and opened < most_gates and left[nodes[opened]]:
        _insert(nodes, left[nodes[opened]] >> 1)
        _insert(nodes, right[nodes[opened]] >> 1)
        opened += 1
    everything = (1 << (1 << (len(nodes) - opened))) - 1
    tables = [0] * opened + _COLUMNS[len(nodes) - opened]
    for k in range(opened - 1, -1, -1):
        tables[k] = _table(nodes, tables, left[nodes[k]], everything)
        tables[k] &= _table(nodes, tables, right[nodes[k]], everything)
    holds = 0
    for literal in clause:
        holds |= _table(nodes, tables, literal, everything)
    return holds == everything


def _insert(nodes: list[int], node: int) -> None:
    k = len(nodes)
    while k and nodes[k - 1] < node:
        k -= 1
    if not k or nodes[k - 1] != node:
        nodes.insert(k, node)


def _table(nodes: list[int], tables: list[int], literal: int, everything: int) -> int:
    k = 0
    while nodes[k] != literal >> 1:
        k += 1
    table = tables[k] if nodes[k] else 0
    return table ^ everything if literal & 1 else table


def _is_gate_clause(circuit: Circuit, literals: list[int]) -> bool:
    """Whether the clause is valid by the definition of its latest gate alone, as most of a Tseitin encoding is."""
    latest = max(literals) if literals else 0
    a, b = circuit.fanins(latest)
    if not a:
        return False
    return a in literals or b in literals if latest & 1 else a ^ 1 in literals and b ^ 1 in literals
