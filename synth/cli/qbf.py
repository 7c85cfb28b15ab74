"""`synth qbf`."""

from __future__ import annotations

import functools

import click

from idsolver.formats.qdimacs import read_header
from synth.cli.common import Invocation, no_optimize_option, solving
from synth.cli.files import check_outputs, read
from synth.cli.terminal import say
from synth.formats import ending_of, render
from synth.problems.qbf import qbf
from synth.result import Status

# QDIMACS's own result line and exit code.
_OUTCOMES = {Status.SOLVED: (1, 10), Status.NO_SOLUTION: (0, 20), Status.UNKNOWN: (-1, 30)}


@click.command("qbf", epilog="\b\nExample:\n  synth qbf examples/qbf/equality.qdimacs --skolem functions.aag")
@click.argument("file")
@click.option("--skolem", metavar="OUT", help="Write a true formula's Skolem functions (.aag, .aig, .v, .dot).")
@click.option("--no-ir", is_flag=True, help="Do without InductiveRefinement and Failed.")
@click.option("--no-expansion", is_flag=True, help="Do without Assume and Close.")
@click.option("--no-learning", is_flag=True, help="Only refine, as CEGIS does.")
@click.option("--trace", is_flag=True, help="Print each rule as it fires.")
@no_optimize_option
@functools.partial(solving, unknown=("s cnf -1 0 0", 30))
def command(
    invocation: Invocation,
    file: str,
    skolem: str | None,
    no_ir: bool,
    no_expansion: bool,
    no_learning: bool,
    trace: bool,
    no_optimize: bool,
) -> int:
    """Decide a forall-exists formula in QDIMACS: exit 10 if it is true, 20 if it is false, 30 at a limit."""
    if no_ir and no_learning:
        raise click.UsageError("--no-ir and --no-learning cannot go together")
    ending = ".aag" if skolem is None else ending_of(skolem)
    check_outputs(skolem, inputs=[file])
    source = read(file)
    with invocation.options() as options:
        if trace:
            options["progress"] = None
        result = qbf(
            source,
            refinement=not no_ir,
            expansion=not no_expansion,
            learning=not no_learning,
            functions=skolem is not None,
            optimize=not no_optimize,
            trace=(lambda rule, detail: say(f"{rule:<20}{detail}".rstrip())) if trace else None,
            **options,
        )
    answer, code = _OUTCOMES[result.status]
    variables, clauses = read_header(source)
    files, report = {}, ""
    if skolem is not None and result.circuit is not None:
        files[skolem] = render(result.circuit, ending)
        report = f"Skolem functions: {result.statistics['gates']} gates, from {result.statistics['gates before']}"
    invocation.finish(
        result,
        headline=f"s cnf {answer} {variables} {clauses}",
        body="".join(f"V {literal} 0\n" for literal in result.refutation or ()),
        files=files,
        report=report,
        details={"refutation": result.refutation},
    )
    return code
