"""Circuit file formats, chosen by a path's ending."""

from __future__ import annotations

import os
from collections.abc import Sequence

from idsolver.base.errors import InputError
from idsolver.logic.netlist import Netlist
from synth.output import write_files

CIRCUIT_ENDINGS = (".aag", ".aig", ".v", ".dot")


def ending_of(path: str | os.PathLike[str], allowed: Sequence[str] = CIRCUIT_ENDINGS) -> str:
    """The format that a path asks for. One with no ending, such as /dev/stdout, gets the first."""
    ending = os.path.splitext(path)[1].lower() or allowed[0]
    if ending not in allowed:
        raise InputError(f"unknown output format {ending!r}: expected {', '.join(allowed)}", os.fspath(path))
    return ending


def render(netlist: Netlist, ending: str = ".aag") -> bytes:
    """The netlist as the content of a file with that ending."""
    if ending == ".v":
        from idsolver.formats.verilog import write_verilog

        return write_verilog(netlist).encode()
    if ending == ".dot":
        from idsolver.formats.dot import write_dot

        return write_dot(netlist).encode()
    from idsolver.formats.aiger_writer import write_aiger

    return write_aiger(netlist, binary=ending == ".aig")


def write(netlist: Netlist, path: str | os.PathLike[str]) -> None:
    """Write a circuit, whole or not at all, in the format that the path's ending names."""
    write_files({os.fspath(path): render(netlist, ending_of(path))})
