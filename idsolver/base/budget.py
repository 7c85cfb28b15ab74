"""How much work a call may do."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Protocol

from idsolver.base.errors import LimitReached

CANCELLED = "the call was cancelled"


class Flag(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Budget:
    """A time limit, counted from the budget's creation, and a limit on the conflicts of one `solve` call.

    A refinement counts as a conflict. Limits on conflicts and on effort are repeatable; time limits are not.
    Another thread can end the work at any time, by setting `cancel`.
    """

    def __init__(
        self, seconds: float | None = None, conflicts: int | None = None, *, cancel: Flag | None = None
    ) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self.conflicts = conflicts
        self.spent = 0
        """The effort of this process so far, in the units of `tuning`."""
        self.allowance = math.inf
        self.when_overdrawn: Callable[[], None] = _stop
        """Called by `check` once `spent` has passed `allowance`. If it returns, the work goes on."""
        self._cancel = cancel
        self._whole: Budget | None = None
        self._start = time.monotonic()
        self._deadline = self._start + self.seconds

    def elapsed(self) -> float:
        """The seconds since the whole work began."""
        return time.monotonic() - self._start

    def remaining(self) -> float:
        """The seconds that are left."""
        return self._deadline - time.monotonic()

    def spend(self, effort: int) -> None:
        budget: Budget | None = self
        while budget is not None:
            budget.spent += effort
            budget = budget._whole

    def check(self, effort: int = 0) -> None:
        """Count this effort, and raise `LimitReached` if the time or an allowance is used up."""
        if effort:
            self.spend(effort)
        if time.monotonic() >= self._deadline:
            raise LimitReached(f"the time limit of {self.seconds:g} s was reached; --timeout raises it")
        if self._cancel is not None and self._cancel.is_set():
            raise LimitReached(CANCELLED)
        budget: Budget | None = self
        while budget is not None:
            if budget.spent > budget.allowance:
                budget.when_overdrawn()
            budget = budget._whole

    def within(self, seconds: float | None = None, conflicts: int | None = None, effort: float = math.inf) -> Budget:
        """A budget for a part of the work, which ends no later than this one."""
        part = Budget(seconds, conflicts, cancel=self._cancel)
        part._start, part._whole, part.allowance = self._start, self, effort
        if part._deadline >= self._deadline:
            part.seconds, part._deadline = self.seconds, self._deadline
        return part

    # Monotonic clocks differ between machines, so a copy carries the time left instead.
    # It has no `cancel`: the work of another process is cancelled by ending that process.
    def __getstate__(self) -> tuple[float, int | None, float, float]:
        return self.seconds, self.conflicts, self.elapsed(), self.remaining()

    def __setstate__(self, state: tuple[float, int | None, float, float]) -> None:
        seconds, conflicts, elapsed, remaining = state
        Budget.__init__(self, seconds, conflicts)
        self._start = time.monotonic() - elapsed
        self._deadline = time.monotonic() + remaining


def _stop() -> None:
    raise LimitReached("the effort that this step may take was used up")


class Turn(Budget):
    """A part of a budget that ends between two steps of the solver, so that pausing does not change the search."""

    def __init__(self, whole: Budget, effort: float) -> None:
        vars(self).update(vars(whole.within(conflicts=whole.conflicts)))
        self._effort = effort

    def is_over(self) -> bool:
        return self.spent >= self._effort
