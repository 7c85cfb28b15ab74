"""Safety games in AIGER, Verilog or BLIF."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Unpack, get_args

from encoders.game.pipeline import GameAnswer, Request, synthesise
from encoders.job import Engine, Job, require_engine
from idsolver.logic.netlist import Netlist
from synth.designs import DesignOptions, Given, solving_options
from synth.exchange import CircuitLike
from synth.formats import CIRCUITS
from synth.result import Result, result_of
from synth.run import Text, run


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
    design: str | None = None
    """For a Verilog game, on request: its text with the controller. The controllable inputs have become outputs."""
    data: bytes | None = field(default=None, repr=False)
    """The same as a file, with every other byte as it was."""


def aiger(
    game: CircuitLike | Sequence[Text],
    *,
    engine: Engine = "auto",
    realizability: bool = False,
    counter_strategy: bool = False,
    as_text: bool = False,
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[DesignOptions],
) -> GameResult:
    """Find logic for the inputs named `controllable_*` that keeps the circuit's error output 0 for ever.

    `engine` is "qbf" for idsolver alone, "bdd" for a BDD fixpoint, or "auto" for idsolver with BDDs joining later.
    With `realizability`, the game is only decided and no controller is given.
    With `counter_strategy`, a lost game comes with the environment's strategy.
    A Verilog design may be a list of files, and its failing assertions are the errors.
    With `as_text`, it also comes back as its own text with the controller added.
    """
    require_engine(engine, *get_args(Engine))
    given, request = Given.of(game, options), Request(engine, not realizability, counter_strategy, optimize, keep_query)
    task = partial(result_of, GameResult, partial(_pipeline, given, request, as_text))
    return run(task, GameResult, solving_options(options), [(source, CIRCUITS) for source in given.sources])


def _pipeline(given: Given, request: Request, as_text: bool, job: Job) -> GameAnswer:
    design = given.design(job.budget, is_game=True)
    if design is None:
        return synthesise(given.source, request, job)
    from encoders.verilog.pipeline import games

    answer = games.synthesise(design, request, job)
    if not as_text or answer.circuit is None or design.text.is_blif:
        return answer
    from encoders.verilog.pipeline.logic import with_text

    return with_text(design, answer, request.engine, job)
