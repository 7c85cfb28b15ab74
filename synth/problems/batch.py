"""`synth.batch`: solve many files of mixed kinds."""

from __future__ import annotations

import contextlib
import functools
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, Unpack

import synth
from encoders.job import Job
from idsolver.base.budget import CANCELLED, Budget
from idsolver.base.errors import InputError, LimitReached, MissingExtra
from idsolver.base.reads import note_read, watching_reads
from idsolver.base.source import Source
from synth.formats import FORMATS, PROBLEM_ENDINGS, kind_of, render
from synth.memory import as_limit
from synth.problems.qbf import QbfResult, value_lines
from synth.result import Status
from synth.run import Options, job_for
from synth.solutions import MARK, SolutionFolder, digest_of
from synth.summary import BAD_INPUT, FAULT, BatchEntry
from synth.workers.cluster import on_cluster, reachable
from synth.workers.local import LocalPool
from synth.workers.supervisor import supervise

# The functions whose answer is text: the field of the result that has it, and the ending of its file.
_TEXTS = {
    "sketch": ("program", ".sk"),
    "verilog": ("data", ".sv"),
    "sygus": ("response", ".sl"),
    "smt": ("response", ".txt"),
}
# Releases before 0.3.0 gave some texts in these languages another meaning, so their verdicts may be wrong.
_REDEFINED = ("sketch", "verilog")

_Solved: TypeAlias = tuple[BatchEntry, str | None, bytes]
"""A file's entry, and the ending and the content of its answer if there is one to write."""


def batch(
    problems: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    report: Callable[[BatchEntry, int], None] | None = None,
    **options: Unpack[Options],
) -> list[BatchEntry]:
    """Solve files, and the problem files in folders, one to a core. The limits apply to each file.

    Solutions and `summary.jsonl` go to the folder `output`. A file that an earlier run decided is skipped
    while it and its includes are the same. `report` gets each entry as it is known, and the number of files.
    """
    job, folder = job_for(options), Path(output)
    files = _files([problems] if isinstance(problems, str | os.PathLike) else problems, folder)
    solutions = SolutionFolder(folder, files)
    limits = Options(timeout=options.get("timeout") or math.inf, memory=options.get("memory"))
    entries: dict[Path, BatchEntry] = {}
    with contextlib.ExitStack() as stack:
        stack.enter_context(watching_reads(solutions.inputs.add))
        stack.enter_context(contextlib.suppress(LimitReached))  # the batch as a whole has no limit but `cancel`
        budget = Budget(cancel=options.get("cancel"))
        job = replace(job, budget=budget, pool=functools.partial(LocalPool, budget))
        if options.get("client") is not None:
            job = stack.enter_context(on_cluster(job, reachable(options["client"], False), options.get("jobs")))
        for path, entry in _solve_all(files, solutions, limits, job):
            entries[path] = entry
            solutions.record(entry)
            job.progress(f"{len(entries)} of {len(files)} files")
            if report is not None:
                report(entry, len(files))
    unknown = functools.partial(BatchEntry, status=Status.UNKNOWN.value, explanation=CANCELLED)
    return [entries.get(path) or unknown(file=str(path)) for path in files]


