"""What an encoder needs from its caller: limits, settings, a place for progress, and workers to race."""

from __future__ import annotations

import contextlib
import copy
import functools
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any, Final, Generic, Literal, Protocol, TypeAlias, TypeVar

from encoders import tuning
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError, LimitReached, WorkerError

T = TypeVar("T")
Task: TypeAlias = Callable[["Job"], T | None]
Engine: TypeAlias = Literal["auto", "qbf", "bdd"]
IDSOLVER: Final = "qbf"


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

    def race(
        self, lead: Task[T] | None, helpers: Iterable[tuple[str, Task[T]]], turn: int = 0, share: float = 1.0
    ) -> tuple[str, T]:
        """The first result other than None, and the name of the method that found it: `IDSOLVER` for the lead.

        The lead runs in this process, alone until it has spent the effort `turn`. Only then are `helpers` looked
        at, and each gets a process. If cores are too few, the lead keeps to that `share` of one from then on.
        A helper that reaches a limit or dies only drops out: that is raised if nothing else answers.
        """
        with contextlib.ExitStack() as stack:
            race = _Race(self, helpers, share, stack)
            race.budget.allowance = turn
            try:
                result = lead(replace(self, budget=race.budget)) if lead else None
            except _Overtaken as overtaken:
                if overtaken.args[0] is not race:
                    raise
                result = None
            return race.finish() if result is None else (IDSOLVER, result)

    def each(self, tasks: Sequence[Task[T]]) -> list[T | None]:
        """All results. The first task runs in this process, and each of the others in its own, on this machine."""
        if len(tasks) == 1:
            return [tasks[0](self)]
        with self.pool() as pool:
            for key, task in enumerate(tasks[1:], 1):
                pool.submit(key, task, replace(self, budget=copy.copy(self.budget), jobs=1))
            results = {0: tasks[0](replace(self, jobs=1))} | dict(pool.next() for _ in tasks[1:])
        for result in results.values():
            if isinstance(result, BaseException):
                raise result
        return [results[key] for key in range(len(tasks))]


class _Overtaken(Exception):
    """Ends the work of a race's lead once a helper has won. It is no `LimitReached`, which the lead may catch."""


class _Race(Generic[T]):
    def __init__(
        self, job: Job, helpers: Iterable[tuple[str, Task[T]]], share: float, stack: contextlib.ExitStack
    ) -> None:
        self.budget = job.budget.within()
        self.budget.when_overdrawn = self._poll
        self._job, self._helpers, self._share, self._stack = job, helpers, share, stack
        self._running: dict[int, str] = {}
        self._winner: tuple[str, T] | None = None
        self._failure: Exception | None = None
        self._next_turn = self._worked = 0.0

    def finish(self) -> tuple[str, T]:
        self._start()
        while self._winner is None and self._running:
            self._collect()
        if self._winner is None:
            raise self._failure or LimitReached("no method could answer")
        return self._winner

    def _poll(self) -> None:
        """Called now and then from inside the lead's work, once its first turn is over."""
        self.budget.allowance = self.budget.spent + tuning.POLL_EFFORT
        self._start()
        is_crowded = self._job.cluster is None and len(self._running) >= self._job.jobs
        self._next_turn += (time.process_time() - self._worked) / self._share * is_crowded
        while self._running and self._winner is None:
            if self._pool.has_result():
                self._collect()
            elif time.monotonic() < self._next_turn:
                self._job.budget.check()
                time.sleep(tuning.POLL_SECONDS)
            else:
                break
        if self._winner is not None:
            raise _Overtaken(self)
        self._next_turn, self._worked = time.monotonic(), time.process_time()

    def _start(self) -> None:
        job, helpers, self._helpers = self._job, list(self._helpers), ()
        if not helpers:
            return
        if job.cluster is not None and job.jobs < len(helpers):
            # A cluster would queue some, and a task that never ends would keep them waiting.
            helpers = [("", functools.partial(_among, helpers))]
        self._pool = self._stack.enter_context(job.workers())
        # A copy of a budget has no tie to the races of this process.
        theirs = replace(job, budget=copy.copy(job.budget), jobs=max(1, job.jobs // len(helpers)))
        for key, (name, task) in enumerate(helpers):
            self._pool.submit(key, task, theirs)
            self._running[key] = name
        self._next_turn, self._worked = time.monotonic(), time.process_time()

    def _collect(self) -> None:
        key, result = self._pool.next()
        name = self._running.pop(key)
        if isinstance(result, LimitReached | WorkerError):
            self._failure = self._failure if isinstance(self._failure, LimitReached) else result
        elif isinstance(result, BaseException):
            raise result
        elif result is not None:
            self._winner = (name, result) if name else result


def _among(helpers: list[tuple[str, Task[T]]], job: Job) -> Any:
    return job.race(None, helpers)


def require_engine(engine: str, *allowed: str) -> None:
    if engine not in allowed:
        raise InputError(f"engine must be one of {', '.join(allowed)}, got {engine!r}")
