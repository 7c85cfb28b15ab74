"""The environment's moves in a lost game whose proof is the rounds of a fixpoint."""

from __future__ import annotations

from encoders.game.decode.verdict import Regions, Trap
from encoders.game.encode.arena import Arena
from encoders.game.solve.extraction import determinize
from encoders.job import Job
from encoders.toolbox.bdds import memory_as_limit


def traps_of(regions: Regions, job: Job) -> list[Trap]:
    """For each round, the states that it drops, and a move that forces the play out of the region from there."""
    traps = []
    with memory_as_limit():
        arena = Arena(regions.game, job.budget)
        region = arena.true
        for number, literal in enumerate(regions.rounds, 1):
            job.progress(f"finding the environment's moves in round {number} of {len(regions.rounds)}")
            arena.reorder_dynamically(True)
            arena.next_states(region.support)
            # The fixpoint's order suits its regions.
            arena.reorder_dynamically(False)
            [smaller] = arena.build([literal])
            dropped = region & ~smaller
            move = determinize(arena, arena.unanswered(region, dropped), regions.game.uncontrollable, dropped)
            traps.append(Trap(arena.export([arena.restrict(~smaller, region)]), move))
            region = smaller
    return traps
