"""Function holes as tables of constants, of which only the rows that failing inputs have met are known.

A run that needs any other row is taken to pass. That relaxes the problem, so if the relaxation has no solution, the
problem has none.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from encoders.holes.problem import Call, Function, Problem
from encoders.toolbox.gates import select
from idsolver.logic.circuit import FALSE, TRUE, Circuit


class Table:
    """A row's key is literals, which may depend on other holes. Of rows with equal keys, the first counts."""

    def __init__(self, circuit: Circuit, key_bits: int, result_bits: int) -> None:
        self.key_bits, self.result_bits = key_bits, result_bits
        self.rows: dict[tuple[int, ...], list[int]] = {}
        self.is_complete = False
        self._circuit = circuit

    def add(self, key: Sequence[int]) -> None:
        if not self.is_complete and tuple(key) not in self.rows:
            self.rows[tuple(key)] = self._circuit.inputs(self.result_bits)

    def complete(self) -> None:
        self.rows = {}
        for number in range(1 << self.key_bits):
            self.add([number >> k & 1 for k in range(self.key_bits)])
        self.is_complete = True

    def look_up(self, key: Sequence[int], default: Sequence[int] | None = None) -> tuple[int, list[int]]:
        """Whether the key has a row, and the result."""
        circuit = self._circuit
        if self.is_complete:
            return TRUE, [select(circuit, key[::-1], column) for column in zip(*self.rows.values(), strict=True)]
        found, result = FALSE, list(default or [FALSE] * self.result_bits)
        for other, row in reversed(self.rows.items()):
            hit = TRUE
            for a, b in zip(key, other, strict=True):
                if (hit := circuit.and_(hit, circuit.iff(a, b))) == FALSE:
                    break
            else:
                found, result = (
                    circuit.or_(found, hit),
                    [circuit.ite(hit, *pair) for pair in zip(row, result, strict=True)],
                )
        return found, result


class Tables:
    """A table for each function that is called."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.of: dict[Function, Table] = {}

    def bits(self) -> list[int]:
        return [bit for table in self.of.values() for row in table.rows.values() for bit in row]

    def learn(self, calls: Sequence[Call], inputs: Mapping[int, int]) -> None:
        """Add the rows that these calls meet, whatever the holes are, where the inputs have these values."""
        problem, mapping = self.problem, dict(inputs)
        unknown = set(problem.bits(problem.inputs)).difference(inputs)
        for call in calls:
            key = problem.circuit.copy(problem.circuit, problem.argument_bits(call), mapping)
            if unknown and not unknown.isdisjoint(problem.circuit.support(key)):
                unknown.update(problem.bits(call.results))
                continue
            self._table(call).add(key)
            mapping.update(zip(problem.bits(call.results), self._table(call).look_up(key)[1], strict=True))

    def tie(self) -> tuple[dict[int, int], dict[Call, int]]:
        """The substitution that looks each call's results up, and for each call, where it needs no unknown row."""
        problem, circuit, mapping, known = self.problem, self.problem.circuit, dict[int, int](), {}
        for call in problem.calls:
            roots = [problem.blaster.literal(call.reached), *problem.argument_bits(call)]
            reached, *key = circuit.copy(circuit, roots, mapping)
            found, result = self._table(call).look_up(key)
            known[call] = circuit.implies(reached, found)
            mapping.update(zip(problem.bits(call.results), result, strict=True))
        return mapping, known

    def body(self, function: Function, holes: Mapping[int, int], default: Sequence[int] | None) -> list[int]:
        """The table with these values, as logic over the function's parameters."""
        circuit = self.problem.circuit
        result = self.of[function].look_up(self.problem.bits(function.parameters), default)[1]
        return circuit.copy(circuit, result, dict(holes))

    def _table(self, call: Call) -> Table:
        if call.function not in self.of:
            sizes = (len(self.problem.bits(terms)) for terms in (call.function.parameters, call.results))
            self.of[call.function] = Table(self.problem.circuit, *sizes)
        return self.of[call.function]


def calls_under(problem: Problem, literal: int) -> list[Call]:
    """The calls that a literal depends on, in their order."""
    circuit, found = problem.circuit, []
    read = set(circuit.support([literal])) if problem.calls else set()
    for call in reversed(problem.calls):
        if not read.isdisjoint(problem.bits(call.results)):
            found.append(call)
            read.update(circuit.support([problem.blaster.literal(call.reached), *problem.argument_bits(call)]))
    return found[::-1]
