"""Narrows a game to the states that plays reach, and a winning region to those that one strategy does.

Most valuations of a monitor's latches never occur. A controller that must be right on all the winning
ones is often ten times the size of one that need only be right on those it reaches.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.ltl import tuning
from encoders.toolbox.bdds import Bdd, memory_as_limit
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import TRUE


def narrowed(game: Game, region: int, budget: Budget) -> tuple[Game, int]:
    """The game with a variable order, and a narrow winning region, or the one given if the budget ends."""
    with contextlib.suppress(LimitReached), memory_as_limit():
        arena = Arena(game, budget)
        [inside] = arena.build([region])
        arena.declare(game.leaves)
        explorer = Explorer(arena, arena.safe & arena.preimage(inside, inside), game.controllable)
        game = replace(game, order=arena.order())
        [region] = arena.export([explorer.reached(budget)])
    return game, region


def reachable_states(game: Game, budget: Budget) -> int:
    """Those that any play reaches without error, or TRUE if they are not quick to find."""
    with contextlib.suppress(LimitReached), memory_as_limit():
        part = budget.within(tuning.REACHING_SECONDS)
        arena = Arena(game, part, whole=True)
        return arena.export([Explorer(arena, arena.true, ()).reached(part)])[0]
    return TRUE


class Explorer:
    """Plays from the initial states, by one of the `moves` that a player with these `controls` has in each."""

    def __init__(self, bdds: Arena, moves: Bdd, controls: Sequence[int]) -> None:
        self._bdds, self._moves, self._controls = bdds, moves, controls
        bdds.next_states(bdds.game.state)
        # The order that suits the next states is kept for the images.
        bdds.reorder_dynamically(False)

    def reached(self, budget: Budget) -> Bdd:
        """Raises `LimitReached` if those states have no small diagram."""
        bdds = self._bdds

        def successors(states: Bdd) -> Bdd:
            return bdds.image(self._quietest(states & self._moves, budget) & bdds.safe, partial(_insist_small, budget))

        return bdds.closure(successors, bdds.cube(bdds.game.initial))

    def _quietest(self, moves: Bdd, budget: Budget) -> Bdd:
        """The moves in which each control in turn is 0 wherever it can be."""
        bdds = self._bdds
        for control in self._controls:
            low = bdds.cube([control ^ 1])
            moves &= low | ~bdds.exists(self._controls, moves, low)
            _insist_small(budget, moves)
        return moves


def _insist_small(budget: Budget, diagram: Bdd) -> None:
    budget.check()
    if len(diagram) > tuning.NARROWING_NODES:
        raise LimitReached("the reachable states have no small diagram")


def narrowing_budget(budget: Budget) -> Budget:
    """A small circuit is worth as much time as the games took, or a moment if that is more."""
    return budget.within(min(max(budget.elapsed(), tuning.NARROWING_SECONDS), tuning.SPARE_SHARE * budget.remaining()))
