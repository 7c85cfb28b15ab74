"""A controller as a circuit of its own, and as a solution by SYNTCOMP's rules."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

from encoders.game import tuning
from encoders.game.decode.verdict import Trap
from encoders.game.read.model import Game
from encoders.game.read.syntcomp import is_controllable
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist, Signal


def controller_netlist(game: Game, functions: Mapping[int, int]) -> Netlist:
    """The controller alone: it reads the uncontrollable inputs, then the latches, and gives the controls."""
    inputs = tuple(Signal(x, game.names.get(x)) for x in (*game.uncontrollable, *game.state))
    return Netlist(game.circuit, inputs, tuple(Signal(functions[x], game.names.get(x)) for x in game.controllable))


def counter_strategy_netlist(game: Game, traps: Sequence[Trap]) -> Netlist:
    """The environment plays the move of the earliest trap that it is in. The netlist has only the inputs it reads."""
    circuit = game.circuit
    moves: dict[int, int] = {}
    for states, move in reversed(traps):
        inside = circuit.all_(sorted(states))
        moves |= {x: circuit.ite(inside, value, moves.get(x, value)) for x, value in move.items()}
    outputs = tuple(Signal(moves.get(x, FALSE), game.names[x]) for x in game.uncontrollable)
    return Netlist(circuit, tuple(map(Signal, circuit.support(moves.values()))), outputs)


def on_leaves(game: Game, netlist: Netlist, leaves: Sequence[int]) -> list[int]:
    """The netlist's outputs as literals of the game's circuit, with these literals for its inputs."""
    mapping = {signal.literal: leaf for signal, leaf in zip(netlist.inputs, leaves, strict=True)}
    return game.circuit.copy(netlist.circuit, netlist.roots(), mapping)


def region_netlist(game: Game, region: int) -> Netlist:
    inputs = tuple(Signal(x, game.names.get(x)) for x in game.state)
    return Netlist(game.circuit, inputs, (Signal(region, "winning_region"),)).compact()


def solution_file(game: AigerFile, controller: Netlist) -> AigerFile:
    """The game's file with each controllable input turned into a gate of the controller."""
    kept = tuple(signal for signal in game.inputs if not is_controllable(signal))
    controls = [signal.literal for signal in game.inputs if is_controllable(signal)]
    functions = [signal.literal for signal in controller.outputs]
    leaves = [signal.literal for signal in kept] + [latch.literal for latch in game.latches]
    number = {FALSE: FALSE} | {signal.literal: x for signal, x in zip(controller.inputs, leaves, strict=True)}
    used, end = {*game.leaves(), *game.gates}, 2 * game.top() + 2
    gaps = iter([x for x in range(2, end, 2) if x not in used] if end // 2 - len(used) <= tuning.MOST_GAPS else [])
    fresh = itertools.chain(gaps, itertools.count(end, 2))
    # A gate that is a control's whole function takes that control's number, which saves a buffer.
    control_of = dict(zip(functions, controls, strict=True))
    gates = dict(game.gates)
    for gate in controller.circuit.cone(functions):
        a, b = controller.circuit.fanins(gate)
        number[gate] = control_of.get(gate) or next(fresh)
        gates[number[gate]] = number[b & ~1] ^ (b & 1), number[a & ~1] ^ (a & 1)
    for control, function in zip(controls, functions, strict=True):
        gates.setdefault(control, (number[function & ~1] ^ (function & 1), TRUE))
    gates.update(dict.fromkeys(gaps, (FALSE, FALSE)))
    return replace(game, inputs=kept, gates=gates)
