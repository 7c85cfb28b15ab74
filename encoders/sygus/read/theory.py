"""The sorts, literals and operators of SMT-LIB's Booleans and bit vectors."""

from __future__ import annotations

import decimal
import functools
import itertools
import re
from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from encoders.sygus import tuning
from encoders.sygus.read.sexpr import Node
from encoders.words.builder import Words
from encoders.words.term import Term
from idsolver.base.errors import InputError

BOOL: Final = 0
"""A sort is this, or the width of a bit vector."""


class Value(NamedTuple):
    """Terms do not tell a Boolean from a vector of one bit, and SMT-LIB does."""

    term: Term
    sort: int


def sort_text(sort: int) -> str:
    return f"(_ BitVec {sort})" if sort else "Bool"


def other_theory(node: Node, what: str) -> InputError:
    return node.error(f"{what} is not supported: only Booleans and bit vectors are")


def version_one(node: Node, what: str, instead: str) -> InputError:
    return node.error(f"{what} is the syntax of SyGuS version 1, and we read version 2.1: {instead}")


def width_in(node: Node) -> int:
    return node.number(1, tuning.WIDEST_VECTOR, "a width")


def literal(node: Node) -> tuple[int, int] | None:
    """Its value and sort."""
    token = node.token
    if token in ("true", "false"):
        return int(token == "true"), BOOL
    if token.startswith("#"):
        if not re.fullmatch(r"#b[01]+|#x[0-9a-fA-F]+", token):
            raise node.expected("#b and binary digits, or #x and hexadecimal ones")
        bits = 1 if token[1] == "b" else 4
        return int(token[2:], 1 << bits), _limited(node, bits * (len(token) - 2))
    if node.head == "_" and len(node.items) == 3 and re.fullmatch(r"bv[0-9]+", digits := node.items[1].token):
        width = width_in(node.items[2])
        if len(digits) > tuning.WIDEST_VECTOR:
            raise node.error(f"this number does not fit in {width} bits")
        # int() refuses a text of thousands of digits.
        return int(decimal.Decimal(digits[2:])) % (1 << width), width
    return None


def _limited(node: Node, width: int) -> int:
    if width > tuning.WIDEST_VECTOR:
        raise node.error(f"this vector has {width:,} bits, and the limit is {tuning.WIDEST_VECTOR:,}")
    return width


def _sign(w: Words, a: Term) -> Term:
    return w.extract(a, a.width - 1)


def _modulo(w: Words, a: Term, b: Term) -> Term:
    """Has the sign of the divisor."""
    rest = w.rem(a, b, True)
    return w.ite(w.and_(w.nonzero(rest), w.xor(_sign(w, a), _sign(w, b))), w.add(rest, b), rest)


def _overflows(operator: Callable[[Words, Term, Term], Term], signed: bool) -> Callable[..., Term]:
    def build(w: Words, a: Term, b: Term) -> Term:
        wide = 2 * a.width if operator is Words.mul else a.width + 1
        exact = operator(w, w.resize(a, wide, signed), w.resize(b, wide, signed))
        return w.differs(exact, w.resize(w.resize(exact, a.width), wide, signed))

    return build


def _fits_signed(w: Words, a: Term, b: Term, above: bool) -> Term:
    exact, half = w.mul(w.resize(a, 2 * a.width, True), w.resize(b, 2 * a.width, True)), 1 << a.width - 1
    if above:
        return w.less(exact, w.constant(half, exact.width), True)
    return w.at_most(w.constant(-half, exact.width), exact, True)


def _is_least(w: Words, a: Term) -> Term:
    return w.equal(a, w.constant(1 << a.width - 1, a.width))


def _is_full(w: Words, a: Term) -> Term:
    return w.equal(a, w.constant(-1, a.width))


def _turned(w: Words, a: Term, amount: Term, left: bool) -> Term:
    size = w.constant(a.width, a.width)
    steps = w.rem(amount, size)
    up, down = (steps, w.sub(size, steps))[:: 1 if left else -1]
    return w.or_(w.shl(a, up), w.shr(a, down))


class _Operator(NamedTuple):
    """All of its operands have one sort."""

    build: Callable[..., Term]
    arity: int | None
    """None stands for any number of operands, grouped to the left."""
    takes_bool: bool = False
    gives: int | None = None
    """The sort of its result, unless that is the operands'."""


