"""One solver on one file, under limits."""

from __future__ import annotations

import contextlib
import gzip
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

SYNTH_COMMANDS = {
    ".qdimacs": "qbf {} --skolem {out}",
    ".qcir": "qbf {} --skolem {out}",
    ".aag": "aiger {} -o {out}",
    ".aig": "aiger {} -o {out}",
    ".tlsf": "ltl {} -o {out}",
    ".sk": "sketch {}",
    ".sv": "verilog {}",
}
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Run:
    file: str
    solver: str
    verdict: str
    """yes, no, timeout, memory, or the exit code of a run that gave no verdict."""
    seconds: float
    megabytes: float
    gates: int | None

    @property
    def solved(self) -> bool:
        return self.verdict in ("yes", "no")


@dataclass(frozen=True)
class Contestant:
    """A command line with `{}` for the problem and `{out}` for the circuit. `synth` alone, or with flags, is us."""

    name: str
    command: str
    without: str = ""
    """The switch of a technique that is turned off."""

    @property
    def is_ours(self) -> bool:
        return shlex.split(self.command)[0] == "synth"

    def words(self, problem: Path, out: Path) -> list[str]:
        words = shlex.split(self.command)
        if self.is_ours:
            subcommand = [] if "{}" in words else SYNTH_COMMANDS[ending(problem)].split()
            start = [str(Path(__file__).with_name("without.py")), self.without] if self.without else ["-m", "synth"]
            words = [sys.executable, "-P", *start, *subcommand, *words[1:]]
        return [word.replace("{out}", str(out)).replace("{}", str(problem)) for word in words]


def ending(path: Path) -> str:
    return os.path.splitext(path.name.lower().removesuffix(".gz"))[1]


def run(contestant: Contestant, problem: Path, cores: list[int], seconds: float, megabytes: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        plain, out = problem.resolve(), Path(folder, "answer.aag")
        if problem.suffix.lower() == ".gz":  # not every peer unzips
            plain = Path(folder, problem.stem)
            plain.write_bytes(gzip.decompress(problem.read_bytes()))
        outcome, took, peak = _watch(contestant.words(plain, out), cores, seconds, megabytes)
        codes = {10: "yes", 20: "no"} | ({0: "yes", 1: "no"} if contestant.is_ours else {})
        verdict = outcome if isinstance(outcome, str) else codes.get(outcome, f"exit {outcome}")
        gates = _gates(out) if verdict == "yes" and out.exists() else None
        if gates is not None and ending(problem) in (".aag", ".aig"):
            gates -= _gates(plain) or 0
    return Run(problem.name, contestant.name, verdict, round(took, 3), round(peak, 1), gates)


def _watch(words: list[str], cores: list[int], seconds: float, megabytes: float) -> tuple[int | str, float, float]:
    """The exit code or the limit that was hit, the seconds, and the peak of resident memory over all processes."""
    pin = ["taskset", "-c", ",".join(map(str, cores))] if sys.platform == "linux" else []
    quiet = subprocess.DEVNULL
    start, peak = time.perf_counter(), 0.0
    child = psutil.Popen([*pin, *words], stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    outcome: int | str | None = None
    try:
        while outcome is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [child, *child.children(recursive=True)]) / 2**20)
            with contextlib.suppress(psutil.TimeoutExpired):
                outcome = int(child.wait(_POLL_SECONDS) or 0)
            took = time.perf_counter() - start
            outcome = "timeout" if took > seconds else "memory" if peak > megabytes else outcome
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
    return outcome, took, peak


def _gates(path: Path) -> int | None:
    with path.open("rb") as stream:
        header = stream.readline().split()
    return int(header[5]) if len(header) > 5 and header[0] in (b"aag", b"aig") else None
