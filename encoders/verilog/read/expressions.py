"""The values of slang's expressions, and assignments to them. Slang has already settled every width and sign."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pyslang import ast
from pyslang.ast import BinaryOperator as Binary
from pyslang.ast import SymbolKind
from pyslang.ast import UnaryOperator as Unary

from encoders.verilog import tuning
from encoders.verilog.read import references
from encoders.verilog.read.frame import NOW, PENDING, Frame, Reader
from encoders.verilog.read.model import Value
from encoders.verilog.read.places import Place
from encoders.verilog.read.references import Reference, shape_of
from encoders.verilog.read.variables import Process, Variable, width_of
from encoders.words.term import Term

if TYPE_CHECKING:
    from encoders.verilog.read.network import Network

NAMES = (ast.NamedValueExpression, ast.HierarchicalValueExpression)
SELECTS = (ast.ElementSelectExpression, ast.RangeSelectExpression, ast.MemberAccessExpression)
COUNTING = {
    Unary.Preincrement: Binary.Add,
    Unary.Postincrement: Binary.Add,
    Unary.Predecrement: Binary.Subtract,
    Unary.Postdecrement: Binary.Subtract,
}
_SHORT_CIRCUIT = {Binary.LogicalAnd: False, Binary.LogicalImplication: False, Binary.LogicalOr: True}
"""The value of the left operand that makes the right one needless."""
_FREE = ("$anyconst", "$anyseq", "$allconst", "$allseq")


class Unmodelled(Exception):
    """An expression for which there are no terms. That does no harm inside one that slang can evaluate."""

    def __init__(self, node: Any, what: str = "") -> None:
        super().__init__(f"{what or spoken(node)} is not supported")
        self.node = node


def spoken(node: Any) -> str:
    """The kind of a node, in words."""
    words = re.sub(r"(?<=.)([A-Z])", r" \1", node.kind.name).lower()
    return f"{'an' if words[0] in 'aeiou' else 'a'} {words}"


class Evaluation(Frame):
    def __init__(self, network: Network, process: Process, outside: Reader, previous: Reader) -> None:
        super().__init__(network.logic, outside, previous)
        self.network, self.process, self.text = network, process, network.text
        self.editor, self._has_waited = network.editor, False
        self.is_asynchronous = False
        """Whether the edge of a reset has woken the procedure, and not the clock."""
        self.reader: Reader = self.load
        """How names are read. Sampled values go past what the process has written."""
        self.argument: Value | None = None
        """What a port or an output argument hands over, or the target's value in an assignment such as `+=`."""

    @property
    def is_hardware(self) -> bool:
        return self.process.is_hardware

    @property
    def scope(self) -> Any:
        return self.process.scope.symbol

    def place(self, node: Any) -> Place:
        return self.text.place(node)

    def value(self, node: Any) -> Value:
        try:
            value = _HANDLERS.get(type(node), Evaluation._unmodelled)(self, node)
        except Unmodelled:
            constant = self.network.folded(node)
            if constant is None:
                raise
            value = constant
        return value if self.editor is None else self.editor.expression(node, value, self)

    def truth(self, node: Any) -> Term:
        return self.logic.truth(self.value(node))

    def condition(self, node: Any) -> Value:
        """Of an `if` or a `?:`.

        At the edge of a reset it is not edited. Otherwise the branch for the clock could run too, and the register
        would depend within the cycle on its own next-state logic.
        """
        first, *more = node.conditions
        if more or first.pattern is not None:
            raise Unmodelled(node, "pattern matching")
        editor, self.editor = self.editor, None if self.is_asynchronous else self.editor
        try:
            return self.value(first.expr)
        finally:
            self.editor = editor

    def read(self, symbol: Any) -> Value:
        return self._loaded(self._named(symbol, symbol))

    def assign(self, symbol: Any, value: Value, when: Term, blocking: bool) -> None:
        references.write(self, self._named(symbol, symbol), value, NOW if blocking else PENDING, when)

    def assign_to(self, node: Any, value: Value, layer: int = NOW, delay: float = 0) -> None:
        if isinstance(node, ast.StreamingConcatenationExpression):
            width = node.bitstreamWidth
            value = self._streamed(self.logic.extract(value, value.width - width, width), node.sliceSize, True)
        end = value.width
        for target, reference in [(each, self.reference(each)) for each in targets(node)]:
            end -= reference.size
            self._write(target, reference, self.logic.extract(value, end, reference.size), layer, delay)

    def wait(self, node: Any) -> None:
        """A delay holds up the procedure. What a clocked one reads from then on may be from after the edge."""
        if self.process.kind != "clocked" or self._has_waited:
            return
        outside, place, self._has_waited = self.outside, self.place(node), True

        def late(variable: Variable, cell: int, low: int, width: int) -> Value:
            value = outside(variable, cell, low, width)
            is_pending = any(key[:2] == (variable, cell) and key[2] != NOW for key in self.values)
            if is_pending or self.process not in variable.written(cell, low, width):
                self.network.late.append((self.process, place, value.bits))
            return value

        self.outside = late

    def hand_over(self, connection: Any, value: Value) -> None:
        """Carry out the assignment that slang makes of an output's connection."""
        self.argument = value
        self.assign_to(connection.left, self.value(connection.right))

    def reference(self, node: Any) -> Reference:
        if isinstance(node, NAMES):
            return self._named(node.symbol, node)
        if not isinstance(node, SELECTS):
            value = self.value(node)
            return Reference(value, 0, value.width)
        if not width_of(node.value.type):
            raise Unmodelled(node, f"a select of the type {node.value.type}")
        whole = self.reference(node.value)
        shape, index = shape_of(node, self.network.hierarchy.integer)
        if self.editor is None and isinstance(index, ast.BinaryExpression):
            index = self.network.hierarchy.integer(index) or index  # slang is quicker at constant arithmetic
        if isinstance(index, int):
            return whole.selected(self.words, shape, self.logic.number(index, max(index.bit_length(), 32) + 1), True)
        return whole.selected(self.words, shape, self.value(index), index.type.isSigned)

    def matches(self, value: Value, item: Any, signed: bool) -> Value:
        """Whether the value is inside one item of a set."""
        logic = self.logic
        if isinstance(item, ast.ValueRangeExpression):
            found = logic.number(1, 1)
            for op, end in ((Binary.GreaterThanEqual, item.left), (Binary.LessThanEqual, item.right)):
                if not _is_unbounded(end):
                    found = logic.binary(Binary.BinaryAnd, found, logic.binary(op, value, self.value(end), signed))
            return found
        whole, found, element = self.value(item), logic.number(0, 1), item.type
        while element.isUnpackedArray:
            element = element.arrayElementType
        width = width_of(element)
        for low in range(0, whole.width, width):
            member = logic.resize(logic.extract(whole, low, width), value.width, signed)
            found = logic.binary(Binary.BinaryOr, found, logic.binary(Binary.WildcardEquality, value, member))
        return found

    def call(self, node: Any) -> Value:
        raise NotImplementedError

    def free_value(self, node: Any, type_: Any) -> Value:
        raise NotImplementedError

    def _named(self, symbol: Any, node: Any) -> Reference:
        variable = self.network.hierarchy.variables.get(symbol)
        if variable is None:
            kind = symbol.kind
            if kind is SymbolKind.ModportPort:
                inner = symbol.explicitConnection
                return self._named(symbol.internalSymbol, node) if inner is None else self.reference(inner)
            if kind in (SymbolKind.Parameter, SymbolKind.EnumValue, SymbolKind.Specparam):
                value = self.network.parameter(symbol, self)
                if value is None:
                    raise Unmodelled(node, f"a parameter of the type {symbol.type}")
                return Reference(value, 0, value.width)
            if kind is SymbolKind.ClockVar:
                raise Unmodelled(node, "a signal of a clocking block")
            variable = self.network.hierarchy.variable(symbol)
        if not variable.cell:
            raise Unmodelled(node, f"a variable of the type {symbol.type}")
        if not variable.is_modelled:
            limits = f"{tuning.LARGEST_ARRAY} words or {tuning.WIDEST_VARIABLE} bits"
            raise self.place(symbol).error(f"{variable.name} has more than {limits}: -G may set a smaller size")
        return Reference(variable, 0, variable.width)

    def _loaded(self, reference: Reference) -> Value:
        return references.read(self.logic, reference, self.reader)

    def _write(self, node: Any, reference: Reference, value: Value, layer: int, delay: float = 0) -> None:
        base = reference.base
        if not isinstance(base, Variable) or (base.is_local and layer != NOW):
            raise Unmodelled(node, "an assignment to this")
        if base not in self.network.free:
            layer += 2 * base.delays.index(delay) if layer == PENDING else 0
            references.write(self, reference, value, layer, self.words.true)

    def _unmodelled(self, node: Any) -> Value:
        raise Unmodelled(node)

    def _literal(self, node: Any) -> Value:
        return self.logic.literal(node.value)

    def _string(self, node: Any) -> Value:
        return self.logic.literal(node.intValue.value)

    def _selected(self, node: Any) -> Value:
        value = self._loaded(self.reference(node))
        return value if value.is_known or node.type.isFourState else self.logic.two_state(value)

    def _argument(self, node: Any) -> Value:
        if self.argument is None:
            raise Unmodelled(node)
        return self.argument

    def _conversion(self, node: Any) -> Value:
        operand, target, logic = node.operand, node.type, self.logic
        width = width_of(target)
        if not width:
            raise Unmodelled(node, f"the type {target}")
        if isinstance(operand, ast.CallExpression) and operand.subroutineName in _FREE and not operand.arguments:
            return self.free_value(operand, target)
        value = self.value(operand)
        if isinstance(operand, ast.StreamingConcatenationExpression):
            value = self.justified(value, width)
        elif width != value.width:
            is_propagated = node.conversionKind is ast.ConversionKind.Propagated
            value = logic.resize(value, width, (target if is_propagated else operand.type).isSigned)
        return value if value.is_known or target.isFourState else logic.two_state(value)

    def justified(self, value: Value, width: int) -> Value:
        """A stream fills its target from the left."""
        if width <= value.width:
            return self.logic.extract(value, value.width - width, width)
        return self.logic.concat([value, self.logic.number(0, width - value.width)])

    def _unary(self, node: Any) -> Value:
        op, operand = node.op, node.operand
        if op not in COUNTING:
            return self.logic.unary(op, self.value(operand))
        reference = self.reference(operand)
        old = self._loaded(reference)
        new = self.logic.binary(COUNTING[op], old, self.logic.number(1, old.width))
        self._write(operand, reference, new, NOW)
        return new if op in (Unary.Preincrement, Unary.Predecrement) else old

    def _binary(self, node: Any) -> Value:
        op, left, right, logic = node.op, node.left, node.right, self.logic
        a = self.value(left)
        if op in _SHORT_CIRCUIT:
            a = logic.boolean(a)
            needed = self.words.not_(logic.truth(a if _SHORT_CIRCUIT[op] else logic.not_(a)))
            b = self.under(needed, lambda: self.value(right)) if needed.high else a
            return logic.binary(op, a, b)
        b = self.value(right)
        if op in (Binary.CaseEquality, Binary.CaseInequality) and (a.unknown.low or b.unknown.low):
            self.network.tested_for_x += a.bits, b.bits
        return logic.binary(op, a, b, left.type.isSigned, op is Binary.Power and right.type.isSigned)

    def _conditional(self, node: Any) -> Value:
        logic, words = self.logic, self.words
        condition = logic.boolean(self.condition(node))
        true, false = logic.truth(condition), logic.truth(logic.not_(condition))
        if true.low or false.low:
            return self.value(node.left if true.low else node.right)
        then = self.under(words.not_(false), lambda: self.value(node.left))
        return logic.conditional(condition, then, self.under(words.not_(true), lambda: self.value(node.right)))

    def _inside(self, node: Any) -> Value:
        value, found = self.value(node.left), self.logic.number(0, 1)
        for item in node.rangeList:
            found = self.logic.binary(Binary.BinaryOr, found, self.matches(value, item, node.left.type.isSigned))
        return found

    def carry_out(self, node: Any) -> Value:
        """An assignment."""
        left, right, layer = node.left, node.right, PENDING if node.isNonBlocking else NOW
        delay = self.network.hierarchy.delay(node)
        if delay is None:
            raise Unmodelled(node, "waiting for anything but a constant time inside an assignment")
        if node.isCompound:
            reference = self.reference(left)
            self.argument = self._loaded(reference)
            value = self.value(right)
            self._write(left, reference, value, layer)
        else:
            value = self.value(right)
            if isinstance(right, ast.StreamingConcatenationExpression) and width_of(left.type):
                value = self.justified(value, width_of(left.type))
            self.assign_to(left, value, layer, delay)
        if delay and layer == NOW:
            self.wait(node)
        return value

    def _concatenation(self, node: Any) -> Value:
        if not width_of(node.type):
            raise Unmodelled(node, f"the type {node.type}")
        return self.logic.concat([self.value(each) for each in node.operands if not each.type.isVoid])

    def _replication(self, node: Any) -> Value:
        if not node.type.isIntegral:
            raise Unmodelled(node, f"the type {node.type}")
        part, width = self.value(node.concat), node.type.bitWidth
        return (
            self.logic.resize(part, width, True)
            if part.width == 1
            else self.logic.concat([part] * (width // part.width))
        )

    def _pattern(self, node: Any) -> Value:
        width = width_of(node.type)
        if not width:
            raise Unmodelled(node, f"the type {node.type}")
        parts = [self.value(each) for each in node.elements]
        return self.logic.concat(parts * (width // sum(part.width for part in parts)))

    def _streaming(self, node: Any) -> Value:
        return self._streamed(self.logic.concat([self.value(each) for each in _streams(node)]), node.sliceSize, False)

    def _streamed(self, value: Value, size: int, is_target: bool) -> Value:
        """Slices in the opposite order, for `<<`. A short one lies on the left, but for a target on the right."""
        if not size:
            return value
        starts = sorted({0, *range(value.width % size if is_target else 0, value.width, size)})
        ends = [*starts[1:], value.width]
        return self.logic.concat([self.logic.extract(value, a, b - a) for a, b in zip(starts, ends, strict=True)])


def targets(node: Any) -> list[Any]:
    """The parts of an assignment's left side, from the left."""
    if isinstance(node, ast.ConcatenationExpression):
        parts = list(node.operands)
    elif isinstance(node, ast.StreamingConcatenationExpression):
        parts = _streams(node)
    elif isinstance(node, ast.SimpleAssignmentPatternExpression):
        parts = [getattr(each, "left", each) for each in node.elements]
    elif isinstance(node, ast.ConversionExpression):
        parts = [node.operand]
    else:
        return [node]
    return [target for part in parts for target in targets(part)]


def _streams(node: Any) -> list[Any]:
    return [each.operand for each in node.streams]


def _is_unbounded(node: Any) -> bool:
    return _is_unbounded(node.operand) if isinstance(node, ast.ConversionExpression) else bool(node.type.isUnbounded)


_HANDLERS: dict[type, Callable[[Evaluation, Any], Value]] = {
    **dict.fromkeys((*NAMES, *SELECTS), Evaluation._selected),
    ast.IntegerLiteral: Evaluation._literal,
    ast.UnbasedUnsizedIntegerLiteral: Evaluation._literal,
    ast.StringLiteral: Evaluation._string,
    ast.ConversionExpression: Evaluation._conversion,
    ast.UnaryExpression: Evaluation._unary,
    ast.BinaryExpression: Evaluation._binary,
    ast.ConditionalExpression: Evaluation._conditional,
    ast.InsideExpression: Evaluation._inside,
    ast.AssignmentExpression: Evaluation.carry_out,
    ast.ConcatenationExpression: Evaluation._concatenation,
    ast.ReplicationExpression: Evaluation._replication,
    ast.StreamingConcatenationExpression: Evaluation._streaming,
    ast.SimpleAssignmentPatternExpression: Evaluation._pattern,
    ast.StructuredAssignmentPatternExpression: Evaluation._pattern,
    ast.ReplicatedAssignmentPatternExpression: Evaluation._pattern,
    ast.EmptyArgumentExpression: Evaluation._argument,
    ast.LValueReferenceExpression: Evaluation._argument,
    ast.MinTypMaxExpression: lambda self, node: self.value(node.selected),
    ast.CallExpression: lambda self, node: self.call(node),
}
