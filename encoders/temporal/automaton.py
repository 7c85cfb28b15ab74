"""Nondeterministic automata with generalised Büchi acceptance on edges, and their reduction.

An automaton for the negation of a formula is, read universally, a co-Büchi automaton for the formula:
a word satisfies the formula when none of its runs is accepting.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from encoders.temporal.formula import FALSE, TRUE
from encoders.temporal.guards import Guards
from encoders.toolbox.traversal import components, postorder

NEVER_KEPT = frozenset([FALSE])
"""The promises of an edge that no accepting run takes infinitely often."""


class Edge(NamedTuple):
    guard: int
    target: int
    promises: frozenset[int]


@dataclass(frozen=True)
class Automaton:
    """A run is accepting if each promise is absent from infinitely many of its edges. State TRUE accepts all."""

    initial: list[int]
    edges: dict[int, list[Edge]]

    def successors(self, state: int) -> list[int]:
        return [edge.target for edge in self.edges[state]]

    def components(self) -> list[list[int]]:
        """The reachable strongly connected components, each after all those it reaches."""
        return components(self.initial, self.successors)

    def inner_edges(self, component: list[int]) -> list[Edge]:
        inside = set(component)
        return [edge for state in component for edge in self.edges[state] if edge.target in inside]

    def has_accepting_cycle(self, component: list[int]) -> bool:
        promises = [edge.promises for edge in self.inner_edges(component)]
        return bool(promises) and not frozenset.intersection(*promises)


def reduced(automaton: Automaton, guards: Guards) -> Automaton:
    """The same language without the states that accept nothing, and with bisimilar states merged."""
    merged: dict[int, int] = {}
    edges: dict[int, list[Edge]] = {}
    by_signature: dict[Hashable, int] = {frozenset([Edge(TRUE, -1, frozenset())]): TRUE}
    for component in automaton.components():
        inside, accepting = set(component), automaton.has_accepting_cycle(component)
        useful = {
            state: [
                edge if accepting and edge.target in inside else edge._replace(promises=NEVER_KEPT)
                for edge in automaton.edges[state]
                if edge.target in inside or edge.target in merged
            ]
            for state in component
        }
        if not accepting and all(edge.target in inside for out in useful.values() for edge in out):
            continue
        _merge_bisimilar(useful, merged, guards)
        leaders = {merged[state] for state in component}
        if len(leaders) == 1:
            [leader] = leaders
            signature = frozenset(
                edge._replace(target=-1) if edge.target == leader else edge
                for edge in _joined(useful[leader], merged, guards)
            )
            merged.update(dict.fromkeys(component, by_signature.setdefault(signature, leader)))
        for state in component:
            if merged[state] not in edges:
                edges[merged[state]] = _joined(useful[state], merged, guards)
    initial = list(dict.fromkeys(merged[state] for state in automaton.initial if state in merged))
    return Automaton(initial, {state: edges[state] for state in postorder(initial, Automaton([], edges).successors)})


def _merge_bisimilar(component: dict[int, list[Edge]], merged: dict[int, int], guards: Guards) -> None:
    """Refine a partition of the component until it is stable, and enter each state's leader in `merged`."""
    merged.update(dict.fromkeys(component, next(iter(component))))
    classes = 1
    while classes < len(component):
        leaders: dict[Hashable, int] = {}
        merged.update(
            {
                state: leaders.setdefault((merged[state], frozenset(_joined(out, merged, guards))), state)
                for state, out in component.items()
            }
        )
        if len(leaders) == classes:
            return
        classes = len(leaders)


def _joined(edges: list[Edge], merged: dict[int, int], guards: Guards) -> list[Edge]:
    """The edges led to merged states, with parallel ones made one."""
    joined: dict[tuple[int, frozenset[int]], int] = {}
    for guard, target, promises in edges:
        key = (merged[target], promises)
        joined[key] = guards.or_(joined.get(key, FALSE), guard)
    return [Edge(guard, *key) for key, guard in joined.items()]


def degeneralised(automaton: Automaton) -> Automaton:
    """The same language with plain Büchi acceptance: the edges with no promise are the accepting ones."""
    awaited: dict[int, list[int]] = {}
    home: dict[int, int] = {}
    for component in automaton.components():
        promises = sorted(frozenset().union(*(edge.promises for edge in automaton.inner_edges(component))))
        awaited.update(dict.fromkeys(component, promises))
        home.update(dict.fromkeys(component, component[0]))
    numbers = {(TRUE, 0): TRUE}
    edges: dict[int, list[Edge]] = {}

    def number(state: int, level: int) -> int:
        return numbers.setdefault((state, level), len(numbers) + 1)

    def successors(node: tuple[int, int]) -> list[tuple[int, int]]:
        state, level = node
        reached, out = [], []
        for guard, target, promises in automaton.edges[state]:
            inner = home[target] == home[state]
            waiting = [k for k in range(level, len(awaited[state])) if inner and awaited[state][k] in promises]
            reached.append((target, waiting[0] if waiting else 0))
            out.append(Edge(guard, number(*reached[-1]), frozenset() if inner and not waiting else NEVER_KEPT))
        edges[number(state, level)] = out
        return reached

    list(postorder([(state, 0) for state in automaton.initial], successors))
    return Automaton([number(state, 0) for state in automaton.initial], edges)
