"""Terms evaluated on many assignments at once, each in a lane.

A value on which all lanes agree is one number, so what no edit has reached costs one step however wide it is. Any other
is a list of planes: bit `k` of plane `j` is bit `j` of the value in lane `k`. The planes past the list's end are 0.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

from encoders.words.evaluation import meaning_of
from encoders.words.term import Op, Term, below

Sliced: TypeAlias = int | list[int]


class Planes:
    """An evaluator of vectors. `mask` has a 1 for each lane."""

    def __init__(self, roots: Iterable[Term], mask: int) -> None:
        wanted, self.mask = list(roots), mask
        terms = below(wanted)
        slot = {term: k for k, term in enumerate(terms)}
        self._constants: list[Sliced] = [term.low for term in terms]
        self._variables = [(slot[term], term) for term in terms if term.op is Op.VARIABLE]
        self._steps = [
            (
                slot[term],
                term,
                meaning_of(term),
                _OPERATORS.get(term.op, Planes._by_groups),
                [slot[x] for x in term.operands],
            )
            for term in terms
            if term.operands
        ]
        self._roots = [slot[term] for term in wanted]
        self.size = sum(1 + term.width // 8 for _, term, *_ in self._steps)

    def __call__(self, assignment: Mapping[Term, Sliced]) -> list[Sliced]:
        """Variables that the assignment lacks are 0."""
        values, mask, choose = list(self._constants), self.mask, Planes._choose
        for slot, variable in self._variables:
            values[slot] = assignment.get(variable, 0)
        for slot, term, plain, sliced, operands in self._steps:
            if sliced is choose and type(condition := values[operands[0]]) is int:
                values[slot] = values[operands[1 if condition else 2]]
                continue
            given = [values[k] for k in operands]
            if list not in map(type, given):
                values[slot] = plain(*given)
                continue
            value = sliced(self, term, *given)
            if type(value) is list:
                if not any(value):
                    value = 0
                elif len(value) == 1 and value[0] == mask:
                    value = 1
            values[slot] = value
        return [values[slot] for slot in self._roots]

    def of(self, value: Sliced, count: int) -> list[int]:
        """That many planes."""
        if isinstance(value, list):
            return value if len(value) == count else value[:count] + [0] * (count - len(value))
        if not value:
            return [0] * count
        return [self.mask if digit == "1" else 0 for digit in f"{value:0{count}b}"[: -count - 1 : -1]]

    def plain(self, value: Sliced) -> Sliced:
        """As one number, if the lanes agree."""
        if isinstance(value, int) or not all(plane in (0, self.mask) for plane in value):
            return value
        return sum(1 << k for k, plane in enumerate(value) if plane)

    def nonzero(self, value: Sliced) -> int:
        """The lanes in which it is."""
        return functools.reduce(operator.or_, value, 0) if isinstance(value, list) else self.mask * bool(value)

    def _both(self, a: Sliced, b: Sliced, more: int = 0) -> tuple[list[int], list[int]]:
        count = max(_length(a), _length(b)) + more
        return self.of(a, count), self.of(b, count)

    def _choose(self, term: Term, condition: list[int], then: Sliced, otherwise: Sliced) -> Sliced:
        if then is otherwise or then == otherwise:
            return then
        chosen = condition[0]
        return [y if x == y else y ^ chosen & (x ^ y) for x, y in zip(*self._both(then, otherwise), strict=True)]

    def _and(self, term: Term, a: Sliced, b: Sliced) -> Sliced:
        count = min(_length(a), _length(b))
        return list(map(operator.and_, self.of(a, count), self.of(b, count))) if count else 0

    def _or(self, term: Term, a: Sliced, b: Sliced) -> Sliced:
        return list(map(operator.or_, *self._both(a, b))) if a and b else a or b

    def _xor(self, term: Term, a: Sliced, b: Sliced) -> Sliced:
        return list(map(operator.xor, *self._both(a, b))) if a and b else a or b

    def _not(self, term: Term, a: Sliced) -> Sliced:
        return list(map(self.mask.__xor__, self.of(a, term.width)))

    def _add(self, term: Term, a: Sliced, b: Sliced) -> Sliced:
        carry, total, is_difference = 0, [], term.op is Op.SUB
        for x, y in zip(*self._both(a, b), strict=True):
            half = x ^ y
            total.append(half ^ carry)
            carry = carry ^ half & (y ^ carry) if is_difference else x & y | half & carry
        return (total + [carry] * (term.width if is_difference and carry else 1))[: term.width]

    def _equal(self, term: Term, a: Sliced, b: Sliced) -> Sliced:
        return [self.mask ^ self.nonzero(self._xor(term, a, b))]

    def _less(self, term: Term, a: Sliced, b: Sliced) -> Sliced:
        less, pairs = 0, list(zip(*self._both(a, b), strict=True))
        if term.parameter and len(pairs) == term.operands[0].width:
            pairs[-1] = pairs[-1][1], pairs[-1][0]
        for x, y in pairs:
            less ^= (x ^ y) & (y ^ less)
        return [less]

    def _shift(self, term: Term, a: Sliced, amount: Sliced) -> Sliced:
        width, value = term.width, a
        for k, plane in enumerate(self.of(amount, _length(amount))):
            if plane:
                planes, step = self.of(value, width), min(1 << k, width)
                filling = [planes[-1] if term.parameter else 0] * step
                moved = filling + planes[: width - step] if term.op is Op.SHL else planes[step:] + filling
                value = moved if plane == self.mask else self._choose(term, [plane], moved, planes)
        return value

    def _concat(self, term: Term, *parts: Sliced) -> Sliced:
        planes: list[int] = []
        for part, operand in zip(reversed(parts), reversed(term.operands), strict=True):
            planes += self.of(part, operand.width)
        return planes

    def _extract(self, term: Term, a: list[int]) -> Sliced:
        return a[term.parameter : term.parameter + term.width]

    def _resize(self, term: Term, a: list[int]) -> Sliced:
        is_negative = term.parameter and len(a) == term.operands[0].width
        return a + a[-1:] * (term.width - len(a)) if is_negative else a

    def _by_groups(self, term: Term, a: Sliced, b: Sliced) -> Sliced:
        """For products and quotients: once for each set of lanes that agree on the operands."""
        groups, width, function = [(self.mask, 0)], term.width, meaning_of(term)
        for k, plane in enumerate(self.of(a, width) + self.of(b, width)):
            halves = (
                (part, value | bit << k)
                for lanes, value in groups
                for bit, part in enumerate((lanes & ~plane, lanes & plane))
            )
            groups = [half for half in halves if half[0]] if plane else groups
        planes = [0] * width
        for lanes, value in groups:
            result = function(value & (1 << width) - 1, value >> width)
            planes = [plane | lanes if result >> k & 1 else plane for k, plane in enumerate(planes)]
        return planes


def _length(value: Sliced) -> int:
    return len(value) if isinstance(value, list) else value.bit_length()


_OPERATORS: dict[Op, Callable[..., Sliced]] = {
    Op.ITE: Planes._choose,
    Op.AND: Planes._and,
    Op.OR: Planes._or,
    Op.XOR: Planes._xor,
    Op.NOT: Planes._not,
    Op.ADD: Planes._add,
    Op.SUB: Planes._add,
    Op.EQUAL: Planes._equal,
    Op.LESS: Planes._less,
    Op.SHL: Planes._shift,
    Op.SHR: Planes._shift,
    Op.CONCAT: Planes._concat,
    Op.EXTRACT: Planes._extract,
    Op.RESIZE: Planes._resize,
}
