"""A synthesis problem: signals, and a formula kept in TLSF's sections."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from encoders.ltl.read.formula import Formulas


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
    line: int
    text: str


@dataclass(frozen=True)
class Specification:
    formulas: Formulas
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    entries: tuple[Entry, ...]
    moore: bool = False
    strict: bool = False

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
