"""Checks a design's assertions, a completed design against the original, and the proof that there is none."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.game.check.proof import region_fault, replay
from encoders.game.decode.solution import region_netlist
from encoders.game.decode.verdict import Wanted
from encoders.game.read.syntcomp import error_signals, game_of, is_controllable
from encoders.game.solve.schedule import solve_game
from encoders.job import IDSOLVER, Engine, Job
from encoders.toolbox.miter import satisfy
from encoders.toolbox.violation import Violation
from encoders.verilog.decode.explanation import Refutation
from encoders.verilog.encode import applied
from encoders.verilog.read.holes import Instance, Run
from idsolver.base.errors import CheckFailed
from idsolver.formats.vcd import failure_signal, waveform_of
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.interface import Reset
from idsolver.logic.netlist import Netlist, Signal, copied, moved_latches, moved_signals


class Verdict(NamedTuple):
    """On a design without holes: a trace that breaks an assertion, or else the region that its registers keep to."""

    trace: Run | None = None
    region: Netlist | None = None
    engine: str = IDSOLVER


def model_check(netlist: Netlist, engine: Engine, job: Job) -> Verdict:
    game = game_of(netlist, controlled=True)
    if not netlist.latches:
        model = satisfy(game.circuit, game.error, job)
        return Verdict(None if model is None else Run([], [[int(model.get(x, 0)) for x in game.uncontrollable]]))
    outcome = solve_game(game, job, engine, Wanted(controller=False, play=True))
    if outcome.realizable:
        return Verdict(None, region_netlist(game, outcome.region), outcome.engine)
    play = replay(game, outcome.play)
    if play is None:
        raise CheckFailed("the trace that model checking found breaks no assertion")
    return Verdict(Run([~x & 1 for x in play[0].state], [[~x & 1 for x in step.inputs] for step in play]))


def failing_trace(netlist: Netlist, engine: Engine, job: Job, hint: Netlist | None = None) -> Run | None:
    """None if plain SAT calls prove the assertions. With registers that takes a region, which the `hint` may be."""
    if hint is not None and _proves(hint, netlist, job):
        return None
    trace, region, _ = model_check(netlist, engine, job)
    if region is not None and not _proves(region, netlist, job, in_order=True):
        raise CheckFailed("the region that model checking found does not prove the assertions")
    return trace


def _proves(region: Netlist, netlist: Netlist, job: Job, in_order: bool = False) -> bool:
    game, latches = game_of(netlist, controlled=True), {latch.name: latch.literal for latch in netlist.latches}
    state = game.state if in_order else [latches.get(name, FALSE) for name in region.input_names]
    return region_fault(game, applied(region, game.circuit, state)[0], job) is None


def beside(design: Netlist, solution: Netlist) -> Netlist | str:
    """The design, with the solution's outputs on its controllable inputs; or why the two do not fit.

    Signals of one name are one signal, and it counts as a failing assertion if the solution computes one otherwise.
    """
    circuit, given = Circuit(), {name: x for x, name in solution.outputs}
    driven = {
        signal.literal: signal.name for signal in design.inputs if is_controllable(signal) and signal.name in given
    }
    ours = {x: circuit.input() for x, _ in design.inputs if x not in driven}
    inputs = [Signal(ours[x], name) for x, name in design.inputs if x in ours]
    ours |= {latch.literal: circuit.input() for latch in design.latches}
    known = {str(latch.name): ours[latch.literal] for latch in design.latches} | {str(name): x for x, name in inputs}
    if odd := [name for name in solution.input_names if name not in known]:
        return f"the solution has an input {odd[0]}, which the design lacks"
    theirs = {x: known[name] for (x, _), name in zip(solution.inputs, solution.input_names, strict=True)}
    twins, own, unmatched = [], [], {str(latch.name): latch for latch in design.latches}
    for latch in solution.latches:
        # We give a register a suffix where an output has its name.
        twin = unmatched.pop(str(latch.name), None) or unmatched.pop(str(latch.name).removesuffix("_1"), None)
        if twin is not None and twin.reset != latch.reset:
            return f"the solution gives the register {twin.name} another initial value"
        theirs[latch.literal] = ours[twin.literal] if twin else circuit.input()
        twins += [(twin.name, twin.next, latch.next)] if twin else []
        own += [] if twin else [latch]
    circuit.copy(solution.circuit, solution.roots(), theirs)
    controls = moved_signals((Signal(given[name], name) for name in driven.values()), theirs)
    ours.update(zip(driven, (x for x, _ in controls), strict=True))
    joined = copied(design, circuit, ours)
    changes = [
        Signal(circuit.xor(ours[x & ~1] ^ (x & 1), theirs[y & ~1] ^ (y & 1)), f"{name} as in the design")
        for name, x, y in (*twins, *((name, x, given[name]) for x, name in design.outputs if name in given))
    ]
    return replace(
        joined,
        inputs=tuple(inputs),
        outputs=(*joined.outputs, *controls),
        latches=(*joined.latches, *moved_latches(own, theirs)),
        bad=(*error_signals(joined), *(change for change in changes if change.literal != FALSE)),
    )


def without_input(netlist: Netlist, name: str | None) -> Netlist:
    """For the clock, which no gate reads."""
    read = set(netlist.circuit.support(netlist.roots()))
    return replace(netlist, inputs=tuple(x for x in netlist.inputs if x.name != name or x.literal in read))


def as_solution_of(problem: Netlist | None, solution: Netlist, clock: str | None, words: str) -> Netlist:
    """A solution from Verilog as AIGER would have it. A problem that is no circuit has its names among the `words`."""
    if problem is None:
        return solution if clock in re.findall(r"\w+", words) else without_input(solution, clock)
    solution = solution if clock in problem.input_names else without_input(solution, clock)
    if functions := tuple(filter(is_controllable, solution.outputs)):
        return replace(solution, outputs=functions)
    if not (solution.bad or solution.constraints) and (problem.bad or problem.constraints):
        rest = iter(solution.outputs[len(problem.outputs) :])
        bad, constraints = (tuple(itertools.islice(rest, len(part))) for part in (problem.bad, problem.constraints))
        solution = replace(solution, outputs=solution.outputs[: len(problem.outputs)], bad=bad, constraints=constraints)
    order = {name: k for k, name in enumerate(problem.input_names)}
    return replace(solution, inputs=tuple(sorted(solution.inputs, key=lambda x: order.get(str(x.name), len(order)))))


def violation(netlist: Netlist, job: Job) -> Violation | None:
    trace = failing_trace(netlist, "auto", job)
    if trace is None:
        return None
    shown = waveform_of(netlist, *trace)
    failing = dict.fromkeys(name for _, name in netlist.bad if shown.steps[-1][failure_signal(name)])
    reason = f"{', '.join(f'`{name}`' for name in failing)} fail{'s' * (len(failing) == 1)}"
    steps = [dict(zip(netlist.input_names, map(bool, cycle), strict=True)) for cycle in trace.inputs]
    return Violation(reason + f" in step {len(steps)}" * bool(netlist.latches), steps, waveform=shown)


def is_refuted(refutation: Refutation, job: Job) -> bool:
    """Whether no values of the holes pass on all the runs. Outside its table, a box may give what it likes."""
    unknowns = refutation.unknowns
    problem, circuit = unknowns.problem, unknowns.circuit
    netlist, demands = problem.netlist, []

    def apply(instance: Instance, inputs: list[int]) -> Sequence[int]:
        outputs = circuit.inputs(len(instance.outputs))
        for row, stored in unknowns.tables[instance.box].items():
            same = circuit.all_(map(circuit.iff, inputs, row))
            demands.append(circuit.implies(same, circuit.all_(map(circuit.iff, outputs, stored))))
        return outputs

    for run in refutation.runs:
        start = [
            x if each.reset is None else int(each.reset) for x, each in zip(run.start, netlist.latches, strict=True)
        ]
        assumed = TRUE
        for at in problem.cycles(circuit, Run(start, run.inputs), unknowns.values, apply):
            assumed = circuit.all_([assumed, *at([x for x, _ in netlist.constraints])])
            demands += [circuit.and_(assumed, fails) ^ 1 for fails in at([x for x, _ in netlist.bad])]
    return satisfy(circuit, circuit.all_(demands), job) is None


def survives_resets(solution: Netlist, resets: Mapping[str, Reset], region: Netlist, job: Job) -> bool:
    """Whether a controller also wins if it sees each register change as soon as its asynchronous reset is active."""
    closed = solution.compact()
    game, inputs = game_of(closed, controlled=True), {name: x for x, name in closed.inputs}
    circuit, seen = game.circuit, {}
    for latch in closed.latches:
        if reset := resets.get(str(latch.name)):
            if reset.signal not in inputs:
                return False
            seen[latch.literal] = circuit.ite(inputs[reset.signal] ^ (not reset.level), int(reset.value), latch.literal)
    return not seen or region_fault(game.rebuilt(circuit, seen), applied(region, circuit, game.state)[0], job) is None
