"""Safety games in AIGER."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Unpack, get_args

from encoders.game.pipeline import Request, synthesise
from encoders.job import Engine, require_engine
from idsolver.logic.netlist import Netlist
from synth.exchange import CircuitLike, load_circuit
from synth.result import Result, result_of
from synth.run import Options, run


@dataclass(frozen=True, kw_only=True)
class GameResult(Result):
    """The answer to a safety game. It is `solved` if the game is realizable."""

    circuit: Netlist | None = None
    """The game with its controller, in SYNTCOMP's format. Written as ASCII AIGER, it keeps the game's lines."""
    controller: Netlist | None = None
    """The controller alone: from the uncontrollable inputs and the latches to the controllable inputs."""
    region: Netlist | None = None
    """From the latches to one output: states that include the initial ones, and that the controller stays in."""
    play: tuple[dict[str, bool], ...] = field(default=(), repr=False)
    """For an unrealizable game, the inputs of both players in each step of a play that ends with the error."""
    errors: tuple[str, ...] = ()
    """The names of the bad states, or outputs, that are 1 in the last step of that play."""
    counter_strategy: Netlist | None = None
    """For an unrealizable game, on request: from the latches to the environment's inputs, so as to force the error."""


def aiger(
    game: CircuitLike,
    *,
    engine: Engine = "auto",
    realizability: bool = False,
    counter_strategy: bool = False,
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[Options],
) -> GameResult:
    """Find logic for the inputs named `controllable_*` that keeps the circuit's error output 0 for ever.

    `engine` is "qbf" for idsolver alone, "bdd" for a BDD fixpoint, or "auto" for idsolver with BDDs joining later.
    With `realizability`, the game is only decided and no controller is given.
    With `counter_strategy`, a lost game comes with the environment's strategy.
    """
    require_engine(engine, *get_args(Engine))
    source = load_circuit(game)
    pipeline = partial(synthesise, source, Request(engine, not realizability, counter_strategy, optimize, keep_query))
    return run(partial(result_of, GameResult, pipeline), GameResult, options, reads=[(source, ("aiger",))])
