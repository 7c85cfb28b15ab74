"""A quantified formula from a file in either format."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from idsolver.base.source import Source

if TYPE_CHECKING:
    from idsolver.logic.prenex import Prenex

QCIR_MARK = r"(?i)\A(?:\s|#(?!QCIR).*)*+(?:#QCIR|(?:free|forall|exists|output|[^\s=]++\s*=\s*(?:and|x?or|ite))\s*\()"
"""A pattern for the start of a QCIR file: many have no header."""


def is_qcir(source: Source) -> bool:
    """The content decides. The name does only where that is neither, so that the right reader explains the fault."""
    text = source.head().text
    named = source.name.lower().removesuffix(".gz").endswith(".qcir")
    return bool(re.match(QCIR_MARK, text) or (named and not re.match(r"\s*[cp]\s", text)))


def read_qbf(source: Source) -> Prenex:
    if is_qcir(source):
        from idsolver.formats.qcir import read_qcir

        return read_qcir(source)
    from idsolver.formats.qdimacs import read_qdimacs

    return read_qdimacs(source).prenex()
