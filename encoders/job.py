"""What an encoder needs from its caller: limits, settings, a place for progress, and workers."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar

from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached, WorkerError

T = TypeVar("T")


class Pool(Protocol):
    """Tasks that run side by side. Leaving the pool's `with` block stops those that are left."""

    def share(self, value: object) -> object:
        """Send a large value to the workers once. What comes back stands for it in `submit`."""

    def submit(self, key: int, task: Callable[..., Any], job: Job, *shared: object) -> None:
        """Start `task(*shared, job)`. The task and its result must pickle."""

    def cancel(self, key: int) -> None:
        """Stop a task and forget it."""

    def has_result(self) -> bool:
        """Whether `next` would return at once."""

    def next(self) -> tuple[int, Any]:
        """Wait for a task to end, and return its key with its result, or with the exception that it raised."""


def _silent(_: object) -> None:
    pass


@dataclass(frozen=True)
class Job:
    """The setting in which one problem is solved."""

    pool: Callable[[], AbstractContextManager[Pool]]
    """Processes on this machine."""
    budget: Budget = field(default_factory=Budget)
    seed: int = 0
    jobs: int = 1
    """How many cores the work may count on."""
    check: bool = True
    progress: Callable[[Any], None] = _silent
    """Takes a line that says what is going on, and may drop it; or, only if a trace was asked for, an `Event`."""
    cluster: Callable[[], AbstractContextManager[Pool]] | None = None

    def workers(self) -> AbstractContextManager[Pool]:
        """Where the solving is done: the cluster if there is one, else this machine."""
        return (self.cluster or self.pool)()

    def race(self, tasks: Sequence[Callable[[Job], T | None]]) -> tuple[int, T] | None:
        """The index and result of the first task to return something other than None; the rest are stopped.

        All tasks run at once, each in a process, however few cores there are. A task that reaches a limit
        or dies only drops out: that is raised if no other task answers. Races may nest.
        """
        if self.cluster is not None and self.jobs < len(tasks):
            # A cluster would queue some, and a task that never ends would keep them waiting.
            whole = self.race([functools.partial(_race, tasks)])
            return None if whole is None else whole[1]
        share = replace(self, jobs=max(1, self.jobs // max(1, len(tasks))))
        failure: Exception | None = None
        with self.workers() as pool:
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


def _race(tasks: Sequence[Callable[[Job], T | None]], job: Job) -> tuple[int, T] | None:
    return job.race(tasks)
