"""The modes of a game as BDDs.

A state is a value of the latches, a move is a state with the first player's signals, and a step is a move with the
second player's signals.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from encoders.game.encode.ordering import first_order
from encoders.game.read.model import Game
from encoders.ltl import tuning
from encoders.ltl.encode.modes import ModalGame
from encoders.toolbox.bdds import Bdd, Diagrams
from idsolver.base.budget import Budget
from idsolver.logic.netlist import Latch


class Steps(NamedTuple):
    """A conjunction that is never built: the players' relations are often small apart and large together."""

    moves: Bdd
    replies: Bdd


class Arena(Diagrams):
    def __init__(self, game: ModalGame, budget: Budget) -> None:
        self.game = game
        self.first, self.second = list(game.first.values()), list(game.second.values())
        signals = {*self.first, *self.second}
        self._copies = {update: x for x, update in game.following.items() if update in signals}
        self.memory = game.circuit.inputs(tuning.MEMORY_BITS)
        """Variables for a strategy's own latches, above all others. It declares those that it needs."""
        order = _order(game, self._copies)
        super().__init__(game.circuit, [*self.memory, *order], budget)
        self.declare(order)
        self.tie(self._copies.values())
        self.tie(self.primed(x for x in order if x in game.following and self._copies.get(game.following[x]) != x))
        self._built: dict[int, Bdd] = {}
        self._parts: dict[int, Steps] = {}

    def function(self, literal: int) -> Bdd:
        if literal not in self._built:
            [self._built[literal]] = self.build([literal])
        return self._built[literal]

    def steps(self, guard: Iterable[int]) -> Steps:
        parts = [self._conjunction(literal) for literal in guard]
        return Steps(self.all([part.moves for part in parts]), self.all([part.replies for part in parts]))

    def can_hold(self, guard: tuple[int, ...]) -> bool:
        """False only if the last literal contradicts an earlier one."""
        last = self._conjunction(guard[-1])
        pairs = itertools.product(last, [self.true, *(x for literal in guard[:-1] for x in self._conjunction(literal))])
        return all(self.meet(*pair) for pair in pairs)

    def _conjunction(self, literal: int) -> Steps:
        if literal not in self._parts:
            negated = literal & 1 and self.circuit.is_gate(literal)
            if negated:
                built = [~self.all(list(self._conjunction(literal ^ 1)))]
            else:
                built = self.build(self.circuit.conjuncts(literal))
            second, sides = {*self.second}, ([self.true], [self.true])
            for each in built:
                sides[not second.isdisjoint(each.support)].append(each)
            self._parts[literal] = Steps(*map(self.all, sides))
        return self._parts[literal]

    def all(self, diagrams: list[Bdd]) -> Bdd:
        """Neighbours are conjoined first, which takes fewer passes over the large result."""
        while len(diagrams) > 1:
            self.budget.check()
            diagrams = [functools.reduce(operator.and_, diagrams[k : k + 2]) for k in range(0, len(diagrams), 2)]
        return diagrams[0] if diagrams else self.true

    def any(self, diagrams: list[Bdd]) -> Bdd:
        return ~self.all([~each for each in diagrams])

    def imaging(self, functions: Mapping[int, Bdd], state: Iterable[int]) -> Callable[[Steps], Bdd]:
        """Gives the states in which steps end, over the latches that have these next states."""
        names = {signal: x for signal, x in self._copies.items() if x in functions}
        unread = {*state, *self.first, *self.second} - names.keys()
        equations = []
        for x in sorted(functions.keys() - names.values(), key=self.level, reverse=True):
            last_read = unread & functions[x].support
            unread -= last_read
            equations.append((self.variable(-x).equiv(functions[x]), last_read))
            names[-x] = x

        def image(steps: Steps) -> Bdd:
            found = self.exists(unread, *steps)
            for equation, last_read in reversed(equations):
                found = self.exists(last_read, found, equation)
                self.budget.check()
            return self.rename(found, names)

        return image


def _order(game: ModalGame, copies: Mapping[int, int]) -> list[int]:
    """A latch that holds a signal comes right above it."""
    c = game.circuit
    latches = [Latch(*latch) for latch in game.following.items()]
    whole = Game(c, list(game.first.values()), list(game.second.values()), latches, c.all_(game.literals))
    order = first_order(whole)
    paired = {*copies.values()}
    return [y for x in order if x not in paired for y in ((copies[x], x) if x in copies else (x,))]
