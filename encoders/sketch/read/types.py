"""The type checker. What depends on a run, such as a variable length, is checked when it runs."""

from __future__ import annotations

from collections.abc import Callable
from itertools import zip_longest

from encoders.sketch.read import syntax as s
from encoders.sketch.read.constants import constant
from encoders.sketch.read.names import paired
from encoders.sketch.read.syntax import ANY, BIT, FUN, INT, VOID, Type

_ORDER = ("bit", "char", "int")
_TESTS = ("==", "!=", "<", "<=", ">", ">=", "&&", "||")


def check_types(declarations: list[s.Stmt], lengths: bool = True) -> None:
    """Without `lengths`, an array that is too long for its place fails only in a run that gets there."""
    checker = _Checker(lengths)
    for declaration in declarations:
        if isinstance(declaration, s.Declare):
            declaration.symbol.type = declared_type(declaration.declared)
    for declaration in declarations:
        checker.visit(declaration)


def declared_type(name: s.TypeName) -> Type:
    return Type(name.base, tuple(constant(length) for length in name.lengths))


def join(types: list[Type]) -> Type:
    """The least type that all of them can be assigned to."""
    if len(set(types)) == 1:
        return types[0]
    if any(each.base not in _ORDER for each in types):
        return ANY
    levels = zip_longest(*(each.lengths for each in types), fillvalue=1)
    lengths = tuple(None if None in level else max(n or 0 for n in level) for level in levels)
    return Type(max((each.base for each in types), key=_ORDER.index, default="bit"), lengths)


def result_type(node: s.Expr) -> Type:
    """The type of an expression, from those of its parts."""
    if isinstance(node, s.Binary):
        return join([_binary_type(each, node.left.type, node.right.type) for each in node.operators])
    if isinstance(node, s.Index):
        base, lengths = node.array.type
        sliced = (constant(node.length),) if node.length and lengths else ()
        return Type(base, sliced + lengths[1:])
    if isinstance(node, s.Unary):
        return INT if node.operator == "-" else node.operand.type
    if isinstance(node, s.Conditional | s.Choice):
        return join([each.type for each in _outcomes(node)])
    if isinstance(node, s.ArrayLiteral):
        base, lengths = join([item.type for item in node.items])
        return Type(base, (len(node.items), *lengths))
    if isinstance(node, s.Cast):
        return declared_type(node.target)
    return node.type


def _outcomes(node: s.Conditional | s.Choice) -> list[s.Expr]:
    return node.options if isinstance(node, s.Choice) else [node.then, node.otherwise]


def _binary_type(operator: str, left: Type, right: Type) -> Type:
    if operator in _TESTS:
        return BIT
    if operator in ("<<", ">>"):
        return left if left.lengths or left == ANY else INT
    if operator in s.BITWISE or (operator == "+" and (left.lengths or right.lengths)):
        return join([left, right])
    return ANY if operator == "+" and ANY in (left, right) and {left, right} <= {ANY, BIT} else INT


def _is_open(node: s.Expr) -> bool:
    if isinstance(node, s.Binary):
        if node.operators[0] in ("<<", ">>"):
            return node.left.open
        return node.left.open and node.right.open and node.operators[0] in (*s.BITWISE, "+")
    if isinstance(node, s.Conditional | s.Choice):
        return any(each.open for each in _outcomes(node))
    if isinstance(node, s.ArrayLiteral):
        return any(item.open for item in node.items)
    return isinstance(node, s.Hole) or (isinstance(node, s.Unary) and node.operator == "!" and node.operand.open)


def _padded(node: s.Expr, wanted: Type) -> s.Expr:
    """One outcome of a conditional, padded to the length of the longer."""
    is_settled = not node.open and (node.type.base == "any" or node.type.lengths == wanted.lengths)
    if is_settled or not wanted.lengths or None in wanted.lengths:
        return node
    lengths = [s.literal(node.at, length or 0) for length in wanted.lengths]
    return s.Cast(node.at, s.TypeName(node.at, wanted.base, lengths), node).typed(wanted)


