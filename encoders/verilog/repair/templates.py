"""New logic: ever larger forms of the expressions that people write, over a module's own names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from encoders.verilog.repair import operators, tuning
from encoders.verilog.repair.forms import Apply, Form, Number, OneOf
from encoders.verilog.repair.operators import Name, binary, bits_of, choice, either_way, plain_number, prefixed

_COMPARISONS = ("==", "!=", "<", ">=", ">", "<=")


class Templates:
    def __init__(self, names: Sequence[Name]) -> None:
        self._signals = [each for each in names if each.value is None]
        self._constants = [each for each in names if each.value is not None]
        self._vectors = [each for each in self._signals if 1 < each.width <= tuning.WIDEST_NUMBER]

    def forms(self, target: Name) -> Iterator[Form]:
        """Smaller expressions come first."""
        yield from self._conditions() if target.width == 1 and not target.enumeration else self._values(target)

    def _conditions(self) -> Iterator[Form]:
        """Control logic mostly joins flags, and seldom reads data, whose comparators would be most of the gates."""
        narrow = [each for each in self._signals if each.width <= tuning.CONTROL_BITS]
        test = self._test()
        control = Templates([*narrow, *self._constants])._test() if narrow != self._signals else test
        yield OneOf(control, Number(1, lambda value: plain_number(value, 1), ()))
        if flags := [operators.name(each) for each in self._signals if each.width == 1]:
            flag = either_way(OneOf(*flags))
            yield (two := _joined(flag, flag))
            yield _joined(two, flag)
        yield _joined(control, control)
        if flags:
            yield _joined(two, two)
        if control is not test:
            yield test
        yield _triple(control)
        pair = _joined(test, test)
        if control is not test:
            yield pair
            yield _triple(test)
        if self._vectors:
            yield self._test(with_sums=True)
        yield _joined(_joined(pair, test), pair)
        if self._vectors:
            yield _joined(self._test(with_sums=True), pair)
        yield _joined(_joined(pair, pair), _joined(_joined(pair, test), test))

    def _test(self, with_sums: bool = False) -> Form:
        """A bit, its negation, or a comparison."""
        bits = [operators.name(each) for each in self._signals if each.width == 1]
        for each in self._vectors:
            chosen = range(each.width) if each.width <= tuning.LISTED_BITS else (0, each.width - 1)
            bits += [bits_of(each, k) for k in chosen if each.indices]
        forms = [either_way(OneOf(*bits))] if bits else [Number(1, lambda value: plain_number(value, 1), ())]
        unsigned, signed = ([each for each in self._vectors if each.signed == side] for side in (False, True))
        if unsigned:  # on the left, which makes the whole comparison unsigned
            width = max(each.width for each in self._vectors)
            signal, word = self._pick(unsigned), self._word(width, "", self._vectors)
            if with_sums:
                slices = [bits_of(each, 0, each.width - 1) for each in unsigned if each.indices and each.width > 2]
                word = OneOf(word, *slices)
                signal = _combined(OneOf(signal, *slices), word, 0, ("+", "-", "&", "^"))
            forms += [binary(symbol, signal, word) for symbol in _COMPARISONS]
        if signed:
            width = max(each.width for each in signed)
            left = OneOf(*(_extended(operators.name(each), width + 1, True) for each in signed))
            right = OneOf(left, _extended(self._word(min(width - 1, 16), "", ()), width + 1, False))
            forms += [binary(symbol, left, right, signed=True) for symbol in _COMPARISONS]
        if self._vectors:
            vector = self._pick(self._vectors)
            common = binary("&", vector, vector)
            forms += [binary(symbol, common, operators.constant(0, 1, "0")) for symbol in ("==", "!=")]
            forms.append(prefixed("^", vector))
        return OneOf(*forms)

    def _pick(self, names: Sequence[Name]) -> Form:
        return OneOf(*map(operators.name, names))

    def _word(self, width: int, enumeration: str | None, signals: Sequence[Name]) -> Form:
        constants = [each for each in self._constants if not (each.value or 0) >> width]
        names = [each for each in (*signals, *constants) if not enumeration or each.enumeration == enumeration]
        numbers = [] if enumeration and names else [operators.any_number(width)]
        return OneOf(*map(operators.name, names), *numbers)

    def _values(self, target: Name) -> Iterator[Form]:
        width, test = target.width, self._test()
        word = self._word(width, target.enumeration, [each for each in self._signals if each.width <= 2 * width])
        yield word
        if target.enumeration:
            value = word
            for condition in (test, _joined(test, test), _joined(test, test), _joined(test, test)):
                yield (value := OneOf(value, choice(condition, word, value)))
            return
        symbols = ("+", "-", "&", "|", "^", "<<", ">>")
        operand = OneOf(word, prefixed("~", word, width), prefixed("-", word, width))
        pair = _combined(operand, operand, width, symbols)
        yield OneOf(pair, choice(test, word, word))
        yield OneOf(_combined(pair, operand, width, symbols), choice(test, pair, word))
        condition = _joined(test, test)
        yield OneOf(
            _combined(pair, pair, width, symbols), choice(condition, pair, OneOf(pair, choice(condition, pair, word)))
        )


def _joined(left: Form, right: Form) -> Form:
    both = [binary(symbol, left, right) for symbol in ("&&", "||", "^")]
    return OneOf(left, *both)


def _triple(test: Form) -> Form:
    return OneOf(_joined(_joined(test, test), test), choice(test, test, test))


def _combined(left: Form, right: Form, width: int, symbols: Sequence[str]) -> Form:
    return OneOf(left, *(binary(symbol, left, right, width) for symbol in symbols))


def _extended(form: Form, width: int, signed: bool) -> Form:
    return Apply(lambda text: text, lambda logic, value: logic.resize(value, width, signed), form, size=0)
