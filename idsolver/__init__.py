"""A solver for ∀∃ Boolean formulas by Incremental Determinization, and the circuits that it answers with."""

from __future__ import annotations

from typing import TYPE_CHECKING

from idsolver.base.lazy import lazy_names

if TYPE_CHECKING:
    from idsolver.base.budget import Budget
    from idsolver.base.errors import InputError, LimitReached
    from idsolver.calculus.options import Options, Statistics
    from idsolver.logic.formula import Formula
    from idsolver.logic.netlist import Netlist
    from idsolver.proof.certificate import check_functions, check_refutation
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
            "idsolver.base.budget": ("Budget",),
            "idsolver.proof.certificate": ("check_functions", "check_refutation"),
            "idsolver.base.errors": ("InputError", "LimitReached"),
            "idsolver.logic.formula": ("Formula",),
            "idsolver.logic.netlist": ("Netlist",),
            "idsolver.calculus.options": ("Options", "Statistics"),
            "idsolver.solver": ("Solver",),
        },
    )
