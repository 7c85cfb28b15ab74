"""`synth qbf`."""

from __future__ import annotations

import functools

import click

from idsolver.formats.qbf import is_qcir
from idsolver.formats.qdimacs import read_header
from synth.cli.common import Invocation, no_optimize_option, solving
from synth.cli.files import check_outputs, read
from synth.cli.terminal import say
from synth.formats import ending_of, render
from synth.problems.qbf import qbf, value_lines
from synth.result import Status

# QDIMACS's own result line and exit code.
_RESULT_LINES = {Status.SOLVED: (1, 10), Status.NO_SOLUTION: (0, 20), Status.UNKNOWN: (-1, 30)}


@click.command("qbf", epilog="\b\nExample:\n  synth qbf examples/qbf/equality.qdimacs --skolem functions.aag")
@click.argument("file")
@click.option("--skolem", metavar="OUT", help="Write a true formula's Skolem functions (.aag, .aig, .v, .dot).")
@click.option(
    "--counter-strategy", metavar="OUT", help="Write the moves with which the universals win a false formula."
)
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
    counter_strategy: str | None,
    no_ir: bool,
    no_expansion: bool,
    no_learning: bool,
    trace: bool,
    no_optimize: bool,
) -> int:
    """Decide a QDIMACS or QCIR formula of up to three blocks: exit 10 if it is true, 20 if false, 30 at a limit."""
    if no_ir and no_learning:
        raise click.UsageError("--no-ir and --no-learning cannot go together")
    endings = {path: ending_of(path) for path in (skolem, counter_strategy) if path is not None}
    check_outputs(skolem, counter_strategy)
    source = read(file)
    has_header = not is_qcir(source)
    with invocation.options() as options:
        if trace:
            options["progress"] = None
        result = qbf(
            source,
            refinement=not no_ir,
            expansion=not no_expansion,
            learning=not no_learning,
            functions=skolem is not None,
            counter_strategy=counter_strategy is not None,
            optimize=not no_optimize,
            trace=(lambda rule, detail: say(f"{rule:<20}{detail}".rstrip())) if trace else None,
            **options,
        )
    answer, code = _RESULT_LINES[result.status]
    statistics = result.statistics
    counts = read_header(source) if has_header else [statistics.get(key, 0) for key in ("variables", "matrix gates")]
    path, circuit = (skolem, result.circuit) if result.solved else (counter_strategy, result.counter_strategy)
    files, report = {}, ""
    if path is not None and circuit is not None:
        files[path] = render(circuit, endings[path])
        what = "Skolem functions" if result.solved else "Counter-strategy"
        report = f"{what}: {statistics['gates']} gates, from {statistics['gates before']}"
    invocation.finish(
        result,
        headline=f"s cnf {answer} {counts[0]} {counts[1]}",
        body=value_lines(result),
        files=files,
        report=report,
        details={"refutation": result.refutation, "values": dict(result.values)},
    )
    return code
