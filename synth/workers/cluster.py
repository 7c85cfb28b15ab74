"""A pool on a dask.distributed cluster. Dask moves the tasks and reruns those of a lost worker."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import synth
from encoders.job import Job
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError, MissingExtra, WorkerError
from synth import tuning
from synth.workers.child import Child, ready


@dataclass(frozen=True)
class Address:
    """How to reach a scheduler. Unlike a client, it can go to another process."""

    scheduler: str
    security: Any = None


def reachable(client: Any, from_child: bool) -> Any:
    """A client or a scheduler's address, in the form that `on_cluster` takes here or in a child process."""
    if isinstance(client, str):
        return Address(client)
    return Address(client.scheduler.address, client.security) if from_child else client


@contextlib.contextmanager
def on_cluster(job: Job, client: Any, jobs: int | None) -> Iterator[Job]:
    """The job with a cluster for its workers. `client` is a Dask client or an `Address`."""
    with contextlib.ExitStack() as stack:
        if isinstance(client, Address):
            stack.enter_context(_unlogged())
            client = stack.enter_context(_connect(client))
        cores = _usable_cores(client)
        yield replace(job, cluster=functools.partial(ClusterPool, client, job.budget), jobs=min(jobs or cores, cores))


@contextlib.contextmanager
def _unlogged() -> Iterator[None]:
    """A client logs a traceback when it loses its scheduler. For one of our own, we report that in our words."""
    import logging

    def is_calm(record: logging.LogRecord) -> bool:
        return record.levelno < logging.ERROR

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_calm)
    try:
        yield
    finally:
        logger.removeFilter(is_calm)


def _connect(address: Address) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtra("dask.distributed", "cluster") from None
    try:
        return Client(
            address.scheduler, timeout=tuning.CONNECT_SECONDS, security=address.security, set_as_default=False
        )
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address.scheduler}: {error}") from None


def _usable_cores(client: Any) -> int:
    try:
        client.wait_for_workers(1, timeout=tuning.CONNECT_SECONDS)
    except TimeoutError:
        raise InputError(f"the Dask scheduler at {client.scheduler.address} has no workers") from None
    for worker, found in client.run(_version_probe(), on_error="ignore").items():
        _opened((worker, found, None))
    return max(1, sum(client.nthreads().values()))


def _version_probe() -> Callable[[], str]:
    """A local function travels as code, so it also runs where synth is another one, or missing."""

    def version() -> str:
        try:
            return f"synth {__import__('synth').__version__}"
        except (ImportError, AttributeError):
            return "no synth"

    return version


def _envoy() -> Callable[..., tuple[str, str, Any]]:
    """A function that gives its worker's address, the version there and, if that is ours, a task's result.

    A worker may join at any time, so each task asks anew, and is mere bytes until then.
    """
    version = _version_probe()
    ours = version()

    def envoy(*pickles: bytes) -> tuple[str, str, Any]:
        from importlib import import_module

        result = import_module("synth.workers.cluster").serve(*pickles) if version() == ours else None
        return import_module("distributed").get_worker().address, version(), result

    return envoy


def _opened(reply: tuple[str, str, Any]) -> Any:
    worker, found, result = reply
    if found != (ours := f"synth {synth.__version__}"):
        raise InputError(f"the Dask worker {worker} has {found}, and this is {ours}: install the same on both")
    return result


@dataclass
class _Shared:
    value: bytes
    copy: Any
    """The future that stands for the value on the workers."""
    is_doubted: bool = False


