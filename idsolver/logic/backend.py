"""The SAT solvers of python-sat, in DIMACS literals. No other module imports it.

We call its extension module, `pysolvers`, directly. The classes in `pysat.solvers` install a SIGINT
handler around each call, which a library must not do, and importing them triples our start-up.
"""

from __future__ import annotations

from typing import Any, Final

import pysolvers

from idsolver.base import tuning
from idsolver.base.budget import Budget

MINISAT: Final = "minisat22"
GLUCOSE: Final = "glucose421"
CADICAL: Final = "cadical195"


class Backend:
    """One incremental SAT solver."""

    def __init__(self, name: str = MINISAT) -> None:
        self._name = name
        self._add: Any = getattr(pysolvers, f"{name}_add_cl")
        self._limit: Any = getattr(pysolvers, f"{name}_cbudget")
        self._solve: Any = getattr(pysolvers, f"{name}_solve_lim")
        self._delete: Any = getattr(pysolvers, f"{name}_del")
        self._handle: Any = getattr(pysolvers, f"{name}_new")()
        self._statistics: Any = getattr(pysolvers, f"{name}_acc_stats")
        self._propagations = self._handled = 0

    def __del__(self) -> None:
        if self._name == CADICAL:
            self._delete(self._handle, None)
        else:
            self._delete(self._handle)

    def add(self, clause: list[int]) -> None:
        self._handled += tuning.CLAUSE_EFFORT
        self._add(self._handle, clause)

    def solve(self, assumptions: list[int], budget: Budget, conflicts: int = -1) -> bool | None:
        """Whether the clauses and assumptions are satisfiable; None if that takes over `conflicts` conflicts."""
        size = tuning.FIRST_SLICE
        while conflicts != 0:
            budget.check()
            if conflicts > 0:
                size = min(size, conflicts)
                conflicts -= size
            self._limit(self._handle, size)
            if self._name == CADICAL:
                status: int = self._solve(self._handle, assumptions, 0)
            else:
                found = self._solve(self._handle, assumptions, 0, 0)
                status = 0 if found is None else 1 if found else -1
            propagations: int = self._statistics(self._handle)["propagations"]
            budget.spend(propagations - self._propagations + self._handled + tuning.CALL_EFFORT + len(assumptions))
            self._propagations, self._handled = propagations, 0
            if status:
                return status > 0
            size = min(2 * size, tuning.LONGEST_SLICE)
        return None

    def model(self) -> list[int]:
        """The literal of variable `v` at index `v - 1`. Variables that no clause holds may be missing."""
        return getattr(pysolvers, f"{self._name}_model")(self._handle) or []

    def core(self, assumptions: list[int]) -> list[int]:
        """Those of the last call's assumptions that made it unsatisfiable."""
        core = getattr(pysolvers, f"{self._name}_core")
        return (core(self._handle, assumptions) if self._name == CADICAL else core(self._handle)) or []

    def prefer(self, literals: list[int]) -> None:
        """Have the search try these values first."""
        getattr(pysolvers, f"{self._name}_setphases")(self._handle, literals)

    def effort(self) -> int:
        """The propagations so far: a measure of work that, unlike time, is the same in every run."""
        return self._propagations
