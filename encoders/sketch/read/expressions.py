"""The parser for types and expressions, by precedence climbing."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TypeVar

from encoders.sketch import tuning
from encoders.sketch.read import syntax as s
from encoders.sketch.read.constants import constant
from encoders.sketch.read.tokens import Token
from idsolver.base.errors import InputError

T = TypeVar("T")

BASE_TYPES = frozenset({"bit", "boolean", "char", "int", "void", "fun"})
KEYWORDS = BASE_TYPES | {
    *("if", "else", "for", "while", "do", "return", "repeat", "minrepeat", "reorder"),
    *("assert", "assume", "generator", "harness", "implements", "ref", "true", "false"),
    *("include", "package", "pragma", "break", "continue"),
    *("struct", "adt", "new", "null", "switch"),
}
_OVERLOADS = {f".{operator}": s.PRECEDENCE[operator] for operator in ("+", "-", "*", "/", "%", "<", ">", "<=", ">=")}
_OPERAND_STARTS = ("(", "{", "{|", "??", "!", "~", "$", "new", "null", "true", "false")
_SPELLINGS = {"\\|": "|", "~": "!"}
_CHARACTER = re.compile(r"\\([0-7]{1,3}|.)|(.)", re.DOTALL)
_ESCAPES = {"n": 10, "r": 13, "t": 9, "b": 8, "f": 12, '"': 34, "'": 39, "\\": 92}


class ExpressionParser:
    """A cursor over tokens that ends with an "end" token."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.place = 0
        self.token = tokens[0]
        self._depth = 0
        self._terms = 0
        self._in_choice = False
        self._half_closed = False
        """Whether the first half of a `>>` has closed a list of type arguments."""

    def peek(self, ahead: int = 1) -> Token:
        return self.tokens[min(self.place + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        token = self.token
        if token.kind != "end":
            self.place += 1
            self.token = self.tokens[self.place]
        return token

    def accept(self, text: str) -> bool:
        return self.token.text == text and bool(self.take())

    def expect(self, text: str, purpose: str = "") -> Token:
        if self.token.text != text:
            raise self.expected(f"'{text}' {purpose}".strip())
        return self.take()

    def expected(self, what: str) -> InputError:
        is_cut_off = self.token.kind == "end" and self.token.offset == len(self.token.source.text)
        return self.token.error(f"expected {what}, found {self.token.shown}{': is it truncated?' * is_cut_off}")

    def name(self, what: str) -> Token:
        if self.token.kind != "name" or self.token.text in KEYWORDS:
            raise self.expected(what)
        return self.take()

    def spanned(self, first: Token, node: s.N) -> s.N:
        node.first, node.last = first, self.tokens[self.place - 1]
        return node

    def nested(self, parse: Callable[[], T]) -> T:
        self._depth += 1
        if self._depth > tuning.NESTING:
            raise self.token.error(f"code nests deeper than the limit of {tuning.NESTING:,}")
        result = parse()
        self._depth -= 1
        return result

    def listed(self, parse: Callable[[], T], close: str) -> list[T]:
        items = [] if self.token.text == close else [parse()]
        while items and self.accept(","):
            items.append(parse())
        if not self.accept(close):
            raise self.expected(f"',' or '{close}'")
        return items

    def at_name(self, ahead: int = 0) -> bool:
        return self.peek(ahead).kind == "name" and self.peek(ahead).text not in KEYWORDS

    def after_type(self, ahead: int) -> int | None:
        """How far ahead a type ends, if the tokens from `ahead` on look like one."""
        is_temporary = self.peek(ahead).text == "|"
        ahead += is_temporary
        if not self.at_name(ahead) and self.peek(ahead).text not in BASE_TYPES:
            return None
        ahead += 3 if self.peek(ahead + 1).text == "@" else 1
        if is_temporary and self.peek(ahead).text != "|":
            return None
        ahead += is_temporary
        angles = brackets = 0
        while angles > 0 or brackets or self.peek(ahead).text in ("<", "["):
            token = self.peek(ahead)
            is_inner = token.kind == "name" or token.text in ("<", ">", ">>", ",", "@", "|", "[")
            if token.text in (";", "") or not (brackets or is_inner):
                return None
            angles += 0 if brackets else {"<": 1, ">": -1, ">>": -2}.get(token.text, 0)
            brackets += (token.text == "[") - (token.text == "]")
            ahead += 1
        return None if angles else ahead

    def type_name(self) -> s.TypeName:
        first = self.token
        result = s.TypeName(self.take(), first.text.replace("boolean", "bit")) if first.text in BASE_TYPES else None
        result = result or self.nested(self._struct_name)
        while not self._half_closed and self.accept("["):
            if self.token.text == "]":
                raise self.expected("the length of the array")
            result.lengths[:0] = self.listed(self.inner, "]")
        if result.lengths and first.text in ("void", "fun"):
            raise first.error(f"there are no arrays of {first.text}; expected bit, char, int or a struct")
        return self.spanned(first, result)

    def _struct_name(self) -> s.TypeName:
        is_temporary = self.accept("|")
        name = self.reference("a type")
        result = s.TypeName(name.at, "temporary" if is_temporary else "struct", [], name.symbol, name.package)
        if is_temporary:
            self.expect("|", "after the name of a temporary struct")
        if self.accept("<"):
            while not result.arguments or self.accept(","):
                result.arguments.append(self.type_name())
            if self.token.text != ">>":
                self.expect(">", "after the type arguments")
                return result
            self._half_closed = not self._half_closed
            if not self._half_closed:
                self.take()
        return result

    def expression(self) -> s.Expr:
        """A whole expression, as a statement holds it."""
        self._terms = 0
        return self.inner()

    def inner(self) -> s.Expr:
        return self.nested(self._alternatives)

    def _alternatives(self) -> s.Expr:
        if self._at_lambda():
            at = self.take()
            names = self.listed(lambda: self.name("a parameter name"), ")")
            self.expect("->")
            return self.spanned(at, s.lambda_of(at, names, self.inner()))
        first = self.token
        options = [self._conditional()]
        while self._in_choice and self.accept("|"):
            options.append(self._conditional())
        return options[0] if len(options) == 1 else self.spanned(first, s.Choice(first, options))

    def _at_lambda(self) -> bool:
        if self.token.text != "(":
            return False
        ahead = 1
        while self.peek(ahead).kind == "name" or self.peek(ahead).text == ",":
            ahead += 1
        return self.peek(ahead).text == ")" and self.peek(ahead + 1).text == "->"

    def _conditional(self) -> s.Expr:
        first = self.token
        condition = self._binary(1)
        if self.token.text != "?":
            return condition
        at = self.take()
        then = self.inner()
        self.expect(":", "in a conditional expression")
        otherwise = self.nested(self._conditional)
        return self.spanned(first, s.Conditional(at, condition, then, otherwise))

    def _binary(self, lowest: int) -> s.Expr:
        first = self.token
        left = self._unary()
        while True:
            at = self.token
            operators, size = self._operators()
            if not operators and at.text == "(" and s.PRECEDENCE.get(self.peek().text, 0) >= lowest:
                left = self.spanned(first, self._endings(first, left))
                continue
            if _OVERLOADS.get(at.text, 0) >= lowest:
                self._skip(1)
                left = self.spanned(first, self._overloaded(first, at, left, self._binary(_OVERLOADS[at.text] + 1)))
                continue
            level = min((s.PRECEDENCE.get(operator, 0) for operator in operators), default=0)
            if level < lowest:
                return left
            self._skip(size)
            left = self.spanned(first, s.Binary(at, operators, left, self._binary(level + 1)))

    def _overloaded(self, first: Token, at: Token, left: s.Expr, right: s.Expr) -> s.Expr:
        """`a .+ b` calls `op.+`, and all comparisons call `op.<`."""
        name = s.Name(at, s.Symbol("op" + at.text[:2].replace(">", "<")))
        call = self.spanned(first, s.Call(at, name, [right, left] if at.text in (".>", ".<=") else [left, right]))
        return s.Unary(at, "!", call) if at.text in (".<=", ".>=") else call

    def _skip(self, size: int) -> None:
        """Pass over an operator of `size` tokens."""
        self._terms += 1
        if self._terms > tuning.TERMS:
            raise self.token.error(f"the expression is over the limit of {tuning.TERMS:,} terms")
        for _ in range(size):
            self.take()

    def _operators(self) -> tuple[tuple[str, ...], int]:
        """The operator ahead, or those of a group like `(+ | -)`, and how many tokens that is."""
        text = self.token.text
        if not self._in_choice or text not in ("(", "|"):
            return (_SPELLINGS.get(text, text),), 1
        found: list[str] = []
        while text in ("(", "|") and (found or text == "("):
            operator = self.peek(2 * len(found) + 1).text
            found.append(_SPELLINGS.get(operator, operator))
            text = self.peek(2 * len(found)).text
        known = all(operator in s.PRECEDENCE or operator == "!" for operator in found)
        return (tuple(found), 2 * len(found) + 1) if known and text == ")" else ((), 0)

    def _unary(self) -> s.Expr:
        at = self.token
        operators, size = self._operators()
        if operators and set(operators) <= {"-", "!"}:
            self._skip(size)
            optional = size > 1 and self.accept("?")
            operand = self.nested(self._unary)
            options: list[s.Expr] = [operand] * optional
            options += [self.spanned(at, s.Unary(at, each, operand)) for each in operators]
            return options[0] if len(options) == 1 else self.spanned(at, s.Choice(at, options))
        if at.text in ("++", "--"):
            self.take()
            target = self.nested(self._unary)
            return self.spanned(at, s.Step(at, target, 1 if at.text == "++" else -1, True))
        if at.text == "(" and self._at_cast():
            self.take()
            target_type = self.type_name()
            self.expect(")", "after the type of a cast")
            return self.spanned(at, s.Cast(at, target_type, self.nested(self._unary)))
        return self._postfix(at, self._primary())

    def _at_cast(self) -> bool:
        """`(a)` is a cast only if an operand follows it."""
        if self.peek().text in BASE_TYPES:
            return True
        end = self.after_type(1)
        if end is None or self.peek(end).text != ")":
            return False
        following = self.peek(end + 1)
        if self._in_choice and following.text == "(":
            return self.peek(end + 2).kind == "name"
        return self.at_name(end + 1) or following.text in _OPERAND_STARTS

    def _postfix(self, first: Token, node: s.Expr) -> s.Expr:
        while True:
            at = self.token
            if at.text == "[":
                self._skip(1)
                node = self._subscript(first, at, node)
            elif at.text in ("++", "--"):
                self._skip(1)
                node = self.spanned(first, s.Step(at, node, 1 if at.text == "++" else -1, False))
            elif at.text == ".":
                self._skip(1)
                node = self.spanned(first, self._field(node))
            elif self._at_selector(0):
                node = self.spanned(first, self._endings(first, node))
            else:
                return node

    def _at_selector(self, ahead: int) -> bool:
        """Inside a choice, whether a group like `(.next | .prev)` or `([0])` opens there."""
        start = ahead
        while self._in_choice and self.peek(ahead).text == "(":
            ahead += 1
        return ahead > start and self.peek(ahead).text in ("[", ".")

    def _field(self, owner: s.Expr) -> s.Expr:
        at = self.token
        if self.accept("??"):
            return s.Hole(at, given=s.Field(at, owner, s.Symbol("??")))
        if self.accept("{"):
            of_type = self.type_name()
            self.expect("}", "after the type of the fields")
            return s.Hole(at, given=s.Field(at, owner, s.Symbol("??")), of_type=of_type)
        return s.Field(at, owner, s.Symbol(self.name("the name of a field").text))

    def _subscript(self, first: Token, at: Token, node: s.Expr) -> s.Expr:
        index, length = self.inner(), None
        while self.token.text == ",":
            self._skip(1)
            node, index = s.Index(at, node, index), self.inner()
        if self.accept("::"):
            length = self.inner()
        elif self.accept(":"):
            length = s.Binary(at, ("-",), self.inner(), index)
        self.expect("]", "after the index")
        return self.spanned(first, s.Index(at, node, index, length))

    def _endings(self, first: Token, node: s.Expr) -> s.Expr:
        """Ways for an operand to go on, as in `a([0] | [1])` and `x(+ 1)?`."""
        at = self.token
        options: list[s.Expr] = []
        while not options or self.token.text == "|":
            self._skip(1)
            operator = _SPELLINGS.get(self.token.text, self.token.text)
            if operator in s.PRECEDENCE:
                options.append(s.Binary(self.take(), (operator,), node, self.nested(lambda: self._binary(1))))
            elif operator in ("[", ".") or self._at_selector(0):
                options.append(self.nested(lambda: self._postfix(first, node)))
            else:
                raise self.expected("an operator, a field or an index")
        self.expect(")")
        return s.Choice(at, [node] * self.accept("?") + options)

    def _primary(self) -> s.Expr:
        at = self.token
        if self.accept("("):
            node = self.inner()
            self.expect(")")
            return node
        if at.kind == "name" and at.text not in KEYWORDS:
            return self._name_or_call()
        if self.accept("{"):
            return self.spanned(at, s.ArrayLiteral(at, self.listed(self.inner, "}")))
        if self.accept("{|"):
            outer, self._in_choice = self._in_choice, True
            node = self.inner()
            self._in_choice = outer
            self.expect("|}", "to close the choice")
            plain = isinstance(node, s.Choice) and node.first.text not in ("{|", "$")
            options = node.options if plain and isinstance(node, s.Choice) else [node]
            return self.spanned(at, s.Choice(at, options))
        if self.accept("null"):
            return s.Null(at)
        if self.accept("new") or (at.text == "|" and self.after_type(0)):
            return self.spanned(at, self._new(at))
        if (at.text, self.peek().text) == ("??", "(") and self.peek(2).text == "{":
            self._skip(3)
            given = s.ArrayLiteral(at, self.listed(self.inner, "}"))
            self.expect(")")
            return self.spanned(at, s.Hole(at, given=given))
        if self.accept("??") or self.accept("{*}"):
            return self.spanned(at, s.Hole(at, self._hole_width()))
        if self.accept("$"):
            self.expect("(")
            of_type = self.type_name()
            self.expect(")")
            return self.spanned(at, s.Choice(at, [], of_type))
        return self._literal()

    def _new(self, at: Token) -> s.Expr:
        is_hole = self.accept("??")
        target = s.TypeName(at, "any") if is_hole else self._struct_name()
        self.expect("(", "after the type to make")
        node = s.New(at, target, self.listed(self._initializer, ")"))
        return s.Hole(at, given=node) if is_hole else node

    def _initializer(self) -> s.Initializer:
        at = self.name("the name of a field, as in new Node(value = 1)")
        self.expect("=", "after the name of the field")
        return self.spanned(at, s.Initializer(at, at.text, self.inner()))

    def _hole_width(self) -> int | None:
        if self.token.text != "(" or (self._in_choice and self._operators()[0]):
            return None
        at = self.take()
        width = constant(self.inner())
        if width is None or not 0 < width <= tuning.INT_BITS:
            raise at.error(f"expected a number of bits from 1 to {tuning.INT_BITS:,} after ??")
        self.expect(")")
        return width

    def reference(self, what: str = "a name") -> s.Name:
        at = self.name(what)
        package = self.name("a package name").text if self.accept("@") else None
        return self.spanned(at, s.Name(at, s.Symbol(at.text), package))

    def _name_or_call(self) -> s.Expr:
        name = self.reference()
        if self.token.text != "(" or (self._in_choice and not self._at_arguments()):
            return name
        self.take()
        return self.spanned(name.at, s.Call(name.at, name, self.listed(self.inner, ")")))

    def _at_arguments(self) -> bool:
        """Inside a choice, whether a bracket after a name opens a call."""
        text = self.peek().text
        if self._operators()[0] or self._at_selector(0):
            return False
        if text != "-":
            return text not in s.PRECEDENCE
        ahead, depth = 1, 1
        while depth and self.peek(ahead).kind != "end":
            depth += (self.peek(ahead).text == "(") - (self.peek(ahead).text == ")")
            ahead += 1
        return self.peek(ahead).text != "?"

    def _literal(self) -> s.Expr:
        at = self.token
        if at.text in ("true", "false"):
            return s.literal(self.take(), int(at.text == "true"))
        if at.kind == "number":
            if not re.fullmatch(r"\d{1,1000}|0[xX][0-9a-fA-F]{1,1000}", at.text):
                raise self.expected("a decimal or hexadecimal number of at most 1,000 digits")
            return s.literal(self.take(), int(at.text, 16 if "x" in at.text.lower() else 10))
        if at.kind not in ("char", "string"):
            raise self.expected("an expression")
        items = [s.Literal(at, code).typed(s.CHAR) for code in _codes(self.take())]
        if at.kind == "string":
            return s.ArrayLiteral(at, [*items, s.Literal(at, 0).typed(s.CHAR)])
        if len(items) != 1:
            raise at.error("expected one character between single quotes")
        return items[0]


def _codes(token: Token) -> list[int]:
    codes = []
    for escape, plain in _CHARACTER.findall(token.text[1:-1]):
        if plain:
            codes += plain.encode(errors="replace")
        elif escape[0] in "01234567":
            codes.append(int(escape, 8) % 256)
        elif escape in _ESCAPES:
            codes.append(_ESCAPES[escape])
        else:
            raise token.error(f"unknown escape '\\{escape}'; expected one like \\n, \\' or \\0")
    return codes
