"""Tell the kinds of problem files apart by their content."""

from __future__ import annotations

import re
from typing import Literal

from idsolver.errors import InputError
from idsolver.source import Source

Kind = Literal["qdimacs", "aiger", "tlsf", "sketch"]

_DESCRIPTIONS = {
    "qdimacs": "a QDIMACS file: use synth qbf, or synth functional",
    "aiger": "an AIGER file: use synth aiger, synth functional or synth repair",
    "tlsf": "a TLSF file: use synth ltl",
    "sketch": "a Sketch program: use synth sketch",
}
_PATTERNS: tuple[tuple[Kind, str], ...] = (
    ("aiger", r"\A\s*a[ai]g[ \t]+\d"),
    ("qdimacs", r"(?m)^[ \t]*p[ \t]+cnf[ \t]"),
    ("tlsf", r"\bINFO\s*\{\s*[A-Z]+\s*:|\bMAIN\s*\{\s*[A-Z]+\s*\{"),
    ("sketch", r"\?\?|\{\||\bharness\s|\)\s*implements\s"),
)
_FOREIGN = (
    (b"PK\x03\x04", "a zip archive: unpack it first"),
    (b"\xfd7zXZ\x00", "compressed with xz: unpack it first, or use gzip"),
    (b"BZh", "compressed with bzip2: unpack it first, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it first, or use gzip"),
    (b"%PDF", "a PDF document"),
    (b"{\\rtf", "rich text: save it as plain text"),
    (b"#QCIR", "a QCIR file: convert it to QDIMACS"),
    (b"HOA:", "an automaton in HOA format"),
)


def kind_of(source: Source) -> Kind | None:
    """What the content looks like, if anything."""
    if source.data.startswith(b"aig "):
        return "aiger"
    return next((kind for kind, pattern in _PATTERNS if re.search(pattern, source.text)), None)


def explain_wrong_kind(error: InputError, source: Source, *expected: Kind) -> InputError:
    """A reader's error, or a plainer one if the file is of another kind altogether."""
    head = source.head()
    what = next((what for start, what in _FOREIGN if head.data.startswith(start)), None)
    if what is None:
        kind = kind_of(head)
        if kind is None or kind in expected:
            return error
        what = _DESCRIPTIONS[kind]
    return InputError(f"this is {what}", source.name, 1, 1)
