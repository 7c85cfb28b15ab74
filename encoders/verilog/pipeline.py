"""From a design with holes to its checked completion, or to checked traces that rule one out."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from encoders.answer import Answer
from encoders.game.pipeline import GameAnswer
from encoders.job import Engine, Job
from encoders.toolbox.gates import influence
from encoders.toolbox.matching import CONTROLLABLE
from encoders.toolbox.optimize.passes import optimize
from encoders.toolbox.violation import Violation
from encoders.verilog.check import beside, failing_trace, is_refuted, survives_resets, violation, without_input
from encoders.verilog.decode.circuits import companion, with_controller, with_wires
from encoders.verilog.decode.explanation import Counterexample, counterexample, explain, refutation_of, waveform
from encoders.verilog.decode.text import FilledHole, completed, filled_holes
from encoders.verilog.encode import Filling, filled
from encoders.verilog.read.design import Design
from encoders.verilog.read.elaboration import Elaborated, Reading
from encoders.verilog.read.holes import Problem, problem_of
from encoders.verilog.solve.functions import blank
from encoders.verilog.solve.search import Outcome, search
from idsolver.base.errors import CheckFailed, InputError
from idsolver.base.source import Source
from idsolver.logic.circuit import TRUE
from idsolver.logic.netlist import Netlist
from idsolver.logic.sat import Sat

_CLOCKED_RESET = (
    "during an asynchronous reset the controller needs the registers' old values, so in the Verilog that is written "
    "they keep those until the clock's edge"
)


@dataclass(frozen=True, kw_only=True)
class VerilogAnswer(Answer):
    design: str | None = None
    holes: tuple[FilledHole, ...] = ()
    examples: tuple[Counterexample, ...] = ()


def complete(sources: Sequence[Source], reading: Reading, engine: Engine, keep_query: bool, job: Job) -> VerilogAnswer:
    job.progress("reading the design")
    design = Design(Elaborated(sources, reading, job.budget), arbitrary=True)
    problem, doubts = problem_of(design), _doubts(design)
    prefers = _can_void_assumptions(problem)
    outcome = search(problem, prefers, engine, job)
    if outcome.filling is None and prefers:
        outcome = search(problem, False, engine, job)
    if outcome.filling is None:
        outcome = _with_instances_apart(problem, outcome, engine, job)
        answer = _unsolvable(design, outcome, job)
    else:
        answer = _completed(design, problem, outcome, reading, engine, job)
    statistics = {
        "hole bits": len(outcome.posed.unknowns.names),
        "gates": design.netlist.gate_count,
        "cycles unrolled": len(outcome.posed.run.inputs),
        "failing traces": len(outcome.posed.traces),
        "refinements": outcome.posed.query.statistics.refinements,
    }
    return replace(
        answer,
        warnings=(*doubts, *answer.warnings),
        checked=job.check,
        statistics=statistics,
        query=outcome.formula(job) if keep_query else None,
        engine=outcome.engine,
    )


def check_completion(design: Design, solution: Source, job: Job) -> Violation | None:
    """Check any tool's completion: the original must hold with its constants and boxes, and then behave as it does."""
    problem, reading = _apart(problem_of(design)), replace(design.text.reading, top=design.interface.module)
    wires = [use.wire.name for constant in problem.constants for use in constant.uses if use.wire]
    given = Design(Elaborated([solution], reading, job.budget), arbitrary=True, kept=wires)
    if given.holes:
        return Violation("the solution still has holes")
    if missing := set(design.netlist.output_names).difference(given.netlist.output_names):
        return Violation(f"the solution lacks the output {min(missing)}")
    if missing := set(design.netlist.input_names).intersection(given.netlist.output_names):
        return Violation(f"the solution drives the input {min(missing)}")
    signals, values, bodies = given.signals(), [], []
    for constant in problem.constants:
        if (wire := constant.uses[0].wire) is None:
            raise constant.place.error("a check finds a constant by its name: assign this one to a wire of its width")
        if missing := set(wire.bits).difference(signals):
            return Violation(f"the solution lacks the wire {min(missing)}, which is to hold a constant")
        values.append([signals[bit] for bit in wire.bits])
        if max(values[-1]) > TRUE:
            return Violation(f"{wire.name} is not a constant")
    for box in problem.boxes:
        alone = replace(reading, top=box.name, reset=None, parameters=box.parameters)
        body = Design(Elaborated([solution], alone, job.budget))
        ports = body.netlist.input_names, body.netlist.output_names
        if body.netlist.latches or body.undefined or [*map(len, ports)] != [len(box.input_bits), len(box.output_bits)]:
            return Violation(f"{box.name} is not a combinational function of its own inputs")
        bodies.append(replace(body.netlist, bad=(), constraints=()))
    return check_beside(filled(problem, Filling(values, bodies)), given.netlist, job)


def check_beside(design: Netlist, solution: Netlist, job: Job, clock: str | None = None) -> Violation | None:
    """Check a solution whose outputs drive the design's controllable inputs, if it has such."""
    joined = beside(design, without_input(solution, clock))
    return Violation(joined) if isinstance(joined, str) else violation(joined, job)


