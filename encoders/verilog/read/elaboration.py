"""Has slang parse a design, resolve its names and types, and build its hierarchy."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyslang
from pyslang import Diags, ast, parsing, syntax
from pyslang.syntax import SyntaxKind

from encoders.verilog import tuning
from encoders.verilog.read import extensions
from encoders.verilog.read.files import Files
from encoders.verilog.read.macros import definition, refuse_endless_macros, refuse_long_chains
from encoders.verilog.read.places import Place
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.reads import note_read
from idsolver.base.source import Source
from idsolver.base.text import printable
from idsolver.formats.verilog import BLIF_START

_FLAGS = (
    ast.CompilationFlags.DisableInstanceCaching
    | ast.CompilationFlags.AllowUseBeforeDeclare
    | ast.CompilationFlags.AllowHierarchicalConst
    | ast.CompilationFlags.AllowTopLevelIfacePorts
    | ast.CompilationFlags.AllowMergingAnsiPorts
    | ast.CompilationFlags.AllowBareValParamAssignment
    | ast.CompilationFlags.AllowSelfDeterminedStreamConcat
    | ast.CompilationFlags.AllowUnnamedGenerate
    | ast.CompilationFlags.RelaxEnumConversions
    | ast.CompilationFlags.RelaxStringConversions
)
# Simulators take these, and slang's tree is whole in spite of them.
_TOLERATED = {Diags.MissingTimeScale}
# Slang only warns of these, and leaves a part of the text out of its tree.
_REFUSED = {
    Diags.BadProceduralForce,
    Diags.DuplicateDefinition,
    Diags.ParameterDoesNotExist,
    Diags.ProtectedEnvelope,
    Diags.RangeSelectReversed,
    Diags.Redefinition,
    Diags.RedefinitionDifferentType,
    Diags.UnknownSystemName,
}
_DEFINITIONS = (SyntaxKind.ModuleDeclaration, SyntaxKind.InterfaceDeclaration, SyntaxKind.ProgramDeclaration)
_PASSIVE = {
    SyntaxKind.EmptyMember,
    SyntaxKind.PackageImportDeclaration,
    SyntaxKind.ParameterDeclarationStatement,
    SyntaxKind.TimeUnitsDeclaration,
    SyntaxKind.TypedefDeclaration,
}


@dataclass(frozen=True)
class Reading:
    """How to read a design's files."""

    top: str | None = None
    reset: str | None = None
    include: Sequence[str] = ()
    define: Mapping[str, object] = field(default_factory=dict)
    libraries: Sequence[Source] = ()
    """Files whose modules the design may use, and may define anew. None of them is the top."""
    parameters: Mapping[str, object] = field(default_factory=dict)
    """Of the top module, as numbers or as Verilog text."""
    holes: Sequence[str] = ()
    """Signals and parameters that count as marked `(* hole *)`."""
    is_complete: bool = False
    """Whether the holes have been filled, so that each `anyconst` that is left stands for any value."""
    unknown_start: bool = False
    """Whether a register with no initial value starts as x, and not anywhere."""


