"""Which engines play for a part of a specification. idsolver goes first, on bounded games."""

from __future__ import annotations

from functools import partial
from typing import TypeAlias

from encoders.job import Job, Task
from encoders.ltl import tuning
from encoders.ltl.encode.bounded_game import Player
from encoders.ltl.encode.modes import ModalGame
from encoders.ltl.solve.bounded import Ending, Wanted, by_bdds, by_idsolver
from encoders.ltl.solve.symbolic.play import SymbolicEnding, play
from encoders.temporal.formula import Formulas
from encoders.temporal.relations import Shape, with_relations
from encoders.toolbox.effort import try_within


_Helpers: TypeAlias = list[tuple[str, Task[Ending | SymbolicEnding]]]


def settle(
    t: Formulas, players: list[Player], shape: Shape, done: str | None, wanted: Wanted, job: Job
) -> Ending | SymbolicEnding:
    """`players` are the controller and its environment. Where relations prevail, BDDs play the symbolic game."""
    controller = players[0]
    if shape.is_pure:
        goal = with_relations(t, controller.goal)
        players = [player._replace(goal=goal ^ k) for k, player in enumerate(players)]
    # A player whose goal is one of safety plays alone: one game then decides, and gives either side's strategy.
    players = [player for player in players if t.is_safety(player.goal)][:1] or players
    sides = zip(players, reversed(players), strict=True)
    helpers: _Helpers = [("bdd", partial(by_bdds, t, player, other, wanted)) for player, other in sides]
    turn = tuning.FIRST_TURN
    if shape.is_relational and not wanted.query:  # Only a bounded game has a query to show.
        helpers = [("bdd", partial(_symbolically, t, controller, done, wanted, helpers))]
        turn = tuning.RELATIONAL_TURN if shape.is_pure else turn
    lead = None if wanted.engine == "bdd" else partial(by_idsolver, t, players, wanted)
    return job.race(lead, () if wanted.engine == "qbf" else helpers, turn * (wanted.engine == "auto"), tuning.SHARE)[1]


def _symbolically(
    t: Formulas, controller: Player, done: str | None, wanted: Wanted, bounded: _Helpers, job: Job
) -> Ending | SymbolicEnding:
    """If the deterministic monitor grows, the `bounded` games take over, as they can do without it."""
    game = try_within(job.budget, partial(ModalGame, t, controller), tuning.MONITOR_EFFORT)
    if game is None:
        return job.race(None, bounded)[1]
    return play(game, controller, (wanted.counter_strategy, wanted.controller), done, job)
