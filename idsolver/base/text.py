"""Users' text on its way out, to a file or a terminal: it stays text."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out, so that no terminal or parser acts on them."""
    if text.isprintable():
        return text
    return "".join(char if _is_harmless(char) else ascii(char)[1:-1] for char in text)


def printable_with_tabs(text: str) -> str:
    return "\t".join(map(printable, text.split("\t")))


def _is_harmless(char: str) -> bool:
    """Spaces of any width are, and so are the joiners that some scripts need."""
    return char.isprintable() or char in "\u200c\u200d" or unicodedata.category(char) == "Zs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> str:
    """Aligned columns, one line to a row."""
    cells = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
