"""Verilog designs with holes: `synth.verilog`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, Unpack

from encoders.job import require_engine
from encoders.verilog.decode.explanation import Counterexample
from encoders.verilog.decode.text import FilledHole
from encoders.verilog.pipeline import complete
from idsolver.base.errors import InputError
from synth.designs import DesignOptions, Given, solving_options
from synth.result import Result, result_of
from synth.run import Text, run


@dataclass(frozen=True, kw_only=True)
class VerilogResult(Result):
    design: str | None = None
    """The text that was given, with its holes filled. Several files become one."""
    holes: tuple[FilledHole, ...] = ()
    """Each has a `name`, `file`, `line`, `kind` ("constant" or "box"), `value` (an int or a Netlist) and `text`."""
    examples: tuple[Counterexample, ...] = ()
    """With no solution: the traces that the explanation shows, each with its `start`, `cycles` and `assertions`."""


def verilog(
    design: Text | Sequence[Text],
    *,
    engine: Literal["auto", "qbf"] = "auto",
    keep_query: bool = False,
    **options: Unpack[DesignOptions],
) -> VerilogResult:
    """Find each `anyconst`, and a body for each `(* blackbox *)` module, such that all assertions hold in every cycle.

    The design is a path, text, or a list of them. With `engine` "qbf", idsolver gets no help from BDDs.
    """
    require_engine(engine, "auto", "qbf")
    given = Given.of(design, options)
    if given.reading.libraries:
        raise InputError("`libraries` is for two designs that share files: give all files of this one as a list")
    pipeline = partial(complete, given.sources, given.reading, engine, keep_query)
    reads = [(source, ("verilog",)) for source in given.sources]
    return run(partial(result_of, VerilogResult, pipeline), VerilogResult, solving_options(options), reads)
