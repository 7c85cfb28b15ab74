"""Checks the proof of a verdict apart from the search that found it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from encoders.game import tuning
from encoders.game.decode.verdict import Outcome, Regions, Trap
from encoders.game.encode.arena import Arena
from encoders.game.encode.entries import Entries
from encoders.game.read.model import Game, Step
from encoders.job import Job
from encoders.toolbox.bdds import memory_as_limit
from encoders.toolbox.miter import satisfy
from idsolver.logic.backend import CADICAL
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.sat import Sat


def region_fault(game: Game, region: int, job: Job) -> str | None:
    """Why the region does not prove that the error never rises, whatever the inputs; None if it does."""
    faults = {
        "an initial state is outside the region": [*game.initial, region ^ 1],
        "the error can rise inside the region": [region, game.error],
        "a step leaves the region": [region, game.error ^ 1, game.after_step(region) ^ 1],
    }
    sat = Sat(game.circuit, job.budget, CADICAL)
    for fault, literals in faults.items():
        found = sat.attempt(literals, tuning.PROOF_CONFLICTS)
        if found is None:
            together = game.circuit.all_(literals)
            ways = [(way.__name__, partial(way, game.circuit, together)) for way in (_by_plain_sat, _as_miter)]
            _, found = job.race(None, ways)
        if found:
            return fault
    return None


def _by_plain_sat(circuit: Circuit, literal: int, job: Job) -> bool:
    sat = Sat(circuit, job.budget, CADICAL)
    sat.add([literal])
    return sat.solve()


def _as_miter(circuit: Circuit, literal: int, job: Job) -> bool:
    """This pays where the controller repeats the game's arithmetic in other gates."""
    return satisfy(circuit, literal, job) is not None


def invariant_fault(game: Game, invariant: int, job: Job) -> str | None:
    return region_fault(replace(game, error=FALSE), invariant, job) and "latches that were merged can differ"


def traps_fault(game: Game, invariant: int, traps: Sequence[Trap], job: Job) -> str | None:
    """Why the traps do not prove that the environment wins, given an invariant of all plays; None if they do."""
    circuit = game.circuit
    entries = Entries(game, job.budget, CADICAL)
    sat = entries.sat
    sat.add([invariant])
    sat.add(entries.before([invariant]))
    following = {latch.literal: latch.next for latch in game.latches}
    for number, (states, move) in enumerate(traps, 1):
        job.progress(f"checking trap {number} of {len(traps)}")
        outside = [literal ^ 1 for literal in states]
        sat.add(entries.before(outside))
        played = [*states, *(circuit.iff(x, value) for x, value in move.items())]
        if sat.solve(played):
            # Only now does it matter how the state was entered. Many proofs never need that second step.
            entries.tie(game.state)
            if sat.solve(played):
                return f"the controller escapes from trap {number}"
        sat.add(outside)
        sat.add(circuit.copy(circuit, outside, following))
    trapped = circuit.any_(circuit.all_(trap.states) for trap in traps)
    return None if Sat(circuit, job.budget).solve([*game.initial, trapped]) else "no initial state is in a trap"


def regions_fault(game: Game, regions: Sequence[int], job: Job) -> str | None:
    """As `traps_fault`, for the regions of a fixpoint that are too large for SAT: by plain steps on new BDDs.

    The environment must be able to force the play out of each region, from the states that the next one lacks.
    """
    with memory_as_limit():
        arena = Arena(game, job.budget)
        region = arena.true
        for number, literal in enumerate(regions, 1):
            job.progress(f"checking region {number} of {len(regions)}")
            arena.reorder_dynamically(False)
            [smaller] = arena.build([literal])
            arena.reorder_dynamically(True)
            steps = arena.steps(region)
            arena.reorder_dynamically(False)
            answered = arena.exists(game.controllable, arena.compose(region, steps), arena.safe)
            if not region & arena.forall(game.uncontrollable, answered) <= smaller:
                return f"region {number} lacks a state that is not lost"
            region = smaller
        return "the last region holds the initial states" if arena.holds_initially(region) else None


def replay(game: Game, play: Sequence[Step]) -> list[Step] | None:
    """A play of the reduced game, in full; None unless it starts initially and ends with the error."""
    given = {*play[0].state} - {literal ^ 1 for literal in game.initial} | {*game.initial}
    state: list[int] | None = [x ^ (x not in given) for x in game.state]
    steps = []
    for step in play:
        if state is None:
            return None
        raised = {*step.inputs, *step.controls}
        inputs, controls = ([x ^ (x not in raised) for x in side] for side in (game.uncontrollable, game.controllable))
        steps.append(Step(state, inputs, controls))
        state = game.successor(steps[-1])
    return steps if state is None else None


def loss_fault(game: Game, outcome: Outcome, job: Job) -> str | None:
    """Why the outcome's proof does not show that the environment wins; None if it does."""
    if isinstance(outcome.proof, Regions):
        fault = regions_fault(outcome.proof.game, outcome.proof.rounds, job)
    else:
        fault = traps_fault(game, outcome.invariant, outcome.proof, job)
    return fault or invariant_fault(game, outcome.invariant, job)
