"""Bounded synthesis by games: the controller and its environment race to win at some bound."""

from __future__ import annotations

import heapq
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from encoders.game.decode.verdict import Outcome
from encoders.game.solve.extraction import controller_by_bdds
from encoders.game.solve.schedule import Engine, solve_game
from encoders.job import Job
from encoders.ltl.decode.decision import Decision, Statistics, renamed, side_by_side
from encoders.ltl.decode.shrink import FEW_LATCHES, Strategy, shrunk
from encoders.ltl.encode.bounded_game import Board, BoundedGame, Player
from encoders.ltl.encode.normal_form import normal_form
from encoders.ltl.encode.parts import fix_unate_signals, independent_parts
from encoders.ltl.read.formula import Formulas
from encoders.ltl.read.specification import Specification
from encoders.ltl.solve.narrowing import narrowed
from encoders.toolbox.bdds import load_cudd
from idsolver.base.budget import Budget
from idsolver.logic.netlist import Netlist

_MOMENT, _HEAD_START = 1.5, 10.0  # seconds
_FEW_SIGNALS = 16
_NO_CUDD = "this installation of dd has no CUDD, so the games were solved by the qbf engine alone"
_REFINEMENT = 16  # times the clauses of the objective before


@dataclass(frozen=True)
class Wanted:
    """What to build besides the verdict, and with which game engine."""

    controller: bool = True
    counter_strategy: bool = False
    small: bool = True
    query: bool = False
    engine: Engine = "auto"

    def strategy_of(self, player: Player) -> bool:
        return self.controller if player.is_controller else self.counter_strategy


class _Ending(NamedTuple):
    """A game that settles a part: its player won it, or lost it with no bound to raise."""

    player: Player
    engine: Engine
    board: Board
    bound: int
    outcome: Outcome

    @property
    def realizable(self) -> bool:
        return self.outcome.realizable == self.player.is_controller


def decide(specification: Specification, wanted: Wanted, job: Job) -> Decision:
    """Whether the specification is realizable. Only a limit of the job keeps this from answering."""
    s, t, start = specification, specification.formulas, time.monotonic()
    inputs, outputs = frozenset(s.inputs), frozenset(s.outputs)
    warnings = (_NO_CUDD,) if wanted.engine != "qbf" and load_cudd() is None else ()
    if warnings:
        wanted = replace(wanted, engine="qbf")
    f, fixed = fix_unate_signals(t, s.formula(), outputs)
    families = independent_parts(t, normal_form(t, f, job.budget), outputs)
    endings: list[tuple[_Ending, list[dict[str, str]]]] = []
    for part, renamings in families:
        controller, environment = Player(part, outputs, s.moore, True), Player(part ^ 1, inputs, not s.moore, False)
        last = _settle(t, controller, environment, wanted, job)
        if not last.realizable:
            endings = [(last, renamings[:1])]
            break
        endings.append((last, renamings))
    machine = None
    if wanted.strategy_of(controller if last.realizable else environment):
        firsts = _circuits([(e, len(copies)) for e, copies in endings], wanted.small, time.monotonic() - start, job)
        netlists = (
            renamed(first, names) for first, (_, copies) in zip(firsts, endings, strict=True) for names in copies
        )
        machine = side_by_side(netlists, *((s.inputs, s.outputs) if last.realizable else (s.outputs, s.inputs)), fixed)
    statistics: Statistics = {
        "parts": sum(len(family.renamings) for family in families),
        "bound": max(ending.bound for ending, _ in endings),
        "game latches": sum(len(ending.board.game.latches) * len(copies) for ending, copies in endings),
        "engine": last.outcome.engine,
    }
    return Decision(last.realizable, machine, statistics, last.outcome.query, warnings=warnings)


def _settle(t: Formulas, controller: Player, environment: Player, wanted: Wanted, job: Job) -> _Ending:
    """If the winner's strategy is wanted, the ending is a game that it won, and not one that the other lost."""
    ending = _race(t, [controller] if t.is_safety(controller.goal) else [controller, environment], wanted, job)
    winner = controller if ending.realizable else environment
    return ending if ending.outcome.realizable or not wanted.strategy_of(winner) else _race(t, [winner], wanted, job)


def _circuits(endings: list[tuple[_Ending, int]], small: bool, seconds_so_far: float, job: Job) -> list[Netlist]:
    """The winner's circuit for each game, which comes with the number of its copies."""
    many_latches = sum(len(ending.board.game.latches) * copies for ending, copies in endings) > FEW_LATCHES

    def spare_time() -> Budget:
        """A small circuit is worth as much time as the games took, or a moment if that is more."""
        moment = 2 * _MOMENT if many_latches else _MOMENT
        return job.budget.within(min(max(seconds_so_far, moment), job.budget.remaining() / 4))

    job.progress("the game is won, finding the strategy")
    strategies = []
    for (_, engine, board, _, outcome), copies in endings:
        if engine == "qbf":
            strategies.append(Strategy(board.strategy(outcome.functions), copies))
            continue
        game, region = narrowed(replace(board.game, order=outcome.order), outcome.region, spare_time())
        functions = controller_by_bdds(game, region, job).paste(game.circuit)
        netlist = board._replace(game=game).strategy(dict(zip(game.controllable, functions, strict=True)))
        strategies.append(Strategy(netlist, copies, region, game.order))
    return shrunk(strategies, spare_time()) if small else [strategy.netlist for strategy in strategies]


def _race(t: Formulas, players: list[Player], wanted: Wanted, job: Job) -> _Ending:
    """BDDs win nearly all of these games, so the other engine joins late unless it has cores of its own."""
    first: Engine = "bdd" if wanted.engine == "auto" else wanted.engine
    tasks = [partial(_play, t, player, replace(wanted, engine=first), 0) for player in players]
    is_trivial = len(players) == 1 and len(t.support(players[0].goal)) <= _FEW_SIGNALS and t.is_safety(players[0].goal)
    if wanted.engine == "auto" and not is_trivial:
        delay = _MOMENT if len(players) == 1 or job.jobs >= 2 * len(players) else _HEAD_START
        tasks += [partial(_play, t, player, replace(wanted, engine="qbf"), delay) for player in players]
    if len(tasks) == 1:
        return tasks[0](job)
    winner = job.race(tasks)
    assert winner is not None
    return winner[1]


def _play(t: Formulas, player: Player, wanted: Wanted, delay: float, job: Job) -> _Ending:
    """Raise the bound until the player wins."""
    time.sleep(max(0, min(delay, job.budget.remaining())))
    skolem_functions = wanted.engine == "qbf" and wanted.strategy_of(player)
    schedule = _schedule(t, player, job)
    while True:
        bounded = next(schedule)
        job.progress(
            f"playing for the {'controller' if player.is_controller else 'environment'}, bound {bounded.bound}"
        )
        board = bounded.board()
        outcome = solve_game(board.game, job, wanted.engine, skolem_functions, keep_query=wanted.query)
        if outcome.realizable or bounded.is_exact:
            return _Ending(player, wanted.engine, board, bounded.bound, outcome)
        bounded.order = outcome.order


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
        heapq.heappush(turns, (spent + 2 * took, most_clauses))
        if bounded.is_coarse and bounded.bound == 1:
            heapq.heappush(turns, (spent + _REFINEMENT * took, most_clauses * _REFINEMENT))
