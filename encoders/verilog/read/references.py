"""Selects of bits, words and fields. Out of range, or at an index of x, a read gives x and a write does nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pyslang import ast

from encoders.verilog.read.frame import NOW, PENDING, WRITTEN, Frame, Reader
from encoders.verilog.read.logic import Logic
from encoders.verilog.read.model import Value
from encoders.verilog.read.variables import Variable, fields, width_of
from encoders.words.builder import Words
from encoders.words.term import Term


class Shape(NamedTuple):
    """Of a select: `size` out of `count` elements of `stride` bits. Its index plus `shift` counts from the lowest."""

    stride: int
    count: int  # type: ignore[assignment]
    size: int
    shift: int
    is_ascending: bool

    def offset(self, index: int) -> int | None:
        """The lowest bit that it selects at this index, if all of them are in range."""
        rank = index + self.shift
        if not 0 <= rank <= self.count - self.size:
            return None
        return (self.count - self.size - rank if self.is_ascending else rank) * self.stride


class Step(NamedTuple):
    shape: Shape
    rank: Term
    """The index plus the shape's shift, as a signed number."""
    is_known: Term


class Reference(NamedTuple):
    """`width` bits of a variable or a value from `offset` up, and the selects in those that are not constant."""

    base: Variable | Value
    offset: int
    width: int
    steps: tuple[Step, ...] = ()

    @property
    def size(self) -> int:
        """The bits that it stands for."""
        return self.steps[-1].shape.size * self.steps[-1].shape.stride if self.steps else self.width

    def selected(self, words: Words, shape: Shape, index: Value, signed: bool) -> Reference:
        if not self.steps and index.bits.is_constant and index.is_known:
            offset = shape.offset(index.bits.signed_low if signed else index.bits.low)
            if offset is not None:
                return Reference(self.base, self.offset + offset, shape.size * shape.stride)
        wide = max(index.width, 32) + 2
        rank = words.add(words.resize(index.bits, wide, signed), words.constant(shape.shift, wide))
        step = Step(shape, rank, words.not_(Logic(words).any_unknown(index)))
        return self._replace(steps=(*self.steps, step))


