"""A synthesis problem: signals, and a formula kept in TLSF's sections."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum

from encoders.temporal.formula import Formulas
from idsolver.logic.buses import Variable


class Section(Enum):
    INITIALLY = "INITIALLY"
    PRESET = "PRESET"
    REQUIRE = "REQUIRE"
    ASSERT = "ASSERT"
    ASSUME = "ASSUME"
    GUARANTEE = "GUARANTEE"

    @property
    def binds_controller(self) -> bool:
        return self in (Section.PRESET, Section.ASSERT, Section.GUARANTEE)


@dataclass(frozen=True)
class Entry:
    """One conjunct of a section, with the place where the user wrote it."""

    section: Section
    formula: int
    line: int = 0
    text: str = ""
    is_range: bool = False
    """An integer's range stays in force when an explanation leaves guarantees out."""


@dataclass(frozen=True)
class Specification:
    formulas: Formulas
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    entries: tuple[Entry, ...]
    moore: bool = False
    strict: bool = False
    finite: bool = False
    warnings: tuple[str, ...] = ()
    variables: tuple[Variable, ...] = ()
    """The integers and enums, whose bits are among the inputs and outputs."""

    @property
    def semantics(self) -> str:
        """In TLSF's words."""
        return ("Moore" if self.moore else "Mealy") + ",Strict" * self.strict + ",Finite" * self.finite

    @property
    def assumptions(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.section.binds_controller]

    @property
    def guarantees(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.section.binds_controller and not entry.is_range]

    def guaranteeing(self, guarantees: Iterable[Entry]) -> Specification:
        """With all assumptions and ranges, and these guarantees only."""
        kept = (entry for entry in self.entries if entry.is_range or not entry.section.binds_controller)
        return replace(self, entries=(*kept, *guarantees))

    def restated(self, formula: int) -> Specification:
        """The same signals under one formula on infinite words."""
        return Specification(self.formulas, self.inputs, self.outputs, (Entry(Section.GUARANTEE, formula),), self.moore)

    def together(self, entries: Iterable[Entry]) -> int:
        """The formula that says that all these entries hold."""
        t, each_step = self.formulas, (Section.REQUIRE, Section.ASSERT)
        return t.all(t.always(entry.formula) if entry.section in each_step else entry.formula for entry in entries)

    def formula(self) -> int:
        """What the sections mean together."""
        t = self.formulas
        initially, preset, require, assert_, assume, guarantee = (
            t.all(entry.formula for entry in self.entries if entry.section is section) for section in Section
        )
        if self.strict:
            preset = t.and_(preset, t.weak_until(assert_, require ^ 1))
        else:
            guarantee = t.and_(t.always(assert_), guarantee)
        assumed = t.and_(t.always(require), assume)
        return t.implies(initially, t.and_(preset, t.implies(assumed, guarantee)))
