"""Standard error: messages, tables and progress. Whatever users wrote is shown as text."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from idsolver.source import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_PROGRESS_DELAY = 0.5


def say(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Aligned columns, one line to a row."""
    cells = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


@contextlib.contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A line that each report of progress replaces. A short run never shows it, nor pays for importing rich."""
    start = time.monotonic()
    display: Progress | None = None

    def show(line: str) -> None:
        nonlocal display
        elapsed = time.monotonic() - start
        if elapsed < _PROGRESS_DELAY:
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
