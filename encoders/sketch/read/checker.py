"""The type checker. What depends on a run, such as a variable length, is checked when it runs."""

from __future__ import annotations

from collections import defaultdict
from operator import attrgetter

from encoders.sketch.read import syntax as s
from encoders.sketch.read import types as t
from encoders.sketch.read.bounds import Bounds
from encoders.sketch.read.literals import as_vectors, is_number, is_vector, read_as_int, require_room
from encoders.sketch.read.names import paired
from encoders.sketch.read.shorthands import Shorthands
from encoders.sketch.read.structs import hint
from encoders.sketch.read.syntax import ANY, BIT, FUN, INT, VOID, Type
from encoders.sketch.read.types import alternatives, declared_type, fits

_VECTOR = Type("bit", (None,))
_Argument = tuple[s.Expr, Type, s.Declare]
"""A value, and the type and declaration of the parameter or field that it goes to."""


def check_types(declarations: list[s.Stmt], bounds: Bounds, lengths: bool = True) -> None:
    """Without `lengths`, an array that is too long for its place fails only in a run that gets there."""
    checker = _Checker(bounds, lengths)
    for declaration in declarations:
        for node in declaration.walk() if isinstance(declaration, s.Struct) else [declaration]:
            if isinstance(node, s.Declare):
                node.symbol.type = declared_type(node.declared)
    for declaration in declarations:
        checker.visit(declaration)
    checker.finish()


