"""Narrows a game to the states that plays reach, and a winning region to those that one strategy does.

Most valuations of a monitor's latches never occur. A controller that must be right on all the winning
ones is often ten times the size of one that need only be right on those it reaches.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.ltl import tuning
from encoders.toolbox.bdds import Bdd, memory_as_limit
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import TRUE


def narrowed(game: Game, region: int, budget: Budget) -> tuple[Game, int]:
    """The game with a variable order, and a narrow winning region, or the one given if the budget ends. Needs CUDD."""
    with contextlib.suppress(LimitReached), memory_as_limit():
        arena = Arena(game, budget)
        [inside] = arena.build([region])
        arena.declare(game.leaves)
        explorer = Explorer(arena, arena.safe & arena.entering(inside, inside), game.controllable)
        game = replace(game, order=explorer.order)
        [region] = arena.export([explorer.reached(budget)])
    return game, region


def reachable_states(game: Game, budget: Budget) -> int:
    """Those that any play reaches without error, or TRUE if they are not quick to find. Needs CUDD."""
    with contextlib.suppress(LimitReached), memory_as_limit():
        part = budget.within(tuning.REACHING_SECONDS)
        arena = Arena(game, part, whole=True)
        return arena.export([Explorer(arena, arena.true, ()).reached(part)])[0]
    return TRUE


class Explorer:
    """Plays from the initial states, by one of the `moves` that a player with these `controls` has in each."""

    def __init__(self, bdds: Arena, moves: Bdd, controls: Sequence[int]) -> None:
        self._bdds, self._moves, self._controls = bdds, moves, controls
        game = bdds.game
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

    def reached(self, budget: Budget) -> Bdd:
        """Raises `LimitReached` if those states have no small diagram."""
        bdds = self._bdds
        reached = frontier = bdds.cube(bdds.game.initial)
        while frontier != bdds.false:
            frontier = self._successors(self._quietest(frontier & self._moves, budget) & bdds.safe, budget) & ~reached
            reached |= frontier
        return reached

    def _quietest(self, moves: Bdd, budget: Budget) -> Bdd:
        """The moves in which each control in turn is 0 wherever it can be."""
        bdds = self._bdds
        for control in self._controls:
            low = bdds.cube([control ^ 1])
            moves = _affordable(moves & (low | ~bdds.exists(self._controls, moves, low)), budget)
        return moves

    def _successors(self, moves: Bdd, budget: Budget) -> Bdd:
        image = self._bdds.exists(self._unread, moves)
        for step, done in self._steps:
            image = _affordable(self._bdds.exists(done, image, step), budget)
        # dd renames only variables whose names are strings.
        return self._bdds.compose(image, self._unprimed)


def _affordable(diagram: Bdd, budget: Budget) -> Bdd:
    budget.check()
    if len(diagram) > tuning.NARROWING_NODES:
        raise LimitReached("the reachable states have no small diagram")
    return diagram


def narrowing_budget(budget: Budget) -> Budget:
    """A small circuit is worth as much time as the games took, or a moment if that is more."""
    return budget.within(min(max(budget.elapsed(), tuning.NARROWING_SECONDS), tuning.SPARE_SHARE * budget.remaining()))
