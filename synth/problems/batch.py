"""`synth.batch`: solve many files of mixed kinds."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import synth
from encoders.job import Job
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError, MissingExtra
from idsolver.base.source import Source
from synth.formats import FORMATS, PROBLEM_ENDINGS, kind_of, render
from synth.memory import as_limit
from synth.output import write_files
from synth.problems.qbf import QbfResult, value_lines
from synth.result import Status
from synth.run import Options, job_for
from synth.summary import BAD_INPUT, FAULT, BatchEntry, FullEntry, append_entry, open_summary
from synth.workers.cluster import on_cluster, reachable
from synth.workers.supervisor import supervise

_ANSWER_ENDINGS = (".aag", ".sk", ".sv", ".v", ".txt")


def batch(
    problems: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    report: Callable[[BatchEntry, int], None] | None = None,
    **options: Unpack[Options],
) -> list[BatchEntry]:
    """Solve files, and the problem files in folders, one to a core. The limits apply to each file.

    Solutions and `summary.jsonl` go to the folder `output`. A file that an earlier run decided is skipped
    while its content is the same. `report` gets each entry as it is known, and the number of files.
    """
    job, folder = job_for(options), Path(output)
    files = _files([problems] if isinstance(problems, str | os.PathLike) else problems, folder)
    earlier = open_summary(folder)
    limits = Options(timeout=options.get("timeout") or math.inf, memory=options.get("memory"))
    entries: dict[Path, BatchEntry] = {}
    with contextlib.ExitStack() as stack:
        job = replace(job, budget=Budget())
        if options.get("client") is not None:
            job = stack.enter_context(on_cluster(job, reachable(options["client"], False), options.get("jobs")))
        for path, entry in _solve_all(files, folder, earlier, limits, job):
            entries[path] = entry
            if not entry.skipped:
                append_entry(folder, entry)
            job.progress(f"{len(entries)} of {len(files)} files")
            if report is not None:
                report(entry, len(files))
    return [entries[path] for path in files]


def _files(problems: Iterable[str | os.PathLike[str]], folder: Path) -> list[Path]:
    found: list[Path] = []
    for problem in map(Path, problems):
        if not os.path.isdir(problem):
            found.append(problem)
            continue
        inside = [path for path in sorted(problem.rglob("*")) if _kind_by_ending(path) and not path.is_dir()]
        found += [
            path for path in inside if not (".solution." in path.name and path.parent.resolve() == folder.resolve())
        ]
    if not found:
        raise InputError(f"no problem files: expected endings such as {', '.join(PROBLEM_ENDINGS)}, gzipped or not")
    return list(dict.fromkeys(Path(os.path.abspath(path)) for path in found))


def _kind_by_ending(path: Path) -> str | None:
    return PROBLEM_ENDINGS.get(os.path.splitext(path.name.lower().removesuffix(".gz"))[1])


def _kind_by_content(source: Source, _: Job) -> str | None:
    return kind_of(source)


def _solver_of_design(source: Source, _: Job) -> str:
    code = re.sub(r"(?s)//[^\n]*|/\*.*?(\*/|\Z)", "", source.text)
    return "verilog" if re.search(r"\b(anyconst|blackbox|rand)\b", code) else "aiger"


def _solve_all(
    files: list[Path], folder: Path, earlier: dict[str, BatchEntry], limits: Options, job: Job
) -> Iterator[tuple[Path, BatchEntry]]:
    stems = _output_stems(files, earlier)
    waiting = list(enumerate(files))[::-1]
    running: dict[int, FullEntry] = {}
    with job.workers() as pool:
        while waiting or running:
            content = b""
            if waiting and len(running) < job.jobs:
                key, path = waiting.pop()
                entry = FullEntry(file=str(path), status=FAULT)
                try:
                    source = Source.read(path)
                    entry = replace(entry, sha256=source.digest())
                    if _is_done(earlier.get(entry.file), entry, folder, job):
                        yield path, replace(earlier[entry.file], skipped=True)
                        continue
                    task = functools.partial(_solve, source, entry, stems[path], limits)
                    pool.submit(key, task, replace(job, jobs=1))
                    running[key] = entry
                    continue
                except (InputError, MemoryError) as error:
                    entry = _failed(entry, error)
            else:
                key, result = pool.next()
                path, entry = files[key], running.pop(key)
                entry, content = (_failed(entry, result), b"") if isinstance(result, BaseException) else result
            yield path, _store(entry, content, earlier.get(entry.file), folder / stems[path])


def _failed(entry: FullEntry, error: BaseException) -> FullEntry:
    if limit := as_limit(error):
        return replace(entry, status=Status.UNKNOWN.value, explanation=str(limit))
    status = BAD_INPUT if isinstance(error, InputError | MissingExtra) else FAULT
    return replace(entry, status=status, output=None, checked=False, explanation=str(error) or type(error).__name__)


def _store(entry: FullEntry, content: bytes, old: BatchEntry | None, stem: Path) -> FullEntry:
    """Write a file's answer, and remove those that it outdates. A failure on the same content outdates nothing."""
    folder = stem.parent
    stale = {f"{stem.name}.solution{ending}" for ending in _ANSWER_ENDINGS}
    if old is not None and old.output in {f"{Path(old.file).name}.solution{ending}" for ending in _ANSWER_ENDINGS}:
        stale.add(old.output)  # from before another file of this name came
    if not entry.decided and (old is None or entry.sha256 in ("", old.sha256)):
        stale.clear()
    try:
        if entry.output is not None:
            write_files({str(folder / entry.output): content})
            entry = replace(entry, output_sha256=hashlib.sha256(content).hexdigest())
        for name in stale - {entry.output}:
            if os.path.isfile(folder / name):
                os.unlink(folder / name)
    except OSError as error:
        return _failed(entry, InputError(f"cannot remove the outdated answer: {error.strerror}", error.filename))
    except InputError as error:
        return _failed(entry, error)
    return entry


