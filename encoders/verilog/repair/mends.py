"""Edits for what the reader would refuse, and for a signal that nothing drives."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from pyslang.syntax import SyntaxKind as Kind

from encoders.verilog.read.model import Flaw
from encoders.verilog.read.places import Edit, Place
from encoders.verilog.repair.drafts import Change, Draft, added_before, in_block
from encoders.verilog.repair.rewrites import Rewrites
from encoders.verilog.repair.sites import Sites
from encoders.verilog.repair.syntax import PROCEDURES, around, nodes, subjects_of, within
from idsolver.formats.verilog import spelt


def mends(draft: Draft, flaw: Flaw) -> Iterator[Change]:
    """The likeliest first. It is for the caller to see that the flaw is gone."""
    if flaw.place.source is draft.source and flaw.kind != "unsupported":
        for change in getattr(_Mends(draft, flaw), flaw.kind)():
            yield change._replace(cause=flaw.cause.rpartition(": ")[0] or flaw.cause)


class _Mends:
    def __init__(self, draft: Draft, flaw: Flaw) -> None:
        self._draft, self._flaw, self._rewrites = draft, flaw, Rewrites(draft, Sites(draft.text))
        self._place, self._put = self._rewrites.place, self._rewrites.put
        self._name = flaw.names[0].rpartition(".")[2] if flaw.names else ""

    def _events(self, place: Place) -> list[Any]:
        return [each for each in self._rewrites.events if within(self._place(each), place)]

    def sensitivity(self) -> Iterator[Change]:
        controls = (Kind.EventControl, Kind.EventControlWithExpression, Kind.ImplicitEventControl)
        place = next(map(self._place, self._rewrites.innermost(self._flaw.place, *controls)), self._flaw.place)
        events = self._events(place)
        for procedure in self._rewrites.innermost(place, *PROCEDURES):
            read = re.findall(r"\w+", place._replace(start=place.end, end=self._place(procedure).end).text)
            for event in events if len(events) == 1 and self._place(events[0]).text not in read else ():
                for edge in ("posedge", "negedge"):
                    yield Change("edge added", 1, place, (self._put(event, f"{edge} {self._place(event).text}"),))
            if events and place.text.endswith(")"):
                joint, end = ", " if "," in place.text else " or ", self._place(events[-1]).end
                added = "".join(joint + spelt(name) for name in self._flaw.names)
                yield Change("sensitivity list completed", 1, place, (Edit(end, end, added),))
            yield Change("sensitivity list completed", 2, place, (Edit(place.start, place.end, "@*"),))

    def edge(self) -> Iterator[Change]:
        place = self._flaw.place
        for event in self._events(place):
            if event.edge.valueText:
                yield Change("edge changed", 1, place, (self._rewrites.flipped(event),))
                for test in self._rewrites.find(
                    Kind.ConditionalStatement, within=self._rewrites.innermost(place, *PROCEDURES)
                )[:1]:
                    old = self._place(test.predicate)
                    new = (
                        old.text[1:]
                        if re.fullmatch(r"[!~]\w+", old.text)
                        else f"!{old.text}"
                        if old.text.isidentifier()
                        else f"!({old.text})"
                    )
                    yield Change("condition negated", 1, old, (self._put(test.predicate, new),))
            else:
                for edge in ("posedge", "negedge"):
                    yield Change("edge added", 1, place, (self._put(event, f"{edge} {place.text}"),))
            if event.parent.kind is Kind.BinaryEventExpression:
                other = event.parent.left if event.parent.right is event else event.parent.right
                yield Change("event dropped", 2, place, (self._put(event.parent, self._place(other).text),))

    def clocks(self) -> Iterator[Change]:
        """Only one clock's two edges. A design with two clocks is meant to have them."""
        places = [self._flaw.place, *self._flaw.others]
        for place in places if len(self._flaw.names) == 2 and len(set(self._flaw.names)) == 1 else ():
            for event in self._events(place):
                yield Change("edge changed", 1, place, (self._rewrites.flipped(event),))

    def race(self) -> Iterator[Change]:
        for procedure in self._rewrites.innermost(self._flaw.place, *PROCEDURES):
            blocking = [each for each in self._rewrites.assignments(procedure) if each.operatorToken.valueText == "="]
            for group in (blocking, [each for each in blocking if self._name in subjects_of(each)]):
                yield Change("= made <=", 1, self._flaw.place, tuple(self._put(x.operatorToken, "<=") for x in group))

    def latch(self) -> Iterator[Change]:
        for procedure in (each for place in self._flaw.others for each in self._rewrites.innermost(place, *PROCEDURES)):
            own = [each for each in self._rewrites.assignments(procedure) if self._name in subjects_of(each)]
            body = (
                getattr(procedure.statement, "statement", None)
                if hasattr(procedure.statement, "timingControl")
                else procedure.statement
            )
            if own and body is not None:
                # A value that it gets elsewhere suits its type, as 0 would not suit an enumeration.
                named = [self._place(x.right).text for x in own if re.fullmatch(r"[A-Z]\w+", self._place(x.right).text)]
                default = f"{spelt(self._name)} {own[0].operatorToken.valueText} {(named or ['0'])[0]};"
                steps = [x for x in getattr(body, "items", ()) if x.kind.name.endswith("Statement")]
                is_block = body.kind is Kind.SequentialBlockStatement and steps
                edits = (
                    (added_before(self._place(steps[0]), default),)
                    if is_block
                    else in_block(self._place(body), f"{default} ")
                )
                yield Change("default added", 2, self._place(body), edits, is_open=True)

    def drivers(self) -> Iterator[Change]:
        for place in self._flaw.others:
            for node in self._rewrites.innermost(place, Kind.ContinuousAssign, Kind.ExpressionStatement):
                if node.kind is Kind.ExpressionStatement or len(nodes(node.assignments)) == 1:
                    yield Change("driver dropped", 2, self._place(node), (self._rewrites.dropped(node),))

    def loop(self) -> Iterator[Change]:
        names = {name.rpartition(".")[2] for name in self._flaw.names}
        for module in self._rewrites.innermost(self._flaw.place, Kind.ModuleDeclaration):
            yield from (x.change for x in self._rewrites.registered(module, self._draft.model) if x.subjects & names)

    def undriven(self) -> Iterator[Change]:
        name, clock = spelt(self._name), self._draft.model.clock
        for module in self._rewrites.innermost(self._flaw.place, Kind.ModuleDeclaration):
            declared = self._rewrites.declarations(module).get(self._name, [])
            # One that is not declared is a slip in a name.
            if not declared or any(each.kind.name.endswith("Generate") for each in around(declared[0])):
                return
            is_register = any(re.search(r"\b(reg|logic)\b", self._place(each).text) for each in declared)
            wire = self._rewrites.as_kind(self._name, declared, "wire")
            drivers = [(f"assign {name} = 0;", wire)]
            if is_register and clock is not None:
                drivers.insert(0, (f"always @({clock.place.text}) {name} <= 0;", []))
            for driver, edits in drivers:
                added = self._rewrites.at_the_end(module, [driver])
                yield Change("driver added", 2, self._flaw.place, (added, *edits), is_open=True)


def settled(draft: Draft) -> Draft:
    """An edit that reads another signal in a block with a sensitivity list also adds it there."""
    if draft.parent is None or not draft.changes or any(x.kind == "sensitivity" for x in draft.parent.flaws):
        return draft
    flaws = [flaw for flaw in draft.flaws if flaw.kind == "sensitivity"]
    added = [x for flaw in flaws for x in mends(draft, flaw) if x.kind.startswith("sensitivity") and x.cost == 1]
    if not added:
        return draft
    moved = [
        Edit(at, at, edit.text) for change in added for edit in change.edits for at in draft.before(edit.start)[:1]
    ]
    first, *rest = draft.changes
    return draft.parent.with_changes([first._replace(edits=(*first.edits, *moved)), *rest])
