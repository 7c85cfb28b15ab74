"""Terms as Python and C over plain integers, and as a script would write them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import NamedTuple

from encoders.words.builder import Words
from encoders.words.printing import ATOM, Text, infix, printed
from encoders.words.term import Op, Term, below, variables

_CHOICE, _SUM, _UNARY = 1, 11, 13
_SYMBOLS = {
    Op.OR: ("|", 7),
    Op.XOR: ("^", 8),
    Op.AND: ("&", 9),
    Op.SHL: ("<<", 10),
    Op.SHR: (">>", 10),
    Op.ADD: ("+", _SUM),
    Op.SUB: ("-", _SUM),
    Op.MUL: ("*", 12),
    Op.DIV: ("//", 12),
    Op.REM: ("%", 12),
    Op.EQUAL: ("==", 5),
    Op.LESS: ("<", 5),
}
_OPPOSITES = {Op.EQUAL: "!=", Op.LESS: ">="}
_SIGNED = {Op.DIV: "sdiv", Op.REM: "srem", Op.SHR: "ashr", Op.LESS: "slt", Op.RESIZE: "sext"}
_LONGEST_SHOWN = 200


def number(value: int) -> str:
    """Masks and large values read better in hexadecimal."""
    return f"{value:#x}" if value > 4096 or (value >= 255 and not value & value + 1) else str(value)


def _joined(symbol: str, precedence: int, left: Text, right: Text) -> Text:
    """Python and C rank the operators below sums differently, and readers remember neither, so those get brackets."""
    if precedence == _SYMBOLS[Op.EQUAL][1]:
        return Text(f"{left.at(_SUM)} {symbol} {right.at(_SUM)}", precedence)
    return infix(symbol, precedence, left, right, _UNARY if precedence < _SUM else 0)


class _Written:
    def needs_name(self, term: Term, reader: Term) -> bool:
        return False

    def spell(self, term: Term, texts: Mapping[Term, Text]) -> Text:
        # What is shown is cut short anyway, and shared parts would make the whole text exponential.
        parts = [Text("...") if len(texts[x].text) > _LONGEST_SHOWN else texts[x] for x in term.operands]
        match term.op:
            case Op.CONSTANT:
                return Text(number(term.low))
            case Op.NOT if (
                (inner := term.operands[0]).op in _OPPOSITES and not inner.parameter and parts[0].precedence < ATOM
            ):
                return _joined(_OPPOSITES[inner.op], _SYMBOLS[inner.op][1], *(texts[x] for x in inner.operands))
            case Op.NOT:
                return Text(f"~{parts[0].at(_UNARY)}", _UNARY)
            case Op.ITE | Op.CONCAT:
                return Text(f"{term.op.name.lower()}({', '.join(each.text for each in parts)})")
            case Op.EXTRACT:
                end = f":{term.parameter + term.width}" * (term.width > 1)
                return Text(f"{parts[0].at(ATOM)}[{term.parameter}{end}]")
            case Op.RESIZE:
                return Text(f"{parts[0].at(ATOM)}.{'sext' if term.parameter else 'zext'}({term.width})")
        if term.parameter:
            return Text(f"{parts[0].at(ATOM)}.{_SIGNED[term.op]}({parts[1].text})")
        return _joined(*_SYMBOLS[term.op], *parts)


def as_written(term: Term) -> str:
    [text] = printed([term], _Written(), {each: each.name for each in variables([term])}, None).results
    return text.text


def without_signs(root: Term) -> Term:
    """The same value by unsigned operators, which are the ones that C defines at every width."""
    w, made = root.words, dict[Term, Term]()
    for term in below([root]):
        operands = [made[each] for each in term.operands]
        if term.op in _SIGNED and term.parameter:
            made[term] = _unsigned(w, term, operands[0], operands[-1])
        else:
            made[term] = w.apply(term.op, operands, term.parameter, term.width) if operands else term
    return made[root]


def _unsigned(w: Words, term: Term, a: Term, b: Term) -> Term:
    top = w.constant(1 << a.width - 1, a.width)
    if term.op is Op.LESS:
        return w.at_most(top, a) if not b.high else w.less(w.xor(a, top), w.xor(b, top))
    if term.op is Op.RESIZE:
        return w.sub(w.resize(w.xor(a, top), term.width), w.resize(top, term.width))
    is_negative = w.at_most(top, a)
    if term.op is Op.SHR:
        return w.ite(is_negative, w.not_(w.shr(w.not_(a), b)), w.shr(a, b))
    size = w.apply(term.op, [w.ite(w.at_most(top, each), w.neg(each), each) for each in (a, b)])
    return w.ite(w.xor(is_negative, w.at_most(top, b)) if term.op is Op.DIV else is_negative, w.neg(size), size)


class Python:
    """For terms without signed operators. Bits past a term's width are cleared only where they would matter."""

    NOT, DIVIDED = Text("not ", 4), "//"
    LOGICAL: Mapping[Op, str] = {Op.AND: "and", Op.OR: "or"}

    def __init__(self) -> None:
        self._overflowing: set[Term] = set()
        self._texts: Mapping[Term, Text] = {}

    def needs_name(self, term: Term, reader: Term) -> bool:
        return False

    def literal(self, value: int, width: int) -> Text:
        return Text(number(value))

    def choice(self, condition: Text, then: Text, otherwise: Text) -> Text:
        return Text(f"{then.at(_CHOICE + 1)} if {condition.at(_CHOICE + 1)} else {otherwise.text}", _CHOICE)

    def widened(self, operand: Term, text: Text, width: int) -> Text:
        """As the left operand of arithmetic at that width."""
        return text

    def wraps(self, width: int) -> bool:
        """Whether the language's own arithmetic wraps at that width."""
        return False

    def cleared(self, term: Term, text: Text) -> Text:
        return self._masked(text, term.width) if term in self._overflowing else text

    def _masked(self, text: Text, width: int) -> Text:
        return _joined(*_SYMBOLS[Op.AND], text, self.literal((1 << width) - 1, width))

    def _exact(self, term: Term) -> Text:
        return self.cleared(term, self._texts[term])

    def spell(self, term: Term, texts: Mapping[Term, Text]) -> Text:
        self._texts, op, width = texts, term.op, term.width
        if not term.operands:
            return self.literal(term.low, width)
        first, last = term.operands[0], term.operands[-1]
        if op in _OPPOSITES:
            return _joined(*_SYMBOLS[op], self._exact(first), self._exact(last))
        if op is Op.NOT and first.op in _OPPOSITES and texts[first].precedence < ATOM:
            return _joined(_OPPOSITES[first.op], _SYMBOLS[first.op][1], *map(self._exact, first.operands))
        if op is Op.NOT and width == 1:
            return Text(self.NOT.text + self._exact(first).at(_UNARY), self.NOT.precedence)
        if op in self.LOGICAL and width == 1:
            return infix(self.LOGICAL[op], 2 + (op is Op.AND), self._exact(first), self._exact(last), 4)
        if op is Op.ITE:
            if not self._overflowing.isdisjoint(term.operands[1:]):
                self._overflowing.add(term)
            return self.choice(self._exact(first), texts[term.operands[1]], texts[last])
        if op in (Op.EXTRACT, Op.RESIZE, Op.CONCAT):
            return self._rearranged(term)
        if op in (Op.DIV, Op.REM, Op.SHL, Op.SHR):
            return self._partial(term)
        flags = [each in self._overflowing for each in term.operands]
        if all(flags) if op is Op.AND else any(flags) or (op not in (Op.OR, Op.XOR) and not self.wraps(width)):
            self._overflowing.add(term)
        if op is Op.NOT or (op is Op.SUB and not first.high):
            inner = self.widened(last, texts[last], width)
            return Text("-~"[op is Op.NOT] + (inner.at(ATOM) if inner.text[0] == "-" else inner.at(_UNARY)), _UNARY)
        if op in (Op.AND, Op.OR, Op.XOR):
            return _joined(*_SYMBOLS[op], texts[first], texts[last])
        if op is Op.ADD and last.is_constant and -256 < last.signed_low < 0:
            return _joined(
                *_SYMBOLS[Op.SUB], self.widened(first, texts[first], width), self.literal(-last.signed_low, width)
            )
        return _joined(*_SYMBOLS[op], self.widened(first, texts[first], width), texts[last])

    def _partial(self, term: Term) -> Text:
        """An operator that the language leaves undefined, or slow, for some right operands."""
        (a, b), width, (symbol, precedence) = term.operands, term.width, _SYMBOLS[term.op]
        left = self.widened(a, self._texts[a] if term.op is Op.SHL else self._exact(a), width)
        plain = _joined(self.DIVIDED if term.op is Op.DIV else symbol, precedence, left, self._exact(b))
        if term.op is Op.SHL and not self.wraps(width):
            self._overflowing.add(term)
        if term.op in (Op.DIV, Op.REM):
            by_zero = left if term.op is Op.REM else self.literal((1 << width) - 1, width)
            return plain if b.low else self.choice(self._exact(b), plain, by_zero)
        if b.high < width or (term.op is Op.SHR and type(self) is Python):
            return plain
        is_small = _joined(*_SYMBOLS[Op.LESS], self._exact(b), Text(str(width)))
        return self.choice(is_small, plain, self.literal(0, width))

    def _rearranged(self, term: Term) -> Text:
        first = term.operands[0]
        if term.op is Op.RESIZE:
            return self._exact(first)
        if term.op is Op.EXTRACT:
            text = self._texts[first]
            if term.parameter:
                text = _joined(*_SYMBOLS[Op.SHR], self.widened(first, text, first.width), Text(str(term.parameter)))
            is_top = term.parameter + term.width == first.width and first not in self._overflowing
            return text if is_top else self._masked(text, term.width)
        parts, low = [], term.width
        for part in term.operands:
            low -= part.width
            if part.high and (part.is_constant or not low):
                parts.append(self.literal(part.low << low, term.width) if part.is_constant else self._exact(part))
            elif part.high:
                wide = self.widened(part, self._exact(part), term.width)
                parts.append(_joined(*_SYMBOLS[Op.SHL], wide, Text(str(low))))
        return Text(" | ".join(each.at(_UNARY) for each in parts), _SYMBOLS[Op.OR][1])


