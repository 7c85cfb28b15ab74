"""Places in a design's text, and the changes to it that fill a hole."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from idsolver.base.errors import InputError
from idsolver.base.source import Source


class Place(NamedTuple):
    """A range of `source.text`. For text that a macro gives, it is the macro's use, and `is_written` is false."""

    file: str
    line: int | None = None
    column: int = 0
    source: Source | None = None
    start: int = 0
    end: int = 0
    is_written: bool = True

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end] if self.source else ""

    def error(self, cause: str) -> InputError:
        return self.source.error(self.start, cause) if self.source else InputError(cause, self.file, self.line)


class Edit(NamedTuple):
    start: int
    end: int
    text: str = ""


@dataclass(frozen=True)
class Site:
    """Filling the hole makes the `edits`, and puts its value or body between `before` and `after` in the `gap`."""

    source: Source
    gap: Edit
    edits: tuple[Edit, ...] = ()
    before: str = ""
    after: str = ""
    loops: tuple[str, ...] = ()
    """The variables of the generate loops around it, the outermost first."""
    is_plain: bool = True
    """For a black box: whether an index into a port picks one bit."""
