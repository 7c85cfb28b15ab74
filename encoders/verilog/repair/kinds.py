"""The kinds of edit that are tried inside the model: at each site, forms of what might have been meant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pyslang import ast
from pyslang.syntax import ProceduralBlockSyntax, TimingControlStatementSyntax

from encoders.verilog.decode.dialect import CHOICE, EQUALITY, ORDER, SHIFT, UNARY
from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.expressions import NAMES
from encoders.verilog.read.logic import Logic
from encoders.verilog.read.model import Value
from encoders.verilog.read.places import Edit, Place
from encoders.verilog.repair import operators, tuning
from encoders.verilog.repair.drafts import COMMENT, Change, added_after, added_before, in_block, indentation, removed
from encoders.verilog.repair.forms import Apply, Fixed, Form, Number, OneOf
from encoders.verilog.repair.operators import BINARY, SYMBOLS, Name, binary, constant, either_way, prefixed
from encoders.verilog.repair.scopes import CONSTANTS, name_of
from encoders.verilog.repair.sites import (
    ADDITIONS,
    LITERALS,
    Site,
    Sites,
    core,
    is_bracketed,
    is_listed,
    natural_width,
    number_of,
    operands,
    precedence_of,
)
from encoders.words.printing import ATOM, Text
from idsolver.formats.verilog import spelt

KINDS = (
    "a literal, a name, an operator or a bit's index; a negation, a guard, an operand or an assignment added or dropped"
)
_ALIKE: Sequence[Sequence[str]] = (
    ("&&", "||"),
    ("==", "!=", "<", "<=", ">", ">="),
    ("===", "!=="),
    ("<<", ">>", ">>>"),
    ("<<<", ">>>", ">>"),
    ("+", "-", "&", "|", "^", "~^"),
    ("*", "+", "-"),
    ("/", "%"),
)
_PART = re.compile(r"\0(\d+)\0")
"""Stands for the old expression or one of its operands in a form's text. No source has a NUL."""
_NEVER = Fixed(Text(""), lambda view: view.logic.number(0, 1))
_ALWAYS = Fixed(Text(""), lambda view: view.logic.number(1, 1))


class Family(NamedTuple):
    """Edits of one kind at one site."""

    site: Site
    kind: str
    cost: int
    form: Form
    parts: Sequence[Place] = ()

    def change(self, number: int) -> Change:
        site, text = self.site, self.form.text(number)
        if site.role == "statement":
            edits = _guarded(site, text.text)
        elif site.role in ADDITIONS:
            edits = _added(site, text.text)
        else:
            edits = _replaced(site.place, text.at(site.precedence), self.parts)
        return Change(self.kind, self.cost, site.place, edits)


def _replaced(place: Place, text: str, parts: Sequence[Place]) -> tuple[Edit, ...]:
    """The parts stay where they are if they can, so that edits inside them hold too."""
    pieces = _PART.split(text)
    kept = [parts[int(k)] for k in pieces[1::2]]
    ends = [place.start, *(offset for part in kept for offset in (part.start, part.end)), place.end]
    if ends != sorted(ends):
        return (Edit(place.start, place.end, _PART.sub(lambda found: parts[int(found[1])].text, text)),)
    return tuple(map(Edit, ends[::2], ends[1::2], pieces[::2]))


def _guarded(site: Site, guard: str) -> tuple[Edit, ...]:
    place = site.place
    assert place.source is not None
    if not guard:
        before = re.search(r"\s*\belse\s*\Z", place.source.text[: place.start])
        if before and not _has_else(place):
            return (Edit(before.start(), place.end),)
        return (removed(place) if is_listed(site.node) else Edit(place.start, place.end, "begin end"),)
    return (
        in_block(place, f"if ({guard}) ") if _has_else(place) else (Edit(place.start, place.start, f"if ({guard}) "),)
    )


def _has_else(place: Place) -> bool:
    assert place.source is not None
    return bool(re.compile(rf"(?>\s|{COMMENT})*+else\b", re.DOTALL).match(place.source.text, place.end))


def _added(site: Site, statement: str) -> tuple[Edit, ...]:
    place = site.place
    assert place.source is not None
    if site.role == "otherwise" and isinstance(site.node, ast.CaseStatement):
        end = place.end - len("endcase")
        indent = indentation(place.source.text, end)
        return (Edit(end, end, f"default: {statement} " if indent is None else f"  default: {statement}\n{indent}"),)
    if site.role == "otherwise":
        return (added_after(place, f"else {statement}"),)
    if is_listed(site.node):
        return ((added_after if site.role == "after" else added_before)(place, statement),)
    return in_block(place, after=f" {statement}") if site.role == "after" else in_block(place, f"{statement} ")


