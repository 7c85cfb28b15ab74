"""A solver for ∀∃ Boolean formulas by Incremental Determinization, and the circuits that it answers with."""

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
