"""Tells the caller of each file that a run reads, so that no output replaces one.

`Source.read` reports its file, and a child process passes its reports on to its parent.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_watchers: ContextVar[tuple[Callable[[str], None], ...]] = ContextVar("watchers", default=())


def note_read(path: str | os.PathLike[str]) -> None:
    """Report a file that is read without `Source.read`, as by a native library. A watcher may raise `InputError`."""
    for watcher in _watchers.get():
        watcher(os.path.realpath(path))


@contextlib.contextmanager
def watching_reads(watcher: Callable[[str], None], alone: bool = False) -> Iterator[None]:
    """Within the block, the watcher gets the real path of each file that this thread or its children read.

    Those of the blocks around it do too, unless it is to be `alone`.
    """
    token = _watchers.set((watcher,) if alone else (*_watchers.get(), watcher))
    try:
        yield
    finally:
        _watchers.reset(token)
