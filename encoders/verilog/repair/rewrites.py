"""The kinds of edit that change a design's shape, so that it has to be read again for each."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pyslang.syntax import SyntaxKind as Kind

from encoders.verilog.read.model import Model
from encoders.verilog.read.places import Edit, Place
from encoders.verilog.repair.drafts import Change, Draft, indentation, removed
from encoders.verilog.repair.operators import near, respelt
from encoders.verilog.repair.sites import Sites, found_in
from idsolver.base.errors import InputError

REWRITES = (
    "a width, a sign, a bound of a loop or a range, a parameter or an initial value; an edge, = for <=, an else, "
    "an assignment's target or order; a register for a wire"
)
_ASSIGNMENTS = (Kind.AssignmentExpression, Kind.NonblockingAssignmentExpression)
_PROCEDURES = (Kind.AlwaysBlock, Kind.AlwaysCombBlock, Kind.AlwaysFFBlock, Kind.AlwaysLatchBlock)
_DECLARATIONS = (Kind.DataDeclaration, Kind.NetDeclaration, Kind.PortDeclaration, Kind.ImplicitAnsiPort)
_CONSTANTS = (Kind.ParameterDeclaration, Kind.EnumType)
_LOOPS = (Kind.ForLoopStatement, Kind.LoopGenerate)
_NUMBERS = (Kind.IntegerLiteralExpression, Kind.IntegerVectorExpression)
_ORDERS = (
    Kind.LessThanExpression,
    Kind.LessThanEqualExpression,
    Kind.GreaterThanExpression,
    Kind.GreaterThanEqualExpression,
)
_OTHERS = {"<": ("<=",), "<=": ("<",), ">": (">=",), ">=": (">",), "+": ("-",), "-": ("+",)}
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}
_RESET = re.compile(r"(?i)rst|reset")


class Rewrite(NamedTuple):
    change: Change
    subjects: frozenset[str]
    """The names that it assigns or declares."""


def nodes(items: Any) -> list[Any]:
    """Of a list, without the commas."""
    return [each for each in items if hasattr(each, "sourceRange")]


def around(node: Any) -> Iterator[Any]:
    while node is not None:
        yield node
        node = node.parent


def _holder(node: Any) -> Any:
    """The statement, declaration or instance that a piece of syntax belongs to."""
    endings = ("Statement", "Declaration", "Generate", "Block", "ContinuousAssign", "AnsiPort", "Instantiation")
    return next((each for each in around(node) if each.kind.name.endswith(endings)), node)


def _assigned(node: Any) -> list[str]:
    names = found_in(node, Kind.IdentifierName, Kind.IdentifierSelectName)
    return [each.identifier.valueText for each in (names if node.kind is Kind.ConcatenationExpression else names[:1])]


def subjects_of(node: Any) -> frozenset[str]:
    holder = _holder(node)
    names = [name for each in found_in(holder, *_ASSIGNMENTS) for name in _assigned(each.left)]
    names += [each.name.valueText for each in found_in(holder, Kind.Declarator, Kind.InstanceName)]
    return frozenset(names)


class Rewrites:
    def __init__(self, draft: Draft, sites: Sites) -> None:
        self._draft, self._text, self._sites = draft, draft.text, sites
        self._modules = [each for each in found_in(self._text.tree.root, Kind.ModuleDeclaration) if self._is_ours(each)]

    def place(self, node: Any) -> Place:
        return self._text.place(node)

    def _is_ours(self, node: Any) -> bool:
        place = self.place(node)
        return place.source is self._draft.source and place.is_written and self._text.is_hardware(node)

    def find(self, *kinds: Any, within: Sequence[Any] | None = None) -> list[Any]:
        """In the hardware."""
        return [each for root in within or self._modules for each in found_in(root, *kinds) if self._is_ours(each)]

    def all(self) -> list[Rewrite]:
        """The likeliest first: those after which slang has fewer widths to warn of."""
        kinds = (self._registers, self._edges, self._manners, self._constants, self._widths, self._statements)
        found = {each.change.edits: each for kind in kinds for each in kind()}
        warned = _width_warnings(self._draft)
        words = {word for place in warned for word in re.findall(r"\w+", place.text)}

        def is_likely(each: Rewrite) -> bool:
            is_near = any(each.change.place.line == place.line for place in warned)
            if not is_near and (each.change.kind != "width changed" or words.isdisjoint(each.subjects)):
                return False
            with contextlib.suppress(InputError):
                return len(_width_warnings(self._draft.with_changes([each.change]))) < len(warned)
            return False

        likely = [each for each in found.values() if is_likely(each)]
        rest = sorted((each for each in found.values() if each not in likely), key=lambda each: each.change.cost)
        return [*(each._replace(change=each.change._replace(cost=1)) for each in likely), *rest]

    def _rewrite(self, kind: str, cost: int, node: Any, *edits: Edit) -> Rewrite:
        return Rewrite(Change(kind, cost, self.place(node), edits), subjects_of(node))

    def put(self, node: Any, text: str) -> Edit:
        place = self.place(node)
        return Edit(place.start, place.end, text)

    def _is_tested(self, node: Any) -> bool:
        """Whether it is part of an assertion, decides if one counts, or gives a constant that one reads."""
        if any(re.search("Assert|Assume|Cover|Property|Sequence|Bind|Clocking", x.kind.name) for x in around(node)):
            return True
        words = set(re.findall(r"\w+", self.place(_holder(node)).text))
        return not words.isdisjoint(("assert", "assume", "cover")) or bool(subjects_of(node) & self._sites.tested)

    def _constants(self) -> Iterator[Rewrite]:
        """Numbers and operators that no site covers."""
        probed = {(site.place.start, site.place.end) for site in self._sites.all}

        def is_left(node: Any) -> bool:
            ignored = (
                Kind.DelayControl,
                Kind.SystemName,
                Kind.AttributeInstance,
                *_DECLARATIONS[2:],
                Kind.VariableDimension,
            )
            is_ignored = any(each.kind in ignored for each in around(node))
            is_ignored |= any(x.parent.kind in _LOOPS for x in around(node) if x.kind in _ASSIGNMENTS and _is_step(x))
            return self.place(node)[4:6] not in probed and not is_ignored and not self._is_tested(node)

        for node in filter(is_left, self.find(*_NUMBERS)):
            old, holder = self.place(node).text, _holder(node)
            cost = 1 if holder.kind in _LOOPS else 3 if self._is_setting(holder) else 2
            for new in _numbers(old, is_bound=holder.kind in _LOOPS):
                yield self._rewrite("literal changed", cost, node, self.put(node, new))
        for node in filter(is_left, self.find(*_ORDERS, Kind.AddExpression, Kind.SubtractExpression)):
            for other in _OTHERS[node.operatorToken.valueText]:
                cost = 1 if _holder(node).kind in _LOOPS else 2
                yield self._rewrite("operator changed", cost, node, self.put(node.operatorToken, other))
        for node in filter(is_left, self.find(Kind.IdentifierName)):
            is_index = node.parent.kind in (Kind.BitSelect, Kind.SimpleRangeSelect)
            for step in (
                (" - 1", " + 1") if is_index or (node.parent.kind in _ORDERS and node.parent.right is node) else ()
            ):
                yield self._rewrite("one added or taken off", 2, node, self.put(node, self.place(node).text + step))

    def _is_setting(self, holder: Any) -> bool:
        """A parameter of the module's header is more often meant as it is than the logic around it."""
        return holder.kind in _CONSTANTS and holder.parent.kind is Kind.ParameterPortList

    def declarations(self, module: Any) -> dict[str, list[Any]]:
        """A port may be declared twice."""
        found: dict[str, list[Any]] = {}
        for each in self.find(*_DECLARATIONS, within=[module]):
            for declarator in found_in(each, Kind.Declarator):
                found.setdefault(declarator.name.valueText, []).append(each)
        return found

    def _widths(self) -> Iterator[Rewrite]:
        for module in self._modules:
            declared = self.declarations(module)
            ranges = [self._range(each) for group in declared.values() for each in group]
            others = list(dict.fromkeys(each.text for each in ranges if each is not None and each.text))
            for group in dict.fromkeys(map(tuple, declared.values())):
                places = [place for place in map(self._range, group) if place is not None]
                if len(places) < len(group):
                    continue
                old, subjects = places[0].text, frozenset().union(*map(subjects_of, group))
                news = [*_resized(old), *(each for each in others if each != old)]
                changes = [
                    ("width changed", [Edit(x.start, x.end, new + " " * (not x.text)) for x in places]) for new in news
                ]
                if old and "signed" not in self.place(group[0]).text:
                    changes.append(("sign added", [Edit(x.start, x.start, "signed ") for x in places]))
                elif old and (sign := re.search(r"\bsigned\s+", self.place(group[0]).text)):
                    start = self.place(group[0]).start
                    changes.append(("sign dropped", [Edit(start + sign.start(), start + sign.end())]))
                for kind, edits in changes:
                    yield Rewrite(Change(kind, 2, self.place(group[0]), tuple(edits)), subjects)
            for *_, last in declared.values():
                for each in (
                    found_in(last, Kind.Declarator) if re.search(r"\b(reg|logic)\b", self.place(last).text) else ()
                ):
                    if each.initializer is None and not len(each.dimensions):
                        yield self._rewrite(
                            "initial value added", 3, each, self.put(each, f"{self.place(each).text} = 0")
                        )

    def _range(self, declaration: Any) -> Place | None:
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
        return self.find(Kind.SignalEventExpression, within=self.find(*_PROCEDURES) or None)

    def _edges(self) -> Iterator[Rewrite]:
        edged = [each for each in self.events if each.edge.valueText]
        for text in dict.fromkeys(self.place(each).text for each in edged):
            alike = [each for each in edged if self.place(each).text == text]
            everything = frozenset().union(*(subjects_of(_holder(each).parent) for each in alike))
            yield Rewrite(Change("edge changed", 1, self.place(alike[0]), tuple(map(self.flipped, alike))), everything)
        for event in edged:
            if event.parent.kind is Kind.BinaryEventExpression and event.parent.right is event:
                end = self.place(event.parent.left).end
                yield self._rewrite("reset made synchronous", 2, event, Edit(end, self.place(event).end))
            elif event.parent.kind is not Kind.BinaryEventExpression:
                for reset, level in self._reset_under(_holder(event)):
                    added = f"{self.place(event).text} or {'posedge' if level else 'negedge'} {reset}"
                    yield self._rewrite("reset made asynchronous", 2, event, self.put(event, added))
                control = next(each for each in around(event) if each.kind.name.startswith("EventControl"))
                if "always_ff" not in self.place(_holder(event).parent).text[:9]:
                    yield self._rewrite("register made a wire", 3, event, self.put(control, "@*"))

    def _reset_under(self, node: Any) -> list[tuple[str, bool]]:
        """The signal that its first `if` tests, and at which level, if that is all that it tests."""
        first = self.find(Kind.ConditionalStatement, within=[node])[:1]
        pattern = r"([!~]?)\s*(\w+)(?:\s*==\s*(?:1'[bdh])?([01]))?"
        found = first and re.fullmatch(pattern, self.place(first[0].predicate).text.strip())
        return [(found[2], (not found[1]) == (found[3] != "0"))] if found else []

    def assignments(self, procedure: Any) -> list[Any]:
        """Its statements of the form `a = b` and `a <= b`."""
        found = self.find(*_ASSIGNMENTS, within=[procedure])
        return [each for each in found if each.parent.kind is Kind.ExpressionStatement]

    def _manners(self) -> Iterator[Rewrite]:
        for procedure in self.find(*_PROCEDURES):
            for old, new in (("=", "<="), ("<=", "=")):
                own = [each for each in self.assignments(procedure) if each.operatorToken.valueText == old]
                names = dict.fromkeys(name for each in own for name in _assigned(each.left))
                groups = [own, *([each for each in own if name in _assigned(each.left)] for name in names)]
                for group in filter(None, groups):
                    edits = tuple(self.put(each.operatorToken, new) for each in group)
                    change = Change(f"{old} made {new}", 1 + (new == "="), self.place(group[0]), edits)
                    yield Rewrite(change, subjects_of(procedure))

    def _statements(self) -> Iterator[Rewrite]:
        for node in self.find(Kind.ConditionalStatement):
            clause = node.elseClause
            outer = next(each for each in around(node.parent) if each.kind not in (Kind.ElseClause, node.kind))
            if clause is not None and outer.kind is Kind.SequentialBlockStatement and not self._is_tested(node):
                yield self._rewrite("else dropped", 1, clause.clause, removed(self.place(clause.elseKeyword)))
        for block in self.find(Kind.SequentialBlockStatement):
            steps = [each for each in block.items if each.kind.name.endswith("Statement") and self._is_ours(each)]
            for first, second in itertools.pairwise(steps):
                if self._is_tested(first) or self._is_tested(second):
                    continue
                one, other = self.place(first), self.place(second)
                if first.kind is Kind.ConditionalStatement and first.elseClause is None:
                    yield self._rewrite("else added", 2, second, Edit(other.start, other.start, "else "))
                if not subjects_of(first).isdisjoint(re.findall(r"\w+", other.text)) or not subjects_of(
                    second
                ).isdisjoint(re.findall(r"\w+", one.text)):
                    yield self._rewrite(
                        "statements swapped", 3, block, self.put(first, other.text), self.put(second, one.text)
                    )
        widths = {each.bus.name.rpartition(".")[2]: each.value.width for each in self._draft.model.signals}
        for procedure in self.find(*_PROCEDURES):
            own = [each for each in self.assignments(procedure) if each.left.kind is Kind.IdentifierName]
            names = dict.fromkeys(self.place(each.left).text for each in own)
            for each, name in ((each, name) for each in own for name in names):
                old = self.place(each.left).text
                if name != old and widths.get(name) == widths.get(old):
                    change = Change("target changed", 2, self.place(each), (self.put(each.left, name),))
                    yield Rewrite(change, frozenset((old, name)))

    def _registers(self) -> Iterator[Rewrite]:
        for module in self._modules:
            yield from self.registered(module, self._draft.model)

    def registered(self, module: Any, model: Model) -> Iterator[Rewrite]:
        """A wire that should have been a register: one that follows its logic, or a flag that the logic sets."""
        clocked = (each for each in self.find(Kind.SignalEventExpression, within=[module]) if each.edge.valueText)
        holders = [_holder(each) for each in clocked]
        ports = [each.bus.name for each in model.inputs if re.search(r"(?i)(clk|clock)$", each.bus.name)]
        event = self.place(holders[0].timingControl).text if holders else ports and f"@(posedge {ports[0]})"
        resets = [x for each in holders for x in self._reset_under(each) if _RESET.search(x[0])][:1]
        declared = self.declarations(module)
        for node in self.find(Kind.ContinuousAssign, within=[module]) if event else ():
            assignment, *more = nodes(node.assignments)
            name, logic = self.place(assignment.left).text, self.place(assignment.right).text
            if more or name not in declared:
                continue
            bodies = [] if " or " in event or "," in event else [f"{name} <= {logic};"]
            for reset, level in resets:
                cleared = f"if ({'!' * (not level)}{reset}) {name} <= 0; else"
                bodies.append(f"{cleared} {name} <= {logic};")
                bodies += [f"{cleared} if ({logic}) {name} <= 1;"] * (
                    not getattr(self._range(declared[name][0]), "text", 1)
                )
            for body in bodies:
                edits = self.put(node, f"always {event} {body}"), *self.as_kind(name, declared[name], "reg")
                yield self._rewrite("wire made a register", 3, node, *edits)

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
        k = [each.name.valueText for each in names].index(name)
        own, near_by = self.place(names[k]), self.place(names[k - 1 if k else 1])
        cut = Edit(near_by.end, own.end) if k else Edit(own.start, near_by.start)
        indent = indentation(self._draft.source.text, whole.start)
        return [cut, Edit(whole.end, whole.end, (" " if indent is None else f"\n{indent}") + f"{new}{own.text};")]


