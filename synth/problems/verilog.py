"""Verilog designs with holes: `synth.verilog`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, Unpack

from encoders.job import require_engine
from encoders.verilog.decode.explanation import Counterexample
from encoders.verilog.decode.text import FilledHole
from encoders.verilog.pipeline.holes import complete
from idsolver.base.errors import InputError
from synth.designs import DesignOptions, Given, solving_options
from synth.exchange import names_of
from synth.result import Result, result_of
from synth.run import Text, run


@dataclass(frozen=True, kw_only=True)
class VerilogResult(Result):
    design: str | None = None
    """The text that was given, with its holes filled. Several files become one."""
    data: bytes | None = field(default=None, repr=False)
    """The same as a file: a single one keeps its encoding and each line's end."""
    diff: bytes | None = field(default=None, repr=False)
    """The changes to each file, as a unified diff."""
    holes: tuple[FilledHole, ...] = ()
    """Each has a `name`, `file`, `line`, `kind`, `value` and `text`.

    The value of a "constant" is an int, that of a "box" a Netlist, and that of "logic" None.

    A constant's `other` is its value in another solution, if one was found.
    """
    examples: tuple[Counterexample, ...] = ()
    """With no solution: the traces that the explanation shows, with `start`, `cycles`, `assertions` and `loop`."""


def verilog(
    design: Text | Sequence[Text] = (),
    *,
    reads: str | Sequence[str] | None = None,
    engine: Literal["auto", "qbf"] = "auto",
    keep_query: bool = False,
    **options: Unpack[DesignOptions],
) -> VerilogResult:
    """Find a design's open constants, black boxes and logic, such that all assertions hold in every cycle.

    The design is a path, text, or a list of them. With `engine` "qbf", idsolver gets no help from BDDs.
    `reads` names the signals that the logic for a wire or a variable among the `holes` may read.
    """
    require_engine(engine, "auto", "qbf")
    given = Given.of(design, options)
    if options.get("libraries"):
        raise InputError("`libraries` is for two designs that share files: give all files of this one as a list")
    pipeline = partial(complete, given.sources, given.reading, names_of(reads), engine, keep_query)
    kinds = [(source, ("verilog",)) for source in given.sources]
    return run(partial(result_of, VerilogResult, pipeline), VerilogResult, solving_options(options), kinds)
