"""Terms as Verilog expressions.

Verilog widens the operands of an operator to the width of its context, and makes them all unsigned if one is. So each
text here has just its term's width, and is right in a context of that width and either sign. `expression` also makes
it right in a wider one.
"""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterator, Mapping, Sequence

from encoders.verilog import tuning
from encoders.words.printing import Text, infix, printed
from encoders.words.term import Op, Term, as_signed
from idsolver.logic.interface import Bus

CHOICE, EQUALITY, ORDER, SHIFT, SUM, PRODUCT, UNARY = 1, 7, 8, 9, 10, 11, 12
"""Precedences, as `Text.at` takes them."""
_BINARY = {
    Op.OR: ("|", 4),
    Op.XOR: ("^", 5),
    Op.AND: ("&", 6),
    Op.ADD: ("+", SUM),
    Op.SUB: ("-", SUM),
    Op.MUL: ("*", PRODUCT),
}
_LOGICAL = {Op.OR: ("||", 2), Op.AND: ("&&", 3)}


def literal(value: int, width: int, signed: bool = False) -> str:
    """A sized number. It has no minus sign, since that is an operator, which the context may widen."""
    value &= (1 << width) - 1
    digits = f"h{value:x}" if width > tuning.DECIMAL_BITS and value >> tuning.DECIMAL_BITS else f"d{value}"
    return f"{width}'{'s' * signed}{f'b{value}' if width == 1 else digits}"


