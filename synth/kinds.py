"""Tell the kinds of problem files apart by their content."""

from __future__ import annotations

import re
from typing import Literal

from idsolver.base.errors import InputError
from idsolver.base.source import Source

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
    (rb"PK\x03\x04", "a zip archive: unpack it first"),
    (rb"\xfd7zXZ\x00", "compressed with xz: unpack it first, or use gzip"),
    (rb"BZh", "compressed with bzip2: unpack it first, or use gzip"),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it first, or use gzip"),
    (rb"%PDF", "a PDF document"),
    (rb"\{\\rtf", "rich text: save it as plain text"),
    (rb"(?i)\s*<(!doctype )?html", "a web page: download the raw file"),
    (rb"version https://git-lfs", "a Git LFS pointer: fetch the file with git lfs pull"),
    (rb"#QCIR", "a QCIR file: convert it to QDIMACS"),
    (rb"((UN)?REALIZABLE\s+)?HOA:", "an automaton in HOA format: circuits are read from AIGER only"),
    (rb"(\s*(//|/\*).*\n)*+\s*module\s", "Verilog: circuits are read from AIGER only, which Yosys can write"),
    (rb"(#.*\n|\s)*+\.model\s", "BLIF: circuits are read from AIGER only, which ABC can write"),
)


def kind_of(source: Source) -> Kind | None:
    """What the content looks like, if anything."""
    if source.data.startswith(b"aig "):
        return "aiger"
    return next((kind for kind, pattern in _PATTERNS if re.search(pattern, source.text)), None)


def explain_wrong_kind(error: InputError, source: Source, *expected: Kind) -> InputError:
    """A reader's error, or a plainer one if the file is of another kind altogether."""
    head = source.head()
    what = next((what for start, what in _FOREIGN if re.match(start, head.data)), None)
    if what is None:
        kind = kind_of(head)
        if kind is None or kind in expected:
            return error
        what = _DESCRIPTIONS[kind]
    return InputError(f"this is {what}", source.name, 1, 1)
