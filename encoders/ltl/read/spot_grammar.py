"""The syntax of LTL formulas as Spot reads them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Container, Iterator

from encoders.ltl.read.integers import COMPARISONS
from encoders.ltl.read.syntax import (
    PAST_INFIX,
    PAST_PREFIX,
    Node,
    Parser,
    Token,
    infix_table,
    spelling_table,
    stray_character,
)
from encoders.toolbox.traversal import Call, run
from idsolver.base.source import Source

_INFIX = infix_table(
    ("right", {"implies": "-> => --> → ⟶ ⇒ ⟹ IMPLIES", "iff": "<-> <=> <--> ↔ ⇔ EQUIV"}),
    ("left", {"or": r"| || \/ + ∨ ∪ OR"}),
    ("left", {"xor": "xor ^ ⊕ XOR"}),
    ("left", {"and": "& && /\\ * ∧ ∩ AND"}),
    ("right", {"U": "U", "W": "W", "R": "R V", "M": "M", "S": "S", "T": "T"}),
)
_PREFIX = spelling_table({"not": "! ~ ¬", "X": "X () ○ ◯", "X!": "Ⓧ", "F": "F <> ◇ ⋄ ♢", "G": "G [] □ ⬜ ◻"})
# These are signals too, and operators only where an operand follows.
_PREFIX_WORDS = {"NOT": "not"} | {letter: letter for letter in PAST_PREFIX}
_TIGHTEST = _INFIX["U"].level

_PUNCTUATION = ("(", ")", "[", "]", ":", "..", ",", "$", "=0", "=1", "'")
_SIGNS = sorted((s for s in (*_INFIX, *_PREFIX, *_PUNCTUATION) if not s.isalpha()), key=len, reverse=True)
_STRING = r'"(?:[^"\\]|\\.)*"'
_TOKEN = re.compile(
    rf"""\s+ | /\*.*?\*/ | (?P<symbol>{"|".join(map(re.escape, _SIGNS))})
    | (?P<number>[0-9]+) | (?P<string>{_STRING}) | (?P<name>[A-Za-z_.][A-Za-z0-9_.]*)""",
    re.VERBOSE | re.DOTALL,
)
# Spot needs no space after these operators: GFa is G F a, and a Ub is a U b.
_LEADING_PREFIX = re.compile(r"[FGX](?![0-9])")
_LEADING_INFIX = re.compile(r"[UWRVM]|xor|to")


_ARITHMETIC = re.compile(r"<=(?!>)|>=|!=|==?(?!>)|<(?![>=]|--?>)|>|-(?!-?>)|\+")
_FOREIGN = {
    "{}": "sequences in braces belong to PSL, which is not supported; expected plain LTL",
    "<>=": "only integers can be compared: declare one with its range, as in --outs level:0...100",
}


def parse_formula(source: Source, declared: Container[str], integers: Container[str] = ()) -> tuple[Node, list[str]]:
    """The tree of a formula, and warnings. A `declared` name such as Go is a signal, and not G applied to o."""
    tokens = _tokens(source, declared, integers)
    parser = _SpotParser(source, tokens)
    tree = run(parser.expression())
    parser.expect_kind("end", "an operator or the end of the formula")
    return tree, list(dict.fromkeys(_split_words(tokens, declared)))


def _split_words(tokens: list[Token], declared: Container[str]) -> Iterator[str]:
    """Warnings of words such as Green, whose rest is no signal elsewhere and looks unlike the a of GFa."""
    cut: list[list[str]] = []
    known = set()
    letters: list[Token] = []
    for token in tokens:
        letters = letters if letters and letters[-1].end == token.start else []
        if token.kind == "name" and letters:
            cut.append([piece.text for piece in (*letters, token)])
        elif token.kind == "name":
            known.add(token.text)
        letters = [*letters, token] if token.kind == "symbol" and token.text.isalpha() else []
    for pieces in cut:
        word, rest = "".join(pieces), pieces[-1]
        is_short = re.fullmatch(r"[a-z][0-9]*|(?i:true|false)", rest) and word != "Go"
        if rest not in known and rest not in declared and not is_short:
            yield (
                f"the word {word!r} was split, and read as {' '.join(pieces)!r}; "
                "if it is one signal, list it in --ins or --outs, or put it in double quotes"
            )


def split_names(names: str) -> list[str]:
    """The names between commas. One in double quotes may hold anything, as in a formula."""
    items = (item.strip() for item in re.findall(rf"\s*{_STRING}\s*(?=,|$)|[^,]+", names, re.DOTALL))
    return [_unquoted(item) if re.fullmatch(_STRING, item, re.DOTALL) else item for item in items if item]


def _unquoted(string: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", string[1:-1])


def _tokens(source: Source, declared: Container[str], integers: Container[str]) -> list[Token]:
    text, position, after_operand, after_integer = source.text, 0, False, False
    tokens = []
    while position < len(text):
        if after_integer and (match := _ARITHMETIC.match(text, position)):
            tokens.append(Token("arithmetic", match[0].replace("==", "="), *match.span()))
            position, after_operand, after_integer = match.end(), False, False
            continue
        match = _TOKEN.match(text, position)
        if not match:
            message = next((message for signs, message in _FOREIGN.items() if text[position] in signs), None)
            raise source.error(position, message) if message else stray_character(source, position)
        kind, word = match.lastgroup, match[0]
        if kind == "name" and (
            word in _INFIX if after_operand else word in _PREFIX_WORDS and _operand_follows(text, match, declared)
        ):
            kind = "symbol"
        elif kind == "name" and (after_operand or len(word) == 1 or word not in declared):
            leading = (_LEADING_INFIX if after_operand else _LEADING_PREFIX).match(word)
            if leading:
                kind, word = "symbol", leading[0]
        if kind:
            kind = "integer" if kind == "name" and word in integers else kind
            tokens.append(Token(kind, word, position, position + len(word)))
            after_operand = kind != "symbol" or word in (")", "=0", "=1", "'")
            after_integer = kind == "integer" or (word in ")'" and after_integer)
            after_integer |= kind == "number" and bool(integers)
        position += len(word)
    return tokens


def _operand_follows(text: str, word: re.Match[str], declared: Container[str], deep: bool = True) -> bool:
    """Whether the next token starts an operand, and is not an infix operator."""
    match = _TOKEN.match(text, word.end())
    while match and not match.lastgroup:
        match = _TOKEN.match(text, match.end())
    if not match:
        return False
    if match.lastgroup != "name":
        return match.lastgroup != "symbol" or match[0] == "(" or match[0] in _PREFIX
    if match[0] in _INFIX:
        # In `Y S a` the S is the operator; in `Y S & a` it is a signal.
        return match[0] in PAST_INFIX and not (deep and _operand_follows(text, match, declared, deep=False))
    return not re.match(r"[UWRVM]|xor", match[0]) or (match[0] in declared and word[0] not in declared)


class _SpotParser(Parser):
    """An operand that starts with an integer is a comparison, within which + is a sum."""

    INFIX = _INFIX

    def __init__(self, source: Source, tokens: list[Token]) -> None:
        super().__init__(source, tokens)
        self._sums: set[int] = set()  # where the brackets open that arithmetic follows, and that hold no comparison
        opened: list[int] = []
        compared = -1
        for token, following in itertools.pairwise(tokens):
            if token.kind == "arithmetic" and token.text in COMPARISONS:
                compared = token.start
            elif token.text == "(":
                opened.append(token.start)
            elif token.text == ")" and opened and (start := opened.pop()) > compared and following.kind == "arithmetic":
                self._sums.add(start)

    def operand(self) -> Call[Node]:
        token = self.peek()
        node: Node
        if self._starts_comparison():
            node = yield self._comparison()
        elif self.accept("("):
            node = yield self.bracketed(token.start, ")")
        elif token.kind == "symbol" and (token.text in _PREFIX or token.text in _PREFIX_WORDS):
            node = yield self._prefix_operator()
        elif token.text.lower() in ("0", "1", "false", "true"):
            node = self.node("true" if self.take().text.lower() in ("1", "true") else "false", token.start)
        else:
            node = self._signal()
        return node

    def _starts_comparison(self) -> bool:
        """In `(a + 1) < b` the bracket is a sum's; in `(a < b)` it is a formula's."""
        if self.peek().kind == "number":
            return self.peek(1).kind == "arithmetic"
        if not self.at("("):
            return self.peek().kind == "integer"
        return self.peek().start in self._sums

    def _comparison(self) -> Call[Node]:
        left = yield self._sum()
        if self.peek().text not in COMPARISONS:
            raise self.expected("a comparison of the integer, such as '= 3'")
        return self.node(self.take().text, left.start, left, (yield self._sum()))

    def _sum(self) -> Call[Node]:
        total: Node = yield self._summand()
        while self.at("+", "-"):
            total = self.node(self.take().text, total.start, total, (yield self._summand()))
        if self.at("*"):
            raise self.error("integers cannot be multiplied: write a sum, or & for a conjunction")
        return total

    def _summand(self) -> Call[Node]:
        token = self.peek()
        if token.kind == "number":
            return self.number()
        if self.accept("("):
            inner: Node = yield self._sum()
            inner.start, inner.end = token.start, self.expect(")").end
            return inner
        self.expect_kind("integer", "a number or a declared integer")
        return self.node("integer", token.start, text=token.text + "'" * self.accept("'"))

    def _signal(self) -> Node:
        token = self.peek()
        if token.kind not in ("name", "string"):
            raise self.expected("a signal, a constant, '(' or a prefix operator")
        name = self.take().text
        if token.kind == "string":
            name = _unquoted(name)
        node = self.node("name", token.start, text=name)
        if self.accept("'"):
            node = self.node("X", token.start, node)
        if self.accept("=0"):
            return self.node("not", token.start, node)
        self.accept("=1")
        return node

    def _prefix_operator(self) -> Call[Node]:
        token = self.take()
        op = _PREFIX.get(token.text) or _PREFIX_WORDS[token.text]
        if op not in ("X", "F", "G") or not self.accept("["):
            return self.node(op, token.start, (yield self.expression(_TIGHTEST)))
        first, last = (None, None) if op == "X" and self.at("!") else self._bounds(op)
        strong = "!" * self.accept("!")
        self.expect("]")
        operand = yield self.expression(_TIGHTEST)
        if first is None:
            return self.node("X!", token.start, operand)
        if last is None:
            unbounded = self.node(op, token.start, operand)
            return self.node("bounded", token.start, first, first, unbounded, text="X" + strong)
        bounds = sorted((first, last), key=lambda n: int(n.text))
        return self.node("bounded", token.start, *bounds, operand, text=op + strong)

    def _bounds(self, op: str) -> tuple[Node, Node | None]:
        """Reads `n`, `n:m` or the unbounded `n:`."""
        first = self.number()
        if op == "X":
            return first, first
        self.expect(":", "..", ",", "to")
        return first, None if self.accept("$") or self.at("]", "!") else self.number()
