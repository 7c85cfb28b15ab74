"""Walks over trees and graphs that use no Python recursion, so depth is never a problem."""

from __future__ import annotations

from collections.abc import Callable, Container, Generator, Hashable, Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")
V = TypeVar("V", bound=Hashable)

Call = Generator[Any, Any, T]
"""A recursive function written as a generator: `value = yield other(...)` is a call."""


def run(call: Call[T]) -> T:
    """The value that `call` returns, with its pending calls kept on the heap."""
    stack: list[Call[Any]] = [call]
    value: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as returned:
            stack.pop()
            value = returned.value
    result: T = value
    return result


def postorder(roots: Iterable[V], children: Callable[[V], Iterable[V]], done: Container[V] = ()) -> Iterator[V]:
    """Each node that `roots` reach, once and after its children; `done` ones are not entered."""
    seen: set[V] = set()
    path: list[V] = []
    pending = [iter(roots)]
    while pending:
        for node in pending[-1]:
            if node not in seen and node not in done:
                seen.add(node)
                path.append(node)
                pending.append(iter(children(node)))
                break
        else:
            pending.pop()
            if path:
                yield path.pop()


def components(nodes: Iterable[V], successors: Callable[[V], Iterable[V]]) -> list[list[V]]:
    """The strongly connected components, each after all those it reaches (Kosaraju)."""
    finished = list(postorder(nodes, successors))
    predecessors: dict[V, list[V]] = {node: [] for node in finished}
    for node in finished:
        for successor in successors(node):
            predecessors[successor].append(node)
    placed: set[V] = set()
    found = []
    for node in reversed(finished):
        if node not in placed:
            found.append(list(postorder([node], predecessors.__getitem__, placed)))
            placed.update(found[-1])
    return found[::-1]
