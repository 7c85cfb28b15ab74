"""Gate recovery: turn a CNF back into the circuit that it encodes.

This is Propagate with local checks only. A variable whose unique consequences determine it, or one of
whose literals is pure, gets a function. Where that is stuck, a variable is taken as a free input and
propagation goes on above it. Each step keeps, for every assignment to the universals, whether the
matrix has a solution, so the result serves false formulas too.
"""

from __future__ import annotations

from collections import deque
from typing import Final, NamedTuple

from librt.vecs import vec
from mypy_extensions import i64

from idsolver.base import tuning
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.formula import Formula
from idsolver.logic.tables import MAX_VARIABLES, tables_for
from idsolver.logic.xors import rejoin_selectors
from idsolver.preprocess.occurrences import Occurrences
from idsolver.preprocess.peeling import Peeling

_UNDEFINED: Final = -1


class Recovered(NamedTuple):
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
    variables = [*formula.universals, *formula.existentials]
    numbers, clauses = variables, formula.clauses
    if max(variables, default=0) > 2 * len(variables):
        numbers = list(range(1, len(variables) + 1))
        number = dict(zip(variables, numbers, strict=True))
        clauses = [[number[x] if x > 0 else -number[-x] for x in clause] for clause in clauses]
    recovery = _Recovery(circuit, Occurrences(clauses, max(numbers, default=0)), budget, pure_literals)
    exists = recovery.run(forall, numbers[: len(forall)], numbers[len(forall) :])
    remaining, order, pure = recovery.remaining(), recovery.order, recovery.pure
    function = recovery.function
    del recovery  # Its tables are larger than all that follows.
    if numbers is not variables:
        order, pure = [variables[k - 1] for k in order], {variables[k - 1] for k in pure}
    literal: dict[int, int] = {variables[k]: function[numbers[k]] for k in range(len(numbers))}
    return Recovered(circuit, forall, exists, rejoin_selectors(circuit, remaining), literal, order[len(forall) :], pure)


class _Side:
    """The unique consequences of one literal: their numbers, and their other literals in the circuit."""

    def __init__(self) -> None:
        self.indices: list[int] = []
        self.rests: list[list[int]] = []


