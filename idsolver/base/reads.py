"""Tells the caller of each file that a run reads, so that no output replaces one.

`Source.read` reports its file, and a child process passes its reports on to its parent.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_watcher: ContextVar[Callable[[str], None] | None] = ContextVar("watcher", default=None)


def note_read(path: str | os.PathLike[str]) -> None:
    """Report a file that is read without `Source.read`, as by a native library. The watcher may raise `InputError`."""
    if (watcher := _watcher.get()) is not None:
        watcher(os.path.realpath(path))


@contextlib.contextmanager
def watching_reads(watcher: Callable[[str], None]) -> Iterator[None]:
    """Within the block, the watcher alone gets the real path of each file that this thread or its children read."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
