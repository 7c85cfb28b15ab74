"""Runs Yosys, which turns a design into gates and registers.

The script is fixed. Files and folders reach Yosys as open descriptors, and names inside generated Verilog, so no
text of the user's is ever part of a command, and a run that is killed leaves nothing behind.
"""

from __future__ import annotations

import contextlib
import fcntl
import importlib.util
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

from idsolver.base.budget import Budget
from idsolver.base.errors import InputError, MissingExtra, WorkerError
from idsolver.base.source import Source, decode
from idsolver.base.text import printable
from idsolver.formats.verilog import BLIF_START

_PYOSYS = """
import sys
sys.path.append(sys.argv[1])
from pyosys import libyosys
design = libyosys.Design()
for command in sys.stdin.read().strip().split(";"):
    libyosys.run_pass(command, design)
"""
# Nothing is optimised, and each assignment becomes a buffer, so every wire and register keeps a net and a name of
# its own. Instances lose their place, which flattening would mix into that of all that they hold.
_LOWER = (
    "proc -noopt -norom; opt_expr -keepdc t:$pow t:$meminit*; memory_collect; memory_map; insbuf; "
    "setattr -unset src c:* t:$* %d t:$paramod* %u; setattr -unset keep_hierarchy; setattr -mod -unset keep_hierarchy; "
    "flatten -wb; dffunmap; techmap -map {narrow} t:$div t:$mod; techmap t:$sop %n"
)
# In `x / 10` the constant has 32 bits, and Yosys would take seconds to lay out a divider of that width.
_NARROW = """
(* techmap_celltype = "$div $mod" *)
module narrow(A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  parameter _TECHMAP_CELLTYPE_ = "", _TECHMAP_CONSTMSK_B_ = 0, _TECHMAP_CONSTVAL_B_ = 0;
  (* force_downto *) input [A_WIDTH-1:0] A;
  (* force_downto *) input [B_WIDTH-1:0] B;
  (* force_downto *) output [Y_WIDTH-1:0] Y;
  localparam [A_WIDTH-1:0] DIVISOR = _TECHMAP_CONSTVAL_B_;
  localparam IS_KNOWN = &_TECHMAP_CONSTMSK_B_ && DIVISOR != 0 && DIVISOR == _TECHMAP_CONSTVAL_B_;
  wire _TECHMAP_FAIL_ = A_SIGNED || B_SIGNED || A_WIDTH == 0 || B_WIDTH <= A_WIDTH || IS_KNOWN !== 1'b1;
  wire [A_WIDTH-1:0] result;
  generate
    if (_TECHMAP_CELLTYPE_ == "$div") assign result = A / DIVISOR;
    else assign result = A % DIVISOR;
  endgenerate
  assign Y = result;
endmodule
"""
_AROUND = "synth$around"
_MESSAGE = r"(?m)^(?:(/dev/fd/[^:\n]+):(\d+)[-.:\d]*: )?(?:{}): ?(.*)"
_PATH = re.compile(r"/dev/fd/(\d+)(?:/#(\d+)|(/))?")
_NOISE = re.compile(r"Replacing memory|limited support for tri-state|is assigned in a (block|continuous)|translate_off")


@dataclass(frozen=True)
class Reading:
    """How to read a design's files."""

    top: str | None = None
    reset: str | None = None
    include: Sequence[str] = ()
    define: Mapping[str, object] = field(default_factory=dict)
    libraries: Sequence[Source] = ()
    """Files whose modules the design may use, and may define anew. None of them is the top."""
    parameters: Mapping[str, str] = field(default_factory=dict)
    """Of the `top` module, in binary."""


class Place(NamedTuple):
    file: str
    line: int | None = None
    column: int = 0
    source: Source | None = None
    """None for a file that the design includes."""

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"

    def error(self, cause: str) -> InputError:
        lines = self.source.text.split("\n") if self.source and self.line else []
        shown = "".join(lines[(self.line or 1) - 1 :][:1]).strip()[:100]
        return InputError(cause, self.file, self.line, excerpt=f"  {printable(shown)}" if shown else "")


