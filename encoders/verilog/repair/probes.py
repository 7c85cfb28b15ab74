"""A design's model with a switch at each site, behind which other expressions can be put."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyslang import ast

from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.hooks import Editor, Point
from encoders.verilog.read.logic import Logic
from encoders.verilog.read.lowering import lower
from encoders.verilog.read.model import Model, Value
from encoders.verilog.repair.forms import Form, View
from encoders.verilog.repair.operators import Name
from encoders.verilog.repair.scopes import CONSTANTS, name_of, path_of
from encoders.verilog.repair.sites import Context, Site, arms_of, core, operands
from encoders.words.builder import Words
from encoders.words.term import Term, below


@dataclass(eq=False)
class Visit:
    """One evaluation of a site. Where `switch` is 1, the design sees `hole`.

    For a statement, the hole says whether it is executed. For an added assignment its top bit does, above the value.
    """

    site: Site
    context: Context
    switch: Term
    hole: Value
    parts: list[Value]
    """The old value, and then those of its operands."""
    assigned: dict[str, Value]
    """Of the variables that the procedure has given a value by now."""
    mask: int


class Option(NamedTuple):
    """Where `chosen` is 1, the site has the expression of the form that `argument` picks."""

    site: Site
    form: Form
    chosen: Term
    argument: Term


class _Prober(Editor):
    def __init__(self, sites: Iterable[Site], words: Words) -> None:
        self.visits: list[Visit] = []
        self._words, self._logic = words, Logic(words)
        self._uses: defaultdict[Any, list[tuple[Site, Context]]] = defaultdict(list)
        self._values: dict[Any, Value] = {}
        self._choices: dict[Any, Any] = {}
        self._taken: dict[Any, Term] = {}
        for site in sorted(sites, key=lambda each: each.role != "definition"):
            for node, context in site.uses:
                self._uses[node].append((site, context))
                if site.role == "otherwise":
                    self._choices |= dict.fromkeys(arms_of(node), node)

    def expression(self, node: ast.Expression, value: Value, point: Point) -> Value:
        for site, context in self._uses.get(node, ()) if point.is_hardware else ():
            inner = [] if site.role == "definition" else operands(core(node))
            parts = [value, *(self._values.get(each, value) for each in inner)]
            visit = self._visit(site, context, point, value.width, parts)
            value = self._logic.choose(visit.switch, visit.hole, value)
        self._values[node] = value
        return value

    def statement(self, node: ast.Statement, point: Point) -> Term:
        words = self._words
        if node in self._choices:
            self._taken[self._choices[node]] = words.or_(self._taken[self._choices[node]], point.guard)
        self._taken[node] = words.false
        self._add(node, point, "before", words.true)
        for site, context in self._uses.get(node, ()) if point.is_hardware else ():
            if site.role == "statement":
                visit = self._visit(site, context, point, 1, [])
                return words.ite(visit.switch, self._logic.truth(visit.hole), words.true)
        return words.true

    def after(self, node: ast.Statement, point: Point) -> None:
        self._add(node, point, "otherwise", self._words.not_(self._taken[node]))
        self._add(node, point, "after", self._words.true)

    def resolved(self, final: Callable[[Term], Term]) -> None:
        for visit in self.visits:
            visit.parts = [_mapped(each, final) for each in visit.parts]
            visit.assigned = {name: _mapped(each, final) for name, each in visit.assigned.items()}

    def _add(self, node: ast.Statement, point: Point, role: str, when: Term) -> None:
        words, logic = self._words, self._logic
        for site, context in self._uses.get(node, ()) if point.is_hardware else ():
            if site.role == role:
                symbol = context.names[site.target.name]
                width = symbol.type.bitWidth
                visit = self._visit(site, context, point, width + 1, [])
                happens = words.all_([when, visit.switch, logic.truth(logic.extract(visit.hole, width, 1))])
                point.assign(symbol, logic.extract(visit.hole, 0, width), happens, context.written[symbol])

    def _visit(self, site: Site, context: Context, point: Point, width: int, parts: list[Value]) -> Visit:
        words = self._words
        hole = Value(words.variable("", width), words.variable("", width))
        assigned = {each.name: point.read(each) for each in context.assigned if each.type.isIntegral}
        self.visits.append(Visit(site, context, words.variable("", 1), hole, parts, assigned, 1 << len(self.visits)))
        return self.visits[-1]


def _mapped(value: Value, new: Callable[[Term], Term]) -> Value:
    return Value(new(value.bits), new(value.unknown), None if value.floating is None else new(value.floating))


class Probes:
    def __init__(self, text: Elaborated, sites: Sequence[Site]) -> None:
        self.text, self.words = text, Words()
        self._logic, prober = Logic(self.words), _Prober(sites, self.words)
        self.model = lower(text, prober, self.words)
        self._signals = {each.bus.name: each for each in self.model.signals if each.is_hardware}
        self._all = prober.visits
        self._under = {visit.switch: visit.mask for visit in self._all}
        """For a term, the visits that it depends on within a cycle."""
        self._unedited = {visit.switch: self.words.false for visit in self._all}
        self._paths: dict[Any, str] = {}
        self._names: dict[Any, Name | None] = {}
        self.visits: defaultdict[Site, list[Visit]] = defaultdict(list)
        for visit in self._all:
            self.visits[visit.site].append(visit)

    def reaching(self, roots: Iterable[Term]) -> set[Site]:
        """The sites on which the roots depend, in any cycle."""
        cone = self.model.cone(roots)
        return {visit.site for visit in self._all if visit.switch in cone}

    def names(self, site: Site) -> list[Name]:
        """What the site may read: what is declared before it, and does not depend on it within a cycle."""
        context, own, found = site.context, sum(visit.mask for visit in self.visits[site]), []
        clock = self.model.clock and self.model.clock.name
        for symbol in dict.fromkeys([*context.names.values(), *context.assigned]):
            if symbol not in self._names:
                self._names[symbol] = name_of(symbol) if symbol.type.isIntegral else None
            name, place = self._names[symbol], self.text.place(symbol)
            if name is None or (place.source is site.place.source and place.start > site.place.start):
                continue
            if symbol.kind not in CONSTANTS and symbol not in context.assigned:
                value = self._signal(symbol)
                if (
                    value is None
                    or symbol in context.counters
                    or (symbol in context.written and not context.is_clocked)
                ):
                    continue
                if (self._depends(value) & own and not context.is_clocked) or self._is_clock(value, clock):
                    continue
            found.append(name)
        return found

    def with_options(self, options: Sequence[Option], rounds: int = 1) -> Model:
        """The model in which each option can be chosen, and no other edit.

        All options together could form loops, so one that reads a wire sees it as it was a round before, unless all of
        that wire's options have been placed. With as many rounds as edits, that is exact.
        """
        by_site: defaultdict[Site, list[Option]] = defaultdict(list)
        for option in options:
            by_site[option.site].append(option)
        earlier = self._unedited
        for _ in range(rounds):
            earlier = self._placed(by_site, earlier)
        return self.model.mapped(lambda term: self.words.substitute([term], earlier)[0])

    def _placed(self, options: Mapping[Site, Collection[Option]], earlier: dict[Term, Term]) -> dict[Term, Term]:
        words, logic = self.words, self._logic
        mapping = {visit.switch: words.false for visit in self._all if visit.site not in options}
        waiting = sum(visit.mask for site in options for visit in self.visits[site])

        def new(value: Value) -> Value:
            now = earlier if self._depends(value) & waiting else mapping
            return _mapped(value, lambda term: now[term] if term in now else words.substitute([term], now)[0])

        stack = sorted((x for site in options for x in self.visits[site]), key=lambda x: (x.context.is_clocked, x.mask))
        stack.reverse()
        started = 0
        while stack:
            visit = stack[-1]
            started |= visit.mask
            needed = 0
            for value in (*visit.parts, *visit.assigned.values()):
                needed |= self._depends(value) & waiting & ~started
            if needed:
                stack.append(self._all[(needed & -needed).bit_length() - 1])
                continue
            stack.pop()
            if visit.mask & waiting:
                self.text.budget.check()
                parts, value = list(map(new, visit.parts)), visit.hole

                def read(name: str, visit: Visit = visit) -> Value:
                    found = visit.assigned.get(name) or self._signal(visit.context.names.get(name))
                    return logic.x(1) if found is None else new(found)

                for option in options[visit.site]:
                    own = logic.resize(View(logic, option.argument, parts, read).value(option.form), visit.hole.width)
                    value = own if value is visit.hole else logic.choose(option.chosen, own, value)
                mapping[visit.switch] = words.any_(option.chosen for option in options[visit.site])
                mapping[visit.hole.bits], mapping[visit.hole.unknown] = value.bits, value.unknown
                waiting &= ~visit.mask
        return mapping

    def _signal(self, symbol: Any) -> Value | None:
        if symbol not in self._paths:
            self._paths[symbol] = "" if symbol is None else path_of(self.text, symbol)
        signal = self._signals.get(self._paths[symbol])
        return signal and signal.value

    def _is_clock(self, value: Value, clock: str | None) -> bool:
        term = value.bits
        while len(term.operands) == 3 and term.operands[0] in self._unedited and not term.operands[0].operands:
            term = term.operands[2]
        return term.name == clock

    def _depends(self, value: Value) -> int:
        under = self._under
        if value.bits not in under or value.unknown not in under:
            for term in below(value[:2], under):
                mask = 0
                for each in term.operands:
                    mask |= under[each]
                under[term] = mask
        return under[value.bits] | under[value.unknown]
