"""Checking where the problem or the solution is Verilog or BLIF."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from encoders.job import Job
from encoders.toolbox.matching import CONTROLLABLE
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_netlist
from idsolver.formats.aiger_writer import write_aiger
from idsolver.formats.vcd import Waveform
from synth.designs import Given, plain_design
from synth.problems.check.task import CheckResult, Task, fails, holds, violated


def check_design_solution(
    task: Task, kind: str, checkers: Mapping[str, Callable[[Task, Job], CheckResult]], job: Job
) -> CheckResult:
    """Most such pairs are checked as their AIGER is."""
    from encoders.verilog.check import as_solution_of
    from encoders.verilog.pipeline import check_beside, check_completion
    from encoders.verilog.read.design import Design

    problem, solution = (Given.of(each, vars(task)) for each in (task.problem, task.solution))
    rest = replace(task, include=(), define={}, top=None, reset=None, libraries=(), holes=(), file_lists=())
    if kind in ("verilog", "blif"):
        rest = replace(rest, parameters={})
    else:
        solution.options.pop("parameters", None)
    design, wanted = None, read_netlist(task.problem) if kind == "aiger" else None
    if kind in ("verilog", "blif"):
        text = problem.elaborated(job.budget)
        if (design := Design(text, arbitrary=True)).holes:
            rest.allow("a design with holes")
            violation = check_completion(design, task.solution, job)
            return violated(violation) if violation else holds("only the holes differ, and no assertion ever fails")
        design = plain_design(text)
        kind, wanted, rest = "aiger", design.netlist, replace(rest, problem=problem.aiger(design))
    if solution.is_design:
        is_game = wanted is not None and any(name.startswith(CONTROLLABLE) for name in wanted.input_names)
        # What we write for a game is one flat module that has its reset's rule in it.
        options = {
            name: value for name, value in solution.options.items() if not (is_game and name in ("top", "reset"))
        }
        given = plain_design(replace(solution, options=options).elaborated(job.budget), whole=True)
        if given.undefined:
            return fails(f"the solution has undefined values: {', '.join(given.undefined)}")
        found = given.netlist
        controls = {name for name in wanted.input_names if name.startswith(CONTROLLABLE)} if wanted else set()
        if wanted and controls and controls <= {*found.output_names} and (wanted.latches or found.latches or found.bad):
            rest.allow("a controller in Verilog")
            violation = check_beside(wanted, found, job, given.interface.clock)
            return violated(violation) if violation else holds("no assertion ever fails, as model checking proves")
        found = as_solution_of(wanted, found, given.interface.clock, task.problem.text if wanted is None else "")
        rest = replace(rest, solution=Source(write_aiger(found), task.solution.name))
    result = checkers[kind](rest, job)
    if design is None or not result.counterexample:
        return result
    return replace(
        result, waveform=(result.waveform or Waveform(result.counterexample))._replace(interface=design.interface)
    )
