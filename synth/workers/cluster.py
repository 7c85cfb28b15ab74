"""A pool on a dask.distributed cluster. Dask moves the tasks and reruns those of a lost worker."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import synth
from encoders.job import Job
from idsolver.base.budget import Budget
from idsolver.base.errors import InputError, MissingExtra, WorkerError
from synth.workers.child import Child, ready

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.1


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
            client = stack.enter_context(_connect(client))
        cores = _usable_cores(client)
        yield replace(job, cluster=functools.partial(ClusterPool, client, job.budget), jobs=min(jobs or cores, cores))


def _connect(address: Address) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtra("dask.distributed", "cluster") from None
    try:
        return Client(address.scheduler, timeout=_CONNECT_SECONDS, security=address.security, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address.scheduler}: {error}") from None


def _usable_cores(client: Any) -> int:
    # A local function travels as code, so it also runs where synth is missing.
    def version() -> str:
        try:
            return f"synth {__import__('synth').__version__}"
        except (ImportError, AttributeError):
            return "no synth"

    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError:
        raise InputError(f"the Dask scheduler at {client.scheduler.address} has no workers") from None
    for worker, found in client.run(version, on_error="ignore").items():
        if found != version():
            raise InputError(f"the Dask worker {worker} has {found}, and this is {version()}: install the same on both")
    return max(1, sum(client.nthreads().values()))


@dataclass
class _Shared:
    value: object
    copy: Any
    """The future that stands for the value on the workers."""
    is_doubted: bool = False


class ClusterPool:
    def __init__(self, client: Any, budget: Budget) -> None:
        self._client = client
        self._budget = budget
        self._futures: dict[int, Any] = {}
        self._shared: list[_Shared] = []

    def __enter__(self) -> ClusterPool:
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError, RuntimeError):  # the scheduler may be gone
            self._client.cancel([*self._futures.values(), *(shared.copy for shared in self._shared)])

    def share(self, value: object) -> object:
        self._shared.append(_Shared(value, self._scatter(value)))
        return self._shared[-1]

    def _scatter(self, value: object) -> Any:
        try:
            [copy] = self._client.scatter([value], broadcast=True, hash=False, timeout=_CONNECT_SECONDS)
        except (OSError, TimeoutError) as error:
            raise WorkerError(f"the problem could not be sent to the cluster: {error}") from None
        return copy

    def _copy(self, shared: _Shared) -> Any:
        """Dask drops replicas that are idle, so a lost worker may have held the only one."""
        if shared.is_doubted or shared.copy.status != "finished":
            shared.copy, shared.is_doubted = self._scatter(shared.value), False
        return shared.copy

    def submit(self, key: int, task: Callable[..., Any], job: Job, *shared: object) -> None:
        orders = _Orders(task, replace(job, progress=Job.progress, cluster=None), synth.__version__)
        copies = [self._copy(cast(_Shared, handle)) for handle in shared]
        self._futures[key] = self._client.submit(_run, orders, *copies, key=f"synth-{os.urandom(16).hex()}")

    def cancel(self, key: int) -> None:
        self._futures.pop(key).cancel()

    def has_result(self) -> bool:
        return any(future.done() for future in self._futures.values())

    def next(self) -> tuple[int, Any]:
        from distributed import wait

        while True:
            for key, future in self._futures.items():
                if future.done():
                    del self._futures[key]
                    try:
                        return key, future.result()
                    except Exception as error:
                        for shared in self._shared:
                            shared.is_doubted = True
                        return key, WorkerError(f"the cluster lost a task: {type(error).__name__}: {error}")
            self._budget.check()
            with contextlib.suppress(Exception):  # a timeout, or a failure that the loop above reports
                wait(list(self._futures.values()), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")


class _Orders:
    """A task in a wrapper that Dask does not look into."""

    def __init__(self, task: Callable[..., Any], job: Job, version: str) -> None:
        self.task, self.job, self.version = task, job, version


def _run(orders: _Orders, *shared: object) -> Any:
    """On a worker. Dask cannot stop a running task, so the work is in a child that this stops instead."""
    from distributed import get_worker

    if orders.version != synth.__version__:
        return InputError(f"a Dask worker has synth {synth.__version__}, and this is synth {orders.version}")
    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    child = Child(functools.partial(orders.task, *shared), orders.job)
    try:
        # The worker marks a task cancelled when its client has dropped it, or has itself gone.
        while state.state != "cancelled" and worker.status.name not in ("closing", "closed"):
            if ready([child], _POLL_SECONDS) and child.receive():
                return child.result
    finally:
        child.stop()
    return WorkerError("the task was stopped on its worker")
