"""What signals' names mean: which inputs are ours, and which signal of one circuit stands for which of another."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence

CONTROLLABLE = "controllable_"


def match(ours: Sequence[str | None], theirs: Sequence[str | None]) -> list[int | None]:
    """For each of our signals, the position of theirs: by name, and those that are left by position.

    Signals that share a name pair off in order. Position decides only if both sides have as many signals.
    """
    by_name: defaultdict[str | None, deque[int]] = defaultdict(deque)
    for position, name in enumerate(theirs):
        if name is not None:
            by_name[name].append(position)
    partners = [by_name[name].popleft() if by_name.get(name) else None for name in ours]
    if len(ours) != len(theirs):
        return partners
    left = iter(sorted(set(range(len(theirs))).difference(partners)))
    return [next(left) if partner is None else partner for partner in partners]
