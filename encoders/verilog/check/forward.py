"""The reachable states, as a diagram.

A counter beside a property's monitor reaches few states, though those from which no error can be reached, which the
solver of games looks for, are a large and tangled set.
"""

from __future__ import annotations

from encoders.game.decode.solution import region_netlist
from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.job import Job
from encoders.toolbox.bdds import Bdd, memory_as_limit
from encoders.verilog import tuning
from idsolver.base.errors import LimitReached
from idsolver.logic.netlist import Netlist


def reachable_region(game: Game, job: Job) -> Netlist | None:
    """None if the error can be reached. Raises `LimitReached` if the states have no small diagram."""

    def insist_small(diagram: Bdd) -> None:
        if len(diagram) > tuning.REACHABLE_NODES:
            raise LimitReached("the reachable states have no small diagram")

    with memory_as_limit():
        arena = Arena(game, job.budget, whole=True)
        arena.next_states(game.state)
        arena.reorder_dynamically(False)
        reached = frontier = arena.cube(game.initial)
        while frontier != arena.false:
            if arena.meet(frontier, ~arena.safe):
                return None
            frontier = arena.image(frontier, insist_small) & ~reached
            reached |= frontier
            insist_small(reached)
        return region_netlist(game, arena.export([reached])[0])
