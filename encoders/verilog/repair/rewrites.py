"""The kinds of edit that change a design's shape, so that it has to be read again for each."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyslang.syntax import SyntaxKind as Kind

from encoders.verilog.read.model import Model
from encoders.verilog.read.places import Edit, Place
from encoders.verilog.repair.drafts import Change, Draft, removed
from encoders.verilog.repair.operators import near, respelt
from encoders.verilog.repair.sites import Sites, found_in
from encoders.verilog.repair.syntax import (
    ASSIGNMENTS,
    DECLARATIONS,
    PROCEDURES,
    Syntax,
    around,
    assigned_by,
    holder_of,
    nodes,
    subjects_of,
)
from idsolver.base.errors import InputError

REWRITES = (
    "a width, a sign, a bound of a loop or a range, a parameter or an initial value; an edge, = for <=, an else, "
    "an assignment's target or order; a register for a wire"
)
_CONSTANTS = (Kind.ParameterDeclaration, Kind.EnumType)
_LOOPS = (Kind.ForLoopStatement, Kind.LoopGenerate)
_NUMBERS = (Kind.IntegerLiteralExpression, Kind.IntegerVectorExpression)
_ORDERS = (
    Kind.LessThanExpression,
    Kind.LessThanEqualExpression,
    Kind.GreaterThanExpression,
    Kind.GreaterThanEqualExpression,
)
_CHECKS = [
    kind for name, kind in Kind.__members__.items() if re.match("(Immediate)?(Assert|Assume|Cover).*Statement", name)
]
_OTHERS = {"<": ("<=",), "<=": ("<",), ">": (">=",), ">=": (">",), "+": ("-",), "-": ("+",)}
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}


class Rewrite(NamedTuple):
    change: Change
    subjects: frozenset[str]
    """The names that it assigns or declares."""


class Rewrites(Syntax):
    def __init__(self, draft: Draft, sites: Sites) -> None:
        super().__init__(draft.text, draft.source)
        self._draft, self._sites = draft, sites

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

    def _is_tested(self, node: Any) -> bool:
        """Whether it is part of an assertion, decides if one counts, or gives a constant that one reads."""
        if any(re.search("Assert|Assume|Cover|Property|Sequence|Bind|Clocking", x.kind.name) for x in around(node)):
            return True
        return bool(found_in(holder_of(node), *_CHECKS) or subjects_of(node) & self._sites.tested)

    def _constants(self) -> Iterator[Rewrite]:
        """Numbers and operators that no site covers."""
        probed = {(site.place.start, site.place.end) for site in self._sites.all}

        def is_left(node: Any) -> bool:
            ignored = (
                Kind.DelayControl,
                Kind.SystemName,
                Kind.AttributeInstance,
                *DECLARATIONS[2:],
                Kind.VariableDimension,
            )
            is_ignored = any(each.kind in ignored for each in around(node))
            is_ignored |= any(x.parent.kind in _LOOPS for x in around(node) if x.kind in ASSIGNMENTS and _is_step(x))
            return self.place(node)[4:6] not in probed and not is_ignored and not self._is_tested(node)

        for node in filter(is_left, self.find(*_NUMBERS)):
            old, holder = self.place(node).text, holder_of(node)
            cost = 1 if holder.kind in _LOOPS else 3 if self._is_setting(holder) else 2
            for new in _numbers(old, is_bound=holder.kind in _LOOPS):
                yield self._rewrite("literal changed", cost, node, self.put(node, new))
        for node in filter(is_left, self.find(*_ORDERS, Kind.AddExpression, Kind.SubtractExpression)):
            for other in _OTHERS[node.operatorToken.valueText]:
                cost = 1 if holder_of(node).kind in _LOOPS else 2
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

    def _widths(self) -> Iterator[Rewrite]:
        for module in self.modules:
            declared = self.declarations(module)
            ranges = [self.range_of(each) for group in declared.values() for each in group]
            others = list(dict.fromkeys(each.text for each in ranges if each is not None and each.text))
            for group in dict.fromkeys(map(tuple, declared.values())):
                places = [place for place in map(self.range_of, group) if place is not None]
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

    def _edges(self) -> Iterator[Rewrite]:
        edged = [each for each in self.events if each.edge.valueText]
        for text in dict.fromkeys(self.place(each).text for each in edged):
            alike = [each for each in edged if self.place(each).text == text]
            everything = frozenset().union(*(subjects_of(holder_of(each).parent) for each in alike))
            yield Rewrite(Change("edge changed", 1, self.place(alike[0]), tuple(map(self.flipped, alike))), everything)
        for event in edged:
            if event.parent.kind is Kind.BinaryEventExpression and event.parent.right is event:
                end = self.place(event.parent.left).end
                yield self._rewrite("reset made synchronous", 2, event, Edit(end, self.place(event).end))
            elif event.parent.kind is not Kind.BinaryEventExpression:
                for reset in self.reset_under(holder_of(event)):
                    added = f"{self.place(event).text} or {reset.event}"
                    yield self._rewrite("reset made asynchronous", 2, event, self.put(event, added))
                control = next(each for each in around(event) if each.kind.name.startswith("EventControl"))
                if holder_of(event).parent.kind is Kind.AlwaysBlock and not self._holds(holder_of(event)):
                    yield self._rewrite("register made a wire", 3, event, self.put(control, "@*"))

    def _holds(self, statement: Any) -> bool:
        """Whether it plainly needs its clock: it keeps a value on some path, or it has an assertion."""
        return self._is_tested(statement) or any(
            x.elseClause is None for x in found_in(statement, Kind.ConditionalStatement)
        )

    def _manners(self) -> Iterator[Rewrite]:
        for procedure in self.find(*PROCEDURES):
            for old, new in (("=", "<="), ("<=", "=")):
                own = [each for each in self.assignments(procedure) if each.operatorToken.valueText == old]
                names = dict.fromkeys(name for each in own for name in assigned_by(each.left))
                groups = [own, *([each for each in own if name in assigned_by(each.left)] for name in names)]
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
            steps = [each for each in block.items if each.kind.name.endswith("Statement") and self.is_ours(each)]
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
        for procedure in self.find(*PROCEDURES):
            own = [each for each in self.assignments(procedure) if each.left.kind is Kind.IdentifierName]
            names = dict.fromkeys(self.place(each.left).text for each in own)
            for each, name in ((each, name) for each in own for name in names):
                old = self.place(each.left).text
                if name != old and widths.get(name) == widths.get(old):
                    change = Change("target changed", 2, self.place(each), (self.put(each.left, name),))
                    yield Rewrite(change, frozenset((old, name)))

    def _registers(self) -> Iterator[Rewrite]:
        for module in self.modules:
            yield from self.registered(module, self._draft.model)

    def registered(self, module: Any, model: Model) -> Iterator[Rewrite]:
        """A wire that should have been a register: one that follows its logic, or a flag that the logic sets."""
        holders = self.clocked(module)
        ports = [each.bus.name for each in model.inputs if re.search(r"(?i)(clk|clock)$", each.bus.name)]
        event = self.place(holders[0].timingControl).text if holders else ports and f"@(posedge {ports[0]})"
        resets = self.resets(module)[:1]
        declared = self.declarations(module)
        for node in self.find(Kind.ContinuousAssign, within=[module]) if event else ():
            assignment, *more = nodes(node.assignments)
            name, logic = self.place(assignment.left).text, self.place(assignment.right).text
            if more or name not in declared:
                continue
            bodies = [] if " or " in event or "," in event else [f"{name} <= {logic};"]
            for reset in resets:
                cleared = f"if ({reset.test}) {name} <= 0; else"
                bodies.append(f"{cleared} {name} <= {logic};")
                bodies += [f"{cleared} if ({logic}) {name} <= 1;"] * (
                    not getattr(self.range_of(declared[name][0]), "text", 1)
                )
            for body in bodies:
                edits = self.put(node, f"always {event} {body}"), *self.as_kind(name, declared[name], "reg")
                yield self._rewrite("wire made a register", 3, node, *edits)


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
    return assigned_by(assignment.left) == assigned_by(assignment.right)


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
