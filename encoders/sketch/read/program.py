"""A whole Sketch program: its files read, its names resolved and its types checked."""

from __future__ import annotations

import os
import re
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from encoders.sketch import tuning
from encoders.sketch.read import syntax as s
from encoders.sketch.read.bounds import Bounds, read_bounds
from encoders.sketch.read.checker import check_types
from encoders.sketch.read.flags import pragma_warnings
from encoders.sketch.read.names import reachable, resolve_names
from encoders.sketch.read.parser import Parser
from encoders.sketch.read.preprocessor import Expansion, Preprocessor
from encoders.sketch.read.tokens import HOLE_TOKENS, Token
from encoders.sketch.read.unused import unused_declarations
from idsolver.base.source import Source

LIBRARY = os.path.join(os.path.dirname(__file__), "library")
"""The folder of the standard library."""

_lock = threading.Lock()
_outer_limits: list[int] = []


@dataclass(frozen=True)
class Settings:
    """What the command line adds to the text: bounds, folders to include from, and macros as NAME=VALUE."""

    bounds: Mapping[str, int] = field(default_factory=dict)
    folders: Sequence[str] = ()
    macros: Sequence[str] = ()


@dataclass(eq=False)
class Unit:
    """One file, and the unit that each of its `include` statements was the first to bring."""

    parsed: Parser
    expansions: list[Expansion]
    included: dict[s.Node, Unit | None]
    is_library: bool
    library_includes: list[s.Node] = field(default_factory=list)


