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
    from encoders.verilog.read.elaboration import Elaborated, Reading
    from encoders.verilog.read.model import Model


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
    parameters: Mapping[str, object] | None
    """Values for the top module's parameters, as numbers or as Verilog text. For `check`, also for those of TLSF."""
    holes: Sequence[str]
    """Signals and parameters to find, as if they were marked `(* hole *)`."""
    file_lists: Sequence[str | os.PathLike[str]]
    """Lists of more files, folders and macros, as simulators take them with `-f`."""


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
        own = {name: value for name, value in options.items() if name in _OWN and value}
        for name, convert in (("include", os.fspath), ("libraries", load), ("holes", str), ("file_lists", Source.read)):
            if name in own:
                own[name] = list(map(convert, own[name] if isinstance(own[name], list | tuple) else [own[name]]))
        if "file_lists" in own:
            _add_listed(sources, own)
        if not sources:
            raise InputError("expected at least one file")
        if not all(isinstance(own.get(name) or "", str) for name in ("top", "reset")):
            raise InputError("top and reset must be names")
        return cls(sources, own)

    @property
    def source(self) -> Source:
        return self.sources[0]

    @property
    def reading(self) -> Reading:
        from encoders.verilog.read.elaboration import Reading

        return Reading(**self.options)

    @property
    def is_design(self) -> bool:
        return any(kind_of(source) in ("verilog", "blif") for source in self.sources)

    def elaborated(self, budget: Budget) -> Elaborated:
        from encoders.verilog.read.elaboration import Elaborated

        return Elaborated(self.sources, self.reading, budget)

    def design(self, budget: Budget, is_game: bool = False) -> Design | None:
        """None if it is no design. The options for one are then refused."""
        if self.is_design:
            design = plain_design(self.elaborated(budget))
            if not is_game:
                _as_netlist_alone(design)
            return design
        if len(self.sources) > 1:
            raise InputError("expected one file: only a Verilog design can have several", self.sources[1].name)
        if self.options:
            raise InputError(f"the option {min(self.options)!r} applies to Verilog only", self.source.name)
        return None

    def aiger(self, design: Design | None) -> Source:
        return self.source if design is None else Source(write_aiger(design.netlist), self.source.name)


def _as_netlist_alone(design: Design) -> None:
    """A netlist has no covers and no liveness, and neither may be lost in silence."""
    for each in design.model.liveness:
        raise each.place.error("a strong operator such as s_eventually needs synth verilog or synth aiger")
    if names := ", ".join(dict.fromkeys(each.name for each in design.model.checks if each.kind == "cover")):
        design.text.sources[0].warnings.append(f"{design.name}: covers do not count here: {names}")


def _add_listed(sources: list[Source], options: dict[str, Any]) -> None:
    """The lists' files come first, as packages must. What the options say overrides what the lists say."""
    from encoders.verilog.read.lists import FileList

    listed = FileList()
    for source in options.pop("file_lists"):
        listed.add(source)
    given = {os.path.realpath(source.path) for source in sources if source.path}
    files, libraries = ({os.path.realpath(x): x for x in paths} for paths in (listed.files, listed.libraries))
    sources[:0] = [Source.read(path) for real, path in files.items() if real not in given]
    more = [Source.read(path) for real, path in libraries.items() if real not in given and real not in files]
    options["libraries"] = [*options.get("libraries", ()), *more]
    options["libraries"] += listed.on_demand([*sources, *options["libraries"]])
    options["include"] = [*options.get("include", ()), *listed.include]
    options["define"] = listed.define | dict(options.get("define", {}))
    options["parameters"] = listed.parameters | dict(options.get("parameters", {}))
    options.setdefault("top", listed.top)


def plain_design(text: Elaborated, whole: bool = False, model: Model | None = None) -> Design:
    """A design that must have no holes. Its warnings join those of its first file."""
    from encoders.verilog.encode.holes import with_roles
    from encoders.verilog.read.design import Design
    from encoders.verilog.read.lowering import lower
    from encoders.verilog.read.model import BoxInstance, Constant

    design = Design(text, whole=whole, model=model or with_roles(lower(text), text.budget))
    for hole in design.holes[:1]:
        what = f"the black box {hole.module}" if isinstance(hole, BoxInstance) else hole.bus.name
        what = "an anyconst" if isinstance(hole, Constant) and not hole.is_marked else what
        raise hole.place.error(f"the design has a hole, {what}: synth verilog fills those")
    text.sources[0].warnings += design.model.warnings
    if design.undefined:
        text.sources[0].warnings.append(f"{design.name}: what is undefined counts as 0: {', '.join(design.undefined)}")
    return design
