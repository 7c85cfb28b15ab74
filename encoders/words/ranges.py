"""The range of a term, from those of its operands. It decides comparisons, and how many bits the term costs."""

from __future__ import annotations

from collections.abc import Iterable

from encoders.words.term import Op, Range, Term, width_of

Interval = tuple[int, int]
BOOLEAN = Range(0, 1, -1, 0)


def range_of(op: Op, operands: tuple[Term, ...], parameter: int, width: int) -> Range:
    if width == 1 and op is not Op.EXTRACT:
        return BOOLEAN
    # A sum's bits are the same however its operands are read, and either reading may give the tighter bounds.
    readings = (False, True) if width and op in _EITHER_READING else (bool(parameter) and op is not Op.EXTRACT,)
    return wrapped([_exact(op, operands, parameter, width, signed) for signed in readings], width)


_EITHER_READING = frozenset((Op.ADD, Op.SUB, Op.MUL, Op.AND, Op.OR, Op.XOR, Op.NOT, Op.SHL, Op.ITE, Op.EXTRACT))


def wrapped(intervals: Iterable[Interval], width: int) -> Range:
    """The range of a term that equals, modulo 2 ** width, some number in each of the intervals."""
    if not width:
        [(low, high)] = intervals
        return Range(low, high, low, high)
    half, mask = 1 << width - 1, (1 << width) - 1
    low, high, signed_low, signed_high = 0, mask, -half, half - 1
    for a, b in intervals:
        if a >> width == b >> width:
            low, high = max(low, a & mask), min(high, b & mask)
        if a + half >> width == b + half >> width:
            signed_low = max(signed_low, (a + half & mask) - half)
            signed_high = min(signed_high, (b + half & mask) - half)
    if high < half or signed_low >= 0:
        low, high = max(low, signed_low), min(high, signed_high)
        return Range(low, high, low, high)
    if low >= half or signed_high < 0:
        low, high = max(low, signed_low + 2 * half), min(high, signed_high + 2 * half)
        return Range(low, high, low - 2 * half, high - 2 * half)
    return Range(low, high, signed_low, signed_high)


def _exact(op: Op, operands: tuple[Term, ...], parameter: int, width: int, signed: bool) -> Interval:
    """Bounds on the result before it wraps."""
    (low, high), (least, most) = operands[0].interval(signed), operands[-1].interval(signed)
    match op:
        case Op.ADD:
            return low + least, high + most
        case Op.SUB:
            return low - most, high - least
        case Op.MUL:
            return _hull(low * least, low * most, high * least, high * most)
        case Op.DIV:
            return _quotients(low, high, least, most, width)
        case Op.REM:
            size = max(-low, high) if width and least <= 0 <= most else max(-least, most, 1) - 1
            return max(min(low, 0), -size), min(max(high, 0), size)
        case Op.AND | Op.OR | Op.XOR:
            return _bitwise(op, low, high, least, most)
        case Op.NOT:
            return ~high, ~low
        case Op.SHL:
            near, far = (min(max(end, 0), width or max(end, 0)) for end in operands[1].interval(False))
            return _hull(low << near, low << far, high << near, high << far)
        case Op.SHR:
            near, far = (max(end, 0) for end in operands[1].interval(False))
            return _hull(low >> near, low >> far, high >> near, high >> far)
        case Op.ITE:
            condition, then, otherwise = operands
            return _hull(*_given(condition, True, then, signed), *_given(condition, False, otherwise, signed))
        case Op.CONCAT:
            low = high = 0
            for part in operands:
                low, high = low << part.width | part.low, high << part.width | part.high
            return low, high
        case Op.EXTRACT:
            return low >> parameter, high >> parameter
    return low, high


def _hull(*values: int) -> Interval:
    return min(values), max(values)


def _quotients(low: int, high: int, least: int, most: int, width: int) -> Interval:
    divisors = [b for b in (least, most, 1, -1) if b and least <= b <= most]
    found = [abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) for a in (low, high) for b in divisors]
    if least <= 0 <= most:
        found += [-1, 1] if width else [0]
    return _hull(*found)


def _bitwise(op: Op, low: int, high: int, least: int, most: int) -> Interval:
    if op is Op.AND and max(low, least) >= 0:
        return 0, min(end for start, end in ((low, high), (least, most)) if start >= 0)
    size = width_of(min(low, least), max(high, most))
    if min(low, least) >= 0:
        return max(low, least) if op is Op.OR else 0, min((1 << size) - 1, high + most)
    return -(1 << size - 1), (1 << size - 1) - 1


def _given(condition: Term, holds: bool, term: Term, signed: bool) -> Interval:
    """The term's bounds where the condition has that value, which is what keeps a minimum or a clamp narrow."""
    low, high = term.interval(signed)
    if condition.op is not Op.LESS or condition.parameter != signed:
        return low, high
    lesser, greater = condition.operands if holds else condition.operands[::-1]
    if term is lesser:
        return low, max(low, min(high, greater.interval(signed)[1] - holds))
    if term is greater:
        return min(high, max(low, lesser.interval(signed)[0] + holds)), high
    return low, high