def _files(problems: Iterable[str | os.PathLike[str]], folder: Path) -> list[Path]:
    found: list[Path] = []
    for problem in map(Path, problems):
        if not os.path.isdir(problem):
            found.append(problem)
            continue
        inside = [path for path in sorted(problem.rglob("*")) if _kind_by_ending(path) and not path.is_dir()]
        found += [
            path for path in inside if not (f"{MARK}." in path.name and path.parent.resolve() == folder.resolve())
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
    # In a game, an anyconst stands for any value.
    marks = "blackbox" if "controllable_" in code else "anyconst|blackbox|rand"
    return "verilog" if re.search(rf"\b({marks})\b|\(\*[^;]*\bhole\b[^;]*\*\)", code) else "aiger"


def _solve_all(
    files: list[Path], solutions: SolutionFolder, limits: Options, job: Job
) -> Iterator[tuple[Path, BatchEntry]]:
    waiting = list(enumerate(files))[::-1]
    running: dict[int, BatchEntry] = {}
    with job.workers() as pool:
        while waiting or running:
            job.budget.check()
            ending, content = None, b""
            if waiting and len(running) < job.jobs:
                key, path = waiting.pop()
                entry = BatchEntry(file=str(path), status=FAULT, includes={})
                try:
                    source = Source.read(path)
                    entry = replace(entry, sha256=source.digest())
                    task = functools.partial(_solve, source, entry, limits)
                    if (old := solutions.decided(entry.file, entry.sha256)) and (old.checked or not job.check):
                        if old.includes is not None or old.kind not in _REDEFINED:
                            yield path, replace(old, skipped=True)
                            continue
                        task = functools.partial(_confirm, old, solutions.answer_of(old), source, entry, limits)
                    pool.submit(key, task, replace(job, jobs=1))
                    running[key] = entry
                    continue
                except (InputError, MemoryError) as error:
                    entry = _failed(entry, error)
            else:
                key, result = pool.next()
                path, entry = files[key], running.pop(key)
                if isinstance(result, BaseException):
                    entry = _failed(entry, result)
                else:
                    entry, ending, content = result
                for included in entry.includes or ():
                    note_read(included)  # a cluster's workers report nothing by themselves
            try:
                entry = solutions.store(entry, ending, content)
            except InputError as error:
                entry = _failed(entry, error)
            yield path, entry


def _failed(entry: BatchEntry, error: BaseException) -> BatchEntry:
    if limit := as_limit(error):
        return replace(entry, status=Status.UNKNOWN.value, explanation=str(limit))
    status = BAD_INPUT if isinstance(error, InputError | MissingExtra) else FAULT
    return replace(entry, status=status, checked=False, explanation=str(error) or type(error).__name__)


@contextlib.contextmanager
def _noting_includes() -> Iterator[dict[str, str]]:
    includes: dict[str, str] = {}
    with watching_reads(lambda path: includes.update({path: digest_of(path) or ""})):
        yield includes


def _confirm(
    old: BatchEntry, answer: Source | None, source: Source, entry: BatchEntry, limits: Options, job: Job
) -> _Solved:
    """The verdict of a release before 0.3.0 if it still holds, and else a new one."""
    with contextlib.suppress(InputError), _noting_includes() as includes:
        if answer is not None and (old.kind != "sketch" or _names_inbits(source)):
            result = synth.check(source, answer, jobs=1, timeout=limits["timeout"], memory=limits["memory"])
            # A warning names what the check leaves out, such as covers.
            if result.holds and set(result.warnings) <= set(old.warnings):
                return replace(old, includes=includes, skipped=True), None, b""
    entry, ending, content = _solve(source, entry, limits, job)
    if entry.status == old.status == Status.NO_SOLUTION.value:
        entry = replace(old, includes=entry.includes, skipped=True)
    return entry, ending, content


def _names_inbits(sketch: Source) -> bool:
    """If it does not, an earlier release proved it on small inputs only."""
    from encoders.sketch.read.program import Program, Settings, deep_stack

    with deep_stack():
        return Program(sketch, Settings()).names_inbits


def _solve(source: Source, entry: BatchEntry, limits: Options, job: Job) -> _Solved:
    kind = _kind_by_ending(Path(source.name))
    limited = replace(job, budget=Budget(limits["timeout"]))
    if kind is None:
        kind = supervise(functools.partial(_kind_by_content, source), limited, limits["memory"])
    if kind is None:
        raise InputError(f"expected a problem, as in files that end in {', '.join(PROBLEM_ENDINGS)}", source.name)
    solver = FORMATS[kind].solver
    if kind == "verilog":
        solver = supervise(functools.partial(_solver_of_design, source), limited, limits["memory"])
    with _noting_includes() as includes:
        result: Any = getattr(synth, solver)(source, jobs=1, seed=job.seed, check=job.check, **limits)
    ending, content = None, b""
    if solver in _TEXTS and result.status is not Status.UNKNOWN and (text := getattr(result, _TEXTS[solver][0])):
        ending, content = _TEXTS[solver][1], text if isinstance(text, bytes) else text.encode()
    elif result.solved:
        ending = ".v" if kind == "verilog" else ".aag"
        content = render(result.circuit, ending)
    elif isinstance(result, QbfResult) and result.status is Status.NO_SOLUTION:
        ending, content = ".txt", f"s cnf 0\n{value_lines(result)}".encode()
    entry = replace(
        entry,
        status=result.status.value,
        kind=kind,
        explanation=result.explanation,
        warnings=result.warnings,
        checked=result.checked,
        seconds=round(result.seconds, 3),
        includes=includes,
    )
    return entry, ending, content
