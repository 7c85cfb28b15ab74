"""Forms: sets of expressions, of which the bits of a number pick one.

A form gives the value of all its expressions as one term over those bits, and the text of each. So simulation can
try many side by side, and idsolver can search among them.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Final

from encoders.verilog.read.logic import Logic
from encoders.verilog.read.model import Value
from encoders.words.printing import Text
from encoders.words.term import Term

SIZE_BITS: Final = 8
NODE: Final = 2
"""The size of a name or an operator. A number is a little larger and a negation smaller, to order equals."""


class View:
    """What a form sees at one place: the parts of the old expression, the signals, and the number that picks."""

    def __init__(self, logic: Logic, argument: Term, parts: Sequence[Value], read: Callable[[str], Value]) -> None:
        self.logic, self.words, self.argument, self.parts, self.read = logic, logic.words, argument, parts, read
        self._values: dict[tuple[Form, int], Value] = {}

    def value(self, form: Form, low: int = 0) -> Value:
        """Of a form whose bits start at `low`."""
        key = form, low if form.bits else 0
        if key not in self._values:
            self._values[key] = form.value(self, low)
        return self._values[key]


class Form:
    bits = 0
    weight = 1
    """About how many operators it takes to compute."""
    is_listed = True
    """Whether `likely` has all of its expressions."""

    def value(self, view: View, low: int) -> Value:
        raise NotImplementedError

    def size(self, argument: Term, low: int) -> Term:
        raise NotImplementedError

    def text(self, number: int) -> Text:
        raise NotImplementedError

    def used(self, number: int) -> int:
        """The bits of the number that its expression depends on."""
        return (1 << self.bits) - 1

    def likely(self) -> Sequence[int]:
        return [0]


class Fixed(Form):
    def __init__(self, text: Text, value: Callable[[View], Value], size: int = NODE) -> None:
        self._text, self._value, self._size = text, value, size

    def value(self, view: View, low: int) -> Value:
        return self._value(view)

    def size(self, argument: Term, low: int) -> Term:
        return argument.words.constant(self._size, SIZE_BITS)

    def text(self, number: int) -> Text:
        return self._text


class Number(Form):
    def __init__(self, width: int, spell: Callable[[int], str], likely: Sequence[int]) -> None:
        self.bits, self._spell, self._likely = width, spell, likely
        self.is_listed = len(likely) + 1 >> width > 0

    def value(self, view: View, low: int) -> Value:
        return view.logic.known(view.words.extract(view.argument, low, self.bits))

    def size(self, argument: Term, low: int) -> Term:
        return argument.words.constant(NODE + 1, SIZE_BITS)

    def text(self, number: int) -> Text:
        return Text(self._spell(number & (1 << self.bits) - 1))

    def likely(self) -> Sequence[int]:
        return self._likely


class OneOf(Form):
    """The lowest bits pick a form. All of those share the other bits, and so the gates of what they have in common."""

    def __init__(self, *forms: Form) -> None:
        self._count, self._index = len(forms), (len(forms) - 1).bit_length()
        self._forms = [*forms, *forms[len(forms) - (1 << self._index >> 1) : 1 << self._index >> 1]]
        self.bits = self._index + max(form.bits for form in forms)
        self.weight = len(forms) + max(form.weight for form in forms)
        self.is_listed = all(form.is_listed for form in forms)
        self._sizes: dict[tuple[Term, int], Term] = {}

    def value(self, view: View, low: int) -> Value:
        values = [view.value(form, low + self._index) for form in self._forms]
        width = max(each.width for each in values)
        values = [view.logic.resize(each, width) for each in values]
        for k in range(self._index):
            bit = view.words.extract(view.argument, low + k)
            values = [view.logic.choose(bit, odd, even) for even, odd in zip(values[::2], values[1::2], strict=True)]
        return values[0]

    def size(self, argument: Term, low: int) -> Term:
        if (argument, low) not in self._sizes:
            self._sizes[argument, low] = self._size(argument, low)
        return self._sizes[argument, low]

    def _size(self, argument: Term, low: int) -> Term:
        words, sizes = argument.words, [form.size(argument, low + self._index) for form in self._forms]
        for k in range(self._index):
            bit = words.extract(argument, low + k)
            sizes = [words.ite(bit, odd, even) for even, odd in zip(sizes[::2], sizes[1::2], strict=True)]
        return sizes[0]

    def text(self, number: int) -> Text:
        return self._forms[number % len(self._forms)].text(number >> self._index)

    def used(self, number: int) -> int:
        return self._forms[number % len(self._forms)].used(number >> self._index) << self._index | len(self._forms) - 1

    def likely(self) -> Sequence[int]:
        return [rest << self._index | k for k in range(self._count) for rest in self._forms[k].likely()]


class Apply(Form):
    """`spell` takes the operands' texts, and `compute` a `Logic` and their values."""

    def __init__(
        self, spell: Callable[..., Text], compute: Callable[..., Value], *operands: Form, size: int = NODE
    ) -> None:
        self._spell, self._compute, self._operands, self._size = spell, compute, operands, size
        *self._lows, self.bits = itertools.accumulate((each.bits for each in operands), initial=0)
        self.weight = 1 + sum(each.weight for each in operands)
        self.is_listed = all(each.is_listed for each in operands)

    def _placed(self) -> Iterator[tuple[Form, int]]:
        return zip(self._operands, self._lows, strict=True)

    def value(self, view: View, low: int) -> Value:
        return self._compute(view.logic, *[view.value(each, low + at) for each, at in self._placed()])

    def size(self, argument: Term, low: int) -> Term:
        total = argument.words.constant(self._size, SIZE_BITS)
        for each, at in self._placed():
            total = argument.words.add(total, each.size(argument, low + at))
        return total

    def text(self, number: int) -> Text:
        return self._spell(*[each.text(number >> at) for each, at in self._placed()])

    def used(self, number: int) -> int:
        return sum(each.used(number >> at) << at for each, at in self._placed())

    def likely(self) -> Sequence[int]:
        shifted = ([number << at for number in each.likely()] for each, at in self._placed())
        return list(map(sum, itertools.product(*shifted)))
