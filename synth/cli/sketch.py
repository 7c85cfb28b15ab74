"""`synth sketch`."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import click

from encoders.sketch import tuning
from encoders.sketch.read.bounds import RANGES, Bounds, flag
from encoders.sketch.read.flags import is_ignored, surprise
from idsolver.base.text import table
from synth.cli.common import Invocation, emit_qdimacs_option, solving
from synth.cli.files import check_outputs, read
from synth.problems.sketch import SketchResult, sketch

_BOUNDS = {
    "inbits": "Prove only for int inputs of this many bits, from 0 up",
    "cbits": "Bits of an int hole",
    "mbits": "Bits of the bound that minimize finds",
    "unroll_amnt": "Passes of a loop or repeat whose count is not known",
    "inline_amnt": "Times that a function may be on the stack",
    "arr_size": "Largest input that sizes an input array",
    "src_tuple_depth": "Levels of an input that is an ADT",
    "guc_depth": "Levels of constructors in a hole of an ADT type",
}


class _Command(click.Command):
    """Passes over the flags that only tune MIT Sketch, so that its command lines work."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        kept, may_be_value = [], False
        for word in args:
            is_value = may_be_value and not word.startswith("-") and not re.search(r"\.(sk|gz)$", word, re.IGNORECASE)
            may_be_value = is_ignored(word)
            ctx.meta.setdefault("sketch.warnings", []).extend(filter(None, [surprise(word)]))
            if not is_value and not may_be_value:
                kept.append(word)
        return super().parse_args(ctx, kept)


def sketch_options(function: Callable[..., int]) -> Callable[..., int]:
    """Give a command --bnd-*, --fe-inc and --fe-def, as the library's arguments `bounds`, `include` and `define`."""

    @functools.wraps(function)
    def wrapper(*positional: Any, fe_def: tuple[str, ...], **named: Any) -> int:
        bounds = {name: value for name in _BOUNDS if (value := named.pop(name)) is not None}
        macros = (definition.partition("=") for several in fe_def for definition in several.split(","))
        define = {name: value if equals else 1 for name, equals, value in macros}
        return function(*positional, bounds=bounds, define=define, **named)

    options = [
        click.option(
            flag(name),
            name,
            type=click.IntRange(RANGES[name][0], RANGES[name][-1]),
            metavar="N",
            help=f"{meaning} (default {'signed 32-bit inputs' if name == 'inbits' else getattr(Bounds, name)}).",
        )
        for name, meaning in _BOUNDS.items()
    ]
    options += [
        click.option("--fe-inc", "include", multiple=True, metavar="FOLDER", help="Look for included files here too."),
        click.option("--fe-def", multiple=True, metavar="NAME=VALUE", help="Define macros; commas separate several."),
    ]
    decorated: Callable[..., int] = wrapper
    for option in reversed(options):
        decorated = option(decorated)
    return decorated


@click.command("sketch", cls=_Command, epilog="\b\nExample:\n  synth sketch examples/sketch/swap.sk -o swap.done.sk")
@click.argument("path", metavar="PROG.sk")
@click.option("-o", "--output", metavar="OUT.sk", help="Write the program here, not to standard output.")
@sketch_options
@emit_qdimacs_option
@functools.partial(solving, unknown=(None, 3))
def command(invocation: Invocation, path: str, output: str | None, emit_qdimacs: str | None, **settings: Any) -> int:
    """Fill the holes of a Sketch program, so that its harnesses pass on all inputs.

    The bounds given here override the program's `pragma options`.
    """
    check_outputs(output, emit_qdimacs)
    with invocation.options() as options:
        result = sketch(read(path), keep_query=emit_qdimacs is not None, **settings, **options)
    result = replace(result, warnings=(*click.get_current_context().meta.get("sketch.warnings", ()), *result.warnings))
    program = result.program or ""
    return invocation.finish(
        result,
        body="" if output else program,
        files={output: program} if output and result.solved else {},
        emit_qdimacs=emit_qdimacs,
        report=_table(result),
        details={
            "bounds": dict(result.bounds),
            "proof": result.proof and asdict(result.proof),
            "holes": [_fields(hole) for hole in result.holes],
            "examples": [_fields(example) for example in result.examples],
            "failures": [_fields(failure) for failure in result.failures],
        },
    )


def _fields(record: Any) -> dict[str, object]:
    """A record for JSON, with its position spread out."""
    fields = dict(vars(record))
    return {**(fields.pop("position")._asdict() if "position" in fields else {}), **fields}


def _table(result: SketchResult) -> str:
    width = tuning.WIDEST_LINE
    rows = [
        (
            h.position,
            h.kind,
            h.text[:width] + " ..." * (len(h.text) > width) + " (does not matter)" * (not h.matters),
            h.context,
        )
        for h in result.holes
    ]
    has_context = any(hole.context for hole in result.holes)
    return table(("hole", "kind", "value", "within" * has_context), rows) if rows else ""
