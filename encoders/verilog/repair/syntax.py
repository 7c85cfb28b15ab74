"""A source file's syntax tree, for edits that go by the shape of the text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pyslang.syntax import SyntaxKind as Kind

from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.places import Edit, Place
from encoders.verilog.repair.drafts import COMMENT, indentation, removed
from encoders.verilog.repair.sites import found_in
from idsolver.base.source import Source

ASSIGNMENTS = (Kind.AssignmentExpression, Kind.NonblockingAssignmentExpression)
PROCEDURES = (Kind.AlwaysBlock, Kind.AlwaysCombBlock, Kind.AlwaysFFBlock, Kind.AlwaysLatchBlock)
DECLARATIONS = (Kind.DataDeclaration, Kind.NetDeclaration, Kind.PortDeclaration, Kind.ImplicitAnsiPort)
_BRANCHES = (Kind.IfGenerate, Kind.ElseClause, Kind.LoopGenerate, Kind.StandardCaseItem)


class Reset(NamedTuple):
    signal: str
    level: bool

    @property
    def test(self) -> str:
        return self.signal if self.level else f"!{self.signal}"

    @property
    def event(self) -> str:
        return f"{'posedge' if self.level else 'negedge'} {self.signal}"


def nodes(items: Any) -> list[Any]:
    """Of a list, without the commas."""
    return [each for each in items if hasattr(each, "sourceRange")]


def around(node: Any) -> Iterator[Any]:
    while node is not None:
        yield node
        node = node.parent


def holder_of(node: Any) -> Any:
    """The statement, declaration or instance that a piece of syntax belongs to."""
    endings = ("Statement", "Declaration", "Generate", "Block", "ContinuousAssign", "AnsiPort", "Instantiation")
    return next((each for each in around(node) if each.kind.name.endswith(endings)), node)


def assigned_by(node: Any) -> list[str]:
    names = found_in(node, Kind.IdentifierName, Kind.IdentifierSelectName)
    return [each.identifier.valueText for each in (names if node.kind is Kind.ConcatenationExpression else names[:1])]


def subjects_of(node: Any) -> frozenset[str]:
    holder = holder_of(node)
    names = [name for each in found_in(holder, *ASSIGNMENTS) for name in assigned_by(each.left)]
    names += [each.name.valueText for each in found_in(holder, Kind.Declarator, Kind.InstanceName)]
    return frozenset(names)


def within(inner: Place, outer: Place) -> bool:
    return inner.source is outer.source and outer.start <= inner.start <= outer.end


class Syntax:
    def __init__(self, text: Elaborated, source: Source) -> None:
        self.text, self.source = text, source
        self.modules = [each for each in found_in(text.tree.root, Kind.ModuleDeclaration) if self.is_ours(each)]

    def place(self, node: Any) -> Place:
        return self.text.place(node)

    def is_ours(self, node: Any) -> bool:
        place = self.place(node)
        return place.source is self.source and place.is_written and self.text.is_hardware(node)

    def find(self, *kinds: Any, within: Sequence[Any] | None = None) -> list[Any]:
        """In the hardware."""
        return [each for root in within or self.modules for each in found_in(root, *kinds) if self.is_ours(each)]

    def put(self, node: Any, text: str) -> Edit:
        place = self.place(node)
        return Edit(place.start, place.end, text)

    def declarations(self, module: Any) -> dict[str, list[Any]]:
        """A port may be declared twice."""
        found: dict[str, list[Any]] = {}
        for each in self.find(*DECLARATIONS, within=[module]):
            for declarator in found_in(each, Kind.Declarator):
                found.setdefault(declarator.name.valueText, []).append(each)
        return found

    def range_of(self, declaration: Any) -> Place | None:
        """Of its bits. For a single bit it is empty, and None for a type that takes no range."""
        whole, first = self.place(declaration), self.place(found_in(declaration, Kind.Declarator)[0])
        head = whole._replace(end=first.start)
        found = re.fullmatch(
            r"(?:(?:input|output|inout|wire|reg|logic|bit|var|signed)\b\s*)+(\[[^][]*\])?\s*", head.text
        )
        if found is None:
            return None
        start, end = found.span(1) if found[1] else (found.end(), found.end())
        return whole._replace(start=whole.start + start, end=whole.start + end)

    def flipped(self, event: Any) -> Edit:
        return self.put(event.edge, "negedge" if event.edge.valueText == "posedge" else "posedge")

    @cached_property
    def events(self) -> list[Any]:
        return self.find(Kind.SignalEventExpression, within=self.find(*PROCEDURES) or None)

    def reset_under(self, node: Any) -> list[Reset]:
        """The signal that its first `if` tests, and at which level, if that is all that it tests."""
        first = self.find(Kind.ConditionalStatement, within=[node])[:1]
        pattern = r"([!~]?)\s*(\w+)(?:\s*==\s*(?:1'[bdh])?([01]))?"
        found = first and re.fullmatch(pattern, self.place(first[0].predicate).text.strip())
        return [Reset(found[2], (not found[1]) == (found[3] != "0"))] if found else []

    def assignments(self, procedure: Any) -> list[Any]:
        """Its statements of the form `a = b` and `a <= b`."""
        found = self.find(*ASSIGNMENTS, within=[procedure])
        return [each for each in found if each.parent.kind is Kind.ExpressionStatement]

    def as_kind(self, name: str, declarations: Sequence[Any], kind: str) -> list[Edit]:
        """Declare a name as a `reg` or a `wire`, unless it can be driven as one already."""
        node = declarations[-1]
        whole, names = self.place(node), found_in(node, Kind.Declarator)
        head = whole._replace(end=self.place(names[0]).start).text
        old = re.search(r"\b(wire|reg)\b", head)
        if old:
            new = head[: old.start()] + kind + head[old.end() :]
        else:
            new = re.sub(r"\Aoutput\b(?!\s+(logic|var|bit)\b)", "output reg", head) if kind == "reg" else head
        if new == head:
            return []
        if len(names) == 1:
            return [Edit(whole.start, whole.start + len(head), new)]
        own = next(each for each in names if each.name.valueText == name)
        indent = indentation(self.source.text, whole.start)
        return [
            self.cut(own, names),
            Edit(whole.end, whole.end, (" " if indent is None else f"\n{indent}") + f"{new}{self.place(own).text};"),
        ]

    def innermost(self, place: Place, *kinds: Any) -> list[Any]:
        """The node of these kinds that the place is in, if there is one."""
        return [each for each in self.find(*kinds) if within(place, self.place(each))][-1:]

    def clocked(self, module: Any) -> list[Any]:
        """Its statements that wait for an edge."""
        return [
            holder_of(each) for each in self.find(Kind.SignalEventExpression, within=[module]) if each.edge.valueText
        ]

    def resets(self, module: Any) -> list[Reset]:
        """What its clocked blocks test first, if that is called a reset."""
        found = (reset for each in self.clocked(module) for reset in self.reset_under(each))
        return [reset for reset in found if re.search(r"(?i)rst|reset", reset.signal)]

    def dropped(self, node: Any) -> Edit:
        """Of a statement or a module's item."""
        is_listed = not node.kind.name.endswith("Statement") or node.parent.kind is Kind.SequentialBlockStatement
        return (
            removed(self.place(node))
            if is_listed and node.parent.kind not in _BRANCHES
            else self.put(node, "begin end")
        )

    def cut(self, item: Any, items: Sequence[Any]) -> Edit:
        """Take one of several items out of a list, with its comma."""
        k = list(items).index(item)
        own, other = self.place(item), self.place(items[k - 1 if k else 1])
        return Edit(other.end, own.end) if k else Edit(own.start, other.start)

    def at_the_end(self, scope: Any, items: Sequence[str]) -> Edit:
        """New lines at the end of a module or a generate block, indented as its others are."""
        text, whole, end = (
            self.source.text,
            self.place(scope),
            self.place(scope.end if hasattr(scope, "end") else scope.endmodule),
        )
        outer = indentation(text, end.start)
        if outer is None:
            return Edit(end.start, end.start, " ".join(map(str.strip, items)) + " ")
        indents = re.findall(r"(?m)^([ \t]*)(?:assign|always|wire|reg|logic)", text[whole.start : end.start])
        indent, at = min(indents, key=len, default=outer + "  "), end.start - len(outer)
        last = max((self.place(each).end for each in scope.members if self.is_ours(each)), default=whole.start)
        # It goes before the assertions that follow the hardware.
        if tests := re.compile(rf"(?>\s|{COMMENT})*?^(?=[ \t]*`ifdef\s+FORMAL\b)", re.M | re.S).match(text, last):
            at = tests.end()
        return Edit(at, at, "".join(f"{indent}{item}\n" for item in items))
