"""What the solving commands share: their options, and how a result leaves."""

from __future__ import annotations

import contextlib
import functools
import math
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import click

from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.base.reads import watching_reads
from idsolver.formats.qdimacs import write_qdimacs
from synth import tuning
from synth.cli.files import inputs_read, print_result
from synth.cli.terminal import say, status_line
from synth.memory import limit_text
from synth.output import write_files
from synth.result import Result, Status
from synth.run import Options

EXIT_CODES = {Status.SOLVED: 0, Status.NO_SOLUTION: 1, Status.UNKNOWN: 3}
UNKNOWN = ("UNKNOWN", EXIT_CODES[Status.UNKNOWN])

_LONGEST_ALARM = 10**8
_POSITIVE = click.IntRange(min=1)
_SHARED = (
    click.option("--timeout", type=float, metavar="SECONDS", help="Give up after this long."),
    click.option("--memory", type=_POSITIVE, metavar="MB", help="Give up past this much memory."),
    click.option("--jobs", type=_POSITIVE, metavar="N", help="Cores to use (default: all that are allowed)."),
    click.option("--scheduler", metavar="ADDRESS", help="Solve on the Dask cluster of this scheduler."),
    click.option("--seed", type=int, default=0, metavar="N", help="Vary the search."),
    click.option("--no-check", is_flag=True, help="Do not check the answer against the input."),
    click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object."),
    click.option("-q", "--quiet", is_flag=True, help="Print the result and errors only."),
    click.option("-v", "--verbose", is_flag=True, help="Print statistics too."),
)
emit_qdimacs_option = click.option("--emit-qdimacs", metavar="FILE", help="Write the last query as CNF.")
vcd_option = click.option("--vcd", metavar="FILE", help="Write the counterexample or losing play as a waveform.")
no_optimize_option = click.option("--no-optimize", is_flag=True, help="Do not shrink the circuit.")


def style_options(function: Callable[..., int]) -> Callable[..., int]:
    """Give a command the options for the Verilog that it writes. Those that are set come as its argument `style`."""

    @click.option("--module", metavar="NAME", help="Verilog output: name the module.")
    @click.option("--buses", is_flag=True, help="Verilog output: join ports such as a[0] and a[1].")
    @click.option("--clock", metavar="NAME", help="Verilog output: the input that clocks the registers.")
    @functools.wraps(function)
    def wrapper(**arguments: Any) -> int:
        style = {name: value for name in ("module", "buses", "clock") if (value := arguments.pop(name))}
        return function(style=style, **arguments)

    return wrapper


def design_options(function: Callable[..., int], short_f: bool = True) -> Callable[..., int]:
    """Give a command the options for the Verilog that it reads, as the library's keywords in its argument `reading`."""

    @click.option("--top", metavar="MODULE", help="Verilog: the top module (default: the deepest hierarchy).")
    @click.option("--reset", metavar="[!]SIGNAL", help="Verilog: this input is 1 (with !, 0) in the first cycle.")
    @click.option("-D", "--define", "macros", multiple=True, metavar="NAME[=VALUE]", help="Verilog: define a macro.")
    @click.option("-I", "--include", "folders", multiple=True, metavar="FOLDER", help="Verilog: include from here too.")
    @click.option("-G", "values", multiple=True, metavar="NAME=VALUE", help="Verilog: set a parameter of the top.")
    @click.option(
        *["-f"] * short_f, "--file-list", "lists", multiple=True, metavar="LIST", help="Verilog: a file list."
    )
    @functools.wraps(function)
    def wrapper(
        *given: Any, top: Any, reset: Any, macros: Any, folders: Any, values: Any, lists: Any, **named: Any
    ) -> int:
        define = {name: value if equals else 1 for name, equals, value in (macro.partition("=") for macro in macros)}
        parameters = {name: value for name, _, value in (each.partition("=") for each in values)}
        if not all(parameters) or not all(parameters.values()):
            raise click.UsageError("expected NAME=VALUE after -G")
        reading = {"top": top, "reset": reset, "define": define, "include": folders}
        return function(*given, reading={**reading, "parameters": parameters, "file_lists": lists}, **named)

    return wrapper


hole_option = click.option(
    "--hole", "holes", multiple=True, metavar="NAME", help="Verilog: find this parameter, anyconst, wire or variable."
)
library_option = click.option(
    "--library", "libraries", multiple=True, metavar="FILE", help="Verilog: modules that both designs may use."
)