def shape_of(node: Any, constant: Callable[[Any], int | None]) -> tuple[Shape, Any]:
    """Of a select or a member access, with its index: an expression, or a number."""
    whole = node.value.type
    total = width_of(whole)
    if isinstance(node, ast.MemberAccessExpression):
        member: Any = node.member
        later = () if whole.isIntegral else fields(whole)[member.fieldIndex + 1 :]
        offset = member.bitOffset if whole.isIntegral else sum(width_of(each.type) for each in later)
        return Shape(1, total, width_of(member.type), 0, False), offset
    declared = whole.fixedRange
    count, shift, size = declared.width, -declared.lower, 1
    if isinstance(node, ast.ElementSelectExpression):
        index: Any = node.selector
    else:
        size, index = width_of(node.type) * count // total, node.left
        if node.selectionKind is ast.RangeSelectionKind.Simple:
            index = min(constant(node.left) or 0, constant(node.right) or 0)
        elif node.selectionKind is ast.RangeSelectionKind.IndexedDown:
            shift -= size - 1
    return Shape(total // count, count, size, shift, not declared.isDescending), index


def read(logic: Logic, reference: Reference, load: Reader) -> Value:
    base, offset, width, steps = reference

    def window(low: int, size: int) -> Value:
        if not isinstance(base, Variable):
            return logic.extract(base, offset + low, size)
        if base.count == 1:
            return load(base, 0, offset + low, size)
        return logic.concat([load(base, *piece) for piece in _pieces(base, offset + low, size)][::-1])

    if not steps:
        return window(0, width)
    value = _select(logic, steps[0], window)
    for step in steps[1:]:
        value = _select(logic, step, lambda low, size, whole=value: logic.extract(whole, low, size))  # type: ignore[misc]
    return value


def write(frame: Frame, reference: Reference, value: Value, layer: int, when: Term) -> None:
    variable, offset, width, steps = reference
    assert isinstance(variable, Variable)
    logic = frame.logic
    if layer % 2 == PENDING and variable.is_contested:
        write(frame, reference, logic.number(-1, value.width), layer + WRITTEN - PENDING, when)
    if steps and _goes_by_element(steps[0].shape):
        for low, hit in _hits(logic.words, steps[0], when):
            write(frame, Reference(variable, offset + low, steps[0].shape.stride, steps[1:]), value, layer, hit)
        return
    pieces = list(_pieces(variable, offset, width))
    if steps or not when.low:
        old = logic.concat([frame.current((variable, cell, layer), low, size) for cell, low, size in pieces][::-1])
        value = logic.choose(when, _inserted(logic, old, steps, value), old)
    done = 0
    for cell, low, size in pieces:
        frame.store((variable, cell, layer), low, logic.extract(value, done, size))
        done += size


def write_whole(frame: Frame, variable: Variable, value: Value) -> None:
    write(frame, Reference(variable, 0, variable.width), value, NOW, frame.words.true)


def _pieces(variable: Variable, offset: int, width: int) -> Iterator[tuple[int, int, int]]:
    """The cell, the lowest bit in it and the width of each part, from the right."""
    end = offset + width
    while offset < end:
        cell, low = divmod(offset, variable.cell)
        size = min(variable.cell - low, end - offset)
        yield cell, low, size
        offset += size


def _goes_by_element(shape: Shape) -> bool:
    """Words are chosen by multiplexers, and bits and slices by a shift."""
    return shape.size == 1 and shape.stride > 1


def _ranks(step: Step) -> range:
    return range(max(step.rank.signed_low, 0), min(step.rank.signed_high + 1, step.shape.count))


def _hits(words: Words, step: Step, when: Term) -> Iterator[tuple[int, Term]]:
    """The lowest bit of each element, and whether it is the one."""
    shape, when = step.shape, words.and_(when, step.is_known)
    for rank in _ranks(step):
        hit = words.and_(when, words.equal(step.rank, words.constant(rank, step.rank.width)))
        if hit.high:
            yield (shape.count - 1 - rank if shape.is_ascending else rank) * shape.stride, hit


def _select(logic: Logic, step: Step, window: Callable[[int, int], Value]) -> Value:
    words, shape = logic.words, step.shape
    width = shape.size * shape.stride
    if shape.size == 1:
        inside = words.and_(step.is_known, words.less(step.rank, words.constant(shape.count, step.rank.width)))
        if not inside.high:
            return logic.x(width)
        if shape.stride > 1:
            return logic.unknown_if(words.not_(inside), _tree(logic, step, window))
    padding, amount, inside = _placement(words, step)

    def moved(term: Term) -> Term:
        padded = words.concat([term, words.constant(0, padding)]) if padding else term
        return words.resize(words.shr(padded, amount), width)

    total = shape.count * shape.stride
    value = logic.wired(moved, window(0, total))
    if step.rank.signed_low < 0 or step.rank.signed_high > shape.count - shape.size:
        value = logic.blend(moved(words.constant(-1, total)), value, Value(value.bits, words.constant(-1, width)))
    return logic.unknown_if(words.not_(inside), value)


def _tree(logic: Logic, step: Step, window: Callable[[int, int], Value]) -> Value:
    shape = step.shape
    level = {
        rank: window((shape.count - 1 - rank if shape.is_ascending else rank) * shape.stride, shape.stride)
        for rank in _ranks(step)
    }
    if not level:
        return logic.x(shape.stride)
    bit = 0
    while len(level) > 1:
        chosen, above = logic.words.extract(step.rank, bit), dict[int, Value]()
        for rank, value in level.items():
            above[rank >> 1] = logic.choose(chosen, value, above[rank >> 1]) if rank >> 1 in above else value
        level, bit = above, bit + 1
    return level.popitem()[1]


def _placement(words: Words, step: Step) -> tuple[int, Term, Term]:
    """Bits to add below the whole, how far up the select starts then, and whether it starts that high at all."""
    shape, wide = step.shape, step.rank.width
    position = step.rank
    if shape.is_ascending:
        position = words.sub(words.constant(shape.count - shape.size, wide), position)
    extra = shape.size - 1 if position.signed_low < 0 else 0
    position = words.add(position, words.constant(extra, wide))
    inside = words.and_(step.is_known, words.not_(words.less(position, words.constant(0, wide), True)))
    wide += shape.stride.bit_length()
    return extra * shape.stride, words.mul(words.resize(position, wide), words.constant(shape.stride, wide)), inside


def _inserted(logic: Logic, whole: Value, steps: tuple[Step, ...], value: Value) -> Value:
    if not steps:
        return value
    words, step = logic.words, steps[0]
    if steps[1:]:
        part = _select(logic, step, lambda low, size: logic.extract(whole, low, size))
        value = _inserted(logic, part, steps[1:], value)
    padding, amount, inside = _placement(words, step)

    def moved(term: Term) -> Term:
        return words.extract(words.shl(words.resize(term, whole.width + padding), amount), padding, whole.width)

    return logic.blend(moved(logic.spread(inside, value.width)), logic.wired(moved, value), whole)
