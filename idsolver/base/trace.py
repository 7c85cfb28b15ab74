"""What a trace of the solver reports."""

import enum
from typing import NamedTuple


class Rule(enum.StrEnum):
    """The paper's rules. Each equals its name there."""

    PROPAGATE = "Propagate"
    DECIDE = "Decide"
    SAT = "Sat"
    CONFLICT = "Conflict"
    ANALYZE = "Analyze"
    LEARN = "Learn"
    UNSAT = "Unsat"
    BACKTRACK = "Backtrack"
    INDUCTIVE_REFINEMENT = "InductiveRefinement"
    FAILED = "Failed"
    ASSUME = "Assume"
    CLOSE = "Close"


class Event(NamedTuple):
    """A rule that fired, and what it acted on."""

    rule: Rule
    detail: str
