"""What is known of the first steps of every play, by simulation with unknown inputs."""

from __future__ import annotations

from encoders.game import tuning
from encoders.game.read.model import Game
from idsolver.logic.circuit import FALSE, TRUE, Circuit


def opening(game: Game) -> list[list[int]]:
    """For each of the first steps, a cube of the latches whose values no player can change. The first is initial."""
    cubes = [game.initial]
    while len(cubes) < tuning.OPENING_STEPS:
        scratch = Circuit()
        values = {x: scratch.input() for x in game.leaves} | {x & ~1: FALSE if x & 1 else TRUE for x in cubes[-1]}
        following = scratch.copy(game.circuit, [latch.next for latch in game.latches], values)
        cube = [x ^ (value == FALSE) for x, value in zip(game.state, following, strict=True) if value in (FALSE, TRUE)]
        if len(cube) <= tuning.OPENING_SHARE * len(game.latches):
            break
        cubes.append(cube)
    return cubes
