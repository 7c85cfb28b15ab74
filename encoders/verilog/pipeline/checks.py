"""The verdict on any tool's completion of a design, or on its controller for one."""

from __future__ import annotations

from dataclasses import replace

from encoders.game.pipeline import Request
from encoders.holes.problem import Solution
from encoders.job import Job
from encoders.toolbox.violation import Violation
from encoders.verilog.check.proof import Proof, prove
from encoders.verilog.check.reachability import clashing
from encoders.verilog.check.solutions import beside, clock_fault, violation, without_input
from encoders.verilog.decode import verdict
from encoders.verilog.decode.explanation import counterexample, listed, waveform
from encoders.verilog.encode.assumptions import binding, with_universals
from encoders.verilog.encode.holes import Box, Holes
from encoders.verilog.encode.lassos import with_lassos
from encoders.verilog.encode.machine import checks_of
from encoders.verilog.pipeline.games import Rules
from encoders.verilog.pipeline.holes import modelled
from encoders.verilog.read.design import Design
from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.model import Constant, Model
from encoders.verilog.solve.games import pairs_of, play_netlist, with_checks
from encoders.words.term import Term, variables
from idsolver.base.source import Source
from idsolver.logic.netlist import Netlist, Signal


def check_completion(text: Elaborated, model: Model, solution: Source, job: Job) -> Violation | None:
    """The original must hold with the solution's constants and boxes, and then behave as the solution does."""
    model = with_universals(model, job)
    holes = Holes(model, apart=True)
    for hole in model.logic_holes[:1]:
        raise hole.place.error("a check takes constants and black boxes as holes, and this is a wire or a variable")
    if assumptions := clashing(model, job):
        raise verdict.clash(assumptions)
    other = Elaborated([solution], replace(text.reading, top=model.module, holes=(), is_complete=True), job.budget)
    given = Design(other, arbitrary=True)
    if given.holes:
        return Violation("the solution still has holes")
    values = {hole.variable: _value(hole.uses[0], given) for hole in holes.constants}
    bodies = {box.function: _body(box, other) for box in holes.boxes.values()}
    for filling in (*values.values(), *bodies.values()):
        if isinstance(filling, str):
            return Violation(filling)
    found = Solution(values, bodies)  # type: ignore[arg-type]
    bound = binding(model, holes.variables, text.reading.reset, job)
    closed = holes.filled(model, found)
    design = Design(text, arbitrary=True, model=replace(closed, checks=checks_of(closed, "assume"), liveness=[]))
    if missing := set(design.netlist.output_names).difference(given.netlist.output_names):
        return Violation(f"the solution lacks the output {min(missing)}")
    if driven := set(design.netlist.input_names).intersection(given.netlist.output_names):
        return Violation(f"the solution drives the input {min(driven)}")
    if fault := clock_fault(design.interface, given.interface):
        return Violation(fault)
    if failure := _failure(closed, job):
        return failure
    if bound is not None and (clashing(closed, job) or _failure(holes.filled(bound.unaided, found), job)):
        return Violation(f"the solution wins by making an assume fail: {listed(bound.shared, 'or')}")
    # With no bad state, the outputs would count as errors.
    joined = beside(replace(design.netlist, bad=(Signal(0, "nothing"),)), given.netlist)
    return Violation(joined) if isinstance(joined, str) else violation(joined, job)


def check_controller(game: Design | Netlist, solution: Design, job: Job) -> Violation | None:
    """The solution's outputs drive the game's controllable inputs."""
    controller = without_input(solution.netlist, solution.interface.clock)
    if isinstance(game, Netlist):
        joined = beside(game, controller)
        return Violation(joined) if isinstance(joined, str) else violation(joined, job)
    if fault := clock_fault(game.interface, solution.interface):
        return Violation(fault)
    design, model, bound = Rules.of(game, job)
    if checks_of(model, "assert") and (assumptions := clashing(model, job)):
        raise verdict.clash(assumptions)
    failure = _controlled_failure(design, model, controller, job)
    if (
        failure is None
        and bound is not None
        and (failure := _controlled_failure(design, bound.unaided, controller, job))
    ):
        return replace(failure, reason=f"the solution wins by making an assume fail: {listed(bound.shared, 'or')}")
    return failure


