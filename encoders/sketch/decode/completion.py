"""Puts the holes' values into the syntax tree, and gives each call of a template a copy of its own."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from encoders.sketch import tuning
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.encode.holes import Assignment, Instance
from encoders.sketch.encode.plain import Plain
from encoders.sketch.encode.values import CHAR_BITS
from encoders.sketch.read import syntax as s
from encoders.sketch.read.names import is_function, paired
from encoders.sketch.read.tokens import Token


class _Scope(NamedTuple):
    symbols: dict[s.Symbol, s.Symbol]
    routes: dict[s.Symbol, _Route]
    instance: Instance
    host: s.Node


@dataclass(eq=False)
class _Template:
    """A function that is copied for each call, with the scope of its definition.

    Its copies go into the block `place`, or if that is None, to where the function is passed.
    """

    function: s.Function
    scope: _Scope
    name: s.Symbol
    place: s.Block | None
    shared: dict[tuple[_Template, ...], Copy] = field(default_factory=dict)


@dataclass(eq=False)
class Copy:
    """A completed function. `origin` is the symbol that it is named after, and `host` its top-level declaration."""

    function: s.Function
    origin: s.Symbol
    host: s.Node
    forwarded: dict[tuple[s.Symbol, Copy], s.Symbol] = field(default_factory=dict)
    sites: list[tuple[s.Call, dict[s.Symbol, _Route]]] = field(default_factory=list)


class _Route(NamedTuple):
    """How a name leads to a template: directly, or through a `parameter` of the copy `owner`."""

    template: _Template
    owner: Copy | None = None
    parameter: s.Symbol | None = None


class Completion:
    """`edits` takes the largest nodes that change to what replaces them, with their top-level declarations."""

    def __init__(self, runs: Sequence[Encoding], assignment: Assignment) -> None:
        space = runs[0].space
        program = space.program
        self.edits: dict[s.Node, tuple[s.Node, s.Node]] = {}
        self.copies: dict[s.Function, Copy] = {}
        self.invented: list[s.Symbol] = []
        """New variables, which still need names that are free."""
        self._runs, self._bounds = [each.run for each in runs], program.bounds
        self._assignment = assignment
        self._templates = space.templates
        self._open: Counter[s.Function] = Counter()
        self._top: dict[s.Symbol, _Route] = {}
        scopes = {each: _Scope({}, {}, space.root, each) for each in program.declarations}
        for function in program.functions:
            place = self._define(function, function.symbol, scopes[function], self._top)
            if function in self._templates:
                self.edits[function] = place, function
        for declaration, scope in scopes.items():
            if declaration not in self.edits:
                for child in declaration.children():
                    self._scan(child, scope)

    def _scan(self, node: s.Node, scope: _Scope) -> None:
        """Look for what changes in code that otherwise stays as it is written."""
        if node in self.edits:
            return
        if self._templates.rewrites(node) or _is_untyped(node, scope.instance):
            self.edits[node] = self._complete(node, scope), scope.host
            return
        if isinstance(node, s.Function):
            self._define(node, node.symbol, scope, scope.routes)
        for child in node.children():
            self._scan(child, scope)

    def _define(self, function: s.Function, name: s.Symbol, scope: _Scope, routes: dict[s.Symbol, _Route]) -> s.Block:
        place = s.Block(function.at, [], braces=False)
        routes[name] = _Route(_Template(function, scope, scope.symbols.get(name, name), place))
        return place

    def _complete(self, node: Any, scope: _Scope) -> Any:
        if isinstance(node, s.Name):
            result = copy.copy(node)
            result.symbol = scope.symbols.get(node.symbol, node.symbol)
            return result
        if _is_untyped(node, scope.instance):
            return s.literal(node.at, 0)
        if isinstance(node, s.Call) and node.callee in self._templates:
            return self._call(node, scope)
        if isinstance(node, s.Declare | s.Function):
            return self._declaration(node, scope)
        if isinstance(node, s.Repeat):
            return self._repeat(node, scope)
        if isinstance(node, s.Reorder):
            return s.Block(
                node.at, [self._complete(each, scope) for each in scope.instance.order(node, self._assignment)]
            )
        if isinstance(node, s.Choice):
            return self._complete(node.options[scope.instance.pick(node, len(node.options), self._assignment)], scope)
        if isinstance(node, s.Hole) and node.meaning:
            return self._complete(node.meaning, scope)
        if isinstance(node, s.Hole):
            unknown = scope.instance.unknowns.get(node)
            return (
                _constant(node.at, unknown.value(self._assignment), unknown.type) if unknown else s.literal(node.at, 0)
            )
        result = node.rebuilt(lambda child: self._complete(child, scope))
        if isinstance(result, s.Binary) and node.operators == ("{|}",):
            return self._blend(result, node, scope.instance)
        if isinstance(result, s.Binary):
            result.operators = (node.operators[scope.instance.pick(node, len(node.operators), self._assignment)],)
        return result

    def _blend(self, result: s.Binary, node: s.Binary, instance: Instance) -> s.Expr:
        if node not in instance.unknowns:
            return result.left
        type_, mask = instance.unknowns[node].type, instance.numbers(node, self._assignment)
        left, right = (
            s.Binary(node.at, ("&",), operand, _constant(node.at, [*bits] if type_.lengths else bits[0], type_))
            for operand, bits in ((result.left, [1 - bit for bit in mask]), (result.right, mask))
        )
        return s.Binary(node.at, ("|",), left, right)

    def _declaration(self, node: s.Declare | s.Function, scope: _Scope) -> s.Stmt:
        if node in self._templates and isinstance(node, s.Function):
            return self._define(node, node.symbol, scope, scope.routes)
        if node in self._templates and isinstance(node, s.Declare) and node.value:
            if isinstance(node.value, s.Lambda):
                return self._define(node.value.function, node.symbol, scope, scope.routes)
            scope.routes[node.symbol] = self._route(node.value, scope)
            return s.Block(node.at, [], braces=False)
        symbol = scope.symbols[node.symbol] = replace(node.symbol, initial=None)
        if isinstance(node, s.Function):
            self._define(node, node.symbol, scope, scope.routes)
        result = node.rebuilt(lambda child: self._complete(child, scope))
        result.symbol = symbol
        symbol.function = result if isinstance(result, s.Function) else None
        return result

    def _repeat(self, node: s.Repeat, scope: _Scope) -> s.Stmt:
        at, counts = node.at, [n for run in self._runs for n in run.counts.get((scope.instance, node), ())]
        most = max(
            (max(n.low, 0) if n.is_constant else min(n.high, self._bounds.unroll_amnt) for n in counts), default=0
        )
        count = self._complete(node.count, scope) if node.count else s.literal(at, most)
        if not self._templates.varies(node.body):
            return s.Repeat(at, count, node.counter, self._complete(node.body, scope))
        limit = s.Symbol("copies", s.INT)
        body: list[s.Stmt] = [s.Declare(at, s.TypeName(at, "int"), limit, count)]
        is_fixed = all(each.is_constant and max(each.low, 0) == most for each in counts)
        for k in range(most):
            numbered: list[s.Stmt] = []
            if node.counter:
                counter = scope.symbols[node.counter] = replace(node.counter)
                numbered.append(s.Declare(at, s.TypeName(at, "int"), counter, s.literal(at, k)))
            inner = scope._replace(instance=scope.instance.repeated(node, k))
            block = s.Block(at, [*numbered, self._complete(node.body, inner)])
            body.append(block if is_fixed else s.If(at, _compare(s.literal(at, k), "<", limit), block))
        if not is_fixed:
            body.append(s.Simple(at, "assert", _compare(s.literal(at, most), ">=", limit)))
        self.invented.append(limit)
        return s.Block(at, body)

    def _route(self, node: s.Expr, scope: _Scope) -> _Route:
        if isinstance(node, s.Lambda):
            return _Route(_Template(node.function, scope, node.function.symbol, None))
        route = (scope.routes.get(node.symbol) or self._top.get(node.symbol)) if isinstance(node, s.Name) else None
        if route is None:
            raise node.at.error("expected a function")
        return route

    def _call(self, node: s.Call, scope: _Scope) -> s.Expr:
        route = self._route(node.callee, scope)
        call = s.Call(node.at, node.callee, [])
        routes = {}
        for parameter, argument in zip(
            paired(route.template.function, len(node.arguments)), node.arguments, strict=False
        ):
            if is_function(argument):
                routes[parameter.symbol] = self._route(argument, scope)
            else:
                call.arguments.append(self._complete(argument, scope))
        callee = self._copy(route.template, node, scope.instance, routes)
        callee.sites.append((call, routes))
        for symbol, needed in list(callee.forwarded):
            call.arguments.append(self._reach(routes[symbol], needed, node.at))
        call.callee = self._reach(route, callee, node.at)
        return call.typed(node.type)

    def _reach(self, route: _Route, wanted: Copy, at: Token) -> s.Expr:
        """An expression for a copy of the route's template. If it has to be passed in, all callers now pass it."""
        template, owner, parameter = route
        if owner is None or parameter is None:
            direct = s.Lambda(at, wanted.function) if template.place is None else s.Name(at, wanted.function.symbol)
            return direct.typed(s.FUN)
        if (parameter, wanted) not in owner.forwarded:
            symbol = owner.forwarded[parameter, wanted] = s.Symbol(parameter.name, s.FUN, function=wanted.function)
            owner.function.parameters.append(s.Declare(at, s.TypeName(at, "fun"), symbol))
            for call, routes in list(owner.sites):
                call.arguments.append(self._reach(routes[parameter], wanted, at))
        return s.Name(at, owner.forwarded[parameter, wanted]).typed(s.FUN)

    def _copy(self, template: _Template, site: s.Call, caller: Instance, routes: dict[s.Symbol, _Route]) -> Copy:
        original, home = template.function, template.scope
        key = tuple(route.template for route in routes.values())
        if key in template.shared:
            return template.shared[key]
        if original not in self._templates:
            template.shared[key] = Copy(template.name.function or original, template.name, home.host)
            return template.shared[key]
        function = copy.copy(original)
        function.symbol = s.Symbol(template.name.name, s.FUN, template.name.package, function)
        result = self.copies[function] = Copy(function, template.name, home.host)
        instance = caller.called(site, original, home.instance) if original.generator else home.instance
        if not original.generator:
            template.shared[key] = result
        passed = {symbol: _Route(route.template, result, symbol) for symbol, route in routes.items()}
        scope = _Scope(dict(home.symbols), {**home.routes, **passed}, instance, home.host)
        function.parameters = [self._complete(p, scope) for p in original.parameters if p.symbol not in routes]
        function.returns = self._complete(original.returns, scope)
        allowed = 0 if original.generator else self._bounds.inline_amnt
        is_visited = original.generator and any(instance in run.visited for run in self._runs)
        is_cut_off = self._open[original] > allowed and not is_visited
        self._open[original] += 1
        function.body = _unreachable(original) if is_cut_off else self._complete(original.body, scope)
        self._open[original] -= 1
        if template.place is not None:
            template.place.body.append(function)
        return result


