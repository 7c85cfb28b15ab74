"""From a design with controllable inputs to its checked controller, or to a checked proof that there is none."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from encoders.game.check.solution import check_solution
from encoders.game.decode.solution import solution_file
from encoders.game.pipeline import GameAnswer, Request
from encoders.job import Job
from encoders.toolbox.matching import CONTROLLABLE
from encoders.verilog.check.reachability import aims, clashing
from encoders.verilog.check.solutions import survives_resets
from encoders.verilog.decode import verdict
from encoders.verilog.decode.circuits import companion, with_controller, with_wires
from encoders.verilog.encode.assumptions import Binding, binding, with_universals
from encoders.verilog.encode.machine import checks_of
from encoders.verilog.read.design import Design
from encoders.verilog.read.model import Check, Model
from encoders.verilog.solve.games import Played, Solver, covering, play, reached, solve_netlist, with_checks
from idsolver.base.errors import CheckFailed, InputError
from idsolver.formats.aiger_file import AigerFile

_CLOCKED_RESET = (
    "during an asynchronous reset the controller needs the registers' old values, so in the Verilog that is written "
    "they keep those until the clock's edge"
)


class Rules(NamedTuple):
    """What a controller of a design must do. `design` has all that these models read."""

    design: Design
    model: Model
    bound: Binding | None

    @classmethod
    def of(cls, design: Design, job: Job) -> Rules:
        model = with_universals(design.model, job)
        if model.checks and not checks_of(model, "assert"):
            # The outputs are the errors then, and the rules for assumptions and covers need them as assertions.
            words = model.words
            errors = [
                (x.bus.name, x.place, words.nonzero(words.or_(x.value.bits, x.value.unknown))) for x in model.outputs
            ]
            model = replace(
                model, checks=[*model.checks, *(Check("assert", *x[:2], words.true, words.not_(x[2])) for x in errors)]
            )
        controls = [each.variable for each in model.inputs if each.bus.name.startswith(CONTROLLABLE)]
        bound = binding(model, controls, design.text.reading.reset, job)
        if bound is not None:
            design = Design(design.text, model=replace(bound.kept, checks=[*model.checks, *bound.kept.checks]))
        return cls(design, model, bound)


def synthesise(design: Design, request: Request, job: Job, solve: Solver = solve_netlist) -> GameAnswer:
    """Without assertions, the outputs are the errors."""
    design, model, bound = Rules.of(design, job)
    if not checks_of(model, "assert"):
        if not model.outputs:
            raise InputError(
                f"{model.module} has no assert and no output, so nothing says what is an error", design.name
            )
        return _in_its_terms(design, solve(with_checks(design, model), request, job), job)
    if assumptions := clashing(model, job, request.engine):
        raise verdict.clash(assumptions)
    played, notes = play(design, bound.kept if bound else model, request, job, solve), []
    if bound is not None and not played.answer.solved:
        plain = play(design, model, request._replace(controller=False), job, solve)
        played = play(design, bound.unaided, request, job, solve) if plain.answer.solved else plain
        if played.answer.solved:
            notes.append(verdict.unaided(bound.shared))
        elif plain.answer.solved:
            explanation = f"{verdict.only_empty_wins(bound.shared)}\n{played.answer.explanation}"
            played = played._replace(answer=replace(played.answer, explanation=explanation))
    answer = _won(design, model, played, request, job, solve) if played.answer.solved else played.answer
    return _in_its_terms(design, replace(answer, warnings=(*answer.warnings, *notes)), job)


def _won(design: Design, model: Model, played: Played, request: Request, job: Job, solve: Solver) -> GameAnswer:
    """With a controller that reaches the covers, in a circuit that has the design's own assertions and assumptions."""
    if played.answer.controller is None:
        covers = ["covers count only where a controller is built"] * bool(checks_of(model, "cover"))
        explanation = verdict.proved(model, ()) * job.check
        return replace(played.answer, explanation=explanation, warnings=(*played.answer.warnings, *covers))
    first, played = played, covering(design, played, checks_of(model, "cover"), request, job, solve)
    if design.ghosts or len(played.game.latches) > len(design.netlist.latches):
        from encoders.verilog.repair.controllers import on_hardware

        played = on_hardware(design, model, played, request.engine, job)
    answer, own = played.answer, with_checks(design, model, played.game)
    if played is not first or (own.bad, own.constraints) != (played.game.bad, played.game.constraints):
        assert answer.controller is not None
        file = AigerFile.of(own)
        solution = solution_file(file, answer.controller)
        if job.check and (violation := check_solution(file, solution, answer.region, job)):
            raise CheckFailed(f"the controller does not hold: {violation.reason}")
        answer = replace(answer, circuit=solution.numbered_netlist())
    reaches = reached(design, played, aims(model), job)
    explanation = verdict.proved(model, reaches) * job.check
    return replace(answer, explanation=explanation, warnings=(*answer.warnings, *verdict.missed(reaches)))


def _in_its_terms(design: Design, answer: GameAnswer, job: Job) -> GameAnswer:
    circuit = answer.circuit
    # Who keeps the assumptions has been settled, and outputs beside assertions are usual in a design.
    warnings = [text for text in answer.warnings if "outputs do not count" not in text and "a constraint" not in text]
    controller = answer.controller
    if circuit and controller and (design.ghosts or len(circuit.latches) > len(design.netlist.latches)):
        from encoders.verilog.repair.controllers import standing_alone

        controller = standing_alone(design, controller, circuit)
    if circuit is not None and answer.region is not None:
        is_safe = survives_resets(circuit, design.interface.resets, answer.region, job)
        circuit = with_controller(design, circuit, is_safe)
        warnings += [_CLOCKED_RESET] * (not is_safe)
    return replace(
        answer,
        warnings=tuple(warnings),
        circuit=circuit,
        controller=companion(design, controller, "controller"),
        region=companion(design, answer.region, "region"),
        counter_strategy=companion(design, answer.counter_strategy, "environment"),
        waveform=answer.waveform and with_wires(design, answer.waveform),
    )