class _Checker:
    def __init__(self, bounds: Bounds, lengths: bool) -> None:
        self._lengths = lengths
        self._returns = VOID
        self._done: set[s.Node] = set()
        self._shorthands = Shorthands(bounds)
        self._pending: dict[s.Node, s.Hole] = {}
        self._fallbacks: list[tuple[s.Expr, Type]] = []
        """The types that holes take from their neighbours, if their contexts give them none."""

    def visit(self, node: s.Node) -> None:
        if node in self._done:
            return
        self._done.add(node)
        if isinstance(node, s.Function):
            self._function(node)
            return
        for child in node.children():
            self.visit(child)
        if isinstance(node, s.Expr):
            self._expression(node)
            _settle(node)
        else:
            self._statement(node)

    def finish(self) -> None:
        for node, wanted in self._fallbacks:
            self._expect(node, wanted, "like its neighbour")
        while self._pending:
            _, hole = self._pending.popitem()
            if hole.meaning is None:
                self._expand(hole, self._shorthands.evident_type(hole))

    def _function(self, node: s.Function) -> None:
        outer, self._returns = self._returns, declared_type(node.returns)
        if self._returns == FUN:
            raise node.returns.at.error("a function cannot return a function")
        for child in node.children():
            self.visit(child)
        self._returns = outer
        _check_signature(node)
        if node.implements:
            self._match_specification(node, node.implements)

    def _match_specification(self, function: s.Function, name: s.Name) -> None:
        ours, theirs = (
            [(declared_type(p.declared), p.by_reference) for p in each.parameters]
            + [(declared_type(each.returns), False)]
            for each in (function, function.specification)
        )
        agree = len(ours) == len(theirs) and all(
            fits(a, self._room(b)) and fits(b, self._room(a)) and a_is_ref == b_is_ref
            for (a, a_is_ref), (b, b_is_ref) in zip(ours, theirs, strict=True)
        )
        if not agree or function.specification.type_parameters:
            names = f"'{function.symbol.name}' and '{function.specification.symbol.name}'"
            raise name.at.error(f"expected {names} to have the same parameter and return types")

    def _statement(self, node: s.Node) -> None:
        if isinstance(node, s.TypeName):
            for length in node.lengths:
                self._expect(length, INT, "as a length")
            for argument in node.arguments:
                if argument.base in ("void", "fun", "temporary"):
                    raise argument.first.error("a type argument cannot be void, a function or a temporary struct")
        elif isinstance(node, s.Declare):
            node.symbol.type = declared_type(node.declared)
            if node.value:
                self._expect(node.value, self._room(node.symbol.type), f"for '{node.symbol.name}'")
        elif isinstance(node, s.Assign):
            self._assignment(node)
        elif isinstance(node, s.If | s.Loop) and node.condition:
            self._expect(node.condition, BIT, "as a condition")
        elif isinstance(node, s.Repeat) and node.count:
            self._expect(node.count, INT, "as a count")
        elif isinstance(node, s.Simple) and node.value and node.keyword:
            has_value = node.value.type not in (VOID, ANY) or node.value.open or node.value.least not in (VOID, ANY)
            if node.keyword == "return" and self._returns == VOID and has_value:
                raise node.value.first.error("a void function returns no value; expected ';'")
            wanted = {"return": self._room(self._returns), "minimize": INT}.get(node.keyword, BIT)
            self._expect(node.value, wanted, f"after {node.keyword}")

    def _assignment(self, node: s.Assign) -> None:
        _check_writable(node.target)
        value, wanted = node.value, self._room(node.target.type)
        if node.operator:
            value = s.Binary(node.at, (node.operator,), node.target, value)
            self.visit(value)
        if value.type.base == "temporary" and wanted.struct and not wanted.lengths and not wanted.struct.immutable:
            wanted = wanted._replace(base="temporary")
        for target in node.target.options if isinstance(node.target, s.Choice) else ():
            if target.type.struct is None:
                self._expect(value, target.type.sized(*[None] * len(target.type.lengths)), "in this assignment")
            elif value.type.base != "temporary":
                wanted = target.type if fits(target.type, wanted) else wanted
        self._expect(value, wanted, "in this assignment")

    def _expression(self, node: s.Expr) -> None:
        if isinstance(node, s.Name):
            node.type = t.as_variant(node.symbol.type, node.variant) if node.variant else node.symbol.type
        elif isinstance(node, s.Lambda):
            node.type = FUN
        elif isinstance(node, s.Call | s.New):
            self._apply(node, ANY)
        elif isinstance(node, s.Conditional | s.Choice):
            self._alternatives(node)
        else:
            for child in node.children():
                if isinstance(child, s.Expr) and child.type in (VOID, FUN):
                    raise child.first.error(f"expected a value, found {child.type}")
            self._operation(node)

    def _alternatives(self, node: s.Conditional | s.Choice) -> None:
        for each in alternatives(node):
            if each.type == FUN:
                raise each.first.error("expected a value, found a function")
        if isinstance(node, s.Conditional):
            self._expect(node.condition, BIT, "as a condition")
            node.then, node.otherwise = as_vectors(alternatives(node))
            self._relate(alternatives(node))
            wanted = t.join([each.type for each in alternatives(node) if not each.open])
            node.then, node.otherwise = _padded(node.then, wanted), _padded(node.otherwise, wanted)
            return
        if node.of_type:
            wanted = declared_type(node.of_type)
            node.options = [o for o in node.options if o.type.lengths == wanted.lengths and fits(o.type, wanted)]
            if not node.options:
                raise node.at.error("no variable of this type is in scope")
        node.options = as_vectors(node.options)
        self._relate(node.options)

    def _relate(self, nodes: list[s.Expr]) -> None:
        """Check values that are compared, or that stand in one place."""
        typed = [each.type for each in nodes if not each.type.is_unknown] or [
            each.least for each in nodes if each.least.struct
        ]
        model = next((each for each in typed if each.struct), typed[0] if typed else ANY)
        for node in nodes:
            if not t.are_related(node.type, model):
                raise node.first.error(f"expected something like {model} here, found {node.type}")
            if node.type.is_unknown and model.base != "null" and model != VOID and not model.is_unknown:
                if model.struct:
                    self._fallbacks.append((node, t.family(model).sized(*[None] * len(model.lengths))))
                elif any(isinstance(each, s.Hole) and each.given for each in _parts(node)):
                    self._fallbacks.append((node, model if model.lengths else INT))

    def _apply(self, node: s.Call | s.New, wanted: Type) -> None:
        """Check a call or a `new`, whose context expects `wanted`."""
        variables, result, arguments = _signature(node)
        bindings = _infer(variables, result, arguments, wanted)
        node.inferred, node.type = tuple(bindings.values()), t.substituted(result, bindings)
        if isinstance(node, s.New):
            node.inferred = node.type.arguments
        for argument, formal, parameter in arguments:
            place = self._room(t.substituted(formal, bindings))
            purpose = f"for {'field' if isinstance(node, s.New) else 'parameter'} '{parameter.symbol.name}'"
            if argument.type == FUN and formal.base == "variable":
                raise argument.first.error(f"expected a value {purpose}, found a function")
            self._expect(argument, place, purpose)
            if parameter.by_reference:
                _check_writable(argument)
                back = place._replace(base=argument.type.base) if place.struct else place
                if not fits(back, self._room(argument.type)):
                    raise argument.first.error(f"expected exactly {place} {purpose}, a ref, found {argument.type}")

    def _room(self, wanted: Type) -> Type:
        return wanted if self._lengths else wanted.sized(*[None] * len(wanted.lengths))

    def _operation(self, node: s.Expr) -> None:
        if isinstance(node, s.Binary):
            if node.left.least.lengths or node.right.least.lengths:
                node.operators = tuple({"&&": "&", "||": "|"}.get(each, each) for each in node.operators)
            for operator in node.operators:
                self._operands(operator, node)
        elif isinstance(node, s.Unary):
            if node.at.text == "~" and node.operand.least in (INT, s.CHAR):
                node.operator = "~"
            wanted = _VECTOR if _may_be_array(node.operand) else BIT if node.operator == "!" else INT
            self._expect(node.operand, wanted, f"after '{node.at.text}'")
        elif isinstance(node, s.Step):
            _check_writable(node.target)
            self._expect(node.target, INT, f"with '{node.at.text}'")
            node.type = node.target.type
            if BIT in (each.type for each in _parts(node.target)):
                raise node.at.error(f"expected int with '{node.at.text}', found bit")
        elif isinstance(node, s.Index):
            array = node.array
            for each in _parts(array):
                if not each.type.lengths and (each.open or each.least != ANY) and each.type.base != "variable":
                    raise node.at.error(
                        f"expected an array before '[', found {'a hole' if each.type == ANY else each.type}"
                    )
            for part in (node.index, node.length or node.index):
                self._expect(part, INT, "as an index")
        elif isinstance(node, s.Cast):
            self._cast(node)
        elif isinstance(node, s.Field):
            _field(node)
        elif isinstance(node, s.ArrayLiteral) and node.at.text != "??":
            node.items = as_vectors(node.items)
            self._relate(node.items)
        elif isinstance(node, s.Hole) and node.of_type:
            self._expand(node, declared_type(node.of_type))
        elif isinstance(node, s.Hole) and node.given:
            self._pending[node] = node

    def _cast(self, node: s.Cast) -> None:
        target = declared_type(node.target)
        if target.base == "char":
            _make_characters(node.operand)
        if target in (VOID, FUN):
            raise node.at.error(f"nothing can be cast to {target}")
        if not t.are_related(node.operand.type, target):
            raise node.at.error(f"{node.operand.type} cannot be cast to {target}")
        if is_vector(target):
            read_as_int(node.operand)
        if target.struct and node.operand.type.is_unknown:
            self._fallbacks.append((node.operand, t.family(target)))

    def _operands(self, operator: str, node: s.Binary) -> None:
        if "char" in (node.left.type.base, node.right.type.base) and operator in t.TESTS:
            _make_characters(node.left)
            _make_characters(node.right)
        sides = (node.left, node.right), (node.right, node.left)
        for side, other in sides if operator not in ("<<", ">>") else ():
            is_beside_int = operator in s.BITWISE and other.least in (INT, s.CHAR)
            if is_beside_int or is_vector(other.least):
                read_as_int(side, holes=is_beside_int)
        if operator in ("==", "!=", "==="):
            self._relate([node.left, node.right])
            return
        for (side, other), place in zip(sides, ("before", "after"), strict=True):
            wanted = _operand_type(operator, side, other)
            self._expect(side, wanted, f"{place} '{operator}'")
            if self._lengths and is_vector(other.least) and operator not in (*t.TESTS, "<<", ">>"):
                require_room(side, other.least)

    def _expect(self, node: s.Expr, wanted: Type, purpose: str) -> None:
        if wanted.base == "char":
            _make_characters(node)
        is_shift = isinstance(node, s.Binary) and node.operators[0] in ("<<", ">>")
        if (
            isinstance(node, s.Binary)
            and is_shift
            and node.left.type == BIT
            and wanted.base == "bit"
            and wanted.lengths
        ):
            node.left = s.ArrayLiteral(node.left.at, [node.left]).typed(Type("bit", (1,)))
            _settle(node)
        if wanted is not _VECTOR and wanted.base == "bit" and wanted.lengths and self._takes_width(node, wanted):
            return
        if wanted not in (ANY, FUN, VOID):
            self._hand_down(node, wanted, purpose)
        for found in (node.least, node.type):
            if not fits(found, wanted):
                raise node.first.error(f"expected {wanted} {purpose}, found {found}")

    def _takes_width(self, node: s.Expr, wanted: Type) -> bool:
        """Whether the node is a number in the place of a bit vector, or a list of numbers in that of several."""
        if (
            isinstance(node, s.ArrayLiteral)
            and len(wanted.lengths) > 1
            and fits(node.type.sized(len(node.items)), INT.sized(wanted.lengths[0]))
        ):
            return False not in [self._takes_width(each, wanted.sized(*wanted.lengths[1:])) for each in node.items]
        if not is_vector(wanted) or not is_number(node):
            return False
        for each in _parts(node):
            read_as_int(each)
            require_room(each, wanted)
        return True

    def _hand_down(self, node: s.Expr, wanted: Type, purpose: str) -> None:
        """Tell the parts of an expression that take their types from their context what that expects."""
        if isinstance(node, s.Call | s.New) and node.inferred:
            self._apply(node, wanted)
        elif not node.type.is_unknown and not node.type.arguments:
            return
        elif isinstance(node, s.Hole) and node.meaning is None and (node.given or wanted.struct):
            if not wanted.is_unknown:
                self._expand(node, wanted)
        elif isinstance(node, s.Conditional | s.Choice):
            for each in alternatives(node):
                self._expect(each, wanted, purpose)
        elif isinstance(node, s.ArrayLiteral) and wanted.lengths:
            for each in node.items:
                self._expect(each, wanted.sized(*wanted.lengths[1:]), purpose)
        _settle(node)

    def _expand(self, hole: s.Hole, wanted: Type) -> None:
        hole.meaning = self._shorthands.meaning(hole, wanted)
        for copied in hole.given.walk() if isinstance(hole.given, s.New | s.ArrayLiteral) else ():
            self._pending.pop(copied, None)
        is_list, hole.given, hole.of_type = hole.of_type is not None, None, None
        self.visit(hole.meaning)
        self._expect(hole.meaning, ANY if is_list else wanted, "for this hole")
        _settle(hole)


