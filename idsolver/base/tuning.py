"""The constants of the heuristics, in one table. Tests shrink them to make rare steps frequent."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    simplify: bool = True
    """Drop guards and propagate once more before the search."""
    samples: int = 60
    """Universal assignments that are simulated at once. Up to 62 fit a machine word."""
    batch: int = 10**9
    """Propagations whose `unconflicted` checks may wait for one SAT call."""
    restart_interval: int = 30
    """Conflicts per unit of the Luby sequence."""
    learnt_clauses: int = 1000
    """Learnt clauses before the first deletion."""
    conflicts_before_split: int = 1000
    """Conflicts before the first Assume. Later ones come after a quarter as many. Sooner, they disturb learning."""
    effort_per_gate: int = 60
    """What setting up the search, or simplifying, is taken to cost. Refinement gets as much first."""
    refinement_share: int = 2
    """The effort of refinement for each unit that learning gets."""
    lean_delay: int = 1_000_000
    """The effort before lean answers are first tried."""
    lean_share: float = 6.0
    """The effort of lean answers for each unit that all else gets, while their cubes are short."""
    probing_share: float = 0.02
    """The same, while they are not."""
    hard_call: int = 60_000
    """SAT conflicts after which a call moves from the back end that starts fast to the one that lasts."""
