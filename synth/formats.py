"""The table of file formats: how each is recognised, named to the user, solved and written."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from operator import methodcaller
from typing import Any, NamedTuple

from idsolver.base.errors import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_writer import write_aiger
from idsolver.formats.dot import write_dot
from idsolver.formats.qbf import QCIR_MARK
from idsolver.formats.verilog import BLIF_START, Style, write_verilog
from idsolver.logic.netlist import Netlist


class Format(NamedTuple):
    description: str = ""  # completes "this is", for a command that was given such a file and cannot use it
    endings: str = ""
    solver: str = ""  # for a problem: the library's function that `batch` calls
    mark: str = "(?!)"  # a pattern for somewhere in its text
    start: bytes = b"(?!)"  # a pattern for its first bytes
    circuit: Callable[[Netlist, str, Style], bytes] | None = None  # writes a circuit, given the ending
    machine: Callable[[Any], str] | None = None  # writes the state machine of an LTL result


def _as_aiger(netlist: Netlist, ending: str, _: Style) -> bytes:
    from idsolver.formats.read_back import confirm_aiger

    confirm_aiger(data := write_aiger(netlist, binary=ending == ".aig"), netlist)
    return data


def _as_verilog(netlist: Netlist, _: str, style: Style) -> bytes:
    from idsolver.formats.verilog_read_back import confirm_verilog

    data = write_verilog(netlist, **style).encode()
    confirm_verilog(data.decode(), netlist, style)
    return data


_TLSF = r"\bINFO\s*\{\s*[A-Z]+\s*:|\bMAIN\s*\{\s*[A-Z]+\s*\{"
_SLUGS = r"(?m)^[ \t]*\[(INPUT|OUTPUT|(ENV|SYS)_(INIT|TRANS|LIVENESS))\][ \t]*$"
_SKETCH = r"\?\?|\{\||\bharness\s|\)\s*implements\s"
_QDIMACS = r"(?m)^[ \t]*p[ \t]+cnf[ \t]"
_HOA = rb"((UN)?REALIZABLE\s+)?HOA:"
_VERILOG = r"(?m)\bendmodule[ \t]*$|^[ \t]*(endmodule\b|module[ \t]+\S+\s*[(#;])"
_SCRIPT = r"\A(\s|;.*)*+(?=\(\s*(set-|declare-|define-|synth-|assert|check-|push|echo))"
CIRCUITS = ("aiger", "verilog", "blif")
FORMATS = {
    "sygus": Format(
        "a SyGuS problem: use synth sygus",
        ".sl .sy",
        "sygus",
        _SCRIPT + r"(?s:.*?)\(\s*(synth-(fun|inv)|check-synth)\b",
    ),
    "smt": Format("an SMT-LIB script: use synth smt", ".smt2", "smt", _SCRIPT),
    "aiger": Format(
        "an AIGER file: use synth aiger, synth functional or synth repair",
        ".aag .aig",
        start=b"aig ",
        mark=r"\A\s*a[ai]g[ \t]+\d",
        solver="aiger",
        circuit=_as_aiger,
    ),
    "slugs": Format("a specification for slugs: use synth ltl", ".structuredslugs .slugsin", "ltl", _SLUGS),
    "qcir": Format("a QCIR file: use synth qbf, or synth functional", ".qcir", "qbf", QCIR_MARK),
    "qdimacs": Format("a QDIMACS file: use synth qbf, or synth functional", ".qdimacs .cnf", "qbf", _QDIMACS),
    "tlsf": Format("a TLSF file: use synth ltl", ".tlsf", "ltl", _TLSF),
    "verilog": Format(
        "Verilog: use synth verilog for its holes, or synth aiger, synth functional or synth repair",
        ".v .sv",
        "verilog",
        _VERILOG,
        start=rb"(\s*(//|/\*).*\n)*+\s*module\s",
        circuit=_as_verilog,
    ),
    "blif": Format("BLIF: use synth aiger, synth functional or synth repair", ".blif", "aiger", rf"\A{BLIF_START}"),
    "sketch": Format("a Sketch program: use synth sketch", ".sk", "sketch", _SKETCH),
    "dot": Format("", ".dot", circuit=lambda netlist, *_: write_dot(netlist).encode(), machine=methodcaller("dot")),
    "hoa": Format(
        "an automaton in HOA format: circuits are read from AIGER, Verilog and BLIF",
        ".hoa",
        start=_HOA,
        machine=methodcaller("hoa"),
    ),
    "zip": Format("a zip archive: unpack it first", start=rb"PK\x03\x04"),
    "xz": Format("compressed with xz: unpack it first, or use gzip", start=rb"\xfd7zXZ\x00"),
    "bzip2": Format("compressed with bzip2: unpack it first, or use gzip", start=rb"BZh"),
    "zstd": Format("compressed with zstd: unpack it first, or use gzip", start=rb"\x28\xb5\x2f\xfd"),
    "pdf": Format("a PDF document", start=rb"%PDF"),
    "rtf": Format("rich text: save it as plain text", start=rb"\{\\rtf"),
    "html": Format("a web page: download the raw file", start=rb"(?i)\s*<(!doctype )?html"),
    "lfs": Format("a Git LFS pointer: fetch the file with git lfs pull", start=rb"version https://git-lfs"),
}
PROBLEM_ENDINGS = {ending: kind for kind, each in FORMATS.items() if each.solver for ending in each.endings.split()}
BY_ENDING = {ending: each for each in FORMATS.values() for ending in each.endings.split()}


def kind_of(source: Source) -> str | None:
    """The key of the problem format that the content looks like, if any."""
    problems = {kind: each for kind, each in FORMATS.items() if each.solver}
    # First bytes come first, so that a binary file is never decoded as text.
    by_start = (kind for kind, each in problems.items() if re.match(each.start, source.data))
    by_mark = (kind for kind, each in problems.items() if re.search(each.mark, source.text))
    if kind := next(by_start, None) or next(by_mark, None):
        return kind
    ending = os.path.splitext(source.name.lower().removesuffix(".gz"))[1]
    # A file of macros, or one that is cut short, has no module.
    return "verilog" if ending in (".v", ".sv", ".vh", ".svh") else None


def explain_wrong_kind(error: InputError, source: Source, *expected: str) -> InputError:
    """A reader's error, or a plainer one if the file is of another kind altogether."""
    head = source.head()
    kind = next((kind for kind, each in FORMATS.items() if re.match(each.start, head.data)), None) or kind_of(head)
    if kind is None or kind in expected:
        return error
    return InputError(f"this is {FORMATS[kind].description}", source.name, 1, 1)


def ending_of(path: str | os.PathLike[str], machine: bool = False) -> str:
    """The format that a path asks for, for a circuit or a state machine. /dev/stdout and the like get the first."""
    allowed = [ending for ending, each in BY_ENDING.items() if each.circuit or (machine and each.machine)]
    ending = os.path.splitext(path)[1].lower() or allowed[0]
    if ending not in allowed:
        raise InputError(f"unknown output format {ending!r}: expected {', '.join(allowed)}", os.fspath(path))
    return ending


def render(netlist: Netlist, ending: str = ".aag", style: Style | None = None) -> bytes:
    """The netlist as the content of a file with that ending, which `ending_of` gave.

    AIGER and Verilog are read back, and `CheckFailed` is raised unless they are that circuit.
    """
    writer = BY_ENDING[ending].circuit
    assert writer is not None
    return writer(netlist, ending, style or {})