class Elaborated:
    """A design as Yosys's JSON has it: `modules` are the flat top module and the black boxes."""

    def __init__(self, sources: Sequence[Source], reading: Reading, budget: Budget) -> None:
        self.sources = [*sources, *reading.libraries]
        for source in self.sources:
            if "\0" in source.text:
                raise source.error(source.text.index("\0"), "expected text, found a NUL, at which Yosys stops reading")
        self.warnings: list[str] = []
        self.refusal: InputError | None = None
        """Why Yosys's own reader gave up, if its second one, slang, took the design."""
        self.reading, self.budget, self._own = reading, budget, len(sources)
        self._folders: dict[int, str] = {}
        self._files: dict[int, int] = {}
        try:
            self.modules = self._run(slang=False)
        except InputError as refusal:
            self.modules, self.refusal = self._run_slang(refusal), refusal

    def place(self, item: Mapping[str, Any], keyword: str = "") -> Place:
        """Where a cell, net or module stands. Old versions start a statement early, so its `keyword` helps."""
        found = re.match(r"(.*?):(\d+)\.(\d+)(?:-(\d+))?", item["attributes"].get("src", ""))
        if found is None:
            return Place(self.sources[0].name)
        place = self._place(found[1], int(found[2]))._replace(column=int(found[3]))
        if keyword and place.source and found[4] and found[4] != found[2]:
            lines = enumerate(place.source.text.split("\n")[int(found[2]) - 1 : int(found[4])], int(found[2]))
            return place._replace(line=max((k for k, line in lines if keyword in line), default=int(found[4])))
        return place

    def _run_slang(self, refusal: InputError) -> dict[str, Any]:
        """Slang takes more of SystemVerilog. If it fails too, the reader that got further has the better message."""
        if any(re.match(BLIF_START, source.text) for source in self.sources):
            raise refusal
        try:
            return self._run(slang=True)
        except (InputError, WorkerError) as error:
            further = isinstance(error, InputError) and (error.line or 0) > (refusal.line or math.inf)
            raise error if further else refusal from None

    def _run(self, slang: bool) -> dict[str, Any]:
        with contextlib.ExitStack() as self._stack:
            self._passed: list[int] = []
            # Slang follows a descriptor to its file's name.
            self._new_file: Any = tempfile.NamedTemporaryFile if slang else tempfile.TemporaryFile
            output = self._file("")
            lower = _LOWER.format(narrow=_path(self._file(_NARROW)))
            script = f"{self._reads(slang)}; {lower}; write_json {_path(output)}"
            code, log = _execute(script, self._passed, self.budget)
            if code:
                raise self._failure(log, code)
            modules: dict[str, Any] = json.loads(decode(output.read()), strict=False)["modules"]
        self.warnings = self._warnings(log)
        return modules

    def _reads(self, slang: bool) -> str:
        reading = self.reading
        beside = [os.path.dirname(source.path or "") for source in self.sources]
        folders = {name: self._folder(name) for name in dict.fromkeys([*beside, *reading.include])}
        include = "".join(f" -I {path}" for path in folders.values())
        macros = _path(self._file("".join(_macro(*item) for item in reading.define.items())))
        commands, paths = [f"read_verilog -sv {macros}"], [macros]
        for k in [*range(self._own, len(self.sources)), *range(self._own)]:
            text, is_own = self.sources[k].text, k < self._own
            if re.match(BLIF_START, text):
                file = self._file(text + "\n")
                commands.append(f"read_blif -sop -wideports {_path(file)}")
            else:
                # Yosys looks for memory contents beside the file that this line names.
                file = self._file(f'`line 1 "{folders[beside[k]]}/#{k}" 0\n{text}\n')
                marks = " -setattr own" * is_own + " -overwrite" * (is_own and bool(reading.libraries))
                dialect = " -sv" * (not self._is_old_verilog(self.sources[k]))
                commands.append(
                    f"read_verilog -formal{dialect} -noblackbox{marks} -I {folders[beside[k]]}{include} {_path(file)}"
                )
            self._files[file.fileno()] = k
            paths.append(("-v " if not is_own else "") + _path(file))
        if reading.top is not None:
            paths.append(_path(self._file(_instance(reading.top, reading.parameters))))
            commands.append(f"read_verilog {paths[-1]}")
        if slang:
            options = "--threads 1 --single-unit --libraries-inherit-macros --keep-hierarchy --no-synthesis-define"
            commands = [f"read_slang {options} -D FORMAL{include} {' '.join(paths)}"]
        if reading.top is not None:
            commands.append(f"hierarchy -check -top {_AROUND}; delete {_AROUND}")
        elif reading.libraries and not slang:
            commands.append("select A:own")
        return "; ".join([*commands, "hierarchy -check -auto-top; select -clear"])

    @staticmethod
    def _is_old_verilog(source: Source) -> bool:
        """A .v file may call a signal `bit` or `logic`, which SystemVerilog reserves."""
        named = (
            r"\b(?:input|output|wire|reg)\s*(?:\[[^\]\n]*\]\s*)?(?:\w+\s*,\s*)*(?:bit|byte|int|logic|final)\s*[,;)=]"
        )
        return source.name.lower().removesuffix(".gz").endswith(".v") and bool(re.search(named, source.text))

    def _file(self, text: str) -> IO[bytes]:
        file: IO[bytes] = self._stack.enter_context(self._new_file(buffering=0))
        file.write(text.encode(errors="replace"))
        file.seek(0)
        self._passed.append(file.fileno())
        return file

    def _folder(self, name: str) -> str:
        try:
            descriptor = os.open(name or ".", os.O_DIRECTORY | getattr(os, "O_PATH", os.O_RDONLY))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot use the folder: {getattr(error, 'strerror', error)}", name) from None
        self._stack.callback(os.close, descriptor)
        self._passed.append(descriptor)
        self._folders[descriptor] = name
        return f"/dev/fd/{descriptor}"

    def _place(self, path: str, line: int) -> Place:
        found = _PATH.fullmatch(path)
        number = found and (int(found[2]) if found[2] else self._files.get(int(found[1])))
        if found is None:
            return Place(self._plain(path), line)
        if number is None or number >= len(self.sources):
            return Place(self.sources[0].name)
        source = self.sources[number]
        return Place(source.name, min(line, source.text.rstrip().count("\n") + 1) or None, 0, source)

    def _plain(self, message: str) -> str:
        """A message of Yosys's with the user's file names, and without its marks on identifiers."""

        def name(found: re.Match[str]) -> str:
            return os.path.join(self._folders.get(int(found[1]), ""), "") if found[3] else self._place(found[0], 0).file

        return printable(_PATH.sub(name, re.sub(r"`\\?([^'`]*)'", r"'\1'", message)).strip().rstrip(".!"))

    def _failure(self, log: str, code: int) -> Exception:
        errors = re.findall(_MESSAGE.format("ERROR|error"), log)
        if not errors or "bad_alloc" in log:
            if "bad_alloc" in log or "MemoryError" in log:
                return MemoryError()
            last = printable(log.strip().rpartition("\n")[2][:200])
            return WorkerError(f"Yosys ended with {f'signal {-code}' if code < 0 else f'exit code {code}'}: {last}")
        path, line, message = errors[0]
        cause = self._plain(message)
        if _AROUND in cause:
            return InputError(f"there is no module {self.reading.top!r} to be the top", self.sources[0].name)
        if path and int(line):
            is_cut = "end of file" in cause
            return self._place(path, sys.maxsize if is_cut and _PATH.fullmatch(path) else int(line)).error(cause)
        if blif := re.search(r" in line (\d+)", cause):
            return Place(self.sources[0].name, int(blif[1]), 0, self.sources[0]).error(cause.replace(blif[0], ""))
        return self._first_mention(cause).error(cause)

    def _first_mention(self, cause: str) -> Place:
        """For a message without a line: where the first name in it occurs."""
        names = re.findall(r"(?<!\w)'([^']+)'", cause) + re.findall(r"include file (\S+)", cause)
        for name, source in ((name, source) for name in names for source in self.sources):
            if found := re.search(rf"(?m)^(?:(?!//).)*?(?<!\w){re.escape(name)}(?!\w)", source.text):
                return Place(source.name, source.position(found.start())[0], 0, source)
        return Place(self.sources[0].name)

    def _warnings(self, log: str) -> list[str]:
        found = [
            (f"{self._place(path, int(line))}: " if path else "") + self._plain(message)
            for path, line, message in re.findall(_MESSAGE.format("Warning"), log)
            if not _NOISE.search(message)
        ]
        top = re.findall(r"(?m)^Top module: +\\(\S+)", log)
        used = set(re.findall(r"\\([^\s\\]+)", "\n".join(re.findall(r"(?m)^Used module:.*", log))))
        unused = [name for name in re.findall(r"(?m)^Removing unused module `\\(\S+)'", log) if name not in used]
        if top and unused and self.reading.top is None and not self.reading.libraries:
            taken, others = printable(top[-1]), printable(", ".join(unused))
            found.append(f"{taken} is taken as the top module, and does not use {others}; --top names another")
        return list(dict.fromkeys(found))


