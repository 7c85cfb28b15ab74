"""Model checking: a design's assertions hold for ever, or there is a trace on which one fails."""

from __future__ import annotations

from typing import NamedTuple

from encoders.job import IDSOLVER, Engine, Job
from encoders.toolbox.miter import satisfy
from encoders.verilog.check.random_runs import Run, random_failure
from encoders.verilog.encode.lassos import looping, with_lassos
from encoders.verilog.encode.machine import Machine, Trace, reduced
from encoders.verilog.read.model import Model
from idsolver.base.errors import CheckFailed
from idsolver.logic.circuit import FALSE
from idsolver.logic.netlist import Netlist


class Proof(NamedTuple):
    """With registers it has an inductive `region`, a circuit over their bits."""

    region: Netlist | None = None
    engine: str = IDSOLVER


def prove(model: Model, job: Job, engine: Engine = "auto", hint: Proof | None = None) -> Proof | Trace:
    """That every assertion holds in every cycle, on all inputs that have met the assumptions so far.

    The proof is checked if the job says so. That of a design which is much the same may be given as a `hint`.
    """
    model = reduced(with_lassos(model))
    machine = Machine(model)
    found = model_check(machine.netlist, job, engine, hint)
    return found if isinstance(found, Proof) else looping(model, machine.trace(*found))


def model_check(netlist: Netlist, job: Job, engine: Engine = "auto", hint: Proof | None = None) -> Proof | Run:
    """As `prove`, for a netlist's bad states and constraints."""
    circuit = netlist.circuit
    if not (netlist.latches and netlist.bad):
        fails = circuit.all_([circuit.any_(x for x, _ in netlist.bad), *(x for x, _ in netlist.constraints)])
        values = satisfy(circuit, fails, job)
        return Proof() if values is None else Run([], [[int(values.get(x, 0)) for x, _ in netlist.inputs]])
    # A design without registers starts sooner without the solver of games.
    from encoders.game.check.proof import region_fault, replay
    from encoders.game.decode.solution import region_netlist
    from encoders.game.decode.verdict import Wanted
    from encoders.game.read.syntcomp import game_of
    from encoders.game.solve.schedule import solve_game

    game = game_of(netlist, controlled=True)
    if hint is not None and hint.region is not None:
        latches = {latch.name: latch.literal for latch in netlist.latches}
        state = {x: latches.get(name, FALSE) for x, name in hint.region.inputs}
        if region_fault(game, circuit.copy(hint.region.circuit, hint.region.roots(), state)[0], job) is None:
            return hint
    if run := random_failure(netlist, job):
        return run
    outcome = solve_game(game, job, engine, Wanted(controller=False, play=True))
    if outcome.realizable:
        if job.check and region_fault(game, outcome.region, job) is not None:
            raise CheckFailed("the region that model checking found does not prove the assertions")
        return Proof(region_netlist(game, outcome.region), outcome.engine)
    play = replay(game, outcome.play)
    if play is None:
        raise CheckFailed("the trace that model checking found breaks no assertion")
    return Run([~x & 1 for x in play[0].state], [[~x & 1 for x in step.inputs] for step in play])
