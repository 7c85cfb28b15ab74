"""Settles a formula by one symbolic game, which gives either side's strategy."""

from __future__ import annotations

from typing import NamedTuple

from encoders.job import Job
from encoders.ltl.encode.bounded_game import Player
from encoders.ltl.encode.modes import ModalGame
from encoders.ltl.solve.symbolic.arena import Arena
from encoders.ltl.solve.symbolic.regions import START, initial_state, solved_modes
from encoders.ltl.solve.symbolic.strategy import Strategy
from encoders.toolbox.bdds import memory_as_limit
from idsolver.logic.netlist import Netlist


class SymbolicEnding(NamedTuple):
    realizable: bool
    latches: int
    """Of the game."""
    strategy: Netlist | None = None
    order: tuple[str, ...] = ()
    """The names of the strategy's signals and latches, in the variable order that the game ended with."""
    bound: int = 0
    engine: str = "bdd"


def play(game: ModalGame, controller: Player, wanted: tuple[bool, bool], done: str | None, job: Job) -> SymbolicEnding:
    """`wanted` says whether to build the environment's strategy, and the controller's."""
    job.progress("solving the symbolic game")
    with memory_as_limit():
        arena = Arena(game, job.budget)
        modes = solved_modes(arena, cooperative=not controller.moore and wanted[True])
        second_wins = initial_state(arena) <= modes[START].won
        realizable = second_wins != controller.moore
        if not wanted[realizable]:
            return SymbolicEnding(realizable, len(game.following))
        job.progress("the game is won, finding the strategy")
        netlist = Strategy(arena, modes, second_wins).netlist(done if realizable else None)
    names = {x: name for name, x in (game.first | game.second).items()} | {x.literal: x.name for x in netlist.latches}
    order = tuple(str(names[x]) for x in arena.order() if x in names)
    return SymbolicEnding(realizable, len(game.following), netlist.compact(), order)