def _settle(node: s.Expr) -> None:
    node.type, node.open = t.result_type(node), _is_open(node)
    node.least = node.type
    if isinstance(node, s.Hole) and not node.meaning:
        node.least = ANY if node.given else BIT
    elif node.type.base == "any":
        node.least = t.result_type(node, attrgetter("least"))
        # Arithmetic on holes alone may yet be on vectors.
        node.least = BIT if node.least == INT and s.is_open_arithmetic(node) else node.least


def _parts(node: s.Expr) -> list[s.Expr]:
    """The expressions whose value it may have."""
    if isinstance(node, s.Choice | s.Conditional):
        return [part for each in alternatives(node) for part in _parts(each)]
    return [node]


def _operand_type(operator: str, side: s.Expr, other: s.Expr) -> Type:
    if operator == "{|}" or _may_be_array(side):
        return _VECTOR
    if operator in ("&&", "||"):
        return BIT
    is_on_bits = other.least not in (INT, s.CHAR) if operator in s.BITWISE else operator == "+" and other.least.lengths
    return _VECTOR if is_on_bits and side.least in (ANY, BIT) else INT


def _may_be_array(node: s.Expr) -> bool:
    return bool(node.least.lengths) or (node.least == ANY and any(each.least.lengths for each in _parts(node)))


