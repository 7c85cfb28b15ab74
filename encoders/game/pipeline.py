"""From a game's file to a checked controller, or to a checked proof that there is none."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace
from typing import NamedTuple

from encoders.answer import Answer
from encoders.game import tuning
from encoders.game.check.counter_strategy import escape, misfit, played_by, strategy_fault
from encoders.game.check.proof import loss_fault, region_fault, replay, win_fault
from encoders.game.check.solution import check_solution, interface_fault, is_proved_by
from encoders.game.decode.explain import explain_loss, free_start, named, raised, rising, with_fewest_errors
from encoders.game.decode.solution import (
    controller_netlist,
    counter_strategy_netlist,
    on_leaves,
    region_netlist,
    solution_file,
)
from encoders.game.decode.verdict import Regions, SolvedGame, Wanted
from encoders.game.encode.blame import breakable, breaking_game, keeping_game
from encoders.game.read.model import Game, Step
from encoders.game.read.syntcomp import doubts, error_signals, game_of
from encoders.game.solve.counter_moves import traps_of
from encoders.game.solve.schedule import solve_game
from encoders.job import Engine, Job
from encoders.toolbox.optimize.passes import optimize
from encoders.toolbox.violation import Violation
from idsolver.base.errors import CheckFailed, LimitReached
from idsolver.base.source import Source
from idsolver.formats.aiger_file import AigerFile
from idsolver.formats.aiger_reader import read_aiger
from idsolver.formats.vcd import Waveform, waveform_of
from idsolver.logic.circuit import TRUE
from idsolver.logic.netlist import Netlist, Signal


class Request(NamedTuple):
    engine: Engine = "auto"
    controller: bool = True
    counter_strategy: bool = False
    optimize: bool = True
    query: bool = False


@dataclass(frozen=True, kw_only=True)
class GameAnswer(Answer):
    circuit: Netlist | None = None
    controller: Netlist | None = None
    region: Netlist | None = None
    play: tuple[dict[str, bool], ...] = ()
    errors: tuple[str, ...] = ()
    counter_strategy: Netlist | None = None


def synthesise(source: Source, request: Request, job: Job) -> GameAnswer:
    file, netlist = _read(source)
    game = game_of(netlist)
    proof, small = job.check or request.counter_strategy, request.controller and request.optimize
    wanted = Wanted(request.controller, play=True, proof=proof, query=request.query, small=small)
    outcome = None
    if request.controller and (kept := breakable(netlist, game)) != TRUE:
        # A controller that keeps the constraints is preferred to one that wins by breaking them.
        keeping = keeping_game(netlist, game, kept, job)
        outcome = solve_game(keeping, job, request.engine, wanted)
        game, outcome = (keeping, outcome) if outcome.realizable else (game, None)
    outcome = outcome or solve_game(game, job, request.engine, wanted)
    if not outcome.realizable:
        answer = _lost(netlist, game, outcome, request, job)
    elif request.controller:
        answer = _controlled(file, netlist, game, outcome, request.optimize, job)
    else:
        if job.check:
            _insist(win_fault(game, outcome, job), "the proof that the game is won")
        warnings = _broken_constraints(netlist, game, None, job)
        answer = GameAnswer(solved=True, region=region_netlist(game, outcome.region), warnings=warnings)
    return replace(
        answer,
        warnings=(*doubts(netlist), *answer.warnings),
        statistics={**outcome.statistics, **answer.statistics},
        checked=job.check,
        query=outcome.query,
        engine=outcome.engine,
    )


def check(game: AigerFile, solution: AigerFile, region: Netlist | None, job: Job) -> Violation | None:
    """Check any tool's solution. Where no region proves it, the solver finds a region or a play, which is checked."""
    violation = check_solution(game, solution, region, job)
    if interface_fault(game, solution) or (violation is None and region is not None):
        return violation
    netlist = solution.build()[0]
    closed = game_of(netlist, controlled=True)
    outcome = solve_game(closed, job, "auto", Wanted(controller=False, play=True))
    if not outcome.realizable:
        play = _losing_play(netlist, closed, outcome, job)
        reason = rising(raised(closed, error_signals(netlist), play[-1]), play) + free_start(closed, play[0])
        return Violation(reason, tuple(named(closed, step.inputs) for step in play), None, _waveform(netlist, play))
    if violation is None and job.check:
        _insist(region_fault(closed, outcome.region, job), "the region that model checking found")
    return violation


def check_counter_strategy(source: Source, strategy: Netlist, job: Job) -> Violation | None:
    """Check any tool's counter-strategy. The solver plays the controller against it, and its verdict is checked."""
    _, netlist = _read(source)
    if fault := misfit(game_of(netlist), strategy):
        return Violation(fault)
    game = played_by(netlist, strategy)
    outcome = solve_game(game, job, "auto", Wanted(proof=job.check))
    if job.check:
        _insist((win_fault if outcome.realizable else loss_fault)(game, outcome, job), "the verdict on the strategy")
    return escape(game, outcome.functions) if outcome.realizable else None


