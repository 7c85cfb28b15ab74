"""Makes terms: each once, and rewritten to a simpler one where constants, ranges or polynomials allow."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from encoders.words.evaluation import meaning
from encoders.words.polynomials import Polynomial, Polynomials, added, constant_of, multiplied
from encoders.words.ranges import range_of, wrapped
from encoders.words.term import INTEGER, Op, Range, Term, below


class Words:
    """A growing table of terms. The two operands of an operator have one sort, but a shift's amount may have any.

    >>> words = Words()
    >>> x = words.variable("x", 8)
    >>> words.add(x, x) is words.mul(x, words.constant(2, 8))
    True
    >>> words.less(words.resize(x, 32), words.constant(256, 32)) is words.true
    True
    """

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.place: object = None
        """A front end keeps this at the piece of source that it is translating. New terms take it."""
        self._made: dict[tuple[object, ...], Term] = {}
        self._polynomials = Polynomials()
        self.false, self.true = self.constant(0, 1), self.constant(1, 1)

    def constant(self, value: int, width: int = INTEGER) -> Term:
        """For a vector, the value wraps."""
        value = value & (1 << width) - 1 if width else int(value)
        term = self._made.get((value, width))
        if term is None:
            term = self._made[value, width] = self._new(Op.CONSTANT, (), value, width, wrapped([(value, value)], width))
        return term

    def variable(self, name: str, width: int, bounds: tuple[int, int] | None = None) -> Term:
        """A new vector on each call. `bounds` is a promise, which whoever gives it a value must keep."""
        term = self._new(Op.VARIABLE, (), 0, width, wrapped([bounds] if bounds else [], width))
        term.name = name
        return term

    def integer(self, name: str, bits: int, signed: bool) -> Term:
        """A new unknown integer of that many bits."""
        return self.resize(self.variable(name, bits), INTEGER, signed)

    def add(self, a: Term, b: Term) -> Term:
        a, b = _ordered(a, b)
        if a.width == 1:
            return self.xor(a, b)
        return self._arithmetic(Op.ADD, (a, b), added(self._polynomials.of(a), self._polynomials.of(b), 1, a.width))

    def sub(self, a: Term, b: Term) -> Term:
        _require_one_sort(a, b)
        if a.width == 1:
            return self.xor(a, b)
        return self._arithmetic(Op.SUB, (a, b), added(self._polynomials.of(a), self._polynomials.of(b), -1, a.width))

    def neg(self, a: Term) -> Term:
        return self.sub(self.constant(0, a.width), a)

    def mul(self, a: Term, b: Term) -> Term:
        a, b = _ordered(a, b)
        if a.width == 1:
            return self.and_(a, b)
        return self._arithmetic(Op.MUL, (a, b), multiplied(self._polynomials.of(a), self._polynomials.of(b), a.width))

    def sum_of(self, polynomial: Polynomial, width: int) -> Term:
        """As a person would write it: what is added comes before what is subtracted."""
        total = self.constant(0, width)
        for product, factor in sorted(polynomial.items(), key=lambda item: (item[1] < 0, -len(item[0]))):
            if factor:
                term = functools.reduce(self.mul, [*product, self.constant(abs(factor), width)])
                total = self.add(total, term) if factor > 0 else self.sub(total, term)
        return total

    def div(self, a: Term, b: Term, signed: bool = False) -> Term:
        """Rounds towards zero. `evaluation.meaning` says what a divisor of zero gives."""
        _require_one_sort(a, b)
        signed = _sign_matters(signed, a, b)
        if b.is_constant and b.low == 1 and not signed:
            return a
        if not a.width and b.is_constant and b.low:
            dividend = self._polynomials.of(a)
            common = math.gcd(b.low, *dividend.values())
            if common > 1:
                smaller = self.sum_of({product: factor // common for product, factor in dividend.items()}, INTEGER)
                return self.div(smaller, self.constant(b.low // common))
        return self._make(Op.DIV, (a, b), a.width, signed)

    def rem(self, a: Term, b: Term, signed: bool = False) -> Term:
        """Has the sign of the dividend."""
        whole, of = self.div(a, b, signed), self._polynomials.of
        product = multiplied(of(b), of(whole), a.width) if a.width or not b.low <= 0 <= b.high else None
        rest = None if product is None else added(of(a), product, -1, a.width)
        term = self._make(Op.REM, (a, b), a.width, _sign_matters(signed, a, b))
        # The term is preferred to an older one with its polynomial, whose range would be far wider.
        if rest is not None and term.op is Op.REM and b.is_constant:
            self._polynomials.record(term, rest)
        return a if rest is not None and rest == of(a) else term

    def not_(self, a: Term) -> Term:
        if a.op is Op.NOT:
            return a.operands[0]
        if a.width == 1:
            return self._make(Op.NOT, (a,), 1)
        return self._arithmetic(Op.NOT, (a,), added({(): -1}, self._polynomials.of(a), -1, a.width))

    def and_(self, a: Term, b: Term) -> Term:
        a, b = _ordered(a, b)
        if a is b or (b.is_constant and _covers(b, a)):
            return a
        if _are_complements(a, b):
            return self.constant(0, a.width)
        return b if b.is_constant and not b.low else self._make(Op.AND, (a, b), a.width)

    def or_(self, a: Term, b: Term) -> Term:
        a, b = _ordered(a, b)
        if a is b or (b.is_constant and not b.low):
            return a
        if _are_complements(a, b):
            return self.constant(-1, a.width)
        return b if b.is_constant and _covers(b, a) else self._make(Op.OR, (a, b), a.width)

    def xor(self, a: Term, b: Term) -> Term:
        a, b = _ordered(a, b)
        if a is b or _are_complements(a, b):
            return self.constant(-(a is not b), a.width)
        if b.is_constant and b.signed_low in (0, -1):
            return self.not_(a) if b.low else a
        return self._make(Op.XOR, (a, b), a.width)

    def implies(self, a: Term, b: Term) -> Term:
        return self.or_(self.not_(a), b)

    def all_(self, conditions: Iterable[Term]) -> Term:
        return functools.reduce(self.and_, conditions, self.true)

    def any_(self, conditions: Iterable[Term]) -> Term:
        return functools.reduce(self.or_, conditions, self.false)

    def shl(self, a: Term, amount: Term) -> Term:
        """An integer grows with the largest amount, so its maker has to bound that."""
        if amount.high <= 0:
            return a
        if a.width and amount.low >= a.width:
            return self.constant(0, a.width)
        scaled = added({}, self._polynomials.of(a), 1 << amount.low, a.width) if amount.is_constant else None
        return self._arithmetic(Op.SHL, (a, amount), scaled)

    def shr(self, a: Term, amount: Term, signed: bool = False) -> Term:
        """Rounds down."""
        return a if amount.high <= 0 else self._make(Op.SHR, (a, amount), a.width, _sign_matters(signed, a))

    def equal(self, a: Term, b: Term) -> Term:
        a, b = _ordered(a, b)
        if a.high < b.low or b.high < a.low or a.signed_high < b.signed_low or b.signed_high < a.signed_low:
            return self.false
        difference = self._polynomials.difference(a, b)
        if difference is not None:
            return self.false if difference else self.true
        if a.width == 1 and b.is_constant:
            return a if b.low else self.not_(a)
        return self._make(Op.EQUAL, (a, b), 1)

    def differs(self, a: Term, b: Term) -> Term:
        return self.not_(self.equal(a, b))

    def nonzero(self, a: Term) -> Term:
        return self.differs(a, self.constant(0, a.width))

    def less(self, a: Term, b: Term, signed: bool = False) -> Term:
        _require_one_sort(a, b)
        signed = _sign_matters(signed, a, b)
        (low, high), (least, most) = a.interval(signed), b.interval(signed)
        if high < least or most <= low or a is b:
            return self.true if high < least else self.false
        difference = None if a.width else self._polynomials.difference(a, b)
        if difference is not None:
            return self.true if difference < 0 else self.false
        return self._make(Op.LESS, (a, b), 1, signed)

    def at_most(self, a: Term, b: Term, signed: bool = False) -> Term:
        return self.not_(self.less(b, a, signed))

    def ite(self, condition: Term, then: Term, otherwise: Term) -> Term:
        _require_one_sort(condition, self.true)
        _require_one_sort(then, otherwise)
        if condition.op is Op.NOT:
            condition, then, otherwise = condition.operands[0], otherwise, then
        if then.op is Op.ITE and then.operands[0] is condition:
            then = then.operands[1]
        if otherwise.op is Op.ITE and otherwise.operands[0] is condition:
            otherwise = otherwise.operands[2]
        if then is otherwise or condition.is_constant:
            return then if condition.low else otherwise
        if then.width == 1 and then.is_constant:
            return self.or_(condition, otherwise) if then.low else self.and_(self.not_(condition), otherwise)
        if then.width == 1 and otherwise.is_constant:
            return self.implies(condition, then) if otherwise.low else self.and_(condition, then)
        return self._make(Op.ITE, (condition, then, otherwise), then.width)

    def clamp(self, a: Term, low: int, high: int) -> Term:
        """`a` where it lies in that range, and the nearer end elsewhere."""
        least, most = self.constant(low, a.width), self.constant(high, a.width)
        a = self.ite(self.less(a, least), least, a)
        return self.ite(self.less(most, a), most, a)

    def concat(self, parts: Iterable[Term]) -> Term:
        """Vectors side by side, the most significant first."""
        joined: list[Term] = []
        for whole in parts:
            if not whole.width:
                raise TypeError("an integer has no bits to concatenate")
            for part in whole.operands if whole.op is Op.CONCAT else (whole,):
                merged = self._merged(joined[-1], part) if joined else None
                joined[len(joined) - (merged is not None) :] = [part if merged is None else merged]
        width = sum(part.width for part in joined)
        if len(joined) == 1 or (len(joined) == 2 and not joined[0].high):
            return self.resize(joined[-1], width)
        return self._make(Op.CONCAT, tuple(joined), width)

    def extract(self, a: Term, low: int, width: int = 1) -> Term:
        """That many bits of a vector, from bit `low` up."""
        if not 0 <= low < low + width <= a.width:
            raise TypeError(f"{a!r} has no {width} bits from bit {low}")
        if width == a.width:
            return a
        if a.op is Op.EXTRACT:
            return self.extract(a.operands[0], a.parameter + low, width)
        if a.op is Op.SHR and (by := a.operands[1]).is_constant and 0 <= by.low <= a.width - low - width:
            return self.extract(a.operands[0], by.low + low, width)
        if a.op is Op.RESIZE and low < (inner := a.operands[0]).width:
            return self.resize(self.extract(inner, low, min(width, inner.width - low)), width, bool(a.parameter))
        if a.op is Op.CONCAT:
            parts, start = [], 0
            for part in reversed(a.operands):
                first, end = max(low - start, 0), min(low + width - start, part.width)
                if first < end:
                    parts.append(self.extract(part, first, end - first))
                start += part.width
            return self.concat(reversed(parts))
        return self._make(Op.EXTRACT, (a,), width, low)

    def resize(self, a: Term, width: int, signed: bool = False) -> Term:
        """The same number in another sort, where it wraps if it has to. `signed` says how a vector is read."""
        if width == a.width or 0 < width < a.width:
            return a if width == a.width else self.extract(a, 0, width)
        signed = _sign_matters(signed, a)
        if a.op is Op.RESIZE and (inner := a.operands[0]).interval(bool(a.parameter)) == a.interval(signed):
            return self.resize(inner, width, bool(a.parameter))
        return self._make(Op.RESIZE, (a,), width, signed)

    def apply(self, op: Op, operands: Sequence[Term], parameter: int = 0, width: int = INTEGER) -> Term:
        """Any operator, with the `parameter` of `Term`. Only EXTRACT and RESIZE need a width."""
        match op:
            case Op.CONCAT:
                return self.concat(operands)
            case Op.EXTRACT:
                return self.extract(operands[0], parameter, width)
            case Op.RESIZE:
                return self.resize(operands[0], width, bool(parameter))
        term: Term = _METHODS[op](self, *operands, *[True] * parameter)
        return term

    def substitute(self, roots: Iterable[Term], mapping: dict[Term, Term]) -> list[Term]:
        """Make the roots again with other terms in the place of some, and rewrite what that allows.

        `mapping` is extended by all that is made, so passing it again saves work. The roots may be of another table:
        a variable that `mapping` lacks then becomes a new one.
        """
        wanted, place = list(roots), self.place
        for term in below(wanted, mapping):
            self.place = term.place
            operands = tuple([mapping[each] for each in term.operands])
            if term.words is self and operands == term.operands:
                mapping[term] = term
            elif term.op is Op.VARIABLE:
                mapping[term] = self.variable(term.name, term.width, (term.low, term.high))
            elif term.op is Op.CONSTANT:
                mapping[term] = self.constant(term.low, term.width)
            else:
                mapping[term] = self.apply(term.op, operands, term.parameter, term.width)
        self.place = place
        return [mapping[term] for term in wanted]

    def _merged(self, high: Term, low: Term) -> Term | None:
        """Two neighbours in a concatenation as one term, if they are constants or adjoining bits of one vector."""
        if high.is_constant and low.is_constant:
            return self.constant(high.low << low.width | low.low, high.width + low.width)
        is_pair = high.op is low.op is Op.EXTRACT and high.operands == low.operands
        if is_pair and high.parameter == low.parameter + low.width:
            return self.extract(low.operands[0], low.parameter, high.width + low.width)
        return None

    def _arithmetic(self, op: Op, operands: tuple[Term, ...], polynomial: Polynomial | None) -> Term:
        width = operands[0].width
        if polynomial is None:
            return self._make(op, operands, width)
        value = constant_of(polynomial)
        if value is not None:
            return self.constant(value, width)
        term = self._polynomials.term(polynomial, width)
        if term is None:
            term = self._make(op, operands, width)
            self._polynomials.record(term, polynomial)
        return term

    def _make(self, op: Op, operands: tuple[Term, ...], width: int, parameter: int = 0) -> Term:
        key = (op, parameter, width, *operands)
        term = self._made.get(key)
        if term is not None:
            return term
        if all([each.low == each.high for each in operands]):  # noqa: C419  (a list is quicker, and this is hot)
            function = meaning(op, parameter, width, tuple([each.width for each in operands]))
            return self.constant(function(*[each.low for each in operands]), width)
        bounds = range_of(op, operands, parameter, width)
        if bounds.low == bounds.high:
            return self.constant(bounds.low, width)
        term = self._made[key] = self._new(op, operands, int(parameter), width, bounds)
        return term

    def _new(self, op: Op, operands: tuple[Term, ...], parameter: int, width: int, bounds: Range) -> Term:
        self.terms.append(Term(self, op, operands, parameter, width, bounds))
        return self.terms[-1]

    def __getstate__(self) -> list[tuple[Any, ...]]:
        return [
            (
                term.op,
                [each.index for each in term.operands],
                term.parameter,
                term.width,
                Range(term.low, term.high, term.signed_low, term.signed_high),
                term.name,
                term.place,
            )
            for term in self.terms
        ]

    def __setstate__(self, rows: list[tuple[Any, ...]]) -> None:
        Words.__init__(self)
        for op, operands, parameter, width, bounds, name, place in rows[len(self.terms) :]:
            term = self._new(op, tuple(self.terms[k] for k in operands), parameter, width, bounds)
            term.name, term.place = name, place
            if op is not Op.VARIABLE:
                self._made[(op, parameter, width, *term.operands) if operands else (parameter, width)] = term


_METHODS: dict[Op, Any] = {
    Op.ADD: Words.add,
    Op.SUB: Words.sub,
    Op.MUL: Words.mul,
    Op.DIV: Words.div,
    Op.REM: Words.rem,
    Op.AND: Words.and_,
    Op.OR: Words.or_,
    Op.XOR: Words.xor,
    Op.NOT: Words.not_,
    Op.SHL: Words.shl,
    Op.SHR: Words.shr,
    Op.EQUAL: Words.equal,
    Op.LESS: Words.less,
    Op.ITE: Words.ite,
}


def _require_one_sort(a: Term, b: Term) -> None:
    if a.width != b.width:
        raise TypeError(f"{a!r} and {b!r} differ in their sorts")


def _ordered(a: Term, b: Term) -> tuple[Term, Term]:
    """The operands of a commutative operator: the older first, and a constant last."""
    _require_one_sort(a, b)
    return (b, a) if (a.low == a.high, a.index) > (b.low == b.high, b.index) else (a, b)


def _sign_matters(signed: bool, *operands: Term) -> bool:
    return signed and any(each.width and each.signed_low < 0 for each in operands)


def _are_complements(a: Term, b: Term) -> bool:
    return b.op is Op.NOT and b.operands[0] is a


def _covers(mask: Term, a: Term) -> bool:
    """Whether the constant has every bit that `a` can have."""
    needed = (1 << a.high.bit_length()) - 1 if a.low >= 0 else -1
    return mask.low & needed == needed
