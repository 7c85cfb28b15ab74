"""New logic for a signal, written into the user's text in place of what drove it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from pyslang.syntax import SyntaxKind as Kind

from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.model import Clock, Model
from encoders.verilog.read.places import Edit, Place
from encoders.verilog.repair.drafts import indentation
from encoders.verilog.repair.expressions import Wanted
from encoders.verilog.repair.scopes import CONSTANTS, name_of, path_of, scopes_of
from encoders.verilog.repair.sites import found_in
from encoders.verilog.repair.syntax import (
    ASSIGNMENTS,
    PROCEDURES,
    Syntax,
    assigned_by,
    nodes,
    subjects_of,
)
from encoders.words.term import Term, variables
from idsolver.formats.verilog import spelt

_BLOCKS = (Kind.ModuleDeclaration, Kind.GenerateBlock)


class Driven:
    """A wire, a variable or a controllable input, in all instances of its module."""

    def __init__(
        self, text: Elaborated, place: Place, drivers: Sequence[Place] = (), reads: Sequence[str] | None = None
    ) -> None:
        self.place, self._drivers, self._reads, self._text = place, drivers, reads, text
        self.scopes = [(x, names) for _, names in scopes_of(text) for x in names.values() if text.place(x) == place]
        self.scopes = list(dict(reversed(self.scopes)).items())[::-1]
        if not self.scopes:
            raise place.error("logic is found for wires and variables that are hardware and no arrays")
        self.name: str = self.scopes[0][0].name
        if (
            place.source is None
            or place.source not in text.sources
            or not all(x.is_written and x.source is place.source for x in (place, *drivers))
        ):
            raise place.error(
                f"{self.name} is declared or driven in a macro or another file, so its logic cannot be written"
            )
        self.syntax = Syntax(text, place.source)
        [self.block] = self.syntax.innermost(place, *_BLOCKS)
        [self.module] = self.syntax.innermost(place, Kind.ModuleDeclaration)

    @property
    def paths(self) -> list[str]:
        return [path_of(self._text, symbol) for symbol, _ in self.scopes]

    def wanted(self, model: Model, own: Sequence[Term], later: Collection[Term]) -> Wanted:
        """`own` has its variable in each instance. It reads nothing that depends on a `later` one within a cycle."""
        signals = {each.bus.name: each.value.bits for each in model.signals if each.is_hardware}
        clock = model.clock and signals.get(model.clock.name)
        readable: list[dict[str, Term]] = []
        for _, names in self.scopes:
            values = {name: signals.get(path_of(self._text, symbol)) for name, symbol in names.items()}
            kept = {name: x for name, x in values.items() if x is not None and x is not clock}
            readable.append({name: x for name, x in kept.items() if set(variables([x])).isdisjoint(later)})
        symbol, names = self.scopes[0]
        for name in (name for name in self._reads or () if name not in (*readable[0], self.name)):
            cause = (
                f"depends on {self.name}"
                if path_of(self._text, names.get(name, symbol)) in signals and name in names
                else "is no signal of its module that is hardware"
            )
            raise self.place.error(f"the logic for {self.name} cannot read {name}, which {cause}")
        chosen = (
            [x for x in self._reads or readable[0] if all(x in each for each in readable)] if self._reads != () else []
        )
        constants = [name for name, each in names.items() if each.kind in CONSTANTS]
        found = [named for each in (*chosen, *constants) if (named := name_of(names[each]))]
        uses = [(variable, {name: each[name] for name in chosen}) for variable, each in zip(own, readable, strict=True)]
        target = name_of(symbol)
        assert target is not None
        return Wanted(target, found, uses)

    def start(self) -> int | None:
        """Its initial value, if that is a plain number."""
        for place in self._drivers:
            if self._is_initial(place) and (found := re.search(r"(?:'([bodh]))?([\da-f_]+)\Z", place.text.lower())):
                return int(found[2], {"b": 2, "o": 8, "h": 16}.get(found[1], 10))
        return None

    def _is_initial(self, place: Place) -> bool:
        return bool(self.syntax.innermost(place, Kind.InitialBlock, Kind.DataDeclaration, Kind.ImplicitAnsiPort))

    def assigned(self, logic: str) -> list[Edit]:
        """Where it had one driver that is always active, that only gets another right side."""
        for place in self._drivers if len(self._drivers) == 1 else ():
            names = self.scopes[0][1]
            read = (self._text.place(names[word]) for word in re.findall(r"[\w$]+", logic) if word in names)
            if all(each.source is not place.source or each.start < place.start for each in read):
                if self.syntax.innermost(place, Kind.NetDeclaration):
                    return [*self._unmarked(), Edit(place.start, place.end, logic)]
                for node in self.syntax.innermost(place, Kind.AssignmentExpression):
                    if node.parent.kind is Kind.ContinuousAssign and self.syntax.place(node.left).text == self.name:
                        return [*self._unmarked(), self.syntax.put(node.right, logic)]
        return [*self.cleared(), self.syntax.at_the_end(self.block, [f"assign {spelt(self.name)} = {logic};"])]

    def registered(self, logic: str, clock: Clock) -> list[Edit]:
        """It keeps its initial value."""
        own = self.syntax.clocked(self.module)
        event = re.match(r"@\s*\(\s*(\w+\s+\w+)", self.syntax.place(own[0]).text) if own else None
        line = f"always @({event[1] if event else clock.place.text}) {spelt(self.name)} <= {logic};"
        drivers = [place for place in self._drivers if not self._is_initial(place)]
        return [*self._unmarked(), *self._without(drivers), self.syntax.at_the_end(self.block, [line])]

    def cleared(self) -> list[Edit]:
        """Leave it as a wire with no driver, which an `assign` can drive."""
        declared = self.syntax.declarations(self.module).get(self.name, [])
        is_own = [each for each in declared if self.syntax.innermost(self.syntax.place(each), *_BLOCKS) == [self.block]]
        kind = self.syntax.as_kind(self.name, is_own, "wire") if is_own else []
        kind = [edit._replace(text=re.sub(r"\s*=[^;]*", "", edit.text)) for edit in kind]
        return [*self._unmarked(), *kind, *self._without(self._drivers)]

    def _unmarked(self) -> Iterator[Edit]:
        declared = self.syntax.declarations(self.module).get(self.name, [])
        for instance in (x for each in declared for x in found_in(each, Kind.AttributeInstance)):
            specs = nodes(instance.specs)
            kept = [self.syntax.place(each).text for each in specs if each.name.valueText not in ("hole", "reads")]
            place = self.syntax.place(instance)
            if kept and len(kept) < len(specs):
                yield self.syntax.put(instance, f"(* {', '.join(kept)} *)")
            elif not kept:
                rest = re.compile(r"\s*").match(self.syntax.source.text, place.end)
                yield Edit(place.start, rest.end() if rest else place.end)

    def _without(self, drivers: Sequence[Place]) -> Iterator[Edit]:
        syntax = self.syntax
        for place in drivers:
            whole = syntax.innermost(place, *PROCEDURES, Kind.InitialBlock, Kind.ContinuousAssign)
            assignment = syntax.innermost(place, *ASSIGNMENTS, Kind.ExpressionStatement) if whole else []
            if assignment and assignment[0].kind in ASSIGNMENTS and len(assigned_by(assignment[0].left)) > 1:
                raise place.error(
                    f"{self.name} is assigned together with other signals: give it an assignment of its own"
                )
            if whole and _only_assigns(syntax, whole[0], self.name):
                yield syntax.dropped(whole[0])
            elif whole and whole[0].kind is Kind.ContinuousAssign:
                yield syntax.cut(assignment[0], nodes(whole[0].assignments))
            elif whole:
                yield syntax.dropped(syntax.innermost(place, Kind.ExpressionStatement)[0])
            elif clause := syntax.innermost(place, Kind.EqualsValueClause):
                start = syntax.place(clause[0].parent.name).end
                yield Edit(start, syntax.place(clause[0]).end)
            elif (
                syntax.innermost(place, Kind.NamedPortConnection, Kind.OrderedPortConnection)
                and place.text == self.name
                and "." not in syntax.source.text[place.start - 1]
            ):
                yield Edit(place.start, place.end)
            else:
                raise place.error(f"this driver of {self.name} cannot be taken out: drive it by an assignment")

    def as_output(self) -> list[Edit]:
        """For a controllable input, which the design now drives."""
        syntax, edits = self.syntax, list[Edit]()
        first = syntax.declarations(self.module)[self.name][0]
        if first.kind is Kind.PortDeclaration:
            whole, names = syntax.place(first), found_in(first, Kind.Declarator)
            head = re.sub(r"\binput\b", "output", whole._replace(end=syntax.place(names[0]).start).text)
            if all(each.name.valueText.startswith("controllable_") for each in names):
                return [Edit(whole.start, syntax.place(names[0]).start, head)]
            own, indent = (
                next(x for x in names if x.name.valueText == self.name),
                indentation(syntax.source.text, whole.start),
            )
            gap = " " if indent is None else f"\n{indent}"
            return [syntax.cut(own, names), Edit(whole.end, whole.end, f"{gap}{head}{spelt(self.name)};")]
        # A port without a direction takes that of the one before it.
        head, was_ours = "", False
        for port in nodes(first.parent.ports):
            whole = syntax.place(port)
            if port.kind is Kind.ImplicitAnsiPort:
                own = whole._replace(end=syntax.place(port.declarator).start)
                has_direction = bool(re.search(r"\b(input|output|inout)\b", own.text))
                head = own.text if has_direction else f"input {own.text}" if own.text else head
                if port is first or (was_ours and not has_direction):
                    is_ours = port.declarator.name.valueText.startswith("controllable_")
                    edits.append(Edit(own.start, own.end, re.sub(r"\binput\b", "output", head) if is_ours else head))
            was_ours = port is first
        return edits


def _only_assigns(syntax: Syntax, node: Any, name: str) -> bool:
    """Whether a procedure or a continuous assignment does nothing else."""
    has_more = re.search(r"\b(assert|assume|cover)\b|[$`]", syntax.place(node).text)
    return subjects_of(node) == {name} and not (has_more and node.kind is not Kind.ContinuousAssign)