class Kinds:
    """Of one site, which may read the `names`."""

    def __init__(self, text: Elaborated, sites: Sites, site: Site, names: Sequence[Name]) -> None:
        self._text, self._site, self._node, self._numbers = text, site, site.node, sites.numbers[: tuning.EQUALS]
        # A signal that is elsewhere copied to or from the target, as `q` and `q_next` are, is the likeliest one.
        self._partners = sites.partners[site.target.name] if site.target else set()
        self._signals = [each for each in names if each.value is None]
        self._constants = [each for each in names if each.value is not None]
        self._is_bitwise = bool(re.search(r"~|(?<![&|])[&|](?![&|])", site.place.text)) and site.role != "statement"

    def families(self) -> Iterator[Family]:
        site, parts = self._site, list[Place]()
        if site.role == "statement":
            found = self._of_statement()
        elif site.role in ADDITIONS:
            found = self._of_addition()
        else:
            found, parts = self._of_expression(), [site.place, *map(self._place, operands(self._node))]
        for kind, cost, forms in found:
            if forms:
                yield Family(site, kind, cost, OneOf(*forms), parts)

    def _place(self, operand: Any) -> Place:
        node = core(operand)
        return self._text.place(node.syntax if is_bracketed(node) else node)

    @cached_property
    def _tests(self) -> list[Form]:
        """A signal of one bit, or its negation."""
        bits = [operators.name(each) for each in self._signals if each.width == 1]
        return (
            [either_way(OneOf(*bits), "~" if self._is_bitwise and self._site.role not in ADDITIONS else "!")]
            if bits
            else []
        )

    @cached_property
    def _comparisons(self) -> list[Form]:
        words = [each for each in self._signals if 1 < each.width <= tuning.WIDEST_SUM]
        pairs = [(a, constant(0, a.width)) for a in words if not a.enumeration]
        pairs += [(a, operators.name(b)) for k, a in enumerate(words) for b in words[:k] if a.width == b.width]
        pairs += [(a, operators.name(b)) for a in words for b in self._constants if self._suits(b, a)]
        pairs += [(a, constant((1 << a.width) - 1, a.width)) for a in words if not a.enumeration]
        pairs = pairs[: tuning.MOST_COMPARISONS]
        return [binary(symbol, operators.name(a), b) for a, b in pairs for symbol in ("==", "!=")]

    def _suits(self, named: Name, signal: Name) -> bool:
        fits = named.width in (signal.width, 32) and not (named.value or 0) >> signal.width
        return fits and named.enumeration == signal.enumeration

    def _of_statement(self) -> Iterator[tuple[str, int, Sequence[Form]]]:
        if not isinstance(self._node.syntax.parent, TimingControlStatementSyntax | ProceduralBlockSyntax):
            yield "statement dropped", 2, [_NEVER]
        if isinstance(self._node, ast.ConditionalStatement) and self._node.ifFalse is None:
            return  # its own condition takes the guard
        yield "guard added", 2, self._tests
        yield "guard added", 3, [binary(symbol, test, test) for test in self._tests for symbol in ("&&", "||")]
        yield "guard added", 3, self._comparisons

    def _of_addition(self) -> Iterator[tuple[str, int, Sequence[Form]]]:
        site, target = self._site, name_of(self._site.target)
        assert target is not None
        mark = "=" if site.context.written[site.target] else "<="

        def assignment(test: Form, values: Sequence[Form]) -> list[Form]:
            def spell(guard: Text, value: Text) -> Text:
                return Text(f"if ({guard.text}) " * bool(guard.text) + f"{spelt(target.text)} {mark} {value.text};")

            def compute(logic: Logic, guard: Value, value: Value) -> Value:
                return logic.concat([guard, logic.resize(value, site.width)])

            return [Apply(spell, compute, test, OneOf(*values))] if values else []

        named = [operators.name(each) for each in self._constants if each.width != 32 and self._suits(each, target)]
        others = [each for each in self._alike(target) if each != target]
        numbers, counted, ends = [], [], named
        if not target.enumeration:
            numbers, ends = [operators.any_number(site.width, self._numbers)], [constant(k, site.width) for k in (0, 1)]
            if target in self._signals and 1 < site.width <= tuning.WIDEST_SUM:
                counted = [binary(symbol, operators.name(target), constant(1, site.width)) for symbol in "+-"]
        yield "assignment added", 2, assignment(_ALWAYS, [*named, *numbers])
        for cost, names in enumerate(self._by_likelihood(others), 2):
            yield "assignment added", cost, assignment(_ALWAYS, names)
        yield "assignment added", 3, assignment(_ALWAYS, [*counted, *(self._tests if site.width == 1 else ())])
        for test in self._tests:
            yield "assignment added", 3, assignment(test, [*ends, *counted])

    def _by_likelihood(self, names: Sequence[Name]) -> list[list[Form]]:
        return [[operators.name(x) for x in names if (x.text in self._partners) == side] for side in (True, False)]

    def _alike(self, name: Name) -> list[Name]:
        return [each for each in self._signals if (each.width, each.enumeration) == (name.width, name.enumeration)]

    def _of_expression(self) -> Iterator[tuple[str, int, Sequence[Form]]]:
        site, node = self._site, self._node
        number, is_name = number_of(node), isinstance(node, NAMES)
        if number is not None and not is_name:
            is_setting = site.role == "definition" and not getattr(site.target, "isLocalParam", True)
            yield "literal changed", 1 + is_setting, self._literals(number)
        if site.role == "definition":
            return
        own = (name_of(node.symbol) if is_name else None) or Name("", site.width)
        if node.type.isEnum and not is_name:
            own = own._replace(enumeration=str(node.type.canonicalType))
        if is_name and node.symbol.kind in CONSTANTS:
            alike = [each for each in self._constants if (each.width, each.enumeration) == (own.width, own.enumeration)]
            fitting = [each for each in alike if each.value != number and not (each.value or 0) >> site.width]
            yield "name changed", 1, list(map(operators.name, fitting))
            own = own._replace(width=site.width)
        is_whole, is_signal = site.role in ("value", "condition"), is_name and number is None
        if is_signal or number is not None or is_whole:
            cost = 1 if is_signal else 2 if number is not None else 3
            names = [each for each in self._alike(own) if each.text != own.text and site.role != "label"]
            partners, others = self._by_likelihood(names)
            yield "name changed" if is_signal else "name put in", max(cost - 1, 1), partners
            yield "name changed" if is_signal else "name put in", cost, others
            if not own.enumeration and (number is None or is_name):
                numbers = operators.any_number(min(site.width, own.width), self._numbers)
                yield "literal put in", 2 if is_name else 3, [self._sized(numbers)]
        if not own.enumeration and (number is None or is_name):
            yield from self._around(self._part(0), is_whole)
        yield from self._inside()

    def _sized(self, number: Form) -> Form:
        """Its text keeps the width, as in a concatenation."""
        width = self._node.type.bitWidth
        if self._site.role != "operand" or width in (1, 32):
            return number
        return Apply(lambda a: Text(f"{width}'d{a.text}") if a.text.isdigit() else a, lambda _, a: a, number)

    def _literals(self, old: int) -> list[Form]:
        site, own = self._site, self._node.type.bitWidth
        is_sized = site.place.text[:1].isdigit() and "'" in site.place.text
        width = own if is_sized else min(own, max(site.width, old.bit_length()))
        if width > tuning.WIDEST_NUMBER:
            return [operators.any_number(width)]
        digits = re.sub(r"\A.*'\w|_", "", site.place.text)
        # Its digits may have been meant in another base.
        misread = [int(digits, base) for base in (2, 10, 16) if re.fullmatch(f"[{'0123456789abcdef'[:base]}]+", digits)]
        likely = operators.near(old, width, [*misread, *self._numbers])
        return [Number(width, lambda value: operators.respelt(site.place.text, value, width), likely)]

    def _part(self, k: int) -> Form:
        node = core(operands(self._node)[k - 1]) if k else self._node
        precedence = ATOM if k and is_bracketed(node) else precedence_of(node)
        return Fixed(Text(f"\0{k}\0", precedence), lambda view: view.parts[k])

    def _around(self, old: Form, is_whole: bool) -> Iterator[tuple[str, int, Sequence[Form]]]:
        site, node = self._site, self._node
        is_negation = isinstance(node, ast.UnaryExpression) and SYMBOLS.get(node.op) in ("!", "~")
        if site.role == "condition" or natural_width(node) == 1 == site.width:
            if site.role != "condition":
                old = Apply(lambda text: text, lambda logic, value: logic.resize(value, 1), old)
            is_bitwise = self._is_bitwise and natural_width(node) == 1
            if not is_negation and site.precedence <= UNARY and not EQUALITY <= precedence_of(node) <= ORDER:
                yield "negation added", 1, [prefixed("~" if is_bitwise else "!", old)]
            if site.precedence <= UNARY and number_of(node) is None:
                joints = ("&", "|") if is_bitwise else ("&&", "||")
                yield "guard added", 2, [binary(symbol, old, test) for test in self._tests for symbol in joints]
                if is_whole and self._comparisons:
                    compared = OneOf(*self._comparisons)
                    yield "guard added", 3, [binary(symbol, old, compared) for symbol in ("&&", "||")]
        elif site.role != "label" and (is_whole or site.precedence):
            if not is_negation:
                yield "negation added", 2, [prefixed("~", old)]
            if site.width <= tuning.WIDEST_SUM:
                yield "one added or taken off", 2, [binary(symbol, old, constant(1, site.width)) for symbol in "+-"]

    def _inside(self) -> Iterator[tuple[str, int, Sequence[Form]]]:
        node = self._node
        parts = [self._part(k + 1) for k in range(len(operands(node)))]
        if isinstance(node, ast.ElementSelectExpression):
            yield "index changed", 1, self._other_bits()
        elif isinstance(node, ast.UnaryExpression) and parts:
            symbol, is_wide = SYMBOLS[node.op], natural_width(node.operand) > 1
            others = [each for each in ("!", "~", "-", "&", "|", "^") if each != symbol and is_wide]
            yield "operator changed", 1, [self._prefixed(each, parts[0]) for each in others]
            yield "operator dropped", 1, parts
        elif isinstance(node, ast.BinaryExpression) and node.op in SYMBOLS:
            symbol = SYMBOLS[node.op]
            alike = next(group for group in _ALIKE if symbol in group)
            if "^" in alike and not 1 < self._site.width <= tuning.WIDEST_SUM and symbol not in "+-":
                alike = alike[2:]
            yield "operator changed", 1, [self._between(each, *parts) for each in alike if each != symbol]
            if symbol in ("-", "/", "%"):
                yield "operands swapped", 2, [self._between(symbol, parts[1], parts[0])]
            if not EQUALITY <= BINARY[symbol][1] <= ORDER:
                yield "operand dropped", 1, parts[: 1 if BINARY[symbol][1] == SHIFT else 2]
        elif isinstance(node, ast.ConditionalExpression):
            yield "guard dropped", 2, parts[1:]
        elif isinstance(node, ast.ConcatenationExpression) and 1 < len(parts) <= tuning.LISTED_BITS:
            orders = ([*parts[:k], parts[k + 1], parts[k], *parts[k + 2 :]] for k in range(len(parts) - 1))
            yield "operands swapped", 2, [_concatenation(order) for order in orders]

    def _prefixed(self, symbol: str, operand: Form) -> Form:
        """`~` and `-` work in the width of their context, and the others in that of their operand."""
        own = core(self._node.operand).type.bitWidth
        if symbol in ("~", "-"):
            return prefixed(symbol, operand, self._site.uses[0][0].type.bitWidth)
        return prefixed(symbol, Apply(lambda text: text, lambda logic, value: logic.resize(value, own), operand))

    def _between(self, symbol: str, left: Form, right: Form) -> Form:
        """Another operator, with the spaces and comments that the old one had around it."""
        node, precedence = self._node, BINARY[symbol][1]
        first, second = self._place(node.left), self._place(node.right)
        gap = first._replace(start=first.end, end=second.start).text
        token = self._text.place(_without_brackets(node.syntax).operatorToken)
        gap = gap[: token.start - first.end] + symbol + gap[token.end - first.end :]
        signed = node.left.type.isSigned
        return Apply(
            lambda a, b: Text(a.at(precedence) + gap + b.at(max(precedence + 1, CHOICE)), precedence),
            lambda logic, a, b: operators.computed(symbol, logic, a, b, signed),
            left,
            right,
        )

    def _other_bits(self) -> list[Form]:
        node = self._node
        old = number_of(core(node.selector))
        if not isinstance(node.value, NAMES) or not isinstance(core(node.selector), LITERALS):
            return []
        vectors = [each for each in self._signals if each.indices and old in each.indices]
        own = [each for each in vectors if each.text == node.value.symbol.name]
        forms = [
            operators.bits_of(each, k)
            for each in own
            for k in sorted(range(each.width), key=lambda k: abs((each.indices or ())[k] - (old or 0)))[1:65]
        ]
        alike = [each for each in vectors if each not in own and each.width == node.value.type.bitWidth]
        return forms + [operators.bits_of(each, (each.indices or range(0)).index(old or 0)) for each in alike]


def _without_brackets(syntax: Any) -> Any:
    return syntax if hasattr(syntax, "operatorToken") else _without_brackets(syntax.expression)


def _concatenation(parts: Sequence[Form]) -> Form:
    def spell(*texts: Text) -> Text:
        return Text(f"{{{', '.join(each.text for each in texts)}}}")

    return Apply(spell, lambda logic, *values: logic.concat(values), *parts)