def _signature(node: s.Call | s.New) -> tuple[tuple[s.Symbol, ...], Type, list[_Argument]]:
    """The type parameters that are to be inferred, the type of the result, and where each argument goes."""
    if isinstance(node, s.Call):
        function = node.callee.symbol.function if isinstance(node.callee, s.Name) else None
        if function is None:
            return (), ANY, []
        pairs = zip(paired(function, len(node.arguments)), node.arguments, strict=True)
        arguments = [(argument, declared_type(each.declared), each) for each, argument in pairs]
        return function.type_parameters, declared_type(function.returns), arguments
    struct, result, names = node.target.struct, declared_type(node.target), set[str]()
    for each in node.values:
        if each.name in names:
            raise each.at.error(f"the field '{each.name}' is given twice")
        names.add(each.name)
        if struct and each.name not in struct.members:
            raise each.at.error(f"'{struct.symbol.name}' has no field '{each.name}'{hint(each.name, struct.members)}")
    if result == ANY:
        return (), ANY, []
    if struct is None or struct.heirs:
        variant = f", such as {struct.variants()[0].symbol.name}" if struct else ""
        raise node.target.at.error(f"a {result} cannot be made; expected a struct with no variants{variant}")
    variables = () if node.target.arguments else tuple(s.Symbol(each.name) for each in struct.type_parameters)
    if variables:
        result = result._replace(arguments=tuple(Type("variable", (), each) for each in variables))
    members = [(each.value, struct.members[each.name]) for each in node.values]
    return variables, result, [(value, t.field_type(result, member), member) for value, member in members]