class Verilog:
    """The dialect for `printing.printed`. Its terms are vectors.

    `declared` has the named terms, each with its name as it is to be written. Give one whose bits no index picks, such
    as a structure or an array of several dimensions, as `Bus(name, signed=...)`. Any other name is `[width-1:0]`.
    """

    def __init__(self, declared: Mapping[Term, Bus]) -> None:
        self._declared = declared
        self._texts: Mapping[Term, Text] = {}
        self._spelt: dict[Term, Text] = {}
        self._signed: set[Text] = {Text(bus.name) for bus in declared.values() if bus.signed}
        self._growing: set[Text] = set()
        """Texts whose upper bits would not all be zeros in a wider context."""

    def needs_name(self, term: Term, reader: Term) -> bool:
        return reader.op is Op.EXTRACT or (reader.op is Op.RESIZE and bool(reader.parameter) and term.width > 1)

    def spell(self, term: Term, texts: Mapping[Term, Text]) -> Text:
        if not term.width:
            raise TypeError("Verilog has no exact integers")
        self._texts = texts
        self._spelt[term] = self._spell(term)
        return self._spelt[term]

    def sealed(self, text: Text, signed: bool = False) -> Text:
        """With that sign, and with its value in a context of any width."""
        if signed:
            is_plain = text in self._signed and text not in self._growing
            return text if is_plain else self._mark(Text(f"$signed({text.text})"), signed=True)
        return Text(f"$unsigned({text.text})") if self._may_grow(text) else text

    def _may_grow(self, *texts: Text) -> bool:
        return any(text in self._signed or text in self._growing for text in texts)

    def _mark(self, text: Text, signed: bool = False, growing: bool = False) -> Text:
        if signed:
            self._signed.add(text)
        if growing:
            self._growing.add(text)
        return text

    def _is_inline(self, term: Term) -> bool:
        return self._texts[term] is self._spelt.get(term)

    def _spell(self, term: Term) -> Text:
        texts, operands = self._texts, term.operands
        match term.op:
            case Op.CONSTANT:
                return Text(literal(term.low, term.width))
            case Op.NOT:
                return self._negation(operands[0])
            case Op.EQUAL | Op.LESS:
                return self._comparison(term, negated=False)
            case Op.DIV | Op.REM:
                return self._division(term)
            case Op.SHL | Op.SHR:
                return self._shift(term)
            case Op.ITE:
                return self._choice(texts[operands[0]], *self._pair(operands[1], operands[2]))
            case Op.CONCAT:
                return self._concatenation([texts[part] for part in operands])
            case Op.EXTRACT:
                return self._slice(operands[0], term.parameter, term.width)
            case Op.RESIZE:
                return self._extension(operands[0], term.width, bool(term.parameter))
        return self._binary(term)

    def _pair(self, a: Term, b: Term, signed: bool = False) -> tuple[Text, Text]:
        """Two operands of one width. One may go without its extension, since the other gives the context its width."""
        left, right = self._texts[a], self._texts[b]
        if self._is_extension(b, signed):
            return left, self.sealed(self._texts[b.operands[0]], signed)
        return self.sealed(self._texts[a.operands[0]], signed) if self._is_extension(a, signed) else left, right

    def _is_extension(self, term: Term, signed: bool) -> bool:
        return term.op is Op.RESIZE and term.parameter == signed and self._is_inline(term)

    def _read_as(self, term: Term, signed: bool) -> tuple[Text, Text]:
        """The operands of an operator whose result depends on their sign."""
        left, right = self._pair(term.operands[0], term.operands[1], signed)
        if signed:
            return self._signed_text(term.operands[0], left), self._signed_text(term.operands[1], right)
        return self.sealed(left) if {left, right} <= self._signed else left, right

    def _signed_text(self, term: Term, text: Text) -> Text:
        if term.is_constant and self._is_inline(term):
            value = as_signed(term.low, term.width)
            digits = literal(abs(value), term.width, signed=True)
            return self._mark(Text(f"-{digits}", UNARY) if value < 0 else Text(digits), True, value < 0)
        return text if text in self._signed else self.sealed(text, signed=True)

    def _binary(self, term: Term) -> Text:
        (a, b), (symbol, precedence) = term.operands, _BINARY[term.op]
        left, right = self._pair(a, b)
        if term.width == 1 and term.op in _LOGICAL:
            return infix(*_LOGICAL[term.op], left, right, EQUALITY)
        if term.op is Op.SUB and not a.high and self._is_inline(a):
            return self._prefix("-", self._texts[b])
        if term.op is Op.ADD and b.is_constant and self._is_inline(b) and -b.low < b.signed_low < 0:
            symbol, right = "-", Text(literal(-b.low, b.width))
        is_signed = {left, right} <= self._signed
        grows = precedence >= SUM or self._may_grow(left, right)
        return self._mark(infix(symbol, precedence, left, right, PRODUCT if precedence < SUM else 0), is_signed, grows)

    def _prefix(self, symbol: str, operand: Text) -> Text:
        return self._mark(Text(symbol + operand.at(UNARY + 1), UNARY), operand in self._signed, growing=True)

    def _negation(self, operand: Term) -> Text:
        if operand.width > 1:
            return self._prefix("~", self._texts[operand])
        if operand.op in (Op.EQUAL, Op.LESS) and self._is_inline(operand):
            return self._comparison(operand, negated=True)
        return Text("!" + self._texts[operand].at(UNARY + 1), UNARY)

    def _comparison(self, term: Term, negated: bool) -> Text:
        if term.op is Op.EQUAL:
            left, right = self._pair(term.operands[0], term.operands[1])
            return Text(f"{left.at(SUM)} {'!=' if negated else '=='} {right.at(SUM)}", EQUALITY)
        left, right = self._read_as(term, bool(term.parameter))
        if term.operands[0].is_constant:
            return Text(f"{right.at(SUM)} {'<=' if negated else '>'} {left.at(SUM)}", ORDER)
        return Text(f"{left.at(SUM)} {'>=' if negated else '<'} {right.at(SUM)}", ORDER)

    def _division(self, term: Term) -> Text:
        """Verilog gives x for a divisor of zero, where a term has a value."""
        (a, b), signed = term.operands, bool(term.parameter)
        text = infix("/" if term.op is Op.DIV else "%", PRODUCT, *self._read_as(term, signed))
        text = self.sealed(self._mark(text, signed, growing=True)) if signed else self._mark(text, growing=True)
        if b.low:
            return text
        by_zero = self._texts[a] if term.op is Op.REM else Text(literal(-1, a.width))
        if signed and term.op is Op.DIV:
            is_negative = Text(f"{self._signed_text(a, self._texts[a]).at(SUM)} < {literal(0, a.width, True)}", ORDER)
            by_zero = self._choice(is_negative, Text(literal(1, a.width)), by_zero)
        return self._choice(Text(f"{self._texts[b].at(SUM)} == {literal(0, b.width)}", EQUALITY), by_zero, text)

    def _shift(self, term: Term) -> Text:
        a, by = term.operands
        value, amount = self._texts[a], self._texts[by]
        if self._is_inline(by) and by.is_constant:
            amount = Text(str(min(by.low, a.width)))
        elif self._is_extension(by, signed=False):
            amount = self._texts[by.operands[0]]
        if term.op is Op.SHR and term.parameter:
            return Text(f"$unsigned({self._signed_text(a, value).at(UNARY)} >>> {amount.at(UNARY)})")
        text = Text(f"{value.at(UNARY)} {'<<' if term.op is Op.SHL else '>>'} {amount.at(UNARY)}", SHIFT)
        return self._mark(text, value in self._signed, term.op is Op.SHL or self._may_grow(value))

    def _choice(self, condition: Text, then: Text, otherwise: Text) -> Text:
        text = Text(f"{condition.at(CHOICE + 1)} ? {then.at(CHOICE + 1)} : {otherwise.at(CHOICE)}", CHOICE)
        return self._mark(text, {then, otherwise} <= self._signed, self._may_grow(then, otherwise))

    def _concatenation(self, parts: Sequence[Text]) -> Text:
        runs = [(text, len(list(run))) for text, run in itertools.groupby(part.text for part in parts)]
        pieces = [f"{{{count}{{{text}}}}}" if count > 1 else text for text, count in runs]
        return Text(pieces[0] if len(runs) == 1 else f"{{{', '.join(pieces)}}}")

    def _slice(self, term: Term, low: int, width: int) -> Text:
        text, bus = self._texts[term], self._declared.get(term)
        indices = range(term.width) if bus is None else bus.indices
        if self._is_inline(term) or len(indices) != term.width:
            # Only a name takes an index. SystemVerilog's cast is the way to cut anything else.
            moved = f"{text.at(UNARY)} >> {low}" if low else text.text
            return self._mark(Text(f"{width}'({moved})"), text in self._signed)
        first, last = indices[low + width - 1], indices[low]
        return Text(f"{text.text}[{first}]" if width == 1 else f"{text.text}[{first}:{last}]")

    def _extension(self, term: Term, width: int, signed: bool) -> Text:
        text, more = self._texts[term], width - term.width
        if not signed:
            return Text(f"{{{literal(0, more)}, {text.text}}}")
        if term.width == 1:
            return self._concatenation([text] * width)
        return self._concatenation([*[self._slice(term, term.width - 1, 1)] * more, text])


