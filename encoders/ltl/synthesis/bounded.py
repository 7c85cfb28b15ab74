"""Bounded synthesis by games: the controller and its environment race to win at some bound."""

from __future__ import annotations

import heapq
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from encoders.aiger.game import Engine, solve_game
from encoders.job import Job
from encoders.ltl.formula import Formulas
from encoders.ltl.normal_form import normal_form
from encoders.ltl.specification import Specification
from encoders.ltl.synthesis.arena import Arena, Player
from encoders.ltl.synthesis.decision import Decision, Statistics, side_by_side
from encoders.ltl.synthesis.parts import fix_unate_signals, independent_parts

_GROWTH = 2
_REFINEMENT = 16


@dataclass(frozen=True)
class Wanted:
    """What to build besides the verdict, and with which game engine."""

    controller: bool = True
    counter_strategy: bool = False
    query: bool = False
    engine: Engine = "auto"


def decide(specification: Specification, wanted: Wanted, job: Job) -> Decision:
    """Whether the specification is realizable. Only a limit of the job keeps this from answering."""
    s, t = specification, specification.formulas
    inputs, outputs = frozenset(s.inputs), frozenset(s.outputs)
    f, fixed = fix_unate_signals(t, s.formula(), outputs)
    parts = independent_parts(t, normal_form(t, f, job.budget), outputs)
    strategies = []
    for part in parts:
        decision = _decide_part(t, Player(part, outputs, s.moore), Player(part ^ 1, inputs, not s.moore), wanted, job)
        decision.statistics["parts"] = len(parts)
        if not decision.realizable:
            machine = decision.strategy and side_by_side([decision.strategy], s.outputs, s.inputs, fixed)
            return replace(decision, strategy=machine)
        if decision.strategy:
            strategies.append(decision.strategy)
    return replace(decision, strategy=side_by_side(strategies, s.inputs, s.outputs, fixed) if strategies else None)


def _decide_part(t: Formulas, system: Player, environment: Player, wanted: Wanted, job: Job) -> Decision:
    for_system = partial(_play, t, system, True, wanted)
    for_environment = partial(_play, t, environment, False, wanted)
    if t.is_safety(system.goal):
        decision = for_system(job)
        if decision is None:
            decision = for_environment(job)
    else:
        won = job.race([for_system, for_environment])
        decision = won and won[1]
    assert decision is not None
    return decision


def _play(t: Formulas, player: Player, is_system: bool, wanted: Wanted, job: Job) -> Decision | None:
    """Raise the bound until the player wins. None if it loses for good, and the other's strategy is wanted."""
    own, other = (wanted.controller, wanted.counter_strategy)[:: 1 if is_system else -1]
    for arena in _arenas(t, player, job):
        job.progress(f"playing for the {'controller' if is_system else 'environment'} with bound {arena.bound}")
        game = arena.game()
        outcome = solve_game(game, job, engine=wanted.engine, controller=own, keep_query=wanted.query)
        if outcome.realizable or arena.is_exact:
            break
        arena.order = outcome.order
    if other and not outcome.realizable:
        return None
    strategy = None if outcome.functions is None else arena.strategy(game, outcome.functions)
    statistics: Statistics = {"bound": arena.bound, "game latches": len(game.latches), "engine": outcome.engine}
    return Decision(outcome.realizable == is_system, strategy, statistics, outcome.query)


def _arenas(t: Formulas, player: Player, job: Job) -> Iterator[Arena]:
    """What to play next, after each loss: a higher bound, or a finer objective.

    All objectives get the same time in the long run, but a finer one waits until the coarser one has had a
    multiple of what its first game took, since a game cannot be broken off and a finer one is far harder.
    """
    arenas: dict[int, Arena] = {}
    turns = [(0.0, 1)]
    while True:
        spent, most_clauses = heapq.heappop(turns)
        start = time.monotonic()
        if most_clauses in arenas:
            arenas[most_clauses].raise_bound()
        else:
            arenas[most_clauses] = Arena(t, player, most_clauses, job.budget)
        arena = arenas[most_clauses]
        yield arena
        took = time.monotonic() - start
        heapq.heappush(turns, (spent + _GROWTH * took, most_clauses))
        if arena.is_coarse and arena.bound == 1:
            heapq.heappush(turns, (spent + _REFINEMENT * took, most_clauses * _REFINEMENT))
