"""One task in a child process, which can be stopped at any moment, also inside native code."""

from __future__ import annotations

import contextlib
import fcntl
import gc
import io
import os
import pickle
import selectors
import signal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, NoReturn

from encoders.job import Job
from idsolver.base.errors import LimitReached, SynthError, WorkerError
from idsolver.base.reads import note_read, watching_reads
from idsolver.base.trace import Event
from synth import tuning
from synth.memory import address_limit, as_limit

if TYPE_CHECKING:
    import subprocess

_BOOT = "import sys; sys.path[:] = sys.argv[3:]; from synth.workers.child import boot; boot()"
_LENGTH_BYTES = 8
# Only Linux can signal a process when a pipe closes.
_KERNEL_WATCHES = sys.platform == "linux"

# The pipe ends that this process holds for its children. A new child closes its copies.
_held: set[int] = set()


class Child:
    """Runs `task(job)`. The child dies with its parent, however that ends, and so do its own children."""

    def __init__(self, task: Callable[[Job], Any], job: Job) -> None:
        self.result: Any = None
        self._progress = job.progress
        self._process: subprocess.Popen[bytes] | None = None
        messages, theirs = os.pipe()
        lifeline, self._lifeline = os.pipe()
        self._messages = _Pipe(messages, "rb")
        _held.update((messages, self._lifeline))
        try:
            # A fork copies the locks that other threads hold, so with threads about we start afresh.
            if threading.active_count() > 1:
                self.pid = self._spawn(task, job, theirs, lifeline)
            else:
                self.pid = os.fork()
                if self.pid == 0:
                    _serve(lambda: (task, job), theirs, lifeline)
        finally:
            os.close(theirs)
            os.close(lifeline)

    def fileno(self) -> int:
        return self._messages.stream.fileno()

    def receive(self) -> bool:
        """Take one message. True if the task has ended: `result` is then its value or its exception."""
        try:
            kind, message = self._messages.receive()
        except (EOFError, OSError):
            self.result = _cause_of_death(self.stop())
            return True
        if kind == "result":
            self.result = message
            self.stop()
        elif kind == "read":
            note_read(message)
        else:
            self._progress(message)
        return bool(kind == "result")

    def stop(self) -> int:
        """End the child if it still runs, and return its exit code."""
        if self._messages.stream.closed:
            return 0
        for pid in (self.pid, *(() if _KERNEL_WATCHES else _descendants(self.pid))):
            with contextlib.suppress(ProcessLookupError, PermissionError):  # macOS gives the second for a zombie
                os.kill(pid, signal.SIGKILL)
        _held.difference_update((self.fileno(), self._lifeline))
        self._messages.stream.close()
        os.close(self._lifeline)
        if self._process is not None:
            return self._process.wait()
        try:
            return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        except ChildProcessError:  # the host program reaps children itself
            return 0

    def _spawn(self, task: Callable[[Job], Any], job: Job, messages: int, lifeline: int) -> int:
        import subprocess

        orders = pickle.dumps((task, replace(job, progress=Job.progress)))
        ends = (messages, lifeline)
        command = [sys.executable, "-c", _BOOT, *map(str, ends), *map(str, sys.path)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=ends, stderr=subprocess.DEVNULL)
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError), self._process.stdin as stream:  # `receive` reports its death
            stream.write(orders)
        return self._process.pid


def ready(children: list[Child], seconds: float | None = None) -> list[Child]:
    """The children that have a message, after waiting at most that long for one."""
    with selectors.DefaultSelector() as selector:
        for child in children:
            selector.register(child, selectors.EVENT_READ)
        found = {key.fileobj for key, _ in selector.select(seconds)}
    return [child for child in children if child in found]


def _descendants(pid: int) -> list[int]:
    """The processes to kill with a child, on systems where a closed pipe sends them no signal."""
    import psutil

    try:
        return [process.pid for process in psutil.Process(pid).children(recursive=True)]
    except psutil.Error:
        return []