def game_answer(design: Design, answer: GameAnswer, job: Job) -> GameAnswer:
    """The answer for a design's netlist as a game, in the design's terms."""
    circuit = answer.circuit
    warnings = [
        text.replace("a constraint", "an assume").replace("a bad state", "an assert")
        for text in answer.warnings
        if "outputs do not count" not in text
    ]
    if circuit is not None and answer.region is not None:
        is_safe = survives_resets(circuit, design.interface.resets, answer.region, job)
        circuit = with_controller(design, circuit, is_safe)
        warnings += [_CLOCKED_RESET] * (not is_safe)
    return replace(
        answer,
        warnings=tuple(warnings),
        circuit=circuit,
        controller=companion(design, answer.controller, "controller"),
        region=companion(design, answer.region, "region"),
        counter_strategy=companion(design, answer.counter_strategy, "environment"),
        waveform=answer.waveform and with_wires(design, answer.waveform),
    )


def _doubts(design: Design) -> list[str]:
    if not design.netlist.bad:
        raise InputError(
            f"{design.interface.module} has no assert, so nothing says what the holes must do", design.name
        )
    found = list(design.model.warnings)
    controls = [name for name in design.netlist.input_names if name.startswith(CONTROLLABLE)]
    if controls and not design.holes:
        raise InputError(f"this is a game, with the input {controls[0]} and no holes: use synth aiger", design.name)
    if controls:
        found.append(f"{controls[0]} is an input like any other here: only synth aiger finds logic for it")
    if not design.holes:
        found.append("the design has no anyconst and no black box, so its assertions are only proved")
    if design.undefined:
        found.append(f"the assertions must hold for any value of what is undefined: {', '.join(design.undefined)}")
    return found


def _can_void_assumptions(problem: Problem) -> bool:
    netlist = problem.netlist
    following = {latch.literal: latch.next for latch in netlist.latches}
    read = set(influence(netlist.circuit, following, [x for x, _ in netlist.constraints]))
    return any(not read.isdisjoint(use.leaves) for constant in problem.constants for use in constant.uses)


def _apart(problem: Problem) -> Problem:
    return replace(problem, constants=[replace(each, uses=[use]) for each in problem.constants for use in each.uses])


def _with_instances_apart(problem: Problem, outcome: Outcome, engine: Engine, job: Job) -> Outcome:
    """A constant's text serves all instances of its module, but "no solution" must hold for separate values too."""
    shared = next((constant for constant in problem.constants if len(constant.uses) > 1), None)
    if shared is None:
        return outcome
    outcome = search(_apart(problem), False, engine, job)
    if outcome.filling is not None:
        cause = f"there is a solution only if the {len(shared.uses)} uses of a constant such as {shared.name} differ"
        raise shared.place.error(f"{cause}, which one text cannot say: declare one for each, and pass it in by a port")
    return outcome


def _unsolvable(design: Design, outcome: Outcome, job: Job) -> VerilogAnswer:
    problem = outcome.posed.unknowns.problem
    job.progress("checking that there is no solution")
    refutation = refutation_of(outcome.posed, [blank(box) for box in problem.boxes], job.budget)
    if job.check and not is_refuted(refutation, job):
        raise CheckFailed("a filling passes on all the runs that should rule it out")
    explanation, cases = explain(design, problem, refutation)
    examples = tuple(counterexample(design, problem, case) for case in cases)
    return VerilogAnswer(
        solved=False, explanation=explanation, examples=examples, waveform=waveform(design, problem, cases[-1])
    )


def _completed(
    design: Design, problem: Problem, outcome: Outcome, reading: Reading, engine: Engine, job: Job
) -> VerilogAnswer:
    assert outcome.filling is not None
    values, bodies = outcome.filling
    filling = Filling(values, bodies if outcome.guess else [optimize(body, job) for body in bodies])
    holes, sources = filled_holes(problem, filling), design.text.sources
    text = completed(sources, problem, holes)
    if job.check:
        job.progress("proving the completed design")
        folders = [*(os.path.dirname(source.path or "") for source in sources), *reading.include]
        again = replace(reading, top=design.interface.module, include=folders)
        _confirm(design, Source(text, sources[0].name, sources[0].path), again, outcome.verdict.region, engine, job)
    closed = filled(problem, filling)
    first = [x.literal ^ (not x.reset) for x in closed.latches if x.reset is not None]
    is_void = not Sat(closed.circuit, job.budget).solve([*first, *(x for x, _ in closed.constraints)])
    return VerilogAnswer(
        solved=True,
        design=text,
        holes=tuple(holes),
        explanation=f"proved for all inputs{', in every cycle' * bool(closed.latches)}" * job.check,
        warnings=("no input meets the assumptions, so the assertions hold only because they never count",) * is_void,
    )


def _confirm(design: Design, text: Source, reading: Reading, region: Netlist | None, engine: Engine, job: Job) -> None:
    try:
        again = Design(Elaborated([text], reading, job.budget), arbitrary=True)
    except InputError as error:
        raise CheckFailed(f"the completed design cannot be read: {error.cause}") from None
    old, new = design.netlist, again.netlist
    if again.holes or (len(old.bad), len(old.constraints)) != (len(new.bad), len(new.constraints)):
        raise CheckFailed("the completed design has holes, or other assertions")
    if failing_trace(new, engine, job, region) is not None:
        raise CheckFailed("an assertion of the completed design fails")
