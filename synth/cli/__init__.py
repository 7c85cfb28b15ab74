"""The `synth` command: finds a subcommand, and turns every way of ending into an exit code."""

from __future__ import annotations

import contextlib
import gc
import importlib
import importlib.util
import os
import signal
import sys
from typing import NoReturn

import click

import synth
from idsolver.base.errors import InputError, MissingExtra, WorkerError
from synth import tuning
from synth.memory import as_limit

BAD_INPUT, FAULT, INTERRUPTED, CLOSED_PIPE = 2, 4, 130, 141

# Listed here so that --help and --version import no front end.
_COMMANDS = {
    "sketch": "Fill the holes of a Sketch program.",
    "verilog": "Fill the holes of a Verilog design.",
    "sygus": "Find the functions of a SyGuS problem.",
    "smt": "Decide an SMT-LIB script with quantifiers.",
    "aiger": "Synthesise a controller for a safety game in AIGER or Verilog.",
    "ltl": "Synthesise a controller from TLSF, GR(1) or an LTL formula.",
    "functional": "Find functions that meet a Boolean relation.",
    "repair": "Repair a Verilog design or a circuit.",
    "qbf": "Decide a formula in QDIMACS or QCIR.",
    "batch": "Solve many files of mixed kinds.",
    "check": "Check a solution against its problem.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"synth.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


def _version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        # Looking for the file is quicker than importing it.
        circuit = importlib.util.find_spec("idsolver.logic.circuit")
        compiled = circuit is not None and not str(circuit.origin).endswith(".py")
        click.echo(f"synth {synth.__version__} ({'compiled' if compiled else 'interpreted'})")
        context.exit()


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="\b\nExample:\n  synth aiger game.aag -o controller.aag",
)
@click.option("--version", is_flag=True, is_eager=True, expose_value=False, callback=_version, help="Show the version.")
def _synth() -> None:
    """Synthesise programs, controllers and circuits. Every answer is checked before it is given."""


def main() -> NoReturn:
    gc.set_threshold(tuning.YOUNG_OBJECTS)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # dd imports networkx if it can, to draw graphs. That takes 0.3 s, and the command draws none.
    sys.modules.setdefault("networkx", None)  # type: ignore[arg-type]
    _fill_closed_streams()
    code = _exit_code(sys.argv[1:])
    with contextlib.suppress(OSError):
        sys.stderr.flush()
    # All is written. Freeing a large result object by object would only cost time.
    os._exit(code)


def _fill_closed_streams() -> None:
    """Otherwise the first files that we open would get their numbers, and be taken for them."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "r" if name == "stdin" else "w"))  # noqa: SIM115


def _exit_code(arguments: list[str]) -> int:
    # Click's own main loop ends a closed pipe and Ctrl-C as exit 1, which for us is a verdict.
    try:
        try:
            with _synth.make_context("synth", arguments) as context:
                code = int(_synth.invoke(context) or 0)
        except click.exceptions.Exit as done:
            code = done.exit_code
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
        return BAD_INPUT
    except Exception as error:
        if limit := as_limit(error):
            return _unknown(arguments[0] if arguments else "", str(limit))
        _report(error, verbose="-v" in arguments or "--verbose" in arguments)
        return BAD_INPUT if isinstance(error, InputError | MissingExtra) else FAULT
    return code


def _unknown(command: str, cause: str) -> int:
    """Memory ran out before the command could be loaded, so nothing more may be imported."""
    headlines = {
        "qbf": "s cnf -1 0 0\n",
        "sygus": "fail\n",
        "smt": "unknown\n",
        "sketch": "",
        "verilog": "",
        "batch": "",
    }
    headline, code = headlines.get(command, "UNKNOWN\n"), 30 if command == "qbf" else 3
    with contextlib.suppress(OSError):
        print(headline, end="", flush=True)
        print(cause, file=sys.stderr)
    return code


def _report(error: Exception, verbose: bool) -> None:
    from synth.cli.terminal import say

    if isinstance(error, InputError | MissingExtra | WorkerError):
        say(f"synth: {error}")
        return
    say(f"synth: internal error, no answer is given: {type(error).__name__}: {error}")
    if verbose:
        import traceback

        say("".join(traceback.format_exception(error)))
    else:
        say("Please report it, with the output of the same command with -v.")
