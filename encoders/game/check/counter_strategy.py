"""A counter-strategy, whichever tool made it, put in the environment's place."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from encoders.game import tuning
from encoders.game.check.proof import loss_fault
from encoders.game.decode.explain import named
from encoders.game.decode.verdict import Regions, SolvedGame, Trap
from encoders.game.read.model import Game, Step
from encoders.game.read.syntcomp import game_of
from encoders.job import Job
from encoders.toolbox.violation import Violation
from idsolver.logic.netlist import Netlist, copied


def misfit(game: Game, strategy: Netlist) -> str | None:
    """Why the circuit is no counter-strategy of this game by its shape, if it is not."""
    if len(strategy.inputs) != len(game.latches):
        return f"expected an input for each of the game's {len(game.latches)} latches, found {len(strategy.inputs)}"
    expected, found = Counter(game.names[x] for x in game.uncontrollable), Counter(_output_names(game, strategy))
    for problem, names in (("no output sets", expected - found), ("an output sets", found - expected)):
        if names:
            return f"{problem} {min(names)!r}: expected one for each of the environment's inputs"
    if any(latch.reset is None for latch in strategy.latches):
        return "a latch of the counter-strategy has no reset"
    return None


def played_by(netlist: Netlist, strategy: Netlist) -> Game:
    """The game in which the strategy makes the environment's moves. It forces the error just if this game is lost."""
    moves, joined = _joined(game_of(netlist), strategy)
    ours = tuple(signal for signal in netlist.inputs if signal.literal not in moves)
    same = {x: x for x in (*(signal.literal for signal in ours), *(latch.literal for latch in netlist.latches))}
    closed = copied(replace(netlist, inputs=ours), netlist.circuit, moves | same)
    return game_of(replace(closed, latches=closed.latches + joined.latches))


def strategy_fault(game: Game, strategy: Netlist, outcome: SolvedGame, job: Job) -> str | None:
    """As `loss_fault`, when a strategy without latches makes all moves of the proof."""
    if fault := misfit(game, strategy):
        return fault
    moves, _ = _joined(game, strategy)
    if isinstance(outcome.proof, Regions):
        return loss_fault(game, replace(outcome, proof=replace(outcome.proof, moves=moves)), job)
    return loss_fault(game, replace(outcome, proof=[Trap(states, moves) for states, _ in outcome.proof]), job)


def escape(game: Game, functions: Mapping[int, int]) -> Violation:
    """The controls with which a winning controller avoids the error, in a game that `played_by` gave."""
    reason = "the controller can avoid the error for ever"
    initial = set(game.initial)
    state: list[int] | None = [x ^ (x not in initial) for x in game.state]
    seen: dict[tuple[int, ...], int] = {}
    steps: list[Mapping[str, bool]] = []
    while state is not None and len(steps) < tuning.LONGEST_ESCAPE and game.controllable:
        if (loop := seen.setdefault(tuple(state), len(steps))) < len(steps):
            return Violation(reason, tuple(steps), loop)
        values = game.circuit.evaluate(map(functions.__getitem__, game.controllable), Step(state, (), ()).values)
        controls = [x ^ (not value) for x, value in zip(game.controllable, values, strict=True)]
        steps.append(named(game, controls))
        state = game.successor(Step(state, (), controls))
    return Violation(reason)


def _joined(game: Game, strategy: Netlist) -> tuple[dict[int, int], Netlist]:
    """The literal that the strategy gives each input of the environment, and the strategy in the game's circuit."""
    mapping = {signal.literal: x for signal, x in zip(strategy.inputs, game.state, strict=True)}
    mapping |= {latch.literal: game.circuit.input() for latch in strategy.latches}
    joined = copied(strategy, game.circuit, mapping)
    # Sorting is stable, so signals of one name pair up in their order.
    outputs = sorted(zip(_output_names(game, strategy), joined.outputs, strict=True), key=lambda output: output[0])
    inputs = sorted(game.uncontrollable, key=game.names.__getitem__)
    return {x: signal.literal for x, (_, signal) in zip(inputs, outputs, strict=True)}, joined


def _output_names(game: Game, strategy: Netlist) -> list[str]:
    """Outputs without any names go by position."""
    if len(strategy.outputs) == len(game.uncontrollable) and not any(name for _, name in strategy.outputs):
        return [game.names[x] for x in game.uncontrollable]
    return strategy.output_names
