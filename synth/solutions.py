"""A batch's output folder. It may hold the user's own files too, so only what the summary records is ever touched."""

from __future__ import annotations

import hashlib
import itertools
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from idsolver.base.errors import InputError
from idsolver.base.source import Source
from synth.output import Inputs, write_files
from synth.summary import SUMMARY, BatchEntry, append_entry, open_summary

MARK = ".solution"


class SolutionFolder:
    def __init__(self, folder: Path, files: Sequence[Path]) -> None:
        self.inputs = Inputs()
        self._folder = folder
        self._latest: dict[str, BatchEntry] = {}
        self._answers: dict[str, BatchEntry] = {}  # for each file, the entry whose output is still in the folder
        for entry in open_summary(folder):
            if self._outdates(entry):
                self._answers.pop(entry.file, None)
            if entry.output is not None and os.path.basename(entry.output) == entry.output:
                self._answers[entry.file] = entry
            self._latest[entry.file] = entry
        self._names = Counter(path.name.lower() for path in {*files, *map(Path, self._latest)})
        for path in files:
            self.inputs.add(path)
        self.inputs.keep_from(str(folder / SUMMARY))
        for path in files:
            for included in self._includes(str(path)):
                self.inputs.add(included)

    def decided(self, file: str, sha256: str) -> BatchEntry | None:
        """The verdict on this content, if its includes and its answer are as they were then."""
        old = self._latest.get(file)
        if old is None or not old.decided or old.sha256 != sha256:
            return None
        if any(digest_of(path) != digest for path, digest in self._includes(file).items()):
            return None
        return old if old.output is None or self._is_as_written(old) else None

    def answer_of(self, entry: BatchEntry) -> Source | None:
        path = self._folder / str(entry.output)
        # Not `Source.read`, which would count the answer among the inputs, and those are never replaced.
        return None if entry.output is None else Source(path.read_bytes(), str(path))

    def store(self, entry: BatchEntry, ending: str | None, content: bytes) -> BatchEntry:
        """Write a file's answer, if it has one, and remove the answer that this outdates."""
        old = self._answers.get(entry.file)
        if ending is not None:
            usual = f"{self._stem(Path(entry.file))}{MARK}{ending}"
            names = itertools.chain([usual], (f"{usual.removesuffix(ending)}.{k}{ending}" for k in itertools.count(2)))
            name = next(name for name in names if self._may_write(name, content, old))
            write_files({str(self._folder / name): content})
            entry = replace(entry, output=name, output_sha256=hashlib.sha256(content).hexdigest())
            if name != usual:
                warning = f"the answer is in {name}: {usual} is an input, or is not as the summary records it"
                entry = replace(entry, warnings=(*entry.warnings, warning))
        if old is not None and old.output not in (None, entry.output) and self._outdates(entry):
            path = self._folder / str(old.output)
            try:
                if self._is_as_written(old) and path not in self.inputs:
                    path.unlink()
            except OSError as error:
                raise InputError(f"cannot remove the outdated answer: {error.strerror}", str(path)) from None
        return entry

    def record(self, entry: BatchEntry) -> None:
        if not entry.skipped or replace(entry, skipped=False) != self._latest[entry.file]:
            append_entry(self._folder, entry)

    def _includes(self, file: str) -> dict[str, str]:
        return dict(self._latest[file].includes or {}) if file in self._latest else {}

    def _outdates(self, entry: BatchEntry) -> bool:
        """Whether the entry makes its file's earlier answer obsolete. A failure on the same content does not."""
        old = self._answers.get(entry.file)
        return old is not None and (entry.decided or entry.sha256 not in ("", old.sha256))

    def _stem(self, path: Path) -> str:
        """A file's own name, marked with its path's digest where another file has, or had, the same."""
        if self._names[path.name.lower()] == 1:
            return path.name
        return f"{path.name}.{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}"

    def _is_as_written(self, entry: BatchEntry) -> bool:
        digest = digest_of(self._folder / str(entry.output))
        if entry.output_sha256:
            return digest == entry.output_sha256
        return digest not in (None, hashlib.sha256().hexdigest())  # release 0.1.0 recorded only the name

    def _may_write(self, name: str, content: bytes, old: BatchEntry | None) -> bool:
        path = self._folder / name
        if not os.path.lexists(path):
            return True
        if path in self.inputs or (digest := digest_of(path)) is None:
            return False
        if old is None or old.output != name:
            # A run that is killed may have written an answer, and not its line.
            return digest == hashlib.sha256(content).hexdigest()
        # An answer that was cut short is a prefix of the new one, and holds nothing of the user's.
        return self._is_as_written(old) or digest == hashlib.sha256(content[: path.stat().st_size]).hexdigest()


def digest_of(path: str | Path) -> str | None:
    """The SHA-256 of a regular file that can be read."""
    if not os.path.isfile(path):
        return None
    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
