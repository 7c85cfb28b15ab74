"""Reads the GR(1) specifications of slugs, `.structuredslugs` and `.slugsin`. They mean what strict TLSF does."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from encoders.ltl.read import limits
from encoders.ltl.read.integers import COMPARISONS, Integers, declared_integer
from encoders.ltl.read.slugs_grammar import parse_line
from encoders.ltl.read.specification import Entry, Section, Specification
from encoders.ltl.read.syntax import Node
from encoders.ltl.read.terms import MEANING
from encoders.temporal.formula import TRUE, Formulas
from encoders.toolbox.traversal import postorder
from idsolver.base.errors import InputError
from idsolver.base.source import Source

_SECTIONS = {
    "ENV_INIT": Section.INITIALLY,
    "SYS_INIT": Section.PRESET,
    "ENV_TRANS": Section.REQUIRE,
    "SYS_TRANS": Section.ASSERT,
    "ENV_LIVENESS": Section.ASSUME,
    "SYS_LIVENESS": Section.GUARANTEE,
}
_HEADINGS = ("INPUT", "OUTPUT", *_SECTIONS)
_LINE = re.compile(r"(?m)^[^\S\n]*([^#\s](?:.*\S)?)")


class _Line(NamedTuple):
    heading: str
    text: str
    start: int
    end: int


def read_slugs(source: Source, moore: bool | None = None) -> Specification:
    """Either format: the structured one only adds integers and infix notation."""
    return _Reader(source).read(bool(moore))


def _lines(source: Source) -> Iterator[_Line]:
    heading = ""
    for match in _LINE.finditer(source.text):
        title = re.fullmatch(r"\[([A-Z_]+)\]", match[1])
        if title and title[1] in _HEADINGS:
            heading = title[1]
        elif title or not heading:
            expected = ", ".join(f"[{each}]" for each in _HEADINGS)
            raise source.error(match.start(1), f"expected the heading of a section: {expected}")
        else:
            yield _Line(heading, match[1], *match.span(1))
    if not heading:
        raise source.error(0, "expected the heading of a section, such as [INPUT], but the text has none")


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._formulas = t = Formulas()
        self._integers = Integers(t, t.next)
        self._is_input: dict[str, bool] = {}  # by variable
        self._signals: dict[str, bool] = {}  # the same by Boolean variable or bit
        self._comparisons: dict[tuple[str, str, bool], int] = {}
        self._warnings: list[str] = []

    def read(self, moore: bool) -> Specification:
        lines = list(_lines(self._source))
        ranges = [entry for line in lines if line.heading not in _SECTIONS for entry in self._declare(line)]
        entries = [self._entry(line) for line in lines if line.heading in _SECTIONS]
        return Specification(
            self._formulas,
            inputs=tuple(name for name, is_input in self._signals.items() if is_input),
            outputs=tuple(name for name, is_input in self._signals.items() if not is_input),
            entries=(*entries, *ranges),
            moore=moore,
            strict=True,
            warnings=tuple(self._warnings[:1]),
            variables=tuple(self._integers.variables.values()),
        )

    def _declare(self, line: _Line) -> Iterator[Entry]:
        """Gives what an integer's range asks of its owner."""
        try:
            integer = declared_integer(line.text)
        except InputError as error:
            raise self._source.error(line.start, str(error)) from None
        name, is_input = integer.name if integer else line.text, line.heading == "INPUT"
        if re.search(r"[\s:']", name) or name in ("0", "1", *"!&|^$?"):
            raise self._source.error(line.start, "expected one name, or an integer such as 'level: 0...100'")
        bits = integer.bits if integer else [name]
        for taken in (name, *bits):
            if taken in self._is_input or taken in self._signals:
                hint = "" if taken == name and name in self._is_input else " (bit k of an integer v is v_k)"
                raise self._source.error(line.start, f"two variables would be named {taken!r}{hint}")
        if len(self._signals) + len(bits) > limits.SIGNALS:
            raise self._source.error(line.start, f"past the limit of {limits.SIGNALS:,} signals")
        self._is_input[name] = is_input
        self._signals |= dict.fromkeys(bits, is_input)
        if integer:
            self._integers.variables[name] = integer
            for when, prime in (("INIT", ""), ("TRANS", "'")):
                if (f := self._integers.in_range(name, bool(prime))) != TRUE:
                    section = _SECTIONS[f"{'ENV' if is_input else 'SYS'}_{when}"]
                    text = f"{integer.low} <= {name}{prime} <= {integer.high}"
                    yield Entry(section, f, self._source.position(line.start)[0], text, is_range=True)

    def _entry(self, line: _Line) -> Entry:
        t, section = self._formulas, _SECTIONS[line.heading]
        f = self._formula(parse_line(self._source, line.start, line.end, self._is_input), line.heading)
        if section in (Section.ASSUME, Section.GUARANTEE):
            f = t.always(t.eventually(f))
        return Entry(section, f, self._source.position(line.start)[0], " ".join(line.text.split()))

    def _formula(self, tree: Node, heading: str) -> int:
        """A next operator becomes a prime on each variable below it."""
        t, known = self._formulas, dict[tuple[Node, bool], int]()

        def operands(item: tuple[Node, bool]) -> list[tuple[Node, bool]]:
            node, primed = item
            if node.op in ("and", "or"):
                chain = postorder([node], lambda n: n.args if n.op == node.op else ())
                return [(each, primed) for each in chain if each.op != node.op]
            return [(each, primed or node.op == "X") for each in node.args if node.op in MEANING]

        for item in postorder([(tree, False)], operands):
            node, primed = item
            if node.op in COMPARISONS:
                known[item] = self._comparison(node, primed, heading)
            elif node.op == "name" and node.text.rstrip("'") not in self._integers.variables:
                name, is_next = self._variable(node, primed, heading)
                known[item] = t.next(t.signal(name)) if is_next else t.signal(name)
            elif node.op not in MEANING:
                raise self._source.error(node.start, "this is a number; expected a comparison, such as 'level = 3'")
            elif node.op == "X" and primed:
                raise self._source.error(node.start, "a formula can look only one step ahead")
            else:
                parts = [known[each] for each in operands(item)]
                known[item] = parts[0] if node.op == "X" else MEANING[node.op](t, *parts)
                self._warn_of_grouping(node)
        return known[tree, False]

    def _warn_of_grouping(self, node: Node) -> None:
        if node.op == "implies" == node.args[0].op and node.args[0].end == node.args[0].args[1].end:
            line = self._source.position(node.start)[0]
            self._warnings.append(f"line {line}: as in slugs, a -> b -> c is read as (a -> b) -> c")

    def _comparison(self, node: Node, primed: bool, heading: str) -> int:
        key = (self._source.text[node.start : node.end], heading, primed)
        if key not in self._comparisons:
            for each in postorder(node.args, lambda n: n.args if n.op == "+" else ()):
                is_integer = each.op == "name" and self._variable(each, primed, heading)[0] in self._integers.variables
                if not is_integer and each.op not in ("+", "number"):
                    raise self._source.error(each.start, "expected an integer; Booleans are compared with <->")
            self._comparisons[key] = self._integers.comparison(node, primed)
        return self._comparisons[key]

    def _variable(self, node: Node, primed: bool, heading: str) -> tuple[str, bool]:
        """Its name, and whether its next value is meant."""
        name = node.text.rstrip("'")
        steps = len(node.text) - len(name) + primed
        if name not in self._is_input:
            fault = f"the variable {name!r} is not declared in [INPUT] or [OUTPUT]"
        elif steps > 1:
            fault = "a formula can look only one step ahead"
        elif steps and heading.endswith("INIT"):
            fault = f"[{heading}] cannot read a next value"
        elif not self._is_input[name] and (heading, steps) in (("ENV_INIT", 0), ("ENV_TRANS", 1)):
            fault = f"[{heading}] cannot read the output {name + chr(39) * steps}, as the environment moves first"
        else:
            return name, bool(steps)
        raise self._source.error(node.start, fault)
