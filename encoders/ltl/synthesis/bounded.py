"""Bounded synthesis by games: the controller and its environment race to win at some bound."""

from __future__ import annotations

import heapq
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from encoders.aiger.game import Engine, Outcome, solve_game
from encoders.aiger.game.bdds import load_cudd
from encoders.job import Job
from encoders.ltl.formula import Formulas
from encoders.ltl.normal_form import normal_form
from encoders.ltl.specification import Specification
from encoders.ltl.synthesis.bounded_game import Board, BoundedGame, Player
from encoders.ltl.synthesis.decision import Decision, Statistics, side_by_side
from encoders.ltl.synthesis.narrowing import small_controller
from encoders.ltl.synthesis.parts import fix_unate_signals, independent_parts

_MOMENT = 1.5
_GROWTH = 2
_REFINEMENT = 16


@dataclass(frozen=True)
class Wanted:
    """What to build besides the verdict, and with which game engine."""

    controller: bool = True
    counter_strategy: bool = False
    query: bool = False
    engine: Engine = "auto"

    def strategy_of(self, is_system: bool) -> bool:
        return self.controller if is_system else self.counter_strategy


def decide(specification: Specification, wanted: Wanted, job: Job) -> Decision:
    """Whether the specification is realizable. Only a limit of the job keeps this from answering."""
    s, t = specification, specification.formulas
    inputs, outputs = frozenset(s.inputs), frozenset(s.outputs)
    f, fixed = fix_unate_signals(t, s.formula(), outputs)
    parts = independent_parts(t, normal_form(t, f, job.budget), outputs)
    if wanted.engine != "qbf" and load_cudd() is None:
        wanted = replace(wanted, engine="qbf")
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


class _Ending(NamedTuple):
    """The game that settled a part."""

    is_system: bool
    board: Board
    bound: int
    outcome: Outcome


def _decide_part(t: Formulas, system: Player, environment: Player, wanted: Wanted, job: Job) -> Decision:
    start = time.monotonic()
    for_system = partial(_play, t, system, True, wanted)
    for_environment = partial(_play, t, environment, False, wanted)
    if t.is_safety(system.goal):
        ending = for_system(job) or for_environment(job)
    else:
        first = job.race([for_system, for_environment])
        ending = None if first is None else first[1]
    assert ending is not None
    is_system, board, bound, outcome = ending
    strategy = None
    if outcome.realizable and wanted.strategy_of(is_system) and wanted.engine == "qbf":
        strategy = board.strategy(outcome.functions)
    elif outcome.realizable and wanted.strategy_of(is_system):
        job.progress("the game is won, finding the strategy")
        # A small circuit is worth as much time as the games took, or a moment if that is more.
        seconds = min(max(time.monotonic() - start, _MOMENT), job.budget.remaining() / 4)
        strategy = board.strategy(small_controller(replace(board.game, order=outcome.order), outcome.region, seconds, job))
    statistics: Statistics = {"bound": bound, "game latches": len(board.game.latches), "engine": outcome.engine}
    return Decision(outcome.realizable == is_system, strategy, statistics, outcome.query)


def _play(t: Formulas, player: Player, is_system: bool, wanted: Wanted, job: Job) -> _Ending | None:
    """Raise the bound until the player wins. None if it loses for good, and the other's strategy is wanted."""
    skolem_functions = wanted.engine == "qbf" and wanted.strategy_of(is_system)
    for bounded in _schedule(t, player, job):
        job.progress(f"playing for the {'controller' if is_system else 'environment'} with bound {bounded.bound}")
        board = bounded.board()
        outcome = solve_game(board.game, job, wanted.engine, skolem_functions, keep_query=wanted.query)
        if outcome.realizable or bounded.is_exact:
            break
        bounded.order = outcome.order
    if not outcome.realizable and wanted.strategy_of(not is_system):
        return None
    return _Ending(is_system, board, bounded.bound, outcome)


def _schedule(t: Formulas, player: Player, job: Job) -> Iterator[BoundedGame]:
    """What to play next, after each loss: a higher bound, or a finer objective.

    All objectives get the same time in the long run, but a finer one waits until the coarser one has had a
    multiple of what its first game took, since a game cannot be broken off and a finer one is far harder.
    """
    series: dict[int, BoundedGame] = {}
    turns = [(0.0, 1)]
    while True:
        spent, most_clauses = heapq.heappop(turns)
        start = time.monotonic()
        if most_clauses in series:
            series[most_clauses].raise_bound()
        else:
            series[most_clauses] = BoundedGame(t, player, most_clauses, job.budget)
        bounded = series[most_clauses]
        yield bounded
        took = time.monotonic() - start
        heapq.heappush(turns, (spent + _GROWTH * took, most_clauses))
        if bounded.is_coarse and bounded.bound == 1:
            heapq.heappush(turns, (spent + _REFINEMENT * took, most_clauses * _REFINEMENT))
