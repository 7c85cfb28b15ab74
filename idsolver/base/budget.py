"""How much work a call may do."""

from __future__ import annotations

import math
import time

from idsolver.base.errors import LimitReached


class Budget:
    """A time limit, counted from the budget's creation, and a limit on the conflicts of one `solve` call.

    A refinement counts as a conflict. Conflict limits are repeatable; time limits are not.
    """

    def __init__(self, seconds: float | None = None, conflicts: int | None = None) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self.conflicts = conflicts
        self._start = time.monotonic()
        self._deadline = self._start + self.seconds

    def elapsed(self) -> float:
        """The seconds since the whole work began."""
        return time.monotonic() - self._start

    def remaining(self) -> float:
        """The seconds that are left."""
        return self._deadline - time.monotonic()

    def check(self) -> None:
        """Raise `LimitReached` if the time is up."""
        if time.monotonic() >= self._deadline:
            raise LimitReached(f"the time limit of {self.seconds:g} s was reached; --timeout raises it")

    def within(self, seconds: float | None = None, conflicts: int | None = None) -> Budget:
        """A budget for a part of the work, which ends no later than this one."""
        part = Budget(seconds, conflicts)
        part._start = self._start
        if part._deadline >= self._deadline:
            part.seconds, part._deadline = self.seconds, self._deadline
        return part

    # Monotonic clocks differ between machines, so a copy carries the time left instead.
    def __getstate__(self) -> tuple[float, int | None, float, float]:
        return self.seconds, self.conflicts, self.elapsed(), self.remaining()

    def __setstate__(self, state: tuple[float, int | None, float, float]) -> None:
        self.seconds, self.conflicts, elapsed, remaining = state
        self._start = time.monotonic() - elapsed
        self._deadline = time.monotonic() + remaining


class Turn(Budget):
    """A part of a budget that ends between two steps of the solver, so that pausing does not change the search."""

    def __init__(self, whole: Budget, seconds: float) -> None:
        vars(self).update(vars(whole))
        self.ends = time.monotonic() + seconds
