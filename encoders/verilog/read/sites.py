"""Where a hole stands in the user's text. Yosys gives the line; words are enough to find the rest."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass
from typing import NamedTuple

from encoders.verilog.read.yosys import Place
from idsolver.base.errors import InputError
from idsolver.base.source import Source

_WORD = re.compile(
    r"(//[^\n]*|/\*.*?\*/|`define(?:\\\n|[^\n])*)|"
    r'"(?:\\.|[^"\\\n])*"|\(\*(?!\s*\))(?:"(?:\\.|[^"\\])*"|.)*?\*\)|\\\S+|[`$]?[\w$]+|\S',
    re.DOTALL,
)
_DIRECTIONS = {"input", "output", "inout"}
_BEHAVIOUR = {"assign", "always", "always_comb", "always_ff", "always_latch", "initial"}
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Word(NamedTuple):
    text: str
    start: int
    end: int


class Edit(NamedTuple):
    start: int
    end: int
    text: str = ""


@dataclass(frozen=True)
class Site:
    """Filling the hole makes the `edits`, and puts its value or body between `before` and `after` in the `gap`."""

    source: Source
    gap: Edit
    edits: tuple[Edit, ...] = ()
    before: str = ""
    after: str = ""
    loops: tuple[str, ...] = ()
    """The variables of the generate loops around it, the outermost first."""
    is_plain: bool = True
    """For a black box: whether an index into a port picks one bit."""


class Text:
    """The words of one file, without its comments and the definitions of its macros."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._words = [Word(found[0], *found.span()) for found in _WORD.finditer(source.text) if not found[1]]

    def declaration(self, place: Place, name: str) -> Site:
        """Of a register that is marked `(* anyconst *)` or `rand const`. It becomes a wire with a value."""
        words = self._words
        for at in self._on_line(place, name):
            before = range(self._next(at, {";"}, -1) + 1, at)
            marks = [k for k in before if words[k].text == "rand" or self._unmarked(k, "anyconst")]
            if not marks or self._next(marks[-1], {words[at].text}) != at:
                continue
            head = range(max(before.start, marks[-1] - 1), at)
            edits = [self._removed(k) for k in head if words[k].text in ("rand", "const", "var")]
            edits += self._unmarked(marks[-1], "anyconst")
            kinds = [words[k] for k in head if words[k].text in ("reg", "logic", "wire")]
            edits += [Edit(word.start, word.end, "wire") for word in kinds[:1]]
            end = words[at].end
            value = Edit(end, words[self._next(at, {",", ";", ")"}) - 1].end)
            if kinds and _DIRECTIONS.isdisjoint(words[k].text for k in head):
                return Site(self._source, value, tuple(edits), " " * name.startswith("\\") + " = ", "", self._loops(at))
            after = words[self._next(at, {";"}, nested=True)].end
            assign = f" assign {words[at].text} = "
            return Site(self._source, Edit(after, after), (*edits, value), assign, ";", self._loops(at))
        raise _from_macro(place)

    def expression(self, place: Place, rank: int, count: int) -> Site:
        """Of the `$anyconst` with that rank among the `count` on its line."""
        found = self._on_line(place, "$anyconst")
        if len(found) != count:
            raise _from_macro(place)
        at = last = found[rank]
        if self._words[at + 1].text == "(":
            last = self._next(at + 2, {")"})
        return Site(self._source, Edit(self._words[at].start, self._words[last].end))

    def module(self, place: Place, name: str) -> Site:
        """Of a black box. Its outputs become wires, and its body goes before `endmodule`."""
        words = self._words
        for at in range(2, len(words)):
            is_named = words[at].text.removeprefix("\\") == name and words[at - 1].text == "module"
            if not is_named or self._source.position(words[at].start)[0] < (place.line or 0):
                continue
            first = next((k for k in range(at - 2, -1, -1) if not words[k].text.startswith("(*")), -1) + 1
            edits = [edit for k in range(first, at) for edit in self._unmarked(k, "blackbox")]
            inside = words[at : self._next(at, {"endmodule"}, nested=True) + 1]
            if not edits or inside[-1].text != "endmodule":
                break
            if any(word.text in _BEHAVIOUR for word in inside):
                raise place.error(f"the black box {name} has a body already: remove that, or the attribute")
            edits += [Edit(word.start, word.end, "wire") for word in inside if word.text == "reg"]
            is_plain = not {"][", "#"} & {*(word.text for word in inside), *_pairs(inside)}
            return Site(self._source, Edit(inside[-1].start, inside[-1].start), tuple(edits), is_plain=is_plain)
        raise _from_macro(place)

    def _on_line(self, place: Place, text: str) -> list[int]:
        return [
            k
            for k, word in enumerate(self._words)
            if word.text.removeprefix("\\") == text and self._source.position(word.start)[0] == place.line
        ]

    def _next(self, at: int, wanted: set[str], step: int = 1, nested: bool = False) -> int:
        """The nearest of these words from `at` on. Going forwards, one in brackets counts only if `nested`."""
        depth = 0
        while 0 <= at < len(self._words) - 1 and (self._words[at].text not in wanted or depth > 0):
            depth += _BRACKETS.get(self._words[at].text, 0) * (step > 0 and not nested)
            at += step
        return at

    def _removed(self, at: int) -> Edit:
        """Without the word and the space after it; without its line, if that is all."""
        text, (_, start, end) = self._source.text, self._words[at]
        line = text.rfind("\n", 0, start) + 1
        space = re.compile(r"[ \t]*(\n)?").match(text, end)
        assert space is not None
        if space[1] and not text[line:start].strip():
            return Edit(line, space.end())
        return Edit(start, space.end() - bool(space[1]))

    def _unmarked(self, at: int, mark: str) -> list[Edit]:
        """The edit that takes an attribute out of this word, if the word has it."""
        word = self._words[at]
        items = re.findall(r'(?:"(?:\\.|[^"\\])*"|[^,])+', word.text[2:-2]) if word.text.startswith("(*") else []
        rest = [item.strip() for item in items if item.partition("=")[0].strip() != mark]
        if len(rest) == len(items):
            return []
        return [Edit(word.start, word.end, f"(* {', '.join(rest)} *)") if rest else self._removed(at)]

    def _loops(self, at: int) -> tuple[str, ...]:
        words, found, depth = self._words, [], 0
        for k in range(at, self._next(at, {"module"}, -1), -1):
            depth += (words[k].text == "end") - (words[k].text == "begin")
            if depth < 0:
                depth, head = 0, self._next(k - 1, {"for", "if", "else", "case", "begin", "end"}, -1)
                if words[head].text == "for":
                    found.append(words[head + 2 + (words[head + 2].text == "genvar")].text)
        return tuple(found[::-1])


def _pairs(words: list[Word]) -> list[str]:
    return [a.text + b.text for a, b in itertools.pairwise(words)]


def _from_macro(place: Place) -> InputError:
    return place.error("this hole comes from a macro or an included file, so it cannot be filled: write it out here")
