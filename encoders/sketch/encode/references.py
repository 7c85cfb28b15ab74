"""Symbolic structs. A reference is a tree of choices whose leaves are objects, one for each `new` that runs.

A field that never changes is a plain value in its object, and is read through the tree, once for each node. So an
immutable value needs no heap. Only a field that the program assigns to has a cell.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from encoders.sketch.encode.values import Either, Object, Reference, Value
from encoders.sketch.read import syntax as s
from idsolver.logic.circuit import FALSE, Circuit

K = TypeVar("K")


class References:
    """Builds and reads references. `select` merges two values of a field, and `spend` counts the work."""

    def __init__(
        self, circuit: Circuit, select: Callable[[int, Value, Value], Value], spend: Callable[[int], None]
    ) -> None:
        self._circuit = circuit
        self._select = select
        self._spend = spend
        self._choices: dict[tuple[int, Reference, Reference], Reference] = {}

    def either(self, condition: int, a: Reference, b: Reference) -> Reference:
        if condition & 1:
            condition, a, b = condition ^ 1, b, a
        a = a.then if isinstance(a, Either) and a.condition == condition else a
        b = b.otherwise if isinstance(b, Either) and b.condition == condition else b
        if a is not b and (condition, a, b) not in self._choices:
            self._choices[condition, a, b] = Either(condition, a, b)
        return a if a is b else self._choices[condition, a, b]

    def variants(self, reference: Reference) -> dict[s.Struct | None, int]:
        """For each variant, the condition that the reference is to one. Under None, that it is null."""
        if reference.variants is None:
            assert isinstance(reference, Either)
            sides = self.variants(reference.then), self.variants(reference.otherwise)
            reference.variants = self._merged(reference.condition, *sides)
        return reference.variants

    def objects(self, reference: Reference) -> dict[Object, int]:
        """For each mutable object, the condition that the reference is to it."""
        if reference.objects is None:
            assert isinstance(reference, Either)
            sides = self.objects(reference.then), self.objects(reference.otherwise)
            reference.objects = self._merged(reference.condition, *sides)
        return reference.objects

    def is_null(self, reference: Reference) -> int:
        return self.variants(reference).get(None, FALSE)

    def is_a(self, reference: Reference, struct: s.Struct) -> int:
        """The condition that the reference is to that struct, or to one that extends it."""
        variants = self.variants(reference)
        found = [literal for variant, literal in variants.items() if variant and struct in variant.lineage()]
        return (
            self.is_null(reference) ^ 1
            if len(found) + (None in variants) == len(variants)
            else self._circuit.any_(found)
        )

    def constant_field(self, reference: Reference, member: s.Symbol) -> Value | None:
        """The value of a field that never changes. Where there is no such field, any value will do."""
        if member not in reference.fields and isinstance(reference, Either):
            self._spend(1)
            a, b = self.constant_field(reference.then, member), self.constant_field(reference.otherwise, member)
            reference.fields[member] = b if a is None else a if b is None else self._select(reference.condition, a, b)
        return reference.fields.get(member)

    def _merged(self, condition: int, a: dict[K, int], b: dict[K, int]) -> dict[K, int]:
        self._spend(1 + len(a) // 2 + len(b) // 2)
        ite = self._circuit.ite
        return {key: literal for key in a | b if (literal := ite(condition, a.get(key, FALSE), b.get(key, FALSE)))}
