"""Repair of a combinational circuit against a golden one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

from encoders.job import Job
from encoders.repair import pipeline
from encoders.repair.read.pair import Witness
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_writer import write_aiger
from idsolver.logic.netlist import Netlist
from synth.designs import DesignOptions, Given, solving_options
from synth.exchange import CircuitLike, names_of
from synth.formats import CIRCUITS
from synth.result import Result, result_of
from synth.run import run


@dataclass(frozen=True, kw_only=True)
class RepairResult(Result):
    circuit: Netlist | None = None
    """The faulty circuit with its patch, proved equivalent to the golden one. As AIGER it keeps its numbers."""
    targets: tuple[int, ...] = ()
    """The literals of the gates that got new logic."""
    witnesses: tuple[Witness, ...] = ()
    """If there is no repair, the inputs that show why: each has `inputs`, and the outputs that are `wrong` on it."""


def repair(
    faulty: CircuitLike,
    golden: CircuitLike,
    *,
    targets: Iterable[str | int] | None = None,
    max_targets: int = 1,
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[DesignOptions],
) -> RepairResult:
    """Find logic p for the target gates such that, for all x, faulty[targets := p](x) = golden(x).

    A target is the name of an output, of a design's wire or of a bus of either, or an AIGER gate's literal.
    With no target, up to `max_targets` gates are chosen, the fewest first. Signals are matched by name, else by
    position. The options for reading Verilog apply to both designs.
    """
    if not isinstance(max_targets, int) or max_targets < 1:
        raise InputError(f"max_targets must be a whole number above 0, got {max_targets!r}")
    request = pipeline.Request(names_of(targets) or [], max_targets, optimize=optimize, query=keep_query)
    if request.targets and max_targets > 1:
        raise InputError("either name the targets or let max_targets of them be chosen, not both")
    ours, theirs = Given.of(faulty, options), Given.of(golden, options)
    task = partial(result_of, RepairResult, partial(_pipeline, ours, theirs, request))
    return run(task, RepairResult, solving_options(options), [(x, CIRCUITS) for x in ours.sources + theirs.sources])


def _pipeline(faulty: Given, golden: Given, request: pipeline.Request, job: Job) -> pipeline.RepairAnswer:
    if faulty.is_design != golden.is_design:
        faulty, golden = (each if each.is_design else replace(each, options={}) for each in (faulty, golden))
    source = faulty.source
    if design := faulty.design(job.budget):
        file, wires = design.wired()
        source = Source(write_aiger(file), source.name)
        request = replace(request, targets=design.bits(request.targets), wires=wires, interface=design.interface)
    return pipeline.repair(source, golden.aiger(golden.design(job.budget)), request, job)
