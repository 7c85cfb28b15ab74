"""What an encoder needs from its caller: limits, settings, a place for progress, and workers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar

from idsolver.budget import Budget
from idsolver.errors import LimitReached, WorkerError

T = TypeVar("T")


class Event(str):
    """A line of progress that is never dropped, however fast such lines come."""


class Pool(Protocol):
    """Tasks that run side by side. Leaving the pool's `with` block stops those that are left."""

    def submit(self, key: int, task: Callable[[Job], Any], job: Job) -> None:
        """Start `task(job)` now. The task and its result must pickle."""

    def next(self) -> tuple[int, Any]:
        """Wait for a task to end, and return its key with its result, or with the exception that it raised."""


def _silent(_: str) -> None:
    pass


@dataclass(frozen=True)
class Job:
    """The setting in which one problem is solved."""

    pool: Callable[[], AbstractContextManager[Pool]]
    budget: Budget = field(default_factory=Budget)
    seed: int = 0
    jobs: int = 1
    """How many cores the work may count on."""
    check: bool = True
    progress: Callable[[str], None] = _silent
    """Takes one line that says what is going on. Cheap enough to call on each round of a loop."""

    def race(self, tasks: Sequence[Callable[[Job], T | None]]) -> tuple[int, T] | None:
        """The index and result of the first task to return something other than None; the rest are stopped.

        All tasks run at once, each in a process, however few cores there are. A task that reaches a limit
        or dies only drops out: that is raised if no other task answers. Races may nest.
        """
        share = replace(self, jobs=max(1, self.jobs // max(1, len(tasks))))
        failure: Exception | None = None
        with self.pool() as pool:
            for index, task in enumerate(tasks):
                pool.submit(index, task, share)
            for _ in tasks:
                index, result = pool.next()
                if isinstance(result, LimitReached | WorkerError):
                    failure = failure if isinstance(failure, LimitReached) else result
                elif isinstance(result, BaseException):
                    raise result
                elif result is not None:
                    return index, result
        if failure is not None:
            raise failure
        return None
