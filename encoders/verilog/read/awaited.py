"""Fills in the values that were read before they were known.

Processes and words can depend on one another in a circle though no bit does, as in `assign b = g ^ (b >> 1)`. So the
values are taken apart as far as that needs, and only a bit that depends on itself is a combinational loop.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

from encoders.words.builder import Words
from encoders.words.term import Op, Term, below

_BITWISE = (Op.AND, Op.OR, Op.XOR, Op.NOT)
_UPWARDS = (Op.ADD, Op.SUB, Op.MUL)
"""No bit of these depends on a higher one of an operand."""


class _Loop(Exception):
    """A bit of the variable in `args[0]` depends on itself."""


def resolved(words: Words, definitions: Mapping[Term, Term], loop: Callable[[Term], Term]) -> dict[Term, Term]:
    """A term for each defined variable that reads none of them. `loop` gives that for one whose bit reads itself."""
    definitions, waiting = dict(definitions), set(definitions)
    for term in below(definitions.values()):
        if not waiting.isdisjoint(term.operands):
            waiting.add(term)
    done: dict[tuple[Term, int, int], Term] = {}
    entered: set[tuple[Term, int, int]] = set()

    def whole(term: Term) -> Term:
        return part(term, 0, term.width)

    def part(term: Term, low: int, width: int) -> Term:
        if term not in waiting:
            return words.extract(term, low, width)
        key = term, low, width
        if key not in done:
            # Plain calls only: one with `*key` would take the machine's stack, and this recursion is deep.
            done[key] = defined(term, low, width) if term.op is Op.VARIABLE else computed(term, low, width)
        return done[key]

    def defined(term: Term, low: int, width: int) -> Term:
        if (term, low, width) not in entered:
            entered.add((term, low, width))
            return part(definitions[term], low, width)
        if width == 1:
            raise _Loop(term)
        half = width // 2
        lower = part(term, low, half)
        return words.concat([part(term, low + half, width - half), lower])

    def computed(term: Term, low: int, width: int) -> Term:
        op, operands, first = term.op, term.operands, term.operands[0]
        if op in _BITWISE:
            return words.apply(op, [part(each, low, width) for each in operands])
        if op is Op.ITE:
            return words.ite(whole(first), part(operands[1], low, width), part(operands[2], low, width))
        if op is Op.EXTRACT:
            return part(first, term.parameter + low, width)
        if op in _UPWARDS:
            return words.extract(words.apply(op, [part(each, 0, low + width) for each in operands]), low, width)
        if op is Op.CONCAT:
            return joined(operands[::-1], low, width)
        if op is Op.RESIZE or (op is Op.SHR and operands[1].is_constant):
            start = low + (operands[1].low if op is Op.SHR else 0)
            if start >= first.width and not term.parameter:
                return words.constant(0, width)
            start = min(start, first.width - 1)
            return words.resize(part(first, start, min(width, first.width - start)), width, bool(term.parameter))
        if op is Op.SHL and operands[1].is_constant:
            return joined((words.constant(0, operands[1].low), first), low, width)
        return words.extract(
            words.apply(op, [whole(each) for each in operands], term.parameter, term.width), low, width
        )

    def joined(pieces: tuple[Term, ...], low: int, width: int) -> Term:
        """Some bits of a concatenation, whose lowest piece comes first."""
        found, start = [], 0
        for piece in pieces:
            first, end = max(low - start, 0), min(low + width - start, piece.width)
            if first < end:
                found.append(part(piece, first, end - first))
            start += piece.width
        return words.concat(reversed(found))

    found: dict[Term, Term] = {}
    for variable in list(definitions):
        while variable not in found:
            try:
                found[variable] = whole(variable)
            except _Loop as error:
                # Following each other bit of a wide loop would take long, and tell nothing new.
                definitions[error.args[0]] = loop(error.args[0])
                entered.clear()
    return found
