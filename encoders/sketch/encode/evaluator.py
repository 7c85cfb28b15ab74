"""Symbolic evaluation of expressions. `structs.py` adds structs, `calls.py` calls, and `executor.py` statements."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from encoders.sketch import tuning
from encoders.sketch.encode.holes import Instance
from encoders.sketch.encode.operations import Operations
from encoders.sketch.encode.setting import Setting
from encoders.sketch.encode.state import Action, State
from encoders.sketch.encode.values import (
    CHAR_BITS,
    NULL,
    Array,
    Cell,
    Record,
    Reference,
    Refusal,
    Value,
    is_vector,
)
from encoders.sketch.read import syntax as s
from encoders.sketch.read.tokens import Token
from encoders.words.term import Term, width_of
from idsolver.logic.circuit import FALSE, TRUE

_COMPARISONS = ("==", "!=", "===", "<", "<=", ">", ">=")


Names: TypeAlias = "dict[s.Symbol, Cell | Closure | list[Place]]"
"""What each name stands for. A generator's ref parameter stands for a list of places."""


class Scope(NamedTuple):
    """The local names, and the instance whose holes the running code uses."""

    names: Names
    instance: Instance


class Closure(NamedTuple):
    function: s.Function
    home: Scope


_Step = tuple[Term, Term | None] | s.Symbol
"""An element, a slice, or a field of a temporary struct."""


class Place(NamedTuple):
    """A variable or a field, or a part of one, that is the target of an assignment where `chosen` holds."""

    chosen: int
    cell: Cell
    path: tuple[_Step, ...]


