"""Checking a controller or a counter-strategy against a temporal specification."""

from __future__ import annotations

from dataclasses import replace

from encoders.job import Job
from idsolver.formats.aiger_reader import read_netlist
from idsolver.formats.vcd import Waveform
from idsolver.logic.buses import join_variables
from synth.problems.check.task import CheckResult, Task, circuit_of, fails, holds


def check_ltl_solution(task: Task, job: Job) -> CheckResult:
    from encoders.ltl.check.controller import check_controller, check_counter_strategy
    from encoders.ltl.pipeline import require_done_name
    from synth.problems.ltl import file_reader, formula_reader

    shared = ("mealy", "moore", "counter_strategy" if task.is_counter else "done")
    if task.formula:
        task.allow("an LTL formula", "formula", "inputs", "outputs", "finite", *shared)
        read = formula_reader(task.problem, task.inputs, task.outputs, task.moore, task.finite, task.mealy)
    else:
        task.allow("a TLSF or slugs file", "parameters", *shared)
        read = file_reader(task.problem, task.parameters, task.mealy, task.moore)
    circuit, s = read_netlist(circuit_of(task.solution)), read()
    require_done_name(s, task.done)
    if task.is_counter:
        violation = check_counter_strategy(s, circuit, job)
        claim = "every prefix of every run violates" if s.finite else "every run violates"
    else:
        violation = check_controller(s, circuit, job, task.done, exact=True)
        claim = "some prefix of every run satisfies" if s.finite else "every run satisfies"
    if violation is not None:
        steps = [join_variables(step, s.variables) for step in violation.steps]
        waveform = Waveform(violation.steps, violation.loop, variables=s.variables) if steps else None
        return replace(fails(violation.reason, *steps, loop=violation.loop), warnings=s.warnings, waveform=waveform)
    return replace(holds(f"{claim} the specification"), warnings=s.warnings)