def _infer(
    variables: tuple[s.Symbol, ...], result: Type, arguments: list[_Argument], wanted: Type
) -> dict[s.Symbol, Type]:
    """The type arguments of a call.

    Each is what a ref parameter or the expected struct fixes it to, or else the least type that suits all its uses.
    """
    pinned: dict[s.Symbol, Type] = {}
    uses: dict[s.Symbol, list[Type]] = defaultdict(list)
    for argument, formal, parameter in arguments if variables else ():
        # A 0 or a 1 is far more often meant as an int than as a bit.
        is_number = isinstance(argument, s.Literal) and argument.type == BIT and wanted.base != "bit"
        for symbol, found, _ in t.matches(formal, INT if is_number else argument.type):
            uses[symbol].append(found)
            pinned.update({symbol: found} if parameter.by_reference else {})
    for symbol, found, is_inner in t.matches(result, wanted):
        if is_inner:
            pinned.setdefault(symbol, found)
        elif not found.lengths and all(fits(each, found) for each in uses[symbol]):
            uses[symbol].append(found)
    bindings = {}
    for symbol in variables:
        joined = t.join(uses[symbol]) if uses[symbol] else ANY
        is_clash = joined == ANY and uses[symbol] and not any(each.is_unknown for each in uses[symbol])
        bindings[symbol] = pinned.get(symbol, uses[symbol][0] if is_clash else joined)
    return bindings


def _field(node: s.Field) -> None:
    if isinstance(node.owner, s.Choice):
        # Reading through null is sure to fail, and no completion could say `null.next`.
        node.owner.options = [each for each in node.owner.options if each.type != s.NULL] or node.owner.options
    owner, name = node.owner.type, node.symbol.name
    if owner.is_unknown and not owner.lengths and node.owner.least != BIT:
        return
    if owner.struct is None or owner.lengths:
        raise node.at.error(f"expected a struct before '.{name}', found {'a hole' if owner == ANY else owner}")
    node.within = owner
    if name in owner.struct.members:
        node.member, node.type = owner.struct.members[name].symbol, t.field_type(owner, owner.struct.members[name])
    elif name != "??":
        having = [each.symbol.name for each in owner.struct.variants() if name in each.members]
        advice = f"; '{having[0]}' has, so switch on it or cast it" if having else hint(name, owner.struct.members)
        raise node.at.error(f"'{owner}' has no field '{name}'{advice}")


