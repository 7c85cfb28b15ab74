"""Checking where the problem or the solution is Verilog or BLIF."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from encoders.job import Job
from encoders.toolbox.matching import CONTROLLABLE
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_netlist
from idsolver.formats.aiger_writer import write_aiger
from idsolver.formats.vcd import Waveform
from idsolver.logic.netlist import Netlist
from synth.designs import Given, plain_design
from synth.problems.check.task import CheckResult, Task, circuit_of, fails, holds, violated

if TYPE_CHECKING:
    from encoders.verilog.read.design import Design
    from encoders.verilog.read.model import Model


def check_design_solution(
    task: Task, kind: str, checkers: Mapping[str, Callable[[Task, Job], CheckResult]], job: Job
) -> CheckResult:
    """Completions, controllers and clocked designs have checks of their own. Other pairs are checked as AIGER."""
    from encoders.verilog.check.solutions import as_solution_of
    from encoders.verilog.encode.holes import with_roles
    from encoders.verilog.pipeline.checks import check_completion, check_controller
    from encoders.verilog.pipeline.holes import modelled

    is_design = kind in ("verilog", "blif")
    options = vars(task) if is_design else {**vars(task), "parameters": {}}
    problem, solution = (Given.of(each, options) for each in (task.problem, task.solution))
    rest = replace(task, include=(), define={}, top=None, reset=None, libraries=(), holes=())
    design, wanted = None, read_netlist(task.problem) if kind == "aiger" else None
    if is_design:
        text, rest = problem.elaborated(job.budget), replace(rest, parameters={})
        model = with_roles(modelled(text), job.budget)
        if model.boxes or model.logic_holes or any(each.kind == "hole" for each in model.constants):
            rest.allow("a design with holes")
            _note_unchecked(task, model, "cover")
            violation = check_completion(text, model, task.solution, job)
            return violated(violation) if violation else holds("only the holes differ, and no assertion ever fails")
        design = plain_design(text, model=model)
        kind, wanted = "aiger", design.netlist
        rest = replace(rest, problem=Source(write_aiger(wanted), task.problem.name))
    controls = {name for name in wanted.input_names if name.startswith(CONTROLLABLE)} if wanted else set()
    if design is not None:
        _note_unchecked(task, design.model, "cover", *["assert"] * (not (controls or task.outputs)))
    given = None
    if solution.is_design:
        # What we write for a game is one flat module that has its reset's rule in it.
        dropped = ("top", "reset", "parameters") if controls else ("reset",)
        options = {name: value for name, value in solution.options.items() if name not in dropped}
        given = plain_design(replace(solution, options=options).elaborated(job.budget), whole=bool(controls))
    if wanted and not (controls or task.outputs or task.is_counter or task.region):
        other = given or read_netlist(circuit_of(task.solution))
        if (result := _equivalence(design or wanted, other, rest, bool(task.reset), job)) is not None:
            return result
    if given is not None:
        if given.undefined:
            return fails(f"the solution has undefined values: {', '.join(given.undefined)}")
        found = given.netlist
        if (
            wanted
            and controls
            and controls <= {*found.output_names}
            and (wanted.latches or found.latches or found.bad or (design and wanted.constraints))
        ):
            rest.allow("a controller in Verilog")
            violation = check_controller(design or wanted, given, job)
            return violated(violation) if violation else holds("no assertion ever fails, as model checking proves")
        found = as_solution_of(wanted, found, given.interface.clock, task.problem.text if wanted is None else "")
        rest = replace(rest, solution=Source(write_aiger(found), task.solution.name))
    elif design and controls and design.model.liveness:
        raise design.model.liveness[0].place.error("a controller for liveness is checked in Verilog, not in AIGER")
    result = checkers[kind](rest, job)
    if design is None or not result.counterexample:
        return result
    return replace(
        result, waveform=(result.waveform or Waveform(result.counterexample))._replace(interface=design.interface)
    )


def _note_unchecked(task: Task, model: Model, *kinds: str) -> None:
    from encoders.verilog.decode.explanation import listed

    if names := listed(check.name for check in model.checks if check.kind in kinds):
        task.problem.warnings.append(f"this check does not look at {names}")


def _equivalence(
    golden: Design | Netlist, other: Design | Netlist, task: Task, after_reset: bool, job: Job
) -> CheckResult | None:
    """None for two plain combinational circuits, which the check of repairs compares faster."""
    from encoders.verilog.check.equivalence import Side, difference
    from encoders.verilog.check.solutions import clock_fault

    first, second = sides = [Side(each, {}) if isinstance(each, Netlist) else Side.of(each) for each in (golden, other)]
    if not first.netlist.outputs:
        raise InputError("this has no hole, no controllable input and no output to compare", task.problem.name)
    if not any(side.netlist.latches or side.netlist.constraints or side.unknown for side in sides):
        return None
    task.allow("an equivalence check")
    wanted, given = first.netlist.interface, second.netlist.interface
    if fault := wanted and given and clock_fault(wanted, given):
        return fails(fault)
    if violation := difference(first, second, after_reset, job):
        return violated(violation)
    text = "the designs are equivalent" + (
        " after the reset" if after_reset else " in every cycle" * bool(first.netlist.latches)
    )
    text += ", on the inputs that meet the assumptions" * (len(first.netlist.constraints) > after_reset)
    text += ", wherever the first is defined" * bool(first.unknown)
    open_ = [{latch.name for latch in side.netlist.latches if latch.reset is None} for side in sides]
    return holds(text + ", if registers of one name start alike" * bool(open_[0] & open_[1]))
