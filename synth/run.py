"""The options that all library functions take, and running a problem under them."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias, TypedDict, TypeVar

from encoders.job import Job
from idsolver.budget import Budget
from idsolver.errors import InputError, LimitReached
from idsolver.source import Source
from synth.kinds import Kind, explain_wrong_kind
from synth.result import Result, Status
from synth.workers.local import LocalPool, usable_cores
from synth.workers.supervisor import supervise

R = TypeVar("R", bound=Result)
Text: TypeAlias = str | bytes | os.PathLike[str] | Source


class Options(TypedDict, total=False):
    """The keyword arguments of every problem's function."""

    timeout: float | None
    """Seconds of wall-clock time. Past them the result is unknown."""
    memory: int | None
    """Megabytes, over all processes on this machine. Past them the result is unknown."""
    jobs: int | None
    """Cores to use; by default all that the process may use."""
    seed: int
    check: bool
    """Check the answer against the input; on by default."""
    progress: Callable[[str], None] | None
    """Called now and then with a line that says what is going on."""


def load(problem: Text) -> Source:
    """A path's content, or the text itself. A string is text if it has a line break or a brace and names no file."""
    if isinstance(problem, Source):
        return problem
    if isinstance(problem, bytes):
        return Source(problem)
    if isinstance(problem, str) and any(mark in problem for mark in "\n\r{") and not os.path.exists(problem):
        return Source(problem)
    if isinstance(problem, str | os.PathLike):
        return Source.read(problem)
    raise InputError(f"expected a path or text as the problem, got {type(problem).__name__}")


def run(
    task: Callable[[Job], R], kind: type[R], options: Options, reads: Sequence[tuple[Source, Sequence[Kind]]] = ()
) -> R:
    """Run a problem's task, which must pickle. A limit that it reaches becomes an unknown result of that kind.

    `reads` gives the kinds that each input may have, so that a file of another kind is named as such.
    """
    _validate(options)
    start = time.monotonic()
    timeout, memory = options.get("timeout"), options.get("memory")
    job = Job(
        LocalPool,
        Budget(timeout),
        seed=options.get("seed", 0),
        jobs=options.get("jobs") or usable_cores(),
        check=options.get("check", True),
        progress=options.get("progress") or Job.progress,
    )
    try:
        result = task(job) if timeout is None and memory is None else supervise(task, job, memory)
    except LimitReached as limit:
        result = kind(status=Status.UNKNOWN, explanation=str(limit))
    except InputError as error:
        for source, kinds in reads:
            if error.file == source.name:
                raise explain_wrong_kind(error, source, *kinds) from None
        raise
    return replace(result, seconds=time.monotonic() - start)


def _validate(options: Options) -> None:
    unknown = options.keys() - Options.__optional_keys__
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    for name in ("timeout", "memory", "jobs"):
        value = options.get(name)
        if value is not None and not (isinstance(value, int | float) and 0 < value <= math.inf):
            raise InputError(f"{name} must be a number above 0, got {value!r}")
