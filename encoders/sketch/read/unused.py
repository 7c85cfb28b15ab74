"""The code that a program leaves alone. It is found by name, before any is checked, as libraries rely on that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from encoders.sketch.read import syntax as s

_Names = Callable[[s.Stmt], set[str]]


def unused_declarations(declarations: list[s.Stmt], main: list[s.Stmt]) -> set[s.Node]:
    """The declarations to leave out.

    These are the unsupported ones, and any that nothing mentions if it is included or needs an unsupported one.
    """
    unsupported: list[s.Stmt] = [each for each in declarations if isinstance(each, s.Unsupported)]
    if len(main) == len(declarations) and not unsupported:
        return set()
    own, mentions = set(main), {each: _mentioned(each) for each in declarations}
    tainted = _closure(unsupported, declarations, _defined, mentions.__getitem__)
    roots = [
        each
        for each in declarations
        if (isinstance(each, s.Function) and each.is_obligation)
        or ((each in own or isinstance(each, s.Declare)) and each not in tainted)
        or (each in own and any(map(s.is_hole, each.walk())))
    ]
    return {*declarations} - _closure(roots, declarations, mentions.__getitem__, _defined) | {*unsupported}


def _closure(roots: list[s.Stmt], declarations: list[s.Stmt], leaving: _Names, arriving: _Names) -> set[s.Node]:
    """All that is reached from the roots by steps from a declaration's `leaving` names to another's `arriving` ones."""
    waiting: dict[str, list[s.Stmt]] = defaultdict(list)
    for each in declarations:
        for name in arriving(each):
            waiting[name].append(each)
    found: set[s.Node] = set()
    stack = list(roots)
    while stack:
        if (each := stack.pop()) not in found:
            found.add(each)
            stack += [other for name in leaving(each) for other in waiting.pop(name, [])]
    return found


def _defined(declaration: s.Stmt) -> set[str]:
    """A variant counts as a part of its parent."""
    if isinstance(declaration, s.Struct):
        structs = [node for node in declaration.walk() if isinstance(node, s.Struct)]
        return {token.text for each in structs for token in (each.at, each.extends) if token}
    return set(declaration.names) if isinstance(declaration, s.Unsupported) else {declaration.at.text}


def _mentioned(declaration: s.Stmt) -> set[str]:
    found = set()
    for node in declaration.walk():
        named = node.implements if isinstance(node, s.Function) else node
        named = node.of_type if isinstance(node, s.Choice) else named
        if isinstance(named, s.Name | s.TypeName) and named.symbol:
            found.add(named.symbol.name)
        elif isinstance(node, s.Struct) and node.extends:
            found.add(node.extends.text)
    return found
