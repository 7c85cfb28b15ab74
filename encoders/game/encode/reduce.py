"""Shrinks a game before it is solved: the cone of influence, and latches that always agree."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from encoders.game import tuning
from encoders.game.read.model import Game
from idsolver.logic.circuit import FALSE, Circuit


class Reduction(NamedTuple):
    """`game` is on the original's circuit, and is played like the original wherever `invariant` holds.

    The invariant holds initially and after any step from a state where it holds.
    """

    game: Game
    invariant: int


def reduce_game(game: Game) -> Reduction:
    game = _cone_of_influence(game)
    circuit = game.circuit
    merged = {latch: leader for latch, leader in _leaders(game).items() if latch != leader}
    invariant = circuit.all_(circuit.implies(*pair) for x, y in merged.items() for pair in ((x, y), (y, x)))
    return Reduction(_cone_of_influence(game.rebuilt(circuit, merged)) if merged else game, invariant)


def _cone_of_influence(game: Game) -> Game:
    used = set(game.influence([game.error]))
    return replace(
        game,
        uncontrollable=[x for x in game.uncontrollable if x in used],
        controllable=[x for x in game.controllable if x in used],
        latches=[latch for latch in game.latches if latch.literal in used],
        order=[x for x in game.order if x in used],
    )


def _leaders(game: Game) -> dict[int, int]:
    """For each latch with a reset, a constant or a latch's literal that it equals in all reachable states.

    This is van Eijk's induction with hashing in place of SAT: take all latches for constant, and split
    the classes whose next states then differ, until none does.
    """
    latches = [latch for latch in game.latches if latch.reset is not None]
    leaders = {latch.literal: int(bool(latch.reset)) for latch in latches}
    gates = [(gate, *game.circuit.fanins(gate)) for gate in game.circuit.cone(latch.next for latch in latches)]
    for _ in range(tuning.MERGING_GATES // (len(gates) + len(latches) + 1)):
        scratch = Circuit()
        value = {FALSE: FALSE} | {leaf: scratch.input() for leaf in game.leaves}
        value.update([(latch, value[leader & ~1] ^ (leader & 1)) for latch, leader in leaders.items()])
        for gate, a, b in gates:
            value[gate] = scratch.and_(value[a & ~1] ^ (a & 1), value[b & ~1] ^ (b & 1))
        classes = {(FALSE, FALSE): FALSE}
        split = {}
        for literal, following, reset, _name in latches:
            sign = bool(reset)
            key = leaders[literal] ^ sign, value[following & ~1] ^ (following & 1) ^ sign
            split[literal] = classes.setdefault(key, literal ^ sign) ^ sign
        if split == leaders:
            return leaders
        leaders = split
    return {}
