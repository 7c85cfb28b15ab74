"""Checks the proof of a verdict apart from the search that found it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from encoders.game import tuning
from encoders.game.check.diagrams import closure_fault, controller_fault, regions_fault
from encoders.game.decode.verdict import Regions, SolvedGame, Trap
from encoders.game.read.model import Game, Step
from encoders.job import Job
from encoders.toolbox.miter import satisfy
from idsolver.logic.backend import CADICAL
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.sat import Sat


def region_fault(game: Game, region: int, job: Job) -> str | None:
    """Why the region does not prove that the error never rises, whatever the inputs; None if it does."""
    if _reads_inputs(game, [region]):
        return "the region is no set of states"
    if equal := _equalities(game.circuit, region):
        game = game.rebuilt(game.circuit, equal)
    safe, staying = _undecided(game, region, job)
    faults = {
        "an initial state is outside the region": [*game.initial, region ^ 1],
        "the error can rise inside the region": [region, safe ^ 1],
        "a step leaves the region": [region, game.error ^ 1, staying ^ 1],
    }
    sat = Sat(game.circuit, job.budget, CADICAL)
    for fault, literals in faults.items():
        found = FALSE not in literals and sat.attempt(literals, tuning.PROOF_CONFLICTS)
        if found is None:
            together = game.circuit.all_(literals)
            ways = [(way.__name__, partial(way, game.circuit, together)) for way in (_by_plain_sat, _as_miter)]
            _, found = job.race(None, ways)
        if found:
            return fault
    return None


def _equalities(circuit: Circuit, region: int) -> dict[int, int]:
    """Latches that the region's own clauses equate with a constant or an earlier latch. SAT is slow to use that."""
    conjuncts = circuit.conjuncts(region)
    pairs = {circuit.fanins(x) for x in conjuncts if circuit.is_gate(x)}
    equal = {b: a ^ 1 for a, b in sorted(pairs) if not b & 1 and not circuit.is_gate(b) and (a ^ 1, b ^ 1) in pairs}
    return equal | {x & ~1: ~x & 1 for x in conjuncts if x != FALSE and not circuit.is_gate(x)}


def _undecided(game: Game, region: int, job: Job) -> tuple[int, int]:
    """No error, and the region after a step, without what is quickly proved. Clauses are far easier one by one."""
    circuit = game.circuit
    conjuncts = circuit.conjuncts(region)
    if len(conjuncts) < tuning.MANY_CLAUSES:
        return game.error ^ 1, game.after_step(region)
    sat, left = Sat(circuit, job.budget), list[int]()
    for conjunct in conjuncts:
        sat.add([x ^ 1 for x in circuit.conjuncts(conjunct ^ 1)])
    is_safe = sat.attempt([game.error], tuning.SAFETY_CONFLICTS) is False
    sat.add([x ^ 1 for x in circuit.conjuncts(game.error)])
    following = {latch.literal: latch.next for latch in game.latches}
    for conjunct in conjuncts:
        cube = circuit.copy(circuit, circuit.conjuncts(conjunct ^ 1), following)
        if sat.attempt(cube, tuning.PROOF_CONFLICTS // (1 + len(left)) ** 2 + 1) is False:
            sat.add([x ^ 1 for x in cube])
        else:
            left.append(circuit.all_(cube) ^ 1)
    return TRUE if is_safe else game.error ^ 1, circuit.all_(left)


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
    if _reads_inputs(game, [x for states, move in traps for x in (*states, *move.values())]):
        return "a trap or its move depends on more than the state"
    if not {*game.uncontrollable}.issuperset(x for _, move in traps for x in move):
        return "a move sets more than the environment's inputs"
    circuit = game.circuit
    sat, is_first, is_tied = Sat(circuit, job.budget, CADICAL), circuit.input(), False
    earlier = dict(zip(game.leaves, circuit.inputs(len(game.leaves)), strict=True))

    def before(clause: list[int]) -> list[int]:
        """Either this is the first step, or the clause held one step earlier."""
        return [is_first, *circuit.copy(circuit, clause, earlier)]

    for fact in (game.error ^ 1, invariant):
        sat.add([fact])
        sat.add(before([fact]))
    following = {latch.literal: latch.next for latch in game.latches}
    for number, (states, move) in enumerate(traps, 1):
        job.progress(f"checking trap {number} of {len(traps)}")
        outside = [literal ^ 1 for literal in states]
        sat.add(before(outside))
        played = [*states, *(circuit.iff(x, value) for x, value in move.items())]
        while sat.solve(played):
            if is_tied:
                return f"the controller escapes from trap {number}"
            # Only now does it matter how the state was entered. Many proofs never need that second step.
            is_tied = True
            for x, value in following.items():
                sat.add([x ^ 1, *before([value])])
                sat.add([x, *before([value ^ 1])])
            sat.add([is_first ^ 1, circuit.all_(game.initial)])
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


def loss_fault(game: Game, outcome: SolvedGame, job: Job) -> str | None:
    """Why the outcome's proof does not show that the environment wins; None if it does."""
    proof, invariant = outcome.proof, outcome.invariant
    if isinstance(proof, Regions):
        if _reads_inputs(proof.game, [*proof.rounds, *proof.moves.values()]):
            return "a region or a move depends on more than the state"
        played = proof.game.rebuilt(game.circuit, dict(proof.moves))
        return reduction_fault(game, proof.game, invariant, job) or regions_fault(played, proof.rounds, job)
    return traps_fault(game, invariant, proof, job) or invariant_fault(game, invariant, job)


def win_fault(game: Game, outcome: SolvedGame, job: Job) -> str | None:
    """Why the outcome's controller, or without one its region, does not win the game; None if it does."""
    proof = outcome.proof
    if isinstance(proof, Regions):
        if _reads_inputs(proof.game, proof.rounds):
            return "the region is no set of states"
        fault = reduction_fault(game, proof.game, outcome.invariant, job)
        if outcome.functions:
            return fault or controller_fault(proof.game, proof.rounds[-1], outcome.functions, job)
        return fault or closure_fault(proof.game, proof.rounds[-1], job)
    return region_fault(game.rebuilt(game.circuit, dict(outcome.functions)), outcome.region, job)


def reduction_fault(game: Game, reduced: Game, invariant: int, job: Job) -> str | None:
    """Why the smaller game is not played like the game, in the states of an invariant; None if it is."""
    circuit, own = game.circuit, {latch.literal: latch for latch in game.latches}
    is_part = (
        all(x in own and own[x].reset == reset for x, _, reset, _ in reduced.latches)
        and {*reduced.controllable} <= {*game.controllable}
        and {*reduced.uncontrollable} <= {*game.uncontrollable}
        and {*reduced.influence([reduced.error, *reduced.state])} <= {*reduced.leaves}
    )
    if not is_part:
        return "the reduced game is no part of the game"
    pairs = [(reduced.error, game.error), *((latch.next, own[latch.literal].next) for latch in reduced.latches)]
    differs = replace(game, error=circuit.any_(circuit.xor(*pair) for pair in pairs))
    return region_fault(differs, invariant, job) and "the reduced game steps otherwise than the game"


def _reads_inputs(game: Game, literals: Iterable[int]) -> bool:
    return not {*game.state}.issuperset(game.circuit.support(literals))
