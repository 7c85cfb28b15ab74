"""Name resolution: binds each name to its symbol, and finds the variables that are written."""

from __future__ import annotations

from collections import defaultdict

from encoders.sketch.read import syntax as s
from encoders.sketch.read.tokens import Token


def resolve_names(declarations: list[s.Stmt]) -> None:
    _Resolver(declarations).run()


def written_variables(target: s.Expr) -> list[s.Symbol] | None:
    """The variables that an assignment to `target` may change, or None if it cannot be assigned."""
    while isinstance(target, s.Index):
        target = target.array
    if isinstance(target, s.Name):
        return None if target.symbol.type == s.FUN else [target.symbol]
    if not isinstance(target, s.Choice):
        return None
    found = [written_variables(option) for option in target.options]
    return None if None in found else [symbol for symbols in found for symbol in symbols or ()]


def paired(function: s.Function, count: int) -> list[s.Declare]:
    """The parameters that `count` arguments go to."""
    return function.parameters if count == len(function.parameters) else function.parameters[function.implicit :]


def is_function(node: s.Expr) -> bool:
    return isinstance(node, s.Lambda) or (isinstance(node, s.Name) and node.symbol.type == s.FUN)


def _as_function(value: s.Expr) -> s.Expr:
    """Where a function is expected, an expression is a lambda that ignores its arguments."""
    return value if is_function(value) else s.lambda_of(value.at, [], value, written_out=False)


