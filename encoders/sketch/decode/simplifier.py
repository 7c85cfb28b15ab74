"""Simplifies completed generators: folds constants, drops dead branches, and inlines those that are an expression.

The result equals the original on every run that does not fail.
"""

from __future__ import annotations

import copy
from collections import Counter
from itertools import islice, zip_longest
from typing import Any

from encoders.sketch import tuning
from encoders.sketch.decode.completion import Copy
from encoders.sketch.decode.folding import Purity, fold_expression
from encoders.sketch.read import syntax as s
from encoders.sketch.read.constants import constant
from encoders.sketch.read.names import is_function, paired
from encoders.sketch.read.types import declared_type

_Bindings = dict[s.Symbol, s.Expr]


class Simplifier:
    """`ambiguous` holds the names that several packages define, and `constants` the globals to write as numbers."""

    def __init__(self, copies: dict[s.Function, Copy], ambiguous: set[str], constants: _Bindings) -> None:
        self.purity = Purity()
        self._copies = copies
        self._ambiguous = ambiguous
        self._constants = constants
        self._tables: dict[s.Symbol, list[s.Expr]] = {}
        """The items of arrays of constants that never change."""
        self._array_types: dict[s.Symbol, s.Type] = {}
        """Lengths may have become constants."""
        self._needs_type = 0
        """Positive inside what a field is read from, or what is cast: null would have no type there."""
        self._started: set[s.Function] = set()
        self._declared: dict[s.Node, Counter[str]] = {}
        self._host: s.Node | None = None

    def simplified(self, node: s.Node, host: s.Node) -> Any:
        outer, self._host = self._host, host
        result = self._visit(node)
        self._host = outer
        return result

    def finish(self, function: s.Function) -> None:
        """Simplify a copy in place, once."""
        if function in self._copies and function not in self._started:
            self._started.add(function)
            host = self._copies[function].host
            function.parameters = [self.simplified(parameter, host) for parameter in function.parameters]
            function.returns = self.simplified(function.returns, host)
            outer, self._needs_type = self._needs_type, 0
            function.body = function.body and self.simplified(function.body, host)
            self._needs_type = outer
            if function.body and function.returns.base not in ("void", "any"):
                _keep_a_return(function, function.body)

    def _visit(self, node: Any) -> Any:
        if isinstance(node, s.Name):
            if node.symbol in self._array_types:
                return copy.copy(node).typed(self._array_types[node.symbol])
            return self._constants.get(node.symbol, node)
        if node in self._copies:
            return node
        if isinstance(node, s.Block):
            return self._block(node)
        if isinstance(node, s.If | s.Conditional):
            return self._branch(node)
        self._needs_type += isinstance(node, s.Field | s.Cast)
        result = node.rebuilt(self._visit)
        self._needs_type -= isinstance(node, s.Field | s.Cast)
        if isinstance(result, s.Index) and isinstance(result.array, s.Name) and not result.length:
            items, index = self._tables.get(result.array.symbol, []), constant(result.index)
            if index is not None and 0 <= index < len(items):
                return items[index]
        if isinstance(result, s.Call):
            return self._call(result)
        if isinstance(result, s.Expr):
            return fold_expression(result, self.purity)
        if isinstance(result, s.Assign) and not result.operator and _is_same_name(result.target, result.value):
            return s.Block(node.at, [], braces=False)
        if isinstance(result, s.Declare) and result.declared.lengths:
            self._array_types[result.symbol] = declared_type(result.declared)
        if isinstance(result, s.Declare) and result.value:
            self._note_constant(result, result.value)
        if isinstance(result, s.Simple) and result.value and result.keyword not in ("return", "minimize"):
            is_idle = constant(result.value) if result.keyword else _is_inert(result.value)
            return s.Block(node.at, [], braces=False) if is_idle else result
        return result

    def _note_constant(self, declaration: s.Declare, value: s.Expr) -> None:
        if declaration.symbol.written or declaration.declared.symbol:
            return
        if isinstance(value, s.Literal) and not declaration.declared.lengths:
            self._constants[declaration.symbol] = value
        elif len(declaration.declared.lengths) == 1 and isinstance(value, s.Name):
            self._tables[declaration.symbol] = self._tables.get(value.symbol, [])
        elif len(declaration.declared.lengths) == 1 and isinstance(value, s.ArrayLiteral):
            self._tables[declaration.symbol] = value.items * all(isinstance(each, s.Literal) for each in value.items)

    def _block(self, node: s.Block) -> s.Block:
        body = []
        for statement in node.body:
            body.append(self._visit(statement))
            if _returns(body[-1]):
                break
        result = s.Block(node.at, body, node.braces)
        result.first, result.last = node.first, node.last
        return result

    def _branch(self, node: s.If | s.Conditional) -> s.Node:
        condition = self._visit(node.condition)
        value = constant(condition)
        taken = node.then if value else node.otherwise
        if value is None or (
            self._needs_type and isinstance(taken, s.Expr) and any(isinstance(n, s.Null) for n in taken.walk())
        ):
            result = node.rebuilt(lambda child: condition if child is node.condition else self._visit(child))
            return fold_expression(result, self.purity) if isinstance(result, s.Expr) else result
        if isinstance(node, s.If):
            return s.Block(node.at, [self._visit(taken)] if taken else [])
        chosen: s.Node = self._visit(taken)
        return chosen

    def _call(self, call: s.Call) -> s.Expr:
        callee = call.callee
        function = callee.function if isinstance(callee, s.Lambda) else _symbol(callee).function
        if function not in self._copies or function is None:
            return call
        is_direct = isinstance(callee, s.Lambda) or _symbol(callee) is function.symbol
        if function.generator and function not in self._started:
            self._specialise(function, call, drops=is_direct and isinstance(callee, s.Name))
        self.finish(function)
        call.type = call.type if function.type_parameters else declared_type(function.returns)
        inlined = self._inline(function, call) if function.generator and is_direct else None
        return inlined or call

    def _specialise(self, function: s.Function, call: s.Call, drops: bool) -> None:
        """A generator's copy has one call, so constant arguments can move into it."""
        pairs = list(zip(paired(function, len(call.arguments)), call.arguments, strict=True))
        for parameter, argument in pairs:
            self._note_constant(parameter, argument)
        for parameter in function.parameters[: len(function.parameters) - len(pairs)]:
            lengths = [
                length
                for other, argument in pairs
                for name, length in zip_longest(other.declared.lengths, argument.type.lengths)
                if isinstance(name, s.Name) and name.symbol is parameter.symbol
            ]
            if lengths and lengths[0] is not None:
                self._note_constant(parameter, s.literal(call.at, lengths[0]))
        if drops:
            call.arguments = [argument for parameter, argument in pairs if parameter.symbol not in self._constants]
            function.implicit -= sum(p.symbol in self._constants for p in function.parameters[: function.implicit])
            function.parameters = [p for p in function.parameters if p.symbol not in self._constants]

    def _inline(self, function: s.Function, call: s.Call) -> s.Expr | None:
        parameters, body = paired(function, len(call.arguments)), function.body
        if function.returns.base == "void" or body is None or any(p.by_reference for p in parameters):
            return None
        own = [node for node in function.walk() if node is not function]
        if function.type_parameters or any(isinstance(node, s.TypeName) and node.base == "temporary" for node in own):
            return None
        # Code that changes something may move only if it is one expression, and its arguments are constant.
        is_fixed = all(is_function(each) or isinstance(each, s.Literal) for each in call.arguments)
        is_plain = is_fixed and s.returned(function) and not any(p.symbol.written for p in parameters)
        if not is_plain and (any(isinstance(node, s.Step) for node in own) or not self.purity.of(call)):
            return None
        bindings: _Bindings = {}
        for parameter, argument in zip(parameters, call.arguments, strict=True):
            bindings[parameter.symbol] = self._fitted(argument, parameter.declared, bindings)
        value = self._as_expression(list(reversed(body.body)), bindings, function)
        room = len(own) + sum(1 for _ in call.walk()) + tuning.INLINING_GROWTH
        if value is None or next(islice(value.walk(), room, None), None):
            return None
        result: s.Expr = self._visit(value)
        is_untyped = result.type.base == "null" and self._needs_type > 0
        return result if self._can_stand_here(result, call, own) and not is_untyped else None

    def _as_expression(self, rest: list[s.Stmt], bindings: _Bindings, function: s.Function) -> s.Expr | None:
        """What a function returns, if it goes on with the statements on the stack `rest`."""
        while rest:
            node = rest.pop()
            if isinstance(node, s.Block):
                rest += reversed(node.body)
            elif isinstance(node, s.Declare):
                value = _substituted(node.value or _zero(node.declared), bindings)
                bindings[node.symbol] = self._fitted(value, node.declared, bindings)
            elif isinstance(node, s.Assign) and isinstance(node.target, s.Name) and not node.target.type.lengths:
                value = s.Binary(node.at, (node.operator,), node.target, node.value) if node.operator else node.value
                bindings[node.target.symbol] = _substituted(value, bindings)
            elif isinstance(node, s.Simple) and node.keyword == "return" and node.value:
                return self._fitted(_substituted(node.value, bindings), function.returns, bindings)
            elif isinstance(node, s.If) and _returns(node.then):
                condition = _substituted(node.condition, bindings)
                then = self._as_expression([node.then], dict(bindings), function)
                otherwise = self._as_expression([*rest, *filter(None, [node.otherwise])], bindings, function)
                return then and otherwise and s.Conditional(node.at, condition, then, otherwise)
            elif not isinstance(node, s.Function):
                return None
        return self._fitted(_zero(function.returns), function.returns, bindings)

    def _fitted(self, value: s.Expr, declared: s.TypeName, bindings: _Bindings) -> s.Expr:
        """`value` as an assignment to that type would pad it."""
        return s.Cast(value.at, _substituted(declared, bindings), value) if declared.lengths else value

    def _can_stand_here(self, result: s.Expr, call: s.Call, own: list[s.Node]) -> bool:
        """Whether each name in an inlined body still means the same at the call."""
        assert self._host
        if self._host not in self._declared:
            declarations = (n for n in self._host.walk() if isinstance(n, s.Declare | s.Function))
            counters = (n.counter.name for n in self._host.walk() if isinstance(n, s.Repeat) and n.counter)
            self._declared[self._host] = Counter(
                [*(n.symbol.name for n in declarations if not n.symbol.package), *counters]
            )
        declared = self._declared[self._host]
        inner = {node.symbol for node in own if isinstance(node, s.Declare | s.Function)}
        given = [node for argument in call.arguments for node in argument.walk()]
        passed = {node.symbol for node in given if isinstance(node, s.Name | s.Declare)}
        lambdas = {node.function for node in given if isinstance(node, s.Lambda)}
        for node in result.walk():
            base = node.owner if isinstance(node, s.Field) else node.operand if isinstance(node, s.Cast) else None
            if base and base.type == s.NULL:
                return False
            if isinstance(node, s.Lambda) and node.function not in lambdas:
                return False
            if isinstance(node, s.Call) and isinstance(node.callee, s.Lambda):
                return False
            if isinstance(node, s.Name) and node.symbol not in passed:
                symbol = node.symbol
                is_unclear = symbol.package is not None and symbol.name in self._ambiguous and not symbol.function
                if symbol in inner or is_unclear or declared[symbol.name] > (symbol.package is None):
                    return False
        return True


