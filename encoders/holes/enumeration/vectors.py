"""The values of terms on many points at once, as numpy arrays whose last axis runs over the points.

Booleans are packed, a bit for each point. Integers and vectors of over 64 bits are Python objects, and slow.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from encoders.holes.enumeration import tuning
from encoders.words.evaluation import meaning_of
from encoders.words.term import Op, Term, below

Rows: TypeAlias = NDArray[Any]
Kernel: TypeAlias = Callable[..., Rows]

_BITWISE: dict[Op, Kernel] = {Op.AND: np.bitwise_and, Op.OR: np.bitwise_or, Op.XOR: np.bitwise_xor}
_PACKED: dict[Op, Kernel] = {
    **_BITWISE,
    Op.NOT: np.invert,
    Op.EQUAL: lambda a, b: ~(a ^ b),
    Op.ITE: lambda condition, a, b: condition & a | ~condition & b,
}
_WRAPPING: dict[Op, Kernel] = {Op.ADD: np.add, Op.SUB: np.subtract, Op.MUL: np.multiply, Op.NOT: np.invert}


def dtype_of(width: int) -> np.dtype[Any]:
    """Of values that are not packed."""
    return np.min_scalar_type((1 << width) - 1) if 0 < width <= 64 else np.dtype(object)


def padded(count: int) -> int:
    """The least number of lanes for that many points at which packed Booleans fill whole machine words."""
    return max(8, 1 << (count - 1).bit_length()) if count <= 64 else -(-count // 64) * 64


def pack(flags: Rows) -> Rows:
    return np.packbits(flags, axis=-1, bitorder="little").view(dtype_of(min(flags.shape[-1], 64)))


def unpack(bits: Rows) -> Rows:
    return np.unpackbits(np.ascontiguousarray(bits).view(np.uint8), axis=-1, bitorder="little")


def ones(rows: Rows) -> Rows:
    """The number of set bits in each row."""
    counts: Rows = np.bitwise_count(rows).sum(axis=-1, dtype=np.int64)
    return counts


def machine_words(rows: Rows) -> Rows:
    """The same bits in as few lanes as possible, for bitwise work."""
    is_wide = rows.dtype != object and rows.shape[-1] * rows.itemsize % 8 == 0
    return np.ascontiguousarray(rows).view(np.uint64) if is_wide else rows


def bytes_of(row: Rows) -> int:
    return row.size * (tuning.OBJECT_BYTES if row.dtype == object else row.itemsize)


def hashes(rows: Rows) -> Rows:
    """64 bits for each row, and never zero."""
    if rows.dtype == object:
        mixed = np.array([hash(repr(row)) for row in rows.tolist()], np.int64).view(np.uint64)
    else:
        words = machine_words(rows).astype(np.uint64, copy=False)
        # A product only carries upwards, so the high half is folded down first.
        mixed = (words ^ words >> 32) @ _multipliers(words.shape[-1])
    keys: Rows = np.maximum((mixed ^ mixed >> 29) * np.uint64(0x9E3779B97F4A7C15) + 1, 1)
    return keys


@functools.cache
def _multipliers(count: int) -> Rows:
    import random

    rng = random.Random(0)
    return np.array([rng.getrandbits(64) | 1 for _ in range(count)], np.uint64)


class Points:
    """Values of some variables at `count` points. The lanes past those repeat them."""

    def __init__(self, count: int, values: Mapping[Term, Sequence[int] | Rows]) -> None:
        self.count, self.lanes = count, padded(count)
        self.values = {variable: np.asarray(each, dtype_of(variable.width)) for variable, each in values.items()}
        self._rows = {variable: self.row(each, variable.width) for variable, each in self.values.items()}

    def chosen(self, indices: Sequence[int] | Rows) -> Points:
        return Points(len(indices), {variable: each[indices] for variable, each in self.values.items()})

    def row(self, values: Sequence[int] | Rows, width: int) -> Rows:
        lanes = np.resize(np.asarray(values, dtype_of(width)), self.lanes)
        return pack(lanes) if width == 1 else lanes

    def listed(self, rows: Rows, width: int) -> Rows:
        """The inverse of `row`."""
        return (unpack(rows) if width == 1 else rows)[..., : self.count]

    def lanes_of(self, term: Term) -> Rows:
        """Its values, never packed."""
        return unpack(self.of(term)) if term.width == 1 else self.of(term)

    def constant(self, value: int, width: int) -> Rows:
        lanes = np.full(self.lanes, value, dtype_of(width))
        return pack(lanes) if width == 1 else lanes

    def of(self, term: Term) -> Rows:
        """The values of a term. A variable that the points lack has its least value."""
        for each in below([term], self._rows):
            operands = [self._rows[operand] for operand in each.operands]
            self._rows[each] = kernel(each)(*operands) if operands else self.constant(each.low, each.width)
        return self._rows[term]

    def function(self, term: Term, slots: Sequence[Term]) -> Kernel:
        """From values of the slots to values of the term. What does not read a slot is evaluated once, here."""
        position = {slot: k for k, slot in enumerate(slots)}
        varying = []
        for each in below([term], position):
            if any(operand in position for operand in each.operands):
                position[each] = len(position)
                varying.append(each)
        fixed = []
        for each in [term, *(operand for reader in varying for operand in reader.operands)]:
            if each not in position:
                position[each] = len(position)
                fixed.append(self.of(each))
        steps = [(position[each], kernel(each), [position[operand] for operand in each.operands]) for each in varying]
        result, blank = position[term], [None] * len(varying)

        def run(*rows: Rows) -> Rows:
            values: list[Any] = [*rows, *blank, *fixed]
            for target, function, operands in steps:
                values[target] = function(*[values[k] for k in operands])
            found: Rows = values[result]
            if rows and found.shape[:-1] != (shape := np.broadcast_shapes(*[each.shape[:-1] for each in rows])):
                return np.broadcast_to(found, (*shape, found.shape[-1]))
            return found

        return run


def kernel(term: Term) -> Kernel:
    """`evaluation.meaning_of`, on rows."""
    widths = [each.width for each in term.operands]
    if term.op in _PACKED and set(widths) == {1}:
        return _PACKED[term.op]
    is_slow = any(not 0 < width <= 64 for width in (term.width, *widths))
    on_lanes = _on_objects(term) if is_slow else _on_lanes(term)
    if term.width != 1 and 1 not in widths:
        return on_lanes

    def run(*rows: Rows) -> Rows:
        lanes = on_lanes(*[unpack(each) if width == 1 else each for each, width in zip(rows, widths, strict=True)])
        return pack(lanes) if term.width == 1 else lanes

    return run


def _on_objects(term: Term) -> Kernel:
    function: Any = np.frompyfunc(meaning_of(term), len(term.operands), 1)
    return lambda *rows: function(*[each.astype(object) for each in rows]).astype(dtype_of(term.width))


def _on_lanes(term: Term) -> Kernel:
    op, width, kind, signed = term.op, term.width, dtype_of(term.width), bool(term.parameter)
    mask, inner = (1 << width) - 1, term.operands[0].width
    top = 1 << inner - 1

    def wrapped(a: Rows) -> Rows:
        return a if width == 8 * kind.itemsize else a & mask

    def signs(a: Rows) -> Rows:
        """All ones where it is negative."""
        return wrapped(-(a >> inner - 1).astype(kind, copy=False))

    def amount(b: Rows) -> Rows:
        return b if b.dtype == kind else np.minimum(b, 64).astype(kind)

    def divided(a: Rows, b: Rows) -> Rows:
        return np.where(b == 0, mask, a // np.maximum(b, 1))

    def signed_divided(a: Rows, b: Rows) -> Rows:
        s, t = signs(a), signs(b)
        return wrapped((divided(wrapped((a ^ s) - s), wrapped((b ^ t) - t)) ^ s ^ t) - (s ^ t))

    def joined(*parts: Rows) -> Rows:
        whole = parts[0].astype(kind)
        for part, operand in zip(parts[1:], term.operands[1:], strict=True):
            whole = whole << operand.width | part
        return whole

    quotient = signed_divided if signed else divided
    match op:
        case Op.ADD | Op.SUB | Op.MUL | Op.NOT:
            return lambda *rows: wrapped(_WRAPPING[op](*rows))
        case Op.DIV:
            return quotient
        case Op.REM:
            return lambda a, b: wrapped(a - b * quotient(a, b))
        case Op.SHL:
            return lambda a, b: wrapped(a << amount(b))
        case Op.SHR if signed:
            return lambda a, b: (a ^ signs(a)) >> amount(b) ^ signs(a)
        case Op.SHR:
            return lambda a, b: a >> amount(b)
        case Op.EQUAL:
            return np.equal
        case Op.LESS:
            return (lambda a, b: a ^ top < b ^ top) if signed else np.less
        case Op.ITE:
            return np.where
        case Op.CONCAT:
            return joined
        case Op.EXTRACT:
            return lambda a: (a >> term.parameter & mask).astype(kind)
        case Op.RESIZE if signed:
            return lambda a: wrapped((a ^ top).astype(kind) - top)
        case Op.RESIZE:
            return lambda a: a.astype(kind)
    return _BITWISE[op]
