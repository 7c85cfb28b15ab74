"""Games as AIGER files, by SYNTCOMP's rules."""

from __future__ import annotations

from encoders.game.read.model import Game
from encoders.toolbox.matching import CONTROLLABLE
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.netlist import Netlist, Signal


def is_controllable(signal: Signal) -> bool:
    return signal.name is not None and signal.name.startswith(CONTROLLABLE)


def is_game(file: AigerFile) -> bool:
    """Whether the file has inputs for a controller to set."""
    return any(map(is_controllable, file.inputs))


def error_signals(netlist: Netlist) -> tuple[Signal, ...]:
    """The bad states; as in AIGER before version 1.9, the outputs if there are none. Each gets a name."""
    kind = "b" if netlist.bad else "o"
    return tuple(Signal(x, name or f"{kind}{k}") for k, (x, name) in enumerate(netlist.bad or netlist.outputs))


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
    found = []
    if not any(map(is_controllable, netlist.inputs)):
        found.append(f"no input is named {CONTROLLABLE}*, so the circuit is only checked for safety")
    if netlist.bad and netlist.outputs:
        found.append("the game has bad states, so its outputs do not count as errors")
    elif len(netlist.outputs) > 1:
        found.append(f"each of the {len(netlist.outputs)} outputs counts as an error")
    return found