class _Checker:
    def __init__(self, lengths: bool) -> None:
        self._lengths = lengths
        self._returns = VOID
        self._done: set[s.Node] = set()

    def visit(self, node: s.Node) -> None:
        if node in self._done:
            return
        self._done.add(node)
        if isinstance(node, s.Function):
            self._function(node)
            return
        for child in node.children():
            self.visit(child)
        if isinstance(node, s.Expr):
            self._expression(node)
            node.type = result_type(node)
            node.open = _is_open(node)
        else:
            self._statement(node)

    def _function(self, node: s.Function) -> None:
        outer, self._returns = self._returns, declared_type(node.returns)
        if self._returns == FUN:
            raise node.returns.at.error("a function cannot return a function")
        for child in node.children():
            self.visit(child)
        self._returns = outer
        for parameter in node.parameters:
            if parameter.declared.base == "fun" and (node.is_obligation or not node.body or parameter.by_reference):
                raise parameter.at.error(f"'{parameter.symbol.name}' cannot be a function here; expected a value")
        sizes = [each for p in node.parameters for each in p.declared.lengths if isinstance(each, s.Name)]
        for parameter in node.parameters[: node.implicit]:
            is_length = any(size.symbol is parameter.symbol for size in sizes)
            if parameter.symbol.type != INT or parameter.by_reference or not is_length:
                raise parameter.at.error("an implicit parameter must be a plain int that is the length of a later one")
        if node.implements:
            _match_specification(node, node.stand_in, self._room)
        if node.hole and (node.returns.base == "void" or any(p.by_reference for p in node.parameters)):
            raise node.hole.error("a function hole must return a value and cannot have ref parameters")

    def _statement(self, node: s.Node) -> None:
        if isinstance(node, s.TypeName):
            for length in node.lengths:
                _expect(length, INT, "as a length")
        elif isinstance(node, s.Declare):
            node.symbol.type = declared_type(node.declared)
            if node.value:
                _expect(node.value, self._room(node.symbol.type), f"for '{node.symbol.name}'")
        elif isinstance(node, s.Assign):
            value = node.value
            if node.operator:
                value = s.Binary(node.at, (node.operator,), node.target, value)
                self.visit(value)
            _expect(value, self._room(node.target.type), "in this assignment")
        elif isinstance(node, s.If | s.Loop) and node.condition:
            _expect(node.condition, BIT, "as a condition")
        elif isinstance(node, s.Repeat) and node.count:
            _expect(node.count, INT, "as a count")
        elif isinstance(node, s.Simple) and node.value and node.keyword:
            has_value = node.value.type not in (VOID, ANY) or node.value.open or s.is_open_arithmetic(node.value)
            if node.keyword == "return" and self._returns == VOID and has_value:
                raise node.value.first.error("a void function returns no value; expected ';'")
            wanted = {"return": self._room(self._returns), "minimize": INT}.get(node.keyword, BIT)
            _expect(node.value, wanted, f"after {node.keyword}")

    def _expression(self, node: s.Expr) -> None:
        if isinstance(node, s.Name):
            node.type = node.symbol.type
        elif isinstance(node, s.Lambda):
            node.type = FUN
        elif isinstance(node, s.Call):
            self._call(node)
        elif isinstance(node, s.Conditional | s.Choice):
            self._alternatives(node)
        else:
            for child in node.children():
                if isinstance(child, s.Expr) and child.type in (VOID, FUN):
                    raise child.first.error(f"expected a value, found {child.type}")
            _operation(node)

    def _alternatives(self, node: s.Conditional | s.Choice) -> None:
        for each in _outcomes(node):
            if each.type == FUN:
                raise each.first.error("expected a value, found a function")
        if isinstance(node, s.Conditional):
            _expect(node.condition, BIT, "as a condition")
            wanted = join([each.type for each in _outcomes(node) if not each.open])
            node.then, node.otherwise = _padded(node.then, wanted), _padded(node.otherwise, wanted)
            return
        if node.of_type:
            lengths = declared_type(node.of_type).lengths
            node.options = [option for option in node.options if option.type.lengths == lengths]
            if not node.options:
                raise node.at.error("no variable of this type is in scope")

    def _call(self, node: s.Call) -> None:
        function = node.callee.symbol.function if isinstance(node.callee, s.Name) else None
        if function is None:
            return
        node.type = declared_type(function.returns)
        for parameter, argument in zip(paired(function, len(node.arguments)), node.arguments, strict=True):
            wanted, purpose = self._room(declared_type(parameter.declared)), f"for parameter '{parameter.symbol.name}'"
            _expect(argument, wanted, purpose)
            if parameter.by_reference and not _fits(wanted, self._room(argument.type)):
                raise argument.first.error(f"expected exactly {wanted} {purpose}, a ref, found {argument.type}")

    def _room(self, wanted: Type) -> Type:
        return wanted if self._lengths else Type(wanted.base, (None,) * len(wanted.lengths))


