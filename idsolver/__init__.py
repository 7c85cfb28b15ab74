"""A solver for ∀∃ Boolean formulas by Incremental Determinization, and the circuits that it answers with."""

from __future__ import annotations

from typing import TYPE_CHECKING

from idsolver.lazy import lazy_names

if TYPE_CHECKING:
    from idsolver.budget import Budget
    from idsolver.certificate import check_functions, check_refutation
    from idsolver.circuit import FALSE, TRUE, Circuit
    from idsolver.errors import InputError, LimitReached
    from idsolver.formula import Formula
    from idsolver.netlist import Netlist
    from idsolver.options import Options, Statistics
    from idsolver.query import Query
    from idsolver.solver import Solver

__all__ = [
    "FALSE",
    "TRUE",
    "Budget",
    "Circuit",
    "Formula",
    "InputError",
    "LimitReached",
    "Netlist",
    "Options",
    "Query",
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
            "idsolver.circuit": ("FALSE", "TRUE", "Circuit"),
            "idsolver.errors": ("InputError", "LimitReached"),
            "idsolver.formula": ("Formula",),
            "idsolver.netlist": ("Netlist",),
            "idsolver.options": ("Options", "Statistics"),
            "idsolver.query": ("Query",),
            "idsolver.solver": ("Solver",),
        },
    )
