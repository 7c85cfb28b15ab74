"""Values with no unknowns, as results show them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from encoders.sketch.encode.references import Either, Object, Record, Reference
from encoders.sketch.encode.values import Array, Value
from encoders.sketch.encode.words import Word

Plain: TypeAlias = "int | list[Plain] | dict[str, Any] | None"
"""A struct is `{"new": name, "fields": {...}}`, or if it is temporary, `{"temporary": name, ...}`. Null is None."""


def plain(value: Value, holds: Callable[[int], bool]) -> Plain:
    """What `value`, which has no mutable part, is where `holds` gives each literal's truth."""
    while isinstance(value, Either):
        value = value.then if holds(value.condition) else value.otherwise
    if isinstance(value, Object | Record):
        members = {name: value.fields[member.symbol] for name, member in value.struct.members.items()}
        fields = {name: plain(each, holds) for name, each in members.items() if each is not None}
        return {"new" if isinstance(value, Object) else "temporary": value.struct.symbol.name, "fields": fields}
    if isinstance(value, Reference):
        return None
    if isinstance(value, Array):
        return [plain(item, holds) for item in value.items[: number(value.length, holds)]]
    return number(value, holds) if isinstance(value, Word) else int(holds(value))


def number(word: Word, holds: Callable[[int], bool]) -> int:
    return sum(holds(bit) << k for k, bit in enumerate(word.bits)) - (holds(word.sign) << len(word.bits))


def show(value: Plain) -> str:
    """A value as Sketch writes it."""
    if isinstance(value, dict):
        fields = ", ".join([f"{name} = {show(each)}" for name, each in value["fields"].items()])
        return f"new {value['new']}({fields})" if "new" in value else f"|{value['temporary']}|({fields})"
    if isinstance(value, list):
        return "{" + ", ".join([show(item) for item in value]) + "}"
    return "null" if value is None else str(value)
