"""Terms as gates. Each operator is only as wide as the ranges of its operands and of its result need."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from encoders.words.builder import Words
from encoders.words.term import Op, Term, below, width_of
from idsolver.logic.circuit import FALSE, TRUE, Circuit


class _Number(NamedTuple):
    """Literals, the lowest first, which go on with `sign` for ever."""

    bits: tuple[int, ...]
    sign: int

    def lowest(self, count: int) -> tuple[int, ...]:
        return self.bits[:count] + (self.sign,) * (count - len(self.bits))


def _unmetered(_: int) -> None:
    pass


class Blaster:
    """The literals of terms in one circuit, made when they are first asked for.

    A variable gets new inputs of the circuit unless it was bound. `spend` is told the number of bits of each step,
    also inside a large product, and may raise to stop the work.

    >>> words = Words()
    >>> x, blaster = words.variable("x", 3), Blaster(words)
    >>> bits = blaster.bits(words.rem(words.resize(x, 32), words.constant(3, 32)))
    >>> len(bits), set(bits[2:])
    (32, {0})
    """

    def __init__(self, words: Words, circuit: Circuit | None = None, spend: Callable[[int], None] = _unmetered) -> None:
        self.words = words
        self.circuit = Circuit() if circuit is None else circuit
        self._spend = spend
        self._bits: dict[Term, tuple[int, ...]] = {}
        self._terms: dict[tuple[int, ...], Term] = {}
        self._divisions: dict[tuple[_Number, _Number], tuple[_Number, _Number]] = {}

    def bind(self, variable: Term, bits: Iterable[int]) -> None:
        """Give a variable these literals, the lowest first, before anything that reads it is blasted."""
        self._bits[variable] = tuple(bits)
        if len(self._bits[variable]) != variable.width:
            raise TypeError(f"{variable!r} cannot stand for {len(self._bits[variable])} bits")

    def bits(self, term: Term) -> tuple[int, ...]:
        """A term's literals, the lowest first.

        An integer has as many as its range needs, in two's complement if it can be negative.
        """
        if term not in self._bits:
            for each in below([term], self._bits):
                self._bits[each] = self._blast(each)
        return self._bits[term]

    def literal(self, condition: Term) -> int:
        [literal] = self.bits(condition)
        return literal

    def term(self, bits: Sequence[int]) -> Term:
        """The vector with these literals, the lowest first: how logic that was built as gates enters a term."""
        key = tuple(bits)
        if key not in self._terms:
            low = sum(1 << k for k, bit in enumerate(key) if bit == TRUE)
            high = sum(1 << k for k, bit in enumerate(key) if bit != FALSE)
            if low == high:
                return self.words.constant(low, len(key))
            self._terms[key] = self.words.variable("", len(key), (low, high))
            self._bits[self._terms[key]] = key
        return self._terms[key]

    def value(self, term: Term, holds: Callable[[int], object]) -> int:
        """A term's value, where `holds` gives the truth of each literal, as `Sat.value` does."""
        if term.is_constant:
            return term.low
        bits = self.bits(term)
        value = sum(1 << k for k, bit in enumerate(bits) if bit == TRUE or (bit != FALSE and holds(bit)))
        return value - (value >> len(bits) - 1 << len(bits)) if term.low < 0 else value

    def _blast(self, term: Term) -> tuple[int, ...]:
        unsigned, signed = width_of(term.low, term.high), width_of(term.signed_low, term.signed_high)
        count = min(unsigned, signed)
        self._spend(term.width or count)
        if term.op is Op.CONSTANT:
            return tuple([term.low >> k & 1 for k in range(term.width or count)])
        if term.op is Op.VARIABLE:
            return tuple(self.circuit.inputs(term.width))
        bits = tuple(self._lowest(term, count))
        bits += (bits[-1] if signed < unsigned else FALSE,) * (term.width - count)
        if term.width:
            self._terms.setdefault(bits, term)
        return bits

    def _read(self, term: Term, signed: bool) -> _Number:
        low, high = term.interval(signed)
        bits = self._bits[term][: width_of(low, high)]
        return _Number(bits, bits[-1] if low < 0 else FALSE)

    def _narrowest(self, term: Term) -> _Number:
        """For an operator whose lowest bits are the same however a vector is read."""
        return min(self._read(term, False), self._read(term, True), key=lambda number: len(number.bits))

    def _lowest(self, term: Term, count: int) -> Sequence[int]:
        """That many bits of the term."""
        circuit, operands, signed = self.circuit, term.operands, bool(term.parameter)
        first, last = operands[0], operands[-1]
        match term.op:
            case Op.ADD | Op.SUB:
                a, b, flip = self._narrowest(first), self._narrowest(last), int(term.op is Op.SUB)
                return self._sum(a.lowest(count), [bit ^ flip for bit in b.lowest(count)], flip)[:-1]
            case Op.MUL:
                return self._product(self._narrowest(first), self._narrowest(last), count)
            case Op.DIV | Op.REM:
                return self._division(term, self._read(first, signed), self._read(last, signed), count)
            case Op.AND | Op.OR | Op.XOR:
                gate = {Op.AND: circuit.and_, Op.OR: circuit.or_, Op.XOR: circuit.xor}[term.op]
                return list(map(gate, self._read(first, False).lowest(count), self._read(last, False).lowest(count)))
            case Op.NOT:
                return [bit ^ 1 for bit in self._read(first, False).lowest(count)]
            case Op.SHL | Op.SHR:
                return self._shifted(self._read(first, signed), self._read(last, False), term.op is Op.SHL, count)
            case Op.EQUAL:
                signed = max(first.high, last.high) >> max(first.width - 1, 0) > 0
                pairs = self._aligned(first, last, signed)
                return [circuit.all_([circuit.iff(x, y) for x, y in reversed(pairs)])]
            case Op.LESS:
                return [self._less(first, last, signed)]
            case Op.ITE:
                then, otherwise = self._read(operands[1], False), self._read(last, False)
                return self._chosen(self._bits[first][0], then.lowest(count), otherwise.lowest(count))
            case Op.CONCAT:
                return [bit for part in reversed(operands) for bit in self._bits[part]][:count]
            case Op.EXTRACT:
                return self._bits[first][term.parameter : term.parameter + count]
        return self._read(first, signed).lowest(count)

    def _chosen(self, condition: int, then: Sequence[int], otherwise: Sequence[int]) -> Sequence[int]:
        if condition <= TRUE:
            return then if condition else otherwise
        ite = self.circuit.ite
        return [ite(condition, x, y) for x, y in zip(then, otherwise, strict=True)]

    def _sum(self, a: Sequence[int], b: Sequence[int], carry: int) -> list[int]:
        """With the carry out as one more bit."""
        xor, and_ = self.circuit.xor, self.circuit.and_
        self._spend(len(a))
        total = []
        for x, y in zip(a, b, strict=True):
            half = xor(x, y)
            total.append(xor(half, carry))
            carry = and_(and_(x, y) ^ 1, and_(half, carry) ^ 1) ^ 1
        return [*total, carry]

    def _product(self, a: _Number, b: _Number, count: int) -> list[int]:
        """A shifted copy of one factor for each bit of the other: of a constant, or else of the shorter one."""
        a, b = sorted((a, b), key=lambda number: (max(number.bits) > TRUE, len(number.bits), number), reverse=True)
        total, row, and_ = [FALSE] * count, a.lowest(count), self.circuit.and_
        for k, bit in enumerate(b.bits[:count]):
            flip = int(b.sign != FALSE and k == len(b.bits) - 1)  # the sign bit weighs -2^k
            if bit != FALSE:
                total[k:] = self._sum(total[k:], [and_(x, bit) ^ flip for x in row[: count - k]], flip)[:-1]
        return total

    def _negated_if(self, condition: int, bits: Sequence[int]) -> Sequence[int]:
        if condition == FALSE:
            return bits
        return self._sum([self.circuit.xor(bit, condition) for bit in bits], [FALSE] * len(bits), condition)[:-1]

    def _division(self, term: Term, a: _Number, b: _Number, count: int) -> Sequence[int]:
        if (a, b) not in self._divisions:
            self._divisions[a, b] = self._long_division(*(self._negated_if(x.sign, x.bits) for x in (a, b)))
        whole, rest = self._divisions[a, b]
        if term.op is Op.DIV:
            result = self._negated_if(self.circuit.xor(a.sign, b.sign), whole.lowest(count))
            by_zero = _Number((TRUE,), a.sign ^ 1)
        else:
            result, by_zero = self._negated_if(a.sign, rest.lowest(count)), a
        low, high = term.operands[1].interval(bool(term.parameter))
        is_zero = self.circuit.any_(b.bits) ^ 1 if low <= 0 <= high else FALSE
        return self._chosen(is_zero, by_zero.lowest(count) if term.width else [FALSE] * count, result)

    def _long_division(self, a: Sequence[int], b: Sequence[int]) -> tuple[_Number, _Number]:
        """The quotient and the remainder of two unsigned numbers."""
        if max(b, default=FALSE) == sum(b) == TRUE:
            return _Number(tuple(a[b.index(TRUE) :]), FALSE), _Number(tuple(a[: b.index(TRUE)]), FALSE)
        whole: list[int] = []
        rest: Sequence[int] = [FALSE] * (len(b) + 1)
        negated = [bit ^ 1 for bit in (*b, FALSE)]
        for bit in reversed(a):
            rest = [bit, *rest[:-1]]
            *smaller, fits = self._sum(rest, negated, TRUE)
            rest = self._chosen(fits, smaller, rest)
            whole.append(fits)
        return _Number(tuple(whole[::-1]), FALSE), _Number(tuple(rest[:-1]), FALSE)

    def _shifted(self, a: _Number, amount: _Number, up: bool, count: int) -> Sequence[int]:
        size = count if up else len(a.bits)
        bits: Sequence[int] = a.lowest(size)
        for k, bit in enumerate(amount.bits):
            step = min(1 << k, size)
            moved = (FALSE,) * step + tuple(bits[: size - step]) if up else tuple(bits[step:]) + (a.sign,) * step
            self._spend(size)
            bits = self._chosen(self.circuit.and_(bit, amount.sign ^ 1), moved, bits)
        return _Number(tuple(bits), a.sign).lowest(count)

    def _aligned(self, a: Term, b: Term, signed: bool) -> list[tuple[int, int]]:
        (low, high), (least, most) = a.interval(signed), b.interval(signed)
        size = width_of(min(low, least), max(high, most))
        self._spend(size)
        return list(zip(self._read(a, signed).lowest(size), self._read(b, signed).lowest(size), strict=True))

    def _less(self, a: Term, b: Term, signed: bool) -> int:
        pairs, circuit, result = self._aligned(a, b, signed), self.circuit, FALSE
        if min(a.interval(signed)[0], b.interval(signed)[0]) < 0:
            pairs[-1] = pairs[-1][1], pairs[-1][0]
        for x, y in pairs:
            result = circuit.or_(circuit.and_(x ^ 1, y), circuit.and_(result, circuit.implies(x, y)))
        return result
