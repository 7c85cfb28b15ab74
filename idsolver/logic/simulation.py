"""The one loop that simulates AND gates, on many assignments at once: bit `k` of a value belongs to assignment `k`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

ByNode: TypeAlias = list[int] | dict[int, int]


def simulate_gates(
    left: ByNode, right: ByNode, gates: Iterable[int], values: ByNode, mask: int, flips: dict[int, int] | None = None
) -> None:
    """Compute the gates, which are literals in topological order, into `values` from the values of their fanins.

    `mask` has a 1 for each assignment. A gate in `flips` is negated in the bits that are given there.
    """
    for gate in gates:
        a, b = left[gate >> 1], right[gate >> 1]
        x, y = values[a >> 1], values[b >> 1]
        value = (x ^ mask if a & 1 else x) & (y ^ mask if b & 1 else y)
        values[gate >> 1] = value if flips is None or gate not in flips else value ^ flips[gate]


def value_of(literal: int, values: ByNode, mask: int) -> int:
    value = values[literal >> 1]
    return value ^ mask if literal & 1 else value
