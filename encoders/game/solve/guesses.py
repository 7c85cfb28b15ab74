"""Refutations of a game's query that are found by guessing a state and an input.

Trying a guess is one small SAT call, while the query has a copy of the game for each answer that it knows.
"""

from __future__ import annotations

import collections
import random
from collections.abc import Callable, Iterator

from encoders.game import tuning
from encoders.game.read.model import Game
from encoders.toolbox.effort import Sidelines
from idsolver.base.budget import Budget

Point = tuple[frozenset[int], list[int]]
"""A literal for each latch, and for each of the environment's inputs."""


class Guesses:
    """Two ways of guessing. Each gets a small share of all other effort, and that of the queries which it saves."""

    def __init__(
        self,
        game: Game,
        is_inside: Callable[[frozenset[int]], bool],
        reply: Callable[[Point, bool], list[int] | None],
        budget: Budget,
        seed: int,
    ) -> None:
        """`reply` gives None if no control keeps the point in the region; else, if that is asked, a next state."""
        self._game, self._is_inside, self._reply = game, is_inside, reply
        self._random = random.Random(seed)
        self._inputs = collections.deque[list[int]](maxlen=tuning.RECENT_MOVES)
        self._near = collections.deque[tuple[Point, int]]()
        self._ways = Sidelines(budget, [self._plays(), self._neighbours()], tuning.GUESSING_SHARE, tuning.GUESSING_DEBT)
        self._query_effort = 0.0

    def note_query(self, effort: int) -> None:
        """The query took this much for a refutation."""
        self._query_effort += (effort - self._query_effort) / tuning.RECENT_MOVES
        self._ways.earn(effort)

    def note_trap(self, point: Point, cube: list[int], effort: int) -> None:
        """Widening the point to this cube took so much."""
        self._ways.earn(effort)
        self._inputs.append(point[1])
        self._near.extend((point, literal) for literal in cube)

    def refutation(self) -> Point | None:
        return self._ways.result(
            tuning.LITERAL_EFFORT * len(self._game.latches) + tuning.GUESS_EFFORT, self._query_effort
        )

    def _plays(self) -> Iterator[Point | None]:
        """Play from the initial state, and step back from each lost state.

        The query finds all states that are lost in one step before those lost in two. A loss may need only a few.
        """
        initial = set(self._game.initial)
        start = frozenset(x ^ (x not in initial) for x in self._game.state)
        while True:
            moves = self._moves()
            path = [(start, next(moves))]
            while 0 < len(path) <= tuning.LONGEST_GUESSED_PLAY:
                if not self._is_inside(path[-1][0]):
                    path.pop()
                elif (following := self._reply(path[-1], True)) is None:
                    yield path.pop()
                elif (state := frozenset(following)) in (earlier for earlier, _ in path):
                    break
                else:
                    path.append((state, next(moves)))
                    yield None
            yield None

    def _moves(self) -> Iterator[list[int]]:
        """The inputs of one play: one that won elsewhere in each step, or any of those, or those and random ones."""
        dice = self._random
        kind, steady = dice.randrange(3), dice.choice(self._inputs)
        while True:
            if kind == 2 and dice.getrandbits(1):
                yield [x ^ dice.getrandbits(1) for x in self._game.uncontrollable]
            else:
                yield dice.choice(self._inputs) if kind else steady

    def _neighbours(self) -> Iterator[Point | None]:
        """Flip one latch of a lost cube in its refuting state, and try the input that won there."""
        while True:
            point = None
            if self._near:
                (state, inputs), literal = self._near.popleft()
                point = state ^ {literal, literal ^ 1}, inputs
            yield point if point and self._is_inside(point[0]) and self._reply(point, False) is None else None
