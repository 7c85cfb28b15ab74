"""Checks the proof of a verdict with plain SAT calls, which share nothing with the search."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.aiger.game.generalize import Entries
from encoders.aiger.game.model import Game, Step, Trap
from encoders.job import Job
from idsolver.backend import CADICAL
from idsolver.circuit import FALSE
from idsolver.sat import Sat


def region_fault(game: Game, region: int, job: Job) -> str | None:
    """Why the region does not prove that the error never rises, whatever the inputs; None if it does."""
    sat = Sat(game.circuit, job.budget, CADICAL)
    if sat.solve([*game.initial, region ^ 1]):
        return "an initial state is outside the region"
    sat.add([region])
    if sat.solve([game.error]):
        return "the error can rise inside the region"
    sat.add([game.error ^ 1])
    if sat.solve([game.after_step(region) ^ 1]):
        return "a step leaves the region"
    return None


def loss_fault(game: Game, invariant: int, traps: Sequence[Trap], job: Job) -> str | None:
    """Why the traps do not prove that the environment wins, given an invariant of all plays; None if they do."""
    circuit = game.circuit
    if region_fault(Game(circuit, game.uncontrollable, game.controllable, game.latches, FALSE), invariant, job):
        return "latches that were merged can differ"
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
