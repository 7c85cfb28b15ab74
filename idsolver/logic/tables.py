"""Truth tables in Python integers, for checks that need only a few variables."""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.logic.circuit import Circuit

MAX_VARIABLES: Final = 10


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
    if _is_gate_clause(circuit, clause):
        return True
    frontier = sorted({literal >> 1 for literal in clause})
    gates: list[int] = []
    while 0 < len(frontier) < tuning.CUT_NODES and len(gates) < tuning.CUT_GATES and circuit.left[frontier[-1]]:
        gates.append(frontier.pop())
        frontier = sorted({*frontier, circuit.left[gates[-1]] >> 1, circuit.right[gates[-1]] >> 1})
    if len(frontier) > tuning.CUT_NODES:
        return False
    everything = (1 << (1 << len(frontier))) - 1
    patterns = {2 * node: 0 if node == 0 else _COLUMNS[len(frontier)][k] for k, node in enumerate(frontier)}
    holds = 0
    for table in circuit.simulate(clause, patterns, everything):
        holds |= table
    return holds == everything


def _is_gate_clause(circuit: Circuit, literals: list[int]) -> bool:
    """Whether the clause is valid by the definition of its latest gate alone, as most of a Tseitin encoding is."""
    latest = max(literals) if literals else 0
    a, b = circuit.fanins(latest)
    if not a:
        return False
    return a in literals or b in literals if latest & 1 else a ^ 1 in literals and b ^ 1 in literals
