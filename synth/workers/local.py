"""A pool of child processes on this machine."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from encoders.job import Job
from idsolver.base.budget import Budget
from synth import tuning
from synth.workers.child import Child, ready


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    """Runs each task in a process of its own. A fork shares the problem without copying it."""

    def __init__(self, budget: Budget | None = None) -> None:
        """With a budget, waiting for a result ends when that does."""
        self._budget = budget
        self._keys: dict[Child, int] = {}
        self._results: dict[int, Any] = {}

    def __enter__(self) -> LocalPool:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._keys:
            child.stop()

    def share(self, value: object) -> object:
        return value

    def submit(self, key: int, task: Callable[..., Any], job: Job, *shared: object) -> None:
        self._keys[Child(functools.partial(task, *shared), replace(job, cluster=None))] = key

    def cancel(self, key: int) -> None:
        self._results.pop(key, None)
        for child in [child for child, own in self._keys.items() if own == key]:
            child.stop()
            del self._keys[child]

    def has_result(self) -> bool:
        while not self._results and self._receive(0):
            pass
        return bool(self._results)

    def next(self) -> tuple[int, Any]:
        while not self._results:
            if self._budget is not None:
                self._budget.check()
            self._receive(None if self._budget is None else tuning.WATCH_SECONDS)
        return self._results.popitem()

    def _receive(self, seconds: float | None) -> bool:
        """Take one message, if one comes in time."""
        for child in ready(list(self._keys), seconds)[:1]:
            if child.receive():
                self._results[self._keys.pop(child)] = child.result
            return True
        return False
