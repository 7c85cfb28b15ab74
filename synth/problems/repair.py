"""Repair of a combinational circuit against a golden one."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Unpack

from encoders.job import Job
from encoders.repair.check import confirm
from encoders.repair.read.pair import Pair, Witness
from encoders.repair.read.targets import resolve_targets
from encoders.repair.solve.exact import relation_of
from encoders.repair.solve.search import Repaired, Unrepairable, repair_anywhere, repair_at
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist
from idsolver.logic.netlist import Netlist
from synth.exchange import CircuitLike, load_circuit, names_of
from synth.result import Result, Status
from synth.run import Options, run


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
    optimize: bool = True,
    keep_query: bool = False,
    **options: Unpack[Options],
) -> RepairResult:
    """Find logic p for the target gates such that, for all x, faulty[targets := p](x) = golden(x).

    A target is an output's symbol or a gate's literal. With none, any one gate may be the target.
    Signals are matched by name, else by position.
    """
    sources = load_circuit(faulty), load_circuit(golden)
    task = functools.partial(_solve, *sources, names_of(targets) or [], optimize, keep_query)
    return run(task, RepairResult, options, [(source, ("aiger",)) for source in sources])


def _solve(
    faulty: Source, golden: Source, names: list[str], optimize: bool, keep_query: bool, job: Job
) -> RepairResult:
    file, targets = resolve_targets(read_aiger(faulty), names, faulty.name)
    pair = Pair.of(file, read_netlist(golden), (faulty.name, golden.name))
    outcome = repair_at(pair, targets, job, optimize) if targets else repair_anywhere(pair, job, optimize)
    if isinstance(outcome, Repaired):
        before = len(outcome.pair.file.gates) + outcome.saved
        outcome = replace(outcome, pair=outcome.pair.pruned()) if optimize else outcome
        result = _repaired(pair, outcome, before)
    else:
        result = _unrepairable(pair, outcome, bool(targets))
    if job.check:
        job.progress("checking the answer")
        confirm(pair, targets, outcome, job)
    asked = targets or result.targets
    query = relation_of(pair, asked)[0].formula() if keep_query and (asked or result.solved) else None
    return replace(result, warnings=pair.warnings, checked=job.check, query=query)


def _repaired(faulty: Pair, outcome: Repaired, before: int) -> RepairResult:
    file = outcome.pair.file
    patch = sum(faulty.file.gates.get(gate) != fanins for gate, fanins in file.gates.items())
    place = f"gate{'s' * (len(outcome.targets) > 1)} {', '.join(map(str, outcome.targets))}"
    explanation = f"new logic at {place}: {patch} AND gate{'s' * (patch != 1)} added or changed"
    return RepairResult(
        status=Status.SOLVED,
        explanation=explanation if outcome.targets else "the circuits are equivalent already",
        statistics={"patch gates": patch, "gates before": before, "gates": len(file.gates)},
        circuit=file.numbered_netlist(),
        targets=tuple(outcome.targets),
    )


def _unrepairable(faulty: Pair, outcome: Unrepairable, targeted: bool) -> RepairResult:
    these = "this input" if len(outcome.witnesses) == 1 else "each of these inputs"
    subject = "no values at the targets make" if targeted else "no single gate can make"
    return RepairResult(
        status=Status.NO_SOLUTION,
        explanation=f"{subject} all outputs right on {these}",
        witnesses=tuple(map(faulty.describe, outcome.witnesses)),
    )
