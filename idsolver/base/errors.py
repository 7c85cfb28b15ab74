"""The exceptions that every layer raises."""

from __future__ import annotations


class SynthError(Exception):
    """The base of all our exceptions."""


class InputError(SynthError, ValueError):
    """A problem or an argument cannot be used as it is; the message says where and why."""

    def __init__(
        self,
        cause: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        excerpt: str = "",
    ) -> None:
        super().__init__(cause, file, line, column, excerpt)
        self.cause = cause
        self.file = file
        self.line = line
        self.column = column
        self.excerpt = excerpt

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        message = f"{place}: {self.cause}" if place else self.cause
        return f"{message}\n{self.excerpt}" if self.excerpt else message


class LimitReached(SynthError):
    """Time, memory or a bound ran out. The message names the limit and the flag that raises it."""


class OutOfMemory(LimitReached):
    """A native library could not allocate, and the process lives on."""


class CheckFailed(SynthError):
    """An answer of ours did not pass its own check: a fault in synth, not in the input."""


class WorkerError(SynthError):
    """A worker process or a cluster failed before it gave an answer."""


class MissingExtra(SynthError, ImportError):
    """An optional dependency is needed; the message says what to install."""

    def __init__(self, package: str, extra: str) -> None:
        super().__init__(package, extra)

    def __str__(self) -> str:
        package, extra = self.args
        return f"this needs {package}: install synth with its '{extra}' extra, as in pip install \".[{extra}]\""
