"""A design's text with some edits made."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from encoders.verilog.read.elaboration import Elaborated, Reading
from encoders.verilog.read.lowering import lower
from encoders.verilog.read.model import Flaw, Model
from encoders.verilog.read.places import Edit, Place
from encoders.verilog.repair import tuning
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError, LimitReached
from idsolver.base.source import Source

COMMENT = r"//[^\n]*|/\*.*?\*/"


class Change(NamedTuple):
    """What counts as one edit. It may touch the text in several places."""

    kind: str
    cost: int
    """1 for another token, 2 for a guard or a statement, and more for more."""
    place: Place
    edits: tuple[Edit, ...]
    cause: str = ""
    """What the reader would refuse without it."""
    is_open: bool = False
    """Whether its text has a stand-in, which a later change may replace without counting as another."""


def edited(text: str, edits: Iterable[Edit]) -> str:
    """Insertions at one offset keep their order. An edit inside another is left out."""
    pieces, done = [], 0
    for start, end, new in sorted(edits, key=lambda edit: edit[:2]):
        if start >= done:
            pieces += [text[done:start], new]
            done = end
    return "".join([*pieces, text[done:]])


def indentation(text: str, offset: int) -> str | None:
    """What comes before the offset on its line, if that is blank."""
    before = text[text.rfind("\n", 0, offset) + 1 : offset]
    return None if before.strip() else before


def added_after(place: Place, item: str) -> Edit:
    """The item gets a line of its own if the text at the place has that."""
    assert place.source is not None
    text = place.source.text
    indent, rest = indentation(text, place.start), re.compile(r"[ \t]*(//[^\n]*)?(?=\n)").match(text, place.end)
    if indent is None or rest is None:
        return Edit(place.end, place.end, f" {item}")
    return Edit(rest.end(), rest.end(), f"\n{indent}{item}")


def added_before(place: Place, item: str) -> Edit:
    assert place.source is not None
    indent = indentation(place.source.text, place.start)
    return Edit(place.start, place.start, f"{item} " if indent is None else f"{item}\n{indent}")


def removed(place: Place) -> Edit:
    """With its line, if nothing else is on that."""
    assert place.source is not None
    text = place.source.text
    indent, rest = indentation(text, place.start), re.compile(r"[ \t]*(\n)?").match(text, place.end)
    assert rest is not None
    if indent is not None and rest[1]:
        return Edit(place.start - len(indent), rest.end())
    return Edit(place.start, place.end if rest[1] else rest.end())


def in_block(place: Place, before: str = "", after: str = "") -> tuple[Edit, Edit]:
    """A lone statement becomes a block, with more statements before or after it."""
    return Edit(place.start, place.start, f"begin {before}"), Edit(place.end, place.end, f"{after} end")


class Draft:
    """Only `source` is edited. The libraries of the reading are not."""

    def __init__(
        self,
        source: Source,
        reading: Reading,
        budget: Budget,
        parent: Draft | None = None,
        changes: Sequence[Change] = (),
    ) -> None:
        self.source, self.reading, self.budget, self.parent, self.changes = source, reading, budget, parent, changes
        """The `changes` are those to the parent's text."""
        self._effort: float = parent._effort if parent else math.inf

    def with_changes(self, changes: Sequence[Change]) -> Draft:
        text = edited(self.source.text, (edit for change in changes for edit in change.edits))
        return Draft(Source(text, self.source.name, self.source.path), self.reading, self.budget, self, changes)

    def elaborated(self, unknown_start: bool) -> Elaborated:
        return Elaborated([self.source], replace(self.reading, unknown_start=unknown_start), self.budget)

    @cached_property
    def text(self) -> Elaborated:
        return self.elaborated(self.reading.unknown_start)

    @cached_property
    def model(self) -> Model:
        """An edit may keep a loop from ending, so this gets only a few times the effort that the parent's took."""
        text, before = self.text, self.budget.spent
        text.budget = self.budget.within(effort=(self._effort + tuning.READING_EFFORT) * tuning.GROWTH)
        try:
            model = lower(text)
        except LimitReached:
            self.budget.check()
            raise InputError("a loop does not end", self.source.name) from None
        finally:
            text.budget = self.budget
        self._effort = self.budget.spent - before
        return model

    @property
    def flaws(self) -> list[Flaw]:
        """A signal without a driver is simply z, and does harm only where a requirement says so."""
        return [flaw for flaw in self.model.flaws if flaw.kind != "undriven"]

    @cached_property
    def count(self) -> int:
        """Of the edits since the user's own text."""
        return self.parent.count + sum(not self.parent.is_open(x.place) for x in self.changes) if self.parent else 0

    @cached_property
    def cost(self) -> int:
        return self.parent.cost + sum(change.cost for change in self.changes) if self.parent else 0

    def is_open(self, place: Place) -> bool:
        """Whether the place is in a stand-in that the last changes have added."""
        _, edit = self.before(place.start)
        return any(change.is_open and edit in change.edits for change in self.changes)

    def before(self, offset: int) -> tuple[int, Edit | None]:
        """Where an offset lies in the parent's text, and the edit whose text it is in."""
        for edit in sorted((edit for change in self.changes for edit in change.edits), key=lambda edit: edit[:2]):
            if offset < edit.start:
                break
            if offset < edit.start + len(edit.text):
                return edit.start, edit
            offset += edit.end - edit.start - len(edit.text)
        return offset, None

    def line_of(self, offset: int) -> int:
        """In the user's own text."""
        return self.parent.line_of(self.before(offset)[0]) if self.parent else self.source.position(offset)[0]
