"""What the parts of the solver share during a run."""

from __future__ import annotations

import random
import time
from collections.abc import Callable

from idsolver.base import tuning
from idsolver.base.budget import Budget, Turn
from idsolver.base.errors import LimitReached
from idsolver.base.trace import Rule
from idsolver.base.tuning import Tuning
from idsolver.calculus.options import Options, Statistics
from idsolver.logic.circuit import TRUE


class Context:
    def __init__(self, options: Options, numbers: Tuning) -> None:
        self.options = options
        self.tuning = numbers
        self.statistics = Statistics()
        self.random = random.Random(options.seed)
        self.budget = Budget()
        self.trace: Callable[[Rule, str], None] | None = None
        """Called after each rule with its name and what it acted on."""
        self.names: dict[int, str] = {}
        """For the trace: what the input calls a literal of the circuit."""
        self.progress: Callable[[Statistics], None] | None = None
        self._allowed = -1
        self._report_at = 0.0

    def start(self, budget: Budget) -> None:
        self.budget = budget
        self._allowed = -1 if budget.conflicts is None else self._spent() + budget.conflicts

    def check(self) -> None:
        """Raise `LimitReached` if the budget is overdrawn, and report progress."""
        self.budget.check()
        if self.progress is not None and time.monotonic() >= self._report_at:
            self._report_at = time.monotonic() + tuning.PROGRESS_SECONDS
            self.progress(self.statistics)
        if isinstance(self.budget, Turn) and self.budget.is_over():
            raise LimitReached("the turn is over")
        if 0 <= self._allowed < self._spent():
            raise LimitReached(f"the budget of {self.budget.conflicts} conflicts was used up")

    def shown(self, literals: list[int]) -> str:
        """Circuit literals as the trace shows them. Gates that the input did not number read `g12`."""
        return " ".join([self._name(literal) for literal in literals])

    def _name(self, literal: int) -> str:
        if literal <= TRUE:
            return "true" if literal else "false"
        return self.names.get(literal) or f"{'-' if literal & 1 else ''}g{literal >> 1}"

    def _spent(self) -> int:
        return self.statistics.conflicts + self.statistics.refinements