def _width_warnings(draft: Draft) -> list[Place]:
    """The lines on which a value is cut off or padded."""
    text, lines = draft.text, draft.source.text.split("\n")
    places = (
        text.files.place(x.location, x.location) for x in text.compilation.getAllDiagnostics() if "Width" in str(x.code)
    )
    return [
        place._replace(
            start=place.start - place.column + 1, end=place.start - place.column + 1 + len(lines[place.line - 1])
        )
        for place in places
        if place.source is draft.source and place.line
    ]


def _is_step(assignment: Any) -> bool:
    """As `i = i + 1`. Hardly any change to that lets its loop end."""
    return _assigned(assignment.left) == _assigned(assignment.right)


def _numbers(old: str, is_bound: bool) -> Iterator[str]:
    found = re.fullmatch(r"(?:(\d*)\s*'[sS]?([bodhBODH])\s*)?([\w?]+)", old)
    if found is None:
        return
    digits, base = found[3].replace("_", ""), _BASES[(found[2] or "d").lower()]
    if re.search("[xXzZ?]", digits):
        for k in range(found.start(3), len(old)) if base == 2 else ():
            yield from (old[:k] + new + old[k + 1 :] for new in "01?" if old[k] not in (new, "_"))
        return
    value, width = int(digits, base), int(found[1] or 0)
    news = near(value, width, listed=3) if 0 < width <= 32 else [value - 1, value + 1]
    news += [0, 1, value - 2, value + 2, value * 2] if is_bound else []
    yield from (respelt(old, new, width or 32) for new in dict.fromkeys(news) if new >= 0 and new != value)


def _resized(old: str) -> list[str]:
    """Ranges of one bit more and one bit less."""
    found = re.fullmatch(r"\[\s*(.*?)(\s*-\s*1)?\s*:\s*0\s*\]", old)
    if found is None:
        return ["[1:0]"] * (not old)
    if found[1].isdigit() and not found[2]:
        top = int(found[1])
        return [f"[{each}:0]" for each in dict.fromkeys([top + 1, top - 1, 2 * top + 1]) if each > 0]
    return [f"[{found[1]}{end}:0]" for end in (("", "-2") if found[2] else ("-1", "+1"))]
