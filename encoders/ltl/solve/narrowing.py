"""Narrows a winning region to the states that one strategy visits.

Most valuations of a monitor's latches never occur. A controller that must be right on all the winning
ones is often ten times the size of one that need only be right on those it reaches.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.ltl.decode.shrink import FEW_LATCHES
from encoders.toolbox.bdds import Bdd, memory_as_limit
from encoders.toolbox.gates import influence
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE

_MOST_NODES = 20_000


def narrowed(game: Game, region: int, budget: Budget) -> tuple[Game, int]:
    """An equivalent game and a narrow winning region of it, or those given if the budget ends. Needs CUDD."""
    with contextlib.suppress(LimitReached), memory_as_limit():
        # Clearing moot latches makes the controller watch the assumptions, which a small one is better off without.
        flag, moot = _moot_latches(game) if len(game.latches) > FEW_LATCHES else (FALSE, set())
        raised = next((latch.next for latch in game.latches if latch.literal == flag), FALSE)
        cleared = [
            x._replace(next=game.circuit.and_(x.next, raised ^ 1)) if x.literal in moot else x for x in game.latches
        ]
        explorer = _Explorer(replace(game, latches=cleared), region, flag, moot, budget)
        game = replace(game, order=explorer.order)
        return replace(game, latches=cleared), explorer.reached()
    return game, region


def _moot_latches(game: Game) -> tuple[int, set[int]]:
    """A latch that stays set, such as "an assumption has failed", and those that no longer matter once it is.

    Clearing these as it rises makes one state of the many that would follow.
    """
    circuit, best = game.circuit, (FALSE, set[int]())
    for flag, stays, *_ in game.latches:
        if circuit.copy(circuit, [stays], {flag: TRUE}) == [TRUE]:
            error, *updates = circuit.copy(circuit, [game.error, *(x.next for x in game.latches)], {flag: TRUE})
            live = influence(circuit, dict(zip(game.state, updates, strict=True)), [error, flag])
            best = max(best, (flag, set(game.state) - set(live)), key=lambda choice: len(choice[1]))
    return best


class _Explorer:
    def __init__(self, game: Game, region: int, flag: int, moot: set[int], budget: Budget) -> None:
        self._game = game
        self._bdds = bdds = Arena(game, budget)
        inside, raised = bdds.build([region, flag])
        inside |= bdds.exists(moot, inside, raised)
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
        if len(diagram) > _MOST_NODES:
            raise LimitReached("the reachable states have no small diagram")
        return diagram
