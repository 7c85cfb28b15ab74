"""The operations on symbolic values that need no control flow."""

from __future__ import annotations

from collections.abc import Sequence

from encoders.sketch import tuning
from encoders.sketch.encode.arithmetic import Arithmetic
from encoders.sketch.encode.references import References
from encoders.sketch.encode.values import (
    NULL,
    Array,
    Either,
    Object,
    Record,
    Reference,
    Refusal,
    Value,
    bits_of,
    has_structs,
    is_constant,
)
from encoders.sketch.read import syntax as s
from encoders.words.term import Term
from idsolver.logic.circuit import FALSE, TRUE


class Operations(Arithmetic):
    """Extends the operations on numbers to arrays and structs."""

    def __init__(self) -> None:
        super().__init__()
        self.references = References(self.circuit, self.select, self.spend)
        self._equalities: dict[tuple[Reference, Reference], int] = {}
        self._immutables: dict[tuple[object, ...], Object] = {}

    def immutable(self, struct: s.Struct, arguments: tuple[Value, ...], fields: dict[s.Symbol, Value]) -> Object:
        """An immutable struct. Equal ones are one object, so that what is computed from them is shared."""
        key = (struct, *arguments, *fields.values())
        if key not in self._immutables:
            self._immutables[key] = Object(struct, arguments)
            self._immutables[key].fields.update(fields)
            self._immutables[key].is_constant = all(map(is_constant, fields.values()))
        return self._immutables[key]

    def literals(self, value: Value) -> list[int]:
        """All that the value depends on, but for mutable fields."""
        if isinstance(value, Array):
            return [*self.literals(value.length), *(bit for item in value.items for bit in self.literals(item))]
        if isinstance(value, Either):
            return [value.condition, *self.literals(value.then), *self.literals(value.otherwise)]
        if isinstance(value, Object | Record):
            return [bit for each in value.fields.values() if each is not None for bit in self.literals(each)]
        return list(self.blaster.bits(value)) if isinstance(value, Term) else [value] if isinstance(value, int) else []

    def as_word(self, value: Value) -> Term:
        if isinstance(value, Term):
            return value
        if not isinstance(value, int):
            raise Refusal(f"expected a number, found {'an array' if isinstance(value, Array) else 'a struct'}")
        return self.unsigned((value,))

    def as_reference(self, value: Value) -> Reference:
        """The bit 0 counts as null: it is the element of `{}`, and the zero of a type that nothing tells."""
        if not isinstance(value, Reference) and value != FALSE:
            raise Refusal("expected a reference to a struct")
        return value if isinstance(value, Reference) else NULL

    def filled(self, blank: Value, length: Term) -> Array:
        self.spend(length.high // tuning.COPIES_PER_OPERATION)
        return Array([blank] * max(length.high, 0), length, blank)

    def blank_of(self, value: Value) -> Value:
        if isinstance(value, Array):
            return self.filled(value.blank, value.length)
        if isinstance(value, Record):
            return Record(value.struct, {member: self.blank_of(each) for member, each in value.fields.items()})
        return self.zero if isinstance(value, Term) else FALSE if isinstance(value, int) else NULL

    def array(self, items: list[Value]) -> Array:
        """The value of an array literal: shorter items are padded."""
        blank: Value = FALSE
        for item in items:
            blank = self.join(blank, item)
        return Array([self.cast(item, blank) for item in items], self.constant(len(items)), blank)

    def join(self, a: Value, b: Value) -> Value:
        """The blank of the least type that holds both."""
        if not isinstance(a, Array) and not isinstance(b, Array):
            return self.blank_of(b if isinstance(a, int) else a)
        a, b = self._lifted(a), self._lifted(b)
        return self.filled(self.join(a.blank, b.blank), self._longer(a.length, b.length))

    def select(self, condition: int, a: Value, b: Value) -> Value:
        if a is b or condition <= TRUE:
            return a if condition else b
        if isinstance(a, int) and isinstance(b, int):
            return self.circuit.ite(condition, a, b)
        if not isinstance(a, Array) and not isinstance(b, Array):
            if isinstance(a, Record) or isinstance(b, Record):
                fields = {member: self.select(condition, x, y) for member, x, y in _paired(a, b)}
                return Record(a.struct, fields) if isinstance(a, Record) else a
            if isinstance(a, Reference) or isinstance(b, Reference):
                return self.references.either(condition, self.as_reference(a), self.as_reference(b))
            return self.mux(condition, self.as_word(a), self.as_word(b))
        a, b = self._lifted(a), self._lifted(b)
        size = max(len(a.items), len(b.items))
        self._visit(size)
        pairs = zip(_padded(a, size), _padded(b, size), strict=True)
        blank = self.select(condition, a.blank, b.blank)
        items = [x if x is y else self.select(condition, x, y) for x, y in pairs]
        return Array(items, self.mux(condition, a.length, b.length), blank)

    def fits(self, value: Value, like: Value) -> int:
        """Whether `value` can be assigned to something of the type of `like`."""
        if not isinstance(value, Array):
            if isinstance(value, Term) and isinstance(like, int):
                raise Refusal("expected a bit, found an int")
            return TRUE
        if not isinstance(like, Array):
            raise Refusal("expected a single value, found an array")
        inner = self.fits(value.blank, like.blank) if value.items or not has_structs(value) else TRUE
        return self.circuit.and_(self.less(like.length, value.length) ^ 1, inner)

    def cast(self, value: Value, like: Value, fits: bool = False) -> Value:
        """Pad or truncate to the type of `like`. Where the value `fits`, nothing needs cutting off.

        An int becomes a bit vector by its lowest bits.
        """
        if not isinstance(like, Array):
            return self._scalar(value, like)
        if isinstance(value, Array) and value.length is like.length and self._same_type(value.blank, like.blank):
            return value
        if isinstance(value, Term) and isinstance(like.blank, int):
            return self._vector(self.lowest_bits(value, len(like.items)), like)
        self._visit(len(like.items))
        items = self._lifted(value).items[: len(like.items)]
        items = [self.cast(item, like.blank, fits) for item in items]
        if not (fits and isinstance(value, Array)):
            items = self.masked(items, like.length, like.blank)
        return Array(items + [like.blank] * (len(like.items) - len(items)), like.length, like.blank)

    def masked(self, items: list[Value], length: Term, blank: Value) -> list[Value]:
        """The items, with blanks from `length` on."""
        sure = max(length.low, 0)
        rest = enumerate(items[sure:], sure)
        return items[:sure] + [self.select(self.less(self.constant(k), length), item, blank) for k, item in rest]

    def same(self, a: Value, b: Value) -> int:
        """Sketch's `==`, which does not pad."""
        if isinstance(a, int) and isinstance(b, int):
            return self.circuit.iff(a, b)
        if not isinstance(a, Array) and not isinstance(b, Array):
            if isinstance(a, Record) or isinstance(b, Record):
                return self.circuit.all_([self.same(x, y) for _, x, y in _paired(a, b)])
            if isinstance(a, Reference) or isinstance(b, Reference):
                return self.same_struct(self.as_reference(a), self.as_reference(b), by_fields=False)
            return self.equal(self.as_word(a), self.as_word(b))
        a, b = self._lifted(a), self._lifted(b)
        self._visit(len(a.items))
        result = self.circuit.and_(self.equal(a.length, b.length), self.same(a.blank, b.blank))
        return result and self.circuit.all_(
            [result, *[self.same(x, y) for x, y in zip(a.items, b.items, strict=False)]]
        )

    def differs(self, a: Value, b: Value) -> int:
        """Sketch's `!=`, which does pad."""
        if isinstance(a, Array) or isinstance(b, Array):
            like = self.join(a, b)
            a, b = self.cast(a, like, fits=True), self.cast(b, like, fits=True)
        return self.same(a, b) ^ 1

    def same_struct(self, a: Reference, b: Reference, by_fields: bool) -> int:
        """Mutable objects are equal if they are one, or with `by_fields`, like immutable ones: if their fields are."""
        circuit, references = self.circuit, self.references
        if a is b or NULL in (a, b):
            return TRUE if a is b else references.is_null(b if a is NULL else a)
        if not by_fields and (a, b) in self._equalities:
            return self._equalities[a, b]
        ours, theirs = references.variants(a), references.variants(b)
        cases = []
        for variant in (each for each in ours if each in theirs):
            both = circuit.and_(ours[variant], theirs[variant])
            if variant is None or variant.immutable or by_fields:
                for member in variant.members.values() if variant else ():
                    x, y = (self.field(each, member.symbol) if both else None for each in (a, b))
                    both = FALSE if x is None or y is None else circuit.and_(both, self.same(x, y))
                cases.append(both)
        if not by_fields and any(variant and not variant.immutable for variant in ours):
            others = references.objects(b)
            cases += [
                circuit.and_(here, others[each]) for each, here in references.objects(a).items() if each in others
            ]
        self.spend(1 + len(cases))
        if not by_fields:
            self._equalities[a, b] = circuit.any_(cases)
        return circuit.any_(cases)

    def field(self, reference: Reference, member: s.Symbol) -> Value | None:
        """A field's value now, or None if the reference cannot be to an object that has it."""
        if not member.written:
            return self.references.constant_field(reference, member)
        result = None
        for each, chosen in self.references.objects(reference).items():
            value = each.cells[member].value if member in each.cells else None
            if value is not None:
                result = value if result is None else self.select(chosen, value, result)
        return result

    def within(self, array: Array, start: Term, length: Term | None) -> int:
        """Whether an element, or with a length a slice, lies inside the array."""
        if length is None:
            return self.circuit.and_(self.is_negative(start) ^ 1, self.less(start, array.length))
        overruns = self.less(array.length, self.words.add(start, length))
        return self.circuit.any_((self.is_negative(start), self.is_negative(length), overruns)) ^ 1

    def read(self, array: Array, start: Term, length: Term | None) -> Value:
        if length is None:
            return self._element(array, start, 0)
        items = [self._element(array, start, k) for k in range(min(length.high, len(array.items)))]
        self._visit(len(items))
        length = self.words.clamp(length, 0, len(items))
        return Array(self.masked(items, length, array.blank), length, array.blank)

    def write(self, array: Array, start: Term, length: Term | None, value: Value) -> Array:
        """The array with an element or a slice replaced by a value of just that type."""
        if length is None and start.is_constant and 0 <= start.low < array.length.high:
            return array.replaced(start.low, value, self.spend)
        new = value.items if length is not None and isinstance(value, Array) else [value]
        self.spend(len(array.items) // tuning.COPIES_PER_OPERATION)
        items = list(array.items)
        for first in range(max(start.low, 0), min(start.high + 1, len(items))):
            self._visit(len(new))
            here = self.equal(start, self.constant(first))
            for k, item in enumerate(new[: len(items) - first] if here != FALSE else ()):
                inside = TRUE if length is None else self.less(self.constant(k), length)
                items[first + k] = self.select(self.circuit.and_(here, inside), item, items[first + k])
        return Array(items, array.length, array.blank)

    def widest(self, a: Value, b: Value) -> Value:
        """The blank of an operator's result on bits and bit vectors. An int takes the width of the other operand."""
        return self.join(FALSE if isinstance(a, Term) else a, FALSE if isinstance(b, Term) else b)

    def on_vectors(self, operator: str, a: Value, b: Value, mask: Sequence[int] = ()) -> Value:
        """An operator whose result wraps at the wider operand's width. `{|}` takes b where the mask is set."""
        like, circuit = self.widest(a, b), self.circuit
        x, y = bits_of(self.cast(a, like, fits=True)), bits_of(self.cast(b, like, fits=True))
        if operator == "{|}":
            return self._vector([circuit.ite(m, q, p) for m, p, q in zip(mask, x, y, strict=False)], like)
        if operator in s.BITWISE:
            return self._vector(
                list(map({"&": circuit.and_, "|": circuit.or_, "^": circuit.xor}[operator], x, y)), like
            )
        result = self.applied(operator, self.blaster.term(x), self.blaster.term(y))
        return self._vector(self.lowest_bits(result, len(x)), like)

    def number(self, value: Value, beside: Value = FALSE) -> Term:
        """What a value counts as in a comparison. Beside a vector, a negative int is its two's complement."""
        if isinstance(value, Array):
            return self.unsigned(bits_of(value))
        word = self.as_word(value)
        if word.low >= 0 or not isinstance(beside, Array):
            return word
        return self.mux(self.is_negative(word), self.number(self.cast(word, beside)), word)

    def invert(self, a: Value) -> Value:
        return self._vector([bit ^ 1 for bit in bits_of(a)], a)

    def shift(self, a: Array, amount: Term, left: bool) -> Value:
        """A negative amount moves nothing."""
        if not a.items:
            return a
        shifted = (self.words.shl if left else self.words.shr)(self.blaster.term(bits_of(a)), amount)
        return self._vector(list(self.blaster.bits(shifted)), a)

    def _visit(self, items: int) -> None:
        self.spend(1 + items // tuning.ITEMS_PER_OPERATION)

    def _vector(self, bits: list[int], like: Value) -> Value:
        if not isinstance(like, Array):
            return bits[0]
        self._visit(len(bits))
        return Array(self.masked(list(bits), like.length, FALSE), like.length, FALSE)

    def _lifted(self, value: Value) -> Array:
        return value if isinstance(value, Array) else Array([value], self.constant(1), self.blank_of(value))

    def _longer(self, a: Term, b: Term) -> Term:
        return self.mux(self.less(a, b), b, a)

    def _same_type(self, a: Value, b: Value) -> bool:
        if isinstance(a, Array) and isinstance(b, Array):
            return a.length is b.length and self._same_type(a.blank, b.blank)
        return a is b

    def _scalar(self, value: Value, like: Value) -> Value:
        if isinstance(value, Array):
            if isinstance(like, Term) and isinstance(value.blank, int):
                self._visit(len(value.items))
                return self.unsigned(bits_of(value))
            return self._scalar(value.items[0] if value.items else value.blank, like)
        if isinstance(like, Term):
            return self.as_word(value)
        if isinstance(like, Reference):
            return self.as_reference(value)
        if isinstance(like, Record):
            return like if value == FALSE else Record(like.struct, {m: x for m, x, _ in _paired(value, like)})
        return value if isinstance(value, int) else self.equal(self.as_word(value), self.zero) ^ 1

    def _element(self, array: Array, start: Term, offset: int) -> Value:
        """Item `start + offset`, by a tree of multiplexers. Where there is none, any item will do."""
        low, high = max(start.low, 0), min(start.high, len(array.items) - 1 - offset)
        if low >= high:
            return array.items[low + offset] if low == high else array.blank
        self._visit(high - low)
        level = {k: array.items[k + offset] for k in range(low, high + 1)}
        for bit in self.blaster.bits(start)[: high.bit_length()]:
            above: dict[int, Value] = {}
            for k, item in level.items():
                above[k >> 1] = self.select(bit, item, above[k >> 1]) if k >> 1 in above else item
            level = above
        return level[0]


def _paired(a: Value, b: Value) -> list[tuple[s.Symbol, Value, Value]]:
    """The fields of two temporary structs."""
    if not isinstance(a, Record) or not isinstance(b, Record) or a.struct is not b.struct:
        raise Refusal("expected two temporary structs of one type")
    return [(member, value, b.fields[member]) for member, value in a.fields.items()]


def _padded(array: Array, size: int) -> list[Value]:
    return array.items + [array.blank] * (size - len(array.items))
