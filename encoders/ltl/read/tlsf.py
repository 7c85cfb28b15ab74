"""Reads a TLSF file: binds its names, declares its signals and expands its sections."""

from __future__ import annotations

from collections.abc import Mapping

from encoders.ltl.read import limits
from encoders.ltl.read.entries import expand_entries
from encoders.ltl.read.expansion import Expander
from encoders.ltl.read.specification import Entry, Section, Specification
from encoders.ltl.read.syntax import Token
from encoders.ltl.read.tlsf_grammar import Declaration, Enumeration, TlsfFile, parse_tlsf
from encoders.ltl.read.values import Bus, EnumValue
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.logic.buses import Variable


def read_tlsf(source: Source, parameters: Mapping[str, int] | None = None, moore: bool | None = None) -> Specification:
    """The specification in `source`. `parameters` and `moore` take the place of what the file says."""
    return _Reader(source, parse_tlsf(source)).read(parameters or {}, moore)


class _Reader:
    def __init__(self, source: Source, file: TlsfFile) -> None:
        self._source = source
        self._file = file
        self._expander = Expander(source, file.finite)
        self._enumerations = {e.name.text: e for e in file.enumerations}
        self._owners: dict[str, bool] = {}  # signal: whether it is an input
        self._implicit: list[Entry] = []
        self._variables: list[Variable] = []

    def read(self, parameters: Mapping[str, int], moore: bool | None) -> Specification:
        self._require_distinct_names()
        self._define(parameters)
        for declaration in self._file.declarations:
            self._declare(declaration)
        entries = expand_entries(self._expander, self._file.entries)
        semantics, target = self._file.semantics, self._file.target
        differ = (
            f"SEMANTICS is {semantics} and TARGET is {target}: Moore semantics is used, "
            "which suits both; --mealy or --moore chooses"
        )
        return Specification(
            self._expander.terms.formulas,
            inputs=tuple(name for name, is_input in self._owners.items() if is_input),
            outputs=tuple(name for name, is_input in self._owners.items() if not is_input),
            entries=(*entries, *self._implicit),
            moore="Moore" in (semantics, target) if moore is None else moore,
            strict=self._file.strict,
            finite=self._file.finite,
            warnings=(differ,) if moore is None and target not in ("", semantics) else (),
            variables=tuple(self._variables),
        )

    def _require_distinct_names(self) -> None:
        file = self._file
        names = [(d.name, "a definition") for d in (*file.parameters, *file.definitions)]
        names += [(name, "an enum value") for e in file.enumerations for name, _ in e.values]
        names += [(d.name, "an input" if d.is_input else "an output") for d in file.declarations]
        roles: dict[str, str] = {}
        for name, role in sorted(names, key=lambda pair: pair[0].start):
            if name.text in roles:
                raise self._error(name, f"'{name.text}' is already declared as {roles[name.text]}")
            roles[name.text] = role

    def _define(self, parameters: Mapping[str, int]) -> None:
        known = [parameter.name.text for parameter in self._file.parameters]
        for name in parameters:
            if name not in known:
                has = f"it has {', '.join(known)}" if known else "it has none"
                raise InputError(f"{self._source.name} has no parameter {name!r}; {has}")
        self._expander.values.update(parameters)
        for definition in (*self._file.parameters, *self._file.definitions):
            self._expander.definitions[definition.name.text] = definition
        for enumeration in self._file.enumerations:
            for value, patterns in enumeration.values:
                self._expander.values[value.text] = EnumValue(patterns)

    def _declare(self, declaration: Declaration) -> None:
        name = declaration.name.text
        if declaration.enumeration:
            enumeration = self._enumerations.get(declaration.enumeration.text)
            if enumeration is None:
                message = f"expected ';' after '{declaration.enumeration.text}', which is no enum"
                raise self._error(declaration.enumeration, message)
            self._forbid_unlisted(declaration, self._bus(declaration, enumeration.width), enumeration)
            names = tuple((value.text, pattern) for value, patterns in enumeration.values for pattern in patterns)
            self._variables.append(Variable(name, enumeration.width, 0, 2**enumeration.width - 1, names))
        elif declaration.width:
            self._bus(declaration, self._expander.number(declaration.width))
        else:
            self._add_signals(declaration, 1, [name])
            self._expander.values[name] = self._expander.terms.signal(name)

    def _bus(self, declaration: Declaration, width: int) -> Bus:
        name = declaration.name.text
        if width < 0:
            raise self._error(declaration.name, f"the bus '{name}' has a negative width, {width}")
        bits = [f"{name}_{k}" for k in range(min(width, limits.SIGNALS))]
        self._add_signals(declaration, width, bits)
        bus = Bus(name, tuple(map(self._expander.terms.signal, bits)))
        self._expander.values[name] = bus
        return bus

    def _add_signals(self, declaration: Declaration, count: int, names: list[str]) -> None:
        if len(self._owners) + count > limits.SIGNALS:
            raise self._error(declaration.name, f"past the limit of {limits.SIGNALS:,} signals")
        for name in names:
            if name in self._owners:
                message = f"two signals would be named '{name}' (bit k of a bus b is b_k)"
                raise self._error(declaration.name, message)
            self._owners[name] = declaration.is_input

    def _forbid_unlisted(self, declaration: Declaration, bus: Bus, enumeration: Enumeration) -> None:
        terms = self._expander.terms
        listed = EnumValue(tuple(p for _, patterns in enumeration.values for p in patterns))
        self._implicit.append(
            Entry(
                Section.REQUIRE if declaration.is_input else Section.ASSERT,
                terms.lower(listed.matched_by(bus.bits, terms)),
                self._source.position(declaration.name.start)[0],
                f"{bus.name} is a value of {enumeration.name.text}",
            )
        )

    def _error(self, token: Token, message: str) -> InputError:
        return self._source.error(token.start, message)
