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
from encoders.sketch.read.bounds import read_bounds
from encoders.sketch.read.names import resolve_names
from encoders.sketch.read.parser import Parser
from encoders.sketch.read.preprocessor import Expansion, Preprocessor
from encoders.sketch.read.tokens import Token
from encoders.sketch.read.types import check_types
from idsolver.base.source import Source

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
        self.bounds = read_bounds((token for unit in self.units for token in unit.parsed.options), settings.bounds)
        self.ignored = _unused_library_generators(self.units)
        """MIT Sketch checks a generator only where it is called, and libraries rely on that."""
        self.link([each for unit in self.units for each in unit.parsed.declarations if each not in self.ignored])

    def link(self, declarations: list[s.Stmt]) -> None:
        """Make these the program's declarations."""
        resolve_names(declarations)
        check_types(declarations, lengths=not self._is_completed)
        self.declarations = declarations
        self.functions = [each for each in declarations if isinstance(each, s.Function)]
        self.globals = _initialisation_order(declarations)
        self.obligations = [function for function in self.functions if function.is_obligation]

    def with_text(self, text: str) -> Program:
        """A completion of this program, read as if it stood in its place."""
        return Program(Source(text, f"{self.source.name} (completed)", self.source.path), self.settings, True)

    def nodes(self) -> list[s.Node]:
        return [node for declaration in self.declarations for node in declaration.walk()]

    def words(self) -> set[str]:
        """All that a new name must differ from: the tokens of the code, and the names of macros."""
        tokens = [token for unit in self.units for token in unit.parsed.tokens]
        macros = (name for token in tokens if "#" in token.lead for name in re.findall(r"define\s+(\w+)", token.lead))
        return {*(token.text for token in tokens), *macros}

    def _read(self, source: Source, depth: int) -> Unit:
        text = Preprocessor(source, self._load, self.settings.macros)
        unit = Unit(Parser(text.tokens), text.expansions, {})
        for include in unit.parsed.includes:
            if depth >= tuning.INCLUDE_DEPTH:
                raise include.at.error(f"includes nest deeper than the limit of {tuning.INCLUDE_DEPTH}")
            other = self._load(include.at, include.at.text[1:-1])
            path = os.path.realpath(other.name)
            is_new = path not in self._seen
            self._seen.add(path)
            unit.included[include] = self._read(other, depth + 1) if is_new else None
        self.units.append(unit)
        return unit

    def _load(self, at: Token, name: str) -> Source:
        self._loaded += 1
        if self._loaded > tuning.INCLUDES:
            raise at.error(f"the program is over the limit of {tuning.INCLUDES:,} includes")
        for folder in (os.path.dirname(at.source.path or ""), *self.settings.folders):
            path = os.path.join(folder, name)
            if os.path.isfile(path):
                return Source.read(os.path.normpath(path))
        raise at.error(f"cannot find '{name}' beside this file; --fe-inc names more folders to look in")


def _unused_library_generators(units: list[Unit]) -> set[s.Node]:
    """The generators of included files whose names no other code mentions."""
    unused: dict[str, list[s.Node]] = {}
    stack: list[s.Node] = []
    for unit in units if len(units) > 1 else ():
        for each in unit.parsed.declarations:
            if isinstance(each, s.Function) and each.generator and unit is not units[-1]:
                unused.setdefault(each.symbol.name, []).append(each)
            else:
                stack.append(each)
    while stack:
        for node in stack.pop().walk():
            name = node.implements if isinstance(node, s.Function) else node
            stack += unused.pop(name.symbol.name, []) if isinstance(name, s.Name) else []
    return {function for functions in unused.values() for function in functions}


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
