"""Any tool's controller or completed design, as a netlist beside that of its design."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from dataclasses import replace

from encoders.game.check.proof import region_fault
from encoders.game.read.syntcomp import error_signals, game_of, is_controllable
from encoders.job import Job
from encoders.toolbox.violation import Violation
from encoders.verilog.check.proof import Proof, model_check
from idsolver.formats.vcd import failure_signal, waveform_of
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.interface import Interface, Reset
from idsolver.logic.netlist import Netlist, Signal, copied, moved_latches, moved_signals


def clock_fault(design: Interface, solution: Interface) -> str | None:
    """Netlists have no clocks, so two designs can be compared cycle by cycle only if theirs are the same."""
    wanted, given = (f"{'negedge' if each.falling else 'posedge'} {each.clock}" for each in (design, solution))
    if design.clock and solution.clock and wanted != given:
        return f"the solution is clocked by {given}, and the design by {wanted}"
    return None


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
    trace = model_check(netlist, replace(job, check=True))
    if isinstance(trace, Proof):
        return None
    shown = waveform_of(netlist, *trace)
    failing = dict.fromkeys(name for _, name in netlist.bad if shown.steps[-1][failure_signal(name)])
    reason = f"{', '.join(f'`{name}`' for name in failing)} fail{'s' * (len(failing) == 1)}"
    steps = [dict(zip(netlist.input_names, map(bool, cycle), strict=True)) for cycle in trace.inputs]
    return Violation(reason + f" in step {len(steps)}" * bool(netlist.latches), steps, waveform=shown)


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
    state = dict(zip((x for x, _ in region.inputs), game.state, strict=True))
    [inside] = circuit.copy(region.circuit, region.roots(), state)
    return not seen or region_fault(game.rebuilt(circuit, seen), inside, job) is None
