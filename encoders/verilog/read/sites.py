"""Where a hole stands in the user's text, and the edits that make a plain declaration of it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from pyslang import ast, parsing
from pyslang.syntax import SyntaxKind

from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.extensions import attribute_specs, header_holes
from encoders.verilog.read.places import Edit, Place, Site
from encoders.verilog.read.variables import Scope

_BEHAVIOUR = re.compile(r"ContinuousAssign|Always\w*Block|InitialBlock|\w+Instantiation")
_STRUCTURE = {
    SyntaxKind.VariableDimension: "specifier",
    SyntaxKind.IfGenerate: "condition",
    SyntaxKind.CaseGenerate: "condition",
    SyntaxKind.LoopGenerate: "initialExpr stopExpr iterationExpr",
    SyntaxKind.SimpleRangeSelect: "left right",
    SyntaxKind.AscendingRangeSelect: "right",
    SyntaxKind.DescendingRangeSelect: "right",
    SyntaxKind.MultipleConcatenationExpression: "expression",
    SyntaxKind.CastExpression: "left",
    SyntaxKind.EnumType: "members",
    SyntaxKind.DelayedSequenceElement: "delayVal range",
    SyntaxKind.SequenceRepetition: "selector",
}
"""The parts of each kind of syntax that slang needs the value of."""


class Sites:
    """A site is None where the text is not the user's to change: in a macro or an included file."""

    def __init__(self, text: Elaborated) -> None:
        self._text = text
        self._in_headers = {(x, start): span for x in text.sources for start, span in header_holes(x).items()}

    def expression(self, place: Place) -> Site | None:
        return Site(place.source, Edit(place.start, place.end)) if place.source and self._is_own(place) else None

    def declaration(self, symbol: Any, indices: str, loops: tuple[str, ...]) -> Site | None:
        """Of a variable that is marked `(* anyconst *)` or `rand const`, or of one word of it. It becomes a wire."""
        place, holder = self._text.place(symbol), symbol.syntax.parent
        whole = holder.parent if holder.parent.kind is SyntaxKind.CheckerDataDeclaration else holder
        head = [self._text.place(token) for token in _tokens(whole) if not token.isMissing]
        head = [each for each in head if each.start < place.start]
        if place.source is None or not self._is_own(place) or not head[0].is_written:
            return None
        edits = [_removed(each) for each in head if each.text in ("rand", "const", "var")]
        edits += self._unmarked(whole, ("anyconst", "hole"))
        kinds = [Edit(each.start, each.end, "wire") for each in head if each.text in ("reg", "logic", "wire")]
        is_port = holder.kind in (SyntaxKind.ImplicitAnsiPort, SyntaxKind.PortDeclaration)
        is_plain = symbol.declaredType.typeSyntax.kind in (
            SyntaxKind.RegType,
            SyntaxKind.LogicType,
            SyntaxKind.ImplicitType,
        )
        edits += kinds[:1] * is_plain
        end, name = self._text.place(symbol.syntax).end, symbol.syntax.name.rawText
        space = " " * name.startswith("\\")
        cast = f"{symbol.type.name}'(" if symbol.type.isEnum and symbol.type.name else ""
        if kinds and is_plain and not is_port and not indices:
            return Site(place.source, Edit(end, end), tuple(edits), " = ", "", loops)
        while not hasattr(holder, "semi"):
            holder = holder.parent
        end = self._text.place(holder.semi).end
        before = f" assign {name}{space}{indices} = {cast}"
        return Site(place.source, Edit(end, end), tuple(edits), before, ");" if cast else ";", loops)

    def header_mark(self, symbol: Any) -> Place | None:
        """The `(* hole *)` on a parameter in its module's header, if it has one."""
        if not self._in_headers or symbol.syntax is None or symbol.syntax.parent is None:
            return None
        place = self._text.place(symbol.syntax.parent)
        span = self._in_headers.get((place.source, place.start)) if place.source else None
        return span and place._replace(start=span[0], end=span[1])

    def parameter(self, symbol: Any, loops: tuple[str, ...]) -> Site | None:
        """Its value is replaced where it is given: in its declaration, or by its instance."""
        place = self._text.place(symbol.declaredType.initializerSyntax or symbol.syntax)
        if place.source is None or not self._is_own(place) or symbol.declaredType.initializerSyntax is None:
            return None
        holder = symbol.syntax.parent.parent
        is_beside = self._text.place(symbol).source is place.source and hasattr(holder, "attributes")
        edits = self._unmarked(holder, ("hole",)) if is_beside else []
        edits += [_removed(mark) for mark in [self.header_mark(symbol)] if mark and mark.source is place.source]
        cast = f"{symbol.type.name}'(" if symbol.type.isEnum and symbol.type.name else ""
        return Site(place.source, Edit(place.start, place.end), tuple(edits), cast, ")" * bool(cast), loops)

    def module(self, definition: Any, ports: Sequence[Any]) -> Site:
        """Of a black box. Its outputs become wires, and its body goes before `endmodule`."""
        syntax, place = definition.syntax, self._text.place(definition)
        end = self._text.place(syntax.endmodule)
        if end.source is None or not self._is_own(end):
            raise place.error(
                "this hole comes from a macro or an included file, so it cannot be filled: write it out here"
            )
        if any(_BEHAVIOUR.fullmatch(member.kind.name) for member in syntax.members):
            raise place.error(f"the black box {definition.name} has a body already: remove that, or the attribute")
        registers = (self._text.place(token) for token in _tokens(syntax) if token.rawText == "reg")
        edits = [*self._unmarked(syntax, ("blackbox",)), *(Edit(each.start, each.end, "wire") for each in registers)]
        is_plain = "#" not in self._text.place(syntax.header).text and all(
            each.type.isSimpleBitVector for each in ports
        )
        return Site(end.source, Edit(end.start, end.start), tuple(edits), is_plain=is_plain)

    def _is_own(self, place: Place) -> bool:
        return place.is_written and place.source in self._text.sources

    def _unmarked(self, member: Any, marks: Sequence[str]) -> list[Edit]:
        """The edits that take these attributes off."""
        edits = []
        for instance in member.attributes:
            specs = [spec for spec in attribute_specs(member) if spec.parent is instance]
            rest = [self._text.place(spec).text for spec in specs if spec.name.valueText not in marks]
            place = self._text.place(instance)
            if len(rest) < len(specs):
                edits.append(Edit(place.start, place.end, f"(* {', '.join(rest)} *)") if rest else _removed(place))
        return edits


