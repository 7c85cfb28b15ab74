"""`synth smt`."""

from __future__ import annotations

from functools import partial

import click

from synth.cli.common import EXIT_CODES, Invocation, emit_qdimacs_option, solving
from synth.cli.files import check_outputs, read
from synth.problems.sygus import smt
from synth.result import Status


@click.command("smt", epilog="\b\nExample:\n  synth smt problem.smt2")
@click.argument("script")
@emit_qdimacs_option
@partial(solving, unknown=("unknown", EXIT_CODES[Status.UNKNOWN]))
def command(invocation: Invocation, script: str, emit_qdimacs: str | None) -> int:
    """Run SCRIPT, which is SMT-LIB over Booleans and bit vectors with up to three quantifier blocks.

    The last check-sat gives the exit code: sat is 0, unsat 1, and unknown, at a limit, 3.
    """
    check_outputs(emit_qdimacs)
    with invocation.options() as options:
        result = smt(read(script), keep_query=bool(emit_qdimacs), **options)
    verdicts = list(result.verdicts)
    return invocation.finish(
        result,
        body=result.response,
        emit_qdimacs=emit_qdimacs,
        details={"verdict": [*verdicts[-1:], "unknown"][0], "verdicts": verdicts, "values": dict(result.values)},
    )