def _comparisons() -> dict[str, _Operator]:
    def build(method: Callable[..., Term], order: int, signed: bool, w: Words, *pair: Term) -> Term:
        return method(w, *pair[::order], signed)

    orders = {"lt": (Words.less, 1), "le": (Words.at_most, 1), "gt": (Words.less, -1), "ge": (Words.at_most, -1)}
    return {
        f"bv{sign}{name}": _Operator(functools.partial(build, *order, sign == "s"), 2, gives=BOOL)
        for sign in "us"
        for name, order in orders.items()
    }


_OPERATORS = {
    "not": _Operator(Words.not_, 1, True),
    "and": _Operator(Words.and_, None, True),
    "or": _Operator(Words.or_, None, True),
    "xor": _Operator(Words.xor, None, True),
    "=>": _Operator(lambda w, b, a: w.implies(a, b), None, True),
    "bvnot": _Operator(Words.not_, 1),
    "bvneg": _Operator(Words.neg, 1),
    "bvand": _Operator(Words.and_, None),
    "bvor": _Operator(Words.or_, None),
    "bvxor": _Operator(Words.xor, None),
    "bvadd": _Operator(Words.add, None),
    "bvmul": _Operator(Words.mul, None),
    "bvsub": _Operator(Words.sub, None),
    "bvnand": _Operator(lambda w, a, b: w.not_(w.and_(a, b)), 2),
    "bvnor": _Operator(lambda w, a, b: w.not_(w.or_(a, b)), 2),
    "bvxnor": _Operator(lambda w, a, b: w.not_(w.xor(a, b)), 2),
    "bvcomp": _Operator(Words.equal, 2, gives=1),
    "bvudiv": _Operator(Words.div, 2),
    "bvurem": _Operator(Words.rem, 2),
    "bvsdiv": _Operator(lambda w, a, b: w.div(a, b, True), 2),
    "bvsrem": _Operator(lambda w, a, b: w.rem(a, b, True), 2),
    "bvsmod": _Operator(_modulo, 2),
    "bvshl": _Operator(Words.shl, 2),
    "bvlshr": _Operator(Words.shr, 2),
    "bvashr": _Operator(lambda w, a, b: w.shr(a, b, True), 2),
    **_comparisons(),
    "bvnego": _Operator(_is_least, 1, gives=BOOL),
    "bvsdivo": _Operator(lambda w, a, b: w.and_(_is_least(w, a), _is_full(w, b)), 2, gives=BOOL),
    **{
        f"bv{sign}{method.__name__}o": _Operator(_overflows(method, sign == "s"), 2, gives=BOOL)
        for sign in "us"
        for method in (Words.add, Words.sub, Words.mul)
    },
}
STANDARD: Final = frozenset((*_OPERATORS, "=", "distinct", "ite", "concat", "true", "false"))
"""The names that a file cannot define."""

# What z3 prints beyond the standard.
_OPERATORS |= {
    **{f"{name}_i": _OPERATORS[name] for name in ("bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod")},
    "bvredor": _Operator(Words.nonzero, 1, gives=1),
    "bvredand": _Operator(_is_full, 1, gives=1),
    "ext_rotate_left": _Operator(functools.partial(_turned, left=True), 2),
    "ext_rotate_right": _Operator(functools.partial(_turned, left=False), 2),
    "bvumul_noovfl": _Operator(lambda w, a, b: w.not_(_OPERATORS["bvumulo"].build(w, a, b)), 2, gives=BOOL),
    "bvsmul_noovfl": _Operator(functools.partial(_fits_signed, above=True), 2, gives=BOOL),
    "bvsmul_noudfl": _Operator(functools.partial(_fits_signed, above=False), 2, gives=BOOL),
}
_INDEXED = {"extract": 2, "zero_extend": 1, "sign_extend": 1, "repeat": 1, "rotate_left": 1, "rotate_right": 1}
_OTHER_THEORIES = re.compile(
    r"[-+*/]|[<>]=?|div|mod|abs|select|store|(str|re|fp|seq|set)\..*|to_(int|real|fp)|[us]?bv(2nat|2int|_to_int)"
    r"|(int|nat)(2|_to_)bv"
)


