"""`synth check`."""

from __future__ import annotations

import functools
from typing import Any

import click

from idsolver.base.source import Source
from idsolver.base.text import table
from synth.cli.common import Invocation, design_options, hole_option, library_option, solving, vcd_option
from synth.cli.files import check_outputs, read, read_all
from synth.cli.ltl import parameter, semantics_options
from synth.cli.sketch import sketch_options
from synth.problems.check import CheckResult, check
from synth.result import Status

_HEADLINES = {Status.SOLVED: "HOLDS", Status.NO_SOLUTION: "FAILS", Status.UNKNOWN: "UNKNOWN"}
_EXAMPLES = """\b
Examples:
  synth check game.aag controller.aag --winning-region region.aag
  synth check -f 'G(r -> F g)' --ins r --outs g controller.aag"""


@click.command("check", epilog=_EXAMPLES)
@click.argument("files", nargs=-1, required=True, metavar="SPEC SOLUTION")
@click.option("--winning-region", metavar="FILE", help="Game: a region that proves the solution.")
@click.option("--counter-strategy", is_flag=True, help="Game or LTL: SOLUTION is a strategy of the environment.")
@click.option("--domain", metavar="FILE", help="Relation: a circuit for the inputs that have a solution.")
@click.option("--total", is_flag=True, help="Relation: demand that the functions meet it on every input.")
@click.option("-p", "--parameter", "parameters", multiple=True, metavar="NAME=N", help="TLSF: set a parameter.")
@click.option("-f", "--formula", metavar="FORMULA", help="An LTL formula in place of SPEC.")
@click.option("--ins", multiple=True, metavar="A,B", help="The formula's inputs.")
@click.option("--outs", multiple=True, metavar="C,D", help="The formula's outputs.")
@vcd_option
@hole_option
@functools.partial(design_options, short_f=False)
@library_option
@semantics_options
@sketch_options
@solving
def command(
    invocation: Invocation,
    files: tuple[str, ...],
    winning_region: str | None,
    counter_strategy: bool,
    domain: str | None,
    total: bool,
    parameters: tuple[str, ...],
    formula: str | None,
    ins: tuple[str, ...],
    outs: tuple[str, ...],
    mealy: bool,
    moore: bool,
    finite: bool,
    done: str | None,
    vcd: str | None,
    holes: tuple[str, ...],
    reading: dict[str, Any],
    libraries: tuple[str, ...],
    bounds: dict[str, int],
    include: tuple[str, ...],
    define: dict[str, object],
) -> int:
    """Check SOLUTION, ours or another tool's, against SPEC: exit 0 if it holds, 1 if it fails, 3 at a limit.

    SPEC is a Sketch program, a Verilog design with holes, a game, a TLSF or slugs file, a relation, a QBF,
    a SyGuS problem, an SMT-LIB script, or a circuit or design that SOLUTION is to equal.
    """
    if len(files) != (2 if formula is None else 1):
        raise click.UsageError("expected SPEC SOLUTION, or -f FORMULA SOLUTION")
    if [*files, winning_region, domain].count("-") > 1:
        raise click.UsageError("only one file can be standard input")
    check_outputs(vcd)
    with invocation.options() as options:
        result = check(
            read(files[0]) if formula is None else Source(formula, "<formula>"),
            read(files[-1]),
            region=None if winning_region is None else read(winning_region),
            counter_strategy=counter_strategy,
            domain=None if domain is None else read(domain),
            total=total,
            parameters=dict(map(parameter, parameters)) | reading["parameters"],
            formula=formula is not None,
            inputs=",".join(ins) if ins else None,
            outputs=",".join(outs) if outs else None,
            mealy=mealy,
            moore=moore,
            finite=finite,
            done=done,
            bounds=bounds,
            holes=holes,
            file_lists=reading["file_lists"],
            top=reading["top"],
            reset=reading["reset"],
            include=(*include, *reading["include"]),
            define=define | reading["define"],
            libraries=read_all(libraries),
            **options,
        )
    details = {"counterexample": result.counterexample, "loop": result.loop}
    return invocation.finish(
        result, headline=_HEADLINES[result.status], body=_counterexample(result), vcd=vcd, details=details
    )


def _counterexample(result: CheckResult) -> str:
    """A row for each signal, and a column for each step."""
    steps = result.counterexample
    if not steps:
        return ""
    rows = [
        [name, *(int(value) if isinstance(value := step[name], bool) else value for step in steps)] for name in steps[0]
    ]
    if len(steps) == 1 and result.loop is None:
        return table(["name", "value"], rows) + "\n"
    ending = "" if result.loop is None else f"then back to step {result.loop + 1}, for ever\n"
    return table(["step", *map(str, range(1, len(steps) + 1))], rows) + "\n" + ending