class Invocation(NamedTuple):
    """The shared options of one command line."""

    timeout: float | None
    memory: int | None
    jobs: int | None
    scheduler: str | None
    seed: int
    no_check: bool
    as_json: bool
    quiet: bool
    verbose: bool

    @contextlib.contextmanager
    def options(self) -> Iterator[Options]:
        """The library's options. Progress shows on a terminal until the block ends."""
        # With a timeout, even an endless one, the work runs in a child, so Ctrl-C is heard at once.
        timeout = math.inf if self.timeout is None else self.timeout
        with status_line() as progress:
            yield Options(
                timeout=timeout,
                memory=self.memory,
                jobs=self.jobs,
                client=self.scheduler,
                seed=self.seed,
                check=not self.no_check,
                progress=progress if sys.stderr.isatty() and not self.quiet else None,
            )

    def finish(
        self,
        result: Result,
        *,
        headline: str | None = None,
        body: str | bytes = "",
        files: Mapping[str, str | bytes] | None = None,
        emit_qdimacs: str | None = None,
        vcd: str | None = None,
        report: str = "",
        details: Mapping[str, object] | None = None,
    ) -> int:
        """Write the files, then the result, and return the exit code.

        `headline` and `body` go to standard output, `report` to standard error. With --json, one object
        replaces them all: the result's common fields, `details`, and the body as "output".
        """
        outputs = dict(files or {})
        warnings = list(result.warnings)
        if emit_qdimacs is not None and result.query is not None:
            outputs[emit_qdimacs] = write_qdimacs(result.query)
        elif emit_qdimacs is not None:
            warnings.append(f"no query decided the problem, so {emit_qdimacs} is not written")
        if vcd is not None and result.waveform is not None:
            outputs[vcd] = result.vcd()
        elif vcd is not None and result.status is Status.NO_SOLUTION:
            warnings.append(f"there is no run to show, so {vcd} is not written")
        signal.setitimer(signal.ITIMER_REAL, 0)
        for path in outputs:
            inputs_read().keep_from(path)
        write_files(outputs)
        data = body.encode(errors="replace") if isinstance(body, str) else body
        if self.as_json:
            import json

            shown = {**summary(result), "warnings": warnings, "verdict": headline, **(details or {})}
            print_result(json.dumps({**shown, "output": data.decode(errors="replace") or None}).encode() + b"\n")
            return EXIT_CODES[result.status]
        print_result(data if headline is None else f"{headline}\n".encode() + data)
        if not self.quiet:
            for text in (*(f"warning: {warning}" for warning in warnings), report):
                if text:
                    say(text)
        if result.explanation and (not self.quiet or result.status is Status.UNKNOWN):
            say(result.explanation)
        if self.verbose:
            for name, value in {**result.statistics, "checked": result.checked, "seconds": result.seconds}.items():
                say(f"{name}: {value:.3f}" if isinstance(value, float) else f"{name}: {value}")
        return EXIT_CODES[result.status]


def solving(function: Callable[..., int], unknown: tuple[str | None, int] | None = UNKNOWN) -> Callable[..., int]:
    """Give a command the shared options, as an `Invocation` in its first argument. It returns the exit code.

    `unknown` is its first line and exit code if time runs out around the library's call; None if it cannot.
    """

    @functools.wraps(function)
    def wrapper(**arguments: Any) -> int:
        invocation = Invocation(**{name: arguments.pop(name) for name in Invocation._fields})
        if invocation.quiet and invocation.verbose:
            raise click.UsageError("-q and -v cannot go together")
        if unknown is not None and invocation.timeout is not None and 0 < invocation.timeout < _LONGEST_ALARM:
            _set_alarm(Budget(invocation.timeout))
        try:
            with watching_reads(inputs_read().add):
                return function(invocation, **arguments)
        except (LimitReached, MemoryError) as limit:
            headline, code = unknown or UNKNOWN
            invocation.finish(Result(status=Status.UNKNOWN, explanation=limit_text(limit)), headline=headline)
            return code

    decorated: Callable[..., int] = wrapper
    for option in reversed(_SHARED):
        decorated = option(decorated)
    return decorated


def _set_alarm(budget: Budget) -> None:
    """The library keeps the limit while it solves. This keeps it while we read the input or format the answer."""
    signal.signal(signal.SIGALRM, lambda *_: budget.check())
    signal.setitimer(signal.ITIMER_REAL, budget.seconds + tuning.GRACE_SECONDS)


def summary(result: Result) -> dict[str, object]:
    """The fields that every result has, for JSON."""
    return {
        "status": result.status.value,
        "explanation": result.explanation,
        "warnings": list(result.warnings),
        "checked": result.checked,
        "engine": result.engine,
        "seconds": round(result.seconds, 4),
        "statistics": dict(result.statistics),
    }
