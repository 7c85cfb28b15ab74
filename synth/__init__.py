"""Synthesis of programs, controllers and circuits through ∀∃ Boolean formulas.

One function per problem. Each takes the same `Options` and returns a `Result` that was checked.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from idsolver.base.lazy import lazy_names

if TYPE_CHECKING:
    from idsolver.base.errors import CheckFailed, InputError, MissingExtra, SynthError, WorkerError
    from idsolver.logic.netlist import Netlist
    from synth.exchange import to_aiger, to_pyeda
    from synth.formats import read, write
    from synth.problems.aiger import GameResult, aiger
    from synth.problems.batch import batch
    from synth.problems.check import CheckResult, check
    from synth.problems.functional import FunctionalResult, functional
    from synth.problems.ltl import LtlResult, ltl, ltl_formula
    from synth.problems.qbf import QbfResult, qbf
    from synth.problems.repair import RepairResult, repair
    from synth.problems.sketch import SketchResult, sketch
    from synth.problems.verilog import VerilogResult, verilog
    from synth.result import Result, Status
    from synth.run import Options
    from synth.summary import BatchEntry

__version__ = "0.2.0"
__all__ = [
    "BatchEntry",
    "CheckFailed",
    "CheckResult",
    "FunctionalResult",
    "GameResult",
    "InputError",
    "LtlResult",
    "MissingExtra",
    "Netlist",
    "Options",
    "QbfResult",
    "RepairResult",
    "Result",
    "SketchResult",
    "Status",
    "SynthError",
    "VerilogResult",
    "WorkerError",
    "aiger",
    "batch",
    "check",
    "functional",
    "ltl",
    "ltl_formula",
    "qbf",
    "read",
    "repair",
    "sketch",
    "to_aiger",
    "to_pyeda",
    "verilog",
    "write",
]

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "idsolver.base.errors": ("CheckFailed", "InputError", "MissingExtra", "SynthError", "WorkerError"),
            "idsolver.logic.netlist": ("Netlist",),
            "synth.exchange": ("to_aiger", "to_pyeda"),
            "synth.formats": ("read", "write"),
            "synth.problems.aiger": ("aiger", "GameResult"),
            "synth.problems.batch": ("batch",),
            "synth.problems.check": ("check", "CheckResult"),
            "synth.problems.functional": ("functional", "FunctionalResult"),
            "synth.problems.ltl": ("ltl", "ltl_formula", "LtlResult"),
            "synth.problems.qbf": ("qbf", "QbfResult"),
            "synth.problems.repair": ("repair", "RepairResult"),
            "synth.problems.sketch": ("sketch", "SketchResult"),
            "synth.problems.verilog": ("verilog", "VerilogResult"),
            "synth.result": ("Result", "Status"),
            "synth.run": ("Options",),
            "synth.summary": ("BatchEntry",),
        },
    )
