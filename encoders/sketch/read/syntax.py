"""The syntax tree. Nodes compare by identity: a hole *is* its node."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeVar, dataclass_transform

from encoders.sketch.read.tokens import Token


class Type(NamedTuple):
    """A static type. `lengths` is outermost first, with None where only a run can tell.

    The base "any" belongs to a value that came through a `fun` parameter, or to a hole. The bases "struct",
    "temporary" (`|S|`) and "variable" (a type parameter) come with a `symbol`.
    """

    base: str
    lengths: tuple[int | None, ...] = ()
    symbol: Symbol | None = None
    arguments: tuple[Type, ...] = ()

    @property
    def struct(self) -> Struct | None:
        return self.symbol.struct if self.symbol else None

    @property
    def is_unknown(self) -> bool:
        """Whether only a run can tell what its elements are."""
        return self.base in ("any", "variable")

    def sized(self, *lengths: int | None) -> Type:
        return self._replace(lengths=lengths)

    def __str__(self) -> str:
        name = self.symbol.name if self.symbol else self.base
        name += f"<{', '.join(map(str, self.arguments))}>" if self.arguments else ""
        name = f"|{name}|" if self.base == "temporary" else name
        return name + "".join(f"[{'' if n is None else n}]" for n in reversed(self.lengths))


BIT, CHAR, INT = Type("bit"), Type("char"), Type("int")
VOID, FUN, ANY, NULL = Type("void"), Type("fun"), Type("any"), Type("null")
SCALARS = ("bit", "char", "int")
"""Each can be assigned to the later ones."""

PRECEDENCE = {
    operator: level
    for level, operators in enumerate(
        ("||", "&&", "|", "^", "&", "== != ===", "< <= > >=", "<< >>", "+ - {|}", "* / %"), start=1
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
    """What a name refers to. `package` is set on globals, structs and top-level functions only."""

    name: str
    type: Type = ANY
    package: str | None = None
    function: Function | None = None
    initial: Expr | None = None
    written: bool = False
    struct: Struct | None = None


@_node
class TypeName(Node):
    """A type as written; `lengths` is outermost first. The other fields are as in `Type`."""

    base: str
    lengths: list[Expr] = field(default_factory=list)
    symbol: Symbol | None = None
    package: str | None = None
    arguments: list[TypeName] = field(default_factory=list)
    parts = ("arguments", "lengths")

    @property
    def struct(self) -> Struct | None:
        return self.symbol.struct if self.symbol else None


class Expr(Node):
    type = ANY
    open = False
    """Whether it takes its type from its context, as `??` and `~??` do."""
    least = ANY
    """Its type if its holes are 0."""

    def typed(self, type_: Type) -> Expr:
        self.type = self.least = type_
        return self


@_node
class Literal(Expr):
    value: int


@_node
class Null(Expr):
    type = NULL


@_node
class Name(Expr):
    """`variant` is what the enclosing case of a `switch` knows it to be."""

    symbol: Symbol
    package: str | None = None
    variant: Struct | None = None


@_node
class Hole(Expr):
    """`??`, or with something `given`, one of `e.??`, `e.{T}`, `new ??(...)` and `??({...})`.

    Those, and a `??` of a struct type, are shorthands: the checker writes out their `meaning` once it knows the type.
    """

    width: int | None = None
    is_char: bool = False
    given: Field | New | ArrayLiteral | None = None
    of_type: TypeName | None = None
    meaning: Expr | None = None
    parts = ("given", "of_type", "meaning")


@_node
class Choice(Expr):
    """`{| a | b |}`. For `$(T)`, `of_type` is T and the checker fills in the options.

    `shared` lists the values, with their types, that options which are each a `new` have in common.
    """

    options: list[Expr]
    of_type: TypeName | None = None
    shared: tuple[tuple[Expr, Type], ...] = ()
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
class Field(Expr):
    """`owner.symbol`. If the owner's type is known before a run, it is `within`, and `member` is the field."""

    owner: Expr
    symbol: Symbol
    member: Symbol | None = None
    within: Type = ANY
    parts = ("owner",)


@_node
class Initializer(Node):
    name: str
    value: Expr
    parts = ("value",)


@_node
class New(Expr):
    """`new S(...)` or `|S|(...)`. `inferred` has the type arguments, with ANY where only a run can tell."""

    target: TypeName
    values: list[Initializer]
    inferred: tuple[Type, ...] = ()
    parts = ("target", "values")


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
    """`inferred` is as in `New`."""

    callee: Expr
    arguments: list[Expr]
    inferred: tuple[Type, ...] = ()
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
class SwitchArm(Node):
    """A `case` of a `switch`. `label` is default, repeat_case, or the name of the `variant`."""

    label: str
    body: Stmt
    variant: Struct | None = None
    parts = ("body",)


@_node
class Switch(Stmt):
    """With `repeated`, its `repeat_case` has been copied for each variant."""

    subject: Name
    cases: list[SwitchArm]
    repeated: bool = False
    parts = ("subject", "cases")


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
    type_parameters: tuple[Symbol, ...] = ()
    replaceable: bool = True
    """Whether its specification can stand in for it."""
    parts = ("parameters", "returns", "body")

    @property
    def is_obligation(self) -> bool:
        skipped = any(text.startswith("@DontAnalyze") for text in self.annotations)
        return (self.harness or self.implements is not None) and not skipped

    @property
    def specification(self) -> Function:
        """The last in the chain of `implements`."""
        function = self
        while function.implements and function.implements.symbol.function:
            function = function.implements.symbol.function
        return function

    @property
    def stand_in(self) -> Function:
        """What a call runs."""
        return self.specification if self.replaceable else self


@_node
class Struct(Stmt):
    """A struct, an ADT, or a variant of one. `nested` has the variants that are written inside it."""

    symbol: Symbol
    fields: list[Declare]
    nested: list[Struct]
    type_parameters: tuple[Symbol, ...] = ()
    immutable: bool = False
    extends: Token | None = None
    parent: Struct | None = None
    heirs: list[Struct] = field(default_factory=list)
    members: dict[str, Declare] = field(default_factory=dict)
    """All its fields, the inherited ones first."""
    parts = ("fields", "nested")

    def lineage(self) -> list[Struct]:
        """Itself and its ancestors, the root last."""
        found = [self]
        while found[-1].parent:
            found.append(found[-1].parent)
        return found

    def variants(self) -> list[Struct]:
        """The structs that a value of this type can be made as."""
        return [variant for heir in self.heirs for variant in heir.variants()] or [self]


@_node
class Unsupported(Stmt):
    """A top-level declaration that is passed over, because `at` needs a `feature` that is missing."""

    feature: str
    names: list[str]

    @property
    def cause(self) -> str:
        return f"{self.feature} are not supported, and {self.at.shown} needs them"


def clone(node: N) -> N:
    """A copy with holes of its own, which declares symbols of its own. Names in it are not bound again."""
    result = node.rebuilt(clone)
    if isinstance(result, Declare | Function | Field):
        result.symbol = copy.copy(result.symbol)
    if isinstance(result, Function) and result.symbol.function:
        result.symbol.function = result
    if isinstance(result, Repeat):
        result.counter = copy.copy(result.counter)
    return result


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


def type_name(at: Token, type_: Type) -> TypeName:
    """How to write a type whose lengths are known."""
    lengths = [literal(at, length or 0) for length in type_.lengths]
    arguments = [] if ANY in type_.arguments else [type_name(at, each) for each in type_.arguments]
    return TypeName(at, type_.base, lengths, type_.symbol, None, arguments)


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
