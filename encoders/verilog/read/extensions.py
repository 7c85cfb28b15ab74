"""What designs for Yosys and SymbiYosys have beyond the standard, and how slang is made to take it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import pyslang
from pyslang import ast, syntax

from encoders.verilog import tuning
from encoders.verilog.read.places import Place
from idsolver.base.source import Source

FREE_VALUES = ("anyconst", "anyseq", "allconst", "allseq")
GLOBAL_CLOCK = "$formal_clock"
"""Stands for `$global_clock`, which slang takes only with a `global clocking`. Both names have one length."""


_RESTRICT = re.compile(r"(?<![\w$\\.])restrict(?=\s*\()")
_IN_HEADER = re.compile(r"([(,](?:\s|//[^\n]*\n)*+)(\(\*[^*]*\*\))(\s*)(?=(?:parameter|localparam)\b)")


def respelled(source: Source) -> str:
    """With text of the same length for what slang would refuse.

    An immediate `restrict` is an `assume`. The standard allows no attribute on a parameter in a module's header.
    """
    text = _RESTRICT.sub("assume  ", source.text.replace("$global_clock", GLOBAL_CLOCK))
    return _IN_HEADER.sub(lambda found: found[1] + " " * len(found[2].encode()) + found[3], text)


def header_holes(source: Source) -> dict[int, tuple[int, int]]:
    """For each declaration that `respelled` takes `(* hole *)` from: the mark's range, by its own start."""
    marked = (found for found in _IN_HEADER.finditer(source.text) if re.search(r"\bhole\b", found[2]))
    return {found.end(): found.span(2) for found in marked}


def is_random_declaration(diagnostic: pyslang.Diagnostic, place: Place) -> bool:
    """Whether the error is that of `rand const reg k;` outside a checker, which slang declares all the same."""
    if place.source is None or diagnostic.code not in (pyslang.Diags.NotAllowedInModule,):
        return False
    return bool(re.compile(r"(\(\*.*?\*\)\s*)*rand\b").match(place.source.text, place.start))


def attribute_specs(member: Any) -> list[Any]:
    return [spec for each in member.attributes for spec in each.specs if isinstance(spec, syntax.AttributeSpecSyntax)]


class _FreeValue(ast.SystemSubroutine):
    """`$anyconst` and the like. Without a width as its argument it has one bit, and the lowering widens it."""

    def __init__(self, name: str) -> None:
        super().__init__(name, ast.SubroutineKind.Function)
        self._owners: list[ast.Compilation] = []

    def checkArguments(self, context: ast.ASTContext, args: Sequence[Any], range: Any, iterOrThis: Any) -> Any:
        compilation = context.getCompilation
        if not self.checkArgCount(context, False, args, range, 0, 1):
            return compilation.errorType
        width = context.evalInteger(args[0]) if args else 1
        if width is None or not 0 < width <= tuning.WIDEST_VARIABLE:
            return self.badArg(context, args[0])
        if width == 1:
            return compilation.logicType
        # Only a declaration can make a vector's type.
        other = ast.Compilation()
        other.addSyntaxTree(syntax.SyntaxTree.fromText(f"module m; logic [{width - 1}:0] vector; endmodule"))
        self._owners.append(other)
        vector: Any = other.getRoot().topInstances[0].body.find("vector")
        return vector.type

    def eval(self, context: ast.EvalContext, args: Any, range: Any, callInfo: Any) -> pyslang.ConstantValue:
        self.notConst(context, range)
        return pyslang.ConstantValue()


class Extensions:
    def __init__(self, compilation: ast.Compilation) -> None:
        self._functions: list[ast.SystemSubroutine] = [_FreeValue(f"${name}") for name in FREE_VALUES]
        self._functions += [
            ast.NonConstantFunction(name, compilation.logicType) for name in ("$initstate", GLOBAL_CLOCK)
        ]
        for function in self._functions:
            compilation.addSystemSubroutine(function)

    def bind(self, expression: Any, scope: Any) -> ast.Expression:
        """An expression's tree for its syntax. Python can get that from slang only as a function's argument."""
        context = ast.ASTContext(scope, ast.LookupLocation.max)
        return self._functions[-1].bindArgument(99, context, expression, [])