class Elaborated:
    """A design as slang's tree has it. BLIF is only passed on."""

    def __init__(self, sources: Sequence[Source], reading: Reading, budget: Budget) -> None:
        self.sources = [*sources, *reading.libraries]
        self.reading, self.budget, self._own = reading, budget, len(sources)
        self.warnings: list[str] = []
        for source in self.sources:
            if "\0" in source.text:
                raise source.error(source.text.index("\0"), "expected text, found a NUL")
        self.is_blif = any(re.match(BLIF_START, source.text) for source in sources)
        if self.is_blif:
            return
        for folder in reading.include:
            if not os.path.isdir(folder or "."):
                raise InputError("cannot use the folder: there is none of that name", folder)
        self._old: set[str] = set()
        self._parse()
        budget.check()
        self._elaborate(self._choose_top())
        budget.check()

    def place(self, node: Any) -> Place:
        """Of a symbol's name, a token, a range, or any node that has one."""
        if isinstance(node, ast.Symbol):
            start = node.location
            found = self.files.place(start, start)
            return found._replace(end=found.start + len(node.name) * found.is_written)
        if isinstance(node, parsing.Token):
            node = node.range
        whole = node if isinstance(node, pyslang.SourceRange) else None
        whole = whole or (node.syntax if isinstance(node, ast.AssertionExpr) else node).sourceRange
        return self.files.place(whole.start, whole.end)

    def is_hardware(self, node: Any) -> bool:
        """Whether synthesis sees the text of a symbol or a node."""
        return self.files.is_hardware(node.location if isinstance(node, ast.Symbol) else node.sourceRange.start)

    def attributes(self, node: Any) -> dict[str, ast.AttributeSymbol]:
        return {each.name: each for each in self.compilation.getAttributes(node)}

    @property
    def folders(self) -> list[str]:
        """Where included files and memory contents are looked for."""
        return list(
            dict.fromkeys([*(os.path.dirname(each.path or "") for each in self.sources), *self.reading.include])
        )

    def _parse(self) -> None:
        texts = [extensions.respelled(source) for source in self.sources]
        refuse_endless_macros(self.sources, self.folders)
        for source in self.sources:
            refuse_long_chains(source)
        try:
            self._parse_texts(texts)
        except InputError as error:
            self._parse_as_old_verilog(texts, error)
        modules = [(member, self.place(member)) for member in self._members() if member.kind in _DEFINITIONS]
        own = {_name(member) for member, place in modules if place.source in self.sources[: self._own]}
        replaced = [
            place for member, place in modules if place.source in self.reading.libraries and _name(member) in own
        ]
        for place in replaced:
            assert place.source is not None
            k = self.sources.index(place.source, self._own)
            texts[k] = texts[k][: place.start] + " " * (place.end - place.start) + texts[k][place.end :]
        if replaced:
            self._parse_texts(texts)

    def _parse_as_old_verilog(self, texts: Sequence[str], error: InputError) -> None:
        """A .v file may call a signal `bit` or `ref`, which SystemVerilog reserves."""
        name = error.file or ""
        if name in self._old or not name.lower().removesuffix(".gz").endswith(".v"):
            raise error
        self._old.add(name)
        try:
            self._parse_texts(texts)
        except InputError as other:
            if other.file == name:
                raise max(error, other, key=lambda each: (each.line or 0, each.column or 0)) from None
            self._parse_as_old_verilog(texts, other)

    def _parse_texts(self, texts: Sequence[str]) -> None:
        for depth in tuning.INCLUDE_DEPTHS:
            self._parse_to(depth, texts)
            deepest = [each.location for each in self.tree.diagnostics if each.code == Diags.ExceededMaxIncludeDepth]
            if not deepest:
                break
            self.files.refuse_cycle(deepest[0])
        self._refuse_errors(self.tree.diagnostics)

    def _parse_to(self, depth: int, texts: Sequence[str]) -> None:
        self.files = Files(self.sources[0].name)
        options = parsing.PreprocessorOptions()
        options.predefines = [definition(*item) for item in {"FORMAL": 1, **self.reading.define}.items()]
        options.additionalIncludePaths = [folder or "." for folder in self.folders]
        options.maxIncludeDepth = depth
        options.languageVersion = pyslang.LanguageVersion.v1800_2023
        parser = parsing.ParserOptions()
        parser.languageVersion = options.languageVersion
        buffers = []
        for k in [*range(self._own, len(texts)), *range(self._own)]:
            source = self.sources[k]
            # Slang looks for included files beside this path. No file has it, so the text in memory is never mixed up.
            path = os.path.join(os.path.dirname(source.path or ""), f"<{k}>").encode(errors="replace").decode()
            if source.name in self._old:
                buffers.append(self.files.add(Source(""), f"{path}<", '`begin_keywords "1364-2005"\n'))
            buffers.append(self.files.add(source, path, texts[k]))
            if source.name in self._old:
                buffers.append(self.files.add(Source(""), f"{path}>", "`end_keywords\n"))
        self.tree = syntax.SyntaxTree.fromBuffers(buffers, self.files.manager, pyslang.Bag([options, parser]))
        paths = (
            self.files.manager.getFullPath(each.buffer.id) for each in self.tree.getIncludeDirectives() if each.buffer
        )
        for included in paths:
            note_read(str(included))

    def _members(self) -> list[Any]:
        root: Any = self.tree.root
        return list(root.members)

    def _choose_top(self) -> str:
        """By default the module with the deepest hierarchy, of those that no other uses."""
        modules = {_name(each): each for each in self._members() if each.kind is SyntaxKind.ModuleDeclaration}
        top, file = self.reading.top, self.sources[0].name
        if top is not None:
            if top not in modules:
                raise InputError(f"expected a module's name as the top, and there is no module {top!r}", file)
            return top
        uses = {name: _instantiated(member) - {name} for name, member in modules.items()}
        binds = [each for each in self._members() if each.kind is SyntaxKind.BindDirective]
        used = set(self._binders()).union(*uses.values(), *map(_instantiated, binds))
        own = [
            name
            for name, member in modules.items()
            if self.place(member).source not in self.reading.libraries
            and not any(spec.name.valueText == "blackbox" for spec in extensions.attribute_specs(member))
        ]
        roots = [name for name in own if name not in used] or own
        if not roots:
            raise InputError("expected a module with a body, found none", file)

        @functools.cache
        def depth(name: str) -> int:
            return 1 + max(map(depth, uses.pop(name, ())), default=0)

        top = max(reversed(roots), key=depth)
        if len(roots) > 1:
            others = printable(", ".join(name for name in roots if name != top))
            self.warnings.append(
                f"{printable(top)} is taken as the top module, and does not use {others}; --top names another"
            )
        return top

    def _binders(self) -> list[str]:
        """The modules that only hold `bind` directives and constants. Simulators take those as further tops."""
        modules = [each for each in self._members() if each.kind is SyntaxKind.ModuleDeclaration]
        kinds = {_name(each): {member.kind for member in each.members} for each in modules}
        return [name for name, own in kinds.items() if own - _PASSIVE == {SyntaxKind.BindDirective}]

    def _warn_of_idle_binds(self, tops: set[str]) -> None:
        """A `bind` in a test bench around the top has no effect, so the assertions that it binds are not read."""
        modules = {_name(each): each for each in self._members() if each.kind is SyntaxKind.ModuleDeclaration}
        waiting = list(tops)
        while waiting:
            if (module := modules.pop(waiting.pop(), None)) is not None:
                waiting += _instantiated(module)
        for name, module in modules.items():
            for member in (each for each in module.members if each.kind is SyntaxKind.BindDirective):
                cause = f"this bind is not read, since the top does not use {printable(name)}: move it out of that"
                self.warnings.append(f"{self.place(member)}: {cause}")

    def _elaborate(self, top: str) -> None:
        options = ast.CompilationOptions()
        options.flags = _FLAGS
        options.languageVersion = pyslang.LanguageVersion.v1800_2023
        options.topModules = tops = {top, *self._binders()}
        options.paramOverrides = [definition(*item, "parameter") for item in self.reading.parameters.items()]
        # Slang keeps no copy of the top's name or of the added functions, so these must live as long as it does.
        self._kept = options, tops
        self.compilation = ast.Compilation(pyslang.Bag([options]))
        self.extensions = extensions.Extensions(self.compilation)
        self.compilation.addSyntaxTree(self.tree)
        self._refuse_errors(self.compilation.getAllDiagnostics())
        self.top = next(each for each in self.compilation.getRoot().topInstances if each.name == top)
        self._warn_of_idle_binds(tops)
        open_ = {each.name for each in self.top.body.parameters if not each.isLocalParam}
        for name in sorted(self.reading.parameters.keys() - open_):
            raise InputError(f"{top} has no parameter {name!r} that can be set", self.sources[0].name)

    def _refuse_errors(self, diagnostics: pyslang.Diagnostics) -> None:
        engine = pyslang.DiagnosticEngine(self.files.manager)
        for each in diagnostics:
            if (each.isError() and each.code not in _TOLERATED) or each.code in _REFUSED:
                place = self.files.place(each.location, each.location)
                if not extensions.is_random_declaration(each, place):
                    advice = ": give its parameters values with -G" * (each.code == Diags.InvalidTopModule)
                    raise place.error(printable(engine.formatMessage(each)) + advice)


def _name(module: Any) -> str:
    return str(module.header.name.valueText)


def _instantiated(node: syntax.SyntaxNode) -> set[str]:
    names: set[str] = set()
    node.visit(lookup_table={SyntaxKind.HierarchyInstantiation: lambda each: names.add(each.type.valueText)})
    return names
