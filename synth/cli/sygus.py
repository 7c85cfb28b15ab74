"""`synth sygus`."""

from __future__ import annotations

from functools import partial

import click

from synth.cli.common import EXIT_CODES, Invocation, emit_qdimacs_option, solving
from synth.cli.files import check_outputs, read
from synth.problems.sygus import sygus
from synth.result import Status


@click.command("sygus", epilog="\b\nExample:\n  synth sygus problem.sl -o answer.sl")
@click.argument("problem")
@click.option("-o", "--output", metavar="OUT", help="Write the definitions here.")
@emit_qdimacs_option
@partial(solving, unknown=("fail", EXIT_CODES[Status.UNKNOWN]))
def command(invocation: Invocation, problem: str, output: str | None, emit_qdimacs: str | None) -> int:
    """Find the functions of PROBLEM, which is SyGuS-IF 2.1 over Booleans and bit vectors.

    It prints their definitions (exit 0), infeasible if it has proved that there are none (1), or fail at a limit (3).
    """
    check_outputs(output, emit_qdimacs)
    with invocation.options() as options:
        result = sygus(read(problem), keep_query=bool(emit_qdimacs), **options)
    return invocation.finish(
        result,
        headline=None if result.solved else result.response.strip(),
        body=result.response if result.solved and not output else "",
        files={output: result.response} if result.solved and output else {},
        emit_qdimacs=emit_qdimacs,
        details={"definitions": dict(result.definitions), "examples": list(result.examples)},
    )
