"""Generalise one solution of φ from constants to functions.

This is a pass of Decide and Propagate with no conflict checks, in which each decision defaults to the
solution's value. So the functions agree with the solution at its assignment, and elsewhere they follow
their unique consequences. Deciding the solution's choices from the top down first lets a demand such as
"equal to x" travel through the circuit to the free existentials.
"""

from __future__ import annotations

from idsolver.calculus.matrix import Matrix
from idsolver.calculus.trail import (
    ALWAYS,
    NEVER,
    NOT_DETERMINISTIC,
    UNDEFINED,
    UNLESS_FORCED_FALSE,
    WHERE_FORCED_TRUE,
    Trail,
)
from idsolver.logic.sat import Sat
from idsolver.logic.tseitin import AND, MUX


class Following:
    def __init__(self, matrix: Matrix) -> None:
        encoding = matrix.encode()
        self.trail = Trail(matrix.circuit, encoding)
        self._constraints = [clause.literals[:] for clause in self.trail.clauses if clause.gate < 0]
        self._free = list(range(encoding.leaves, encoding.leaves + encoding.free))
        self._fanout = [0] * len(encoding.nodes)
        for fanins in self.trail.fanins:
            for fanin in fanins:
                self._fanout[fanin >> 1] += 1
        self._propagate()

    def functions(self, solution: Sat, top_down: bool) -> list[int]:
        trail = self.trail
        trail.open_level()
        if top_down:
            for clause in self._constraints:
                self._satisfy(clause, solution)
            position = 0
            while position < len(trail.order):
                self._justify(trail.order[position], solution)
                position += 1
        for variable in self._free:
            self._decide(2 * variable, solution)
        trail.build(len(trail.order))
        functions = [trail.function(2 * variable) for variable in self._free]
        trail.undo(0)
        return functions

    def _justify(self, variable: int, solution: Sat) -> None:
        """For a gate that was defined before its fanins, give its controlling fanins their values in the solution."""
        trail = self.trail
        kind, fanins = trail.kind[variable], trail.fanins[variable]
        if kind == MUX:
            self._decide(fanins[0], solution)
        elif kind == AND and trail.state[2 * variable] == NEVER:
            self._satisfy([fanin ^ 1 for fanin in fanins], solution)
        elif kind == AND:
            steering = [
                (-self._fanout[x >> 1], x) for x in fanins if trail.state[x] == UNDEFINED and self._holds(x, solution)
            ]
            for entry in sorted(steering):
                self._decide(entry[1], solution)

    def _satisfy(self, clause: list[int], solution: Sat) -> None:
        state = self.trail.state
        undefined = [literal for literal in clause if state[literal] == UNDEFINED]
        if len(undefined) > 1 and all(state[literal] != ALWAYS for literal in clause):
            for literal in undefined:
                if self._holds(literal, solution):
                    self._decide(literal, solution)
                    return

    def _holds(self, literal: int, solution: Sat) -> bool:
        return solution.value(2 * self.trail.nodes[literal >> 1] + (literal & 1))

    def _decide(self, literal: int, solution: Sat) -> None:
        if self.trail.state[literal] == UNDEFINED:
            how = UNLESS_FORCED_FALSE if self._holds(literal & ~1, solution) else WHERE_FORCED_TRUE
            self.trail.define(literal >> 1, how, 0, 0)
            self._propagate()

    def _propagate(self) -> None:
        trail = self.trail
        variable = trail.next_candidate()
        while variable >= 0:
            how = trail.deterministic(variable, True)
            if how != NOT_DETERMINISTIC:
                trail.define(variable, how, 0, 0)
            variable = trail.next_candidate()