def _path(file: IO[bytes]) -> str:
    return f"/dev/fd/{file.fileno()}"


def _macro(name: str, value: object) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_$]*", name) or re.search(r"[\r\n]|\\\Z", str(value)):
        raise InputError(f"expected a macro's name and a value of one line, got {f'{name}={value}'!r}")
    return f"`define {name} {value}\n"


def _instance(top: str, parameters: Mapping[str, str]) -> str:
    """A module around the top one: Yosys keeps what that uses."""
    if not all(re.fullmatch(r'(?:(?![`"]|/[/*])[!-~])+', name) for name in (top, *parameters)):
        raise InputError(f"expected a module's name as the top, got {top!r}")
    values = ", ".join(f".\\{name} ({len(bits)}'b{bits})" for name, bits in parameters.items())
    return f"module {_AROUND}; \\{top} {f'#({values})' if values else ''} top (); endmodule\n"


def _program() -> list[str]:
    chosen = os.environ.get("SYNTH_YOSYS")
    package = None if chosen else importlib.util.find_spec("pyosys")
    if package is not None and package.origin is not None:
        return [sys.executable, "-I", "-S", "-c", _PYOSYS, os.path.dirname(os.path.dirname(package.origin))]
    if program := shutil.which(chosen or "yosys"):
        return [program]
    if chosen:
        raise InputError(f"SYNTH_YOSYS names {chosen!r}, which is no program")
    raise MissingExtra("Yosys, as a yosys on the path or as pyosys", "verilog")


def _execute(script: str, descriptors: Sequence[int], budget: Budget) -> tuple[int, str]:
    """The exit code and the log. Yosys ends its process at an error, so even pyosys gets one of its own."""
    command = [*_program(), "-s", "-"]
    lifeline, held = os.pipe()
    with (
        open(lifeline, "rb"),
        open(held, "wb"),
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=(*descriptors, lifeline),
        ) as process,
    ):
        try:
            if sys.platform == "linux":
                # If we are killed, the pipe closes, and the kernel ends Yosys with SIGIO.
                fcntl.fcntl(lifeline, fcntl.F_SETOWN, process.pid)
                fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
            # The script comes only now, so that Yosys has no work if we are killed sooner.
            unsent: bytes | None = f"{script}\n".encode()
            while True:
                budget.check()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    log = process.communicate(unsent, min(budget.remaining(), 3600))[0]
                    return process.returncode, decode(log)
                unsent = None
        finally:
            process.kill()