class ClusterPool:
    def __init__(self, client: Any, budget: Budget) -> None:
        self._client = client
        self._address = client.scheduler.address
        self._budget = budget
        self._futures: dict[int, Any] = {}
        self._shared: list[_Shared] = []
        # `distributed.wait` works with the default client only, and ours need not be that.
        self._news = threading.Event()
        self._counted = time.monotonic()
        self._empty_since: float | None = None

    def __enter__(self) -> ClusterPool:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError, RuntimeError):  # the scheduler may have just gone
                self._client.cancel([*self._futures.values(), *(shared.copy for shared in self._shared)])

    def share(self, value: object) -> object:
        data = pickle.dumps(value)
        self._shared.append(_Shared(data, self._scatter(data)))
        return self._shared[-1]

    def _scatter(self, data: bytes) -> Any:
        self._require_scheduler()
        try:
            [copy] = self._client.scatter([data], broadcast=True, hash=False, timeout=tuning.DESERTED_SECONDS)
        except TimeoutError:
            raise self._deserted() from None
        except OSError as error:
            raise WorkerError(f"the problem could not be sent to the cluster: {error}") from None
        return copy

    def _copy(self, shared: _Shared) -> Any:
        """Dask drops replicas that are idle, so a lost worker may have held the only one."""
        if shared.is_doubted or shared.copy.status != "finished":
            shared.copy, shared.is_doubted = self._scatter(shared.value), False
        return shared.copy

    def submit(self, key: int, task: Callable[..., Any], job: Job, *shared: object) -> None:
        self._require_scheduler()
        orders = pickle.dumps((task, replace(job, progress=Job.progress, cluster=None)))
        copies = [self._copy(cast(_Shared, handle)) for handle in shared]
        self._futures[key] = self._client.submit(_envoy(), orders, *copies, key=f"synth-{os.urandom(16).hex()}")
        self._futures[key].add_done_callback(lambda _: self._news.set())

    def cancel(self, key: int) -> None:
        self._futures.pop(key).cancel()

    def has_result(self) -> bool:
        return any(future.done() for future in self._futures.values())

    def next(self) -> tuple[int, Any]:
        patience = tuning.CONNECT_SECONDS
        while True:
            self._news.clear()
            key = next((key for key, future in self._futures.items() if future.done()), None)
            if key is not None:
                try:
                    # The only copy of a result can be lost with its worker, and Dask then waits for another.
                    reply = self._futures[key].result(timeout=patience)
                except TimeoutError:
                    patience *= 2
                except Exception as error:
                    self._require_scheduler()
                    del self._futures[key]
                    for shared in self._shared:
                        shared.is_doubted = True
                    return key, WorkerError(f"the cluster lost a task: {type(error).__name__}: {error}")
                else:
                    del self._futures[key]
                    return key, _opened(reply)
            self._budget.check()
            self._require_workers()
            self._news.wait(tuning.POLL_SECONDS)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise WorkerError(f"the connection to the Dask scheduler at {self._address} was lost")

    def _require_workers(self) -> None:
        """Dask keeps tasks waiting for ever in the hope of a new worker."""
        if time.monotonic() - self._counted < tuning.CENSUS_SECONDS:
            return
        self._require_scheduler()
        self._counted = time.monotonic()
        with contextlib.suppress(OSError):  # the client soon notices a scheduler that is gone
            self._empty_since = None if self._client.nthreads() else self._empty_since or self._counted
        if self._empty_since is not None and self._counted - self._empty_since > tuning.DESERTED_SECONDS:
            raise self._deserted()

    def _deserted(self) -> WorkerError:
        waited = f"none joined in {tuning.DESERTED_SECONDS:g} s"
        return WorkerError(f"the Dask cluster at {self._address} lost its last worker, and {waited}")


def serve(orders: bytes, *shared: bytes) -> Any:
    """On a worker. Dask cannot stop a running task, so the work is in a child that this stops instead."""
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    task, job = pickle.loads(orders)
    child = Child(functools.partial(_with_shared, task, shared), job)
    try:
        # The worker marks a task cancelled when its client has dropped it, or has itself gone.
        while state.state != "cancelled" and worker.status.name not in ("closing", "closed"):
            if ready([child], tuning.POLL_SECONDS) and child.receive():
                return child.result
    finally:
        child.stop()
    return WorkerError("the task was stopped on its worker")


def _with_shared(task: Callable[..., Any], shared: tuple[bytes, ...], job: Job) -> Any:
    return task(*map(pickle.loads, shared), job)
