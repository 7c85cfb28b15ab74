"""A solver for ∀∃ Boolean formulas by Incremental Determinization, and the circuits that it answers with."""

from __future__ import annotations

from typing import TYPE_CHECKING

from idsolver.lazy import lazy_names

if TYPE_CHECKING:
    from idsolver.budget import Budget
    from idsolver.certificate import check_functions, check_refutation
    from idsolver.errors import InputError, LimitReached
    from idsolver.formula import Formula
    from idsolver.netlist import Netlist
    from idsolver.options import Options, Statistics
    from idsolver.solver import Solver

__all__ = [
    "Budget",
    "Formula",
    "InputError",
    "LimitReached",
    "Netlist",
    "Options",
    "Solver",
    "Statistics",
    "check_functions",
    "check_refutation",
]

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "idsolver.budget": ("Budget",),
            "idsolver.certificate": ("check_functions", "check_refutation"),
            "idsolver.errors": ("InputError", "LimitReached"),
            "idsolver.formula": ("Formula",),
            "idsolver.netlist": ("Netlist",),
            "idsolver.options": ("Options", "Statistics"),
            "idsolver.solver": ("Solver",),
        },
    )