def _read(source: Source) -> tuple[AigerFile, Netlist]:
    file = read_aiger(source)
    if not (file.bad or file.outputs):
        raise source.error(0, "the game has no error signal: expected an output or a bad state")
    return file, file.build()[0]


def _controlled(
    file: AigerFile, netlist: Netlist, game: Game, outcome: SolvedGame, shrink: bool, job: Job
) -> GameAnswer:
    region = region_netlist(game, outcome.region)
    controller = controller_netlist(game, outcome.functions)
    before = len(solution_file(file, controller).gates) - len(file.gates)
    if shrink:
        care = outcome.proof.rounds[-1] if isinstance(outcome.proof, Regions) else outcome.region
        controller = optimize(controller, job, care)
    solution = solution_file(file, controller)
    job.progress("checking the controller")
    if job.check:
        is_proved = is_proved_by(outcome, game, file, solution, job)
        violation = check_solution(file, solution, None if is_proved else region, job)
        _insist(violation.reason if violation else None, "the controller")
    return GameAnswer(
        solved=True,
        circuit=solution.numbered_netlist(),
        controller=controller.compact(),
        region=region,
        warnings=_broken_constraints(netlist, game, controller, job),
        statistics={"gates before": before, "gates": len(solution.gates) - len(file.gates)},
    )


def _lost(netlist: Netlist, game: Game, outcome: SolvedGame, request: Request, job: Job) -> GameAnswer:
    play = _losing_play(netlist, game, outcome, job)
    strategy = _counter_strategy(game, outcome, request.optimize, job) if request.counter_strategy else None
    if job.check:
        fault = loss_fault(game, outcome, job) if strategy is None else strategy_fault(game, strategy, outcome, job)
        _insist(fault, "the proof that the game is lost")
    errors = raised(game, error_signals(netlist), play[-1])
    return GameAnswer(
        solved=False,
        explanation=explain_loss(game, play, errors),
        play=tuple(named(game, [*step.inputs, *step.controls]) for step in play),
        errors=errors,
        waveform=_waveform(netlist, play),
        counter_strategy=strategy,
        statistics={} if strategy is None else {"gates": strategy.gate_count},
    )


def _counter_strategy(game: Game, outcome: SolvedGame, shrink: bool, job: Job) -> Netlist:
    found = counter_strategy_netlist(
        game, traps_of(outcome.proof, job) if isinstance(outcome.proof, Regions) else outcome.proof
    )
    moves = on_leaves(game, optimize(found, job) if shrink else found, [signal.literal for signal in found.inputs])
    outputs = tuple(Signal(move, signal.name) for move, signal in zip(moves, found.outputs, strict=True))
    return Netlist(game.circuit, tuple(Signal(x, game.names[x]) for x in game.state), outputs).compact()


def _broken_constraints(netlist: Netlist, game: Game, controller: Netlist | None, job: Job) -> tuple[str, ...]:
    """A warning if the controller wins by breaking a constraint; with none at hand, if one could."""
    kept = breakable(netlist, game)
    if kept == TRUE:
        return ()
    advice = "No error counts after that: if the controller must keep it, state it as a bad state"
    if controller is not None:
        functions = on_leaves(game, controller, [*game.uncontrollable, *game.state])
        breaking = breaking_game(netlist, game, kept, dict(zip(game.controllable, functions, strict=True)))
        short = replace(job, budget=job.budget.within(effort=tuning.BLAME_EFFORT))
        with contextlib.suppress(LimitReached):
            outcome = solve_game(breaking, short, "qbf", Wanted(controller=False, play=True))
            if outcome.realizable:
                if job.check:
                    _insist(region_fault(breaking, outcome.region, job), "the proof that the constraints are kept")
                return ()
            if replay(breaking, outcome.play) is None:
                raise CheckFailed("the play that shows a broken constraint does not break one")
            return (f"on some inputs the controller breaks a constraint, in step {len(outcome.play)}. {advice}",)
    return (f"a constraint depends on a controllable input, so a controller may win by breaking it. {advice}",)


def _losing_play(netlist: Netlist, game: Game, outcome: SolvedGame, job: Job) -> list[Step]:
    play = replay(game, outcome.play)
    if play is None:
        raise CheckFailed("the play that shows the loss does not end with the error")
    return with_fewest_errors(game, error_signals(netlist), play, job.budget)


def _waveform(netlist: Netlist, play: list[Step]) -> Waveform:
    inputs = [[step.values[x] for x, _ in netlist.inputs] for step in play]
    return waveform_of(netlist, [~x & 1 for x in play[0].state], inputs)


def _insist(fault: str | None, claim: str) -> None:
    if fault is not None:
        raise CheckFailed(f"{claim} does not hold: {fault}")
