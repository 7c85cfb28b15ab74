"""The syntax of TLSF 1.2."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from encoders.ltl.read.specification import Section
from encoders.ltl.read.syntax import (
    PAST_INFIX,
    PAST_PREFIX,
    Infix,
    Node,
    Parser,
    Token,
    infix_table,
    spelling_table,
    stray_character,
)
from encoders.toolbox.traversal import Call, run
from idsolver.base.source import Source

_TOKEN = re.compile(
    r"""\s+ | //[^\r\n]* | (?P<comment>/\*)
    | (?P<name>(?:[^\W\d]|@)[\w@']*) | (?P<number>[0-9]+) | (?P<string>"(?:[^"\\]|\\.)*")
    | (?P<symbol>\([-+*\\]\) | <-> | -> | <- | [<>=!/]= | && | \|\| | \.\.
                 | [-+*/%<>=!~:;,|()\[\]{}])""",
    re.VERBOSE | re.DOTALL,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")

_INFIX = infix_table(
    ("left", {"case": ":"}),
    ("left", {"match": "~"}),
    ("left", {"T": "T"}),
    ("right", {"S": "S"}),
    ("left", {"R": "R"}),
    ("right", {"U": "U"}),
    ("right", {"W": "W"}),
    ("right", {"implies": "-> IMPLIES", "iff": "<-> EQUIV"}),
    ("left", {"or": "|| OR"}),
    ("left", {"and": "&& AND"}),
    ("left", {"in": "IN ELEM <-"}),
    (
        "left",
        {"==": "== EQ", "!=": "!= /= NEQ", "<": "< LE", "<=": "<= LEQ", ">": "> GE", ">=": ">= GEQ"},
    ),
    ("left", {"union": "(+) CUP"}),
    ("left", {"intersection": "(*) CAP"}),
    ("right", {"difference": r"(\) (-) SETMINUS"}),
    ("left", {"+": "+ PLUS", "-": "- MINUS"}),
    ("right", {"/": "/ DIV", "%": "% MOD"}),
    ("left", {"*": "* MUL"}),
)
_PREFIX = spelling_table(
    {"not": "! NOT", "X": "X", "F": "F", "G": "G"} | {"size": "SIZE", "min": "MIN", "max": "MAX", "sizeof": "SIZEOF"}
)
_BIG = spelling_table(
    {"and": "&& AND FORALL", "or": "|| OR EXISTS", "+": "+ SUM", "*": "* PROD"}
    | {"union": "(+) CUP", "intersection": "(*) CAP"}
)
# A prefix operator's operand takes in every infix operator that binds tighter than this.
_OPERAND_LEVEL = {
    **dict.fromkeys(("not", "X", "F", "G", *PAST_PREFIX, "and", "or"), _INFIX["&&"].level),
    **dict.fromkeys(("union", "intersection"), _INFIX["(-)"].level),
    **dict.fromkeys(("size", "min", "max", "sizeof", "+", "*"), _INFIX["*"].level),
}
_BRACKETS = {"[": 1, "]": -1}
_CONSTANTS = ("true", "false", "otherwise", "_")
_RESERVED = {*_CONSTANTS, *_PREFIX, "U", "W", "R", "AND", "OR", "IMPLIES", "EQUIV", "IN"}
_SECTIONS = {section.name: section for section in Section} | {
    "REQUIREMENTS": Section.REQUIRE,
    "INVARIANTS": Section.ASSERT,
    "ASSUMPTIONS": Section.ASSUME,
    "GUARANTEES": Section.GUARANTEE,
}


@dataclass(frozen=True)
class Definition:
    name: Token
    parameters: tuple[str, ...]
    cases: tuple[Node, ...]


@dataclass(frozen=True)
class Enumeration:
    name: Token
    width: int
    values: list[tuple[Token, tuple[str, ...]]]


@dataclass(frozen=True)
class Declaration:
    name: Token
    is_input: bool
    width: Node | None = None
    enumeration: Token | None = None


@dataclass
class TlsfFile:
    semantics: str = ""
    """Mealy or Moore, as `target` is if the file gives one."""
    target: str = ""
    strict: bool = False
    finite: bool = False
    parameters: list[Definition] = field(default_factory=list)
    definitions: list[Definition] = field(default_factory=list)
    enumerations: list[Enumeration] = field(default_factory=list)
    declarations: list[Declaration] = field(default_factory=list)
    entries: list[tuple[Section, Node]] = field(default_factory=list)


def parse_tlsf(source: Source) -> TlsfFile:
    return _TlsfParser(source).parse()


def _tokens(source: Source) -> list[Token]:
    text, tokens, position = source.text, [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match:
            raise stray_character(source, position)
        position = match.end()
        if match.lastgroup == "comment":
            position = _comment_end(source, match.start())
        elif match.lastgroup:
            tokens.append(Token(match.lastgroup, match[0], match.start(), position))
    return tokens


def _comment_end(source: Source, start: int) -> int:
    depth = 0
    for mark in _COMMENT_MARK.finditer(source.text, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    raise source.error(start, "this comment is never closed; expected '*/' (comments nest)")


def _overlap(a: str, b: str) -> bool:
    return all(x == y or "*" in (x, y) for x, y in zip(a, b, strict=True))


class _TlsfParser(Parser):
    INFIX = _INFIX
    AT_END = "the file ends: is it truncated?"

    def __init__(self, source: Source) -> None:
        super().__init__(source, _tokens(source))
        self._file = TlsfFile()
        self._in_cases = False

    def parse(self) -> TlsfFile:
        if not self.accept("INFO"):
            raise self.expected("a TLSF file, which starts with 'INFO' (an LTL formula goes after -f)")
        self._info()
        while self.expect("GLOBAL", "MAIN").text == "GLOBAL":
            self._global()
        self._main()
        self.expect_kind("end", "the end of the file")
        return self._file

    # Sections

    def _info(self) -> None:
        self.expect("{")
        seen = set()
        while not self.at("}"):
            key = self.expect("TITLE", "DESCRIPTION", "SEMANTICS", "TARGET", "TAGS", "}")
            if key.text in seen:
                raise self.source.error(key.start, f"{key.text} is given twice")
            seen.add(key.text)
            self.expect(":")
            if key.text == "SEMANTICS":
                self._semantics()
            elif key.text == "TARGET":
                self._file.target = self.expect("Mealy", "Moore").text
            elif key.text == "TAGS":
                while self.peek().kind in ("name", "string") and self.peek(1).text != ":":
                    self.take()
                    self.accept(",")
            else:
                self.expect_kind("string", "text in double quotes")
            self.accept(";")
        if "SEMANTICS" not in seen:
            raise self.expected("'SEMANTICS: Mealy' or 'SEMANTICS: Moore'")
        self.take()

    def _semantics(self) -> None:
        start = self.peek().start
        words: list[str] = []
        while not words or self.accept(","):
            words.append(self.expect("Mealy", "Moore", "Strict", "Finite").text)
        if words.count("Mealy") + words.count("Moore") != 1:
            raise self.source.error(start, "expected exactly one of Mealy and Moore")
        self._file.semantics = "Moore" if "Moore" in words else "Mealy"
        self._file.strict, self._file.finite = "Strict" in words, "Finite" in words

    def _global(self) -> None:
        self.expect("{")
        while (section := self.expect("PARAMETERS", "DEFINITIONS", "}").text) != "}":
            self._items(self._parameter if section == "PARAMETERS" else self._definition)

    def _main(self) -> None:
        self.expect("{")
        while not self.accept("}"):
            if not self.at("INPUTS", "OUTPUTS", *_SECTIONS):
                raise self.expected("a section such as INPUTS, OUTPUTS, ASSUME or GUARANTEE, or '}'")
            self._main_section(self.take().text)

    def _main_section(self, name: str) -> None:
        if name in _SECTIONS:
            entries = self._file.entries
            self._items(lambda: entries.append((_SECTIONS[name], run(self.expression()))))
        else:
            self._items(lambda: self._declaration(is_input=name == "INPUTS"))

    def _items(self, item: Callable[[], None]) -> None:
        self.expect("{")
        while not self.accept("}"):
            if not self.accept(";"):
                item()
                if not self.at("}"):
                    self.expect(";", "}")

    def _name(self) -> Token:
        if self.at(*_RESERVED):
            raise self.error(f"expected a name, but {self.peek().text!r} is a reserved word")
        return self.expect_kind("name", "a name")

    def _parameter(self) -> None:
        name = self._name()
        self.expect("=")
        self._file.parameters.append(Definition(name, (), (run(self.expression()),)))

    def _definition(self) -> None:
        if self.accept("enum"):
            self._enumeration()
            return
        name, parameters = self._name(), []
        if self.accept("(") and not self.accept(")"):
            parameters.append(self._name().text)
            while self.expect(",", ")").text == ",":
                parameters.append(self._name().text)
        self.expect("=")
        self._in_cases = True
        cases = [run(self.expression())]
        while cases[-1].op == "case" and not self.at(";", "}"):
            cases.append(run(self.expression()))
        self._in_cases = False
        self._file.definitions.append(Definition(name, tuple(parameters), tuple(cases)))

    def _enumeration(self) -> None:
        name, width = self._name(), 0
        values: list[tuple[Token, tuple[str, ...]]] = []
        self.expect("=")
        while not values or self.peek().kind == "name":
            value = self._name()
            self.expect(":")
            patterns = [self._pattern(width)]
            width = len(patterns[0])
            while self.accept(","):
                patterns.append(self._pattern(width))
            for other, taken in values:
                if any(_overlap(a, b) for a in patterns for b in taken):
                    raise self.source.error(value.start, f"'{value.text}' and '{other.text}' share a pattern")
            values.append((value, tuple(patterns)))
        self._file.enumerations.append(Enumeration(name, width, values))

    def _pattern(self, width: int) -> str:
        start, pattern = self.peek().start, ""
        while self.peek().start == start + len(pattern) and re.fullmatch(r"[01*]+", self.peek().text):
            pattern += self.take().text
        if not pattern:
            raise self.expected("a pattern of 0, 1 and *")
        if width and len(pattern) != width:
            raise self.source.error(start, f"expected {width} bits, as in the first pattern")
        return pattern

    def _declaration(self, is_input: bool) -> None:
        name = self._name()
        if self.peek().kind == "name":
            declaration = Declaration(self._name(), is_input, enumeration=name)
        elif self.accept("["):
            declaration = Declaration(name, is_input, width=run(self.expression()))
            self.expect("]")
        else:
            declaration = Declaration(name, is_input)
        self._file.declarations.append(declaration)

    # Expressions

    def _at_big_operator(self, ahead: int = 0) -> bool:
        return self.peek(ahead).text in _BIG and self.peek(ahead + 1).text == "["

    def _starts_operand(self, ahead: int) -> bool:
        token = self.peek(ahead)
        if self._at_big_operator(ahead) and token.kind == "symbol":
            return not self._in_cases  # There it may start the next case.
        return token.text in ("(", "!") or (token.kind == "name" and token.text not in _INFIX.keys() - PAST_INFIX)

    def _is_past_infix(self, ahead: int) -> bool:
        return self.peek(ahead).text in PAST_INFIX and self._starts_operand(ahead + 1)

    def _at_past_prefix(self) -> bool:
        """These letters are names too, and operators only where an operand follows. `Y(a)` is left to expansion."""
        if not self.at(*PAST_PREFIX):
            return False
        ahead = 1
        if self.peek(1).text == "[" and not self.at("Z"):
            depth = 0
            while self.peek(ahead).kind != "end" and (depth := depth + _BRACKETS.get(self.peek(ahead).text, 0)):
                ahead += 1
            ahead += 1
        elif self.peek(1).text == "(":
            return False
        return self._starts_operand(ahead) and not self._is_past_infix(ahead)

    def infix(self) -> Infix | None:
        is_name = self._in_cases and self.at(*PAST_INFIX) and not self._is_past_infix(0)
        return None if is_name or self._at_big_operator() else super().infix()

    def operand(self) -> Call[Node]:
        token = self.peek()
        if self.accept("("):
            return self.bracketed(token.start, ")")
        if self._at_big_operator():
            return self._big_operator()
        if token.text in _PREFIX or self._at_past_prefix():
            return self._prefix_operator()
        if self.at("{"):
            return self._set()
        return self._atom()

    def _atom(self) -> Call[Node]:
        token = self.peek()
        if token.kind == "number":
            return self.number()
        if self.accept(*_CONSTANTS):
            return self.node(token.text, token.start)
        if self.accept("|"):
            return self.node("size", token.start, (yield self.bracketed(token.start, "|")))
        if token.kind != "name" or token.text in _RESERVED:
            raise self.expected("an expression")
        self.take()
        if self.accept("("):
            return self.node("call", token.start, *(yield self._list(")")), text=token.text)
        node = self.node("name", token.start, text=token.text)
        if self.accept("["):
            node = self.node("index", token.start, node, (yield self.bracketed(self.peek().start, "]")))
        return node

    def _list(self, closing: str) -> Call[list[Node]]:
        if self.accept(closing):
            return []
        items = [(yield self.expression())]
        while self.expect(",", closing).text == ",":
            items.append((yield self.expression()))
        return items

    def _set(self) -> Call[Node]:
        start = self.take().start
        members: list[Node] = []
        while not self.accept("}"):
            if len(members) == 2 and self.accept(".."):
                last = yield self.expression()
                self.expect("}")
                return self.node("range", start, *members, last)
            if members:
                self.expect(",", "}")
            members.append((yield self.expression()))
        return self.node("set", start, *members)

    def _big_operator(self) -> Call[Node]:
        token = self.take()
        op = _BIG[token.text]
        self.expect("[")
        binders = yield self._list("]")
        body = yield self.expression(_OPERAND_LEVEL[op])
        return self.node("big", token.start, *binders, body, text=op)

    def _prefix_operator(self) -> Call[Node]:
        token = self.take()
        op, bounds, strong = _PREFIX.get(token.text, token.text), [], False
        looks_ahead = op in ("X", "F", "G")
        if (looks_ahead or op in PAST_PREFIX) and self.accept("["):
            strong = looks_ahead and self.accept("!")
            if not (strong and op == "X" and self.at("]")):
                bounds.append((yield self.expression(_INFIX[":"].level)))
            if op not in ("X", "Y"):
                self.expect(":")
                bounds.append((yield self.expression(_INFIX[":"].level)))
            strong = strong or (looks_ahead and self.accept("!"))
            self.expect("]")
        operand = yield self.expression(_OPERAND_LEVEL[op])
        if bounds:
            return self.node("bounded", token.start, bounds[0], bounds[-1], operand, text=op + "!" * strong)
        return self.node(op + "!" * strong, token.start, operand)
