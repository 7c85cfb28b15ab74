"""`synth verilog`."""

from __future__ import annotations

import functools
from dataclasses import asdict
from typing import Any, Literal

import click

from idsolver.base.text import table
from idsolver.logic.netlist import Netlist
from synth.cli.common import Invocation, design_options, emit_qdimacs_option, hole_option, solving, vcd_option
from synth.cli.files import check_outputs, read_all
from synth.problems.verilog import VerilogResult, verilog


@click.command("verilog", epilog="\b\nExample:\n  synth verilog examples/verilog/divide.sv -o divide.done.sv")
@click.argument("paths", nargs=-1, metavar="DESIGN.sv...")
@click.option("-o", "--output", metavar="OUT.sv", help="Write the design here, not to standard output.")
@click.option("--diff", is_flag=True, help="Give the changes as a unified diff, not the whole design.")
@hole_option
@click.option("--reads", multiple=True, metavar="A,B", help="Let the logic for a wire or variable read only these.")
@design_options
@vcd_option
@click.option("--engine", type=click.Choice(["auto", "qbf"]), default="auto", help="With qbf, use no BDD.")
@emit_qdimacs_option
@functools.partial(solving, unknown=(None, 3))
def command(
    invocation: Invocation,
    paths: tuple[str, ...],
    output: str | None,
    diff: bool,
    holes: tuple[str, ...],
    reads: tuple[str, ...],
    reading: dict[str, Any],
    vcd: str | None,
    engine: Literal["auto", "qbf"],
    emit_qdimacs: str | None,
) -> int:
    """Fill the holes of a Verilog design, so that its assertions hold on all inputs, in every cycle.

    A hole is a constant marked (* anyconst *), a module without a body marked (* blackbox *), or a parameter, wire or
    variable that is marked (* hole *) or named by --hole.
    """
    if not (paths or reading["file_lists"]):
        raise click.UsageError("expected DESIGN.sv, or a list of files with -f")
    check_outputs(output, vcd, emit_qdimacs)
    with invocation.options() as options:
        result = verilog(
            read_all(paths),
            holes=holes,
            reads=",".join(reads) or None,
            engine=engine,
            keep_query=emit_qdimacs is not None,
            **reading,
            **options,
        )
    design = (result.diff if diff else result.data) or b""
    found = [{**vars(hole), "value": hole.value if hole.kind == "constant" else None} for hole in result.holes]
    return invocation.finish(
        result,
        body="" if output else result.design or "" if invocation.as_json and not diff else design,
        files={output: design} if output and result.solved else {},
        emit_qdimacs=emit_qdimacs,
        vcd=vcd,
        report=_table(result),
        details={"holes": found, "examples": [asdict(example) for example in result.examples]},
    )


def _table(result: VerilogResult) -> str:
    rows = [
        (
            f"{hole.file}:{hole.line}",
            hole.name,
            _summary(hole.text, hole.value.gate_count) if isinstance(hole.value, Netlist) else _shown(hole.text),
        )
        for hole in result.holes
    ]
    return table(("hole", "name", "value"), rows) if rows else ""


def _shown(logic: str) -> str:
    lines = logic.count("\n") + 1
    return logic if lines == 1 else f"a controller of {lines} lines"


def _summary(body: str, gates: int) -> str:
    """A box's body if that is one line."""
    return body.strip().removeprefix("assign ").removesuffix(";") if body.count("\n") == 1 else f"{gates} gates"
