"""Cuts a section's text into entries, the units that an explanation can name."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable

from encoders.ltl.reader.expansion import Expander
from encoders.ltl.reader.syntax import Node
from encoders.ltl.specification import Entry, Section
from encoders.ltl.traversal import postorder


def expand_entries(expander: Expander, written: Iterable[tuple[Section, Node]]) -> list[Entry]:
    text = expander.source.text
    line_starts = [match.end() for match in re.finditer("\n", text)]
    return [
        Entry(
            section,
            expander.formula(conjunct),
            bisect_right(line_starts, conjunct.start) + 1,
            " ".join(text[conjunct.start : conjunct.end].split()),
        )
        for section, node in written
        for conjunct in postorder([node], lambda n: n.args if n.op == "and" else ())
        if conjunct.op != "and"
    ]
