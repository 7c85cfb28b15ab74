"""Values with no unknowns, as results show them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from encoders.sketch.encode.values import Array, Either, Object, Record, Reference, Value
from encoders.words.blasting import Blaster
from encoders.words.term import Term

Plain: TypeAlias = "int | list[Plain] | dict[str, Any] | None"
"""A struct is `{"new": name, "fields": {...}}`, or if it is temporary, `{"temporary": name, ...}`. Null is None."""


@dataclass(frozen=True)
class Example:
    """Inputs of one harness or implementation, by name. A call of an uninterpreted function is one too."""

    function: str
    inputs: dict[str, Plain]

    def __str__(self) -> str:
        return f"{self.function}({', '.join(f'{name} = {show(value)}' for name, value in self.inputs.items())})"


class Input(NamedTuple):
    """All that one run takes from outside, in a form that suits a sketch and its completions alike."""

    obligation: int
    """The index of its harness or implementation among the program's."""
    function: str
    variables: dict[tuple[str | None, str], Plain]
    """By package and name. A parameter has no package."""
    calls: list[tuple[str, int, list[Plain], Plain]]
    """Of uninterpreted functions: the name, which of its outputs, the arguments, and that output's value."""

    @property
    def example(self) -> Example:
        calls = {f"{name}({', '.join(map(show, arguments))})": result for name, _, arguments, result in self.calls}
        return Example(self.function, {name: value for (_, name), value in self.variables.items()} | calls)

    @property
    def numbers(self) -> list[int]:
        return _numbers_in([*self.variables.values(), *(result for *_, result in self.calls)])


def plain(value: Value, blaster: Blaster, holds: Callable[[int], bool]) -> Plain:
    """What `value`, which has no mutable part, is where `holds` gives each literal's truth."""
    while isinstance(value, Either):
        value = value.then if holds(value.condition) else value.otherwise
    if isinstance(value, Object | Record):
        members = {name: value.fields[member.symbol] for name, member in value.struct.members.items()}
        fields = {name: plain(each, blaster, holds) for name, each in members.items() if each is not None}
        return {"new" if isinstance(value, Object) else "temporary": value.struct.symbol.name, "fields": fields}
    if isinstance(value, Reference):
        return None
    if isinstance(value, Array):
        return [plain(item, blaster, holds) for item in value.items[: blaster.value(value.length, holds)]]
    return blaster.value(value, holds) if isinstance(value, Term) else int(holds(value))


def show(value: Plain) -> str:
    """A value as Sketch writes it."""
    if isinstance(value, dict):
        fields = ", ".join([f"{name} = {show(each)}" for name, each in value["fields"].items()])
        return f"new {value['new']}({fields})" if "new" in value else f"|{value['temporary']}|({fields})"
    if isinstance(value, list):
        return "{" + ", ".join([show(item) for item in value]) + "}"
    return "null" if value is None else str(value)


def _numbers_in(value: Plain) -> list[int]:
    if isinstance(value, dict | list):
        return [
            n for each in (value["fields"].values() if isinstance(value, dict) else value) for n in _numbers_in(each)
        ]
    return [] if value is None else [value]
