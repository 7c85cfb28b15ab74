"""Verilog and BLIF designs as the input of any problem on circuits."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_writer import write_aiger
from synth.exchange import CircuitLike, load_circuit
from synth.formats import kind_of
from synth.run import Options, Text, load

if TYPE_CHECKING:
    from encoders.verilog.read.design import Design
    from encoders.verilog.read.yosys import Elaborated, Reading


class DesignOptions(Options, total=False):
    """How a Verilog design is read, besides the keyword arguments of every problem."""

    top: str | None
    """The top module; by default the one with the deepest hierarchy."""
    reset: str | None
    """An input that is 1 in the first cycle, or with a leading ! is 0. Assertions do not count in that cycle."""
    include: Sequence[str | os.PathLike[str]]
    """More folders to include from."""
    define: Mapping[str, object] | None
    """Macros."""
    libraries: Sequence[Text]
    """Files with modules that the design may use. None of those is the top."""


_OWN = DesignOptions.__optional_keys__ - Options.__optional_keys__


def solving_options(options: Mapping[str, Any]) -> Any:
    """The options without those for reading."""
    return {name: value for name, value in options.items() if name not in _OWN}


@dataclass(frozen=True)
class Given:
    """A problem's files, which may be a design. Looking into them waits for the run, whose limits then hold."""

    sources: list[Source]
    options: dict[str, Any]

    @classmethod
    def of(cls, problem: CircuitLike | Sequence[Text], options: Mapping[str, Any]) -> Given:
        sources = list(map(load, problem)) if isinstance(problem, list | tuple) else [load_circuit(problem)]  # type: ignore[arg-type]
        if not sources:
            raise InputError("expected at least one file")
        own = {name: value for name, value in options.items() if name in _OWN and value}
        for name, convert in (("include", os.fspath), ("libraries", load)):
            if name in own:
                own[name] = list(map(convert, own[name] if isinstance(own[name], list | tuple) else [own[name]]))
        if not all(isinstance(own.get(name, ""), str) for name in ("top", "reset")):
            raise InputError("top and reset must be names")
        return cls(sources, own)

    @property
    def source(self) -> Source:
        return self.sources[0]

    @property
    def reading(self) -> Reading:
        from encoders.verilog.read.yosys import Reading

        return Reading(**self.options)

    @property
    def is_design(self) -> bool:
        return any(kind_of(source) in ("verilog", "blif") for source in self.sources)

    def elaborated(self, budget: Budget) -> Elaborated:
        from encoders.verilog.read.yosys import Elaborated

        return Elaborated(self.sources, self.reading, budget)

    def design(self, budget: Budget) -> Design | None:
        """None if it is no design. The options for one are then refused."""
        if self.is_design:
            return plain_design(self.elaborated(budget))
        if len(self.sources) > 1:
            raise InputError("expected one file: only a Verilog design can have several", self.sources[1].name)
        if self.options:
            raise InputError(f"the option {min(self.options)!r} applies to Verilog only", self.source.name)
        return None

    def aiger(self, design: Design | None) -> Source:
        return self.source if design is None else Source(write_aiger(design.netlist), self.source.name)


def plain_design(text: Elaborated, whole: bool = False) -> Design:
    """One without holes. Its warnings join those of its first file."""
    from encoders.verilog.read.design import Design

    design = Design(text, whole=whole)
    for cell, _ in design.holes[:1]:
        what = "an anyconst" if cell["type"] == "$anyconst" else f"the black box {cell['type']}"
        place = design.hole_place(cell)
        raise place.error(f"the design has a hole, {what}: synth verilog fills those")
    text.sources[0].warnings += text.warnings
    if design.undefined:
        text.sources[0].warnings.append(f"{design.name}: what is undefined counts as 0: {', '.join(design.undefined)}")
    return design
