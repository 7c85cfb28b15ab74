"""Holes over structs, written out as choices among plain expressions."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from encoders.sketch import tuning
from encoders.sketch.read import syntax as s
from encoders.sketch.read import types as t
from encoders.sketch.read.bounds import Bounds
from encoders.sketch.read.structs import hint
from encoders.sketch.read.syntax import Type
from encoders.sketch.read.tokens import Token


class Shorthands:
    def __init__(self, bounds: Bounds) -> None:
        self._bounds = bounds
        self._made = 0

    def meaning(self, hole: s.Hole, wanted: Type) -> s.Expr:
        """What a hole stands for where a value of type `wanted` is expected."""
        given = hole.given
        if isinstance(given, s.Field):
            fields: list[s.Expr] = [
                s.Field(hole.at, given.owner, s.Symbol(name)) for name, found in _fields(given) if t.fits(found, wanted)
            ]
            if hole.of_type:
                return s.ArrayLiteral(hole.at, fields)
            return _choice(hole.at, fields or [_zero(hole.at, wanted)])
        if isinstance(given, s.New):
            return _any_variant(given, wanted)
        self._made = 0
        return self._any_value(hole.at, wanted, given.items if given else [], self._bounds.guc_depth, None)

    def evident_type(self, hole: s.Hole) -> Type:
        """The type of a hole whose context says nothing."""
        found = t.join([each for _, each in _fields(hole.given)]) if isinstance(hole.given, s.Field) else s.ANY
        if found.is_unknown:
            raise hole.at.error("nothing here tells the type of this hole; assign it to a variable of that type first")
        return found

    def _any_value(self, at: Token, wanted: Type, parts: list[s.Expr], depth: int, outer: Type | None) -> s.Expr:
        """One of the `parts`, a constant, or up to `depth` levels of constructors over those."""
        self._made += 1
        if self._made > tuning.CONSTRUCTOR_PARTS:
            raise at.error(
                f"this hole expands past the limit of {tuning.CONSTRUCTOR_PARTS:,} parts; "
                "a smaller --bnd-guc-depth makes fewer"
            )
        options = [option for part in parts for option in _offered(at, part, wanted)]
        if wanted.lengths and wanted.base not in s.SCALARS:
            item, count = wanted.sized(*wanted.lengths[1:]), wanted.lengths[0] or 0
            items = [self._any_value(at, item, parts, depth, outer) for _ in range(count)]
            return _choice(at, [*options, s.ArrayLiteral(at, items)])
        if wanted.struct is None:
            return _choice(at, [*options, s.Hole(at)])
        options += [s.Null(at)] if wanted.base == "struct" else []
        variants = wanted.struct.variants() if depth > 0 else []
        if depth == 1 and outer and t.are_related(wanted, outer):
            variants = [each for each in variants if not any(m.declared.struct for m in each.members.values())]
        shared: dict[tuple[Type, int], s.Expr] = {}
        options += [self._constructor(at, t.as_variant(wanted, each), parts, depth, shared) for each in variants]
        return _choice(at, options, tuple((value, type_) for (type_, _), value in shared.items()))

    def _constructor(
        self, at: Token, made: Type, parts: list[s.Expr], depth: int, shared: dict[tuple[Type, int], s.Expr]
    ) -> s.Expr:
        """Only one variant is chosen, so the first subtree of a type is the same for all of them, and so on."""
        assert made.struct
        values: dict[s.Symbol, s.Expr] = {}
        counts: Counter[Type] = Counter()
        for member in sorted(made.struct.members.values(), key=lambda each: bool(each.declared.lengths)):
            type_ = t.field_type(made, member)
            if type_.struct and not type_.lengths:
                counts[type_] += 1
                if (type_, counts[type_]) not in shared:
                    shared[type_, counts[type_]] = self._any_value(at, type_, parts, depth - 1, made)
                values[member.symbol] = shared[type_, counts[type_]]
                continue
            longest = type_.sized(*(self._bounds.arr_size if n is None else n for n in type_.lengths))
            self._made += math.prod(n or 1 for n in longest.lengths) - 1
            value = self._any_value(at, longest, parts, depth - 1, made)
            if longest != type_:
                target = s.type_name(at, longest)
                whole = s.Cast(at, s.type_name(at, longest), value)
                target.lengths[: len(member.declared.lengths)] = [_given(n, values) for n in member.declared.lengths]
                value = s.Cast(at, target, whole)
            values[member.symbol] = value
        return s.New(at, s.type_name(at, made), [s.Initializer(at, each.name, value) for each, value in values.items()])


def _given(node: Any, values: dict[s.Symbol, s.Expr]) -> Any:
    """A field's length, with the values of the fields that it names."""
    if isinstance(node, s.Name) and node.symbol in values:
        return values[node.symbol]
    return node.rebuilt(lambda child: _given(child, values))


def _offered(at: Token, part: s.Expr, wanted: Type) -> list[s.Expr]:
    """The ways in which a part of `??({...})` gives a value of that type, each with holes of its own."""
    if isinstance(part, s.Hole) and isinstance(part.given, s.Field):
        return [_copy(part)] if any(t.fits(found, wanted) for _, found in _fields(part.given)) else []
    found = part.type if part.least == s.ANY else part.least
    if len(found.lengths) > len(wanted.lengths) and t.fits(found.sized(*found.lengths[1:]), wanted):
        return [s.Index(at, _copy(part), s.Hole(at))]
    return [_copy(part)] if t.fits(found, wanted) else []


def _copy(node: s.N) -> s.N:
    """A copy with holes of its own. Unlike `clone`, it keeps symbols, as its names are bound already."""
    result = node.rebuilt(_copy)
    if isinstance(result, s.Choice):
        result.shared = ()
    return result


def _any_variant(node: s.New, wanted: Type) -> s.Expr:
    """`new ??(...)`: each variant takes those of the values that it has fields for."""
    if wanted.struct is None:
        raise node.at.error(f"expected {wanted} here, found new ??, which makes a struct")
    variants = [t.as_variant(wanted.sized(), each) for each in wanted.struct.variants()]
    taken: dict[Type, list[s.Initializer]] = {each: [] for each in variants}
    shared = []
    for given in node.values:
        copies: dict[Type, s.Expr] = {}
        for variant in variants:
            if variant.struct and (member := variant.struct.members.get(given.name)):
                type_ = t.field_type(variant, member)
                copies.setdefault(type_, _copy(given.value))
                taken[variant].append(s.Initializer(given.at, given.name, copies[type_]))
        if not copies:
            known = [name for each in wanted.struct.variants() for name in each.members]
            raise given.at.error(f"no variant of '{wanted}' has a field '{given.name}'{hint(given.name, known)}")
        shared += [(value, type_) for type_, value in copies.items()]
    options: list[s.Expr] = [s.New(node.at, s.type_name(node.at, each), values) for each, values in taken.items()]
    return _choice(node.at, options, tuple(shared))


def _fields(node: s.Field) -> list[tuple[str, Type]]:
    owner = node.within
    if owner.struct is None:
        raise node.at.error("the type of this struct shows only in a run; assign it to a variable of that type first")
    return [(name, t.field_type(owner, member)) for name, member in owner.struct.members.items()]


def _zero(at: Token, wanted: Type) -> s.Expr:
    return s.Null(at) if wanted.struct else s.literal(at, 0)


def _choice(at: Token, options: list[s.Expr], shared: tuple[tuple[s.Expr, Type], ...] = ()) -> s.Expr:
    return options[0] if len(options) == 1 else s.Choice(at, options, None, shared)
