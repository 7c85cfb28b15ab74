"""Standard error: messages and progress. Whatever users wrote is shown as text."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from idsolver.base.text import printable
from synth import tuning

if TYPE_CHECKING:
    from rich.progress import Progress


def say(text: str) -> None:
    """A message that cannot be written is dropped: it must not change the exit code."""
    with contextlib.suppress(OSError):
        print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


@contextlib.contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A line that each report of progress replaces. A short run never shows it, nor pays for importing rich."""
    start = time.monotonic()
    display: Progress | None = None

    def show(line: str) -> None:
        nonlocal display
        elapsed = time.monotonic() - start
        if elapsed < tuning.PROGRESS_DELAY:
            return
        if display is None:
            from rich.console import Console
            from rich.progress import Progress, SpinnerColumn, TextColumn

            text = TextColumn("{task.description}", markup=False)
            display = Progress(SpinnerColumn(), text, console=Console(stderr=True), transient=True, auto_refresh=False)
            display.add_task("")
            display.start()
        display.update(display.task_ids[0], description=f"{elapsed:.0f} s  {printable(line)}", refresh=True)

    try:
        yield show
    finally:
        if display is not None:
            display.stop()
