"""Gate recovery: turn a CNF back into the circuit that it encodes.

This is Propagate with local checks only. A variable whose unique consequences determine it, or one of
whose literals is pure, gets a function. Where that is stuck, a variable is taken as a free input and
propagation goes on above it. Each step keeps, for every assignment to the universals, whether the
matrix has a solution, so the result serves false formulas too.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import Final

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.tables import tables_for
from idsolver.logic.xors import rejoin_selectors
from idsolver.preprocess.peeling import Peeling

_UNDEFINED: Final = -1


@dataclass(frozen=True)
class Recovered:
    """∀ forall ∃ exists. clauses, over the circuit. `literal` gives each variable of the CNF in it."""

    circuit: Circuit
    forall: list[int]
    exists: list[int]
    clauses: list[list[int]]
    literal: dict[int, int]
    order: list[int]
    """The existential variables in the order in which they got their literals."""
    pure: set[int]
    """The variables that got a function by choice. More clauses could make that choice wrong."""


def recover(formula: Formula, budget: Budget | None = None, pure_literals: bool = True) -> Recovered:
    circuit = Circuit()
    return recover_into(circuit, circuit.inputs(len(formula.universals)), formula, budget or Budget(), pure_literals)


def recover_into(
    circuit: Circuit, forall: list[int], formula: Formula, budget: Budget, pure_literals: bool
) -> Recovered:
    """As `recover`, in a given circuit, with its literals `forall` standing for the universals."""
    return _Recovery(circuit, formula, budget, pure_literals).run(forall)


class _Recovery:
    """Variables are numbered densely here, with literals 2v and 2v + 1 as in a circuit."""

    def __init__(self, circuit: Circuit, formula: Formula, budget: Budget, pure_literals: bool) -> None:
        self.budget = budget
        self.pure_literals = pure_literals
        self.variables = [*formula.universals, *formula.existentials]
        self.universals = len(formula.universals)
        self.clauses = _renumbered(formula.clauses, self.variables)
        count = len(self.variables)
        self.occurrences: list[list[int]] = [[] for _ in range(2 * count)]
        for index, clause in enumerate(self.clauses):
            for literal in clause:
                self.occurrences[literal].append(index)
        self.circuit = circuit
        self.function = [_UNDEFINED] * count
        self.undefined = [len(clause) for clause in self.clauses]
        self.alive = [True] * len(self.clauses)
        # By literal: its live clauses that hold another undefined variable, and those that do not.
        self.waiting = [len(indices) for indices in self.occurrences]
        self.consequences: list[list[int]] = [[] for _ in range(2 * count)]
        self.units: list[int] = []
        self.changed: deque[int] = deque()
        self.queued = [False] * count
        self.retry_at = [0] * count
        self.one_sided = [literal for literal in range(2 * count) if not self.occurrences[literal]]
        self.definitions: set[int] = set()
        self.order: list[int] = []
        self.pure: set[int] = set()

    def run(self, forall: list[int]) -> Recovered:
        for index, clause in enumerate(self.clauses):
            if len(clause) == 1:
                self.became_consequence(index)
        for variable, literal in enumerate(forall):
            self.define(variable, literal)
        self.propagate()
        self.resolve_binaries()
        self.propagate()
        exists: list[int] = []
        for variable in self.bottom_up():
            if self.function[variable] == _UNDEFINED:
                literal = 2 * variable + int(2 * variable + 1 in self.definitions)
                if not (self.try_gate(variable) or self.try_pure(literal) or self.try_pure(literal ^ 1)):
                    exists.append(self.circuit.input())
                    self.define(variable, exists[-1])
                self.propagate()
        remaining: dict[tuple[int, ...], None] = {}
        for index in range(len(self.clauses)):
            rest = self.rest(index) if self.alive[index] else None
            if rest is not None:
                remaining[tuple(rest)] = None
        return Recovered(
            self.circuit,
            forall,
            exists,
            rejoin_selectors(self.circuit, [list(clause) for clause in remaining]),
            dict(zip(self.variables, self.function, strict=True)),
            [self.variables[variable] for variable in self.order[self.universals :]],
            {self.variables[variable] for variable in self.pure},
        )

    def resolve_binaries(self) -> None:
        """(l ∨ a) and (l ∨ ¬a) give l. They are all that is left of a gate whose fanins contradict each other."""
        pairs: set[tuple[int, int]] = set()
        for index, clause in enumerate(self.clauses):
            if len(clause) == 2 and self.alive[index] and self.undefined[index] == 2:
                for literal, other in ((clause[0], clause[1]), (clause[1], clause[0])):
                    pairs.add((literal, other))
                    if (literal, other ^ 1) in pairs:
                        self.units.append(literal)

    def bottom_up(self) -> list[int]:
        """The undefined variables: those that look like inputs, then the gates above them."""
        undefined = [function == _UNDEFINED for function in self.function]
        live = [
            self.clauses[index] for index in range(len(self.clauses)) if self.alive[index] and self.undefined[index]
        ]
        clauses = [
            [literal for literal in clause if self.function[literal >> 1] not in (FALSE, TRUE)] for clause in live
        ]
        peeling = Peeling(clauses, [len(clauses[k]) < len(live[k]) for k in range(len(live))], undefined)
        self.definitions = peeling.one_sided
        for variable in peeling.outputs:
            undefined[variable] = False
        return [variable for variable in range(len(undefined)) if undefined[variable]] + peeling.outputs[::-1]

    def propagate(self) -> None:
        while True:
            if self.units:
                literal = self.units.pop()
                if self.function[literal >> 1] == _UNDEFINED:
                    self.define(literal >> 1, TRUE ^ (literal & 1))
            elif self.changed:
                variable = self.changed.popleft()
                self.queued[variable] = False
                size = len(self.consequences[2 * variable]) + len(self.consequences[2 * variable + 1])
                if self.function[variable] == _UNDEFINED and size >= self.retry_at[variable]:
                    self.retry_at[variable] = size + size // 4 if size > tuning.FEW_CONSEQUENCES else 0
                    self.try_gate(variable)
            elif self.one_sided:
                # Any pure literal is sound, but one that runs against its gate would turn the circuit over.
                literal = self.one_sided.pop()
                if literal in self.definitions or not self.consequences[literal]:
                    self.try_pure(literal)
            else:
                return

    def define(self, variable: int, function: int) -> None:
        self.function[variable] = function
        self.order.append(variable)
        if len(self.order) & 1023 == 0:
            self.budget.check()
        for literal in (2 * variable, 2 * variable + 1):
            satisfied = function ^ (literal & 1) == TRUE
            for index in self.occurrences[literal]:
                if not self.alive[index]:
                    continue
                self.undefined[index] -= 1
                if satisfied:
                    self.alive[index] = False
                    for other in self.clauses[index]:
                        if self.function[other >> 1] == _UNDEFINED:
                            self.stop_waiting(other)
                elif self.undefined[index] == 1:
                    self.became_consequence(index)

    def stop_waiting(self, literal: int) -> None:
        self.waiting[literal] -= 1
        if self.waiting[literal] == 0:
            self.one_sided.append(literal)

    def became_consequence(self, index: int) -> None:
        last, unit = 0, True
        for literal in self.clauses[index]:
            function = self.function[literal >> 1]
            if function == _UNDEFINED:
                last = literal
            elif function ^ (literal & 1) != FALSE:
                unit = False
        self.consequences[last].append(index)
        self.stop_waiting(last)
        if unit and last >> 1 >= self.universals:
            self.units.append(last)
        elif not self.queued[last >> 1]:
            self.queued[last >> 1] = True
            self.changed.append(last >> 1)

    def rest(self, index: int) -> list[int] | None:
        """A clause's defined literals in the circuit, or None if they always satisfy it."""
        literals: list[int] = []
        for literal in self.clauses[index]:
            function = self.function[literal >> 1]
            if function != _UNDEFINED:
                literals.append(function ^ (literal & 1))
        literals.sort()
        rest: list[int] = []
        previous = FALSE
        for literal in literals:
            if literal == previous ^ 1:
                return None
            if literal != previous:
                rest.append(literal)
                previous = literal
        return rest

    def rests(self, literal: int) -> list[list[int]]:
        """The rests of a literal's unique consequences, which this trims to match one for one."""
        indices: list[int] = []
        rests: list[list[int]] = []
        for index in self.consequences[literal]:
            rest = self.rest(index)
            if rest is None:
                self.alive[index] = False
            else:
                indices.append(index)
                rests.append(rest)
        self.consequences[literal] = indices
        return rests

    def forced(self, rests: list[list[int]]) -> int:
        """The paper's A: the antecedent of one of the clauses holds."""
        return self.circuit.any_(sorted([self.circuit.any_(rest) ^ 1 for rest in rests]))

    def try_pure(self, literal: int) -> bool:
        """If all clauses with the literal are unique consequences, it need hold only where they force it."""
        if not self.pure_literals or self.waiting[literal] or self.function[literal >> 1] != _UNDEFINED:
            return False
        function = self.forced(self.rests(literal))
        for index in self.consequences[literal]:
            self.alive[index] = False
        self.pure.add(literal >> 1)
        self.define(literal >> 1, function ^ (literal & 1))
        return True

    def try_gate(self, variable: int) -> bool:
        literal = 2 * variable
        positive, negative = self.rests(literal), self.rests(literal + 1)
        return (
            self.try_and(literal, positive, negative)
            or self.try_and(literal + 1, negative, positive)
            or self.try_table(literal, positive, negative)
        )

    def try_and(self, literal: int, own: list[list[int]], opposite: list[list[int]]) -> bool:
        """Find literal ↔ a ∧ b ∧ … among the unique consequences; the others stay as constraints."""
        implied = {rest[0] for rest in opposite if len(rest) == 1}
        if any(fanin ^ 1 in implied for fanin in implied):
            # The fanins have turned out contradictory, which made the long clause a tautology.
            self.define(literal >> 1, FALSE ^ (literal & 1))
            return True
        for position, rest in enumerate(own):
            if len(rest) <= len(implied) and all(other ^ 1 in implied for other in rest):
                self.alive[self.consequences[literal][position]] = False
                fanins = {other ^ 1 for other in rest}
                for k, other_rest in enumerate(opposite):
                    if not fanins.isdisjoint(other_rest):
                        self.alive[self.consequences[literal ^ 1][k]] = False
                self.define(literal >> 1, self.circuit.any_(rest) ^ 1 ^ (literal & 1))
                return True
        return False

    def try_table(self, literal: int, positive: list[list[int]], negative: list[list[int]]) -> bool:
        """Any function of a few variables. Failing that, one over the variables of a single clause, as XOR is."""
        if len(positive) + len(negative) < 2:
            return False
        if len(positive) + len(negative) > 4:
            for rest in positive[: tuning.FEW_CONSEQUENCES]:
                nodes = {other >> 1 for other in rest}
                if 1 < len(nodes) < 5 and self.try_table_within(literal, positive, negative, nodes):
                    return True
        return self.try_table_within(literal, positive, negative, None)

    def try_table_within(
        self, literal: int, positive: list[list[int]], negative: list[list[int]], nodes: set[int] | None
    ) -> bool:
        chosen = [_within(positive, nodes), _within(negative, nodes)]
        sides = [[positive[k] for k in chosen[0]], [negative[k] for k in chosen[1]]]
        tables = tables_for(sides[0], sides[1])
        if tables is None:
            return False
        rows = [tables.falsifying_any(sides[0]), tables.falsifying_any(sides[1])]
        if rows[0] | rows[1] != tables.everything:
            return False
        side = 0 if sum(map(len, sides[0])) <= sum(map(len, sides[1])) else 1
        parity = tables.parity()
        if rows[side] == parity or rows[side] == parity ^ tables.everything:
            function = FALSE if rows[side] == parity else TRUE
            for node in sorted(tables.nodes):
                function = self.circuit.xor(function, 2 * node)
        else:
            function = self.forced(sides[side])
        for k in chosen[side]:
            self.alive[self.consequences[literal + side][k]] = False
        for k, rest in zip(chosen[1 - side], sides[1 - side], strict=True):
            if tables.falsifying(rest) & rows[side] == 0:
                self.alive[self.consequences[literal + 1 - side][k]] = False
        self.define(literal >> 1, function ^ side)
        return True


def _within(rests: list[list[int]], nodes: set[int] | None) -> list[int]:
    if nodes is None:
        return list(range(len(rests)))
    return [k for k in range(len(rests)) if all(literal >> 1 in nodes for literal in rests[k])]


def _renumbered(clauses: list[list[int]], variables: list[int]) -> list[list[int]]:
    """The clauses in dense literals, without tautologies and repeated literals."""
    dense: dict[int, int] = {}
    for k, variable in enumerate(variables):
        dense[variable], dense[-variable] = 2 * k, 2 * k + 1
    seen = [-1] * (2 * len(variables))
    result: list[list[int]] = []
    for index, clause in enumerate(clauses):
        literals: list[int] = []
        for number in clause:
            literal = dense[number]
            if seen[literal ^ 1] == index:
                break
            if seen[literal] != index:
                seen[literal] = index
                literals.append(literal)
        else:
            result.append(literals)
    return result
