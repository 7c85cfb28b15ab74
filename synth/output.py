"""Output files: written whole or not at all, and never over an input."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
from collections.abc import Mapping

from idsolver.base.errors import InputError


class Inputs:
    """The files that a run has read. Each counts under all its names, as through a link or in another case."""

    def __init__(self) -> None:
        self._read: set[tuple[int, int] | None] = set()
        self._outputs: list[str] = []

    def __contains__(self, path: str | os.PathLike[str]) -> bool:
        return (identity := _identity(path)) is not None and identity in self._read

    def add(self, file: str | os.PathLike[str] | int) -> None:
        """Take note of a path or a descriptor, and refuse it if an output is to replace it."""
        self._read.add(_identity(file))
        for path in self._outputs:
            self.keep_from(path)

    def expect_output(self, path: str) -> None:
        """An included file is only known once it is read, which is still before any solving."""
        self.keep_from(path)
        self._outputs.append(path)

    def keep_from(self, output: str) -> None:
        if output in self:
            raise InputError("this output would replace an input", output)


def _identity(file: str | os.PathLike[str] | int) -> tuple[int, int] | None:
    """None unless it is a regular file: writing to a terminal or a pipe replaces nothing."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def require_writable(path: str) -> None:
    """Refuse a path that `write_files` could not write, before any work is spent."""
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isdir(path) or path.endswith(os.sep):
        fault = errno.EISDIR
    elif _is_stream(path):
        fault = 0 if os.access(path, os.W_OK) else errno.EACCES
    elif os.path.exists(target) and not os.access(target, os.W_OK):
        fault = errno.EACCES
    else:
        try:
            with contextlib.suppress(FileNotFoundError):
                os.stat(target)  # the name may be too long
            os.unlink(_stage(folder, b""))
            fault = 0
        except OSError as error:
            fault = error.errno or errno.EIO
    if fault:
        raise InputError(f"cannot write the file: {os.strerror(fault)}", path)


def write_files(files: Mapping[str, str | bytes]) -> None:
    """Write all the files beside their targets first, and only then move them into place."""
    staged: dict[str, str] = {}
    path = ""
    try:
        for path, content in files.items():
            data = content.encode(errors="replace") if isinstance(content, str) else content
            if _is_stream(path):
                with open(path, "ab") as stream:
                    stream.write(data)
                continue
            target = os.path.realpath(path)
            staged[target] = _stage(os.path.dirname(target), data)
            with contextlib.suppress(FileNotFoundError):
                os.chmod(staged[target], stat.S_IMODE(os.stat(target).st_mode))
        for path in list(staged):
            os.replace(staged[path], path)
            del staged[path]
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", path) from None
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                os.unlink(temporary)


def _is_stream(path: str) -> bool:
    """A device, a pipe or a stream of the caller's, which must be written to and never replaced."""
    inherited = os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"))
    return os.path.exists(path) and (inherited or not os.path.isfile(path))


def _stage(folder: str, data: bytes) -> str:
    temporary = os.path.join(folder, f".synth-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            if stream.write(data):
                # Otherwise the rename may reach the disk first, and a power cut leave an empty file.
                stream.flush()
                os.fsync(stream.fileno())
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise
    return temporary
