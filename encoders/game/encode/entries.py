"""Two steps of a game for a SAT solver, so that it can ask how a state is entered."""

from __future__ import annotations

from collections.abc import Iterable

from encoders.game.read.model import Game
from idsolver.base.budget import Budget
from idsolver.logic.sat import Sat


class Entries:
    """A SAT solver for error-free steps from states that are initial, or entered by an error-free step."""

    def __init__(self, game: Game, budget: Budget) -> None:
        self.sat = Sat(game.circuit, budget)
        self._circuit = game.circuit
        self._before = {leaf: game.circuit.input() for leaf in game.leaves}
        self._initial = game.circuit.input()
        self._untied = {latch.literal: latch for latch in game.latches}
        self.sat.add([game.error ^ 1])
        self.sat.add(self.before([game.error ^ 1]))

    def before(self, clause: Iterable[int]) -> list[int]:
        """A clause that says: the state is initial, or this clause held one step earlier."""
        return [self._initial, *self._circuit.copy(self._circuit, clause, self._before)]

    def tie(self, literals: Iterable[int]) -> None:
        """Give these latches the values that the earlier step leads to. Until then they are free."""
        for literal in literals:
            latch = self._untied.pop(literal & ~1, None)
            if latch is not None:
                self.sat.add([latch.literal ^ 1, *self.before([latch.next])])
                self.sat.add([latch.literal, *self.before([latch.next ^ 1])])
                if latch.reset is not None:
                    self.sat.add([self._initial ^ 1, latch.literal ^ (not latch.reset)])