class Program:
    """Raises `InputError` if the source is no valid Sketch. `units` ends with the main file.

    In a completed program, lengths that were holes have become constants. They need only fit where a run gets to.
    """

    def __init__(self, source: Source, settings: Settings, is_completed: bool = False) -> None:
        self.source = source
        self.settings = settings
        self.units: list[Unit] = []
        self._is_completed = is_completed
        self._seen = {os.path.realpath(source.path)} if source.path else set()
        self._loaded = 0
        self._read(source, 0)
        pragmas = [token for unit in self.units for token in unit.parsed.options]
        named = read_bounds(pragmas, settings.bounds)
        self.bounds = Bounds(**named)
        self.names_inbits = "inbits" in named
        """Whether `--bnd-inbits` is named. If not, a solution must hold on 32-bit inputs."""
        self.warnings = pragma_warnings(pragmas)
        written = [each for unit in self.units for each in unit.parsed.declarations]
        self.ignored = unused_declarations(written, self.units[-1].parsed.declarations)
        """What the program never uses, of its included files and of the code that needs a missing feature."""
        self._unsupported = {name: each for each in written if isinstance(each, s.Unsupported) for name in each.names}
        for each in self.units[-1].parsed.declarations:
            tokens = self.units[-1].parsed.tokens
            if isinstance(each, s.Unsupported) and any(
                t.text in HOLE_TOKENS for t in tokens[each.first.index : each.last.index]
            ):
                raise each.at.error(each.cause)
        self.library = {each for unit in self.units if unit.is_library for each in unit.parsed.declarations}
        self.link([each for each in written if each not in self.ignored])
        self.has_text = any(
            (isinstance(node, s.Literal) and node.type == s.CHAR and node.value)
            or (isinstance(node, s.Hole) and node.is_char)
            for node in self.nodes()
        )
        """Without text, a char is only a small number, and as an input it is bounded like an int."""

    def link(self, declarations: list[s.Stmt]) -> None:
        """Make these the program's declarations."""
        resolve_names(declarations, self._unsupported)
        check_types(declarations, self.bounds, lengths=not self._is_completed)
        # Names are bound now, so a library function that only shares its name with something in use can go.
        used = (
            reachable([each for each in declarations if each not in self.library], declarations) if self.library else ()
        )
        idle = {each for each in self.library if isinstance(each, s.Function) and each not in used}
        self.ignored |= idle
        declarations = [each for each in declarations if each not in idle]
        self.declarations = declarations
        self.functions = [each for each in declarations if isinstance(each, s.Function)]
        self.globals = _initialisation_order(declarations)
        self.obligations = [function for function in self.functions if function.is_obligation]
        shared = {each for each in self.globals if each.symbol.type.base in ("struct", "temporary")}
        for function in self.functions if shared else ():
            # The comparison with a specification does not cover what globals refer to.
            function.replaceable = not function.implements or shared.isdisjoint(reachable([function], declarations))

    def with_text(self, text: str) -> Program:
        """A completion of this program, read as if it stood in its place."""
        completed = Program(Source(text, f"{self.source.name} (completed)", self.source.path), self.settings, True)
        completed.has_text, completed.names_inbits = self.has_text, self.names_inbits
        return completed

    def nodes(self) -> list[s.Node]:
        return [node for declaration in self.declarations for node in declaration.walk()]

    def words(self) -> set[str]:
        """All that a new name must differ from: the tokens of the code, and the names of macros."""
        tokens = [token for unit in self.units for token in unit.parsed.tokens]
        macros = (name for token in tokens if "#" in token.lead for name in re.findall(r"define\s+(\w+)", token.lead))
        return {*(token.text for token in tokens), *macros}

    def _read(self, source: Source, depth: int) -> Unit:
        text = Preprocessor(source, self._load, self.settings.macros)
        unit = Unit(Parser(text.tokens), text.expansions, {}, _is_in_library(source))
        for include in unit.parsed.includes:
            if depth >= tuning.INCLUDE_DEPTH:
                raise include.at.error(f"includes nest deeper than the limit of {tuning.INCLUDE_DEPTH}")
            other = self._load(include.at, include.at.text[1:-1])
            path = os.path.realpath(other.name)
            unit.library_includes += [include] * _is_in_library(other)
            is_new = path not in self._seen
            self._seen.add(path)
            unit.included[include] = self._read(other, depth + 1) if is_new else None
        self.units.append(unit)
        return unit

    def _load(self, at: Token, name: str) -> Source:
        self._loaded += 1
        if self._loaded > tuning.INCLUDES:
            raise at.error(f"the program is over the limit of {tuning.INCLUDES:,} includes")
        for folder in (os.path.dirname(at.source.path or ""), *self.settings.folders, LIBRARY):
            path = os.path.join(folder, name)
            if os.path.isfile(path):
                source = Source.read(os.path.normpath(path))
                if _is_in_library(source):
                    source.name = os.path.basename(path)  # where synth is installed tells the user nothing
                return source
        raise at.error(
            f"cannot find '{name}' beside this file or in the standard library; --fe-inc names more folders to look in"
        )


def _is_in_library(source: Source) -> bool:
    return os.path.dirname(source.path or "") == LIBRARY


def _initialisation_order(declarations: list[s.Stmt]) -> list[s.Declare]:
    """The globals, each after those that its type and value use, also through calls."""
    by_symbol = {each.symbol: each for each in declarations if isinstance(each, s.Declare | s.Function)}
    order: list[s.Declare] = []

    def place(declaration: s.Declare | s.Function) -> None:
        for node in declaration.walk():
            if isinstance(node, s.Name) and node.symbol in by_symbol:
                place(by_symbol.pop(node.symbol))
        if isinstance(declaration, s.Declare):
            order.append(declaration)

    for each in declarations:
        if isinstance(each, s.Declare) and each.symbol in by_symbol:
            place(by_symbol.pop(each.symbol))
    return order


@contextmanager
def deep_stack() -> Iterator[None]:
    """Let tree walks go as deep as the limits on a program allow.

    Since Python 3.11 a call between Python functions uses no C stack, so only the interpreter's
    counter is in the way. The walks never recurse through C code such as `map` or a generator.
    """
    with _lock:
        _outer_limits.append(sys.getrecursionlimit())
        sys.setrecursionlimit(max(tuning.STACK_FRAMES, _outer_limits[0]))
    try:
        yield
    finally:
        with _lock:
            sys.setrecursionlimit(_outer_limits.pop())
