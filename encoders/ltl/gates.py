"""Circuit idioms that the encodings share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from encoders.ltl.traversal import postorder
from idsolver.circuit import Circuit


def select(circuit: Circuit, index: Sequence[int], choices: Sequence[int]) -> int:
    """The choice at `index`, whose highest bit comes first. An index past the end repeats an earlier choice."""
    level = list(choices)
    for bit in reversed(index):
        odd_one_out = level[-1:] if len(level) % 2 else []
        level = [circuit.ite(bit, high, low) for low, high in zip(level[::2], level[1::2], strict=False)] + odd_one_out
    return level[0]


def inputs_behind(circuit: Circuit, next_state: Mapping[int, int], roots: Iterable[int]) -> list[int]:
    """The inputs and latches that the roots depend on over any number of steps, oldest first."""

    def fanins(node: int) -> list[int]:
        return [x & ~1 for x in ([next_state[node]] if node in next_state else circuit.fanins(node))]

    return sorted(x for x in postorder([root & ~1 for root in roots], fanins) if x and not circuit.is_gate(x))
