"""Safety games in AIGER."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Unpack

from encoders.game.check.solution import check_solution
from encoders.game.decode.explain import explain_loss, named
from encoders.game.decode.verdict import Outcome
from encoders.game.read.model import Game
from encoders.game.read.syntcomp import (
    controller_netlist,
    doubts,
    error_signals,
    game_of,
    region_netlist,
    solution_file,
)
from encoders.game.solve.schedule import Engine, solve_game
from encoders.job import Job
from encoders.toolbox.optimize.passes import optimize as optimize_netlist
from idsolver.base.errors import CheckFailed
from idsolver.base.source import Source
from idsolver.formats.aiger_file import AigerFile
from idsolver.formats.aiger_reader import read_aiger
from idsolver.logic.netlist import Netlist
from synth.exchange import CircuitLike, load_circuit
from synth.result import Result, Status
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


def aiger(
    game: CircuitLike,
    *,
    engine: Engine = "auto",
    realizability: bool = False,
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[Options],
) -> GameResult:
    """Find logic for the inputs named `controllable_*` that keeps the circuit's error output 0 for ever.

    `engine` is "qbf" for ∀∃ queries, "bdd" for a BDD fixpoint, or "auto" to race the two.
    With `realizability`, the game is only decided and no controller is built.
    """
    source = load_circuit(game)
    task = functools.partial(_solve, source, engine, not realizability, optimize, keep_query)
    return run(task, GameResult, options, reads=[(source, ("aiger",))])


def _solve(source: Source, engine: Engine, controller: bool, optimize: bool, keep_query: bool, job: Job) -> GameResult:
    file = read_aiger(source)
    netlist = file.build()[0]
    if not error_signals(netlist):
        raise source.error(0, "the game has no error signal: expected an output or a bad state")
    game = game_of(netlist)
    outcome = solve_game(game, job, engine, controller, explain=True, keep_query=keep_query)
    result = GameResult(
        status=Status.SOLVED if outcome.realizable else Status.NO_SOLUTION,
        warnings=(*doubts(netlist), *outcome.warnings),
        statistics=outcome.statistics,
        query=outcome.query,
        engine=outcome.engine,
    )
    if not outcome.realizable:
        play = tuple(named(game, [*step.inputs, *step.controls]) for step in outcome.play)
        return replace(result, explanation=explain_loss(game, outcome.play), play=play, checked=job.check)
    result = replace(result, region=region_netlist(game, outcome.region))
    return _with_controller(result, file, game, outcome, optimize, job) if controller else result


def _with_controller(
    result: GameResult, file: AigerFile, game: Game, outcome: Outcome, optimize: bool, job: Job
) -> GameResult:
    controller = controller_netlist(game, outcome.functions)
    before = len(solution_file(file, controller).gates) - len(file.gates)
    if optimize:
        controller = optimize_netlist(controller, job, care=outcome.region)
    solution = solution_file(file, controller)
    if job.check:
        job.progress("checking the controller")
        if violation := check_solution(file, solution, result.region, job):
            raise CheckFailed(f"the controller does not hold: {violation.reason}")
    return replace(
        result,
        circuit=solution.numbered_netlist(),
        controller=controller.compact(),
        checked=job.check,
        statistics={**result.statistics, "gates before": before, "gates": len(solution.gates) - len(file.gates)},
    )
