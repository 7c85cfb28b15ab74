"""`synth repair`."""

from __future__ import annotations

from typing import Any

import click

from idsolver.base.text import table
from idsolver.formats.verilog import Style
from synth.cli.common import (
    Invocation,
    design_options,
    emit_qdimacs_option,
    library_option,
    no_optimize_option,
    solving,
    style_options,
)
from synth.cli.files import check_outputs, read, read_all
from synth.formats import ending_of, render
from synth.problems.repair import RepairResult, repair


@click.command("repair", epilog="\b\nExample:\n  synth repair faulty.aag golden.aag --target carry -o fixed.aag")
@click.argument("faulty")
@click.argument("golden")
@click.option(
    "--target", "targets", multiple=True, metavar="SIGNAL", help="What to change: an output, wire, bus or gate literal."
)
@click.option("--max-targets", type=click.IntRange(min=1), default=1, metavar="N", help="Find up to N gates to change.")
@click.option("-o", "--output", metavar="OUT", help="Write the repaired circuit here: .aag, .aig, .v or .dot.")
@design_options
@library_option
@style_options
@no_optimize_option
@emit_qdimacs_option
@solving
def command(
    invocation: Invocation,
    faulty: str,
    golden: str,
    targets: tuple[str, ...],
    max_targets: int,
    output: str | None,
    reading: dict[str, Any],
    libraries: tuple[str, ...],
    style: Style,
    no_optimize: bool,
    emit_qdimacs: str | None,
) -> int:
    """Give gates of FAULTY new logic, so that it equals GOLDEN. Both are combinational: AIGER, Verilog or BLIF.

    --target may be repeated. With no target, find the fewest gates whose replacement is enough: by default, one.
    """
    if faulty == golden == "-":
        raise click.UsageError("only one of FAULTY and GOLDEN can be standard input")
    if targets and max_targets > 1:
        raise click.UsageError("--target names the gates, so it cannot go with --max-targets")
    check_outputs(output, emit_qdimacs, inputs=[faulty, golden, *libraries])
    ending = ending_of(output or "")
    with invocation.options() as options:
        result = repair(
            read(faulty),
            read(golden),
            targets=targets,
            max_targets=max_targets,
            optimize=not no_optimize,
            keep_query=bool(emit_qdimacs),
            libraries=read_all(libraries),
            **reading,
            **options,
        )
    details = {"targets": result.targets, "witnesses": [vars(witness) for witness in result.witnesses]}
    if result.circuit is None:
        headline, body = ("NO REPAIR", _witnesses(result)) if result.witnesses else ("UNKNOWN", "")
        return invocation.finish(result, headline=headline, body=body, emit_qdimacs=emit_qdimacs, details=details)
    content = render(result.circuit, ending, style)
    return invocation.finish(
        result,
        body="" if output else content,
        files={output: content} if output else None,
        emit_qdimacs=emit_qdimacs,
        report=f"gates: {result.statistics['gates before']} before optimisation, {result.statistics['gates']} after",
        details=details,
    )


def _witnesses(result: RepairResult) -> str:
    rows = [[*map(int, witness.inputs.values()), ", ".join(witness.wrong)] for witness in result.witnesses]
    return table([*result.witnesses[0].inputs, "wrong outputs"], rows) + "\n"