def _controlled_failure(design: Design, model: Model, controller: Netlist, job: Job) -> Violation | None:
    game, pairs = with_checks(design, model), pairs_of(design, model)
    watched = tuple(Signal(literal, "") for pair in pairs for literal in pair[1:])
    joined = beside(replace(game, outputs=(*watched, *game.outputs)), controller)
    if isinstance(joined, str):
        return Violation(joined)
    moved = (literal for literal, _ in joined.outputs)
    pairs = [pair._replace(given=next(moved), recurs=next(moved)) for pair in pairs]
    joined = replace(joined, outputs=joined.outputs[len(watched) :])
    if (failure := violation(joined, job)) or not pairs:
        return failure
    answer = play_netlist(joined, pairs, Request(controller=False), job).answer
    return None if answer.solved else Violation(f"{listed(answer.errors, 'or')} can be kept waiting for ever")


def _failure(model: Model, job: Job) -> Violation | None:
    model = with_lassos(model)
    trace = prove(model, replace(job, check=True))
    if isinstance(trace, Proof):
        return None
    names, shown = counterexample(model, trace).assertions, waveform(model, trace)
    reason = f"{', '.join(f'`{name}`' for name in names)} fail{'s' * (len(names) == 1)}"
    inputs = [bit for each in model.inputs if each.kind == "port" for bit in each.bus.bits]
    steps = [{bit: bool(step[bit]) for bit in inputs} for step in shown.steps]
    when = f" in step {len(steps)}" * (bool(model.registers) and trace.loop is None)
    return Violation(reason + when, steps, trace.loop, shown)


def _value(constant: Constant, solution: Design) -> int | str:
    """That of the signal or parameter of the constant's name, or else why there is none."""
    name = constant.bus.name
    if not constant.is_named:
        raise constant.place.error("a check finds a constant by its name: assign this one to a wire of its width")
    for signal in solution.model.signals:
        if signal.bus.name == name and signal.value.width == constant.variable.width:
            is_fixed = signal.value.is_known and signal.value.bits.is_constant
            return signal.value.bits.low if is_fixed else f"{name} is not a constant"
    symbol = solution.text.top.body.lookupName(name)
    if symbol is not None and symbol.kind.name == "Parameter" and symbol.type.isIntegral:
        return f"{name} is not a constant" if symbol.value.hasUnknown() else int(symbol.value.value)
    return f"the solution lacks the wire {name}, which is to hold a constant"


def _body(box: Box, solution: Elaborated) -> list[Term] | str:
    """The outputs of the module of the box's name over the box's parameters, or else why it is no function."""
    instance, parameters = box.instances[0], box.function.parameters
    reading = replace(solution.reading, top=instance.module, reset=None, parameters=instance.parameters)
    body = modelled(Elaborated(solution.sources[:1], reading, solution.budget))
    given = {each.bus.name: each.variable for each in body.inputs if each.kind == "port"}
    outputs = {each.bus.name: each.value for each in body.outputs if each.value.is_known}
    ports = [(given.get(bus.name), term) for (bus, _), term in zip(instance.inputs, parameters, strict=True)]
    results = [(outputs[bus.name].bits if bus.name in outputs else None, term) for bus, term in instance.outputs]
    roots = [own for own, _ in results if own is not None]
    fits = all(own is not None and own.width == term.width for own, term in (*ports, *results))
    if not fits or not set(variables(roots)) <= {own for own, _ in ports}:
        return f"{instance.module} is not a combinational function of its own inputs"
    return instance.outputs[0][1].words.substitute(roots, {own: term for own, term in ports if own is not None})
