"""Narrows a winning region to the states that one strategy visits.

Most valuations of a monitor's latches never occur. A controller that must be right on all the winning
ones is often ten times the size of one that need only be right on those it reaches.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.ltl import tuning
from encoders.toolbox.bdds import Bdd, memory_as_limit
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached


def narrowed(game: Game, region: int, budget: Budget) -> tuple[Game, int]:
    """The game with a variable order, and a narrow winning region, or the one given if the budget ends. Needs CUDD."""
    with contextlib.suppress(LimitReached), memory_as_limit():
        explorer = _Explorer(game, region, budget)
        game = replace(game, order=explorer.order)
        region = explorer.reached()
    return game, region


class _Explorer:
    def __init__(self, game: Game, region: int, budget: Budget) -> None:
        self._game = game
        self._bdds = bdds = Arena(game, budget)
        [inside] = bdds.build([region])
        bdds.declare(game.leaves)
        self._moves = bdds.safe & bdds.entering(inside, inside)
        manager = bdds.manager
        latches = sorted(game.latches, key=lambda latch: manager.level_of_var(latch.literal))
        updates = bdds.build([latch.next for latch in latches])
        bdds.reorder_dynamically(False)
        self.order = bdds.order()
        # A latch's next value is the variable right below it, named by the negative of its literal.
        for latch in latches:
            manager.insert_var(-latch.literal, manager.level_of_var(latch.literal) + 1)
        self._unprimed = {-latch.literal: manager.var(latch.literal) for latch in latches}
        self._steps = [(manager.var(-x.literal).equiv(f), set[int]()) for x, f in zip(latches, updates, strict=True)]
        # Each variable is quantified after the last update that reads it.
        self._unread = set(game.leaves)
        for update, (_, done) in reversed(list(zip(updates, self._steps, strict=True))):
            done.update(self._unread & update.support)
            self._unread -= done

    def reached(self) -> int:
        bdds = self._bdds
        reached = frontier = bdds.cube(self._game.initial)
        while frontier != bdds.false:
            frontier = self._successors(self._quietest(frontier & self._moves)) & ~reached
            reached |= frontier
        return bdds.export([reached])[0]

    def _quietest(self, moves: Bdd) -> Bdd:
        """The moves in which each control in turn is 0 wherever it can be."""
        bdds, controls = self._bdds, self._game.controllable
        for control in controls:
            low = bdds.cube([control ^ 1])
            moves = self._affordable(moves & (low | ~bdds.exists(controls, moves, low)))
        return moves

    def _successors(self, moves: Bdd) -> Bdd:
        image = self._bdds.exists(self._unread, moves)
        for step, done in self._steps:
            image = self._affordable(self._bdds.exists(done, image, step))
        return self._bdds.compose(image, self._unprimed)

    def _affordable(self, diagram: Bdd) -> Bdd:
        self._bdds.budget.check()
        if len(diagram) > tuning.NARROWING_NODES:
            raise LimitReached("the reachable states have no small diagram")
        return diagram
