"""Sketch programs: `synth.sketch`."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Unpack

from encoders.sketch.decode.explanation import Failure, Hole
from encoders.sketch.decode.proof import Proof
from encoders.sketch.encode.plain import Example
from encoders.sketch.pipeline import synthesize
from encoders.sketch.read.program import Settings
from synth.result import Result, result_of
from synth.run import Options, Text, load, run


@dataclass(frozen=True, kw_only=True)
class SketchResult(Result):
    program: str | None = None
    """The text that was given, with its line ends, and with its holes filled."""
    holes: tuple[Hole, ...] = ()
    """Each hole: its `position`, `kind`, `value`, `text` and `context`, and whether its value `matters`."""
    proof: Proof | None = None
    """What the solution is proved for: ints from `low` to `high`, but for what is `outside`; `tested`; `negative`."""
    bounds: Mapping[str, int] = field(default_factory=dict)
    """The bounds of the search."""
    examples: tuple[Example, ...] = ()
    """With no solution: inputs, each a `function` and its `inputs`, that no hole values satisfy together."""
    failures: tuple[Failure, ...] = ()
    """With no solution: the asserts and bounds, each with its `position`, that those inputs run into."""


def sketch(
    problem: Text,
    *,
    bounds: Mapping[str, int] | None = None,
    include: Sequence[str | os.PathLike[str]] = (),
    define: Mapping[str, object] | None = None,
    keep_query: bool = False,
    **options: Unpack[Options],
) -> SketchResult:
    """Fill the holes of a Sketch program, given as a path or as text, so that no input makes it fail.

    Unless `inbits` is named, int inputs have 32 bits: signed ones if some solution passes those, else non-negative.

    `bounds` overrides the program's `pragma options`: `{"unroll_amnt": 16}` is `--bnd-unroll-amnt 16`.
    `include` lists more folders to include from, and `define` gives macros their values.

    >>> result = sketch("harness void twice(int x) { assert x * ?? == x + x; }")
    >>> result.program, result.holes[0].value
    ('harness void twice(int x) { assert x * 2 == x + x; }', 2)
    """
    source = load(problem)
    task = functools.partial(
        result_of, SketchResult, functools.partial(synthesize, source, settings_of(bounds, include, define), keep_query)
    )
    return run(task, SketchResult, options, reads=[(source, ("sketch",))])


def settings_of(
    bounds: Mapping[str, int] | None, include: Sequence[str | os.PathLike[str]], define: Mapping[str, object] | None
) -> Settings:
    folders = [include] if isinstance(include, str | os.PathLike) else include
    macros = [f"{name}={value}" for name, value in (define or {}).items()]
    return Settings(dict(bounds or {}), [os.fspath(folder) for folder in folders], macros)
