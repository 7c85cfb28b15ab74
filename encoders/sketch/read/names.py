"""Name resolution: binds each name to its symbol, and finds the variables that are written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from encoders.sketch.read import syntax as s
from encoders.sketch.read.structs import Structs, hint, resolve_cases
from encoders.sketch.read.tokens import Token


def resolve_names(declarations: list[s.Stmt], unsupported: Mapping[str, s.Unsupported]) -> None:
    _Resolver(declarations, unsupported).run()


def written_variables(target: s.Expr) -> list[s.Symbol] | None:
    """The variables and fields that an assignment to `target` may change, or None if it cannot be assigned."""
    while isinstance(target, s.Index):
        target = target.array
    if isinstance(target, s.Name):
        return None if target.symbol.type == s.FUN else [target.symbol]
    if isinstance(target, s.Field):
        owners = written_variables(target.owner) or []
        return [target.symbol, *(each for each in owners if each.type.base == "temporary")]
    if not isinstance(target, s.Choice):
        return None
    found = [written_variables(option) for option in target.options]
    return None if None in found else [symbol for symbols in found for symbol in symbols or ()]


def reachable(roots: Iterable[s.Stmt], declarations: list[s.Stmt]) -> set[s.Stmt]:
    """The roots, and the top-level declarations that they use, directly or not."""
    waiting = {each.symbol: each for each in declarations if isinstance(each, s.Declare | s.Function)}
    stack = list(roots)
    found = set(stack)
    while stack:
        for node in stack.pop().walk():
            name = node.implements if isinstance(node, s.Function) else node
            if isinstance(name, s.Name) and name.symbol in waiting:
                stack.append(waiting.pop(name.symbol))
                found.add(stack[-1])
    return found


def paired(function: s.Function, count: int) -> list[s.Declare]:
    """The parameters that `count` arguments go to."""
    return function.parameters if count == len(function.parameters) else function.parameters[function.implicit :]


def is_function(node: s.Expr) -> bool:
    return isinstance(node, s.Lambda) or (isinstance(node, s.Name) and node.symbol.type == s.FUN)


def _as_function(value: s.Expr) -> s.Expr:
    """Where a function is expected, an expression is a lambda that ignores its arguments."""
    return value if is_function(value) else s.lambda_of(value.at, [], value, written_out=False)


class _Resolver:
    def __init__(self, declarations: list[s.Stmt], unsupported: Mapping[str, s.Unsupported]) -> None:
        self._declarations = declarations
        self._unsupported = unsupported
        self._structs = Structs(declarations)
        self._type_parameters: list[s.Symbol] = []
        self._variants: dict[s.Symbol, s.Struct] = {}
        """What the enclosing cases know of variables."""
        self._fields: list[s.Symbol] = []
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
        for struct in self._structs.all:
            self._struct(struct)
        # Functions need the types of the globals, wherever those stand.
        for each in sorted(named, key=lambda each: isinstance(each, s.Function)):
            self._package = each.symbol.package
            self._visit(each)
        for function in named:
            if isinstance(function, s.Function):
                _refuse_cycle(function)
        for argument in self._passed_on if self._passes_references else ():
            for symbol in written_variables(argument) or ():
                symbol.written = True
        self._structs.mark_written({symbol.name for symbol in self._fields if symbol.written})

    def _struct(self, node: s.Struct) -> None:
        self._package, self._type_parameters = node.symbol.package, list(node.type_parameters)
        for member in node.members.values():
            self._locals[member.symbol.name].append(member.symbol)
        for member in node.fields:
            self._visit(member.declared)
            if member.declared.base in ("void", "fun", "temporary"):
                raise member.declared.first.error("a field cannot be void, a function or a temporary struct")
            for part in member.declared.walk():
                if s.is_hole(part) or isinstance(part, s.Call | s.Step):
                    raise part.at.error("the length of a field is made of constants and other fields only")
        for name in node.members:
            self._locals[name].pop()
        self._type_parameters = []

    def _type(self, node: s.TypeName) -> None:
        assert node.symbol
        name = node.symbol.name
        variables = [each for each in self._type_parameters if each.name == name and not node.package]
        if variables and (node.arguments or node.base == "temporary"):
            raise node.at.error(f"expected a struct, but '{name}' is a type parameter")
        if variables:
            node.base, node.symbol = "variable", variables[-1]
            return
        # A type that the checker wrote out knows its package already.
        found = self._structs.find(node, node.package or node.symbol.package, self._package)
        if found is None:
            self._refuse_unsupported(node.at, name)
            raise node.at.error(f"unknown type '{name}'{self._structs.hint(name)}")
        node.symbol = found.symbol

    def _switch(self, node: s.Switch) -> None:
        self._visit(node.subject)
        symbol, outer = node.subject.symbol, self._variants
        struct = node.subject.variant or symbol.type.struct
        if struct is None or symbol.type.lengths or symbol.type.base != "struct":
            raise node.subject.at.error(f"expected a variable of an ADT to switch on, found {symbol.type}")
        resolve_cases(node, struct)
        for case in node.cases:
            self._variants = {**outer, symbol: case.variant or struct}
            self._scoped([case.body])
        self._variants = outer

    def _refuse_unsupported(self, at: Token, name: str) -> None:
        if found := self._unsupported.get(name):
            if found.at.source is at.source:
                raise found.at.error(found.cause)
            raise at.error(f"{found.feature} are not supported, and '{name}' needs them")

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
            node.variant = self._variants.get(node.symbol)
        elif isinstance(node, s.Switch):
            self._switch(node)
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
                _write(node.target, "a variable, a field or an array element to assign to")
            elif isinstance(node, s.Field):
                self._fields.append(node.symbol)
            elif isinstance(node, s.TypeName) and node.symbol:
                self._type(node)

    def _variable(self, node: s.Declare) -> None:
        if node.declared.base == "void":
            raise node.declared.at.error("a variable cannot be void; expected bit, char, int or a struct")
        for child in node.children():
            self._visit(child)
        if node.declared.base == "fun":
            node.symbol.type = s.FUN
            node.value = node.value and _as_function(node.value)
        else:
            node.symbol.type = s.Type(node.declared.base, (None,) * len(node.declared.lengths), node.declared.symbol)
            node.symbol.initial = None if node.declared.lengths else node.value
        self._declare(node.at, node.symbol)

    def _function(self, node: s.Function) -> None:
        if node.symbol.package is None and (node.harness or node.implements or node.hole):
            raise node.at.error("a harness, an implementation or a function hole cannot be local to a function")
        self._declare(node.at, node.symbol)
        if node.implements:
            self._bind(node.implements, wants_function=True)
        outer, self._type_parameters = self._type_parameters, [*self._type_parameters, *node.type_parameters]
        self._scoped(node.children())
        self._type_parameters = outer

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
            self._refuse_unsupported(node.at, name)
            known = [other for table in (self._locals, self._globals) for other, symbols in table.items() if symbols]
            raise node.at.error(f"unknown {'function' if wants_function else 'name'} '{name}'{hint(name, known)}")
        if len(found) > 1:
            raise node.at.error(f"'{name}' is in several packages; expected one like {name}@{found[0].package}")
        node.symbol = found[0]
        return node.symbol

    def _in_scope(self, at: Token, wanted: s.TypeName) -> list[s.Expr]:
        """The options of `$(T)`. The type checker drops arrays of the wrong length, and other structs."""
        if wanted.base not in (*s.SCALARS, "struct"):
            raise wanted.at.error("expected bit, char, int, a struct or an array of them")
        is_exact = wanted.lengths or wanted.base == "struct"
        bases = (wanted.base,) if is_exact else s.SCALARS[: s.SCALARS.index(wanted.base) + 1]
        visible = [symbols[-1] for symbols in self._locals.values() if symbols]
        fitting = [v for v in visible if v.type.base in bases and len(v.type.lengths) == len(wanted.lengths)]
        zero = s.Null(at) if wanted.base == "struct" else s.literal(at, 0)
        return [
            s.Cast(at, wanted, zero) if wanted.lengths else zero,
            *(s.Name(at, symbol, variant=self._variants.get(symbol)) for symbol in fitting),
        ]


def _write(target: s.Expr, what: str) -> None:
    root = target
    while isinstance(root, s.Index):
        root = root.array
    if isinstance(root, s.Choice) and root.of_type:
        root.options = [option for option in root.options if isinstance(option, s.Name)]
    if isinstance(target, s.Name):
        target.variant = None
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
