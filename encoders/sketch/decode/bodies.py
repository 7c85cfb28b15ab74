"""The body of a function hole as Sketch statements."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from encoders.sketch.encode.problem import Signature
from encoders.sketch.read import syntax as s
from encoders.words.printing import ATOM, Text, infix, printed
from encoders.words.term import INTEGER, Op, Term, below

_PREFIX = max(s.PRECEDENCE.values()) + 1
_SYMBOLS = {
    Op.ADD: "+",
    Op.SUB: "-",
    Op.MUL: "*",
    Op.DIV: "/",
    Op.REM: "%",
    Op.AND: "&",
    Op.OR: "|",
    Op.XOR: "^",
    Op.SHL: "<<",
    Op.SHR: ">>",
    Op.EQUAL: "==",
    Op.LESS: "<",
}
_OPPOSITES = {Op.EQUAL: "!=", Op.LESS: ">="}
_BITS_PER_SHIFT = 3  # a cast and a shift take the room of that many bits in a list
_BIT_OPERATORS = (Op.AND, Op.OR, Op.XOR, Op.SHL, Op.SHR)


def body_lines(function: s.Function, signature: Signature, results: Sequence[Term], taken: set[str]) -> list[str]:
    """New names differ from those that are `taken`."""
    names, stem = dict(zip(signature.function.parameters, signature.parameters, strict=True)), _free_name("t", taken)
    fresh, lines, read = (f"{stem}{k}" for k in itertools.count(1)), [], set(below(results, names))
    for parameter, name in list(names.items()):
        for bits in read.intersection(parameter.operands):
            names[bits] = next(fresh)
            lines.append(f"{_type(bits)} {names[bits]} = ({_type(bits)}) {name};")
    temporaries, texts = printed(results, _Dialect(), names, fresh)
    lines += [f"{_type(term)} {name} = {text};" for name, term, text in temporaries]
    values = [f"(char) {text.at(ATOM)}" if function.returns.base == "char" else text.text for text in texts]
    if signature.results == [""]:
        return [*lines, f"return {values[0]};"]
    result = _free_name("result", taken)
    pairs = zip(signature.results, values, strict=True)
    assignments = [f"{result}{index} = {value};" for index, value in pairs if value != "0"]
    return [*lines, f"{signature.result_type} {result};", *assignments, f"return {result};"]


def _free_name(stem: str, taken: set[str]) -> str:
    """A name that is not taken, and neither is any with digits after it."""
    stems = {name.rstrip("0123456789") for name in taken}
    while stem in stems:
        stem += "_"
    return stem


def _type(term: Term) -> str:
    return "int" if term.width == INTEGER else "bit" if term.width == 1 else f"bit[{term.width}]"


class _Dialect:
    """A vector of one bit is a `bit`. A constant is a bare number, which takes its width from what is beside it."""

    def needs_name(self, term: Term, reader: Term) -> bool:
        # MIT Sketch cannot cast an array literal.
        return term.op is Op.CONCAT

    def spell(self, term: Term, texts: Mapping[Term, Text]) -> Text:
        if term.op is Op.CONSTANT:
            is_pattern = term.width and term.low > 255
            return Text(hex(term.low) if is_pattern else str(term.low), _PREFIX if term.low < 0 else ATOM)
        operands = [texts[each] for each in term.operands]
        first, last = term.operands[0], term.operands[-1]
        match term.op:
            case Op.NOT if first.op in _OPPOSITES and not first.parameter:
                return self._binary(_OPPOSITES[first.op], first, [texts[each] for each in first.operands])
            case Op.NOT if term.width == INTEGER:
                return infix("-", s.PRECEDENCE["-"], Text("-1"), operands[0])
            case Op.NOT:
                return Text(("!" if term.width == 1 else "~") + operands[0].at(ATOM), _PREFIX)
            case Op.SUB if not first.high and not first.low:
                return Text("-" + operands[1].at(ATOM), _PREFIX)
            case Op.ITE:
                then = _cast(term, operands[1]) if term.width > 1 and term.operands[1].is_constant else operands[1]
                return Text(f"{operands[0].at(1)} ? {then.at(1)} : {operands[2].text}", 0)
            case Op.EXTRACT:
                return Text(f"{operands[0].at(ATOM)}[{term.parameter}{f'::{term.width}' * (term.width > 1)}]")
            case Op.CONCAT if term.width > _BITS_PER_SHIFT * len(term.operands):
                return self._shifted_together(term, texts)
            case Op.CONCAT:
                bits = [self._bit(part, texts[part], k) for part in reversed(term.operands) for k in range(part.width)]
                return Text(f"{{{', '.join(bits)}}}")
            case Op.RESIZE:
                number = _signed(first, operands[0]) if term.parameter else operands[0]
                return number if term.width == INTEGER and (term.parameter or first.width == 1) else _cast(term, number)
        if not term.parameter:
            is_bare = term.op in (Op.SHL, Op.SHR) and first.is_constant and term.width
            return self._binary(
                _SYMBOLS[term.op], term, [_cast(term, operands[0]) if is_bare else operands[0], operands[1]]
            )
        right = operands[1] if term.op is Op.SHR else _signed(last, operands[1])
        result = self._binary(_SYMBOLS[term.op], term, [_signed(first, operands[0]), right])
        return result if term.op is Op.LESS else _cast(term, result)

    def _binary(self, symbol: str, term: Term, operands: list[Text]) -> Text:
        left, right = operands
        if term.op is Op.MUL and term.operands[1].is_constant:
            left, right = right, left._replace(precedence=left.precedence + (term.operands[0].op is Op.MUL))
        # Few readers know C's order among the bit operators by heart.
        return infix(symbol, s.PRECEDENCE[symbol], left, right, _PREFIX * (term.op in _BIT_OPERATORS))

    def _shifted_together(self, term: Term, texts: Mapping[Term, Text]) -> Text:
        parts, start = [], 0
        for part in reversed(term.operands):
            wide = f"({_type(term)}) {texts[part].at(ATOM)}"
            parts.append(f"({wide} << {start})" if start else wide)
            start += part.width
        return Text(" | ".join(parts), s.PRECEDENCE["|"])

    def _bit(self, part: Term, text: Text, k: int) -> str:
        if part.is_constant:
            return str(part.low >> k & 1)
        return text.text if part.width == 1 else f"{text.at(ATOM)}[{k}]"


def _cast(term: Term, text: Text) -> Text:
    # A cast of an int to a bit would test all its bits, where the term takes the lowest.
    if term.width == 1:
        return Text(f"({text.at(ATOM)} & 1) == 1", s.PRECEDENCE["=="])
    return Text(f"({_type(term)}) {text.at(ATOM)}", _PREFIX)


def _signed(vector: Term, text: Text) -> Text:
    """The vector's two's complement number, as an int."""
    if vector.is_constant:
        return Text(str(vector.signed_low), _PREFIX)
    half = 1 << vector.width - 1
    return Text(f"(int) ({text.at(_PREFIX)} ^ {half}) - {half}", s.PRECEDENCE["-"])
