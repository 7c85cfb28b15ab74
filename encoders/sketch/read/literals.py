"""Numbers that stand beside a bit vector or in its place, and so take its width."""

from __future__ import annotations

from encoders.sketch.read import syntax as s
from encoders.sketch.read.constants import constant
from encoders.sketch.read.types import alternatives


def is_vector(type_: s.Type) -> bool:
    return type_.base == "bit" and len(type_.lengths) == 1


def is_number(node: s.Expr) -> bool:
    """Whether it is a constant, or a choice among constants."""
    if isinstance(node, s.Choice | s.Conditional):
        return False not in [is_number(each) for each in alternatives(node)]
    if isinstance(node, s.Unary) and node.operator != "!":
        return is_number(node.operand)
    return not node.least.lengths and constant(node) is not None


def read_as_int(node: s.Expr, holes: bool = False) -> None:
    """Make `~0` and `~1` complement a number, as `~2` does. Elsewhere 0 and 1 are bits, and `~` negates them."""
    if isinstance(node, s.Unary) and node.at.text == "~" and (is_number(node.operand) or (holes and node.open)):
        node.operator, node.open = "~", False
        node.typed(s.INT)


def require_room(node: s.Expr, vector: s.Type) -> None:
    """Refuse a number that would lose bits."""
    value, [width] = constant(node), vector.lengths
    if value is not None and width is not None and max(value, ~value).bit_length() > max(width, 1):
        raise node.first.error(f"{value} does not fit in {vector}")


def as_vectors(nodes: list[s.Expr]) -> list[s.Expr]:
    """Alternatives or items, with a cast on each int constant if the others are bit vectors."""
    vectors = [each.least for each in nodes if is_vector(each.least) and None not in each.least.lengths]
    if not vectors or any(each.least.base in ("int", "char") and not is_number(each) for each in nodes):
        return nodes
    widest, result = max(vectors, key=lambda each: each.lengths[0] or 0), list(nodes)
    for k, node in enumerate(nodes):
        read_as_int(node)
        if node.type == s.INT:
            require_room(node, widest)
            result[k] = s.Cast(node.at, s.type_name(node.at, widest), node).typed(widest)
            result[k].first, result[k].last = node.first, node.last
    return result
