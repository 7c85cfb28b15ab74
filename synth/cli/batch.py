"""`synth batch`."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import json
import sys
from collections import Counter
from collections.abc import Callable, Iterator

import click

from idsolver.base.text import printable
from synth.cli.common import Invocation, solving
from synth.cli.files import print_result
from synth.cli.terminal import say
from synth.problems.batch import batch
from synth.result import Status
from synth.summary import BAD_INPUT, FAULT, SUMMARY, BatchEntry

_EXIT_CODES = {FAULT: 4, BAD_INPUT: 2, Status.UNKNOWN.value: 3}


@click.command("batch", epilog="\b\nExample:\n  synth batch examples/games examples/ltl -o solutions --timeout 60")
@click.argument("problems", metavar="FILE_OR_FOLDER...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="DIR", required=True, help=f"The folder for the solutions and {SUMMARY}.")
@functools.partial(solving, unknown=None)
def command(invocation: Invocation, problems: tuple[str, ...], output: str) -> int:
    """Solve problem files of any kind, one to a core. A rerun skips those that are decided.

    --timeout and --memory apply to each file. Exit 0 means that every file was decided, either way.
    """
    with invocation.options() as options, _progress_bar(sys.stderr.isatty() and not invocation.quiet) as advance:
        options["progress"] = None
        entries = batch(problems, output, report=advance, **options)
    if invocation.as_json:
        lines = [json.dumps(dataclasses.asdict(entry)) for entry in entries]
    else:
        lines = [f"{entry.status}\t{printable(entry.file)}" for entry in entries]
    print_result("".join(f"{line}\n" for line in lines).encode())
    for entry in entries:
        for warning in () if invocation.quiet else entry.warnings:
            say(f"warning: {_placed(warning, entry)}")
        if entry.explanation and (invocation.verbose or not entry.decided):
            say(_placed(entry.explanation, entry))
    counts = Counter(entry.status for entry in entries)
    if not invocation.quiet:
        skipped = sum(entry.skipped for entry in entries)
        say(", ".join(f"{count} {status}" for status, count in counts.most_common()) + f"; {skipped} done before")
    return next((code for status, code in _EXIT_CODES.items() if counts[status]), 0)


def _placed(message: str, entry: BatchEntry) -> str:
    return message if message.startswith(entry.file) else f"{entry.file}: {message}"


@contextlib.contextmanager
def _progress_bar(wanted: bool) -> Iterator[Callable[[BatchEntry, int], None] | None]:
    if not wanted:
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    # A refreshing thread would make each worker start afresh instead of as a fork.
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda _, total: bar.update(task, total=total, advance=1, refresh=True)
