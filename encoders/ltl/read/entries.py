"""Cuts a section's text into entries, the units that an explanation can name."""

from __future__ import annotations

from collections.abc import Iterable

from encoders.ltl.read.expansion import Expander
from encoders.ltl.read.specification import Entry, Section
from encoders.ltl.read.syntax import Node
from encoders.toolbox.traversal import postorder


def expand_entries(expander: Expander, written: Iterable[tuple[Section, Node]]) -> list[Entry]:
    text = expander.source.text
    return [
        Entry(
            section,
            expander.formula(conjunct),
            expander.source.position(conjunct.start)[0],
            " ".join(text[conjunct.start : conjunct.end].split()),
        )
        for section, node in written
        for conjunct in postorder([node], lambda n: n.args if n.op == "and" else ())
        if conjunct.op != "and"
    ]
