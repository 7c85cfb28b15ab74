"""`synth aiger`"""

from __future__ import annotations

from typing import Any

import click

from encoders.job import Engine
from idsolver.formats.verilog import Style
from synth.cli.common import (
    Invocation,
    design_options,
    emit_qdimacs_option,
    no_optimize_option,
    solving,
    style_options,
    vcd_option,
)
from synth.cli.files import check_outputs, read_all
from synth.formats import ending_of, render
from synth.problems.aiger import GameResult, aiger
from synth.result import Status

_HEADLINES = {Status.SOLVED: "REALIZABLE", Status.NO_SOLUTION: "UNREALIZABLE", Status.UNKNOWN: "UNKNOWN"}


@click.command(epilog="\b\nExample:\n  synth aiger examples/games/arbiter.aag -o controller.aag")
@click.argument("game", nargs=-1)
@click.option("-o", "--output", metavar="OUT", help="Write the game with its controller: .aag, .aig, .v, .sv or .dot.")
@click.option("--controller", metavar="FILE", help="Write the controller alone, which reads inputs and latches.")
@click.option("--winning-region", metavar="FILE", help="Write the states that the controller stays in.")
@click.option("--counter-strategy", metavar="FILE", help="If the game is lost, write how the environment wins.")
@click.option("--realizability", is_flag=True, help="Only decide the game.")
@click.option(
    "--engine",
    type=click.Choice(["auto", "qbf", "bdd"]),
    default="auto",
    help="Forall-exists queries, a BDD fixpoint, or the first with the second joining later (the default).",
)
@vcd_option
@design_options
@style_options
@no_optimize_option
@emit_qdimacs_option
@solving
def command(
    invocation: Invocation,
    game: tuple[str, ...],
    output: str | None,
    controller: str | None,
    winning_region: str | None,
    counter_strategy: str | None,
    realizability: bool,
    engine: Engine,
    vcd: str | None,
    reading: dict[str, Any],
    style: Style,
    no_optimize: bool,
    emit_qdimacs: str | None,
) -> int:
    """Synthesise a controller for the safety game GAME: AIGER, BLIF, or files of Verilog (- for standard input).

    The controller sets the inputs named controllable_*, so that no assertion fails whatever the other inputs do.
    Without assertions or bad states, the outputs must stay 0.
    """
    if realizability and (output, controller) != (None, None):
        raise click.UsageError("--realizability builds no controller, so it cannot go with -o or --controller")
    paths = (output, controller, winning_region, counter_strategy)
    check_outputs(*paths, vcd, emit_qdimacs)
    endings = {path: ending_of(path) for path in paths if path is not None}
    with invocation.options() as options:
        result = aiger(
            read_all(game),
            engine=engine,
            realizability=realizability,
            counter_strategy=counter_strategy is not None,
            as_text=endings.get(output or "") == ".sv",
            optimize=not no_optimize,
            keep_query=emit_qdimacs is not None,
            **reading,
            **options,
        )
    circuits = zip(paths, (result.circuit, result.controller, result.region, result.counter_strategy), strict=True)
    files = {path: render(circuit, endings[path], style) for path, circuit in circuits if path and circuit}
    return invocation.finish(
        result,
        headline=_HEADLINES[result.status],
        body=render(result.circuit) if result.circuit and output is None else "",
        files=files | ({output: result.data} if output and result.data else {}),
        emit_qdimacs=emit_qdimacs,
        vcd=vcd,
        report=_report(result),
        details={"play": result.play or None, "errors": result.errors or None},
    )


def _report(result: GameResult) -> str:
    if result.engine is None:
        return ""
    lines = [f"Decided by the {result.engine} engine; {result.seconds:.2f} s in all."]
    if result.circuit is not None:
        lines.append(
            f"Gates added: {result.statistics['gates']} ({result.statistics['gates before']} before optimising)."
        )
    return " ".join([*lines, "Checked." if result.checked else "Not checked."])
