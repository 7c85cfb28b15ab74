"""Symbolic evaluation of `new`, of fields, and of type parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from encoders.sketch.encode.evaluator import Evaluator, Names, Place, Scope, nothing
from encoders.sketch.encode.state import PathEnds
from encoders.sketch.encode.values import (
    NULL,
    Array,
    Cell,
    Object,
    Record,
    Reference,
    Refusal,
    Value,
)
from encoders.sketch.read import syntax as s
from encoders.sketch.read.tokens import Token
from idsolver.logic.circuit import FALSE, TRUE

Supply = Callable[[s.Declare, Value], "Value | None"]
"""Gives the value of a field from its declaration and its blank, or None to leave it zero."""


class StructEvaluator(Evaluator):
    """Extends the evaluation of expressions to structs.

    A type parameter is a name in the scope, whose value is the type's blank.
    """

    def element_blank(self, name: s.TypeName) -> Value:
        if name.base == "struct":
            return NULL
        if name.struct:
            arguments = [self.blank(each) for each in name.arguments]
            return self.construct(name.struct, arguments, lambda member, like: None, name.at, is_temporary=True)
        bound = name.symbol and self.scope.names.get(name.symbol)
        return bound.value if isinstance(bound, Cell) else self.values.zero

    def known_blank(self, type_: s.Type, at: Token) -> Value | None:
        """The blank of a static type, unless only a run can tell it."""
        is_unbound = type_.base == "variable" and type_.symbol not in self.scope.names
        if type_.base in ("any", "null") or None in type_.lengths or is_unbound:
            return None
        return self.blank(s.type_name(at, type_))

    def type_arguments(
        self,
        parameters: Sequence[s.Symbol],
        known: Sequence[Value | None],
        uses: Iterable[tuple[s.TypeName, Value]],
    ) -> list[Value | None]:
        """The blanks that are `known`, and for the others, what the values show that have these declared types."""
        direct: dict[s.Symbol | None, Value] = {}
        inner: dict[s.Symbol | None, Value] = {}
        for name, value in uses if None in known else ():
            for _ in name.lengths:
                value = (value.items[0] if value.items else value.blank) if isinstance(value, Array) else value
            if name.base == "variable":
                direct[name.symbol] = self.values.join(direct.get(name.symbol, value), value)
            elif isinstance(value, Reference):
                inner.update((each.symbol, blank) for each, blank in zip(name.arguments, value.arguments, strict=False))
        for symbol, blank in inner.items():
            is_wider = isinstance(direct.get(symbol, FALSE), int)
            direct[symbol] = blank if is_wider else direct[symbol]
        known = known or [None] * len(parameters)
        return [direct.get(symbol) if blank is None else blank for symbol, blank in zip(parameters, known, strict=True)]

    def construct(
        self, struct: s.Struct, arguments: Sequence[Value], supply: Supply, at: Token, is_temporary: bool = False
    ) -> Value:
        """A new object. The fields that are arrays come last, as the others may be their lengths."""
        cell, outer = self.state.cell, self.scope
        pairs = (zip(each.type_parameters, arguments, strict=False) for each in struct.lineage())
        names: Names = {symbol: cell(blank) for each in pairs for symbol, blank in each}
        inner, fields = Scope(names, outer.instance), dict[s.Symbol, Value]()
        self.values.spend(len(struct.members))
        for member in sorted(struct.members.values(), key=lambda each: bool(each.declared.lengths)):
            self.scope = inner
            try:
                like = self.blank(member.declared)
            finally:
                self.scope = outer
            value = supply(member, like)
            fields[member.symbol] = like if value is None else self.converted(value, like, at)
            names[member.symbol] = cell(fields[member.symbol])
        if is_temporary:
            return Record(struct, fields)
        if struct.immutable:
            return self.values.immutable(struct, tuple(arguments), fields)
        self.impure += 1
        result = Object(struct, tuple(arguments))
        for symbol, value in fields.items():
            if symbol.written:
                result.cells[symbol] = self.state.heap_cell(value)
            else:
                result.fields[symbol] = value
        return result

    def new(self, node: s.New, like: Value | None, ready: Mapping[s.Expr, Value] | None = None) -> Value:
        struct, given = node.target.struct, dict[str, Value]()
        assert struct
        known = [self.known_blank(each, node.at) for each in node.inferred]
        known[: len(node.target.arguments)] = [self.blank(each) for each in node.target.arguments]
        # A hole waits for its field's type, which may depend on the other fields.
        holes = {each.name: each.value for each in node.values if _is_plain_hole(each.value)}
        for each in node.values:
            if ready and each.value in ready:
                given[each.name] = ready[each.value]
            elif each.name not in holes:
                given[each.name] = self._value_for(each.value, struct.members[each.name].symbol.type)
        uses = [(struct.members[name].declared, value) for name, value in given.items()]
        found = self.type_arguments(struct.type_parameters, known, uses)

        def supply(member: s.Declare, blank: Value) -> Value | None:
            name = member.symbol.name
            return self.value(holes[name], blank) if name in holes else given.get(name)

        arguments = [self.values.zero if each is None else each for each in found]
        return self.construct(struct, arguments, supply, node.at, node.target.base == "temporary")

    def any_new(self, node: s.Choice, selectors: list[int], like: Value | None) -> Value | None:
        """A value that several variants take is computed once, where one of them is chosen."""
        ready: dict[s.Expr, Value] = {}

        def prepare(value: s.Expr, type_: s.Type) -> None:
            ready[value] = self._value_for(value, type_)

        taken = [{each.value for each in o.values} if isinstance(o, s.New) else set() for o in node.options]
        for value, type_ in node.shared:
            if not _is_plain_hole(value):
                is_needed = self.circuit.any_(
                    chosen for chosen, own in zip(selectors, taken, strict=True) if value in own
                )
                self.state.branch(is_needed, partial(prepare, value, type_), nothing)
        actions = [
            partial(self.new, each, like, ready) if isinstance(each, s.New) else partial(self.evaluate, each, like)
            for each in node.options
        ]
        return self.choose(selectors, actions)

    def field(self, node: s.Field) -> Value:
        owner = self.value(node.owner)
        if isinstance(owner, Record):
            return owner.fields[self._member(node, [owner.struct])]
        reference, member = self._dereferenced(node, owner)
        # MIT Sketch does not look into the heap to count the passes of a loop.
        self.open_comparisons += any(each and not each.immutable for each in self.values.references.variants(reference))
        return self._read(reference, member, node.at)

    def field_places(self, node: s.Field, chosen: int) -> list[Place]:
        if node.within.base == "temporary" and node.member:
            return [place._replace(path=(*place.path, node.member)) for place in self.places(node.owner, chosen)]
        return self._places(*self._dereferenced(node, self.value(node.owner)), chosen)

    def copied(self, value: Value, like: Value, at: Token) -> Value:
        if not isinstance(like, Record) or not isinstance(value, Reference):
            return value
        self.state.check(self.values.references.is_a(value, like.struct), at, "null is copied")
        return Record(like.struct, {member: self._read(value, member, at) for member in like.fields})

    def copy_into(self, reference: Reference, record: Record, at: Token) -> None:
        self.state.check(self.values.references.is_a(reference, record.struct), at, "a struct is copied into null")
        for member, value in record.fields.items():
            self.store(self._places(reference, member, TRUE), value, at)

    def _value_for(self, node: s.Expr, type_: s.Type) -> Value:
        """The value of an expression whose holes take the type of a field."""
        if node.type.base != "any":
            return self.value(node)
        like = self.known_blank(type_, node.at)
        return self.value(node, self.known_blank(type_.sized(), node.at) if like is None else like)

    def _read(self, reference: Reference, member: s.Symbol, at: Token) -> Value:
        value = self.values.field(reference, member)
        self.state.check(int(value is not None), at, f"null has no field '{member.name}'")
        assert value is not None
        return value

    def _places(self, reference: Reference, member: s.Symbol, chosen: int) -> list[Place]:
        if not member.written:
            raise Refusal(f"the field '{member.name}' is immutable")
        objects = self.values.references.objects(reference).items()
        cells = [(each.cells[member], here) for each, here in objects if member in each.cells]
        if not cells:
            raise PathEnds
        # The reference is known not to be null, so a single object needs no condition.
        return [Place(self.circuit.and_(chosen, here) if len(cells) > 1 else chosen, cell, ()) for cell, here in cells]

    def _dereferenced(self, node: s.Field, owner: Value) -> tuple[Reference, s.Symbol]:
        references, reference = self.values.references, self.values.as_reference(owner)
        what = f"null has no field '{node.symbol.name}'"
        self.state.check(references.is_null(reference) ^ 1, node.at, what)
        structs = [each for each in references.variants(reference) if each]
        member = self._member(node, structs)
        having = [each for each in structs if any(m.symbol is member for m in each.members.values())]
        # Inside a case, only an assignment can make the variable another variant.
        is_sure = node.member and not (isinstance(node.owner, s.Name) and node.owner.symbol.written)
        if not having or (len(having) < len(structs) and not is_sure):
            holds = self.circuit.any_(references.variants(reference)[each] for each in having)
            self.state.check(holds, node.at, f"this variant has no field '{member.name}'")
        return reference, member

    def _member(self, node: s.Field, structs: list[s.Struct]) -> s.Symbol:
        if node.member:
            return node.member
        found = {each.members[node.symbol.name].symbol for each in structs if node.symbol.name in each.members}
        if len(found) != 1:
            raise Refusal(f"expected one kind of struct with a field '{node.symbol.name}' before the '.'")
        return found.pop()


def _is_plain_hole(node: s.Expr) -> bool:
    return isinstance(node, s.Hole) and node.meaning is None
