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
from encoders.game.decode.verdict import EngineResult, Fragment, Trap, TrapList, Wanted
from encoders.game.encode.query import MEANING, query_of
from encoders.game.read.model import Game, Step
from encoders.game.solve.cubes import Cubes
from encoders.game.solve.generalize import Generalizer
from encoders.game.solve.guesses import Guesses, Point
from encoders.job import Job
from encoders.toolbox.effort import try_within
from encoders.toolbox.optimize.skolem import smaller_functions
from encoders.toolbox.queries import described
from idsolver.base.errors import CheckFailed, LimitReached
from idsolver.calculus.options import Options
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.sat import Sat
from idsolver.query import Query


def solve_by_learning(game: Game, wanted: Wanted, job: Job) -> EngineResult:
    return next(filter(None, learn(game, wanted, job)))


def learn(game: Game, wanted: Wanted, job: Job) -> Iterator[EngineResult | None]:
    """None after each refutation, so that several games can take turns, and then the verdict."""
    circuit, region, initial = game.circuit, _Region(game, job), set(game.initial)
    traps: list[Trap] = []
    lost = False
    guesses = Guesses(game, region.holds, region.generalizer.reply, job.budget, job.seed)
    while not lost:
        # The first refutation, and the one after a conjectured region, must come from the query.
        point = None if len(traps) in (0, tuning.TRAPS_BEFORE_CONJECTURE) else guesses.refutation()
        if point is None:
            before = job.budget.spent
            if (point := region.refutation()) is None:
                break
            guesses.note_query(job.budget.spent - before)
        before = job.budget.spent
        cube, inputs = region.generalizer.cube(point)
        guesses.note_trap(point, cube, job.budget.spent - before)
        traps.append(Trap(cube, {literal & ~1: FALSE if literal & 1 else TRUE for literal in inputs}))
        lost = initial.isdisjoint(literal ^ 1 for literal in cube)
        if not lost:
            region.drop(cube)
        if not lost and len(traps) == tuning.TRAPS_BEFORE_CONJECTURE:
            region.conjecture()
        job.progress(f"idsolver: {len(traps)} clauses")
        yield None
    query, inside = region.query, region.literal()
    statistics = {"clauses": len(region.cubes), **dataclasses.asdict(query.statistics)}
    yield EngineResult(
        not lost,
        statistics,
        Fragment(circuit, [inside]),
        controller=_controller(game, query, inside, job) if (wanted.controller or wanted.proof) and not lost else None,
        play=_play(game, traps, job) if wanted.play and lost else [],
        proof=TrapList(circuit, traps) if wanted.proof and lost else None,
        query=described(query, game.names, MEANING, not lost) if wanted.query else None,
    )


class _Region:
    """The states outside some cubes, with the query and the generalizer that know of them."""

    def __init__(self, game: Game, job: Job) -> None:
        self.cubes = Cubes()
        self.generalizer = Generalizer(game, job.budget)
        self.query = query_of(game, seed=job.seed)
        self._game, self._job = game, job
        self._loaded = 0
        self._loaded_at = job.budget.spent

    def literal(self) -> int:
        circuit = self._game.circuit
        return circuit.all_(circuit.all_(sorted(cube)) ^ 1 for cube in self.cubes)

    def holds(self, state: frozenset[int]) -> bool:
        return not self.cubes.cover(state)

    def refutation(self) -> Point | None:
        if self.query.solve(self._job.budget):
            return None
        game, values = self._game, self.query.refutation()
        return frozenset(x ^ (not values[x]) for x in game.state), [x ^ (not values[x]) for x in game.uncontrollable]

    def drop(self, cube: list[int]) -> None:
        """Most cubes end up inside a later one. They slow every SAT call, so now and then the solvers start afresh."""
        new = frozenset(cube)
        self.cubes.add(new)
        is_cluttered = self._loaded > tuning.CLUTTER * len(self.cubes) + tuning.SPARE_CLAUSES
        if is_cluttered and self._job.budget.spent - self._loaded_at > tuning.RELOADING_EFFORT * len(self.cubes):
            self.generalizer.forget()
            self.query, self._loaded, self._loaded_at = (
                query_of(self._game, seed=self._job.seed),
                0,
                self._job.budget.spent,
            )
        for each in self.cubes if not self._loaded else [new]:
            clause = [literal ^ 1 for literal in sorted(each)]
            self.query.restrict(*clause)
            self.query.require(*self.generalizer.block(clause))
            self._loaded += 1

    def conjecture(self) -> None:
        """If all lost cubes share a literal, as with a counter, try as the region the states where that is false."""
        game, job = self._game, self._job
        budget = job.budget.within(effort=tuning.CONJECTURE_EFFORT)
        with contextlib.suppress(LimitReached):
            for literal in sorted(frozenset.intersection(*self.cubes), reverse=True):
                if literal ^ 1 in game.initial and (query := query_of(game, literal ^ 1, job.seed)).solve(budget):
                    self.cubes.add(frozenset([literal]))
                    self.query = query
                    return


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
    if try_within(job.budget, query.solve, tuning.GUESSING_EFFORT, tuning.CONSTANT_GUESSES) is not False:
        return None
    values = query.refutation()
    return [TRUE if values[control] else FALSE for control in game.controllable]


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
            avoided.append(game.after_step(game.circuit.all_(sorted(traps[entered].states)) ^ 1))
        steps.append(Step(state, inputs, replies[max(replies)]))
        state = game.successor(steps[-1])
    return steps
