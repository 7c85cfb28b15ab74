"""The files and streams that a command line names."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

import click

from idsolver.base.errors import InputError
from idsolver.base.source import Source
from synth.output import Inputs, require_writable


def inputs_read() -> Inputs:
    """What the running command has read so far, in any process."""
    return click.get_current_context().ensure_object(Inputs)


def read(path: str) -> Source:
    """A file, or standard input for `-`."""
    if path == "-":
        inputs_read().add(0)
        return Source.of_stream(sys.stdin.buffer, "<stdin>")
    return Source.read(path)


def read_all(paths: Sequence[str]) -> list[Source]:
    """The files of one design."""
    if list(paths).count("-") > 1:
        raise InputError("only one file can be standard input")
    return [read(path) for path in dict.fromkeys(paths)]


def check_outputs(*paths: str | None) -> None:
    """Refuse, before solving, outputs that cannot be written or that would replace an input or each other."""
    taken = set()
    for path in paths:
        if path is None:
            continue
        if path in ("-", ""):
            raise InputError(
                f"expected a file name as an output, got {path!r}; the result goes to standard output by default"
            )
        require_writable(path)
        inputs_read().expect_output(path)
        target = os.path.realpath(path)
        if target in taken and (os.path.isfile(target) or not os.path.exists(target)):
            raise InputError("this output would replace another output", path)
        taken.add(target)


def print_result(data: bytes) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write the result: {error.strerror}", "<stdout>") from None