class _Recovery:
    """Literals are those of DIMACS here, and tables are indexed by them."""

    def __init__(self, circuit: Circuit, table: Occurrences, budget: Budget, pure_literals: bool) -> None:
        self.circuit = circuit
        self.budget = budget
        self.pure_literals = pure_literals
        self.table = table
        self.first = table.first
        self.indices = table.indices
        self.function = vec[i64]([_UNDEFINED] * (table.top + 1))
        self.undefined = vec[i64]([table.length(index) for index in range(table.count)])
        self.alive = vec[bool]([True] * table.count)
        # By literal: how many of its live clauses hold another undefined variable, and how many do not.
        self.waiting = table.counts
        self.consequences = vec[i64]([0] * table.size)
        self.units: list[int] = []
        self.changed: deque[int] = deque()
        self.queued = vec[bool]([False] * (table.top + 1))
        self.retry_at = vec[i64]([2] * (table.top + 1))
        self.one_sided: list[int] = []
        self.definitions: set[int] = set()
        self.order: list[int] = []
        self.pure: set[int] = set()

    def run(self, forall: list[int], universals: list[int], existentials: list[int]) -> list[int]:
        """Give each variable a function, and return the new inputs."""
        self.one_sided = [literal for y in existentials for literal in [y, -y] if self.waiting[literal] == 0]
        for index in range(self.table.count):
            if self.undefined[index] == 1:
                self.became_consequence(index)
        for k in range(len(forall)):
            self.define(universals[k], forall[k])
        self.propagate()
        self.resolve_binaries(existentials)
        self.propagate()
        exists: list[int] = []
        for variable in self.bottom_up([y for y in existentials if self.function[y] == _UNDEFINED]):
            if self.function[variable] == _UNDEFINED:
                literal = -variable if -variable in self.definitions else variable
                if not (self.try_gate(variable) or self.try_pure(literal) or self.try_pure(-literal)):
                    exists.append(self.circuit.input())
                    self.define(variable, exists[-1])
                self.propagate()
        return exists

    def remaining(self) -> list[list[int]]:
        """The clauses that the functions do not settle, in the circuit."""
        found: dict[tuple[int, ...], None] = {}
        for index in range(self.table.count):
            rest = self.rest(index) if self.alive[index] else None
            if rest is not None:
                found[tuple(rest)] = None
        return [list(clause) for clause in found]

    def value(self, literal: i64) -> i64:
        """A literal in the circuit; negative if it has no function yet."""
        return self.function[literal] if literal > 0 else self.function[-literal] ^ 1

    def resolve_binaries(self, variables: list[int]) -> None:
        """(l ∨ a) and (l ∨ ¬a) give l. They are all that is left of a gate whose fanins contradict each other."""
        partner = vec[i64]([0] * self.table.size)
        for position in range(2 * len(variables)):
            literal: i64 = -variables[position >> 1] if position & 1 else variables[position >> 1]
            for k in range(self.first[literal], self.first[literal + 1] if self.waiting[literal] > 1 else 0):
                index = self.indices[k]
                if self.alive[index] and self.undefined[index] == 2 and self.table.length(index) == 2:
                    other = self.table.partner(index, literal)
                    partner[other] = literal
                    if partner[-other] == literal:
                        self.units.append(literal)

    def bottom_up(self, variables: list[int]) -> list[int]:
        """The variables that look like inputs, then the gates above them."""
        if not variables:
            return variables
        table = self.table
        removed = vec[bool]([not self.alive[index] or self.undefined[index] == 0 for index in range(table.count)])
        for variable in self.order:
            if self.function[variable] <= TRUE:
                false = -variable if self.function[variable] == TRUE else variable
                for k in range(self.first[false], self.first[false + 1]):
                    index = self.indices[k]
                    if not (removed[index] or table.is_shortened(index)):
                        table.shorten(index, [x for x in table.clause(index) if self.value(x) != FALSE])
        peeling = Peeling(table, removed, variables)
        self.definitions = peeling.one_sided
        return [variable for variable in variables if peeling.candidate[variable]] + peeling.outputs[::-1]

    def propagate(self) -> None:
        while True:
            if self.units:
                literal = self.units.pop()
                if self.value(literal) < 0:
                    self.define(literal, TRUE)
            elif self.changed:
                variable = self.changed.popleft()
                self.queued[variable] = False
                size = self.consequences[variable] + self.consequences[-variable]
                if self.function[variable] == _UNDEFINED and size >= self.retry_at[variable]:
                    self.retry_at[variable] = size + size // 4 if size > tuning.FEW_CONSEQUENCES else 2
                    self.try_gate(variable)
            elif self.one_sided:
                # Any pure literal is sound, but defining a gate's input from its output would reverse the circuit.
                literal = self.one_sided.pop()
                if self.consequences[literal] == 0 or literal in self.definitions:
                    self.try_pure(literal)
            else:
                return

    def define(self, literal: int, function: int) -> None:
        variable = literal if literal > 0 else -literal
        self.function[variable] = function if literal > 0 else function ^ 1
        self.order.append(variable)
        if len(self.order) & 1023 == 0:
            self.budget.check()
        self.visit(variable)
        self.visit(-variable)

    def visit(self, literal: i64) -> None:
        satisfied = self.value(literal) == TRUE
        for k in range(self.first[literal], self.first[literal + 1]):
            index = self.indices[k]
            if not self.alive[index]:
                continue
            self.undefined[index] -= 1
            if satisfied:
                self.alive[index] = False
                for other in self.table.clause(index):
                    if self.value(other) < 0:
                        self.stop_waiting(other)
            elif self.undefined[index] == 1:
                self.became_consequence(index)

    def stop_waiting(self, literal: i64) -> None:
        self.waiting[literal] -= 1
        if self.waiting[literal] == 0:
            self.one_sided.append(literal)

    def became_consequence(self, index: i64) -> None:
        last: i64 = 0
        unit = True
        for k in range(self.table.start[index], self.table.end[index]):
            literal = self.table.literals[k]
            value = self.value(literal)
            if value < 0:
                last = literal
            elif value != FALSE:
                unit = False
        self.consequences[last] += 1
        self.stop_waiting(last)
        variable = last if last > 0 else -last
        # A universal may be queued too: it is defined before the queues are read.
        if unit:
            self.units.append(last)
        elif not self.queued[variable]:
            self.queued[variable] = True
            self.changed.append(variable)

    def rest(self, index: i64) -> list[int] | None:
        """A clause's defined literals in the circuit, ascending, or None if they always satisfy it."""
        literals: list[int] = []
        previous, is_plain = TRUE, True
        for k in range(self.table.start[index], self.table.end[index]):
            value = self.value(self.table.literals[k])
            if value > FALSE:
                literals.append(value)
                is_plain = is_plain and value >> 1 > previous >> 1
                previous = value
        if is_plain:
            return literals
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

    def side(self, literal: i64) -> _Side:
        """This also drops the consequences that have turned out to hold anyway."""
        side = _Side()
        for k in range(self.first[literal], self.first[literal + 1]):
            index = self.indices[k]
            if self.alive[index] and self.undefined[index] == 1:
                rest = self.rest(index)
                if rest is None:
                    self.alive[index] = False
                    self.consequences[literal] -= 1
                else:
                    side.indices.append(index)
                    side.rests.append(rest)
        return side

    def forced(self, rests: list[list[int]]) -> int:
        """The paper's A: the antecedent of one of the clauses holds."""
        return self.circuit.any_(sorted([self.circuit.any_(rest) ^ 1 for rest in rests]))

    def try_pure(self, literal: int) -> bool:
        """If all clauses with the literal are unique consequences, it need hold only where they force it."""
        if not self.pure_literals or self.waiting[literal] or self.value(literal) >= 0:
            return False
        side = self.side(literal)
        for index in side.indices:
            self.alive[index] = False
        self.pure.add(abs(literal))
        self.define(literal, self.forced(side.rests))
        return True

    def try_gate(self, variable: int) -> bool:
        positive, negative = self.side(variable), self.side(-variable)
        return (
            self.try_and(variable, positive, negative)
            or self.try_and(-variable, negative, positive)
            or self.try_table(variable, positive, negative)
        )

    def try_and(self, literal: int, own: _Side, opposite: _Side) -> bool:
        """Find literal ↔ a ∧ b ∧ … among the unique consequences; the others stay as constraints."""
        implied: set[int] = set()
        for rest in opposite.rests:
            if len(rest) == 1:
                if rest[0] ^ 1 in implied:
                    # The fanins have turned out contradictory, which made the long clause a tautology.
                    self.define(literal, FALSE)
                    return True
                implied.add(rest[0])
        for position, rest in enumerate(own.rests):
            if len(rest) <= len(implied) and all(other ^ 1 in implied for other in rest):
                self.alive[own.indices[position]] = False
                fanins = implied if len(rest) == len(implied) else {other ^ 1 for other in rest}
                for k, other_rest in enumerate(opposite.rests):
                    if any(other in fanins for other in other_rest):
                        self.alive[opposite.indices[k]] = False
                function = TRUE
                for other in rest:
                    function = self.circuit.and_(function, other ^ 1)
                self.define(literal, function)
                return True
        return False

    def try_table(self, variable: int, positive: _Side, negative: _Side) -> bool:
        """Any function of a few variables. Failing that, one over the variables of a single clause, as XOR is."""
        count = len(positive.rests) + len(negative.rests)
        if count < 2:
            return False
        if count > 4:
            for rest in positive.rests[: tuning.FEW_CONSEQUENCES]:
                nodes = {other >> 1 for other in rest}
                if 1 < len(nodes) < 5 and self.try_sides(
                    variable, [_within(positive, nodes), _within(negative, nodes)]
                ):
                    return True
        return self.try_sides(variable, [positive, negative])

    def try_sides(self, variable: int, sides: list[_Side]) -> bool:
        if not _may_cover(sides[0].rests + sides[1].rests):
            return False
        tables = tables_for(sides[0].rests, sides[1].rests)
        if tables is None:
            return False
        rows = [tables.falsifying_any(sides[0].rests), tables.falsifying_any(sides[1].rests)]
        if rows[0] | rows[1] != tables.everything:
            return False
        side = 0 if sum(map(len, sides[0].rests)) <= sum(map(len, sides[1].rests)) else 1
        parity = tables.parity()
        if rows[side] == parity or rows[side] == parity ^ tables.everything:
            function = FALSE if rows[side] == parity else TRUE
            for node in sorted(tables.nodes):
                function = self.circuit.xor(function, 2 * node)
        else:
            function = self.forced(sides[side].rests)
        for index in sides[side].indices:
            self.alive[index] = False
        for k, rest in enumerate(sides[1 - side].rests):
            if tables.falsifying(rest) & rows[side] == 0:
                self.alive[sides[1 - side].indices[k]] = False
        self.define(variable, function ^ side)
        return True


def _may_cover(rests: list[list[int]]) -> bool:
    """Whether the shares of a truth table in which each is false add up to the whole."""
    rows = 0
    for rest in rests:
        rows += (1 << MAX_VARIABLES) >> min(len(rest), MAX_VARIABLES)
    return rows >= 1 << MAX_VARIABLES


def _within(side: _Side, nodes: set[int]) -> _Side:
    part = _Side()
    for k, rest in enumerate(side.rests):
        if all(literal >> 1 in nodes for literal in rest):
            part.indices.append(side.indices[k])
            part.rests.append(rest)
    return part
