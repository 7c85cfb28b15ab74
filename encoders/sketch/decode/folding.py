"""Algebraic simplification of one expression whose parts are simplified already."""

from __future__ import annotations

from encoders.sketch.read import syntax as s
from encoders.sketch.read.constants import constant
from encoders.sketch.read.names import written_variables
from encoders.sketch.read.types import fits, result_type

_NEUTRAL = {"+": 0, "*": 1, "|": 0, "^": 0, "&": 1, "&&": 1, "||": 0}
_NEUTRAL_ON_THE_RIGHT = {**_NEUTRAL, "-": 0, "/": 1, "<<": 0, ">>": 0}
_ABSORBING = {"*": 0, "&": 0, "|": 1, "&&": 0, "||": 1}


class Purity:
    """Tells which code changes nothing outside itself, and so can be dropped, moved or repeated."""

    def __init__(self) -> None:
        self._functions: dict[s.Function, bool] = {}

    def of(self, node: s.Node, own: set[s.Symbol] | None = None) -> bool:
        stack = [node]
        while stack:
            node = stack.pop()
            if isinstance(node, s.Assign | s.Step) and not set(written_variables(node.target) or ()) <= (own or set()):
                return False
            if isinstance(node, s.Simple) and node.keyword in ("assume", "minimize"):
                return False
            if isinstance(node, s.New) and node.target.struct and not node.target.struct.immutable:
                return False
            if isinstance(node, s.Call) and not self.of_function(_callee(node)):
                return False
            stack += [child for child in node.children() if not isinstance(child, s.Function)]
        return True

    def of_function(self, function: s.Function | None) -> bool:
        if function is None or function.annotations or any(parameter.by_reference for parameter in function.parameters):
            return False
        if function not in self._functions:
            self._functions[function] = False  # while it is being looked at, for recursion
            own = {node.symbol for node in function.walk() if isinstance(node, s.Declare)}
            self._functions[function] = self.of(function, own)
        return self._functions[function]


def _callee(call: s.Call) -> s.Function | None:
    if isinstance(call.callee, s.Lambda):
        return call.callee.function
    return call.callee.symbol.function if isinstance(call.callee, s.Name) else None


def fold_expression(node: s.Expr, purity: Purity) -> s.Expr:
    node.type = result_type(node)
    parts = node.children()
    if isinstance(node, s.Unary | s.Binary) and all(isinstance(part, s.Literal) for part in parts):
        value = constant(node)
        return node if value is None else s.literal(node.at, value)
    if isinstance(node, s.Binary):
        return _binary(node, purity)
    if isinstance(node, s.Unary) and isinstance(node.operand, s.Unary) and node.operand.operator == node.operator:
        return node.operand.operand
    if isinstance(node, s.Cast) and node.operand.type == node.type and None not in node.type.lengths:
        return node.operand
    if isinstance(node, s.Cast) and isinstance(node.operand, s.Cast) and _only_truncates(node):
        node.operand = node.operand.operand
    if isinstance(node, s.Cast) and isinstance(node.operand, s.ArrayLiteral) and purity.of(node.operand):
        items, lengths = node.operand.items, node.type.lengths
        if (
            len(lengths) == 1
            and lengths[0]
            and lengths[0] <= len(items)
            and node.type.base in ("int", "struct")
            and not items[0].type.lengths
        ):
            return fold_expression(s.ArrayLiteral(node.at, items[: lengths[0]]), purity)
    if isinstance(node, s.Index) and isinstance(node.array, s.ArrayLiteral) and isinstance(node.index, s.Literal):
        items, index = node.array.items, node.index.value
        if 0 <= index < len(items) and not node.type.lengths and not node.type.is_unknown and purity.of(node.array):
            return node if items[index].type == s.NULL else items[index]
    return node


def _only_truncates(node: s.Cast) -> bool:
    outer, inner = node.type, node.operand.type
    is_plain = len(outer.lengths) == len(inner.lengths) == 1 and None not in (*outer.lengths, *inner.lengths)
    return is_plain and outer.base == inner.base and fits(outer, inner)


def _is_scalar(node: s.Expr) -> bool:
    return node.type in (s.BIT, s.CHAR, s.INT)


def _on_vectors(node: s.Binary, known: s.Expr, other: s.Expr) -> s.Expr | None:
    """A shorter form, if `known` is all zeros or all ones."""
    [operator], bits = node.operators, known.operand if isinstance(known, s.Cast) else known
    if (
        operator not in (*s.BITWISE, "+")
        or other.type != node.type
        or None in node.type.lengths
        or not node.type.lengths
    ):
        return None
    items = [constant(item) for item in (bits.items if isinstance(bits, s.ArrayLiteral) else [bits])]
    if set(items) == {0} and operator != "&":
        return other
    if set(items) != {1} or known is not bits or known.type != node.type:
        return None
    return {"&": other, "^": s.Unary(node.at, "!", other).typed(node.type)}.get(operator)


def _binary(node: s.Binary, purity: Purity) -> s.Expr:
    [operator], left, right = node.operators, node.left, node.right
    if operator in ("<<", ">>") and isinstance(right, s.Literal) and right.value == 0:
        return left
    if not (_is_scalar(left) and _is_scalar(right)):
        return _on_vectors(node, left, right) or _on_vectors(node, right, left) or node
    for known, other, neutral in ((right, left, _NEUTRAL_ON_THE_RIGHT), (left, right, _NEUTRAL)):
        if operator in ("&", "|") and node.type != s.BIT and constant(known):
            continue  # Among ints, 1 is only the lowest bit.
        if isinstance(known, s.Literal) and known.value == neutral.get(operator):
            return other
        if isinstance(known, s.Literal) and known.value == _ABSORBING.get(operator) and purity.of(other):
            return known
    if operator in ("+", "-") and isinstance(right, s.Literal) and right.value < 0:
        opposite = "-" if operator == "+" else "+"
        return s.Binary(node.at, (opposite,), left, s.literal(node.at, -right.value)).typed(s.INT)
    return node
