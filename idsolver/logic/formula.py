"""∀∃ formulas in conjunctive normal form."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Formula:
    """∀ universals ∃ existentials. clauses, in DIMACS literals. `comments` and `names` are for a reader."""

    universals: list[int]
    existentials: list[int]
    clauses: list[list[int]]
    names: dict[int, str] = field(default_factory=dict)
    comments: tuple[str, ...] = ()
    outer: list[int] = field(default_factory=list)
    """Existentials that come before the universals. If there are any, the formula is ∃∀∃."""
