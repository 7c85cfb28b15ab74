"""Repair: of a Verilog design by edits of its text, and of a combinational circuit by new logic at its gates."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Unpack

from encoders.answer import Answer
from encoders.job import Job
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_writer import write_aiger
from idsolver.logic.netlist import Netlist
from synth.designs import DesignOptions, Given, solving_options
from synth.exchange import CircuitLike, names_of
from synth.formats import CIRCUITS, FORMATS, kind_of
from synth.result import Result, result_of
from synth.run import Text, load, run

if TYPE_CHECKING:
    from encoders.repair.read.pair import Witness
    from encoders.verilog.pipeline.repairs import SourceEdit

_MOST_EDITS, _MOST_GATES = 3, 1


@dataclass(frozen=True, kw_only=True)
class RepairResult(Result):
    circuit: Netlist | None = None
    """The faulty circuit with its patch, proved equivalent to the golden one. As AIGER it keeps its numbers."""
    targets: tuple[int, ...] = ()
    """The literals of the gates that got new logic."""
    witnesses: tuple[Witness, ...] = ()
    """If there is no repair, the inputs that show why: each has `inputs`, and the outputs that are `wrong` on it."""
    design: str | None = None
    """For Verilog: the text with its edits."""
    data: bytes | None = field(default=None, repr=False)
    """The same as a file, with every other byte as it was."""
    diff: bytes | None = field(default=None, repr=False)
    """The edits as a unified diff."""
    edits: tuple[SourceEdit, ...] = ()
    """Each has a `file`, a `line`, a `kind`, the `old` and the `new` lines, and the `failure` that it removes."""


def repair(
    faulty: CircuitLike,
    golden: CircuitLike | None = None,
    *,
    traces: Text | Sequence[Text] = (),
    targets: Iterable[str | int] | None = None,
    max_targets: int | None = None,
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[DesignOptions],
) -> RepairResult:
    """Change as little of a faulty design or circuit as makes it right.

    Verilog gets up to `max_targets` edits, by default 3, so that it equals a golden design in Verilog, follows the
    `traces` (CSV or VCD) and meets its own assertions. `targets` names the signals whose logic may be edited.

    Else both are combinational circuits, and the target gates get new logic p such that, for all x,
    faulty[targets := p](x) = golden(x). A target is the name of an output, of a wire or of a bus of either, or an AIGER
    gate's literal. With no target, up to `max_targets` gates are chosen, by default 1. Signals are matched by name,
    else by position. The options for reading Verilog apply to both designs.
    """
    if max_targets is not None and (not isinstance(max_targets, int) or max_targets < 1):
        raise InputError(f"max_targets must be a whole number above 0, got {max_targets!r}")
    runs = [load(traces)] if isinstance(traces, str | bytes | os.PathLike | Source) else list(map(load, traces))
    ours, theirs = Given.of(faulty, options), None if golden is None else Given.of(golden, options)
    work = partial(_pipeline, ours, theirs, runs, names_of(targets) or [], max_targets, optimize, keep_query)
    reads = [(x, CIRCUITS) for x in ours.sources + (theirs.sources if theirs else [])]
    task = partial(result_of, RepairResult, work)
    return run(task, RepairResult, solving_options(options), [*reads, *((x, tuple(FORMATS)) for x in runs)])


def _pipeline(
    faulty: Given,
    golden: Given | None,
    traces: list[Source],
    targets: list[str],
    most: int | None,
    optimize: bool,
    keep_query: bool,
    job: Job,
) -> Answer:
    if all(kind_of(each.source) == "verilog" for each in (faulty, golden) if each):
        from encoders.verilog.pipeline import repairs

        for extra in (*faulty.sources[1:], *(golden.sources[1:] if golden else ())):
            raise InputError("expected one file for each design: give the others as libraries", extra.name)
        request = repairs.Request(traces, targets, most or _MOST_EDITS, keep_query)
        return repairs.repair(faulty.source, golden.source if golden else None, faulty.reading, request, job)
    if golden is None or traces:
        raise InputError(
            "gates are repaired against a golden circuit alone: traces and assertions take Verilog", faulty.source.name
        )
    if targets and (most or _MOST_GATES) > 1:
        raise InputError("either name the gates as targets or let max_targets of them be chosen, not both")
    from encoders.repair import pipeline

    gates = pipeline.Request(targets, most or _MOST_GATES, optimize=optimize, query=keep_query)
    if faulty.is_design != golden.is_design:
        faulty, golden = (each if each.is_design else replace(each, options={}) for each in (faulty, golden))
    source = faulty.source
    if design := faulty.design(job.budget):
        file, wires = design.wired()
        source = Source(write_aiger(file), source.name)
        gates = replace(gates, targets=design.bits(targets), wires=wires, interface=design.interface)
    return pipeline.repair(source, golden.aiger(golden.design(job.budget)), gates, job)
