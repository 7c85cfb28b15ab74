"""`synth repair`."""

from __future__ import annotations

import click

from idsolver.base.text import table
from idsolver.formats.verilog import Style
from synth.cli.common import Invocation, emit_qdimacs_option, no_optimize_option, solving, style_options
from synth.cli.files import check_outputs, read
from synth.formats import ending_of, render
from synth.problems.repair import RepairResult, repair


@click.command("repair", epilog="\b\nExample:\n  synth repair faulty.aag golden.aag --target carry -o fixed.aag")
@click.argument("faulty")
@click.argument("golden")
@click.option(
    "--target", "targets", multiple=True, metavar="SIGNAL", help="A gate to change: its literal or its output's symbol."
)
@click.option("-o", "--output", metavar="OUT", help="Write the repaired circuit here: .aag, .aig, .v or .dot.")
@style_options
@no_optimize_option
@emit_qdimacs_option
@solving
def command(
    invocation: Invocation,
    faulty: str,
    golden: str,
    targets: tuple[str, ...],
    output: str | None,
    style: Style,
    no_optimize: bool,
    emit_qdimacs: str | None,
) -> int:
    """Give gates of FAULTY new logic, so that it equals GOLDEN. Both are combinational AIGER.

    --target may be repeated. With no target, find one gate whose replacement is enough.
    """
    if faulty == golden == "-":
        raise click.UsageError("only one of FAULTY and GOLDEN can be standard input")
    check_outputs(output, emit_qdimacs, inputs=[faulty, golden])
    ending = ending_of(output or "")
    with invocation.options() as options:
        result = repair(
            read(faulty),
            read(golden),
            targets=targets,
            optimize=not no_optimize,
            keep_query=bool(emit_qdimacs),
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
