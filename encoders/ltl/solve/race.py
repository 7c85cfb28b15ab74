"""Which engines play for a part of a specification. idsolver goes first, on bounded games."""

from __future__ import annotations

from functools import partial

from encoders.job import Job, Task
from encoders.ltl import tuning
from encoders.ltl.encode.bounded_game import Player
from encoders.ltl.encode.modes import ModalGame
from encoders.ltl.solve.bounded import Ending, Wanted, by_bdds, by_idsolver
from encoders.ltl.solve.symbolic.play import SymbolicEnding, play
from encoders.temporal.formula import Formulas
from encoders.temporal.relations import with_relations


def settle(
    t: Formulas, players: list[Player], relational: bool, done: str | None, wanted: Wanted, job: Job
) -> Ending | SymbolicEnding:
    """`players` are the controller and its environment. A `relational` goal gets the symbolic game as its helper."""
    controller = players[0]
    if relational:
        goal = with_relations(t, controller.goal)
        players = [player._replace(goal=goal ^ k) for k, player in enumerate(players)]
    # A player whose goal is one of safety plays alone: one game then decides, and gives either side's strategy.
    players = [player for player in players if t.is_safety(player.goal)][:1] or players
    bounded: list[tuple[str, Task[Ending | SymbolicEnding]]] = [
        ("bdd", partial(by_bdds, t, player, other, wanted))
        for player, other in zip(players, players[::-1], strict=True)
    ]
    # Only a bounded game has a query to show.
    is_symbolic = relational and not wanted.query
    helpers = [("bdd", partial(_symbolically, t, controller, done, wanted))] if is_symbolic else bounded
    lead = None if wanted.engine == "bdd" else partial(by_idsolver, t, players, wanted)
    turn = (tuning.RELATIONAL_TURN if relational else tuning.FIRST_TURN) if wanted.engine == "auto" else 0
    return job.race(lead, () if wanted.engine == "qbf" else helpers, turn, tuning.SHARE)[1]


def _symbolically(t: Formulas, controller: Player, done: str | None, wanted: Wanted, job: Job) -> SymbolicEnding:
    game = ModalGame(t, controller, job.budget)
    return play(game, controller, (wanted.counter_strategy, wanted.controller), done, job)
