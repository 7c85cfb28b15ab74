"""The values of integer expressions that need no run: array lengths and `#if` conditions."""

from __future__ import annotations

import operator
from collections.abc import Callable

from encoders.sketch import tuning
from encoders.sketch.read.syntax import Binary, Conditional, Expr, Literal, Name, Symbol, Unary
from encoders.words.evaluation import quotient

_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": quotient,
    "%": lambda a, b: a - b * quotient(a, b),
    "<<": operator.lshift,
    ">>": operator.rshift,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "==": operator.eq,
    "===": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
}


def fold(operation: str, a: int, b: int) -> int | None:
    """`a operation b`, or None where that fails or is too large."""
    if operation in ("/", "%") and b == 0:
        return None
    if operation in ("<<", ">>") and not 0 <= b <= tuning.INT_BITS:
        return None
    result = int(_OPERATIONS[operation](a, b))
    return result if result.bit_length() <= tuning.INT_BITS else None


def constant(node: Expr, known: dict[Symbol, int | None] | None = None) -> int | None:
    """The value of `node`, if it is built of literals and scalars that are never written."""
    known = {} if known is None else known
    if isinstance(node, Literal):
        return node.value
    if isinstance(node, Name):
        symbol = node.symbol
        if symbol not in known:
            known[symbol] = None
            if symbol.initial and not symbol.written:
                known[symbol] = constant(symbol.initial, known)
        return known[symbol]
    if isinstance(node, Unary):
        value = constant(node.operand, known)
        return None if value is None else {"-": -value, "~": ~value, "!": int(not value)}[node.operator]
    if isinstance(node, Conditional):
        value = constant(node.condition, known)
        return None if value is None else constant(node.then if value else node.otherwise, known)
    if isinstance(node, Binary) and len(node.operators) == 1 and node.operators[0] in _OPERATIONS:
        left = constant(node.left, known)
        if left is None or (node.operators[0], bool(left)) in (("&&", False), ("||", True)):
            return left and 1
        right = constant(node.right, known)
        return None if right is None else fold(node.operators[0], left, right)
    return None