def fresh_names(taken: Container[str], stem: str = "t") -> Iterator[str]:
    return (name for k in itertools.count() if (name := f"{stem}{k}") not in taken)


def expression(term: Term, declared: Mapping[Term, Bus], context: int | None = None, signed: bool = False) -> Text:
    """The term as one expression. It stays right in a context of any width, where it is extended as `signed` says.

    If the `context` is known to be no wider than the term, as in an assignment to as many bits, that needs no cast.
    """
    dialect = Verilog(declared)
    [text] = printed([term], dialect, {each: bus.name for each, bus in declared.items()}, None).results
    return text if context is not None and context <= term.width else dialect.sealed(text, signed)


def assignments(targets: Mapping[str, Term], declared: Mapping[Term, Bus], fresh: Iterator[str]) -> list[str]:
    """Lines of Verilog-2005 that drive each target, which has its term's width, with wires for what is shared."""
    names = {term: bus.name for term, bus in declared.items()}
    temporaries, results = printed([*targets.values()], Verilog(declared), names, fresh)
    return [
        *(f"wire {f'[{term.width - 1}:0] ' * (term.width > 1)}{name} = {text};" for name, term, text in temporaries),
        *(f"assign {target} = {text.text};" for target, text in zip(targets, results, strict=True)),
    ]