def loops_of(scope: Scope | None) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The variables of the generate loops around a scope, the outermost first, and their values."""
    if scope is None or scope.outer is None:
        return (), ()
    names, values = loops_of(scope.outer)
    if scope.symbol.branchKind is not ast.GenerateBranchKind.LoopIteration:
        return names, values
    variable = next(iter(scope.symbol))
    return (*names, variable.name), (*values, int(variable.value.value))


def refuse_structural_uses(parameter: Any, text: Elaborated) -> None:
    """A parameter that is a hole may not decide a width, a count or what is generated."""

    def look(node: Any) -> None:
        for part in (getattr(node, name) for name in _STRUCTURE[node.kind].split()):
            for token in _tokens(part):
                if token.valueText == parameter.name and token.location != parameter.location:
                    cause = f"{parameter.name} is to be found, so it cannot set a width, a count or what is generated"
                    raise text.place(token).error(cause)

    module = parameter.declaringDefinition
    (text.tree.root if module is None else module.syntax).visit(lookup_table=dict.fromkeys(_STRUCTURE, look))


def _tokens(node: Any) -> Iterator[parsing.Token]:
    for child in () if node is None else node:
        yield from [child] if isinstance(child, parsing.Token) else _tokens(child)


def _removed(place: Place) -> Edit:
    """Without the text and the space after it; without its line, if that is all."""
    assert place.source is not None
    text = place.source.text
    line = text.rfind("\n", 0, place.start) + 1
    space = re.compile(r"[ \t]*(\n)?").match(text, place.end)
    assert space is not None
    if space[1] and not text[line : place.start].strip():
        return Edit(line, space.end())
    return Edit(place.start, space.end() - bool(space[1]))