def _is_untyped(node: s.Node, instance: Instance) -> bool:
    """No run has told whether it is on ints or on vectors. `0 + 0` would be an int, whereas 0 fits either."""
    return s.is_open_arithmetic(node) and not any(each in instance.unknowns for each in node.walk())


def _unreachable(function: s.Function) -> s.Block:
    """The body of a recursive call that no bounded input reaches."""
    keyword = "return" if function.returns.base == "any" else "assert"
    return s.Block(function.at, [s.Simple(function.at, keyword, s.literal(function.at, 0))])


def _compare(number: s.Expr, operator: str, symbol: s.Symbol) -> s.Expr:
    return s.Binary(number.at, (operator,), number, s.Name(number.at, symbol).typed(s.INT))


def _constant(at: Token, value: Plain, type_: s.Type) -> s.Expr:
    if isinstance(value, int):
        is_character = type_.base == "char" and value < 1 << CHAR_BITS
        return s.Literal(at, value).typed(s.CHAR) if is_character else s.literal(at, value)
    assert isinstance(value, list)
    used = max((k + 1 for k, item in enumerate(value) if item != 0), default=0)
    used = used if len(value) - used >= tuning.TRAILING_ZEROS else len(value)
    items = [_constant(at, item, s.Type(type_.base, type_.lengths[1:])) for item in value[:used]]
    if used == len(value):
        return s.ArrayLiteral(at, items).typed(type_)
    start = s.ArrayLiteral(at, items) if items else s.literal(at, 0)
    return s.Cast(at, s.TypeName(at, type_.base, [s.literal(at, len(value))]), start).typed(type_)
