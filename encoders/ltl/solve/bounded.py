"""Bounded synthesis by games: the controller and its environment each try to win at ever higher bounds."""

from __future__ import annotations

import heapq
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from encoders.game.decode import verdict as games
from encoders.game.encode.reduce import reduce_game
from encoders.game.solve.fixpoint import solve_by_fixpoint
from encoders.game.solve.learning import learn
from encoders.game.solve.schedule import outcome_of
from encoders.job import IDSOLVER, Engine, Job
from encoders.ltl import tuning
from encoders.ltl.encode.bounded_game import Board, BoundedGame, CoBuchiGame, Player, StreettGame
from encoders.ltl.solve.narrowing import reachable_states
from encoders.ltl.solve.streett import StreettSolver
from encoders.temporal.formula import Formulas
from encoders.toolbox.bdds import memory_as_limit
from encoders.toolbox.effort import interleave, try_within
from idsolver.base.budget import Budget


@dataclass(frozen=True)
class Wanted:
    """What to build besides the verdict, and with which game engine."""

    controller: bool = True
    counter_strategy: bool = False
    small: bool = True
    query: bool = False
    engine: Engine = "auto"

    def strategy(self, of_controller: bool) -> bool:
        return self.controller if of_controller else self.counter_strategy


class Ending(NamedTuple):
    """A game that settles a part: its player won it, or lost it with no bound to raise or no counter."""

    player: Player
    board: Board
    bound: int
    outcome: games.SolvedGame
    moves: Mapping[int, int] | None = None
    """The other side's, if it wins by more than forcing the error."""
    order: tuple[str, ...] = ()

    @property
    def realizable(self) -> bool:
        return self.outcome.realizable == self.player.is_controller

    @property
    def engine(self) -> str:
        return self.outcome.engine

    @property
    def latches(self) -> int:
        return len(self.board.game.latches)


def spare(job: Job, effort: float) -> Job:
    """A job for work that the answer can do without: so much effort, and never much of the time that is left."""
    seconds = min(tuning.SPARE_SECONDS, tuning.SPARE_SHARE * job.budget.remaining())
    return replace(job, budget=job.budget.within(seconds, effort=effort))


def by_idsolver(t: Formulas, players: list[Player], wanted: Wanted, job: Job) -> Ending:
    def play(player: Player, budget: Budget) -> Iterator[Ending | None]:
        return _play(t, player, wanted, IDSOLVER, replace(job, budget=budget), {})

    return next(interleave(job.budget, [partial(play, player) for player in players]))


def by_bdds(t: Formulas, player: Player, other: Player, wanted: Wanted, job: Job) -> Ending | None:
    """The player's win; None if it turns out to have none.

    A player with too many pairs for an exact objective also plays in the other's game, where it needs no counter.
    """
    series: dict[int, BoundedGame] = {}
    plays = _play(t, player, wanted, "bdd", job, series)
    if ending := next(plays):
        return ending
    game = _exact_game(t, other, job.budget) if 1 in series and series[1].is_coarse and not wanted.query else None
    if game is None:
        return next(filter(None, plays))
    game.reachable = reachable_states(game.without_counters()[0].game, job.budget)
    board, pairs = game.without_counters()
    with memory_as_limit():
        solver, due = StreettSolver(board.game, pairs, job.budget), 0.0
        for _ in solver.solve():
            if (start := time.process_time()) >= due:
                if ending := next(plays):
                    return ending
                due = start + (time.process_time() - start) / tuning.BOUNDED_SHARE
        if not solver.is_lost():
            return None
        moves = solver.opposing_moves() if wanted.strategy(player.is_controller) else None
    return Ending(other, board, 0, games.SolvedGame(False, "bdd", {}), moves)


def _exact_game(t: Formulas, player: Player, budget: Budget) -> StreettGame | None:
    game = try_within(budget, partial(StreettGame, t, player, 1), tuning.TRANSLATION_EFFORT)
    return None if game is None or game.is_coarse else game


def _play(
    t: Formulas, player: Player, wanted: Wanted, engine: str, job: Job, series: dict[int, BoundedGame]
) -> Iterator[Ending | None]:
    """Raise the bound until the player wins. Between steps this gives None."""
    by_queries = engine == IDSOLVER
    own, other = (by_queries and wanted.strategy(side) for side in (player.is_controller, not player.is_controller))
    # What a BDD operation costs cannot be counted.
    clock = (lambda: job.budget.spent) if by_queries else time.process_time
    for bounded in _series(t, player, job.budget, clock, series):
        if bounded is not None:
            job.progress(f"playing for the {player.name}, bound {bounded.bound}")
            if not by_queries and isinstance(bounded, StreettGame) and bounded.bound == tuning.REACHING_BOUND:
                bounded.reachable = reachable_states(bounded.without_counters()[0].game, job.budget)
            board = bounded.board()
            asked = games.Wanted(own, proof=other and bounded.is_exact, query=wanted.query)
            reduction = reduce_game(board.game)
            job.budget.check(tuning.BOARD_EFFORT * len(board.game.circuit.cone([board.game.error])))
            steps = (
                learn(reduction.game, asked, job)
                if by_queries
                else iter([solve_by_fixpoint(reduction.game, asked, job)])
            )
            while (verdict := next(steps)) is None:
                yield None
            outcome = outcome_of(board.game, reduction, verdict, engine, asked, job)
            if outcome.realizable or bounded.is_exact:
                yield Ending(player, board, bounded.bound, outcome)
            bounded.order = outcome.order
        yield None


def _series(
    t: Formulas, player: Player, budget: Budget, clock: Callable[[], float], series: dict[int, BoundedGame]
) -> Iterator[BoundedGame | None]:
    """What to play next, after each loss: a higher bound, or a finer objective. None while a translation grows.

    All objectives get the same effort in the long run, but a finer one waits until the coarser one has had a
    multiple of what its first game took, since a game is not broken off and a finer one is far harder.
    If the first translation grows, the second one joins. `series` gets each objective's game.
    """
    # An objective goes by the most clauses that it may have. The co-Büchi automaton, which has none, is 0.
    turns = [(0.0, 1)]
    allowed: dict[int, int] = defaultdict(lambda: tuning.TRANSLATION_EFFORT)
    while True:
        spent, clauses = heapq.heappop(turns)
        start = clock()
        if clauses in series:
            series[clauses].raise_bound()
        else:
            translate = partial(StreettGame, t, player, clauses) if clauses else partial(CoBuchiGame, t, player)
            if translated := try_within(budget, translate, allowed[clauses]):
                series[clauses] = translated
            if clauses == 1 and 1 not in series and len(allowed) == 1:
                heapq.heappush(turns, (spent, 0))
            allowed[clauses] *= tuning.TRANSLATION_GROWTH
        yield (bounded := series.get(clauses))
        took = clock() - start
        heapq.heappush(turns, (spent + 2 * took, clauses))
        if bounded is not None and bounded.is_coarse and bounded.bound == 1:
            heapq.heappush(turns, (spent + tuning.REFINEMENT * took, clauses * tuning.REFINEMENT))