def unknown(node: Node) -> InputError:
    """For a token that names nothing."""
    if re.fullmatch(r"-?[0-9]+", node.token):
        return node.error(f"{node.shown()} is an integer, and only Booleans and bit vectors are supported: write a "
                          "vector as in (_ bv5 8) or #x05")  # fmt: skip
    if _OTHER_THEORIES.fullmatch(node.token) or re.match(r'[0-9"]', node.token):
        return other_theory(node, node.shown())
    if node.name in STANDARD:
        return node.error(f"{node.shown()} needs operands")
    return node.error(f"{node.shown()} is not declared") if node.name else node.expected("a term")


def require_operator(node: Node) -> None:
    """So that an operator of another theory is named before its operands are."""
    name = node.items[1] if node.head == "_" and len(node.items) > 1 else node
    if name is node and (node.name in _OPERATORS or node.name in STANDARD):
        return
    if name is node or name.token not in _INDEXED:
        raise unknown(name) if name.token else node.expected("an operator")


def require_sort(node: Node, value: Value, sort: int) -> Term:
    if value.sort != sort:
        raise node.error(f"expected a term of sort {sort_text(sort)}, got one of sort {sort_text(value.sort)}")
    return value.term


def require_count(node: Node, count: int) -> None:
    if len(node.items) != count + 1:
        raise node.error(
            f"{node.items[0].shown()} takes {count} operand{'s' * (count != 1)}, not {len(node.items) - 1}"
        )


def applied(w: Words, node: Node, values: Sequence[Value]) -> Value:
    """A list that starts with an operator, given the values of its other items."""
    head, *operands = node.items
    name, sort, terms = head.name, values[0].sort, [each.term for each in values]
    if name in ("true", "false"):
        require_count(node, 0)
    if name == "ite":
        require_count(node, 3)
        require_sort(operands[0], values[0], BOOL)
        require_sort(operands[2], values[2], values[1].sort)
        return Value(w.ite(*terms), values[1].sort)
    operator = _OPERATORS.get(name)
    if operator and operator.takes_bool:
        sort = BOOL
    elif name not in ("=", "distinct"):
        for operand, value in zip(operands, values, strict=True):
            if value.sort == BOOL:
                raise operand.error("expected a bit vector, got a term of sort Bool")
    if name == "concat":
        width = _limited(node, sum(each.width for each in terms))
        return Value(w.concat(terms), width)
    if not name:
        require_count(node, 1)
        term = _indexed(w, head, terms[0])
        return Value(term, term.width)
    for operand, value in zip(operands, values, strict=True):
        require_sort(operand, value, sort)
    if name not in ("and", "or") and (operator is None or operator.arity is None) and len(terms) < 2:
        require_count(node, 2)
    if name == "=":
        return Value(w.all_(w.equal(*pair) for pair in itertools.pairwise(terms)), BOOL)
    if operator is None:
        if len(terms) ** 2 > tuning.MOST_STEPS:
            raise node.error(f"'distinct' takes at most {int(tuning.MOST_STEPS**0.5):,} operands")
        return Value(w.all_(w.differs(*pair) for pair in itertools.combinations(terms, 2)), BOOL)
    if operator.arity is None:
        return Value(functools.reduce(functools.partial(operator.build, w), terms[:: -1 if name == "=>" else 1]), sort)
    require_count(node, operator.arity)
    return Value(operator.build(w, *terms), sort if operator.gives is None else operator.gives)


def _indexed(w: Words, head: Node, a: Term) -> Term:
    name = head.items[1].token
    _, _, first, *rest = head.listed(f"(_ {name}{' NUMBER' * _INDEXED[name]})", 2 + _INDEXED[name])
    if name == "extract":
        high = first.number(0, a.width - 1, "a bit")
        low = rest[0].number(0, high, "a bit")
        return w.extract(a, low, high - low + 1)
    count = first.number(int(name == "repeat"), 1 << 32, "a number")
    if name == "repeat":
        _limited(head, a.width * count)
        return w.concat([a] * count)
    if name.endswith("extend"):
        return w.resize(a, _limited(head, a.width + count), name == "sign_extend")
    low = (count if name == "rotate_right" else -count) % a.width
    return w.concat([w.extract(a, 0, low), w.extract(a, low, a.width - low)]) if low else a
