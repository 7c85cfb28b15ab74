"""Streett games without counters, by Zielonka's recursion on BDDs.

A step is a state with the choices of both sides, and a subgame is a set of steps that leads only to its own states.
The player, who chooses second, must grant each pair that is requested for ever. Where the other side can prevent that,
it needs no memory to do so, however many pairs there are and however long it takes.
"""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.game.solve.extraction import determinize
from encoders.ltl.solve.narrowing import Explorer, narrowing_budget
from encoders.toolbox.bdds import Bdd
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached

T = TypeVar("T")
Pausing: TypeAlias = Generator[None, None, T]


class _Dominion(NamedTuple):
    """Steps of a subgame in which the other side keeps a pair from being granted, and wins."""

    subgame: Bdd
    steps: Bdd
    request: Bdd
    rest: Bdd
    """The steps from which it cannot force the request. It wins all of those by the other pairs."""


class StreettSolver:
    def __init__(self, game: Game, pairs: Sequence[Sequence[int]], budget: Budget) -> None:
        self._game = game
        self._arena = arena = Arena(game, budget, whole=True)
        self._pairs = [(request & ~grant, grant) for request, grant in map(arena.build, pairs)]
        self._care = arena.true
        self._solved: dict[Bdd, tuple[Bdd, list[_Dominion]]] = {}
        self._whole = arena.false

    def solve(self) -> Pausing[None]:
        """It pauses often, so that it can take turns with other work."""
        arena = self._arena
        while (smaller := arena.shrink(self._care)) != self._care:
            self._care = smaller
            yield
        self._whole = self._into(self._care, self._care & arena.safe)
        yield from self._won(self._whole)

    def is_lost(self) -> bool:
        return not self._arena.holds_initially(self._sources(self._solved[self._whole][0]))

    def opposing_moves(self) -> dict[int, int]:
        """After a loss: the other side's inputs as functions of the state."""
        arena, game = self._arena, self._game
        moves, region = self._forcing(self._whole, {}), arena.true
        while region != self._care:
            forcing = region & arena.unanswered(region, region)
            moves |= forcing
            region &= ~arena.exists(game.uncontrollable, forcing)
        states = arena.exists(game.uncontrollable, moves)
        with contextlib.suppress(LimitReached):
            states = Explorer(arena, moves, game.uncontrollable).reached(narrowing_budget(arena.budget))
            moves &= ~arena.exists(game.controllable, arena.safe, ~arena.preimage(states, states))
        return determinize(arena, moves, game.uncontrollable, states)

    def _won(self, subgame: Bdd) -> Pausing[Bdd]:
        """The part of the subgame that the player wins."""
        if subgame not in self._solved:
            arena, steps, dominions, quiet, turn = self._arena, subgame, [], 0, 0
            while quiet < len(self._pairs) and steps != arena.false:
                dominion = yield from self._dominion(steps, *self._pairs[turn % len(self._pairs)])
                turn, quiet = turn + 1, quiet + 1
                if dominion is not None:
                    dominions.append(dominion)
                    steps, quiet = self._avoiding(steps, dominion.steps), 0
                    if subgame == self._whole and not arena.holds_initially(self._sources(steps)):
                        break
            self._solved[subgame] = steps, dominions
        return self._solved[subgame][0]

    def _dominion(self, subgame: Bdd, request: Bdd, grant: Bdd) -> Pausing[_Dominion | None]:
        steps = self._arena.false if subgame <= ~request else self._not_forcing(subgame, grant)
        while steps != self._arena.false:
            yield
            rest = self._avoiding(steps, request)
            won = yield from self._won(rest)
            if won == self._arena.false:
                return _Dominion(subgame, steps, request, rest)
            steps = self._not_forcing(steps, won)
        return None

    def _not_forcing(self, steps: Bdd, target: Bdd) -> Bdd:
        """The subgame without the player's attractor of the target steps."""
        arena, states, attracted = self._arena, self._sources(steps), steps & target
        while attracted != arena.false:
            steps &= ~arena.exists(self._game.controllable, attracted)
            states, before = self._sources(steps), states
            attracted = arena.false if states == before else steps & ~self._into(states, steps)
        return steps

    def _avoiding(self, steps: Bdd, target: Bdd, layers: list[Bdd] | None = None) -> Bdd:
        """The subgame without the other side's attractor of the target steps. Its moves there are added to `layers`."""
        arena, game = self._arena, self._game
        offers, kept = arena.exists(game.controllable, steps), steps & ~target
        while (forcing := offers & ~arena.exists(game.controllable, kept)) != arena.false:
            if layers is not None:
                layers.append(forcing)
            offers &= ~arena.exists(game.uncontrollable, forcing)
            kept = self._into(self._sources(offers), kept & offers)
        return kept

    def _forcing(self, subgame: Bdd, known: dict[Bdd, Bdd]) -> Bdd:
        """The other side's moves in the states of a solved subgame that the player loses."""
        if subgame not in known:
            moves = self._arena.false
            for dominion in self._solved[subgame][1]:
                inner, outer = [self._forcing(dominion.rest, known)], list[Bdd]()
                self._avoiding(dominion.steps, dominion.request, inner)
                self._avoiding(dominion.subgame, dominion.steps, outer)
                outside = ~self._sources(dominion.steps)
                for layer in inner + [layer & outside for layer in outer]:
                    moves |= layer
            known[subgame] = moves
        return known[subgame]

    def _sources(self, steps: Bdd) -> Bdd:
        return self._arena.exists([*self._game.uncontrollable, *self._game.controllable], steps)

    def _into(self, states: Bdd, steps: Bdd) -> Bdd:
        self._arena.budget.check()
        return steps & self._arena.preimage(states, self._care)
