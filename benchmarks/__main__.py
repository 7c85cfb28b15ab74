"""The benchmark's command line."""

from __future__ import annotations

import csv
import dataclasses
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import click

from benchmarks import families, report
from benchmarks.running import SYNTH_COMMANDS, Contestant, Run, ending, run
from benchmarks.without import SWITCHES

# The experiment of the paper. Certificates are left out, as they were there.
PAPER = {
    "IR+E": "",
    "ID": "--no-ir --no-expansion",
    "IR": "--no-expansion",
    "E": "--no-ir",
    "refinement only": "--no-learning",
}


@click.command(epilog="\b\nExample:\n  python -m benchmarks problems/ --solver synth=synth --solver 'cadet=./cadet {}'")
@click.argument("folder", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--solver",
    "solvers",
    multiple=True,
    metavar="NAME=COMMAND",
    help="{} stands for the problem and {out} for the circuit. A peer answers by exit 10 or 20. "
    "'synth' and flags alone pick the subcommand by the file's ending.",
)
@click.option("--paper", is_flag=True, help="Run plain ID, IR, E, IR+E and refinement only.")
@click.option(
    "--without",
    "switches",
    multiple=True,
    type=click.Choice(["each", *SWITCHES]),
    help="Also run synth with this technique turned off, or with each in turn.",
)
@click.option("--only", default="", metavar="REGEX", help="Take the files whose names match.")
@click.option("--family", "patterns", multiple=True, metavar="REGEX", help="Count the files that match apart too.")
@click.option("--timeout", default=10.0, show_default=True, metavar="SECONDS")
@click.option("--memory", default=2048.0, show_default=True, metavar="MB")
@click.option("--cores", default=1, show_default=True, type=click.IntRange(min=1), help="Cores for each run.")
@click.option("-o", "--output", default="build/benchmark", show_default=True, type=click.Path(path_type=Path))
def main(
    folder: Path | None,
    solvers: tuple[str, ...],
    paper: bool,
    switches: tuple[str, ...],
    only: str,
    patterns: tuple[str, ...],
    timeout: float,
    memory: float,
    cores: int,
    output: Path,
) -> None:
    """Run solvers on the problems in FOLDER, or on generated families, and write a table and plots.

    Runs are one at a time and interleaved, file by file, so that a noisy machine slows all solvers alike.
    """
    contestants = _contestants(solvers, paper)
    contestants += [Contestant(f"without {x}", "synth", x) for x in (SWITCHES if "each" in switches else switches)]
    output.mkdir(parents=True, exist_ok=True)
    if folder is None:
        problems = families.generate(output / "problems", re.compile(only).search)
    else:
        problems = [
            path for path in sorted(folder.iterdir()) if ending(path) in SYNTH_COMMANDS and re.search(only, path.name)
        ]
    problems = [path for path in problems if not paper or SYNTH_COMMANDS[ending(path)].startswith("qbf")]
    if not problems:
        raise click.UsageError("no problem file matches")
    usable = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else list(range(cores))
    runs: list[Run] = []
    with (output / "runs.csv").open("w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(field.name for field in dataclasses.fields(Run))
        for problem in problems:
            for contestant in contestants:
                runs.append(run(contestant, problem, usable[:cores], timeout, memory))
                writer.writerow(dataclasses.astuple(runs[-1]))
                stream.flush()
                click.echo("\t".join(map(str, dataclasses.astuple(runs[-1]))), err=True)
    table = report.table(runs, timeout, patterns)
    (output / "table.md").write_text(table)
    click.echo(table, nl=False)
    try:
        report.plots(runs, timeout, output)
    except ImportError:
        click.echo('No plots: they need matplotlib, as in pip install ".[benchmark]".', err=True)
    if conflicting := report.disagreements(runs):
        raise click.ClickException(f"the solvers disagree on {', '.join(conflicting)}")


def _contestants(solvers: tuple[str, ...], paper: bool) -> list[Contestant]:
    contestants = [Contestant(name, f"synth qbf {{}} --no-check {flags}") for name, flags in PAPER.items() if paper]
    for solver in solvers:
        name, _, command = solver.partition("=")
        if not command.strip():
            raise click.UsageError(f"expected NAME=COMMAND, got {solver!r}")
        contestants.append(Contestant(name, command))
        if not contestants[-1].is_ours and shutil.which(shlex.split(command)[0]) is None:
            raise click.UsageError(f"cannot run {shlex.split(command)[0]!r}")
    return contestants or [Contestant("synth", "synth")]


main(prog_name="python -m benchmarks")
