"""The words that latches form: counters, shift registers, and the signals that drive them.

A latch is linked to each signal that its next state reads. Clustering by average linkage then merges the groups
with the strongest links first, so the bits of a word end up side by side, and related words next to each other.
"""

from __future__ import annotations

import collections
import heapq
from collections.abc import Collection, Mapping

from encoders.game import tuning
from encoders.game.read.model import Game
from idsolver.logic.circuit import FALSE

Links = dict[int, dict[int, float]]
"""For each input and latch, its neighbours, and how closely it is tied to each."""


def links_of(game: Game, ignored: Collection[int]) -> Links:
    """A link is weak if its latch reads many signals, or if either end has many other links.

    There are none unless they describe most latches.
    """
    supports = {latch: support for latch, support in _small_supports(game).items() if latch not in ignored}
    if len(supports) <= tuning.WORD_SHARE * len(game.latches):
        return {}
    weights = {leaf: collections.defaultdict[int, float](float) for leaf in game.leaves}
    for latch, support in supports.items():
        others = sorted(support - {latch})
        for other in others:
            weights[latch][other] += 1 / len(others)
            weights[other][latch] += 1 / len(others)
    degree = {leaf: sum(row.values()) for leaf, row in weights.items()}
    return {x: {y: weight / (degree[x] * degree[y]) for y, weight in row.items()} for x, row in weights.items()}


def _small_supports(game: Game) -> dict[int, frozenset[int]]:
    """What the next state of each latch reads. One that reads much says little about any order, and is left out."""
    circuit = game.circuit
    supports = {FALSE: frozenset[int]()} | {leaf: frozenset([leaf]) for leaf in game.leaves}
    for gate in circuit.cone(latch.next for latch in game.latches):
        a, b = (supports.get(fanin & ~1) for fanin in circuit.fanins(gate))
        if a is not None and b is not None and len(both := a | b) <= tuning.SMALL_SUPPORT:
            supports[gate] = both
    return {latch.literal: supports[latch.next & ~1] for latch in game.latches if latch.next & ~1 in supports}


def clusters(links: Links) -> list[list[int]]:
    """The connected groups of signals, each in an order that keeps strong links short."""
    members = {leaf: [leaf] for leaf in links}
    between = {leaf: collections.Counter(row) for leaf, row in links.items()}
    queue = [(-weight, x, y) for x, row in links.items() for y, weight in row.items() if x < y]
    heapq.heapify(queue)
    merged = max(links, default=0)
    while queue:
        _, x, y = heapq.heappop(queue)
        if x not in members or y not in members:
            continue
        merged += 1
        members[merged] = _joined(members.pop(x), members.pop(y), links)
        row = between[merged] = between.pop(x) + between.pop(y)
        del row[x], row[y]
        for other, weight in row.items():
            del between[other][x], between[other][y]
            between[other][merged] = weight
            heapq.heappush(queue, (-weight / (len(members[merged]) * len(members[other])), other, merged))
    return list(members.values())


def _joined(first: list[int], second: list[int], links: Mapping[int, Mapping[int, float]]) -> list[int]:
    """Both rows in one, each turned so that the end with the stronger links faces the other row."""

    def leans_to_end(row: list[int], other: set[int]) -> float:
        middle = (len(row) - 1) / 2
        return sum((k - middle) * weight for k, x in enumerate(row) for y, weight in links[x].items() if y in other)

    return (
        first[:: -1 if leans_to_end(first, {*second}) < 0 else 1]
        + second[:: -1 if leans_to_end(second, {*first}) > 0 else 1]
    )
