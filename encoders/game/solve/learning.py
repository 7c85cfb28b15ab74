"""The ∀∃ engine: the winning region as a CNF, learnt from the refutations of one growing query.

    ∀ state, input ∃ control. region(state) → ¬error ∧ region(next)

A refutation is a state that the environment wins from. It is generalised to a cube, and the region
loses that cube. When the query is true, its Skolem functions are the controller.
"""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping

from encoders.game import tuning
from encoders.game.decode.verdict import Fragment, Trap, TrapList, Verdict, Wanted
from encoders.game.encode.query import MEANING, query_of
from encoders.game.read.model import Game, Step
from encoders.game.solve.generalize import Generalizer
from encoders.job import Job
from encoders.toolbox.optimize.skolem import smaller_functions
from encoders.toolbox.queries import described
from idsolver.base.errors import CheckFailed, LimitReached
from idsolver.calculus.options import Options
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.sat import Sat
from idsolver.query import Query


def solve_by_learning(game: Game, wanted: Wanted, job: Job) -> Verdict:
    return next(filter(None, learn(game, wanted, job)))


def learn(game: Game, wanted: Wanted, job: Job) -> Iterator[Verdict | None]:
    """None after each refutation, so that several games can take turns, and then the verdict."""
    circuit = game.circuit
    query = query_of(game, seed=job.seed)
    generalizer = Generalizer(game, job.budget)
    initial = set(game.initial)
    traps: list[Trap] = []
    lost = False
    while not lost and not query.solve(job.budget):
        cube, inputs = generalizer.cube(query.refutation())
        traps.append(Trap(cube, {literal & ~1: FALSE if literal & 1 else TRUE for literal in inputs}))
        clause = [literal ^ 1 for literal in cube]
        lost = initial.isdisjoint(clause)
        if not lost:
            query.restrict(*clause)
            query.require(*generalizer.block(clause))
        job.progress(f"idsolver: {len(traps)} clauses")
        yield None
    statistics = {"clauses": len(traps), **dataclasses.asdict(query.statistics)}
    inside = _outside(game, traps[:-1] if lost else traps)
    yield Verdict(
        not lost,
        statistics,
        Fragment(circuit, [inside]),
        controller=_controller(game, query, inside, job) if (wanted.controller or wanted.proof) and not lost else None,
        play=_play(game, traps, job) if wanted.play and lost else [],
        proof=TrapList(circuit, traps) if wanted.proof and lost else None,
        query=described(query, game.names, MEANING, not lost) if wanted.query else None,
    )


def controller_by_skolem(game: Game, region: int, job: Job) -> Fragment:
    """Functions for the controllable inputs that keep the game in a winning region."""
    query = query_of(game, region, job.seed)
    if not query.solve(job.budget):
        raise CheckFailed("the winning region is not closed")
    return _controller(game, query, region, job)


def smaller_controller(game: Game, region: int, functions: Mapping[int, int], job: Job) -> dict[int, int]:
    """Functions that keep the game in the region too. They rather read inputs, or latches that rest on few others."""
    circuit = game.circuit
    moves = circuit.and_(game.error ^ 1, game.after_step(region))
    few = len(game.latches) <= tuning.MANY_LATCHES
    reads = [*game.uncontrollable, *sorted(game.state, key=lambda x: few and len(game.influence([x])))]
    return smaller_functions(circuit, moves, region, functions, reads, job.budget.within(effort=tuning.SMALLER_EFFORT))


def _controller(game: Game, query: Query, region: int, job: Job) -> Fragment:
    functions = query.functions()
    found = Fragment(game.circuit, [functions[control] for control in game.controllable])
    constants = _constant_controls(game, region, job) if found.gate_count else None
    return found if constants is None else Fragment(game.circuit, constants)


def _constant_controls(game: Game, region: int, job: Job) -> list[int] | None:
    """One answer for all states and inputs, if a few guesses find it: a refutation of ∀ control ∃ state, input. loss"""
    options = Options(learning=False, seed=job.seed)
    query = Query(game.circuit, game.controllable, [*game.state, *game.uncontrollable], options)
    query.require(region)
    query.require(game.error, game.after_step(region) ^ 1)
    with contextlib.suppress(LimitReached):
        if not query.solve(job.budget.within(conflicts=tuning.CONSTANT_GUESSES, effort=tuning.GUESSING_EFFORT)):
            values = query.refutation()
            return [TRUE if values[control] else FALSE for control in game.controllable]
    return None


def _outside(game: Game, traps: list[Trap]) -> int:
    return game.circuit.all_(game.circuit.all_(sorted(trap.states)) ^ 1 for trap in traps)


def _play(game: Game, traps: list[Trap], job: Job) -> list[Step]:
    """The environment plays the move of the earliest trap that it is in. The controller makes for the latest one."""
    sat = Sat(game.circuit, job.budget)

    def earliest(state: list[int]) -> int:
        holding = set(state)
        return next(k for k, trap in enumerate(traps) if holding.issuperset(trap.states))

    given = {*game.initial, *traps[-1].states}
    state: list[int] | None = [x ^ (x not in given) for x in game.state]
    steps = []
    while state is not None:
        move = traps[earliest(state)].move
        inputs = [x ^ (move.get(x) != TRUE) for x in game.uncontrollable]
        replies = {-1: [x ^ 1 for x in game.controllable]}
        avoided = [game.error ^ 1]
        while sat.solve([*avoided, *state, *inputs]):
            entered = earliest([latch.literal ^ (not sat.value(latch.next)) for latch in game.latches])
            replies[entered] = [x ^ (not sat.value(x)) for x in game.controllable]
            avoided.append(game.after_step(_outside(game, [traps[entered]])))
        steps.append(Step(state, inputs, replies[max(replies)]))
        state = game.successor(steps[-1])
    return steps
