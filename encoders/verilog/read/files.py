"""The texts that slang has read: where its locations are in them, and which parts are no hardware."""

from __future__ import annotations

import bisect
import os
import re
from collections.abc import Iterator
from functools import cached_property

from pyslang import SourceBuffer, SourceLocation, SourceManager

from encoders.verilog.read.places import Place
from idsolver.base.errors import InputError
from idsolver.base.source import Source

_SWITCH = re.compile(
    r"(?://|/\*)\s*(?:synthesis|synopsys|pragma)\s+translate_(?P<translate>on|off)\b"
    r'|//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|`(?P<test>ifdef|ifndef|elsif)\s+(?P<name>\w+)|`(?P<end>else|endif)\b',
    re.DOTALL,
)
# Whether synthesis defines each of these.
_MACROS = {"FORMAL": False, "SYNTHESIS": True}
# The bytes that have no character of their own in `Source.text`.
_UNCOUNTED = re.compile(rb"\A\xef(?=\xbb\xbf)|[\x80-\xbf]|\r(?=\n)")


class _File:
    def __init__(self, source: Source, data: bytes) -> None:
        self.source = source
        self._uncounted = [found.start() for found in _UNCOUNTED.finditer(data)]

    def offset(self, byte: int) -> int:
        return byte - bisect.bisect_left(self._uncounted, byte)

    @cached_property
    def switches(self) -> list[int]:
        """The offsets at which the text stops being hardware, and starts again, in turn."""
        return list(_switches(self.source.text))


def _switches(text: str) -> Iterator[int]:
    # For each open `ifdef: whether synthesis skips this branch, and whether it has taken an earlier one.
    branches: list[tuple[bool, bool]] = []
    is_off = was_hidden = False
    for found in _SWITCH.finditer(text):
        if found["translate"]:
            is_off = found["translate"] == "off"
        elif found["test"] or found["end"]:
            taken = branches.pop()[1] if branches and found["test"] not in ("ifdef", "ifndef") else False
            defined = _MACROS.get(found["name"])
            holds = None if defined is None else defined != (found["test"] == "ifndef")
            if found["end"] != "endif":
                branches.append((taken or holds is False, taken or holds is True))
        if was_hidden != (is_off or any(skipped for skipped, _ in branches)):
            was_hidden = not was_hidden
            yield found.start()


class Files:
    def __init__(self, fallback: str) -> None:
        self.manager = SourceManager()
        self.manager.setDisableProximatePaths(True)
        self._files: dict[int, _File] = {}
        self._nowhere = Place(fallback)

    def add(self, source: Source, path: str, text: str) -> SourceBuffer:
        """`text` is what slang is to read: the source's own, or one in which all has the same place."""
        buffer = self.manager.assignText(path, text)
        self._files[buffer.id.id] = _File(source, text.encode())
        return buffer

    def place(self, start: SourceLocation, end: SourceLocation) -> Place:
        manager = self.manager
        if not start or start == SourceLocation.NoLocation:
            return self._nowhere
        # A node that ends with a macro's use, as `a + `N` does, can still be replaced as a whole.
        is_written = manager.isFileLoc(start) or manager.isFileLoc(end)
        start = manager.getFullyExpandedLoc(start)
        while manager.isMacroLoc(end):
            end = manager.getExpansionRange(end).end
        file = self._file(start)
        first = file.offset(start.offset)
        last = max(first, file.offset(end.offset)) if end.buffer == start.buffer else first
        return Place(file.source.name, *file.source.position(first), file.source, first, last, is_written)

    def place_of(self, error: InputError) -> Place:
        """The place that an error was made from."""
        for source in (file.source for file in self._files.values() if file.source.name == error.file):
            if error.line and error.column:
                start = sum(len(line) + 1 for line in source.text.split("\n")[: error.line - 1]) + error.column - 1
                return Place(source.name, error.line, error.column, source, start, start)
        return Place(error.file or self._nowhere.file, error.line)

    def is_hardware(self, location: SourceLocation) -> bool:
        """Not so for text that synthesis skips: under `ifdef FORMAL`, `ifndef SYNTHESIS` or `translate_off`."""
        while location and location != SourceLocation.NoLocation:
            location = self.manager.getFullyExpandedLoc(location)
            file = self._file(location)
            if bisect.bisect(file.switches, file.offset(location.offset)) % 2:
                return False
            location = self.manager.getIncludedFrom(location.buffer)
        return True

    def refuse_cycle(self, location: SourceLocation) -> None:
        """If this include has come round before. With a guard, a file that includes itself gets there just once."""
        seen = set()
        while location:
            place = self.place(location, location)
            if (key := (os.path.realpath(place.file), place.start)) in seen:
                raise place.error(f"{os.path.basename(place.file)} includes itself")
            seen.add(key)
            location = self.manager.getIncludedFrom(self.manager.getFullyExpandedLoc(location).buffer)

    def _file(self, location: SourceLocation) -> _File:
        key = location.buffer.id
        if key not in self._files:
            path = str(self.manager.getFullPath(location.buffer))
            if self.manager.getIncludedFrom(location.buffer):
                source = Source.read(path)
            else:  # a macro or a parameter that an option gives
                source = Source(self.manager.getSourceText(location.buffer).rstrip("\0"), "<option>")
            self._files[key] = _File(source, source.data)
        return self._files[key]