class _Resolver:
    def __init__(self, declarations: list[s.Stmt]) -> None:
        self._declarations = declarations
        self._globals: dict[str, list[s.Symbol]] = defaultdict(list)
        self._locals: dict[str, list[s.Symbol]] = defaultdict(list)
        self._scope: dict[str, s.Symbol] = {}
        self._package: str | None = None
        self._passed_on: list[s.Expr] = []
        """Arguments of calls through a `fun`, any of which may turn out to be a reference."""
        self._passes_references = False

    def run(self) -> None:
        named = [each for each in self._declarations if isinstance(each, s.Declare | s.Function)]
        for each in named:
            symbol = each.symbol
            if isinstance(each, s.Declare) and each.declared.base == "fun":
                raise each.at.error("a variable of type fun must be local to a function")
            kind = (symbol.package, symbol.type == s.FUN)
            if any((other.package, other.type == s.FUN) == kind for other in self._globals[symbol.name]):
                raise each.at.error(f"'{symbol.name}' is already defined")
            self._globals[symbol.name].append(symbol)
        for each in named:
            self._package = each.symbol.package
            self._visit(each)
        for function in named:
            if isinstance(function, s.Function):
                _refuse_cycle(function)
        for argument in self._passed_on if self._passes_references else ():
            for symbol in written_variables(argument) or ():
                symbol.written = True

    def _declare(self, at: Token, symbol: s.Symbol) -> None:
        if symbol.package is not None:
            return
        if symbol.name in self._scope:
            raise at.error(f"'{symbol.name}' is already declared in this block")
        self._scope[symbol.name] = symbol
        self._locals[symbol.name].append(symbol)

    def _scoped(self, nodes: list[s.Node], counter: s.Repeat | None = None) -> None:
        outer, self._scope = self._scope, {}
        if counter and counter.counter:
            self._declare(counter.at, counter.counter)
        for node in nodes:
            self._visit(node)
        for name in self._scope:
            self._locals[name].pop()
        self._scope = outer

    def _visit(self, node: s.Node) -> None:
        if isinstance(node, s.Name):
            function = self._bind(node, wants_function=False).function
            self._passes_references |= bool(function and any(p.by_reference for p in function.parameters))
        elif isinstance(node, s.Call):
            self._call(node)
        elif isinstance(node, s.Declare):
            self._variable(node)
        elif isinstance(node, s.Function):
            self._function(node)
        elif isinstance(node, s.Lambda):
            self._scoped(node.function.children())
        elif isinstance(node, s.Choice) and node.of_type:
            self._visit(node.of_type)
            node.options = self._in_scope(node.at, node.of_type)
        elif isinstance(node, s.If | s.Repeat):
            for child in node.children():
                self._scoped([child], node if isinstance(node, s.Repeat) and child is node.body else None)
        elif isinstance(node, s.Loop | s.Reorder) or (isinstance(node, s.Block) and node.braces):
            self._scoped(node.children())
        else:
            for child in node.children():
                self._visit(child)
            if isinstance(node, s.Assign | s.Step):
                _write(node.target, "a variable or an array element to assign to")

    def _variable(self, node: s.Declare) -> None:
        if node.declared.base == "void":
            raise node.declared.at.error("a variable cannot be void; expected bit, char or int")
        for child in node.children():
            self._visit(child)
        if node.declared.base == "fun":
            node.symbol.type = s.FUN
            node.value = node.value and _as_function(node.value)
        else:
            node.symbol.type = s.Type(node.declared.base, (None,) * len(node.declared.lengths))
            node.symbol.initial = None if node.declared.lengths else node.value
        self._declare(node.at, node.symbol)

    def _function(self, node: s.Function) -> None:
        if node.symbol.package is None and (node.harness or node.implements or node.hole):
            raise node.at.error("a harness, an implementation or a function hole cannot be local to a function")
        self._declare(node.at, node.symbol)
        if node.implements:
            self._bind(node.implements, wants_function=True)
        self._scoped(node.children())

    def _call(self, node: s.Call) -> None:
        assert isinstance(node.callee, s.Name)
        function = self._bind(node.callee, wants_function=True).function
        for argument in node.arguments:
            self._visit(argument)
        if function is None:
            self._passed_on += node.arguments
            return
        parameters = paired(function, len(node.arguments))
        if len(parameters) != len(node.arguments):
            raise node.at.error(f"'{node.at.text}' takes {len(parameters)} arguments, found {len(node.arguments)}")
        for k, parameter in enumerate(parameters):
            if parameter.by_reference:
                _write(node.arguments[k], f"a variable for the ref parameter '{parameter.symbol.name}'")
            elif parameter.declared.base == "fun":
                node.arguments[k] = _as_function(node.arguments[k])

    def _bind(self, node: s.Name, wants_function: bool) -> s.Symbol:
        name = node.symbol.name
        found = [] if node.package else self._locals[name][::-1]
        found = [symbol for symbol in found if symbol.type == s.FUN or not wants_function][:1]
        if not found:
            found = [each for each in self._globals[name] if node.package in (None, each.package)]
            found = [each for each in found if each.type == s.FUN or not wants_function]
            found = [each for each in found if each.package == self._package] or found
            found = [each for each in found if each.type != s.FUN] or found
        if not found:
            raise node.at.error(f"unknown {'function' if wants_function else 'name'} '{name}'{self._hint(name)}")
        if len(found) > 1:
            raise node.at.error(f"'{name}' is in several packages; expected one like {name}@{found[0].package}")
        node.symbol = found[0]
        return node.symbol

    def _hint(self, name: str) -> str:
        import difflib

        known = [other for table in (self._locals, self._globals) for other, symbols in table.items() if symbols]
        close = difflib.get_close_matches(name, [other for other in known if other != name], n=1)
        return f"; did you mean '{close[0]}'?" if close else ""

    def _in_scope(self, at: Token, wanted: s.TypeName) -> list[s.Expr]:
        """The options of `$(T)`. The type checker drops arrays of the wrong length."""
        order = ("bit", "char", "int")
        if wanted.base not in order:
            raise wanted.at.error("expected bit, char, int or an array of them")
        bases = (wanted.base,) if wanted.lengths else order[: order.index(wanted.base) + 1]
        visible = [symbols[-1] for symbols in self._locals.values() if symbols]
        return [
            s.Cast(at, wanted, s.literal(at, 0)) if wanted.lengths else s.literal(at, 0),
            *(s.Name(at, v) for v in visible if v.type.base in bases and len(v.type.lengths) == len(wanted.lengths)),
        ]


def _write(target: s.Expr, what: str) -> None:
    root = target
    while isinstance(root, s.Index):
        root = root.array
    if isinstance(root, s.Choice) and root.of_type:
        root.options = [option for option in root.options if isinstance(option, s.Name)]
    symbols = written_variables(target)
    if not symbols:
        raise target.first.error(f"expected {what}")
    for symbol in symbols:
        symbol.written = True


def _refuse_cycle(function: s.Function) -> None:
    chain = {function}
    while function.implements and function.implements.symbol.function:
        at, function = function.implements.at, function.implements.symbol.function
        if function in chain:
            raise at.error(f"'{at.text}' ends up implementing itself")
        chain.add(function)
