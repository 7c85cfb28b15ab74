"""Input files as people bring them: the one place that unzips and decodes text."""

from __future__ import annotations

import codecs
import io
import os
from functools import cached_property
from typing import IO

from idsolver.errors import InputError
from idsolver.text import printable

MAX_BYTES = 512 * 2**20
_EXCERPT_WIDTH = 100
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {
    **dict.fromkeys("\u2018\u2019\u201a\u2032", ("quote", "'")),
    **dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb", ("quote", '"')),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", ("minus", "-")),
    **dict.fromkeys("\u00a0\u2009\u202f\u3000", ("space", " ")),
}


class Source:
    """A named input. `data` is its bytes, unzipped; `text` is those decoded, every line ending in LF."""

    def __init__(self, content: str | bytes, name: str = "<text>", path: str | None = None) -> None:
        self.name = name
        self.path = path
        data = content.encode(errors="replace") if isinstance(content, str) else content
        self.data = _unzip(data, name) if data[:2] == b"\x1f\x8b" else data

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Source:
        name = os.fspath(path)
        try:
            with open(name, "rb") as stream:
                return cls(read_limited(stream, name), name, name)
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}", name) from None

    @cached_property
    def _decoded(self) -> str:
        data = self.data
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        if encoding is None and len(data) > 3 and (data[0] == data[2] == 0) != (data[1] == data[3] == 0):
            encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
        if encoding is not None:
            try:
                return data.decode(encoding)
            except UnicodeDecodeError as error:
                raise InputError(f"the {encoding.upper()} text is broken at byte {error.start}", self.name) from None
        return decode(data.removeprefix(codecs.BOM_UTF8))

    @cached_property
    def text(self) -> str:
        return self._decoded.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def newline(self) -> str:
        """The line end that most of the input's lines have."""
        both = self._decoded.count("\r\n")
        counts = {"\n": self._decoded.count("\n") - both, "\r\n": both, "\r": self._decoded.count("\r") - both}
        return max(counts, key=counts.__getitem__)

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column, both from 1, of an offset into `text`."""
        return self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset)

    def error(self, offset: int, cause: str) -> InputError:
        """An error at an offset into `text`, shown with its line and a caret."""
        offset = max(0, min(offset, len(self.text)))
        line, column = self.position(offset)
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


def decode(data: bytes) -> str:
    """UTF-8 if it is that, else the Western code page that legacy editors write."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def read_limited(stream: IO[bytes] | io.BufferedIOBase, name: str) -> bytes:
    """All of a stream, or a refusal as soon as it passes `MAX_BYTES`."""
    chunks, size = [], 0
    while chunk := stream.read(2**20):
        size += len(chunk)
        if size > MAX_BYTES:
            raise InputError(f"the input is larger than the limit of {MAX_BYTES // 2**20} MB, unzipped", name)
        chunks.append(chunk)
    return b"".join(chunks)


def _unzip(data: bytes, name: str) -> bytes:
    import gzip
    import zlib

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return read_limited(stream, name)
    except EOFError:
        raise InputError("the gzip file is truncated", name) from None
    except (OSError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}", name) from None