def _zero(declared: s.TypeName) -> s.Expr:
    return s.Null(declared.at) if declared.base == "struct" else s.literal(declared.at, 0)


def _keep_a_return(function: s.Function, body: s.Block) -> None:
    """MIT Sketch refuses a function that gives a value and has no `return` at all."""
    stack: list[s.Node] = [body]
    while stack:
        node = stack.pop()
        if isinstance(node, s.Simple) and node.keyword == "return":
            return
        stack += [] if isinstance(node, s.Function) else node.children()
    declared, result = function.returns, s.Symbol("result")
    if declared.base in (*s.SCALARS, "struct") and not declared.lengths:
        body.body.append(s.Simple(function.at, "return", _zero(declared)))
    else:
        steps = [s.Declare(function.at, declared, result), s.Simple(function.at, "return", s.Name(function.at, result))]
        body.body.append(s.Block(function.at, steps))


def _symbol(callee: s.Expr) -> s.Symbol:
    assert isinstance(callee, s.Name)
    return callee.symbol


def _is_same_name(a: s.Expr, b: s.Expr) -> bool:
    return isinstance(a, s.Name) and isinstance(b, s.Name) and a.symbol is b.symbol


def _is_inert(node: s.Expr) -> bool:
    return not any(isinstance(each, s.Call | s.Step) for each in node.walk())


def _substituted(node: Any, bindings: _Bindings) -> Any:
    if isinstance(node, s.Name):
        return bindings.get(node.symbol, node)
    return node if isinstance(node, s.Lambda) else node.rebuilt(lambda child: _substituted(child, bindings))


def _returns(node: s.Stmt | None) -> bool:
    """Whether no path runs past the statement."""
    if isinstance(node, s.Block):
        return bool(node.body) and _returns(node.body[-1])
    if isinstance(node, s.If):
        return _returns(node.then) and _returns(node.otherwise)
    if isinstance(node, s.Switch):
        return False not in [_returns(case.body) for case in node.cases]
    return isinstance(node, s.Simple) and node.keyword == "return"