class Evaluator(ABC):
    """Evaluates expressions.

    A parameter `like` stands for the type that the context expects, as its blank (zero value). Only holes use it.
    """

    def __init__(self, values: Operations, setting: Setting, root: Instance) -> None:
        self.values = values
        self.circuit = values.circuit
        self.setting = setting
        self.bounds = setting.bounds
        self.state = State(values)
        self.scope = self.top = Scope({}, root)
        self.holes: dict[tuple[Instance, s.Node], None] = {}
        """The holes that the run has reached, in order."""
        self.open_comparisons = 0
        """Counts comparisons of unknown numbers. Their ranges may decide one, but that does not make it static."""
        self.impure = 0
        """Counts the steps that keep the result of a call from being used again."""
        self._methods: dict[type, Callable[[Any, Value | None], Value | None]] = {
            s.Literal: self._literal,
            s.Name: self._name,
            s.Hole: self._hole,
            s.Choice: self._choice,
            s.Unary: self._unary,
            s.Binary: self._binary,
            s.Conditional: self._conditional,
            s.Index: self._index,
            s.ArrayLiteral: self._array,
            s.Cast: self._cast,
            s.Step: self._step,
            s.Call: self.call,
            s.Null: lambda node, _: NULL,
            s.Field: lambda node, _: self.field(node),
            s.New: self.new,
            s.Lambda: lambda node, _: None,
        }

    @abstractmethod
    def call(self, node: s.Call, like: Value | None) -> Value | None: ...

    @abstractmethod
    def variable(self, node: s.Name) -> Cell | list[Place]: ...

    @abstractmethod
    def field(self, node: s.Field) -> Value: ...

    @abstractmethod
    def field_places(self, node: s.Field, chosen: int) -> list[Place]: ...

    @abstractmethod
    def new(self, node: s.New, like: Value | None) -> Value: ...

    @abstractmethod
    def any_new(self, node: s.Choice, selectors: list[int], like: Value | None) -> Value | None: ...

    @abstractmethod
    def element_blank(self, name: s.TypeName) -> Value: ...

    @abstractmethod
    def copied(self, value: Value, like: Value, at: Token) -> Value:
        """A temporary copy of `value` if that is a reference and `like` is a temporary struct; else the value."""

    @abstractmethod
    def copy_into(self, reference: Reference, record: Record, at: Token) -> None: ...

    def evaluate(self, node: s.Expr, like: Value | None = None) -> Value | None:
        try:
            self.values.spend(1)
            self.values.words.place = node.at
            return self._methods[type(node)](node, like)
        except Refusal as refusal:
            raise node.at.error(str(refusal)) from None

    def value(self, node: s.Expr, like: Value | None = None) -> Value:
        result = self.evaluate(node, like)
        if result is None:
            raise node.at.error("expected a value, found none")
        return result

    def word(self, node: s.Expr) -> Term:
        return self.values.as_word(self.value(node))

    def bit(self, node: s.Expr) -> int:
        result = self.value(node, FALSE)
        if not isinstance(result, int):
            raise node.at.error("expected a bit as a condition")
        return result

    def blank(self, name: s.TypeName) -> Value:
        """The zero of a type, with its lengths as they are now."""
        result = self.element_blank(name) if name.symbol else FALSE if name.base == "bit" else self.values.zero
        size = 1
        for node in reversed(name.lengths):
            length = self.word(node)
            self.state.check(self.values.is_negative(length) ^ 1, node.first, "a length is negative")
            longest = self._longest(length)
            self.state.cut(self._is_at_most(length, longest), node.first, "an array is too long", "arr_size")
            size *= max(longest, 1)
            if size > tuning.ELEMENTS:
                raise node.first.error(f"this array may have more than the limit of {tuning.ELEMENTS:,} elements")
            result = self.values.filled(result, self.values.words.clamp(length, 0, max(longest, 0)))
        return result

    def check_bound(self, holds: int, node: s.Node, at: Token, what: str, bound: str) -> None:
        """`node` is the loop, the repeat or the function that the bound applies to."""
        is_failure = self.setting.wide is None or node in self.setting.copied
        (self.state.check if is_failure else self.state.cut)(holds, at, what, bound)

    def converted(self, value: Value, like: Value, at: Token) -> Value:
        """What assigning `value` to something of the type of `like` stores."""
        if type(value) is type(like) and not isinstance(like, Array | Record):
            return value
        value = self.copied(value, like, at)
        self.state.check(self.values.fits(value, like), at, "an array is too long for its place")
        return self.values.cast(value, like, fits=True)

    def hole_bits(self, node: s.Node, type_: s.Type, width: int) -> list[int]:
        self.holes[self.scope.instance, node] = None
        bits = self.scope.instance.unknown(node, type_, width, self.circuit).bits
        fixed, free = self.setting.fixed, self.setting.free
        return bits if fixed is None else [bit if bit in free else int(fixed.get(bit, False)) for bit in bits]

    def selectors(self, node: s.Node, count: int) -> list[int]:
        """For each of `count` alternatives, whether it is the chosen one."""
        if count == 1:
            return [TRUE]
        values = self.values
        number = values.unsigned(self.hole_bits(node, s.INT, (count - 1).bit_length()))
        last = values.less(number, values.constant(count - 1)) ^ 1
        return [*(values.equal(number, values.constant(k)) for k in range(count - 1)), last]

    def choose(self, selectors: Sequence[int], actions: Sequence[Action], start: int = 0) -> Value | None:
        """Run the one action that is selected."""
        if start == len(actions) - 1:
            return actions[start]()
        return self.state.branch(selectors[start], actions[start], lambda: self.choose(selectors, actions, start + 1))

    def places(self, node: s.Expr, chosen: int = TRUE) -> list[Place]:
        if isinstance(node, s.Name):
            variable = self.variable(node)
            if isinstance(variable, Cell):
                return [Place(chosen, variable, ())]
            return [each._replace(chosen=self.circuit.and_(chosen, each.chosen)) for each in variable]
        if isinstance(node, s.Choice):
            found: list[Place] = []
            for selector, option in zip(self.selectors(node, len(node.options)), node.options, strict=True):
                self.state.branch(
                    selector, self._collector(found, option, self.circuit.and_(chosen, selector)), nothing
                )
            return found
        if isinstance(node, s.Field):
            return self.field_places(node, chosen)
        if not isinstance(node, s.Index):
            raise node.first.error("expected a variable for a ref parameter")
        arrays = self.places(node.array, chosen)
        step = self.word(node.index), self.word(node.length) if node.length else None
        for place in arrays:
            inside = self.values.within(_as_array(self.load([place])), *step)
            holds = inside if place.chosen == chosen else self.circuit.implies(place.chosen, inside)
            self.state.check(holds, node.at, "an index is out of bounds")
        return [Place(place.chosen, place.cell, (*place.path, step)) for place in arrays]

    def load(self, places: list[Place]) -> Value:
        result = None
        for place in places:
            value = place.cell.value
            for step in place.path:
                value = self._part(value, step)
            result = value if result is None else self.values.select(place.chosen, value, result)
        return FALSE if result is None else result

    def type_at(self, place: Place) -> Value:
        """Something of the type of a place, which is cheaper than its value."""
        like = place.cell.value
        for step in place.path:
            if isinstance(step, s.Symbol):
                like = self._part(like, step)
                continue
            array, length = _as_array(like), step[1]
            like = array.blank
            if length is not None:
                like = self.values.read(self.values.filled(like, array.length), self.values.zero, length)
        return like

    def store(self, places: list[Place], value: Value, at: Token) -> None:
        if len(places) == 1:
            self._store(places[0], value, at)
            return
        for place in places:
            self.state.branch(place.chosen, partial(self._store, place, value, at), nothing)

    def operate(self, operator: str, a: Value, b: Value, node: s.Node) -> Value:
        """Any binary operator that evaluates both operands."""
        values = self.values
        if operator in _COMPARISONS:
            self.open_comparisons += any(isinstance(each, Term) and not each.is_constant for each in (a, b))
            return self._compare(operator, a, b, node.at)
        if operator in ("<<", ">>"):
            return self._shift(operator, a, values.number(b), node.at)
        if operator == "{|}":
            return values.on_vectors(operator, a, b, self._mask(node, values.join(a, b)))
        has_array, are_bits = isinstance(a, Array) or isinstance(b, Array), isinstance(a, int) and isinstance(b, int)
        if operator in ("/", "%"):
            divisor = values.cast(b, values.widest(a, b)) if has_array else b
            self.state.check(values.equal(values.number(divisor), values.zero) ^ 1, node.at, "a divisor is zero")
        if has_array or (are_bits and operator in s.BITWISE):
            return values.on_vectors(operator, a, b)
        x, y = values.as_word(a), values.as_word(b)
        if operator == "*" and width_of(x.low, x.high) + width_of(y.low, y.high) > tuning.INT_BITS:
            raise node.at.error(f"this int may grow past the limit of {tuning.INT_BITS:,} bits")
        return values.applied(operator, x, y)

    def _compare(self, operator: str, a: Value, b: Value, at: Token) -> int:
        values = self.values
        is_order = operator in ("<", "<=", ">", ">=")
        if is_order or any(is_vector(x) and isinstance(y, int | Term) for x, y in ((a, b), (b, a))):
            a, b = values.number(a, beside=b), values.number(b, beside=a)
            if is_order:
                return (values.less(a, b) if operator in ("<", ">=") else values.less(b, a)) ^ ("=" in operator)
        if isinstance(a, Reference | Record) or isinstance(b, Reference | Record):
            a, b = self.copied(a, b, at), self.copied(b, a, at)
            self.open_comparisons += isinstance(a, Reference)
        if operator == "===" and isinstance(a, Reference) and isinstance(b, Reference):
            return values.same_struct(a, b, by_fields=True)
        return values.differs(a, b) if operator == "!=" else values.same(a, b)

    def _longest(self, length: Term) -> int:
        """How far an array is followed. One whose length comes from a wide input cannot be followed to its end."""
        if self.setting.wide and length.high - length.low > tuning.WIDE_LENGTHS:
            return min(length.high, max(length.low, self.bounds.arr_size))
        return length.high

    def _is_at_most(self, number: Term, most: int) -> int:
        return TRUE if number.high <= most else self.values.less(self.values.constant(most), number) ^ 1

    def _mask(self, node: s.Node, like: Value) -> list[int]:
        type_ = s.Type("bit", (len(like.items),) if isinstance(like, Array) else ())
        bits = self.hole_bits(node, type_, 1)
        if self.scope.instance.unknowns[node].type != type_ or (
            isinstance(like, Array) and not like.length.is_constant
        ):
            raise node.at.error("expected operands of one fixed length for {|}")
        return bits

    def _shift(self, operator: str, a: Value, amount: Term, at: Token) -> Value:
        values = self.values
        if isinstance(a, Array):
            is_left = operator == "<<"
            forwards = values.shift(a, amount, is_left)
            if amount.low >= 0:
                return forwards
            return values.select(
                values.is_negative(amount), values.shift(a, values.words.neg(amount), not is_left), forwards
            )
        self.state.check(values.is_negative(amount) ^ 1, at, "a shift is negative")
        word = values.as_word(a)
        if operator == "<<" and self.setting.wide and amount.high > tuning.WIDE_SHIFT:
            self.state.cut(self._is_at_most(amount, tuning.WIDE_SHIFT), at, "an int is shifted too far", None)
            amount = values.words.clamp(amount, 0, tuning.WIDE_SHIFT)
        if operator == "<<" and width_of(word.low, word.high) + amount.high > tuning.INT_BITS:
            raise at.error(f"this int may grow past the limit of {tuning.INT_BITS:,} bits")
        return values.applied(operator, word, amount)

    def _collector(self, found: list[Place], option: s.Expr, chosen: int) -> Action:
        return lambda: found.extend(self.places(option, chosen))

    def _part(self, whole: Value, step: _Step) -> Value:
        if isinstance(step, s.Symbol):
            assert isinstance(whole, Record)
            return whole.fields[step]
        return self.values.read(_as_array(whole), *step)

    def _store(self, place: Place, value: Value, at: Token) -> None:
        like = self.type_at(place)
        if isinstance(value, Record) and isinstance(like, Reference):
            self.copy_into(self.values.as_reference(self.load([place])), value, at)
            return
        value, wholes = self.converted(value, like, at), [place.cell.value]
        for step in place.path[:-1]:
            wholes.append(self._part(wholes[-1], step))
        for whole, step in zip(reversed(wholes), reversed(place.path), strict=False):
            if isinstance(step, s.Symbol):
                assert isinstance(whole, Record)
                value = Record(whole.struct, {**whole.fields, step: value})
            else:
                value = self.values.write(_as_array(whole), *step, value)
        self.state.write(place.cell, value)

    def _name(self, node: s.Name, _: Value | None) -> Value:
        variable = self.variable(node)
        return variable.value if isinstance(variable, Cell) else self.load(variable)

    def _literal(self, node: s.Literal, _: Value | None) -> Value:
        return node.value if node.type is s.BIT else self.values.constant(node.value)

    def _hole(self, node: s.Hole, like: Value | None) -> Value:
        if node.meaning:
            return self.value(node.meaning, like)
        lengths = []
        while isinstance(like, Array):
            lengths.append(like.length.low if like.length.is_constant else None)
            like = like.blank
        if isinstance(like, Reference | Record):
            raise Refusal(
                "the struct type of this hole shows only in a run; assign it to a variable of that type first"
            )
        base = "bit" if isinstance(like, int) else "char" if node.is_char else "int"
        width = 1 if base == "bit" else node.width or (CHAR_BITS if base == "char" else self.bounds.cbits)
        bits = self.hole_bits(node, s.Type(base, () if None in lengths else tuple(lengths)), width)
        type_, width, _ = self.scope.instance.unknowns[node]
        groups = (bits[k : k + width] for k in range(0, len(bits), width))
        items: list[Value] = [group[0] if type_.base == "bit" else self.values.unsigned(group) for group in groups]
        for size in reversed(type_.lengths):
            items = [self.values.array(items[k : k + size]) for k in range(0, len(items), size)] if size else []
        return items[0] if items else self.values.array([])

    def _choice(self, node: s.Choice, like: Value | None) -> Value | None:
        if node.shared:
            return self.any_new(node, self.selectors(node, len(node.options)), like)
        actions = [self._later(option, like) for option in node.options]
        return self.choose(self.selectors(node, len(actions)), actions)

    def _later(self, node: s.Expr, like: Value | None) -> Action:
        return lambda: self.evaluate(node, like)

    def _unary(self, node: s.Unary, like: Value | None) -> Value:
        if node.operator == "-":
            return self.operate("-", FALSE, self.value(node.operand), node)
        if node.operator == "~":
            return self.values.words.not_(self.word(node.operand))
        return self.values.invert(self.value(node.operand, _bits_like(like)))

    def _binary(self, node: s.Binary, like: Value | None) -> Value | None:
        operators = node.operators
        if len(operators) == 1 and operators[0] not in ("&&", "||"):
            a, b = self._operands(node, like)
            return self.operate(operators[0], a, b, node)
        selectors = self.selectors(node, len(operators))
        if "&&" in operators or "||" in operators:
            return self.choose(selectors, [self._lazily(operator, node) for operator in operators])
        a, b = self._operands(node, like)
        return self.choose(selectors, [partial(self.operate, operator, a, b, node) for operator in operators])

    def _lazily(self, operator: str, node: s.Binary) -> Action:
        def action() -> Value | None:
            left = self.value(node.left, FALSE)
            if operator not in ("&&", "||") or not isinstance(left, int):
                eager = {"&&": "&", "||": "|"}.get(operator, operator)
                return self.operate(eager, left, self.value(node.right, _bits_like(left)), node)
            if operator == "&&":
                return self.state.branch(left, lambda: self.bit(node.right), lambda: FALSE)
            return self.state.branch(left, lambda: TRUE, lambda: self.bit(node.right))

        return action

    def _operands(self, node: s.Binary, like: Value | None) -> tuple[Value, Value]:
        """Both operands. One that takes its type from its context goes second, and takes the other's."""
        operator = node.operators[0]
        if operator in ("<<", ">>"):
            return self.value(node.left, _vector_like(like)), self.value(node.right)
        outer = _bits_like(like) if operator in s.BITWISE else _vector_like(like) if operator == "+" else None
        swap = node.left.open and not node.right.open
        first = self.value(node.right if swap else node.left, outer)
        second = self.value(node.left if swap else node.right, self.partner(operator, first, outer))
        return (second, first) if swap else (first, second)

    def partner(self, operator: str, known: Value, outer: Value | None) -> Value | None:
        """The type of a hole whose other operand is `known`, in a context that expects `outer`."""
        if operator in ("==", "!=", "==="):
            return known if isinstance(known, Array) else None
        if operator in ("<<", ">>") or (operator in s.BITWISE and isinstance(known, Term)):
            return None
        if operator in s.BITWISE or (operator == "+" and (isinstance(known, Array) or outer is not None)):
            return known if outer is None else self.values.join(known, outer)
        return _vector_like(known)

    def _conditional(self, node: s.Conditional, like: Value | None) -> Value | None:
        then, otherwise = self._later(node.then, like), self._later(node.otherwise, like)
        return self.state.branch(self.bit(node.condition), then, otherwise)

    def _index(self, node: s.Index, _: Value | None) -> Value:
        array = _as_array(self.value(node.array))
        start, length = self.word(node.index), self.word(node.length) if node.length else None
        self.state.check(self.values.within(array, start, length), node.at, "an index is out of bounds")
        return self.values.read(array, start, length)

    def _array(self, node: s.ArrayLiteral, like: Value | None) -> Value:
        item_like = like.blank if isinstance(like, Array) else like
        return self.values.array([self.value(item, item_like) for item in node.items])

    def _cast(self, node: s.Cast, _: Value | None) -> Value:
        like = self.blank(node.target)
        value = self.copied(self.value(node.operand, like), like, node.at)
        if isinstance(value, Reference) and isinstance(like, Reference) and node.target.struct:
            holds = self.values.references.is_a(value, node.target.struct)
            self.state.check(holds, node.at, f"a value that is cast is no {node.target.struct.symbol.name}")
        return self.values.cast(value, like)

    def _step(self, node: s.Step, _: Value | None) -> Value:
        places = self.places(node.target)
        old = self.values.as_word(self.load(places))
        new = self.values.words.add(old, self.values.constant(node.amount))
        self.store(places, new, node.at)
        return new if node.prefix else old


def nothing() -> None:
    """The side of a branch that does nothing."""


def _as_array(value: Value) -> Array:
    if not isinstance(value, Array):
        raise Refusal("expected an array before '['")
    return value


def _vector_like(like: Value | None) -> Array | None:
    return like if isinstance(like, Array) and isinstance(like.blank, int) else None


def _bits_like(like: Value | None) -> Value:
    return _vector_like(like) or FALSE