def _check_writable(target: s.Expr) -> None:
    for part in _parts(target):
        if isinstance(part, s.Index):
            _check_writable(part.array)
        elif isinstance(part, s.Field) and part.within.base == "temporary":
            if not all(isinstance(each, s.Name | s.Index) for each in _parts(part.owner)):
                raise part.first.error("expected a variable before the field of a temporary struct")
        elif isinstance(part, s.Field) and part.within.struct and part.within.struct.immutable:
            raise part.at.error(f"'{part.within}' is immutable, so its field '{part.symbol.name}' cannot change")


def _check_signature(node: s.Function) -> None:
    for parameter in node.parameters:
        if parameter.declared.base == "fun" and (node.is_obligation or not node.body or parameter.by_reference):
            raise parameter.at.error(f"'{parameter.symbol.name}' cannot be a function here; expected a value")
        for step in (each for each in parameter.declared.walk() if isinstance(each, s.Step)):
            raise step.at.error("the length of a parameter cannot change a variable")
    sizes = [each for p in node.parameters for each in p.declared.lengths if isinstance(each, s.Name)]
    for parameter in node.parameters[: node.implicit]:
        is_length = any(size.symbol is parameter.symbol for size in sizes)
        if parameter.symbol.type != INT or parameter.by_reference or not is_length:
            raise parameter.at.error("an implicit parameter must be a plain int that is the length of a later one")
    has_references = any(p.by_reference for p in node.parameters)
    if node.hole and (node.returns.base == "void" or has_references):
        raise node.hole.error("a function hole must return a value and cannot have ref parameters")
    is_opaque = not node.body and (node.returns.base != "void" or has_references)
    for name in [*(p.declared for p in node.parameters), node.returns]:
        if name.symbol and is_opaque:
            raise name.first.error("a function with no body that gives a result takes and gives numbers only")
        is_compared = node.is_obligation and (name is not node.returns or node.implements)
        if is_compared and (mutable := _mutable_part(declared_type(name), set())):
            raise name.first.error(
                f"a harness or an implementation cannot take or compare a {mutable}, which is mutable or generic; "
                "build it inside from ints, or use an adt"
            )


def _mutable_part(type_: Type, seen: set[s.Struct]) -> Type | None:
    """A type within this one whose values cannot be inputs."""
    struct = type_.struct
    if struct is None:
        return type_ if type_.base == "variable" and not seen else None
    if (type_.base == "struct" and not struct.immutable) or ANY in type_.arguments:
        return type_.sized()
    members = [] if struct in seen else [member for each in struct.variants() for member in each.members.values()]
    seen.add(struct)
    parts = [*type_.arguments, *(declared_type(member.declared) for member in members)]
    return next(filter(None, [_mutable_part(each, seen) for each in parts]), None)


def _is_open(node: s.Expr) -> bool:
    if isinstance(node, s.Binary):
        if node.operators[0] in ("<<", ">>"):
            return node.left.open
        return node.left.open and node.right.open and node.operators[0] in (*s.BITWISE, "+")
    if isinstance(node, s.Conditional | s.Choice):
        return any(each.open for each in alternatives(node))
    if isinstance(node, s.ArrayLiteral):
        return any(item.open for item in node.items)
    if isinstance(node, s.Hole):
        return node.meaning.open if node.meaning else not node.given
    return isinstance(node, s.Unary) and node.operator == "!" and node.operand.open


def _padded(node: s.Expr, wanted: Type) -> s.Expr:
    """One side of a conditional, padded to the length of the longer."""
    is_settled = not node.open and (node.type.is_unknown or node.type.lengths == wanted.lengths)
    if is_settled or not wanted.lengths or None in wanted.lengths or wanted.base in ("null", "any"):
        return node
    return s.Cast(node.at, s.type_name(node.at, wanted), node).typed(wanted)


def _make_characters(node: s.Expr) -> None:
    """Let the holes that `node` takes its type from range over all characters."""
    if isinstance(node, s.Hole):
        node.is_char = True
    elif node.open and isinstance(node, s.Conditional | s.Choice | s.ArrayLiteral):
        for part in node.items if isinstance(node, s.ArrayLiteral) else alternatives(node):
            _make_characters(part)
