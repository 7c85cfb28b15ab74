"""Input files as people bring them: the one place that unzips and decodes text."""

from __future__ import annotations

import bisect
import codecs
import contextlib
import io
import math
import os
import re
from collections.abc import Iterator
from functools import cached_property
from typing import IO

from idsolver.base.errors import InputError
from idsolver.base.reads import note_read
from idsolver.base.text import printable

MAX_BYTES = 512 * 2**20
# A larger gzip file is measured before it is kept, so that refusing one takes little memory.
_UNMEASURED_BYTES = 64 * 2**20
_CHUNK = 2**20
_GZIP = b"\x1f\x8b"
_EXCERPT_WIDTH = 100
# Latin-1 takes the five bytes that Windows-1252 lacks, so that some encoding always fits.
_NARROW = ["cp1252", "latin_1"]
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be", "utf_8"]
_LOOKALIKES = {
    **dict.fromkeys("\u2018\u2019\u201a\u2032", ("quote", "'")),
    **dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb", ("quote", '"')),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", ("minus", "-")),
    **dict.fromkeys("\u00a0\u2009\u202f\u3000", ("space", " ")),
}


class Source:
    """A named input. `data` is its bytes, unzipped; `text` is those decoded, every line ending in LF.

    Both wait for their first use, so that the limits of a run cover them.
    """

    def __init__(self, content: str | bytes, name: str = "<text>", path: str | None = None) -> None:
        self.name = name
        self.path = path
        self.warnings: list[str] = []
        """What its readers had to guess or found odd."""
        self._content = content.encode(errors="replace") if isinstance(content, str) else content

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Source:
        name = os.fspath(path)
        try:
            with open(name, "rb") as stream:
                _require_small(os.fstat(stream.fileno()).st_size, name)
                note_read(name)
                return cls.of_stream(stream, name, name)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise _unreadable(error, name) from None

    @classmethod
    def of_stream(cls, stream: IO[bytes], name: str, path: str | None = None) -> Source:
        content = io.BytesIO()
        try:
            while chunk := stream.read(_CHUNK):
                _require_small(content.tell() + content.write(chunk), name)
        except OSError as error:
            raise _unreadable(error, name) from None
        return cls(content.getvalue(), name, path)

    @cached_property
    def data(self) -> bytes:
        if not self._content.startswith(_GZIP):
            return self._content
        kept, size = [], 0
        for chunk in self._unzipped():
            size += len(chunk)
            if size <= _UNMEASURED_BYTES:
                kept.append(chunk)
        return b"".join(kept if size <= _UNMEASURED_BYTES else self._unzipped())

    def digest(self) -> str:
        """The SHA-256 of `data`, which takes little memory however much that is."""
        import hashlib

        digest = hashlib.sha256()
        for chunk in self._unzipped() if self._content.startswith(_GZIP) else [self._content]:
            digest.update(chunk)
        return digest.hexdigest()

    def head(self) -> Source:
        """The first megabyte, which is quick to get however long the rest is."""
        return self._head

    @cached_property
    def _head(self) -> Source:
        data = next(self._unzipped(), b"") if self._content.startswith(_GZIP) else self._content[:_CHUNK]
        return Source(data, self.name)

    def _unzipped(self) -> Iterator[bytes]:
        import gzip
        import zlib

        try:
            with gzip.GzipFile(fileobj=io.BytesIO(self._content)) as stream:
                while chunk := stream.read(_CHUNK):
                    _require_small(stream.tell(), self.name)
                    yield chunk
        except EOFError:
            raise InputError("the gzip file is truncated", self.name) from None
        except (OSError, zlib.error) as error:
            raise InputError(f"the gzip file is damaged: {error}", self.name) from None

    @cached_property
    def _decoded(self) -> str:
        return self._decoding[0]

    @cached_property
    def _decoding(self) -> tuple[str, str]:
        """The text with its own line ends, and its encoding."""
        # Left to itself, charset-normalizer reads a short file with the name Δt as Windows-1252, and one in ten with
        # comments in Shift JIS as UTF-16. So it gets no valid UTF-8, and UTF-16 only with the zero bytes of ASCII.
        data = self.data.removeprefix(codecs.BOM_UTF8)
        is_wide = b"\0" in data
        if not is_wide:
            with contextlib.suppress(UnicodeDecodeError):
                return data.decode(), "utf_8"
        from charset_normalizer import from_bytes

        encodings = _WIDE * is_wide + _NARROW
        guess = from_bytes(data, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False).best()
        assert guess is not None
        if guess.encoding in _NARROW:
            self.warnings.append(f"{self.name}: this is not UTF-8, and was read as Windows-1252")
        return str(guess), guess.encoding

    @cached_property
    def text(self) -> str:
        return self._decoded.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def newline(self) -> str:
        """The line end that most of the input's lines have."""
        both = self._decoded.count("\r\n")
        counts = {"\n": self._decoded.count("\n") - both, "\r\n": both, "\r": self._decoded.count("\r") - both}
        return max(counts, key=counts.__getitem__)

    def rewritten(self, text: str) -> bytes:
        """An edited `text` as this input is saved: in its encoding, and with its own end on each line that stays."""
        import difflib

        saved, encoding = self._decoding
        if encoding in ("utf_16", "utf_32"):
            encoding += "_le" if self.data.startswith(codecs.BOM_UTF16_LE) else "_be"
        mark = "\ufeff".encode(encoding, "ignore")
        old, new, ends = (re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", each) for each in (self.text, text, saved))
        lines = [line.replace("\n", self.newline) for line in new]
        for first, at, count in difflib.SequenceMatcher(None, old, new).get_matching_blocks():
            lines[at : at + count] = ends[first : first + count]
        try:
            return mark * self.data.startswith(mark) + "".join(lines).encode(encoding)
        except UnicodeEncodeError as error:
            cause = f"its encoding cannot hold the {error.object[error.start]!r} of the edit: save it as UTF-8"
            raise InputError(cause, self.name) from None

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column, both from 1, of an offset into `text`."""
        line = bisect.bisect(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def error(self, offset: int, cause: str) -> InputError:
        """An error at an offset into `text`, shown with its line and a caret."""
        offset = max(0, min(offset, len(self.text)))
        # One place in a huge file is not worth an index of its lines.
        line, column = self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset)
        start = max(offset - column + 1, offset - _EXCERPT_WIDTH // 2)
        shown = self.text[start : start + _EXCERPT_WIDTH].partition("\n")[0].replace("\t", " ")
        before = shown[: offset - start]
        word = shown[offset - start :].partition(" ")[0]
        odd = next((char for char in word if char in _LOOKALIKES), None)
        if odd is not None:
            kind, plain = _LOOKALIKES[odd]
            cause += f" (U+{ord(odd):04X} is a typographic {kind}: type {plain!r} instead)"
        excerpt = f"  {printable(shown)}\n  {' ' * len(printable(before))}^" if shown.strip() else ""
        return InputError(cause, self.name, line, column, excerpt)


def _require_small(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the input is larger than the limit of {MAX_BYTES // 2**20} MB, unzipped", name)


def _unreadable(error: Exception, name: str) -> InputError:
    return InputError(f"cannot read the file: {getattr(error, 'strerror', error)}", name)
