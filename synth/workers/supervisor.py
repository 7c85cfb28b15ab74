"""Limits that hold in every phase: the task runs in a child, and the parent ends it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TypeVar, cast

from encoders.job import Job
from idsolver.errors import LimitReached
from synth.workers.child import Child, ready

T = TypeVar("T")
_POLL_SECONDS = 0.05


def supervise(task: Callable[[Job], T], job: Job, megabytes: int | None) -> T:
    """`task(job)`, or `LimitReached` as soon as the job's time or the memory is used up."""
    child = Child(task, job)
    try:
        while not (ready([child], min(job.budget.remaining(), _POLL_SECONDS)) and child.receive()):
            job.budget.check()
            if megabytes is not None and _resident_bytes(child.pid) > megabytes * 2**20:
                raise LimitReached(f"the memory limit of {megabytes} MB was reached; --memory raises it")
    finally:
        child.stop()
    if isinstance(child.result, BaseException):
        raise child.result
    return cast(T, child.result)


def _resident_bytes(pid: int) -> int:
    """The memory of a process and its descendants. Pages that they share count for each."""
    import psutil

    total = 0
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
    return total