def boot() -> NoReturn:
    """The entry point of a child that was started afresh."""
    messages, lifeline = map(int, sys.argv[1:3])
    orders = sys.stdin.buffer.read()
    _serve(lambda: pickle.loads(orders), messages, lifeline)


def _serve(orders: Callable[[], tuple[Callable[[Job], Any], Job]], messages: int, lifeline: int) -> NoReturn:
    try:
        _detach(messages, lifeline)
        connection = _Pipe(messages, "wb")
        try:
            task, job = orders()
            with watching_reads(lambda path: connection.send(("read", path)), alone=True):
                connection.send(("result", task(replace(job, progress=_Throttle(connection)))))
        except Exception as error:
            if isinstance(error, MemoryError):
                error.__traceback__ = None  # its frames hold the memory
            limit = as_limit(error)
            if limit is None and not isinstance(error, SynthError):
                import traceback

                error.add_note(traceback.format_exc())
            connection.send(("result", limit or error))
    finally:
        os._exit(0)


def _detach(messages: int, lifeline: int) -> None:
    """Cut the child off from the parent's signals, streams and garbage, and tie it to the parent's life."""
    for end in _held:
        os.close(end)
    _held.clear()
    _held.add(messages)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # Native libraries print when they fail. The parent reports the failure in its own words.
    quiet = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1) if os.environ.get("SYNTH_DEBUG") else (0, 1, 2):
        os.dup2(quiet, stream)
    gc.freeze()
    gc.set_threshold(tuning.YOUNG_OBJECTS, 20, 100)
    if _KERNEL_WATCHES:
        # The kernel sends SIGIO, which ends a process, when the last writer of the pipe is gone.
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
        with contextlib.suppress(BlockingIOError):
            os.read(lifeline, 1)  # returns only if the parent is gone already
            os._exit(0)
    else:
        import _thread

        _thread.start_new_thread(lambda: (os.read(lifeline, 1), os._exit(0)), ())


def _cause_of_death(code: int) -> SynthError:
    how = f"signal {signal.Signals(-code).name}" if code < 0 else f"exit code {code}"
    # When an allocation fails, the SAT solvers abort, CUDD exits, and other code follows the null pointer.
    if (limit := address_limit()) and (code >= 0 or -code in (signal.SIGABRT, signal.SIGSEGV, signal.SIGBUS)):
        return LimitReached(f"out of memory, it seems, as a worker process ended with {how}: {limit}")
    return WorkerError(f"a worker process ended with {how} before it answered")


class _Pipe:
    """One end of a pipe of objects. Importing `multiprocessing.connection` instead adds 8% to a short run."""

    def __init__(self, descriptor: int, mode: Literal["rb", "wb"]) -> None:
        # A buffer would hide waiting messages from `ready`.
        self.stream = io.FileIO(descriptor, mode)

    def send(self, message: object) -> None:
        data = pickle.dumps(message)
        rest = memoryview(len(data).to_bytes(_LENGTH_BYTES) + data)
        while rest:
            rest = rest[self.stream.write(rest) :]

    def receive(self) -> Any:
        return pickle.loads(self._read(int.from_bytes(self._read(_LENGTH_BYTES))))

    def _read(self, size: int) -> bytearray:
        rest = memoryview(data := bytearray(size))
        while rest:
            if not (count := self.stream.readinto(rest)):
                raise EOFError
            rest = rest[count:]
        return data


class _Throttle:
    """Passes progress lines up to the parent, a few each second."""

    def __init__(self, connection: _Pipe) -> None:
        self._connection = connection
        self._due = 0.0

    def __call__(self, line: str | Event) -> None:
        if isinstance(line, Event) or time.monotonic() >= self._due:
            self._due = time.monotonic() + tuning.PROGRESS_SECONDS
            self._connection.send(("progress", line))