class C(Python):
    """Arithmetic is in uint32_t or uint64_t, since narrower types become int, whose overflow is undefined."""

    NOT, DIVIDED = Text("!", _UNARY), "/"
    LOGICAL: Mapping[Op, str] = {Op.AND: "&&", Op.OR: "||"}

    def literal(self, value: int, width: int) -> Text:
        return Text(number(value) + ("u" if width <= 32 else "ull"))

    def choice(self, condition: Text, then: Text, otherwise: Text) -> Text:
        return Text(f"{condition.at(_CHOICE + 1)} ? {then.at(_CHOICE + 1)} : {otherwise.text}", _CHOICE)

    def widened(self, operand: Term, text: Text, width: int) -> Text:
        is_arithmetic = operand.op in (Op.CONSTANT, Op.ADD, Op.SUB, Op.MUL, Op.SHL, Op.SHR, Op.DIV, Op.REM)
        has_type = is_arithmetic or (operand.op is Op.VARIABLE and operand.width > 16)
        if has_type and self.carrier(operand.width) == self.carrier(width):
            return text
        return Text(f"({self.carrier(width)}){text.at(_UNARY)}", _UNARY)

    def wraps(self, width: int) -> bool:
        return width in (32, 64)

    @staticmethod
    def carrier(width: int) -> str:
        return "uint32_t" if width <= 32 else "uint64_t"

    def _rearranged(self, term: Term) -> Text:
        text = super()._rearranged(term)
        is_narrowed = term.operands[0].width > 32 >= term.width
        return Text(f"(uint32_t){text.at(_UNARY)}", _UNARY) if is_narrowed else text


class Program(NamedTuple):
    temporaries: list[tuple[str, Term, str]]
    result: str


def program(term: Term, dialect: Python, names: Mapping[Term, str], has_temporaries: bool = True) -> Program:
    root = without_signs(term)
    fresh = (name for k in itertools.count() if (name := f"t{k}") not in names.values())
    temporaries, [result] = printed([root], dialect, names, fresh if has_temporaries else None)
    return Program(temporaries, dialect.cleared(root, result).text)
