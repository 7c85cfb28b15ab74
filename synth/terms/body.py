"""The answer to a function hole."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import SupportsIndex, overload

from encoders.holes.grammar import tree_size
from encoders.words import term as words
from encoders.words.builder import Words
from encoders.words.evaluation import Evaluator
from synth.terms.dialects import C, Python, program
from synth.terms.term import Operand, Term, TermError, inner

_LONGEST_EXPRESSION = 400
"""The most operators and leaves in one expression. Without temporaries, a body may be exponentially long."""
_C_WORDS = """alignas alignof auto bool break case char const constexpr continue default do double else enum extern
false float for goto if inline int long nullptr register restrict return short signed sizeof static struct switch true
typedef typeof union unsigned void volatile while main uint8_t uint16_t uint32_t uint64_t"""


class Body:
    """Call it with ints, or with terms of any problem. It prints as a Python expression over unsigned ints."""

    def __init__(self, name: str, parameters: Sequence[words.Term], term: words.Term) -> None:
        self.name, self._parameters, self._term = name, parameters, term

    @overload
    def __call__(self, *arguments: SupportsIndex) -> int: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, *arguments: Operand) -> Term: ...
    def __call__(self, *arguments: Operand) -> int | Term:
        table = next((each._words for each in arguments if isinstance(each, Term)), None)
        given = matched(self.name, self._parameters, arguments, table or Words())
        if table is None:
            return self._evaluator({parameter: each.low for parameter, each in given.items()})[0]
        return Term(table.substitute([self._term], given)[0])

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator([self._term])

    def __reduce__(self) -> tuple[object, ...]:
        return Body, (self.name, self._parameters, self._term)

    def python(self) -> str:
        """A function definition. Its arguments must fit their widths, and not be negative."""
        temporaries, result = program(self._term, Python(), {each: each.name for each in self._parameters})
        lines = [*(f"{name} = {text}" for name, _, text in temporaries), f"return {result}"]
        head = f"def {self.name}({', '.join(each.name for each in self._parameters)}):"
        return "\n    ".join([head, *lines]) + "\n"

    def c(self) -> str:
        """A function definition, for widths up to 64. Its arguments must fit their widths."""
        if (widest := max(each.width for each in words.below([self._term, *self._parameters]))) > 64:
            raise TermError(f"C has no integers of {widest} bits: use .python() or .verilog()")
        taken = {*_C_WORDS.split(), *(each.name for each in self._parameters)}
        names = {each: _unlike(each.name, taken - {each.name} | {*_C_WORDS.split()}) for each in self._parameters}
        temporaries, result = program(self._term, C(), names)
        parameters = ", ".join(f"{_c_type(each.width)} {name}" for each, name in names.items()) or "void"
        head = f"{_c_type(self._term.width)} {_unlike(self.name, {*_C_WORDS.split()})}({parameters}) {{"
        lines = [
            *(f"{C.carrier(term.width)} {name} = {text};" for name, term, text in temporaries),
            f"return {result};",
        ]
        return "#include <stdint.h>\n\n" + "\n    ".join([head, *lines]) + "\n}\n"

    def verilog(self) -> str:
        """A module with an input for each parameter, and the output `result`."""
        from encoders.verilog.decode.dialect import assignments, fresh_names
        from idsolver.formats.verilog import spelt
        from idsolver.logic.interface import Bus

        taken = {each.name for each in self._parameters}
        buses, result = {x: Bus(spelt(x.name), x.width - 1, 0) for x in self._parameters}, _unlike("result", taken)
        ports = [*(("input", x.width, bus.name) for x, bus in buses.items()), ("output", self._term.width, result)]
        listed = ", ".join(f"{side} {f'[{width - 1}:0] ' * (width > 1)}{name}" for side, width, name in ports)
        lines = assignments({result: self._term}, buses, fresh_names(taken))
        return "\n  ".join([f"module {spelt(self.name)}({listed});", *lines]) + "\nendmodule\n"

    def __str__(self) -> str:
        if tree_size(self._term) > _LONGEST_EXPRESSION:
            return self.python()
        return program(self._term, Python(), {each: each.name for each in self._parameters}, False).result

    def __repr__(self) -> str:
        shown = str(self) if tree_size(self._term) <= _LONGEST_EXPRESSION else "..."
        return f"<{self.name}({', '.join(each.name for each in self._parameters)}) = {shown}>"


def matched(
    name: str, parameters: Sequence[words.Term], arguments: Sequence[Operand], table: Words
) -> dict[words.Term, words.Term]:
    if len(arguments) != len(parameters):
        raise TermError(f"{name} takes {len(parameters)} argument{'s' * (len(parameters) != 1)}, not {len(arguments)}")
    return {own: inner(given, own.width, table) for own, given in zip(parameters, arguments, strict=True)}


def _unlike(name: str, taken: set[str]) -> str:
    return _unlike(f"{name}_", taken) if name in taken else name


def _c_type(width: int) -> str:
    return f"uint{max(8, 1 << (width - 1).bit_length())}_t"
