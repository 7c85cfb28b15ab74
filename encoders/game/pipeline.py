"""From a game's file to a checked controller, or to a checked proof that there is none."""

from __future__ import annotations

from dataclasses import dataclass, replace

from encoders.answer import Answer
from encoders.game.check.proof import loss_fault, region_fault, replay
from encoders.game.check.solution import check_solution, interface_fault
from encoders.game.decode.explain import explain_loss, free_start, named
from encoders.game.decode.solution import controller_netlist, region_netlist, solution_file
from encoders.game.decode.verdict import Outcome, Wanted
from encoders.game.read.model import Game, Step
from encoders.game.read.syntcomp import doubts, error_signals, game_of
from encoders.game.solve.schedule import solve_game
from encoders.job import Engine, Job
from encoders.toolbox.optimize.passes import optimize
from encoders.toolbox.violation import Violation
from idsolver.base.errors import CheckFailed
from idsolver.base.source import Source
from idsolver.formats.aiger_file import AigerFile
from idsolver.formats.aiger_reader import read_aiger
from idsolver.logic.netlist import Netlist


@dataclass(frozen=True, kw_only=True)
class GameAnswer(Answer):
    circuit: Netlist | None = None
    controller: Netlist | None = None
    region: Netlist | None = None
    play: tuple[dict[str, bool], ...] = ()


def synthesise(source: Source, engine: Engine, build: bool, shrink: bool, keep_query: bool, job: Job) -> GameAnswer:
    file = read_aiger(source)
    netlist = file.build()[0]
    if not error_signals(netlist):
        raise source.error(0, "the game has no error signal: expected an output or a bad state")
    game = game_of(netlist)
    outcome = solve_game(game, job, engine, Wanted(build, play=True, proof=job.check, query=keep_query))
    answer = GameAnswer(
        solved=outcome.realizable,
        warnings=(*doubts(netlist), *outcome.warnings),
        statistics=outcome.statistics,
        query=outcome.query,
        engine=outcome.engine,
    )
    if not outcome.realizable:
        play = _losing_play(game, outcome)
        if job.check and (fault := loss_fault(game, outcome, job)):
            raise CheckFailed(f"the proof that the game is lost does not hold: {fault}")
        shown = tuple(named(game, [*step.inputs, *step.controls]) for step in play)
        return replace(answer, explanation=explain_loss(game, play), play=shown, checked=job.check)
    region = region_netlist(game, outcome.region)
    if not build:
        return replace(answer, region=region)
    controller = controller_netlist(game, outcome.functions)
    before = len(solution_file(file, controller).gates) - len(file.gates)
    if shrink:
        controller = optimize(controller, job, care=outcome.region)
    solution = solution_file(file, controller)
    job.progress("checking the controller")
    if job.check and (violation := check_solution(file, solution, region, job)):
        raise CheckFailed(f"the controller does not hold: {violation.reason}")
    return replace(
        answer,
        circuit=solution.numbered_netlist(),
        controller=controller.compact(),
        region=region,
        checked=job.check,
        statistics={**answer.statistics, "gates before": before, "gates": len(solution.gates) - len(file.gates)},
    )


def check(game: AigerFile, solution: AigerFile, region: Netlist | None, job: Job) -> Violation | None:
    """Check any tool's solution. Where no region proves it, the solver finds a region or a play, which is checked."""
    violation = check_solution(game, solution, region, job)
    if interface_fault(game, solution) or (violation is None and region is not None):
        return violation
    closed = game_of(solution.build()[0], controlled=True)
    outcome = solve_game(closed, job, "auto", Wanted(controller=False, play=True))
    if not outcome.realizable:
        play = _losing_play(closed, outcome)
        reason = f"the error rises in step {len(play)}{free_start(closed, play[0])}"
        return Violation(reason, tuple(named(closed, step.inputs) for step in play))
    if violation is None and job.check and (fault := region_fault(closed, outcome.region, job)):
        raise CheckFailed(f"the region that model checking found does not hold: {fault}")
    return violation


def _losing_play(game: Game, outcome: Outcome) -> list[Step]:
    play = replay(game, outcome.play)
    if play is None:
        raise CheckFailed("the play that shows the loss does not end with the error")
    return play
