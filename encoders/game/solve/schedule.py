"""Solves a safety game: reduce it, race the engines for the region, then find the controller."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias, TypeVar

from encoders.game.check.proof import invariant_fault, regions_fault, replay, traps_fault
from encoders.game.decode.verdict import Fragment, Outcome, TrapList, Verdict, Wanted
from encoders.game.encode.reduce import reduce_game
from encoders.game.read.model import Game, Step
from encoders.game.solve.extraction import controller_by_bdds
from encoders.game.solve.fixpoint import MANY_LATCHES, solve_by_fixpoint
from encoders.game.solve.learning import controller_by_skolem, solve_by_learning
from encoders.job import Job
from encoders.toolbox.bdds import load_cudd
from idsolver.base.errors import CheckFailed, InputError, LimitReached, WorkerError
from idsolver.logic.circuit import FALSE

T = TypeVar("T")
Engine: TypeAlias = Literal["auto", "qbf", "bdd"]

_SOLVERS = {"qbf": solve_by_learning, "bdd": solve_by_fixpoint}
_SKOLEM = "Skolem functions"
_NO_CUDD = "this installation of dd has no CUDD, so the game was solved by the qbf engine alone"
# Seconds that the other way of finding a controller gets.
_SECOND_OPINION = 0.5
_LARGE_CONTROLLER = 5000
_FAIR_RACE = 0.7
_NICENESS = 8  # about a seventh of the core


def solve_game(
    game: Game,
    job: Job,
    engine: Engine = "auto",
    controller: bool = True,
    *,
    explain: bool = False,
    keep_query: bool = False,
) -> Outcome:
    """Who wins the game, with the controller if that is asked for.

    With `explain`, a lost game comes with a play, and its proof is checked if the job checks answers.
    A controller is not checked here, since callers go on to change it.
    """
    if engine not in ("auto", *_SOLVERS):
        raise InputError(f"engine must be 'auto', 'qbf' or 'bdd', got {engine!r}")
    circuit = game.circuit
    reduced, invariant = reduce_game(game)
    bdds = engine != "qbf" and load_cudd() is not None
    engines = ["qbf"] if not bdds else list(_SOLVERS) if engine == "auto" else ["bdd"]
    wanted = Wanted(controller, explain, explain and job.check)
    tasks = [partial(_SOLVERS[name], reduced, wanted) for name in engines]
    if len(tasks) > job.jobs and len(reduced.latches) <= MANY_LATCHES:
        tasks[0] = partial(_giving_way, tasks[0])
    elif 1 < len(tasks) < job.jobs and not reduced.order:
        # No first order suits all games, and nothing cheap tells which will, so a spare core tries another.
        tasks.append(partial(solve_by_fixpoint, replace(reduced, order=reduced.influence([reduced.error])), wanted))
        engines.append("bdd")
    winner, verdict = _first(tasks, job)
    reduced = replace(reduced, order=verdict.order or reduced.order)
    [region] = verdict.region.paste(circuit)
    statistics = {"engine": engines[winner], "latches kept": len(reduced.latches), **verdict.statistics}
    outcome = Outcome(
        verdict.realizable,
        engines[winner],
        statistics,
        order=verdict.order,
        query=reduced.query(region).formula(game.names) if keep_query else None,
        warnings=(_NO_CUDD,) if engine != "qbf" and not bdds else (),
    )
    if not verdict.realizable:
        return replace(outcome, play=_explain(game, reduced, invariant, verdict, job)) if explain else outcome
    outcome = replace(outcome, region=circuit.and_(invariant, region))
    if not controller:
        return outcome
    job.progress("the game is won, finding the controller")
    statistics["controller from"], found = _controller(reduced, region, verdict.controller, bdds, job)
    functions = dict(zip(reduced.controllable, found.paste(circuit), strict=True))
    return replace(outcome, functions=dict.fromkeys(game.controllable, FALSE) | functions)


def _first(tasks: Sequence[Callable[[Job], T]], job: Job) -> tuple[int, T]:
    winner = (0, tasks[0](job)) if len(tasks) == 1 else job.race(tasks)
    assert winner is not None
    return winner


def _giving_way(task: Callable[[Job], Verdict], job: Job) -> Verdict:
    """With few latches, learning wins early or hardly ever. After a while it leaves most of a shared core to BDDs."""
    due = time.monotonic() + _FAIR_RACE

    def progress(line: str) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = math.inf
            os.nice(_NICENESS)
        job.progress(line)

    return task(replace(job, progress=progress))


def _controller(game: Game, region: int, skolem: Fragment | None, bdds: bool, job: Job) -> tuple[str, Fragment]:
    """Skolem functions, unless BDDs give a controller sooner, or a smaller one soon after."""
    by_bdds = partial(controller_by_bdds, game, region)
    if skolem is None:
        try:
            winner, skolem = _first([partial(_briefly, game, region), by_bdds], job)
        except (LimitReached, WorkerError):
            return _SKOLEM, controller_by_skolem(game, region, job)
        if winner:
            return "BDDs", skolem
    patience = min(_SECOND_OPINION * (3 if skolem.gate_count > _LARGE_CONTROLLER else 1), job.budget.remaining() / 4)
    if bdds and patience > 0 and skolem.gate_count:
        with contextlib.suppress(LimitReached, WorkerError):
            _, other = _first([by_bdds, partial(_after, patience, skolem)], job)
            if other.gate_count < skolem.gate_count:
                return "BDDs", other
    return _SKOLEM, skolem


def _briefly(game: Game, region: int, job: Job) -> Fragment:
    """On a region from BDDs, Skolem functions come at once or much later than the BDDs' own."""
    return controller_by_skolem(game, region, replace(job, budget=job.budget.within(_SECOND_OPINION)))


def _after(seconds: float, result: Fragment, _: Job) -> Fragment:
    """A racer that ends the race on time. Nothing else can stop a call into CUDD."""
    time.sleep(seconds)
    return result


def _explain(game: Game, reduced: Game, invariant: int, verdict: Verdict, job: Job) -> list[Step]:
    play = replay(game, verdict.play)
    if play is None:
        raise CheckFailed("the play that shows the loss does not end with the error")
    if verdict.proof is None:
        return play
    if isinstance(verdict.proof, TrapList):
        fault = traps_fault(game, invariant, verdict.proof.paste(game.circuit), job)
    else:
        fault = regions_fault(reduced, verdict.proof.paste(game.circuit), job)
    if fault := fault or invariant_fault(game, invariant, job):
        raise CheckFailed(f"the proof that the game is lost does not hold: {fault}")
    return play
