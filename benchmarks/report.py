"""Tables and plots of a set of runs."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.running import Run

_SLOW_SECONDS = 1.0


def by_solver(runs: Sequence[Run]) -> dict[str, dict[str, Run]]:
    grouped: dict[str, dict[str, Run]] = {}
    for run in runs:
        grouped.setdefault(run.solver, {})[run.file] = run
    return grouped


def disagreements(runs: Sequence[Run]) -> list[str]:
    """The files on which two solvers gave opposite verdicts."""
    yes, no = ({run.file for run in runs if run.verdict == verdict} for verdict in ("yes", "no"))
    return sorted(yes & no)


def table(runs: Sequence[Run], timeout: float, families: Sequence[str]) -> str:
    """Markdown. PAR-2 is the mean time, with twice the limit for each unsolved file."""
    grouped = by_solver(runs)
    # Sizes compare only over the files for which all that write circuits wrote one.
    sized = [{file for file, run in own.items() if run.gates is not None} for own in grouped.values()]
    common = set.intersection(*filter(None, sized)) if any(sized) else set()
    header = [
        "Solver",
        "Solved",
        *families,
        "PAR-2 (s)",
        "Peak memory (MB)",
        f"Gates (geometric mean, {len(common)} files)",
    ]
    rows = [header, ["---"] * len(header)]
    for solver, own in grouped.items():
        gates = [run.gates + 1 for file, run in own.items() if file in common and run.gates is not None]
        rows.append(
            [
                solver,
                *(
                    _solved([run for run in own.values() if re.search(pattern, run.file)])
                    for pattern in ("", *families)
                ),
                f"{statistics.mean(run.seconds if run.solved else 2 * timeout for run in own.values()):.2f}",
                f"{max(run.megabytes for run in own.values()):.0f}",
                f"{statistics.geometric_mean(gates) - 1:.0f}" if gates else "-",
            ]
        )
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([*lines, "", *_speedups(grouped)]) + "\n"


def plots(runs: Sequence[Run], timeout: float, folder: Path) -> None:
    """A cactus plot of all solvers, and a scatter plot of the first against the second."""
    from matplotlib.figure import Figure

    grouped = by_solver(runs)
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for solver, own in grouped.items():
        times = sorted(run.seconds for run in own.values() if run.solved)
        axes.plot(range(1, len(times) + 1), times, marker=".", label=solver.replace("$", r"\$"))
    axes.set(xlabel="files solved", ylabel="seconds", yscale="log")
    axes.legend()
    axes.grid(alpha=0.3)
    figure.savefig(folder / "cactus.png", metadata={"Software": None})
    if len(grouped) > 1:
        figure = Figure(figsize=(4.6, 4.4), layout="constrained")
        _scatter(figure.subplots(), grouped, timeout)
        figure.savefig(folder / "scatter.png", metadata={"Software": None})


def _scatter(axes: Any, grouped: dict[str, dict[str, Run]], timeout: float) -> None:
    names = list(grouped)[:2]
    files = sorted(grouped[names[0]].keys() & grouped[names[1]].keys())
    ours, theirs = (
        [max(grouped[name][file].seconds, 0.01) if grouped[name][file].solved else 1.5 * timeout for file in files]
        for name in names
    )
    limits = (0.008, 2 * timeout)
    axes.scatter(theirs, ours, s=16, alpha=0.6)
    axes.plot(limits, limits, color="grey", linewidth=0.7)
    axes.axhline(timeout, color="grey", linestyle=":")
    axes.axvline(timeout, color="grey", linestyle=":")
    labels = [name.replace("$", r"\$") + " (seconds)" for name in names]
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, ylabel=labels[0], xlabel=labels[1])
    axes.set_title("Past the dotted lines: unsolved", fontsize="medium")


def _solved(runs: list[Run]) -> str:
    return f"{sum(run.solved for run in runs)} of {len(runs)}"


def _speedups(grouped: dict[str, dict[str, Run]]) -> list[str]:
    first, *others = grouped
    lines = []
    for other in others:
        pairs = [(grouped[first].get(file), run) for file, run in grouped[other].items()]
        ratios = [b.seconds / a.seconds for a, b in pairs if a and a.solved and b.solved and b.seconds > _SLOW_SECONDS]
        if ratios:
            lines.append(
                f"- On the {len(ratios)} files that both solve and that take {other} over a second, "
                f"{first} is {statistics.geometric_mean(ratios):.2f} times as fast (geometric mean)."
            )
    return lines