def _operation(node: s.Expr) -> None:
    if isinstance(node, s.Binary):
        for operator in node.operators:
            _operands(operator, node)
    elif isinstance(node, s.Unary):
        wanted = INT if node.operator == "-" else Type("bit", (None,) * min(1, len(node.operand.type.lengths)))
        _expect(node.operand, wanted, f"after '{node.at.text}'")
    elif isinstance(node, s.Step):
        _expect(node.target, INT, f"with '{node.at.text}'")
        node.type = node.target.type
        if node.type == BIT:
            raise node.at.error(f"expected int with '{node.at.text}', found bit")
    elif isinstance(node, s.Index):
        if not node.array.type.lengths and (node.array.open or node.array.type != ANY):
            raise node.at.error(
                f"expected an array before '[', found {'a hole' if node.array.type == ANY else node.array.type}"
            )
        for part in (node.index, node.length or node.index):
            _expect(part, INT, "as an index")
    elif isinstance(node, s.Cast):
        if node.target.base == "char":
            _make_characters(node.operand)
        if node.target.base not in _ORDER:
            raise node.at.error(f"nothing can be cast to {node.target.base}")
        if node.target.base == "bit" and node.target.lengths and node.operand.type == INT:
            raise node.at.error("an int cannot be cast to a bit array; write its bits, lowest first, as in {1, 0, 1}")


def _operands(operator: str, node: s.Binary) -> None:
    if "char" in (node.left.type.base, node.right.type.base) and operator in _TESTS:
        _make_characters(node.left)
        _make_characters(node.right)
    if operator in ("==", "!="):
        return
    vector = Type("bit", (None,))
    has_array = bool(node.left.type.lengths or node.right.type.lengths)
    left = right = INT
    if operator in ("&&", "||"):
        left = right = BIT
    elif operator in ("<<", ">>"):
        left = vector if node.left.type.lengths else INT
    elif operator in s.BITWISE or (operator == "+" and has_array):
        left = right = vector
    _expect(node.left, left, f"before '{operator}'")
    _expect(node.right, right, f"after '{operator}'")


def _fits(found: Type, wanted: Type) -> bool:
    if ANY in (found, wanted) or wanted.base not in _ORDER or found in (VOID, FUN):
        return ANY in (found, wanted) or found == wanted
    pairs = zip(found.lengths, wanted.lengths, strict=False)
    return (
        (found.base in ("bit", "any") or wanted.base != "bit")
        and len(found.lengths) <= len(wanted.lengths)
        and all(have is None or room is None or have <= room for have, room in pairs)
    )


def _expect(node: s.Expr, wanted: Type, purpose: str) -> None:
    if wanted.base == "char":
        _make_characters(node)
    is_shift = isinstance(node, s.Binary) and node.operators[0] in ("<<", ">>")
    if isinstance(node, s.Binary) and is_shift and node.left.type == BIT and wanted.base == "bit" and wanted.lengths:
        node.left = s.ArrayLiteral(node.left.at, [node.left]).typed(Type("bit", (1,)))
        node.type = result_type(node)
    if not _fits(node.type, wanted):
        raise node.first.error(f"expected {wanted} {purpose}, found {node.type}")


def _make_characters(node: s.Expr) -> None:
    """Let the holes that `node` takes its type from range over all characters."""
    if isinstance(node, s.Hole):
        node.is_char = True
    elif node.open and isinstance(node, s.Conditional | s.Choice | s.ArrayLiteral):
        for part in node.items if isinstance(node, s.ArrayLiteral) else _outcomes(node):
            _make_characters(part)


def _match_specification(function: s.Function, specification: s.Function, room: Callable[[Type], Type]) -> None:
    assert function.implements
    ours, theirs = (
        [(declared_type(p.declared), p.by_reference) for p in each.parameters] + [(declared_type(each.returns), False)]
        for each in (function, specification)
    )
    agree = len(ours) == len(theirs) and all(
        _fits(a, room(b)) and _fits(b, room(a)) and a_is_ref == b_is_ref
        for (a, a_is_ref), (b, b_is_ref) in zip(ours, theirs, strict=True)
    )
    if not agree:
        names = f"'{function.symbol.name}' and '{specification.symbol.name}'"
        raise function.implements.at.error(f"expected {names} to have the same parameter and return types")
