"""The stacks C and D: which variables have Skolem functions, and the unique consequences that give them.

Variables are those of an `Encoding`, from 0, with literals 2v and 2v + 1. A function is first only
simulated on a few universal assignments, the samples: a literal's signature has a bit for each. Its
gates are built when a SAT check or the answer needs them.
"""

from __future__ import annotations

from typing import Final

from idsolver.base import tuning
from idsolver.calculus.matrix import Encoding
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.tables import tables_for
from idsolver.logic.tseitin import build, clauses_of

# What is known of a literal.
UNDEFINED: Final = 0
ALWAYS: Final = 1
NEVER: Final = 2
VARIES: Final = 3

# How a variable got its function. The first two say where it holds, and the others keep their default.
WHERE_FORCED_TRUE: Final = 0
UNLESS_FORCED_FALSE: Final = 1
CONSTANT: Final = 2
BY_GATE: Final = 3
NOT_DETERMINISTIC: Final = -1

NO_GATE: Final = -1


class Clause:
    """The first two literals are watched. Once it has a unique consequence, that is the first."""

    def __init__(self, literals: list[int], gate: int = NO_GATE, learnt: bool = False) -> None:
        self.literals = literals
        self.gate = gate
        """The variable that the clause helps to define."""
        self.learnt = learnt
        self.used = 0
        """The last conflict whose analysis it took part in."""
        self.rest: list[int] = []
        """While it has a unique consequence: its other literals, but for those that never hold."""


