"""The options that all library functions take, and running a problem under them."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypedDict, TypeVar

from encoders.job import Job
from idsolver.base.budget import Budget, Flag
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from synth.formats import explain_wrong_kind
from synth.memory import address_limit, as_limit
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
    cancel: Flag | None
    """A `threading.Event`. Once it is set, the work ends, and the result is unknown."""
    client: Any
    """A Dask client, or a scheduler's address, whose cluster does the solving."""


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
    task: Callable[[Job], R], kind: type[R], options: Options, reads: Sequence[tuple[Source, Sequence[str]]] = ()
) -> R:
    """Run a problem's task, which must pickle. A limit that it reaches becomes an unknown result of that kind.

    `reads` gives the kinds that each input may have, so that a file of another kind is named as such.
    Their readers' warnings join the result.
    """
    job, client, memory, cancel = job_for(options), options.get("client"), options.get("memory"), options.get("cancel")
    task = functools.partial(_with_warnings, task, [source for source, _ in reads])
    # Native code that the system refuses memory ends its process, which must not be the caller's.
    supervised = any(limit is not None for limit in (options.get("timeout"), memory, cancel, address_limit()))
    if client is not None:
        from synth.workers.cluster import reachable

        address = client if isinstance(client, str) else client.scheduler.address
        # A cluster inside this process is out of a child's reach.
        supervised = supervised and not address.startswith("inproc:")
        task = functools.partial(_on_cluster, task, reachable(client, supervised), options.get("jobs"))
    try:
        if cancel is not None:
            job.budget.check()
        result = supervise(task, job, memory) if supervised else task(job)
    except InputError as error:
        for source, kinds in reads:
            if error.file == source.name:
                raise explain_wrong_kind(error, source, *kinds) from None
        raise
    except Exception as error:
        if (limit := as_limit(error)) is None:
            raise
        result = kind(status=Status.UNKNOWN, explanation=str(limit))
    return replace(result, seconds=job.budget.elapsed())


def job_for(options: Options) -> Job:
    """The options, validated, as a job on this machine."""
    _validate(options)
    return Job(
        LocalPool,
        Budget(options.get("timeout"), cancel=options.get("cancel")),
        seed=options.get("seed", 0),
        jobs=options.get("jobs") or usable_cores(),
        check=options.get("check", True),
        progress=options.get("progress") or Job.progress,
    )


def _with_warnings(task: Callable[[Job], R], sources: list[Source], job: Job) -> R:
    result = task(job)
    return replace(result, warnings=(*(text for source in sources for text in source.warnings), *result.warnings))


def _on_cluster(task: Callable[[Job], R], client: Any, jobs: int | None, job: Job) -> R:
    from synth.workers.cluster import on_cluster

    with on_cluster(job, client, jobs) as clustered:
        return task(clustered)


def _validate(options: Options) -> None:
    unknown = options.keys() - Options.__optional_keys__
    if unknown:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    for name, kind in (("timeout", int | float), ("memory", int | float), ("jobs", int)):
        value: Any = options.get(name)
        if value is not None and not (isinstance(value, kind) and 0 < value <= math.inf):
            raise InputError(f"{name} must be a {'whole ' * (kind is int)}number above 0, got {value!r}")
    if (cancel := options.get("cancel")) is not None and not hasattr(cancel, "is_set"):
        raise InputError(f"cancel must be a threading.Event, got {cancel!r}")
    client = options.get("client")
    if client is not None and not isinstance(client, str) and getattr(client, "scheduler", None) is None:
        raise InputError(f"client must be a running Dask client or a scheduler's address, got {client!r}")
