"""Whether a controller wins by breaking a constraint, as a game that the environment wins if it does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from encoders.game import tuning
from encoders.game.read.model import Game
from encoders.job import Job
from idsolver.logic.netlist import Netlist


def breakable(netlist: Netlist, game: Game) -> int:
    """The part of the constraints on which the controller moves last, in the step in which it does.

    A constraint on latches alone was settled by an earlier step. One that reads the environment's inputs and
    no control is the environment's to keep, whatever the controller did before.
    """
    circuit, controls = game.circuit, set(game.controllable)
    following = {latch.literal: latch.next for latch in netlist.latches}
    parts, ours = [signal.literal for signal in netlist.constraints], []
    for _ in range(tuning.CONSTRAINT_DELAY + 1):
        reads = {part: set(circuit.support([part])) for part in circuit.conjuncts(circuit.all_(parts))}
        ours += [part for part, leaves in reads.items() if leaves & controls]
        parts = circuit.copy(circuit, [x for x, leaves in reads.items() if leaves <= following.keys()], {**following})
    return circuit.all_(ours)


def breaking_game(netlist: Netlist, game: Game, kept: int, functions: Mapping[int, int]) -> Game:
    """The game under the controller. Its error is a step in which `kept` fails, though other controls would keep it.

    Those other controls are further inputs of the environment.
    """
    circuit = game.circuit
    closed = replace(game, error=kept ^ 1).rebuilt(circuit, dict(functions))
    error = circuit.all_([closed.error, kept, *(signal.literal for signal in netlist.constraints)])
    return replace(closed, uncontrollable=[*game.uncontrollable, *game.controllable], controllable=(), error=error)


def keeping_game(netlist: Netlist, game: Game, kept: int, job: Job) -> Game:
    """The game in which it is an error too if `kept` fails, though other controls would keep it."""
    from encoders.toolbox.quantifiers import exists

    circuit = game.circuit
    possible = circuit.all_([kept, *(signal.literal for signal in netlist.constraints)])
    is_blamed = circuit.and_(kept ^ 1, exists(circuit, game.controllable, possible, job))
    return replace(game, error=circuit.or_(game.error, is_blamed))
