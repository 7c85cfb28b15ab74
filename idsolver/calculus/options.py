"""The solver's settings and counters."""

from __future__ import annotations

from dataclasses import dataclass

from idsolver.base.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Options:
    """How the solver searches. Every combination is sound and complete."""

    refinement: bool = True
    """InductiveRefinement and Failed (IR)."""
    expansion: bool = True
    """Assume and Close (E)."""
    learning: bool = True
    """Decide, Conflict, Analyze and Learn. Without them the solver only refines, as CEGIS does."""
    seed: int = 0

    def __post_init__(self) -> None:
        if not (self.learning or self.refinement):
            raise InputError("the solver needs learning or refinement")


@dataclass(kw_only=True)
class Statistics:
    """How often each rule has fired."""

    propagations: int = 0
    decisions: int = 0
    conflicts: int = 0
    refinements: int = 0
    cases: int = 0
    restarts: int = 0
