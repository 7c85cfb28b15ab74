"""The names that new text may use."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from pyslang.ast import SymbolKind

from encoders.verilog.read.elaboration import Elaborated
from encoders.verilog.read.variables import bus_of
from encoders.verilog.repair.operators import Name

CONSTANTS = (SymbolKind.Parameter, SymbolKind.EnumValue)
SIGNALS = (SymbolKind.Net, SymbolKind.Variable, SymbolKind.FormalArgument)


def scopes_of(text: Elaborated) -> Iterator[tuple[Any, Mapping[str, Any]]]:
    """Each body of an instance and each generate block that is hardware, with the names that it sees."""
    pending: list[tuple[Any, Mapping[str, Any]]] = [(text.top.body, {})]
    while pending:
        scope, outer = pending.pop(0)
        members = [getattr(each, "wrapped", each) for each in scope]
        own = [each for each in members if each.kind in CONSTANTS + SIGNALS and each.type.isIntegral]
        own += [value for each in own if each.type.isEnum for value in _imported(scope, each.type.canonicalType)]
        names = {**outer, **{each.name: each for each in own if text.is_hardware(each)}}
        yield scope, names
        while members:
            member = members.pop(0)
            if member.kind is SymbolKind.Instance and not _is_bound(member) and text.is_hardware(member):
                pending.append((member.body, {}))
            elif member.kind is SymbolKind.GenerateBlock and not member.isUninstantiated:
                pending.append((member, names))
            elif member.kind in (SymbolKind.GenerateBlockArray, SymbolKind.InstanceArray):
                members += list(member)


def _imported(scope: Any, enumeration: Any) -> list[Any]:
    """Its values, if their plain names can be used here."""
    return [value for value in enumeration if scope.lookupName(value.name) is value]


def _is_bound(instance: Any) -> bool:
    outer = instance.syntax and instance.syntax.parent and instance.syntax.parent.parent
    return bool(outer) and outer.kind.name == "BindDirective"


def path_of(text: Elaborated, symbol: Any) -> str:
    """Its name in the model."""
    return str(symbol.hierarchicalPath)[len(text.top.hierarchicalPath) + 1 :]


def name_of(symbol: Any) -> Name | None:
    """None for a constant that is negative or has x."""
    type_ = symbol.type.canonicalType
    enumeration = str(type_) if type_.isEnum else ""
    if symbol.kind in CONSTANTS:
        value = symbol.value.value
        if value is None or value.hasUnknown or int(value) < 0:
            return None
        return Name(symbol.name, type_.bitWidth, type_.isSigned, int(value), None, enumeration)
    is_vector = type_.isSimpleBitVector and type_.bitWidth > 1
    indices = bus_of("", type_).indices if is_vector else None
    return Name(symbol.name, type_.bitWidth, type_.isSigned, None, indices, enumeration)
