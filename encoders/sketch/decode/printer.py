"""Writes a syntax tree with no holes as Sketch."""

from __future__ import annotations

import re
from collections.abc import Container

from encoders.sketch.read import syntax as s
from encoders.sketch.read.tokens import Token

INDENT = "    "
PREFIX, PRIMARY = 11, 12
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_ESCAPES = {"\n": "n", "\r": "r", "\\": "\\", "'": "'"}  # MIT Sketch misreads these in octal
_SUMS = s.PRECEDENCE["+"]


class Printer:
    """Leaves out the `dead` declarations, and names the package of functions and structs that are `ambiguous`."""

    def __init__(self, dead: Container[s.Node] = (), ambiguous: Container[str] = (), comments: bool = True) -> None:
        self._has_comments = comments
        self._dead = dead
        self._ambiguous = ambiguous
        self.commented: set[Token] = set()
        """The tokens whose comments are written already."""

    def expression(self, node: s.Expr, lowest: int = 0) -> str:
        """The text, in brackets if it binds less tightly than `lowest`."""
        text, level = self._expression(node)
        return f"({text})" if level < lowest else text

    def statements(self, node: s.Stmt) -> list[str]:
        """The lines of a statement. A block loses its braces if it declares nothing."""
        if node in self._dead:
            return []
        comments = self._comments(node.first)
        if not isinstance(node, s.Block):
            return comments + self._statement(node)
        return comments + (self._braced("", node) if node.braces and self._declares(node) else self._inside(node))

    def _comments(self, token: Token) -> list[str]:
        if token in self.commented or not self._has_comments:
            return []
        self.commented.add(token)
        return [line.strip() for comment in _COMMENT.findall(token.lead) for line in comment.split("\n")]

    def _declares(self, block: s.Block) -> bool:
        for each in block.body:
            if isinstance(each, s.Declare | s.Function) and each not in self._dead:
                return True
            if isinstance(each, s.Block) and not each.braces and self._declares(each):
                return True
        return False

    def _inside(self, node: s.Stmt) -> list[str]:
        """The lines of a statement, without the braces of a block."""
        if not isinstance(node, s.Block):
            return self.statements(node)
        return [line for each in node.body for line in self.statements(each)] + self._comments(node.last)

    def _braced(self, head: str, body: s.Stmt) -> list[str]:
        lines = self._inside(body)
        if lines[:1] == ["{"] and lines.index("}") == len(lines) - 1:
            return [f"{head} {{".lstrip(), *lines[1:]]
        return [f"{head} {{".lstrip(), *[INDENT + line for line in lines], "}"]

    def _statement(self, node: s.Stmt) -> list[str]:
        if isinstance(node, s.If):
            lines = self._braced(f"if ({self.expression(node.condition)})", node.then)
            otherwise = self._braced("} else", node.otherwise) if node.otherwise else []
            return lines[:-1] + otherwise if len(otherwise) > 2 else lines
        if isinstance(node, s.Loop):
            return self._loop(node)
        if isinstance(node, s.Switch):
            heads = [("default:" if case.variant is None else f"case {case.label}:", case.body) for case in node.cases]
            lines = [INDENT + line for head, body in heads for line in self._braced(head, body)]
            return [f"switch ({self.expression(node.subject)}) {{", *lines, "}"]
        if isinstance(node, s.Repeat) and node.count:
            counter = f"{node.counter.name} : " if node.counter else ""
            return self._braced(f"repeat ({counter}{self.expression(node.count)})", node.body)
        if isinstance(node, s.Function):
            return self._function(node)
        return [self._clause(node) + ";"]

    def _loop(self, node: s.Loop) -> list[str]:
        condition = self.expression(node.condition) if node.condition else ""
        if node.keyword == "do":
            return [*self._braced("do", node.body)[:-1], f"}} while ({condition});"]
        if node.keyword == "while":
            return self._braced(f"while ({condition})", node.body)
        return self._braced(f"for ({self._clause(node.start)}; {condition}; {self._clause(node.step)})", node.body)

    def _function(self, node: s.Function) -> list[str]:
        if node.returns.base == "any":
            return [f"fun {node.symbol.name} = {self.expression(s.Lambda(node.at, node))};"]
        parameters = [self._clause(parameter) for parameter in node.parameters]
        if node.implicit:
            parameters[: node.implicit] = ["[" + ", ".join(parameters[: node.implicit]) + "]"]
        name = node.symbol.name + _angled([each.name for each in node.type_parameters])
        head = f"{'generator ' * node.generator}{self._type(node.returns)} {name}({', '.join(parameters)})"
        return [*node.annotations, *(self._braced(head, node.body) if node.body else [head + ";"])]

    def _clause(self, node: s.Stmt | None) -> str:
        """A statement with no `;`, as a `for` or a list of parameters holds it."""
        if isinstance(node, s.Declare):
            return f"{'ref ' * node.by_reference}{self._type(node.declared)} {self._declarator(node)}"
        if isinstance(node, s.Block) and node.body:
            others = [self._declarator(each) for each in node.body[1:] if isinstance(each, s.Declare)]
            return ", ".join([self._clause(node.body[0]), *others])
        if isinstance(node, s.Assign):
            return f"{self.expression(node.target)} {node.operator or ''}= {self.expression(node.value)}"
        if not isinstance(node, s.Simple):
            return ""
        value = self.expression(node.value) if node.value else ""
        if node.keyword == "minimize":
            return f"minimize({value})"
        return f"{node.keyword} {value}{f' : {node.message}' if node.message else ''}".strip()

    def _declarator(self, node: s.Declare) -> str:
        return node.symbol.name + (f" = {self.expression(node.value)}" if node.value else "")

    def _type(self, node: s.TypeName) -> str:
        name = self._qualified(node.symbol, node.package) if node.symbol else node.base
        name = (f"|{name}|" if node.base == "temporary" else name) + _angled(
            [self._type(each) for each in node.arguments]
        )
        return name + "".join([f"[{self.expression(length)}]" for length in reversed(node.lengths)])

    def _list(self, nodes: list[s.Expr]) -> str:
        return ", ".join([self.expression(node) for node in nodes])

    def _expression(self, node: s.Expr) -> tuple[str, int]:
        if isinstance(node, s.Binary):
            [operator] = node.operators
            level = s.PRECEDENCE[operator]
            # Few readers know C's order among the bit operators by heart.
            least = _SUMS + 2 if operator in (*s.BITWISE, "<<", ">>") else level
            chained = isinstance(node.left, s.Binary) and node.left.operators == node.operators
            left = self.expression(node.left, level if chained else least)
            return f"{left} {operator} {self.expression(node.right, max(least, level + 1))}", level
        if isinstance(node, s.Conditional):
            condition, then = self.expression(node.condition, 1), self.expression(node.then, 1)
            return f"{condition} ? {then} : {self.expression(node.otherwise)}", 0
        if isinstance(node, s.Unary):
            operator = "~" if node.operator == "!" and node.type.lengths else node.operator
            return operator + self.expression(node.operand, PRIMARY), PREFIX
        if isinstance(node, s.Cast):
            return f"({self._type(node.target)}) {self.expression(node.operand, PRIMARY)}", PREFIX
        if isinstance(node, s.Step):
            sign, target = "++" if node.amount > 0 else "--", self.expression(node.target, PRIMARY)
            return sign + target if node.prefix else target + sign, PREFIX
        if isinstance(node, s.Lambda):
            body = s.returned(node.function)
            assert body
            names = ", ".join(parameter.symbol.name for parameter in node.function.parameters)
            return f"({names}) -> " * node.written_out + self.expression(body), 0
        if isinstance(node, s.Literal):
            return _literal(node), PRIMARY if node.value >= 0 else PREFIX
        return self._primary(node), PRIMARY

    def _primary(self, node: s.Expr) -> str:
        if isinstance(node, s.Index):
            length = f"::{self.expression(node.length, 1)}" if node.length else ""
            return f"{self.expression(node.array, PRIMARY)}[{self.expression(node.index, len(length) and 1)}{length}]"
        if isinstance(node, s.Call):
            return f"{self.expression(node.callee)}({self._list(node.arguments)})"
        if isinstance(node, s.ArrayLiteral):
            return node.at.text if node.at.kind == "string" else "{" + self._list(node.items) + "}"
        if isinstance(node, s.Field):
            return f"{self.expression(node.owner, PRIMARY)}.{node.symbol.name}"
        if isinstance(node, s.New):
            values = ", ".join([f"{each.name} = {self.expression(each.value)}" for each in node.values])
            return f"{'new ' * (node.target.base == 'struct')}{self._type(node.target)}({values})"
        if isinstance(node, s.Null):
            return "null"
        assert isinstance(node, s.Name)
        return self._qualified(node.symbol, node.package)

    def _qualified(self, symbol: s.Symbol, package: str | None) -> str:
        package = symbol.package if (symbol.function or symbol.struct) and symbol.name in self._ambiguous else package
        return f"{symbol.name}@{package}" if package else symbol.name


def _angled(names: list[str]) -> str:
    """MIT Sketch reads `>>` in few places."""
    return f"<{', '.join(names)}{' ' * names[-1].endswith('>')}>" if names else ""


def _literal(node: s.Literal) -> str:
    if node.type != s.CHAR:
        return str(node.value)
    character = chr(node.value)
    if character in _ESCAPES:
        return f"'\\{_ESCAPES[character]}'"
    return f"'{character}'" if " " <= character <= "~" else f"'\\{node.value:o}'"
