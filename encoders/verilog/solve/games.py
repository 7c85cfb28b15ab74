"""A design as a game: the controller keeps its part of the assumptions, meets liveness, and reaches the covers."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from encoders.game.pipeline import GameAnswer, Request, synthesise
from encoders.game.read.syntcomp import is_controllable
from encoders.job import Job
from encoders.verilog.check.random_runs import Run
from encoders.verilog.check.reachability import goal_of, steps, witnesses
from encoders.verilog.decode.explanation import listed
from encoders.verilog.decode.verdict import Reach
from encoders.verilog.encode.bounds import Pair, bounded, opposed
from encoders.verilog.encode.machine import checks_of, failure
from encoders.verilog.read.design import Design
from encoders.verilog.read.model import Check, Model
from idsolver.base.source import Source
from idsolver.formats.aiger_writer import write_aiger
from idsolver.logic.netlist import Netlist, Signal

Solver: TypeAlias = Callable[[Netlist, Request, Job], GameAnswer]


class Played(NamedTuple):
    game: Netlist
    """The safety game that was solved last. It may have more latches than the design."""
    answer: GameAnswer


def solve_netlist(game: Netlist, request: Request, job: Job) -> GameAnswer:
    return synthesise(Source(write_aiger(game)), request, job)


def with_checks(design: Design, model: Model, netlist: Netlist | None = None) -> Netlist:
    """The design's netlist, or one with more latches, with the assertions and assumptions of that model."""
    bad = tuple(Signal(design.bits_of(failure(check))[0], check.name) for check in checks_of(model, "assert"))
    kept = tuple(Signal(design.bits_of(failure(check))[0] ^ 1, check.name) for check in checks_of(model, "assume"))
    return replace(netlist or design.netlist, bad=bad, constraints=kept)


def pairs_of(design: Design, model: Model) -> list[Pair]:
    return [Pair(x, design.bits_of(x.given)[0], design.bits_of(x.recurs)[0]) for x in model.liveness]


def play(design: Design, model: Model, request: Request, job: Job, solve: Solver = solve_netlist) -> Played:
    """The game for the checks of a model, all of whose terms the design has."""
    return play_netlist(with_checks(design, model), pairs_of(design, model), request, job, solve)


def play_netlist(
    game: Netlist, pairs: Sequence[Pair], request: Request, job: Job, solve: Solver = solve_netlist
) -> Played:
    names = tuple(dict.fromkeys(pair.source.name for pair in pairs if pair.source.kind == "assert"))
    answer = solve(game, request, job)
    if not (names and answer.solved):
        return Played(game, answer)
    for bits in itertools.count(1):
        limited = bounded(game, pairs, bits, job.budget)
        if (answer := solve(limited, request, job)).solved:
            return Played(limited, answer)
        if solve_netlist(opposed(game, pairs, bits, job.budget), Request(request.engine, controller=False), job).solved:
            break
    explanation = f"The environment can keep {listed(names, 'or')} waiting for ever, unless another assertion fails."
    warnings = ("no counter-strategy is built for liveness",) * request.counter_strategy
    lost = replace(answer, explanation=explanation, errors=names, counter_strategy=None, warnings=warnings)
    return Played(game, replace(lost, play=(), waveform=None))


def covering(
    design: Design, played: Played, covers: Sequence[Check], request: Request, job: Job, solve: Solver = solve_netlist
) -> Played:
    """A won game once more, with each cover as a duty to follow one run to it, as far as those go together."""
    goals = [design.bits_of(goal_of(check))[0] for check in covers]
    for count, goal in enumerate(goals, 1):
        game, answer = played
        runs = witnesses(_controlled(played), goals[:count], job, request.engine)
        if runs.get(goal, True) is not None:
            continue
        assert answer.region is not None
        following = {x: latch.next for (x, _), latch in zip(answer.region.inputs, game.latches, strict=True)}
        [stays] = game.circuit.copy(answer.region.circuit, answer.region.roots(), following)
        duties = [_following(game, run) for run in runs.values() if run is not None]
        safe = (*game.constraints, Signal(stays), *(Signal(x ^ 1) for x, _ in (*game.bad, *duties)))
        if run := witnesses(replace(game, constraints=safe), [goal], job, request.engine).get(goal):
            harder = replace(game, bad=(*game.bad, *duties, _following(game, run)))
            if (answer := solve(harder, request, job)).solved:
                played = Played(game, answer)
    return played


def reached(design: Design, played: Played, checks: Sequence[Check], job: Job) -> list[Reach]:
    goals = [design.bits_of(goal_of(check))[0] for check in checks]
    runs = witnesses(_controlled(played), goals, job)
    lengths = (None if (run := runs.get(goal)) is None else len(run.inputs) for goal in goals)
    return [Reach(check, length, goal in runs) for check, length, goal in zip(checks, lengths, goals, strict=True)]


def _controlled(played: Played) -> Netlist:
    """The game with the constraint that the controllable inputs are what the controller says."""
    game, controller = played.game, played.answer.controller
    assert controller is not None
    leaves = [*(x.literal for x in game.inputs if not is_controllable(x)), *(latch.literal for latch in game.latches)]
    seen = dict(zip((x for x, _ in controller.inputs), leaves, strict=True))
    moves = game.circuit.copy(controller.circuit, (x for x, _ in controller.outputs), seen)
    obeys = map(game.circuit.iff, (x.literal for x in game.inputs if is_controllable(x)), moves)
    return replace(game, constraints=(*game.constraints, *map(Signal, obeys)))


def _following(game: Netlist, run: Run) -> Signal:
    """A bad state: the latches and the environment's inputs are as in a cycle of the run, and the controls are not."""
    circuit, controls, strays = game.circuit, {x.literal for x in game.inputs if is_controllable(x)}, []
    for values in steps(game, run):
        same, obeys = (
            circuit.all_(x ^ 1 ^ value for x, value in values.items() if (x in controls) == side)
            for side in (False, True)
        )
        strays.append(circuit.and_(same, obeys ^ 1))
    return Signal(circuit.any_(strays), "reaching a cover")
