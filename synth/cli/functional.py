"""`synth functional`."""

from __future__ import annotations

from typing import Any, Literal

import click

from idsolver.formats.verilog import Style
from synth.cli.common import Invocation, design_options, emit_qdimacs_option, no_optimize_option, solving, style_options
from synth.cli.files import check_outputs, read_all
from synth.formats import ending_of, render
from synth.problems.functional import functional


@click.command(
    "functional", epilog="\b\nExample:\n  synth functional relation.qdimacs -o functions.v --domain domain.aag"
)
@click.argument("spec", nargs=-1)
@click.option("-o", "--output", metavar="OUT", help="Write the functions here: .aag, .aig, .v or .dot.")
@click.option("--domain", metavar="FILE", help="Write a circuit that is 1 on the inputs that have a solution.")
@click.option("--engine", type=click.Choice(["auto", "qbf"]), default="auto", help="With qbf, use no BDD.")
@design_options
@style_options
@no_optimize_option
@emit_qdimacs_option
@solving
def command(
    invocation: Invocation,
    spec: tuple[str, ...],
    output: str | None,
    domain: str | None,
    engine: Literal["auto", "qbf"],
    reading: dict[str, Any],
    style: Style,
    no_optimize: bool,
    emit_qdimacs: str | None,
) -> int:
    """Find functions that meet the relation in SPEC on every input that has a solution.

    SPEC is QDIMACS or QCIR, whose existentials are the functions to find, or combinational AIGER, BLIF or files
    of Verilog, whose inputs named controllable_* are. Failing assertions and bad states are errors; without those,
    the one output is.
    """
    check_outputs(output, domain, emit_qdimacs)
    endings = {path: ending_of(path) for path in (output, domain) if path}
    with invocation.options() as options:
        result = functional(
            read_all(spec),
            domain=bool(domain),
            engine=engine,
            optimize=not no_optimize,
            keep_query=bool(emit_qdimacs),
            **reading,
            **options,
        )
    if result.circuit is None:
        return invocation.finish(result, headline="UNKNOWN")
    circuits = ((output, result.circuit), (domain, result.domain))
    return invocation.finish(
        result,
        body="" if output else render(result.circuit),
        files={path: render(circuit, endings[path], style) for path, circuit in circuits if path and circuit},
        emit_qdimacs=emit_qdimacs,
        report=f"gates: {result.statistics['gates before']} before optimisation, {result.statistics['gates']} after",
    )
