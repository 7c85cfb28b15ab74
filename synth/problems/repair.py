"""Repair of a combinational circuit against a golden one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Unpack

from encoders.repair import pipeline
from encoders.repair.read.pair import Witness
from idsolver.logic.netlist import Netlist
from synth.exchange import CircuitLike, load_circuit, names_of
from synth.result import Result, result_of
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
    task = partial(pipeline.repair, *sources, names_of(targets) or [], optimize, keep_query)
    return run(
        partial(result_of, RepairResult, task), RepairResult, options, [(source, ("aiger",)) for source in sources]
    )
