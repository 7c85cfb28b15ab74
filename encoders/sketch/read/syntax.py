"""The syntax tree. Nodes compare by identity: a hole *is* its node."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeVar, dataclass_transform

from encoders.sketch.read.tokens import Token


class Type(NamedTuple):
    """A static type. `lengths` is outermost first, with None where only a run can tell.

    The base "any" belongs to a value that came through a `fun` parameter, or to a hole.
    """

    base: str
    lengths: tuple[int | None, ...] = ()

    def __str__(self) -> str:
        return self.base + "".join(f"[{'' if n is None else n}]" for n in reversed(self.lengths))


BIT, CHAR, INT = Type("bit"), Type("char"), Type("int")
VOID, FUN, ANY = Type("void"), Type("fun"), Type("any")

PRECEDENCE = {
    operator: level
    for level, operators in enumerate(
        ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ - {|}", "* / %"), start=1
    )
    for operator in operators.split()
}
BITWISE = ("&", "|", "^", "{|}")

N = TypeVar("N", bound="Node")


@dataclass_transform(eq_default=False)
def _node(cls: type[N]) -> type[N]:
    return dataclass(eq=False, repr=False, match_args=False)(cls)


@_node
class Node:
    """`at` is the token that messages point to; `first` and `last` span the node's text."""

    at: Token
    parts: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        self.first = self.last = self.at

    def children(self) -> list[Node]:
        found: list[Node] = []
        for name in self.parts:
            part = getattr(self, name)
            if isinstance(part, list):
                found += part
            elif part is not None:
                found.append(part)
        return found

    def rebuilt(self: N, change: Callable[[Any], Node]) -> N:
        """A copy with `change` applied to each child."""
        result = copy.copy(self)
        for name in self.parts:
            part = getattr(self, name)
            if isinstance(part, list):
                setattr(result, name, [change(child) for child in part])
            elif part is not None:
                setattr(result, name, change(part))
        return result

    def walk(self) -> Iterator[Node]:
        stack: list[Node] = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += reversed(node.children())


@dataclass(eq=False, repr=False)
class Symbol:
    """What a name refers to. `package` is set on globals and top-level functions only."""

    name: str
    type: Type = ANY
    package: str | None = None
    function: Function | None = None
    initial: Expr | None = None
    written: bool = False


@_node
class TypeName(Node):
    """A type as written; `lengths` is outermost first."""

    base: str
    lengths: list[Expr] = field(default_factory=list)
    parts = ("lengths",)


class Expr(Node):
    type = ANY
    open = False
    """Whether it takes its type from its context, as `??` and `~??` do."""

    def typed(self, type_: Type) -> Expr:
        self.type = type_
        return self


@_node
class Literal(Expr):
    value: int


@_node
class Name(Expr):
    symbol: Symbol
    package: str | None = None


@_node
class Hole(Expr):
    width: int | None = None
    is_char: bool = False


@_node
class Choice(Expr):
    """`{| a | b |}`. For `$(T)`, `of_type` is T and the checker fills in the options."""

    options: list[Expr]
    of_type: TypeName | None = None
    parts = ("options",)


@_node
class Unary(Expr):
    operator: str
    operand: Expr
    parts = ("operand",)


@_node
class Binary(Expr):
    """With several `operators`, as in `{| a (+ | -) b |}`, a hole picks one."""

    operators: tuple[str, ...]
    left: Expr
    right: Expr
    parts = ("left", "right")


