"""Solves a safety game: idsolver goes first, and BDDs join if its first turn was not enough."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from encoders.game import tuning
from encoders.game.decode.verdict import EngineResult, Fragment, Regions, SolvedGame, TrapList, Wanted
from encoders.game.encode.query import MEANING, query_of
from encoders.game.encode.reduce import Reduction, reduce_game
from encoders.game.read.model import Game
from encoders.game.solve.extraction import controller_by_bdds
from encoders.game.solve.fixpoint import solve_by_fixpoint
from encoders.game.solve.learning import controller_by_skolem, smaller_controller, solve_by_learning
from encoders.job import IDSOLVER, Engine, Job
from encoders.toolbox.queries import described
from idsolver.logic.circuit import FALSE


def solve_game(game: Game, job: Job, engine: Engine, wanted: Wanted) -> SolvedGame:
    """Who wins the game, with what else is wanted. Nothing is checked here."""
    reduction = reduce_game(game)
    reduced = reduction.game
    if engine == "bdd":
        name, verdict = "bdd", solve_by_fixpoint(reduced, wanted, job)
    else:
        share = tuning.SHARE if len(reduced.latches) > tuning.MANY_LATCHES else tuning.SHARE_WITH_FEW_LATCHES
        helpers = [("bdd", partial(solve_by_fixpoint, reduced, wanted))]
        if job.jobs > (1 if len(reduced.latches) <= tuning.MANY_LATCHES else 2):
            # Hiding latches does not suit all games, and nothing cheap tells which it will.
            helpers.append(("bdd", partial(solve_by_fixpoint, reduced, wanted, all_visible=True)))
        lead = partial(solve_by_learning, reduced, wanted)
        name, verdict = job.race(lead, () if engine == "qbf" else helpers, tuning.FIRST_TURN, share)
    return outcome_of(game, reduction, verdict, name, wanted, job)


def outcome_of(
    game: Game, reduction: Reduction, verdict: EngineResult, engine: str, wanted: Wanted, job: Job
) -> SolvedGame:
    """An engine's verdict on the reduced game, in the terms of the game itself."""
    circuit, reduced = game.circuit, replace(reduction.game, order=verdict.order or reduction.game.order)
    [region] = verdict.region.paste(circuit)
    statistics = {"engine": engine, "latches kept": len(reduced.latches), **verdict.statistics}
    query = verdict.query
    if wanted.query and query is None:
        query = described(query_of(reduced, region), game.names, MEANING, verdict.realizable, "a BDD fixpoint")
    outcome = SolvedGame(verdict.realizable, engine, statistics, order=verdict.order, query=query, play=verdict.play)
    if isinstance(verdict.proof, TrapList):
        return replace(outcome, proof=verdict.proof.paste(circuit), invariant=reduction.invariant)
    if verdict.proof is not None:
        return replace(outcome, proof=Regions(reduced, verdict.proof.paste(circuit)), invariant=reduction.invariant)
    if not verdict.realizable:
        return outcome
    outcome = replace(outcome, region=circuit.and_(reduction.invariant, region))
    if not (wanted.controller or verdict.controller):
        return replace(outcome, proof=Regions(reduced, [region]), invariant=reduction.invariant)
    finder, (found, order) = (
        (IDSOLVER, (verdict.controller, ())) if verdict.controller else _controller(reduced, region, job)
    )
    statistics["controller from"] = "Skolem functions" if finder == IDSOLVER else finder
    functions = dict(zip(reduced.controllable, found.paste(circuit), strict=True))
    if finder != IDSOLVER:
        proof = Regions(replace(reduced, order=order), [region])
        outcome = replace(outcome, proof=proof, invariant=reduction.invariant)
    elif wanted.small:
        functions = smaller_controller(reduced, region, functions, job)
    return replace(outcome, functions=dict.fromkeys(game.controllable, FALSE) | functions)


def _controller(game: Game, region: int, job: Job) -> tuple[str, tuple[Fragment, Sequence[int]]]:
    """Race idsolver and BDDs for a controller. On a region from BDDs, idsolver ends at once or far later."""
    job.progress("the game is won, finding the controller")
    helpers = [("BDDs", partial(controller_by_bdds, game, region))]
    return job.race(
        lambda own: (controller_by_skolem(game, region, own), ()), helpers, 0, tuning.SHARE_WITH_FEW_LATCHES
    )
