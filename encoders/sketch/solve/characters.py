"""Moves char holes to values that MIT Sketch can read: it takes every escape but a few for the character 0."""

from __future__ import annotations

import bisect
from collections.abc import Iterator

from encoders.sketch import tuning
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.encode.holes import Assignment
from encoders.toolbox.miter import model_of

_PLAIN = [0, ord("\n"), ord("\r"), *range(ord(" "), ord("~") + 1)]


def with_plain_characters(solved: Encoding, assignment: Assignment) -> tuple[Encoding, Assignment]:
    """A solution still. A hole that only marks the end of a range of characters has room to move."""
    for bits, code in list(_unusual(solved, assignment))[: tuning.MOVED_CHARACTERS]:
        place = bisect.bisect(_PLAIN, code)
        for other in _PLAIN[place - 1 : place + 1]:
            moved = {**assignment, **{bit: bool(other >> k & 1) for k, bit in enumerate(bits)}}
            run = Encoding(solved.space, solved.bounds, moved)
            if not model_of(run.circuit, run.rejected, solved.space.budget):
                solved, assignment = run, moved
                break
    return solved, assignment


def _unusual(solved: Encoding, assignment: Assignment) -> Iterator[tuple[list[int], int]]:
    """The bits and the code of each character in a hole that is not plain."""
    for instance, node in solved.run.holes:
        hole = instance.unknowns[node]
        for k, code in enumerate(hole.numbers(assignment) if hole.type.base == "char" else ()):
            if code not in _PLAIN:
                yield hole.bits[k * hole.width : (k + 1) * hole.width], code
