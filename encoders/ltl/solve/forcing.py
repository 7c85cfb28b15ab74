"""The moves with which the other side forces the error in a lost safety game."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from encoders.game.decode.verdict import SolvedGame, Trap
from encoders.game.encode.arena import Arena
from encoders.game.encode.reduce import reduce_game
from encoders.game.read.model import Game
from encoders.game.solve.extraction import determinize
from encoders.job import IDSOLVER, Job
from encoders.toolbox.bdds import memory_as_limit


def forcing_moves(game: Game, outcome: SolvedGame, job: Job) -> dict[int, int]:
    """Uncontrollable inputs as functions of the state. Those left out do not matter."""
    if outcome.engine == IDSOLVER and isinstance(outcome.proof, Sequence):
        return _by_traps(game, outcome.proof)
    with memory_as_limit():
        return _by_attractor(replace(reduce_game(game).game, order=outcome.order), job)


def _by_traps(game: Game, traps: Sequence[Trap]) -> dict[int, int]:
    """The move of the earliest trap that holds the state leads to a still earlier one."""
    moves: dict[int, int] = {}
    for states, move in reversed(traps):
        inside = game.circuit.all_(sorted(states))
        moves.update({x: game.circuit.ite(inside, value, moves.get(x, value)) for x, value in move.items()})
    return moves


def _by_attractor(game: Game, job: Job) -> dict[int, int]:
    """One relation for all rounds of the fixpoint, so that their moves share their gates."""
    arena = Arena(game, job.budget, whole=True)
    region, moves = arena.true, arena.false
    while arena.holds_initially(region):
        forcing = region & arena.unanswered(region, region)
        moves |= forcing
        region &= ~arena.exists(game.uncontrollable, forcing)
    return determinize(arena, moves, game.uncontrollable, ~region)
