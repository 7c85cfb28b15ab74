"""Circuit idioms that the encodings share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from idsolver.logic.circuit import FALSE, Circuit


def select(circuit: Circuit, index: Sequence[int], choices: Sequence[int]) -> int:
    """The choice at `index`, whose highest bit comes first. An index past the end repeats an earlier choice."""
    level = list(choices)
    for bit in reversed(index):
        odd_one_out = level[-1:] if len(level) % 2 else []
        level = [circuit.ite(bit, high, low) for low, high in zip(level[::2], level[1::2], strict=False)] + odd_one_out
    return level[0]


def influence(circuit: Circuit, following: Mapping[int, int], roots: Iterable[int]) -> list[int]:
    """The inputs and latches that the roots depend on, now or later: the nearest in time come first.

    `following` takes each latch to its next state.
    """
    left, right = circuit.left, circuit.right
    seen, found, pending = {FALSE}, [], list(roots)
    for root in pending:
        stack = [root & ~1]
        while stack:
            literal = stack.pop()
            if literal in seen:
                continue
            seen.add(literal)
            if left[literal >> 1]:
                stack += (left[literal >> 1] & ~1, right[literal >> 1] & ~1)
                continue
            found.append(literal)
            if literal in following:
                pending.append(following[literal])
    return found
