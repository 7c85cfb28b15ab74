"""Which engines play for a part of a specification. idsolver goes first, on bounded games."""

from __future__ import annotations

import time
from collections.abc import Iterator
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

_Task: TypeAlias = Task[Ending | SymbolicEnding]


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
    # Only a bounded game has a query to show.
    is_relational = shape.is_relational and not wanted.query

    def helpers() -> Iterator[_Task]:
        sides = zip(players, reversed(players), strict=True)
        bounded: list[_Task] = [partial(by_bdds, t, player, other, wanted) for player, other in sides]
        symbolic = partial(symbolically, t, controller, done, wanted)
        if is_relational and shape.is_pure:
            yield symbolic
        elif is_relational and (
            game := try_within(job.budget, partial(ModalGame, t, controller), tuning.MONITOR_EFFORT)
        ):
            yield symbolic
            waits = job.jobs <= len(bounded) and not game.has_many_flags
            yield from (partial(_after_head_start, task) if waits else task for task in bounded)
        else:
            yield from bounded

    lead = None if wanted.engine == "bdd" else partial(by_idsolver, t, players, wanted)
    turn = (tuning.RELATIONAL_TURN if shape.is_pure else tuning.FIRST_TURN) if wanted.engine == "auto" else 0
    named = () if wanted.engine == "qbf" else (("bdd", task) for task in helpers())
    return job.race(lead, named, turn, tuning.SHARE)[1]


def symbolically(t: Formulas, controller: Player, done: str | None, wanted: Wanted, job: Job) -> SymbolicEnding:
    game = ModalGame(t, controller, job.budget)
    return play(game, controller, (wanted.counter_strategy, wanted.controller), done, job)


def _after_head_start(task: _Task, job: Job) -> Ending | SymbolicEnding | None:
    time.sleep(min(tuning.HEAD_START, tuning.SPARE_SHARE * job.budget.remaining()))
    return task(job)