class Trail:
    def __init__(self, circuit: Circuit, encoding: Encoding) -> None:
        count = len(encoding.nodes)
        self.circuit = circuit
        self.nodes = encoding.nodes
        self.leaves = encoding.leaves
        self.order: list[int] = []
        """The existentials of D, in the order in which they joined."""
        self.starts: list[int] = []
        """Where in `order` each level above 0 starts."""
        self.state = [VARIES] * (2 * self.leaves) + [UNDEFINED] * (2 * (count - self.leaves))
        self.level = [0] * count
        self.how = [CONSTANT] * count
        self.signature = [0] * (2 * count)
        self.everything = 0
        self.consequences: list[list[Clause]] = [[] for _ in range(2 * count)]
        self.units: list[int] = []
        self.changed: list[int] = []
        self.work = 0
        self.clauses = [Clause(_dense(clause)) for clause in encoding.constraints]
        self.kind = [NO_GATE] * count
        self.fanins: list[list[int]] = [[] for _ in range(count)]
        for gate in encoding.gates:
            self.kind[gate.node - 1] = gate.kind
            self.fanins[gate.node - 1] = [_dense_literal(fanin) for fanin in gate.fanins]
            for clause in clauses_of(gate.kind, gate.node, gate.fanins):
                self.clauses.append(Clause(_dense(clause), gate.node - 1))
        self.clauses = [clause for clause in self.clauses if not _tautology(clause.literals)]
        self._function = [2 * node for node in encoding.nodes]
        self._built = 0
        self._queued = [False] * count
        self._watches: list[list[Clause]] = []
        self._found: list[int] = []  # the literals whose `consequences` grew, in order
        self._found_starts: list[int] = []
        self.rewatch()

    def rewatch(self) -> None:
        """Index the clauses afresh, at level 0. Those inside D(0) define it already, and need no index."""
        state = self.state
        self._watches = [[] for _ in range(len(self.level))]
        self._found, self._found_starts = [], [0] * len(self.starts)
        for literal in range(len(state)):
            if state[literal] == UNDEFINED:
                self.consequences[literal] = []
        for clause in self.clauses:
            undefined = [literal for literal in clause.literals if state[literal] == UNDEFINED]
            if undefined:
                clause.literals = undefined + [literal for literal in clause.literals if state[literal] != UNDEFINED]
                self.attach(clause)
        self.work += 4 * len(self.clauses)

    def attach(self, clause: Clause) -> None:
        """Index a clause whose first literal is undefined, and whose second is too or is of the latest level."""
        literals = clause.literals
        if len(literals) > 1:
            self._watches[literals[0] >> 1].append(clause)
            self._watches[literals[1] >> 1].append(clause)
        if len(literals) == 1 or self.state[literals[1]] != UNDEFINED:
            self._add_consequence(clause)

    def open_level(self) -> None:
        self.starts.append(len(self.order))
        self._found_starts.append(len(self._found))

    def undo(self, level: int) -> list[int]:
        """Drop the levels above this one, and return the variables that left D."""
        if level >= len(self.starts):
            return []
        removed = self.order[self.starts[level] :]
        for variable in removed:
            self.state[2 * variable] = self.state[2 * variable + 1] = UNDEFINED
        while len(self._found) > self._found_starts[level]:
            self.consequences[self._found.pop()].pop()
        del self.order[self.starts[level] :], self.starts[level:], self._found_starts[level:]
        self._built = min(self._built, len(self.order))
        for variable in self.changed:
            self._queued[variable] = False
        self.changed, self.units = [], []
        return removed

    def next_candidate(self) -> int:
        """A variable outside D with new unique consequences, constants first; -1 if there is none."""
        while self.units:
            variable = self.units.pop()
            if self.state[2 * variable] == UNDEFINED:
                return variable
        while self.changed:
            variable = self.changed.pop()
            self._queued[variable] = False
            if self.state[2 * variable] == UNDEFINED:
                return variable
        return -1

    def fires(self, literal: int) -> int:
        """The samples on which some unique consequence forces the literal: the paper's A, simulated."""
        signature = self.signature
        result = 0
        for clause in self.consequences[literal]:
            antecedent = self.everything
            for other in clause.rest:
                antecedent &= signature[other ^ 1]
            result |= antecedent
            self.work += len(clause.rest)
        return result

    def deterministic(self, variable: int, everywhere: bool) -> int:
        """The paper's judgement, by local checks only: how the variable is determined, if it is.

        `everywhere` tells whether it is forced on all samples, which most variables fail.
        """
        positive, negative = self.consequences[2 * variable], self.consequences[2 * variable + 1]
        if _has_unit(positive) or _has_unit(negative):
            return CONSTANT
        if self.kind[variable] != NO_GATE and self._fanins_defined(variable):
            return BY_GATE
        if not everywhere or len(positive) + len(negative) < 2:
            return NOT_DETERMINISTIC
        how = WHERE_FORCED_TRUE if len(positive) <= len(negative) else UNLESS_FORCED_FALSE
        if len(positive) + len(negative) <= tuning.LOCAL_CLAUSES:
            first, second = [clause.rest for clause in positive], [clause.rest for clause in negative]
            tables = tables_for(first, second)
            if tables is not None and tables.falsifying_any(first) | tables.falsifying_any(second) == tables.everything:
                return how
        return NOT_DETERMINISTIC

    def locally_unconflicted(self, variable: int) -> bool:
        """Whether all resolvents of the variable's unique consequences are tautologies."""
        positive, negative = self.consequences[2 * variable], self.consequences[2 * variable + 1]
        if _all_of_gate(positive, variable) and _all_of_gate(negative, variable):
            return True
        if len(positive) * len(negative) > 64:
            return False
        for first in positive:
            for second in negative:
                if not _clash(first.rest, second.rest):
                    return False
        return True

    def define(self, variable: int, how: int, forced_true: int, forced_false: int) -> None:
        """Add a variable to D, and find the clauses that this leaves with a unique consequence."""
        literal = 2 * variable
        state = self.state
        if how == CONSTANT:
            true = literal if _has_unit(self.consequences[literal]) else literal + 1
            self.make_constant(true)
        else:
            if how != BY_GATE and not self.consequences[literal + how]:
                self.make_constant(literal + 1 - how)
                how = CONSTANT
            else:
                state[literal] = state[literal + 1] = VARIES
                value = self.everything ^ forced_false if how == UNLESS_FORCED_FALSE else forced_true
                self.signature[literal], self.signature[literal + 1] = value, self.everything ^ value
        self.how[variable] = how
        self.level[variable] = len(self.starts)
        self.order.append(variable)
        self._visit(variable)

    def make_constant(self, literal: int) -> None:
        self.state[literal], self.state[literal ^ 1] = ALWAYS, NEVER
        self.signature[literal], self.signature[literal ^ 1] = self.everything, 0

    def function(self, literal: int) -> int:
        """A defined literal's Skolem function in the circuit. `build` must have reached it."""
        return self._function[literal >> 1] ^ (literal & 1)

    def build(self, end: int) -> None:
        """Build the gates of the first `end` functions."""
        while self._built < end:
            variable = self.order[self._built]
            how, literal = self.how[variable], 2 * variable
            if how == CONSTANT:
                function = TRUE if self.state[literal] == ALWAYS else FALSE
            elif how == BY_GATE:
                fanins = [self._current(fanin) for fanin in self.fanins[variable]]
                function = build(self.circuit, self.kind[variable], fanins)
            else:
                function = self._forced(literal + how, NO_GATE) ^ how
            self._function[variable] = function
            self._built += 1
            self.work += 8

    def conflict_condition(self, variable: int) -> int:
        """Where a variable of D violates one of its unique consequences, as a circuit literal."""
        how, literal, circuit = self.how[variable], 2 * variable, self.circuit
        own = variable if how == BY_GATE else NO_GATE
        condition = FALSE
        for side in (0, 1):
            false = self.function(literal + side) ^ 1
            if side != how and false != FALSE:
                condition = circuit.or_(condition, circuit.and_(false, self._forced(literal + side, own)))
        return condition

    def _current(self, literal: int) -> int:
        state = self.state[literal]
        return self.function(literal) if state == VARIES else TRUE if state == ALWAYS else FALSE

    def _forced(self, literal: int, skipped_gate: int) -> int:
        """The paper's A as a circuit literal."""
        circuit = self.circuit
        antecedents: list[int] = []
        for clause in self.consequences[literal]:
            if skipped_gate == NO_GATE or clause.gate != skipped_gate:
                antecedents.append(circuit.all_(sorted([self.function(other ^ 1) for other in clause.rest])))
                self.work += 6 * len(clause.rest)
        antecedents.sort()
        return circuit.any_(antecedents)

    def _fanins_defined(self, variable: int) -> bool:
        for fanin in self.fanins[variable]:
            if self.state[fanin] == UNDEFINED:
                return False
        return True

    def _visit(self, variable: int) -> None:
        state, watches = self.state, self._watches
        watching = watches[variable]
        kept = 0
        self.work += 4 + 2 * len(watching)
        for clause in watching:
            literals = clause.literals
            own = literals[1]
            if own >> 1 != variable:
                if state[own] != UNDEFINED:
                    watching[kept] = clause
                    kept += 1
                    continue
                literals[0], literals[1] = own, literals[0]
                own = literals[1]
            replacement = 0
            if state[own] != ALWAYS and state[literals[0]] == UNDEFINED:
                for k in range(2, len(literals)):
                    if state[literals[k]] <= ALWAYS:
                        replacement = k
                        break
                else:
                    self._add_consequence(clause)
            if replacement:
                literals[1], literals[replacement] = literals[replacement], own
                watches[literals[1] >> 1].append(clause)
            else:
                watching[kept] = clause
                kept += 1
        del watching[kept:]

    def _add_consequence(self, clause: Clause) -> None:
        state, literals = self.state, clause.literals
        rest: list[int] = []
        for k in range(1, len(literals)):
            known = state[literals[k]]
            if known == VARIES:
                rest.append(literals[k])
            elif known == ALWAYS:
                return
        clause.rest = rest
        consequence = literals[0]
        self.consequences[consequence].append(clause)
        self._found.append(consequence)
        if not rest:
            self.units.append(consequence >> 1)
        elif not self._queued[consequence >> 1]:
            self._queued[consequence >> 1] = True
            self.changed.append(consequence >> 1)


def _dense_literal(number: int) -> int:
    return 2 * number - 2 if number > 0 else -2 * number - 1


def _dense(clause: list[int]) -> list[int]:
    return list(dict.fromkeys([_dense_literal(number) for number in clause]))


def _tautology(literals: list[int]) -> bool:
    return len({literal >> 1 for literal in literals}) < len(literals)


def _has_unit(clauses: list[Clause]) -> bool:
    for clause in clauses:
        if not clause.rest:
            return True
    return False


def _all_of_gate(clauses: list[Clause], variable: int) -> bool:
    for clause in clauses:
        if clause.gate != variable:
            return False
    return True


def _clash(first: list[int], second: list[int]) -> bool:
    for literal in first:
        if literal ^ 1 in second:
            return True
    return False
