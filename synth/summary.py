"""A batch's record of its files, which lets a rerun go on. Users store it, so every format must stay readable."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from idsolver.base.errors import InputError
from synth.output import require_writable
from synth.result import Status

SUMMARY = "summary.jsonl"
BAD_INPUT, FAULT = "bad input", "fault"
_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class BatchEntry:
    """One file's line in the summary."""

    file: str
    status: str
    """The value of a `Status`, or "bad input", or "fault"."""
    kind: str | None = None
    output: str | None = None
    """The name of its solution or refutation in the output folder."""
    explanation: str = ""
    checked: bool = False
    seconds: float = 0.0
    sha256: str = ""
    warnings: tuple[str, ...] = ()
    output_sha256: str = ""
    includes: Mapping[str, str] | None = None
    """The digest of each other file that solving it read, by path. None in lines from releases before 0.3.0."""
    skipped: bool = False
    """Whether an earlier run had decided it."""

    @property
    def decided(self) -> bool:
        return self.status in (Status.SOLVED.value, Status.NO_SOLUTION.value)


def open_summary(folder: Path) -> list[BatchEntry]:
    """The entries, oldest first. A line that a killed run left unfinished counts as none."""
    path = folder / SUMMARY
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lines = path.read_bytes().splitlines() if path.exists() else []
    except OSError as error:
        raise InputError(f"cannot use the output folder: {error.strerror}", str(folder)) from None
    require_writable(str(path))
    entries = []
    for line in lines:
        with contextlib.suppress(ValueError, TypeError, AttributeError):
            entries.append(_entry(json.loads(line)))
    return entries


def _entry(record: dict[str, Any]) -> BatchEntry:
    record["warnings"] = tuple(record.get("warnings", ()))
    return BatchEntry(**{field.name: record[field.name] for field in fields(BatchEntry) if field.name in record})


def append_entry(folder: Path, entry: BatchEntry) -> None:
    path = folder / SUMMARY
    record = {"format": _FORMAT, **asdict(entry)}
    del record["skipped"]
    try:
        with path.open("a+b") as stream:
            stream.seek(max(0, stream.tell() - 1))
            unfinished = stream.read(1) not in (b"", b"\n")
            stream.write(b"\n" * unfinished + json.dumps(record).encode() + b"\n")
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", str(path)) from None