@_node
class Conditional(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr
    parts = ("condition", "then", "otherwise")


@_node
class Index(Expr):
    """`array[index]`, or `array[index::length]`."""

    array: Expr
    index: Expr
    length: Expr | None = None
    parts = ("array", "index", "length")


@_node
class ArrayLiteral(Expr):
    items: list[Expr]
    parts = ("items",)


@_node
class Cast(Expr):
    target: TypeName
    operand: Expr
    parts = ("target", "operand")


@_node
class Step(Expr):
    """`++` (amount 1) or `--` (amount -1)."""

    target: Expr
    amount: int
    prefix: bool
    parts = ("target",)


@_node
class Call(Expr):
    callee: Expr
    arguments: list[Expr]
    parts = ("callee", "arguments")


@_node
class Lambda(Expr):
    """A generator whose body is one `return`. Without `written_out`, a bare expression."""

    function: Function
    written_out: bool = True
    parts = ("function",)


class Stmt(Node):
    pass


@_node
class Block(Stmt):
    """Without `braces`, statements that share the enclosing scope, as in `int a, b;`."""

    body: list[Stmt]
    braces: bool = True
    parts = ("body",)


@_node
class Declare(Stmt):
    """A variable or a parameter. A lambda's parameters have the base type "any"."""

    declared: TypeName
    symbol: Symbol
    value: Expr | None = None
    by_reference: bool = False
    parts = ("declared", "value")


@_node
class Assign(Stmt):
    """`target = value`, or with an `operator`, `target += value` and the like."""

    target: Expr
    operator: str | None
    value: Expr
    parts = ("target", "value")


@_node
class Simple(Stmt):
    """`keyword` is assert, assume, return or minimize, or empty for an expression alone."""

    keyword: str
    value: Expr | None
    message: str | None = None
    parts = ("value",)


@_node
class If(Stmt):
    condition: Expr
    then: Stmt
    otherwise: Stmt | None = None
    parts = ("condition", "then", "otherwise")


@_node
class Loop(Stmt):
    """`keyword` is for, while or do."""

    keyword: str
    start: Stmt | None
    condition: Expr | None
    step: Stmt | None
    body: Stmt
    parts = ("start", "condition", "step", "body")


@_node
class Repeat(Stmt):
    """With no `count`, `minrepeat`."""

    count: Expr | None
    counter: Symbol | None
    body: Stmt
    parts = ("count", "body")


@_node
class Reorder(Stmt):
    """`reorder { body }`, or `insert { inserted } into { body }`."""

    body: list[Stmt]
    inserted: Stmt | None = None
    parts = ("body", "inserted")


@_node
class Function(Stmt):
    """With no `body` it is uninterpreted, or, with a `hole`, a function hole.

    The first `implicit` parameters are array lengths that a call may leave out.
    """

    symbol: Symbol
    returns: TypeName
    parameters: list[Declare]
    body: Block | None
    implicit: int = 0
    generator: bool = False
    harness: bool = False
    implements: Name | None = None
    hole: Token | None = None
    annotations: tuple[str, ...] = ()
    parts = ("parameters", "returns", "body")

    @property
    def is_obligation(self) -> bool:
        skipped = any(text.startswith("@DontAnalyze") for text in self.annotations)
        return (self.harness or self.implements is not None) and not skipped

    @property
    def stand_in(self) -> Function:
        """What a call runs: the specification, if the function implements one."""
        function = self
        while function.implements and function.implements.symbol.function:
            function = function.implements.symbol.function
        return function


def lambda_of(at: Token, names: list[Token], value: Expr, written_out: bool = True) -> Lambda:
    parameters = [Declare(name, TypeName(name, "any"), Symbol(name.text)) for name in names]
    body = Block(at, [Simple(at, "return", value)])
    function = Function(at, Symbol("lambda"), TypeName(at, "any"), parameters, body, generator=True)
    result = Lambda(at, function, written_out)
    result.first, result.last = at if written_out else value.first, value.last
    return result


def returned(function: Function) -> Expr | None:
    """The expression that is a function's whole body, as it is a lambda's."""
    body = function.body.body if function.body else []
    if len(body) == 1 and isinstance(body[0], Simple) and body[0].keyword == "return":
        return body[0].value
    return None


def literal(at: Token, value: int) -> Expr:
    return Literal(at, value).typed(BIT if value in (0, 1) else INT)


def is_hole(node: Node) -> bool:
    """Whether the synthesiser has something to choose at this very node."""
    if isinstance(node, Binary):
        return node.operators == ("{|}",) or len(node.operators) > 1
    return isinstance(node, Hole | Choice | Reorder) or (isinstance(node, Repeat) and node.count is None)


def is_open_arithmetic(node: Node) -> bool:
    """Whether it is like `?? + ??` or `?? << n`: on ints or on bit vectors, as its context decides."""
    if not isinstance(node, Binary) or node.operators not in (("+",), ("<<",), (">>",)) or node.type != ANY:
        return False
    kinds = {"open" if side.open else side.type for side in (node.left, node.right)}
    return node.open or (node.operators == ("+",) and kinds == {"open", BIT})
