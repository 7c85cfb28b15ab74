"""Games and solutions as AIGER files, by SYNTCOMP's rules."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace

from encoders.game.read.model import Game
from encoders.toolbox.gates import influence
from encoders.toolbox.matching import CONTROLLABLE
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Netlist, Signal

# Unused numbers below M become dummy gates, so that M = I + L + A; not so in a file that is nearly all gaps.
_MAX_GAPS = 1_000_000


def is_controllable(signal: Signal) -> bool:
    return signal.name is not None and signal.name.startswith(CONTROLLABLE)


def is_game(file: AigerFile) -> bool:
    """Whether the file has inputs for a controller to set."""
    return any(map(is_controllable, file.inputs))


def error_signals(netlist: Netlist) -> tuple[Signal, ...]:
    """The bad states; as in AIGER before version 1.9, the outputs if there are none."""
    return netlist.bad or netlist.outputs


def game_of(netlist: Netlist, controlled: bool = False) -> Game:
    """The game that a circuit states. If it is `controlled` already, all its inputs are the environment's.

    A play that breaks a constraint cannot be lost any more. Such a step becomes one that raises no error and
    leaves the state as it is, which gives the same winning states and needs no latch to remember it.
    """
    circuit = netlist.circuit
    allowed = circuit.all_(signal.literal for signal in netlist.constraints)
    error = circuit.and_(allowed, circuit.any_(signal.literal for signal in error_signals(netlist)))
    latches = [latch._replace(next=circuit.ite(allowed, latch.next, latch.literal)) for latch in netlist.latches]
    ours = [signal.literal for signal in netlist.inputs if is_controllable(signal) and not controlled]
    theirs = [signal.literal for signal in netlist.inputs if controlled or not is_controllable(signal)]
    names = dict(zip((signal.literal for signal in netlist.inputs), netlist.input_names, strict=True))
    names |= {latch.literal: latch.name or f"l{k}" for k, latch in enumerate(netlist.latches)}
    return Game(circuit, theirs, ours, latches, error, names=names)


def doubts(netlist: Netlist) -> list[str]:
    """Warnings about a game that may not say what its author meant."""
    controls = {signal.literal for signal in netlist.inputs if is_controllable(signal)}
    found = []
    if not controls:
        found.append(f"no input is named {CONTROLLABLE}*, so the circuit is only checked for safety")
    if netlist.bad and netlist.outputs:
        found.append("the game has bad states, so its outputs do not count as errors")
    elif len(netlist.outputs) > 1:
        found.append(f"each of the {len(netlist.outputs)} outputs counts as an error")
    if netlist.constraints:
        following = {latch.literal: latch.next for latch in netlist.latches}
        if controls.intersection(influence(netlist.circuit, following, [x for x, _ in netlist.constraints])):
            found.append("a constraint depends on a controllable input, so the controller may win by breaking it")
    return found


def controller_netlist(game: Game, functions: Mapping[int, int]) -> Netlist:
    """The controller alone: it reads the uncontrollable inputs, then the latches, and gives the controls."""
    inputs = tuple(Signal(x, game.names.get(x)) for x in (*game.uncontrollable, *game.state))
    return Netlist(game.circuit, inputs, tuple(Signal(functions[x], game.names.get(x)) for x in game.controllable))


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
    gaps = iter([x for x in range(2, end, 2) if x not in used] if end // 2 - len(used) <= _MAX_GAPS else [])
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
