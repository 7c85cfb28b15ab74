"""A controller from BDDs, for the regions on which Skolem functions are slow or large."""

from __future__ import annotations

from encoders.aiger.game.arena import Arena
from encoders.aiger.game.bdds import memory_as_limit
from encoders.aiger.game.model import Fragment, Game
from encoders.job import Job


def controller_by_bdds(game: Game, region: int, job: Job) -> Fragment:
    """Functions for the controllable inputs that keep the game in a winning region."""
    with memory_as_limit():
        arena = Arena(game, job.budget)
        [inside] = arena.build([region])
        moves = arena.safe & arena.entering(inside, inside)
        arena.forget_steps()
        return Fragment(game.circuit, arena.export(arena.functions(moves, game.controllable, inside, small=True)))
