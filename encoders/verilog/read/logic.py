"""Verilog's operators on four-state values, as IEEE 1800 defines them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

from pyslang import LiteralBase, SVInt
from pyslang.ast import BinaryOperator as Binary
from pyslang.ast import UnaryOperator as Unary

from encoders.verilog.read.model import Value
from encoders.words.builder import Words
from encoders.words.term import Op, Term

_BITS, _UNKNOWN, _FLOATING = (str.maketrans("01xz", digits) for digits in ("0100", "0011", "0001"))
_NEGATED = {
    Binary.Inequality: Binary.Equality,
    Binary.CaseInequality: Binary.CaseEquality,
    Binary.WildcardInequality: Binary.WildcardEquality,
    Binary.BinaryXnor: Binary.BinaryXor,
    Binary.GreaterThanEqual: Binary.LessThan,
    Binary.LessThanEqual: Binary.GreaterThan,
}
_NEGATED_REDUCTIONS = {
    Unary.BitwiseNand: Unary.BitwiseAnd,
    Unary.BitwiseNor: Unary.BitwiseOr,
    Unary.LogicalNot: Unary.BitwiseOr,
    Unary.BitwiseXnor: Unary.BitwiseXor,
}


class Logic:
    """On values without x, each operator is the one term that it would be on two-state words."""

    def __init__(self, words: Words) -> None:
        self.words = words

    def known(self, bits: Term) -> Value:
        return Value(bits, self.words.constant(0, bits.width))

    def number(self, value: int, width: int) -> Value:
        return Value(self.words.constant(value, width), self.words.constant(0, width))

    def x(self, width: int) -> Value:
        return Value(self.words.constant(0, width), self.words.constant(-1, width))

    def z(self, width: int) -> Value:
        ones = self.words.constant(-1, width)
        return Value(self.words.constant(0, width), ones, ones)

    def literal(self, number: SVInt) -> Value:
        if not number.hasUnknown:
            return self.number(int(number), number.bitWidth)
        number = number.slice(number.bitWidth - 1, 0)
        number.setSigned(False)
        return self.digits(number.toString(LiteralBase.Binary, False, 1 << 24), number.bitWidth)

    def digits(self, text: str, width: int) -> Value:
        """Of binary digits, x and z, the most significant first."""
        bits, unknown, floating = (
            self.words.constant(int(text.translate(table), 2), width) for table in (_BITS, _UNKNOWN, _FLOATING)
        )
        return Value(bits, unknown, floating if floating.high else None)

    def wired(self, rewire: Callable[..., Term], *values: Value) -> Value:
        """For an operation that only moves bits and adds zeros, so that x and z move with them."""
        bits = rewire(*[each.bits for each in values])
        for each in values:
            if each.unknown.high:
                break
        else:
            return self.known(bits)
        unknown = rewire(*[each.unknown for each in values])
        if not unknown.high or all(each.floating is None for each in values):
            return Value(bits, unknown)
        floating = rewire(*map(self.floating, values))
        return Value(bits, unknown, floating if floating.high else None)

    def extract(self, a: Value, low: int, width: int) -> Value:
        return a if width == a.bits.width else self.wired(lambda term: self.words.extract(term, low, width), a)

    def concat(self, parts: Sequence[Value]) -> Value:
        """The most significant first."""
        return parts[0] if len(parts) == 1 else self.wired(lambda *terms: self.words.concat(terms), *parts)

    def spliced(self, whole: Value, low: int, part: Value) -> Value:
        """With `part` in the place of the bits from `low` up."""
        end = low + part.width
        above = [self.extract(whole, end, whole.width - end)] if end < whole.width else []
        return self.concat([*above, part, self.extract(whole, 0, low)] if low else [*above, part])

    def resize(self, a: Value, width: int, signed: bool = False) -> Value:
        return a if width == a.bits.width else self.wired(lambda term: self.words.resize(term, width, signed), a)

    def choose(self, condition: Term, then: Value, otherwise: Value) -> Value:
        return self.wired(functools.partial(self.words.ite, condition), then, otherwise)

    def blend(self, mask: Term, ones: Value, zeros: Value) -> Value:
        """Each bit from the first value or the second, as the mask says."""
        words, rest = self.words, self.words.not_(mask)
        return self.wired(lambda a, b: words.or_(words.and_(a, mask), words.and_(b, rest)), ones, zeros)

    def conditional(self, condition: Value, then: Value, otherwise: Value) -> Value:
        """`?:` on a condition of one bit. If that is x, the bits on which both sides agree are still known."""
        words, chosen = self.words, self.choose(condition.bits, then, otherwise)
        if condition.is_known:
            return chosen
        open_ = words.or_(words.or_(then.unknown, otherwise.unknown), words.xor(then.bits, otherwise.bits))
        return self.choose(condition.unknown, Value(chosen.bits, open_), chosen)

    def resolved(self, a: Value, b: Value, op: Binary | None) -> Value:
        """Of a net with two drivers. One that is z gives way. Else `op` joins them, or they must agree."""
        words = self.words
        clash = words.or_(words.or_(a.unknown, b.unknown), words.xor(a.bits, b.bits))
        both = Value(a.bits, clash) if op is None else self.binary(op, a, b)
        return self.blend(self.floating(a), b, self.blend(self.floating(b), a, both))

    def two_state(self, a: Value) -> Value:
        return a if a.is_known else self.known(self.words.and_(a.bits, self.words.not_(a.unknown)))

    def spread(self, condition: Term, width: int) -> Term:
        words = self.words
        return words.ite(condition, words.constant(-1, width), words.constant(0, width))

    def any_unknown(self, *values: Value) -> Term:
        return self.words.any_([self._any(each.unknown) for each in values if each.unknown.high])

    def unknown_if(self, condition: Term, a: Value) -> Value:
        return self.choose(condition, Value(a.bits, self.words.constant(-1, a.width)), a) if condition.high else a

    def truth(self, a: Value) -> Term:
        """Whether some bit is 1, which is when an `if` takes its first branch."""
        return self._any(self.two_state(a).bits)

    def boolean(self, a: Value) -> Value:
        """1, 0 or x."""
        if a.width == 1:
            return Value(a.bits, a.unknown)
        true = self.truth(a)
        return Value(true, self.words.and_(self.words.not_(true), self.any_unknown(a)))

    def not_(self, a: Value) -> Value:
        return Value(self.words.not_(a.bits), a.unknown)

    def unary(self, op: Unary, a: Value) -> Value:
        words = self.words
        if op in _NEGATED_REDUCTIONS:
            return self.not_(self.unary(_NEGATED_REDUCTIONS[op], a))
        match op:
            case Unary.BitwiseNot:
                return self.not_(a)
            case Unary.BitwiseOr:
                return self.boolean(a)
            case Unary.BitwiseAnd:
                return self.not_(self.boolean(self.not_(a)))
            case Unary.BitwiseXor:
                return Value(functools.reduce(words.xor, self.each_bit(a.bits)), self.any_unknown(a))
            case Unary.Minus:
                return self._arithmetic(words.neg(a.bits), a)
        return a

    def binary(self, op: Binary, a: Value, b: Value, signed: bool = False, signed_exponent: bool = False) -> Value:
        """The operands have one width, but for shifts, powers and the logical operators."""
        words = self.words
        if op in _NEGATED:
            return self.not_(self.binary(_NEGATED[op], a, b, signed))
        match op:
            case Binary.Equality:
                return self._equal(a, b)
            case Binary.BinaryAnd | Binary.BinaryOr:
                return self._bitwise(op is Binary.BinaryAnd, a, b)
            case Binary.LogicalAnd | Binary.LogicalOr:
                return self._bitwise(op is Binary.LogicalAnd, self.boolean(a), self.boolean(b))
            case Binary.Add:
                return self._arithmetic(words.add(a.bits, b.bits), a, b)
            case Binary.Subtract:
                return self._arithmetic(words.sub(a.bits, b.bits), a, b)
            case Binary.LessThan:
                return self._arithmetic(words.less(a.bits, b.bits, signed), a, b)
            case Binary.GreaterThan:
                return self._arithmetic(words.less(b.bits, a.bits, signed), a, b)
            case Binary.BinaryXor:
                return Value(words.xor(a.bits, b.bits), words.or_(a.unknown, b.unknown))
            case Binary.Multiply:
                return self._arithmetic(words.mul(a.bits, b.bits), a, b)
            case Binary.Divide | Binary.Mod:
                result = (words.div if op is Binary.Divide else words.rem)(a.bits, b.bits, signed)
                return self.unknown_if(words.not_(words.nonzero(b.bits)), self._arithmetic(result, a, b))
            case Binary.LogicalShiftLeft | Binary.ArithmeticShiftLeft:
                return self.unknown_if(self.any_unknown(b), self.wired(lambda term: words.shl(term, b.bits), a))
            case Binary.LogicalShiftRight | Binary.ArithmeticShiftRight:
                signed = signed and op is Binary.ArithmeticShiftRight
                return self.unknown_if(self.any_unknown(b), self.wired(lambda term: words.shr(term, b.bits, signed), a))
            case Binary.CaseEquality:
                return self.known(self.identical(a, b))
            case Binary.WildcardEquality:
                ignored = self.number(0, a.width)
                return self._equal(self.blend(b.unknown, ignored, a), self.two_state(b))
            case Binary.LogicalImplication:
                return self._bitwise(False, self.not_(self.boolean(a)), self.boolean(b))
            case Binary.LogicalEquivalence:
                return self._equal(self.boolean(a), self.boolean(b))
        return self._power(a, b, signed, signed_exponent)

    def identical(self, a: Value, b: Value, wild: str = "") -> Term:
        """`===`, or how a `casez` or `casex` matches if `wild` is z or x."""
        words = self.words
        if a.is_known and b.is_known:
            return words.equal(a.bits, b.bits)
        if wild:
            ignored = words.or_(*[each.unknown if wild == "x" else self.floating(each) for each in (a, b)])
            a, b = (self.blend(ignored, self.number(0, a.width), each) for each in (a, b))
        same = words.and_(words.equal(a.unknown, b.unknown), words.equal(self.floating(a), self.floating(b)))
        return words.and_(same, words.equal(self.two_state(a).bits, self.two_state(b).bits))

    def each_bit(self, term: Term) -> list[Term]:
        """The lowest first."""
        return [self.words.extract(term, k) for k in range(term.width)]

    def floating(self, a: Value) -> Term:
        return self.words.constant(0, a.width) if a.floating is None else a.floating

    def _any(self, term: Term) -> Term:
        if term.op is Op.ITE and term.operands[1].is_constant and term.operands[2].is_constant:
            return self.words.ite(term.operands[0], *map(self._any, term.operands[1:]))
        return term if term.width == 1 else self.words.nonzero(term)

    def _arithmetic(self, result: Term, *operands: Value) -> Value:
        return self.unknown_if(self.any_unknown(*operands), self.known(result))

    def _bitwise(self, is_and: bool, a: Value, b: Value) -> Value:
        words = self.words
        bits, unknown = (words.and_ if is_and else words.or_)(a.bits, b.bits), a.unknown
        if unknown.high or b.unknown.high:
            unknown = words.or_(unknown, b.unknown)
            for each in (a, b):
                unknown = words.and_(unknown, words.or_(each.unknown, each.bits if is_and else words.not_(each.bits)))
        return Value(bits, unknown)

    def _equal(self, a: Value, b: Value) -> Value:
        words = self.words
        same = words.equal(a.bits, b.bits)
        if a.is_known and b.is_known:
            return Value(same, words.false)
        differs = self.truth(self.binary(Binary.BinaryXor, a, b))
        return Value(same, words.and_(words.not_(differs), self.any_unknown(a, b)))

    def _power(self, a: Value, b: Value, signed: bool, signed_exponent: bool) -> Value:
        words, width = self.words, a.width
        zero, one = words.constant(0, width), words.constant(1, width)
        if a.bits.is_constant and a.bits.low == 2:
            result = words.shl(one, b.bits)
        else:
            result, square = one, a.bits
            for bit in self.each_bit(b.bits)[: b.bits.high.bit_length()]:
                result, square = words.ite(bit, words.mul(result, square), result), words.mul(square, square)
        negative = words.extract(b.bits, b.width - 1) if signed_exponent else words.false
        is_unit = words.equal(a.bits, one)
        if signed:
            is_unit = words.or_(is_unit, words.equal(a.bits, words.constant(-1, width)))
        inverse = words.ite(is_unit, words.ite(words.extract(b.bits, 0), a.bits, one), zero)
        value = self._arithmetic(words.ite(negative, inverse, result), a, b)
        return self.unknown_if(words.and_(negative, words.equal(a.bits, zero)), value)
