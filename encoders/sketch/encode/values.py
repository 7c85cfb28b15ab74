"""Symbolic values. A bit is a literal of the circuit, and an int or a char is an integer term.

A type is represented by its zero value, its *blank*.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from encoders.sketch import tuning
from encoders.sketch.read import syntax as s
from encoders.words.term import Term
from idsolver.logic.circuit import TRUE

CHAR_BITS = 8
Spend: TypeAlias = Callable[[int], None]
"""Counts operations."""


class Cell:
    __slots__ = ("birth", "value")

    def __init__(self, value: Value, birth: int) -> None:
        self.value = value
        self.birth = birth


class Array:
    """Its value never changes. There are `length.high` items, and those past `length` equal `blank`.

    So that filling an array takes linear time, `replaced` hands its list on to the new array, and keeps only the
    way back. The old one makes itself a copy if it is read again.
    """

    __slots__ = ("_items", "_newer", "blank", "length")

    def __init__(self, items: list[Value], length: Term, blank: Value) -> None:
        self.length = length
        self.blank = blank
        self._items = items
        self._newer: tuple[Array, int, Value, Spend] | None = None

    @property
    def items(self) -> list[Value]:
        if self._newer is not None:
            array, changes = self, []
            while array._newer is not None:
                array, place, old, spend = array._newer
                changes.append((place, old))
            spend(len(changes) // tuning.ITEMS_PER_OPERATION + len(array._items) // tuning.COPIES_PER_OPERATION)
            self._items, self._newer = list(array._items), None
            for place, old in reversed(changes):
                self._items[place] = old
        return self._items

    def replaced(self, place: int, item: Value, spend: Spend) -> Array:
        items = self.items
        newer = Array(items, self.length, self.blank)
        self._newer, items[place] = (newer, place, items[place], spend), item
        return newer


class Reference:
    """This class itself is null. `arguments` has the blanks of the type arguments, where some object tells them."""

    __slots__ = ("arguments", "fields", "is_constant", "objects", "variants")

    def __init__(self, arguments: tuple[Value, ...] = ()) -> None:
        self.arguments = arguments
        self.is_constant = type(self) is Reference
        self.fields: dict[s.Symbol, Value | None] = {}
        """The immutable fields that were asked for so far. None where no object has the field."""
        self.variants: dict[s.Struct | None, int] | None = {None: TRUE}
        self.objects: dict[Object, int] | None = {}


NULL = Reference()


class Object(Reference):
    __slots__ = ("cells", "struct")

    def __init__(self, struct: s.Struct, arguments: tuple[Value, ...]) -> None:
        super().__init__(arguments)
        self.struct = struct
        self.cells: dict[s.Symbol, Cell] = {}
        self.variants, self.objects = {struct: TRUE}, {} if struct.immutable else {self: TRUE}


class Either(Reference):
    """`then` where the condition holds, and `otherwise` elsewhere."""

    __slots__ = ("condition", "otherwise", "then")

    def __init__(self, condition: int, then: Reference, otherwise: Reference) -> None:
        super().__init__(then.arguments or otherwise.arguments)
        self.condition, self.then, self.otherwise = condition, then, otherwise
        self.variants = self.objects = None


class Record:
    """A temporary struct, which is a value like an array."""

    __slots__ = ("fields", "struct")

    def __init__(self, struct: s.Struct, fields: dict[s.Symbol, Value]) -> None:
        self.struct = struct
        self.fields = fields


Value: TypeAlias = int | Term | Array | Reference | Record


class Refusal(Exception):
    """Bad input that shows only in a run: a limit, or a type error in a value that came through a `fun` parameter."""


def is_constant(value: Value) -> bool:
    """Whether it has no unknowns, and nothing that can change."""
    if isinstance(value, Array):
        return value.length.is_constant and all(map(is_constant, value.items))
    if isinstance(value, Reference):
        return value.is_constant
    if isinstance(value, Record):
        return all(map(is_constant, value.fields.values()))
    return value.is_constant if isinstance(value, Term) else value <= TRUE


def has_structs(value: Value) -> bool:
    while isinstance(value, Array):
        value = value.blank
    return isinstance(value, Reference | Record)


def bits_of(value: Value) -> list[int]:
    """A bit vector's literals. A bit counts as a vector of one."""
    items = value.items if isinstance(value, Array) else [value]
    bits = [item for item in items if isinstance(item, int)]
    if len(bits) != len(items):
        raise Refusal("expected a bit or an array of bits")
    return bits


def is_vector(value: Value | None) -> bool:
    return isinstance(value, Array) and isinstance(value.blank, int)
