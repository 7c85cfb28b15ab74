"""Limits that hold in every phase: the task runs in a child, and the parent ends it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from encoders.job import Job
from idsolver.base.errors import LimitReached
from synth import tuning
from synth.workers.child import Child, ready

T = TypeVar("T")


def supervise(task: Callable[[Job], T], job: Job, megabytes: int | None) -> T:
    """`task(job)`, or `LimitReached` as soon as the job's time or the memory is used up."""
    child = Child(task, job)
    try:
        while not (ready([child], min(job.budget.remaining(), tuning.WATCH_SECONDS)) and child.receive()):
            job.budget.check()
            if megabytes is not None and _uses_more_than(child.pid, megabytes * 2**20):
                raise LimitReached(f"the memory limit of {megabytes} MB was reached; --memory raises it")
    finally:
        child.stop()
    if isinstance(child.result, BaseException):
        raise child.result
    return cast(T, child.result)


def _uses_more_than(pid: int, limit: int) -> bool:
    """Whether a process and its descendants hold more bytes than that."""
    import psutil

    try:
        root = psutil.Process(pid)
        family = [root, *root.children(recursive=True)]
        if sum(process.memory_info().rss for process in family) <= limit:
            return False
        # Forks share pages, which the quick figure counts once for each. The exact one is slow to get.
        try:
            exact = [process.memory_full_info() for process in family]
        except psutil.AccessDenied:  # macOS gives it to root only
            return True
        return bool(sum(getattr(usage, "pss", usage.rss) for usage in exact) > limit)
    except psutil.Error:  # one of them has just ended
        return False
