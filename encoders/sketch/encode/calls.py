"""Symbolic execution of calls: each is inlined, up to the bound."""

from __future__ import annotations

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from encoders.sketch import tuning
from encoders.sketch.encode.evaluator import Closure, Place, Scope
from encoders.sketch.encode.holes import Instance
from encoders.sketch.encode.operations import Operations
from encoders.sketch.encode.setting import Setting
from encoders.sketch.encode.structs import StructEvaluator
from encoders.sketch.encode.values import (
    Array,
    Cell,
    Record,
    Value,
    is_constant,
)
from encoders.sketch.read import syntax as s
from encoders.sketch.read.names import is_function, paired
from encoders.sketch.read.tokens import Token
from encoders.words.term import Term
from idsolver.logic.circuit import TRUE

Argument = Value | Closure | list[Place]
Opaque = Callable[[s.Function, list[Value], s.TypeName, Value], Value]
"""Gives one result of a function with no body, from its arguments, and the result's type as written and as a blank."""


class _Activation(NamedTuple):
    constants: tuple[object, ...] | None
    path: int


class _Return(NamedTuple):
    """How the running function returns. A lambda does not convert its value, but passes `like` on."""

    like: Value | None
    converts: bool
    assumes: bool


class Caller(StructEvaluator):
    """Extends the evaluation of expressions to functions, closures and globals."""

    def __init__(self, values: Operations, setting: Setting, root: Instance, opaque: Opaque) -> None:
        super().__init__(values, setting, root)
        self.globals: dict[s.Symbol, Cell] = {}
        self.visited: set[Instance] = set()
        self._opaque = opaque
        self._depth = 0
        self.shared_calls = 0
        """How many of the running calls are on constants, so that their results may serve other calls too."""
        self.returning = _Return(None, converts=False, assumes=False)
        self._active: dict[s.Function, list[_Activation]] = defaultdict(list)
        self._results: dict[tuple[object, ...], Value | None] = {}

    @abstractmethod
    def run(self, node: s.Stmt | None) -> None: ...

    def variable(self, node: s.Name) -> Cell | list[Place]:
        cell = self.scope.names.get(node.symbol)
        if cell is None:
            cell = self.globals.get(node.symbol)
            self.impure += node.symbol.written or node.symbol.type.struct is not None
        if cell is None or isinstance(cell, Closure):
            raise node.at.error(f"expected a variable, found '{node.symbol.name}', which has no value here")
        return cell

    def closure(self, node: s.Expr) -> Closure:
        if isinstance(node, s.Lambda):
            return Closure(node.function, self.scope)
        if isinstance(node, s.Name):
            found = self.scope.names.get(node.symbol)
            if isinstance(found, Closure):
                return found
            if node.symbol.function:
                return Closure(node.symbol.function, self.top)
        raise node.at.error("expected a function")

    def call(self, node: s.Call, like: Value | None) -> Value | None:
        closure = self.closure(node.callee)
        function = closure.function
        parameters = paired(function, len(node.arguments))
        if function.returns.base == "any" and not parameters:
            return self.invoke(node, closure, [], like)
        if len(parameters) != len(node.arguments):
            raise node.at.error(
                f"'{function.symbol.name}' takes {len(parameters)} arguments, found {len(node.arguments)}"
            )
        known = [self.known_blank(each, node.at) for each in node.inferred] or [None] * len(function.type_parameters)
        typed = self._with_types(closure, known)
        arguments: list[Argument] = []
        for parameter, argument in zip(parameters, node.arguments, strict=True):
            if parameter.by_reference:
                arguments.append(self.places(argument))
            elif parameter.declared.base == "fun" or is_function(argument):
                arguments.append(self.closure(argument))
            elif argument.type.base == "any":
                arguments.append(self.value(argument, self._expected(typed, parameters, arguments)))
            else:
                arguments.append(self.value(argument))
        if None in known:
            given = [self.load(each) if isinstance(each, list) else each for each in arguments]
            uses = [(p.declared, v) for p, v in zip(parameters, given, strict=True) if not isinstance(v, Closure)]
            found = self.type_arguments(function.type_parameters, known, uses)
            found = self.type_arguments(
                function.type_parameters, found, [] if like is None else [(function.returns, like)]
            )
            typed = self._with_types(closure, found)
        if len(parameters) < len(function.parameters):
            arguments[:0] = self._implicit(function, arguments)
        return self.invoke(node, Closure(function.stand_in, typed.home), arguments, like)

    def _with_types(self, closure: Closure, blanks: list[Value | None]) -> Closure:
        """A generic function, with those of its type parameters bound that are known."""
        function, home = closure
        pairs = zip(function.type_parameters, blanks, strict=True)
        bound = {symbol: self.state.cell(blank) for symbol, blank in pairs if blank is not None}
        return Closure(function, Scope({**home.names, **bound}, home.instance)) if blanks else closure

    def _expected(self, closure: Closure, parameters: list[s.Declare], earlier: list[Argument]) -> Value | None:
        """The type of the next parameter, for a hole in its argument. Its lengths may name earlier ones."""
        declared = parameters[len(earlier)].declared
        outer, self.scope = self.scope, Scope(dict(closure.home.names), closure.home.instance)
        for parameter, argument in zip(parameters, earlier, strict=False):
            if not isinstance(argument, Closure):
                value = self.load(argument) if isinstance(argument, list) else argument
                self.scope.names[parameter.symbol] = self.state.cell(value)
        omitted = {p.symbol for p in closure.function.parameters} - self.scope.names.keys()
        try:
            if any(s.is_hole(n) or (isinstance(n, s.Name) and n.symbol in omitted) for n in declared.walk()):
                declared = s.TypeName(declared.at, declared.base)
            return None if declared.base == "any" else self.blank(declared)
        finally:
            self.scope = outer

    def invoke(
        self,
        site: s.Node,
        closure: Closure,
        arguments: list[Argument],
        like: Value | None = None,
        assumes: bool = False,
    ) -> Value | None:
        """Run a function. With `assumes`, its `assume` drops inputs; otherwise it is an assert."""
        function, home = closure
        constants = _constants(arguments)
        key = (function, *constants) if constants is not None and home is self.top and not function.generator else None
        if key in self._results and not assumes:
            return self._results[key]
        self._bound_recursion(site.at, function, constants)
        instance = self.scope.instance.called(site, function, home.instance) if function.generator else home.instance
        outer, before = (self.scope, self.returning), self._effects()
        self.scope = Scope(dict(home.names), instance)
        self.visited.add(instance)
        self._active[function].append(_Activation(constants, self.state.path))
        self._depth += 1
        self.shared_calls += key is not None and not assumes
        try:
            references = self._bind(function, arguments, site.at)
            result = self._body(function, like, assumes or (function.generator and self.returning.assumes))
        finally:
            self.scope, self.returning = outer
            self._active[function].pop()
            self._depth -= 1
            self.shared_calls -= key is not None and not assumes
        for places, cell in references:
            self.store(places, cell.value, site.at)
        if key and not assumes and before == self._effects():
            self._results[key] = result
        return result

    def _effects(self) -> tuple[int, int, int]:
        return self.impure, len(self.state.checks), len(self.state.cuts)

    def _bound_recursion(self, at: Token, function: s.Function, constants: tuple[object, ...] | None) -> None:
        active, bound = self._active[function], self.bounds.inline_amnt
        if self._depth >= tuning.CALL_DEPTH:
            raise at.error(f"calls nest deeper than the limit of {tuning.CALL_DEPTH:,}")
        if len(active) < bound:
            return
        if function.generator:
            may_go_on = False
        elif constants is None:
            is_certain = self.state.path == TRUE and len(active) < tuning.CERTAIN_DEPTH
            may_go_on = is_certain or sum(each.constants is None for each in active) < bound
        else:
            is_new = all(each.constants != constants for each in active[-bound:])
            may_go_on = is_new and (active[-1].path == self.state.path or len(active) < tuning.CONSTANT_DEPTH * bound)
        self.check_bound(int(may_go_on), function, at, f"'{function.symbol.name}' recurses too deep", "inline_amnt")

    def _bind(self, function: s.Function, arguments: list[Argument], at: Token) -> list[tuple[list[Place], Cell]]:
        """Give the parameters their values, and return the references that have to be copied back."""
        names, references = self.scope.names, []
        for parameter, argument in zip(function.parameters, arguments, strict=True):
            if isinstance(argument, Closure):
                if parameter.declared.base not in ("fun", "any"):
                    raise at.error(f"expected a value for parameter '{parameter.symbol.name}', found a function")
                names[parameter.symbol] = argument
                continue
            value = self.load(argument) if isinstance(argument, list) else argument
            if parameter.declared.base != "any":
                value = self.converted(value, self.blank(parameter.declared), at)
            names[parameter.symbol] = cell = self.state.cell(value)
            if not isinstance(argument, list):
                continue
            held = self.type_at(argument[0])
            if not function.generator or isinstance(value, Record) != isinstance(held, Record):
                references.append((argument, cell))
                continue
            self.state.check(self.values.fits(value, self.load(argument)), at, "a ref has another length")
            is_whole = len(argument) == 1 and not argument[0].path
            names[parameter.symbol] = argument[0].cell if is_whole else argument
        return references

    def _implicit(self, function: s.Function, arguments: list[Argument]) -> list[Argument]:
        """The lengths that a call has left out. The first array that has one decides, and later ones are padded."""
        values, found = self.values, dict[s.Symbol, Term]()
        implicit = [parameter.symbol for parameter in function.parameters[: function.implicit]]
        for parameter, argument in zip(function.parameters[function.implicit :], arguments, strict=True):
            value = self.load(argument) if isinstance(argument, list) else argument
            for name in parameter.declared.lengths:
                length = value.length if isinstance(value, Array) else values.constant(1)
                value = value.blank if isinstance(value, Array) else value
                if isinstance(name, s.Name) and name.symbol in implicit:
                    found.setdefault(name.symbol, length)
        return [found[symbol] for symbol in implicit]

    def _body(self, function: s.Function, like: Value | None, assumes: bool) -> Value | None:
        converts = function.returns.base != "any"
        if converts:
            like = None if function.returns.base == "void" else self.blank(function.returns)
        self.returning = _Return(like, converts, assumes)
        if function.body:
            return self.state.call(lambda: self._to_end(function, like))
        self.impure += 1
        places = [self.places(s.Name(p.at, p.symbol)) for p in function.parameters]
        result = partial(self._opaque, function, [self.load(each) for each in places])
        for parameter, each in zip(function.parameters, places, strict=True):
            if parameter.by_reference:
                self.store(each, result(parameter.declared, self.values.blank_of(self.load(each))), parameter.at)
        return None if like is None else result(function.returns, like)

    def _to_end(self, function: s.Function, like: Value | None) -> Value | None:
        self.run(function.body)
        return like


def _constants(arguments: list[Argument]) -> tuple[object, ...] | None:
    """The arguments as a key, if all are constant values."""
    found: list[object] = []
    for argument in arguments:
        if isinstance(argument, list | Closure) or not is_constant(argument):
            return None
        found.append(_frozen(argument))
    return tuple(found)


def _frozen(value: Value) -> object:
    if isinstance(value, Array):
        return _frozen(value.blank), *[_frozen(item) for item in value.items]
    if isinstance(value, Record):
        return value.struct, *[_frozen(each) for each in value.fields.values()]
    return value.low if isinstance(value, Term) else value
