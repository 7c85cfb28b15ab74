"""`synth.read` and `synth.write`: circuits from and to files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

from idsolver.base.budget import Budget
from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger
from idsolver.formats.verilog import Style
from idsolver.logic.netlist import Netlist
from synth.designs import Given
from synth.formats import CIRCUITS, ending_of, explain_wrong_kind, render
from synth.output import write_files

__all__ = ["Netlist", "read", "write"]


def read(
    path: str | os.PathLike[str],
    *,
    top: str | None = None,
    include: Sequence[str | os.PathLike[str]] = (),
    define: Mapping[str, object] | None = None,
) -> Netlist:
    """The circuit in an AIGER, Verilog or BLIF file. AIGER keeps its numbers, so that a repair can name its gates."""
    source = Source.read(path)
    try:
        design = Given.of(source, {"top": top, "include": include, "define": define}).design(Budget())
        netlist = (
            read_aiger(source).numbered_netlist()
            if design is None
            else replace(design.netlist, interface=design.interface)
        )
    except InputError as error:
        raise explain_wrong_kind(error, source, *CIRCUITS) from None
    for warning in source.warnings:
        warnings.warn(warning, stacklevel=2)
    return netlist


def write(
    netlist: Netlist,
    path: str | os.PathLike[str],
    *,
    module: str | None = None,
    buses: bool = False,
    clock: str | None = None,
) -> None:
    """Write a circuit, whole or not at all, in the format that the path's ending names.

    For Verilog, `module` and `clock` name those two, and `buses` joins ports such as `a[0]` and `a[1]`.
    A circuit that comes from a Verilog design has its own name, ports and clock, and any other is called `top`.
    """
    write_files({os.fspath(path): render(netlist, ending_of(path), Style(module=module, buses=buses, clock=clock))})
