"""The structs of a program: who extends whom, which fields each has, and which case of a switch is whose."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable

from encoders.sketch import tuning
from encoders.sketch.read import syntax as s

_OTHER_LANGUAGES = {"bool": "bit", "Boolean": "bit", "long": "int", "short": "int", "unsigned": "int", "byte": "char"}


def hint(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    import difflib

    close = difflib.get_close_matches(name, [other for other in known if other != name], n=1)
    return f"; did you mean '{close[0]}'?" if close else ""


class Structs:
    """Links the structs among the declarations. `all` has the nested ones too."""

    def __init__(self, declarations: list[s.Stmt]) -> None:
        tops = [each for each in declarations if isinstance(each, s.Struct)]
        self.all = [node for top in tops for node in top.walk() if isinstance(node, s.Struct)]
        self._named: dict[str, dict[str | None, s.Struct]] = defaultdict(dict)
        self._copied_to: set[s.Struct] = set()
        for each in self.all:
            if self._named[each.symbol.name].setdefault(each.symbol.package, each) is not each:
                raise each.at.error(f"the type '{each.symbol.name}' is already defined")
            each.heirs, each.parent = [], None
        for each in self.all:
            self._adopt(each)
        for each in self.all:
            self._inherit(each)

    def find(self, node: s.TypeName, package: str | None, home: str | None) -> s.Struct | None:
        """The struct that code in the package `home` means by a name."""
        assert node.symbol
        name, named = node.symbol.name, self._named.get(node.symbol.name, {})
        if not package and home not in named and len(named) > 1:
            raise node.at.error(f"'{name}' is in several packages; expected one like {name}@{next(iter(named))}")
        found = named.get(package) if package else named.get(home) or next(iter(named.values()), None)
        if found and node.arguments and len(node.arguments) != len(found.type_parameters):
            raise node.at.error(
                f"'{name}' takes {len(found.type_parameters)} type arguments, found {len(node.arguments)}"
            )
        if found and node.base == "temporary":
            self._make_temporary(node, found)
        return found

    def hint(self, name: str) -> str:
        if name in _OTHER_LANGUAGES:
            return f"; did you mean '{_OTHER_LANGUAGES[name]}'?"
        return hint(name, [*s.SCALARS, *self._named]) or "; expected bit, char, int or a struct"

    def mark_written(self, names: Container[str]) -> None:
        """Fields go by name here, as the type of an owner may show only in a run."""
        for struct in self.all:
            for member in () if struct.immutable else struct.fields:
                member.symbol.written |= member.symbol.name in names or struct in self._copied_to

    def _make_temporary(self, node: s.TypeName, struct: s.Struct) -> None:
        if struct.heirs:
            raise node.at.error(f"'{struct.symbol.name}' has variants, so it cannot be temporary")
        self._copied_to.update(struct.lineage())

    def _adopt(self, node: s.Struct) -> None:
        if node.extends is None:
            return
        parent = self._named.get(node.extends.text, {}).get(node.symbol.package)
        if parent is None:
            raise node.extends.error(f"expected a struct of this package to extend, found {node.extends.shown}")
        lineage = parent.lineage()
        if node in lineage:
            raise node.extends.error(f"'{node.symbol.name}' ends up extending itself")
        if len(lineage) > tuning.INHERITANCE_DEPTH:
            raise node.extends.error(f"structs extend one another deeper than the limit of {tuning.INHERITANCE_DEPTH}")
        node.parent = parent
        parent.heirs.append(node)

    def _inherit(self, node: s.Struct) -> None:
        lineage, node.members = node.lineage(), {}
        node.immutable = any(each.immutable for each in lineage)
        node.type_parameters = node.type_parameters or lineage[-1].type_parameters
        if len(node.type_parameters) != len(lineage[-1].type_parameters):
            raise node.at.error(f"expected as many type parameters as '{lineage[-1].symbol.name}' has")
        for member in (member for each in reversed(lineage) for member in each.fields):
            if node.members.setdefault(member.symbol.name, member) is not member:
                raise member.at.error(f"'{node.symbol.name}' already has a field '{member.symbol.name}'")


def resolve_cases(node: s.Switch, struct: s.Struct) -> None:
    """Find each case's variant, and copy a `repeat_case` for those that are left."""
    named = {each.symbol.name: each for variant in struct.variants() for each in variant.lineage()}
    left = struct.variants()
    for case in node.cases:
        if case.label == "default":
            return
        if case.label == "repeat_case":
            node.cases[-1:] = [s.SwitchArm(case.at, each.symbol.name, s.clone(case.body), each) for each in left]
            node.repeated = True
            return
        variant = case.variant = named.get(case.label)
        if variant is None or struct not in variant.lineage():
            raise case.at.error(f"'{case.label}' is no variant of '{struct.symbol.name}'{hint(case.label, named)}")
        if not any(variant in each.lineage() for each in left):
            raise case.at.error(f"an earlier case already takes '{case.label}'")
        left = [each for each in left if variant not in each.lineage()]
    if left:
        raise node.at.error(f"this switch has no case for '{left[0].symbol.name}'; add one, or default")
