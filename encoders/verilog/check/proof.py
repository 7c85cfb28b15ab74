"""Model checking: a design's assertions hold for ever, or there is a trace on which one fails."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from encoders.job import IDSOLVER, Engine, Job
from encoders.toolbox.effort import try_within
from encoders.toolbox.miter import satisfy
from encoders.verilog import tuning
from encoders.verilog.check.induction import by_induction
from encoders.verilog.check.random_runs import Run, random_failure
from encoders.verilog.encode.lassos import apart, looping, with_lassos
from encoders.verilog.encode.machine import Machine, Trace, reduced
from encoders.verilog.read.model import Model
from idsolver.base.errors import CheckFailed, LimitReached
from idsolver.logic.circuit import FALSE
from idsolver.logic.netlist import Netlist

if TYPE_CHECKING:
    from encoders.game.read.model import Game


class Proof(NamedTuple):
    """With registers it has inductive `regions`, circuits over their bits, each for some of the assertions.

    Those that k-induction has proved need none.
    """

    regions: tuple[Netlist, ...] = ()
    engine: str = IDSOLVER


def prove(model: Model, job: Job, engine: Engine = "auto", hint: Proof | None = None) -> Proof | Trace:
    """That every assertion holds in every cycle, on all inputs that have met the assumptions so far.

    The proof is checked if the job says so. That of a design which is much the same may be given as a `hint`.
    """
    proofs = []
    for part in map(reduced, apart(with_lassos(model))):
        machine = Machine(part)
        effort = tuning.INDUCTION_EFFORT if machine.netlist.latches else 0
        quick = try_within(job.budget, partial(by_induction, machine.netlist), effort) if effort else None
        if quick is True:
            continue
        found = quick or model_check(machine.netlist, job, engine, hint)
        if not isinstance(found, Proof):
            return looping(part, machine.trace(*found))
        proofs.append(found)
    engines = (proof.engine for proof in proofs if proof.engine != IDSOLVER)
    return Proof(tuple(region for proof in proofs for region in proof.regions), next(engines, IDSOLVER))


def short_counterexample(model: Model, job: Job) -> Trace | None:
    """One that unrolling soon finds."""
    machine = Machine(reduced(replace(model, liveness=[])))
    run = try_within(job.budget, partial(by_induction, machine.netlist), tuning.INDUCTION_EFFORT)
    return machine.trace(*run) if isinstance(run, Run) else None


def model_check(netlist: Netlist, job: Job, engine: Engine = "auto", hint: Proof | None = None) -> Proof | Run:
    """As `prove`, for a netlist's bad states and constraints."""
    circuit = netlist.circuit
    if not (netlist.latches and netlist.bad):
        fails = circuit.all_([circuit.any_(x for x, _ in netlist.bad), *(x for x, _ in netlist.constraints)])
        values = satisfy(circuit, fails, job)
        return Proof() if values is None else Run([], [[int(values.get(x, 0)) for x, _ in netlist.inputs]])
    # A design without registers starts sooner without the solver of games.
    from encoders.game.read.syntcomp import game_of
    from encoders.game.tuning import FIRST_TURN

    game = game_of(netlist, controlled=True)
    latches = {latch.name: latch.literal for latch in netlist.latches}
    for region in hint.regions if hint else ():
        if _is_invariant(region, [latches.get(name, FALSE) for name in region.input_names], game, job):
            return Proof((region,))
    if run := random_failure(netlist, job):
        return run
    helpers = [] if engine == IDSOLVER else [("bdd", partial(_with_more_effort, netlist, game))]
    _, found = job.race(partial(_as_a_game, game, engine), helpers, FIRST_TURN)
    regions = found.regions if isinstance(found, Proof) and job.check else ()
    if not all(_is_invariant(region, game.state, game, job) for region in regions):
        raise CheckFailed("the region that model checking found does not prove the assertions")
    return found


def _is_invariant(region: Netlist, state: Sequence[int], game: Game, job: Job) -> bool:
    from encoders.game.check.proof import region_fault

    inputs = dict(zip((x for x, _ in region.inputs), state, strict=True))
    return region_fault(game, game.circuit.copy(region.circuit, region.roots(), inputs)[0], job) is None


def _as_a_game(game: Game, engine: Engine, job: Job) -> Proof | Run:
    from encoders.game.check.proof import replay
    from encoders.game.decode.solution import region_netlist
    from encoders.game.decode.verdict import Wanted
    from encoders.game.solve.schedule import solve_game

    solved = solve_game(game, job, engine, Wanted(controller=False, play=True))
    if solved.realizable:
        return Proof((region_netlist(game, solved.region),), solved.engine)
    play = replay(game, solved.play)
    if play is None:
        raise CheckFailed("the trace that model checking found breaks no assertion")
    return Run([~x & 1 for x in play[0].state], [[~x & 1 for x in step.inputs] for step in play])


def _with_more_effort(netlist: Netlist, game: Game, job: Job) -> Proof | Run | None:
    """Longer random runs, the reachable states, and deeper induction, one after another in one process."""
    from encoders.verilog.check.forward import reachable_region

    if run := random_failure(netlist, job, tuning.LONGER_RUNS):
        return run
    if len(netlist.latches) <= tuning.REACHABLE_LATCHES:
        try:
            region = reachable_region(game, job)
        except LimitReached:
            job.budget.check()
        else:
            return None if region is None else Proof((region,), "bdd")
    found = by_induction(netlist, job.budget, sys.maxsize)
    return Proof() if found is True else found or None
