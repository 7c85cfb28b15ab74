"""`synth repair`."""

from __future__ import annotations

import os
from typing import Any

import click

from idsolver.base.text import printable, table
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
from synth.formats import ending_of, kind_of, render
from synth.problems.repair import RepairResult, repair
from synth.result import Status


@click.command(
    "repair",
    epilog="\b\nExamples:\n  synth repair counter.sv --trace wanted.vcd --diff\n"
    "  synth repair faulty.aag golden.aag --target carry -o fixed.aag",
)
@click.argument("faulty")
@click.argument("golden", required=False)
@click.option("--trace", "traces", multiple=True, metavar="FILE", help="Verilog: a run to follow, as CSV or VCD.")
@click.option(
    "--target", "targets", multiple=True, metavar="SIGNAL", help="What to change: an output, wire, bus or gate literal."
)
@click.option(
    "--max-targets", type=click.IntRange(min=1), metavar="N", help="Make up to N edits (3), or change N gates (1)."
)
@click.option("--diff", is_flag=True, help="Verilog: print the edits as a patch.")
@click.option("-o", "--output", metavar="OUT", help="Write the result here: .sv, .v, .aag, .aig or .dot.")
@design_options
@library_option
@style_options
@no_optimize_option
@emit_qdimacs_option
@solving
def command(
    invocation: Invocation,
    faulty: str,
    golden: str | None,
    traces: tuple[str, ...],
    targets: tuple[str, ...],
    max_targets: int | None,
    diff: bool,
    output: str | None,
    reading: dict[str, Any],
    libraries: tuple[str, ...],
    style: Style,
    no_optimize: bool,
    emit_qdimacs: str | None,
) -> int:
    """Change as little of FAULTY as makes it right.

    A Verilog design gets small edits of its text, so that it equals GOLDEN, follows each --trace and meets its own
    assertions. A combinational circuit in AIGER or BLIF gets new logic at the fewest gates, so that it equals GOLDEN.
    """
    if [faulty, golden, *traces].count("-") > 1:
        raise click.UsageError("only one of FAULTY, GOLDEN and the traces can be standard input")
    check_outputs(output, emit_qdimacs)
    ending = ending_of(output or "")
    with invocation.options() as options:
        sources = [read(path) for path in (faulty, golden) if path is not None]
        if diff and any(kind_of(source.head()) != "verilog" for source in sources):
            raise click.UsageError("--diff shows edits of Verilog, and these are circuits of gates")
        result = repair(
            *sources,
            traces=read_all(traces),
            targets=targets,
            max_targets=max_targets,
            optimize=not no_optimize,
            keep_query=bool(emit_qdimacs),
            libraries=read_all(libraries),
            **reading,
            **options,
        )
    details = {
        "targets": result.targets,
        "witnesses": list(map(vars, result.witnesses)),
        "edits": list(map(vars, result.edits)),
    }
    if result.data is not None:
        text = result.data
        if output and os.path.splitext(output)[1].lower() not in ("", ".v", ".sv"):
            if result.circuit is None:
                raise click.UsageError("without GOLDEN the result is text: let -o end with .sv or .v")
            text = render(result.circuit, ending, style)
        return invocation.finish(
            result,
            body=result.diff or b"" if diff else b"" if output else text,
            files={output: text} if output else None,
            emit_qdimacs=emit_qdimacs,
            report=_edits(result),
            details=details,
        )
    if result.circuit is None:
        headline = "UNKNOWN" if result.status is Status.UNKNOWN else "NO REPAIR"
        body = _witnesses(result) if result.witnesses else ""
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


def _edits(result: RepairResult) -> str:
    lines = []
    for edit in result.edits:
        lines.append(f"{edit.file}:{edit.line}: {edit.kind}")
        lines += [
            f"  {mark} {line}"
            for mark, text in zip("-+", (edit.old, edit.new), strict=True)
            for line in text.splitlines()
        ]
        lines.append(f"  without it, {edit.failure}")
    return "\n".join(map(printable, lines))
