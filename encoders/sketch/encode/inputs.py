"""The inputs of a run: any values of their types, or those of one given input."""

from __future__ import annotations

from encoders.sketch import tuning
from encoders.sketch.encode.executor import Executor
from encoders.sketch.encode.plain import Plain
from encoders.sketch.encode.values import CHAR_BITS, NULL, Array, Value
from encoders.sketch.read import syntax as s
from encoders.sketch.read.program import Program
from encoders.sketch.read.tokens import Token
from encoders.sketch.read.types import as_variant, field_type
from encoders.words.term import INTEGER, Term
from idsolver.logic.circuit import TRUE


class Inputs:
    """Makes inputs for the executor, within its setting."""

    def __init__(self, run: Executor, program: Program) -> None:
        self.bits: list[int] = []
        """The inputs of the circuit that were made."""
        self.ints: list[Term] = []
        self.has_numbers = False
        """Whether a wider range would make more inputs."""
        self.limits: dict[str, None] = {}
        """The fields of `Bounds` that leave some inputs out."""
        self._run, self._values, self._setting, self._program = run, run.values, run.setting, program

    def make(
        self, like: Value, type_: s.Type, at: Token, given: Plain = None, depth: int = 0, present: int = TRUE
    ) -> Value:
        """A part of an input that lies inside `depth` structs. `given` counts only if the setting gives an input."""
        values = self._values
        if isinstance(like, Array):
            if len(like.items) * (1 if type_.base == "bit" else self._program.bounds.inbits) > tuning.GATES:
                raise at.error(f"this input has more than the limit of {tuning.GATES:,} bits")
            parts = [*(given if isinstance(given, list) else ()), *[None] * len(like.items)][: len(like.items)]
            items = [self.make(like.blank, type_, at, part, depth, present) for part in parts]
            return Array(values.masked(items, like.length, like.blank), like.length, like.blank)
        values.spend(1)
        if type_.struct is None:
            return self._scalar(type_.base, given if isinstance(given, int) else 0)
        if type_.base == "temporary":
            return self._struct(type_, at, given, depth, present)
        result: Value = NULL
        if depth >= self._setting.bounds.src_tuple_depth:
            self.limits["src_tuple_depth"] = None
            return result
        for variant in type_.struct.variants()[::-1]:
            [chosen] = self._bits(1, isinstance(given, dict) and given.get("new") == variant.symbol.name)
            if chosen:
                here = values.circuit.and_(present, chosen)
                value = self._struct(as_variant(type_, variant), at, given, depth + 1, here)
                result = values.select(chosen, value, result)
        return result

    def as_length(self, value: Value, present: int = TRUE) -> Value:
        """An input that sizes an array, where it is `present`. No array has a negative length."""
        values, most = self._values, self._setting.bounds.arr_size
        if not isinstance(value, Term) or 0 <= value.low <= value.high <= most:
            return value
        self.limits["arr_size"] = None
        length = values.words.clamp(value, 0, most)
        self._run.state.assume(values.circuit.implies(present, values.equal(length, value)))
        return length

    def _scalar(self, base: str, given: int) -> Value:
        values, wide, inbits = self._values, self._setting.wide, self._setting.bounds.inbits
        if base == "bit":
            return self._bits(1, given)[0]
        is_text = base == "char" and self._program.has_text
        self.has_numbers |= not is_text
        if base == "char":
            width, signed = CHAR_BITS if is_text or wide else min(CHAR_BITS, inbits), False
        else:
            width, signed = (wide.bits - (not wide.signed), wide.signed) if wide else (inbits, False)
        variable = values.words.variable("", width)
        values.blaster.bind(variable, self._bits(width, given))
        number = values.words.resize(variable, INTEGER, signed)
        self.ints += [number] * (base == "int")
        return number

    def _struct(self, type_: s.Type, at: Token, given: Plain, depth: int, present: int) -> Value:
        struct, run = type_.struct, self._run
        assert struct
        sizes = {n.symbol for each in struct.members.values() for n in each.declared.walk() if isinstance(n, s.Name)}

        def supply(member: s.Declare, like: Value) -> Value:
            part = given["fields"].get(member.symbol.name) if isinstance(given, dict) else None
            value = self.make(like, field_type(type_, member), at, part, depth, present)
            return self.as_length(value, present) if member.symbol in sizes else value

        arguments = [run.blank(s.type_name(at, each)) for each in type_.arguments]
        return run.construct(struct, arguments, supply, at, type_.base == "temporary")

    def _bits(self, count: int, given: int) -> list[int]:
        if self._setting.given:
            return [given >> k & 1 for k in range(count)]
        bits = self._values.circuit.inputs(count)
        self.bits += bits
        return bits
