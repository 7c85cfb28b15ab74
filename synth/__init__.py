"""Synthesis of programs, controllers and circuits through ∀∃ Boolean formulas.

One function per problem. Each takes the same `Options` and returns a `Result` that was checked.
"""

from __future__ import annotations

import importlib

__version__ = "0.1.0"

# Start-up counts, so a name's module is imported when the name is first used.
_HOMES = {
    "idsolver.errors": ("CheckFailed", "InputError", "MissingExtra", "SynthError", "WorkerError"),
    "idsolver.netlist": ("Netlist",),
    "synth.exchange": ("to_aiger", "to_pyeda"),
    "synth.formats": ("write",),
    "synth.result": ("Result", "Status"),
    "synth.run": ("Options",),
    "synth.problems.aiger": ("aiger", "GameResult"),
    "synth.problems.check": ("check", "CheckResult"),
    "synth.problems.functional": ("functional", "FunctionalResult"),
    "synth.problems.ltl": ("ltl", "ltl_formula", "LtlResult"),
    "synth.problems.qbf": ("qbf", "QbfResult"),
    "synth.problems.repair": ("repair", "RepairResult"),
    "synth.problems.sketch": ("sketch", "SketchResult"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'synth' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOME_OF[name]), name)
