"""Whether the text of a body lies in the text of a grammar."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping

from encoders.sygus.read import theory
from encoders.sygus.read.sexpr import Node
from encoders.toolbox.traversal import Call, run


class Derivability:
    """Labels each part of a body, from the leaves up, with the nonterminals and the parts of rules that yield it.

    `names` gives the name and the sort that each parameter of the body has in the grammar.
    """

    def __init__(self, groups: Node, sort_of: Callable[[Node], int], names: Mapping[str, tuple[str, int]]) -> None:
        self._sort_of, self._start = sort_of, ("nonterminal", groups.items[0].items[0].name)
        self._nonterminals = {group.items[0].name for group in groups.items}
        self._parameters = {name for name, _ in names.values()}
        self._heads: dict[Hashable, set[Hashable]] = {}
        self._applications: dict[str, list[tuple[Node, list[Hashable]]]] = {}
        for group in groups.items:
            for rule in group.items[2].items:
                label = run(self._pattern(rule))
                self._heads.setdefault(label, set()).add(("nonterminal", group.items[0].name))
        self._names: dict[str, set[Hashable] | None] = {
            own: self._closed({("parameter", name), ("Variable", sort)}) for own, (name, sort) in names.items()
        }
        self._stray: Node | None = None

    def stray_part(self, body: Node) -> Node | None:
        """None if the grammar yields the body. Else a smallest part that nothing in it yields, or the whole."""
        return None if self._start in run(self._labels(body)) else self._stray or body

    def _pattern(self, node: Node) -> Call[Hashable]:
        if node.head in ("Constant", "Variable"):
            return node.head, self._sort_of(node.items[1])
        if constant := theory.literal(node):
            return constant
        if node.name:
            is_own = node.name in self._nonterminals
            return "nonterminal" if is_own else "parameter" if node.name in self._parameters else "symbol", node.name
        operands = []
        for each in node.items[1:]:
            operands.append((yield self._pattern(each)))
        self._applications.setdefault(_operator(node), []).append((node, operands))
        return node

    def _closed(self, labels: set[Hashable]) -> set[Hashable]:
        for label in (waiting := list(labels)):
            waiting += self._heads.get(label, set()) - labels
            labels.update(self._heads.get(label, ()))
        return labels

    def _labels(self, node: Node) -> Call[set[Hashable]]:
        found: set[Hashable]
        if node.head == "let":
            bound = {}
            for name, term in (each.items for each in node.items[1].items):
                bound[name.name] = yield self._labels(term)
            hidden = {name: self._names.get(name) for name in bound}
            self._names |= bound
            inner: set[Hashable] = yield self._labels(node.items[2])
            self._names |= hidden
            return inner
        if (known := self._names.get(node.name)) is not None:
            found = known
        elif constant := theory.literal(node):
            found = self._closed({constant, ("Constant", constant[1])})
        elif node.name:
            found = self._closed({("symbol", node.name)})
        else:
            parts = []
            for each in node.items[1:2] if node.head == "!" else node.items[1:]:
                parts.append((yield self._labels(each)))
            matching = [
                pattern
                for pattern, operands in self._applications.get(_operator(node), ())
                if len(operands) == len(parts) and all(map(set.__contains__, parts, operands))
            ]
            found = parts[0] if node.head == "!" else self._closed({*matching})
        if not node.token and not found:
            self._stray = self._stray or node
        return found


def _operator(node: Node) -> str:
    return node.items[0].name or node.items[0].text()
