"""Static types, and how they relate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import zip_longest
from operator import attrgetter

from encoders.sketch.read import syntax as s
from encoders.sketch.read.constants import constant
from encoders.sketch.read.syntax import ANY, BIT, FUN, INT, SCALARS, VOID, Type

TESTS = ("==", "!=", "===", "<", "<=", ">", ">=", "&&", "||")
REFERENCES = ("struct", "temporary", "null")


def declared_type(name: s.TypeName) -> Type:
    arguments = tuple([declared_type(each) for each in name.arguments])
    if name.struct and not arguments:
        arguments = (ANY,) * len(name.struct.type_parameters)
    return Type(name.base, tuple(constant(length) for length in name.lengths), name.symbol, arguments)


def as_variant(type_: Type, variant: s.Struct) -> Type:
    """Another type of the same family."""
    return type_._replace(symbol=variant.symbol)


def family(type_: Type) -> Type:
    """The type of the root of a struct's family."""
    return as_variant(type_, type_.struct.lineage()[-1]) if type_.struct and type_.base == "struct" else type_


def substituted(type_: Type, bindings: Mapping[s.Symbol, Type]) -> Type:
    if type_.base == "variable" and type_.symbol and type_.symbol in bindings:
        bound = bindings[type_.symbol]
        return bound.sized(*type_.lengths, *bound.lengths)
    return type_._replace(arguments=tuple([substituted(each, bindings) for each in type_.arguments]))


def field_type(owner: Type, member: s.Declare) -> Type:
    assert owner.struct
    pairs = (zip(each.type_parameters, owner.arguments, strict=False) for each in owner.struct.lineage())
    return substituted(declared_type(member.declared), dict(pair for each in pairs for pair in each))


def matches(formal: Type, actual: Type, is_inner: bool = False) -> Iterator[tuple[s.Symbol, Type, bool]]:
    """What `actual` has where `formal` has a type parameter, and whether that is inside a struct's arguments."""
    if formal.base == "variable" and formal.symbol and actual.base not in ("any", "null", "void", "fun"):
        yield formal.symbol, actual.sized(*actual.lengths[len(formal.lengths) :]), is_inner
    elif formal.struct and actual.struct:
        for ours, theirs in zip(formal.arguments, actual.arguments, strict=False):
            yield from matches(ours, theirs, True)


def join(types: list[Type]) -> Type:
    """The least type that all of them can be assigned to; ANY if there is none, or only a run can tell."""
    if len(set(types)) == 1:
        return types[0]
    levels = zip_longest(*(each.lengths for each in types), fillvalue=1)
    lengths = tuple(None if None in level else max(n or 0 for n in level) for level in levels)
    types = [each for each in types if each.lengths[:1] != (0,)] or types
    if all(each.base in SCALARS for each in types):
        return Type(max((each.base for each in types), key=SCALARS.index, default="bit"), lengths)
    lineages = [each.struct.lineage() for each in types if each.struct]
    if any(each.base not in REFERENCES for each in types) or len({each[-1] for each in lineages}) > 1:
        return ANY
    if not lineages:
        return Type("null", lengths)
    common = next(struct for struct in lineages[0] if all(struct in each for each in lineages))
    columns = zip(*(each.arguments for each in types if each.struct), strict=True)
    arguments = tuple(join([each for each in column if each != ANY] or [ANY]) for column in columns)
    base = "temporary" if any(each.base == "temporary" for each in types) else "struct"
    return Type(base, lengths, common.symbol, arguments)


def fits(found: Type, wanted: Type) -> bool:
    """Whether a value can be assigned to a place, as far as their types tell before a run."""
    if found in (VOID, FUN) or wanted in (VOID, FUN):
        return ANY in (found, wanted) or found == wanted
    if any(each.is_unknown and not each.lengths for each in (found, wanted)):
        return True
    if len(found.lengths) > len(wanted.lengths) and not wanted.is_unknown:
        return False
    pairs = zip(found.lengths, wanted.lengths, strict=False)
    if not all(have is None or room is None or have <= room for have, room in pairs):
        return False
    if found.is_unknown or wanted.is_unknown or found.lengths[:1] == (0,):
        return True
    if wanted.struct is None:
        return found.base in SCALARS and (found.base == "bit" or wanted.base != "bit")
    if found.struct is None:
        return found.base == "null" and wanted.base == "struct"
    return (
        wanted.struct in found.struct.lineage()
        and (found.base, wanted.base) != ("temporary", "struct")
        and all(
            fits(ours, theirs) and (wanted.struct.immutable or fits(theirs, ours))
            for ours, theirs in zip(found.arguments, wanted.arguments, strict=True)
        )
    )


def are_related(a: Type, b: Type) -> bool:
    """Whether two values can be compared, or stand as alternatives: both numbers, or structs of one family."""
    if a.is_unknown or b.is_unknown or 0 in (*a.lengths[:1], *b.lengths[:1]):
        return True
    if a.struct and b.struct:
        return a.struct.lineage()[-1] is b.struct.lineage()[-1]
    return (a.base in REFERENCES) == (b.base in REFERENCES) and {a.base, b.base} != {"null", "temporary"}


def result_type(node: s.Expr, of: Callable[[s.Expr], Type] = attrgetter("type")) -> Type:
    """The type of an expression, from those `of` its parts."""
    if isinstance(node, s.Binary):
        has_vector = bool(node.left.least.lengths or node.right.least.lengths)
        return join([_binary_type(each, of(node.left), of(node.right), has_vector) for each in node.operators])
    if isinstance(node, s.Index):
        array = of(node.array)
        sliced = (constant(node.length),) if node.length and array.lengths else ()
        return array.sized(*sliced, *array.lengths[1:]) if array.lengths or not array.is_unknown else ANY
    if isinstance(node, s.Unary):
        is_vector = of(node.operand).lengths or node.operand.least.lengths
        return of(node.operand) if node.operator == "!" or is_vector else INT
    if isinstance(node, s.Conditional | s.Choice):
        return join([of(each) for each in alternatives(node)])
    if isinstance(node, s.ArrayLiteral):
        item = join([of(item) for item in node.items])
        return item.sized(len(node.items), *item.lengths)
    if isinstance(node, s.Cast):
        target = declared_type(node.target)
        has_left_out = ANY in target.arguments and node.operand.type.arguments
        return target._replace(arguments=node.operand.type.arguments) if has_left_out else target
    return of(node.meaning) if isinstance(node, s.Hole) and node.meaning else node.type


def alternatives(node: s.Conditional | s.Choice) -> list[s.Expr]:
    return node.options if isinstance(node, s.Choice) else [node.then, node.otherwise]


def _binary_type(operator: str, left: Type, right: Type, has_vector: bool) -> Type:
    if operator in TESTS:
        return BIT
    left, right = (ANY if each.base == "variable" else each for each in (left, right))
    if operator in ("<<", ">>"):
        return left if left.lengths or left == ANY else INT
    if left.lengths or right.lengths or (has_vector and ANY in (left, right)):
        # An int takes the width of the vector beside it.
        return join([BIT if each in (INT, s.CHAR) else each for each in (left, right)])
    if operator in s.BITWISE:
        return INT if {left, right} & {INT, s.CHAR} else join([left, right])
    return ANY if operator == "+" and ANY in (left, right) and {left, right} <= {ANY, BIT} else INT
