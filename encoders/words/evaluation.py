"""What each operator means on Python's integers, and the values of terms."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from encoders.words import tuning
from encoders.words.term import Op, Term, as_signed, below

Meaning = Callable[..., int]

_SAME_SORT: dict[Op, Meaning] = {Op.AND: operator.and_, Op.OR: operator.or_, Op.XOR: operator.xor}
_INLINE = {
    Op.AND: "{} & {}",
    Op.OR: "{} | {}",
    Op.XOR: "{} ^ {}",
    Op.NOT: "{} ^ {mask}",
    Op.ADD: "{} + {} & {mask}",
    Op.SUB: "{} - {} & {mask}",
    Op.EQUAL: "1 if {} == {} else 0",
    Op.ITE: "{1} if {0} else {2}",
    Op.EXTRACT: "{} >> {low} & {mask}",
    Op.RESIZE: "{}",
}


def quotient(a: int, b: int) -> int:
    """Rounded towards zero, as in C and Verilog."""
    return a // b if (a < 0) == (b < 0) else -(-a // b)


@functools.lru_cache(maxsize=4096)
def meaning(op: Op, parameter: int, width: int, widths: tuple[int, ...]) -> Meaning:
    """The function from the values of operands of these `widths` to the value of the term.

    A vector divided by zero is as in SMT-LIB: all ones, or 1 for a negative dividend, and the remainder is the
    dividend. For an integer both are 0. A shift by a negative integer moves nothing.
    """
    mask = (1 << width) - 1 if width else -1
    read = widths[0] * parameter
    if op in _SAME_SORT:
        return _SAME_SORT[op]
    match op:
        case Op.ADD:
            return lambda a, b: a + b & mask
        case Op.SUB:
            return lambda a, b: a - b & mask
        case Op.MUL:
            return lambda a, b: a * b & mask
        case Op.DIV if width:
            return lambda a, b: _divided(as_signed(a, read), as_signed(b, read)) & mask
        case Op.DIV:
            return lambda a, b: quotient(a, b) if b else 0
        case Op.REM if width:
            return lambda a, b: a - b * _divided(as_signed(a, read), as_signed(b, read)) & mask
        case Op.REM:
            return lambda a, b: a - b * quotient(a, b) if b else 0
        case Op.NOT:
            return lambda a: ~a & mask
        case Op.SHL:
            return lambda a, b: a << max(b, 0) & mask if b < width or not width else 0
        case Op.SHR:
            return lambda a, b: as_signed(a, read) >> max(b, 0) & mask
        case Op.EQUAL:
            return lambda a, b: int(a == b)
        case Op.LESS:
            return lambda a, b: int(as_signed(a, read) < as_signed(b, read))
        case Op.ITE:
            return lambda condition, a, b: a if condition else b
        case Op.CONCAT:
            return lambda *parts: _joined(parts, widths)
        case Op.EXTRACT:
            return lambda a: a >> parameter & mask
        case Op.RESIZE:
            return lambda a: as_signed(a, read) & mask
    raise ValueError(f"{op.name} has no operands")


def _divided(a: int, b: int) -> int:
    return quotient(a, b) if b else 1 if a < 0 else -1


def _joined(parts: tuple[int, ...], widths: tuple[int, ...]) -> int:
    value = 0
    for part, width in zip(parts, widths, strict=True):
        value = value << width | part
    return value


def meaning_of(term: Term) -> Meaning:
    return meaning(term.op, term.parameter, term.width, tuple([each.width for each in term.operands]))


class Evaluator:
    """Evaluates the same terms on one assignment after another. The `leaves` are assigned as variables are."""

    def __init__(self, roots: Iterable[Term], leaves: Iterable[Term] = ()) -> None:
        wanted, given = list(roots), dict.fromkeys(leaves)
        terms = [*given, *below(wanted, given)]
        slot = {term: k for k, term in enumerate(terms)}
        self._constants = [term.low for term in terms]
        self._variables = [(slot[term], term) for term in terms if term.op is Op.VARIABLE or term in given]
        self._steps = [
            (slot[term], meaning_of(term), [slot[each] for each in term.operands])
            for term in terms[len(given) :]
            if term.operands
        ]
        self._roots = [slot[term] for term in wanted]
        self._terms, self._calls = terms, 0
        self._compiled: Callable[[Callable[[Term, int], int]], list[int]] | None = None

    def __call__(self, assignment: Mapping[Term, int]) -> list[int]:
        """The roots' values. Variables that the assignment lacks have their least value."""
        self._calls += 1
        if self._calls > tuning.INTERPRETED_CALLS:
            self._compiled = self._compiled or self._compile()
            return self._compiled(assignment.get)
        values = list(self._constants)
        for slot, variable in self._variables:
            values[slot] = assignment.get(variable, variable.low)
        for slot, function, operands in self._steps:
            values[slot] = function(*[values[k] for k in operands])
        return [values[slot] for slot in self._roots]

    def _compile(self) -> Callable[[Callable[[Term, int], int]], list[int]]:
        """One Python function with a line for each term, which is ten times as quick."""
        terms, names = self._terms, [hex(value) for value in self._constants]
        scope: dict[str, Any] = {}
        lines = ["def evaluate(get):"]
        for slot, variable in self._variables:
            scope[f"t{slot}"], names[slot] = variable, f"v{slot}"
            lines.append(f"v{slot} = get(t{slot}, {hex(variable.low)})")
        for slot, function, operands in self._steps:
            term, given = terms[slot], [names[k] for k in operands]
            scope[f"f{slot}"], names[slot] = function, f"v{slot}"
            pattern = _INLINE.get(term.op) if term.width and not (term.op is Op.RESIZE and term.parameter) else None
            if pattern is None or (term.op is Op.RESIZE and not term.operands[0].width):
                lines.append(f"v{slot} = f{slot}({', '.join(given)})")
            else:
                mask = hex((1 << term.width) - 1)
                lines.append(f"v{slot} = " + pattern.format(*given, mask=mask, low=term.parameter))
        lines.append(f"return [{', '.join(names[slot] for slot in self._roots)}]")
        exec("\n ".join(lines), scope)  # the text has only numbers and names that are made here
        return scope["evaluate"]  # type: ignore[no-any-return]


def evaluate(roots: Iterable[Term], assignment: Mapping[Term, int]) -> list[int]:
    return Evaluator(roots)(assignment)