def _is_done(old: BatchEntry | None, new: BatchEntry, folder: Path, job: Job) -> bool:
    if old is None or not old.decided or old.sha256 != new.sha256 or (job.check and not old.checked):
        return False
    if old.output is None:
        return True
    try:
        with (folder / old.output).open("rb") as stream:
            if isinstance(old, FullEntry):
                return hashlib.file_digest(stream, "sha256").hexdigest() == old.output_sha256
            return bool(stream.read(1))
    except OSError:
        return False


def _output_stems(files: list[Path], earlier: dict[str, BatchEntry]) -> dict[Path, str]:
    """A file's own name, marked with its folder's digest where another file has, or had, the same."""
    names = Counter(path.name.lower() for path in {*files, *map(Path, earlier)})
    return {
        path: path.name
        + (f".{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}" if names[path.name.lower()] > 1 else "")
        for path in files
    }


def _solve(source: Source, entry: FullEntry, stem: str, limits: Options, job: Job) -> tuple[FullEntry, bytes]:
    kind = _kind_by_ending(Path(source.name))
    limited = replace(job, budget=Budget(limits["timeout"]))
    if kind is None:
        kind = supervise(functools.partial(_kind_by_content, source), limited, limits["memory"])
    if kind is None:
        raise InputError("expected a Sketch, Verilog, BLIF, TLSF, AIGER, QDIMACS or QCIR file", source.name)
    solver = FORMATS[kind].solver
    if kind == "verilog":
        solver = supervise(functools.partial(_solver_of_design, source), limited, limits["memory"])
    result: Any = getattr(synth, solver)(source, jobs=1, seed=job.seed, check=job.check, **limits)
    ending, content = None, b""
    if result.solved and solver in ("sketch", "verilog"):
        ending, content = (".sk", result.program.encode()) if kind == "sketch" else (".sv", result.design.encode())
    elif result.solved:
        ending = ".v" if kind == "verilog" else ".aag"
        content = render(result.circuit, ending)
    elif isinstance(result, QbfResult) and result.status is Status.NO_SOLUTION:
        ending, content = ".txt", f"s cnf 0\n{value_lines(result)}".encode()
    entry = replace(
        entry,
        status=result.status.value,
        kind=kind,
        output=ending and f"{stem}.solution{ending}",
        explanation=result.explanation,
        warnings=result.warnings,
        checked=result.checked,
        seconds=round(result.seconds, 3),
    )
    return entry, content
