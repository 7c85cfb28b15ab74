"""The places of a design's hardware at which an edit can be tried without reading the design again."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from pyslang import ast
from pyslang.ast import ExpressionKind, StatementKind, SymbolKind
from pyslang.syntax import SyntaxKind

from encoders.verilog.decode.dialect import CHOICE, EQUALITY, ORDER, SHIFT, UNARY
from encoders.verilog.read import clocking
from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.expressions import NAMES, SELECTS, targets
from encoders.verilog.read.places import Place
from encoders.verilog.repair.operators import BINARY, SYMBOLS
from encoders.verilog.repair.scopes import CONSTANTS, scopes_of

Role: TypeAlias = Literal[
    "value", "condition", "operand", "label", "definition", "statement", "before", "after", "otherwise"
]
"""The first five are of expressions. The last three say where an assignment is added, beside a statement."""
ADDITIONS = ("before", "after", "otherwise")
LITERALS = (ast.IntegerLiteral, ast.UnbasedUnsizedIntegerLiteral)
CHECKS = (StatementKind.ImmediateAssertion, StatementKind.ConcurrentAssertion)
_CHOICES = (ast.ConditionalStatement, ast.CaseStatement)
_LOOPS = (ast.ForLoopStatement, ast.ForeachLoopStatement, ast.RepeatLoopStatement)
_ENDLESS = (StatementKind.WhileLoop, StatementKind.DoWhileLoop, StatementKind.ForeverLoop)


class Context(NamedTuple):
    """What can be read at a place, in one instance."""

    names: Mapping[str, Any]
    """The symbols of its scope."""
    written: Mapping[Any, bool] = {}
    """The variables that its procedure assigns, and whether with `=`."""
    assigned: tuple[Any, ...] = ()
    """Those that an `=` has come to before this place."""
    counters: frozenset[Any] = frozenset()
    is_clocked: bool = False


@dataclass(eq=False)
class Site:
    """A piece of text, which may stand for a node in each of several instances. It keeps the first one."""

    role: Role
    place: Place
    node: Any
    context: Context
    width: int = 1
    """How many of its bits can matter."""
    precedence: int = 0
    """That an expression must have to stand here without brackets."""
    target: Any = None
    """The variable that is assigned."""
    uses: list[tuple[Any, Context]] = field(default_factory=list)
    """The nodes whose values an edit changes."""


def core(node: Any) -> Any:
    """Without the conversions that slang has added."""
    while isinstance(node, ast.ConversionExpression) and node.isImplicit:
        node = node.operand
    return node


def operands(node: Any) -> list[Any]:
    if isinstance(node, ast.UnaryExpression):
        return [node.operand] if node.op in SYMBOLS else []
    if isinstance(node, ast.BinaryExpression):
        return [node.left, node.right]
    if isinstance(node, ast.ConditionalExpression):
        return [node.conditions[0].expr, node.left, node.right]
    return list(node.operands) if isinstance(node, ast.ConcatenationExpression) else []


def precedence_of(node: Any) -> int:
    if isinstance(node, ast.BinaryExpression):
        return BINARY[SYMBOLS[node.op]][1] if node.op in SYMBOLS else 0
    if isinstance(node, ast.ConditionalExpression | ast.InsideExpression):
        return CHOICE
    return UNARY if isinstance(node, ast.UnaryExpression) else UNARY + 1


def is_bracketed(node: Any) -> bool:
    return node.syntax is not None and node.syntax.kind is SyntaxKind.ParenthesizedExpression


def is_listed(statement: Any) -> bool:
    """Whether others can stand beside it."""
    blocks = (SyntaxKind.SequentialBlockStatement, SyntaxKind.FunctionDeclaration, SyntaxKind.TaskDeclaration)
    return statement.syntax.parent.kind in blocks


def number_of(node: Any) -> int | None:
    """Of a literal or a named constant that has no x."""
    symbol: Any = node.symbol if isinstance(node, NAMES) else None
    is_named = symbol is not None and symbol.kind in CONSTANTS
    value = symbol.value.value if is_named else node.value if isinstance(node, LITERALS) else None
    if value is None or not node.type.isIntegral or value.hasUnknown:
        return None
    return int(value) & (1 << int(node.type.bitWidth)) - 1


def natural_width(node: Any) -> int:
    """As its writer thinks of it: a number without a size does not make it 32 bits wide."""
    node = core(node)
    if (number := number_of(node)) is not None and node.type.bitWidth == 32:
        return max(number.bit_length(), 1)
    inner = operands(node)[isinstance(node, ast.ConditionalExpression) :]
    if inner and node.type.bitWidth > 1 and not isinstance(node, ast.ConcatenationExpression):
        return min(max(map(natural_width, inner)), int(node.type.bitWidth))
    return max(int(node.type.bitWidth), 1)


def found_in(node: Any, *kinds: Any) -> list[Any]:
    found: list[Any] = []
    node.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def assignments_in(statement: Any) -> Iterator[tuple[Any, bool]]:
    """Each variable that is assigned, and whether with `=`."""
    for assignment in found_in(statement, ExpressionKind.Assignment):
        for target in targets(assignment.left):
            if (symbol := target.getSymbolReference()) is not None:
                yield symbol, not assignment.isNonBlocking


class Sites:
    """What fixes the design's shape is left out: a width, a constant index, a loop's bounds, a test of parameters.

    So is all that is no hardware, and each condition that an assertion stands under.
    """

    def __init__(self, text: Elaborated) -> None:
        self._text, self._source = text, text.sources[0]
        self._found: dict[tuple[object, ...], Site] = {}
        self.tested = _tested_constants(text)
        """The names of the constants that test code reads. To edit one would be to edit that code."""
        for scope, names in scopes_of(text):
            for member in scope:
                if self._is_ours(member):
                    self._member(member, Context(names))
        self.all = list(self._found.values())
        numbers = (number_of(site.node) for site in self.all if site.role in ("value", "operand", "label"))
        self.numbers = list(dict.fromkeys(number for number in numbers if number is not None))
        self.partners: defaultdict[str, set[str]] = defaultdict(set)
        """For a signal, those that it is copied to or from."""
        for site in self.all:
            if site.role == "value" and site.target is not None and isinstance(site.node, NAMES):
                self.partners[site.target.name].add(site.node.symbol.name)
                self.partners[site.node.symbol.name].add(site.target.name)

    def _is_ours(self, symbol: Any) -> bool:
        if symbol.syntax is None:
            return False
        return self._text.place(symbol.syntax).source is self._source and self._text.is_hardware(symbol.syntax)

    def _add(self, site: Site, node: Any, context: Context) -> None:
        key = site.role, site.place.start, site.place.end, site.target and site.role in ADDITIONS and site.target.name
        self._found.setdefault(key, site).uses.append((node, context))

    def _member(self, member: Any, context: Context) -> None:
        if member.kind is SymbolKind.ContinuousAssign and isinstance(member.assignment, ast.AssignmentExpression):
            self._assignment(member.assignment, context)
        elif member.kind is SymbolKind.Net and member.initializer is not None:
            self._expression(member.initializer, context, "value", member.type.bitWidth, target=member)
        elif member.kind is SymbolKind.Instance:
            for each in member.portConnections:
                port, given = each.port, each.expression
                is_input = port.kind is SymbolKind.Port and port.direction is ast.ArgumentDirection.In
                if is_input and given is not None and core(given).syntax is not None:
                    self._expression(given, context, "value", port.type.bitWidth)
        elif member.kind is SymbolKind.Subroutine:
            self._procedure(member.body, Context({}, assigned=tuple(member.arguments)))
        elif member.kind is SymbolKind.ProceduralBlock and member.procedureKind.name.startswith("Always"):
            body, is_clocked = member.body, False
            if isinstance(body, ast.TimedStatement):
                is_clocked, body = clocking.is_clocked(body.timing, self._text), body.stmt
            self._procedure(body, context._replace(is_clocked=is_clocked))

    def _procedure(self, body: Any, context: Context) -> None:
        if found_in(body, *_ENDLESS):
            return
        loops = found_in(body, StatementKind.ForLoop)
        counters = {symbol for loop in loops for each in loop.initializers for symbol, _ in assignments_in(each)}
        counters.update(symbol for loop in loops for symbol in loop.loopVars)
        for loop in found_in(body, StatementKind.ForeachLoop):
            counters.update(each.loopVar for each in loop.loopDims)
        written = {symbol: is_blocking for symbol, is_blocking in assignments_in(body) if symbol not in counters}
        self._arm(body, context._replace(written=written, counters=frozenset(counters)), is_whole=True)

    def _arm(self, node: Any, context: Context, is_whole: bool = False) -> Context:
        """The body of a procedure, a branch or a loop. An assignment may be missing from it."""
        inner = node
        while isinstance(inner, ast.BlockStatement):
            inner = inner.body
        steps = list(inner.list) if isinstance(inner, ast.StatementList) else [inner]
        steps = [each for each in steps if each.syntax is not None and not isinstance(each, ast.VariableDeclStatement)]
        plain = {x for each in steps if isinstance(each, ast.ExpressionStatement) for x, _ in assignments_in(each)}
        is_link = isinstance(node, ast.ConditionalStatement) and node.syntax.parent.kind is SyntaxKind.ElseClause
        was_choice = False
        for step in steps:
            is_choice = isinstance(step, _CHOICES + _LOOPS)
            if is_choice and not was_choice and not is_link:
                self._additions("before", step, context, plain)
            context, was_choice = self._statement(step, context, is_whole and step is node), is_choice
        if steps and not is_link:
            self._additions("after", steps[-1], context, set() if was_choice else plain)
        return context

    def _additions(self, role: Role, node: Any, context: Context, needless: Container[Any]) -> None:
        place = self._text.place(node.syntax)
        if place.is_written and place.source is self._source and self._text.is_hardware(node.syntax):
            for symbol in context.written:
                if symbol not in needless and symbol.type.isIntegral and symbol in context.names.values():
                    self._add(Site(role, place, node, context, symbol.type.bitWidth, target=symbol), node, context)

    def _statement(self, node: Any, context: Context, is_whole: bool) -> Context:
        """The context after it."""
        place, has_checks = self._text.place(node.syntax), bool(found_in(node, *CHECKS))
        if not self._text.is_hardware(node.syntax) or node.kind in CHECKS or place.source is not self._source:
            return context
        written = list(assignments_in(node))
        if written and place.is_written and not has_checks and not (is_whole and isinstance(node, ast.BlockStatement)):
            self._add(Site("statement", place, node, context), node, context)
        if isinstance(node, ast.ExpressionStatement) and isinstance(node.expr, ast.AssignmentExpression):
            self._assignment(node.expr, context)
            new = [x for x, is_blocking in written if is_blocking and x in context.written]
            return context._replace(assigned=tuple(dict.fromkeys([*context.assigned, *new])))
        if node.kind is StatementKind.Return and node.expr is not None:
            self._expression(node.expr, context, "value", node.expr.type.bitWidth)
        elif isinstance(node, ast.BlockStatement):
            return self._arm(node, context)
        elif isinstance(node, ast.TimedStatement):
            return self._statement(node.stmt, context, is_whole=True)
        elif isinstance(node, _LOOPS):
            return self._arm(node.body, context)
        elif isinstance(node, _CHOICES):
            return self._choice(node, context, has_checks)
        return context

    def _choice(self, node: Any, context: Context, has_checks: bool) -> Context:
        is_case = isinstance(node, ast.CaseStatement)
        tested = node.expr if is_case else node.conditions[0].expr
        if not has_checks and not self._is_fixed(tested, context):
            width = natural_width(tested)
            self._expression(tested, context, "operand" if is_case else "condition", width)
            for label in (label for item in node.items for label in item.expressions) if is_case else ():
                if not re.search(r"'\w.*[xXzZ?]", self._text.place(label).text):
                    self._expression(label, context, "label", width)
            if (node.defaultCase if is_case else node.ifFalse) is None:
                self._additions("otherwise", node, context, set())
        after = [self._arm(arm, context).assigned for arm in arms_of(node)]
        return context._replace(assigned=tuple(dict.fromkeys(x for each in (context.assigned, *after) for x in each)))

    def _assignment(self, node: Any, context: Context) -> None:
        if not node.isCompound:
            target = node.left.symbol if isinstance(node.left, NAMES) else None
            if target is None or target not in context.counters:
                self._expression(node.right, context, "value", node.left.type.bitWidth, target=target)
        for each in targets(node.left):
            self._indices(each, context)

    def _indices(self, node: Any, context: Context) -> None:
        while isinstance(node, SELECTS):
            index = getattr(node, "selector", None) or getattr(node, "left", None)
            if index is not None and self._reads_signals(index, context):
                self._expression(index, context, "operand", natural_width(index))
            node = node.value

    def _reads_signals(self, node: Any, context: Context) -> bool:
        names = found_in(node, ExpressionKind.NamedValue, ExpressionKind.HierarchicalValue)
        return any(each.symbol.kind not in CONSTANTS and each.symbol not in context.counters for each in names)

    def _is_fixed(self, node: Any, context: Context) -> bool:
        """Whether it configures the design: it reads parameters or the counters of loops, and no signal."""
        return bool(found_in(node, ExpressionKind.NamedValue)) and not self._reads_signals(node, context)

    def _expression(
        self, outer: Any, context: Context, role: Role, width: int, precedence: int = 0, target: Any = None
    ) -> None:
        node = core(outer)
        place = self._text.place(node)
        if not outer.type.isIntegral or not node.type.isIntegral or place.source is not self._source:
            return
        is_macro = number_of(node) is not None and re.fullmatch(r"`\w+", place.text) and role in ("value", "label")
        if not place.is_written and not is_macro:
            return
        width = min(max(width, 1), outer.type.bitWidth)
        precedence = 0 if is_bracketed(node) else precedence
        self._add(Site(role, place, node, context, width, precedence, target), outer, context)
        if isinstance(node, NAMES) and node.symbol.kind in CONSTANTS:
            self._definition(node, context, width)
        self._indices(node, context)
        if isinstance(node, ast.CallExpression) and (not node.isSystemCall or "signed" in node.subroutineName):
            for argument in node.arguments:
                if not isinstance(argument, ast.AssignmentExpression):
                    self._expression(argument, context, "operand", natural_width(argument))
        elif isinstance(node, ast.ReplicationExpression):
            self._operands(node.concat, context, width)
        elif isinstance(node, ast.ConversionExpression):
            self._expression(node.operand, context, "operand", width)
        self._operands(node, context, width)

    def _operands(self, node: Any, context: Context, width: int) -> None:
        inner, own = operands(node), precedence_of(node)
        for k, each in enumerate(inner):
            if isinstance(node, ast.ConditionalExpression) and k == 0:
                if not self._is_fixed(each, context):
                    self._expression(each, context, "condition", natural_width(each), CHOICE + 1)
            elif isinstance(node, ast.ConditionalExpression):
                self._expression(each, context, "operand", width, CHOICE + (k == 1))
            elif isinstance(node, ast.ConcatenationExpression):
                self._expression(each, context, "operand", each.type.bitWidth, 0)
            elif EQUALITY <= own <= ORDER:
                self._expression(each, context, "operand", max(map(natural_width, inner)), own + k)
            elif own == SHIFT and k:
                self._expression(each, context, "operand", max(natural_width(each), width.bit_length()), own + 1)
            else:
                needed = max(natural_width(each), width * (each.type.bitWidth == node.type.bitWidth))
                self._expression(each, context, "operand", needed, own + (k or own == UNARY))

    def _definition(self, use: Any, context: Context, width: int) -> None:
        """The literal that gives a named constant its value. All uses of the name change with it."""
        symbol = use.symbol
        value = symbol.initializer and core(symbol.initializer)
        if value and symbol.name not in self.tested and isinstance(value, LITERALS) and number_of(value) is not None:
            place = self._text.place(value)
            if place.is_written and place.source is self._source:
                site = Site("definition", place, value, context, min(width, symbol.type.bitWidth), target=symbol)
                self._add(site, use, context)


def arms_of(node: Any) -> list[Any]:
    is_case = isinstance(node, ast.CaseStatement)
    arms = [*(item.stmt for item in node.items), node.defaultCase] if is_case else [node.ifTrue, node.ifFalse]
    return [arm for arm in arms if arm is not None]


def _tested_constants(text: Elaborated) -> set[str]:
    checks = found_in(text.top, *CHECKS)
    pending = [use for check in checks for use in found_in(check, ExpressionKind.NamedValue)]
    if checks:
        pending += [use for use in found_in(text.top, ExpressionKind.NamedValue) if not text.is_hardware(use)]
    found = set()
    while pending:
        symbol = pending.pop().symbol
        if symbol.kind in CONSTANTS and symbol not in found:
            found.add(symbol)
            pending += found_in(symbol.initializer, ExpressionKind.NamedValue) if symbol.initializer else []
    return {symbol.name for symbol in found}
