"""A real scheduler and two worker processes, on loopback."""

import contextlib
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from benchmarks.families import permutation
from idsolver.formats.qdimacs import write_qdimacs
from tests.encoders.qbf.test_solve import with_one_gap

pytest.importorskip("distributed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


class Cluster:
    def __init__(self, stack, folder, workers=2):
        self.stack, self.folder, port = stack, folder, free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self.start("scheduler", "--port", str(port))
        self.workers = [self.worker() for _ in range(workers)]
        self.wait_for(workers)

    def start(self, kind, *arguments, cwd=None):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *arguments, *loopback]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=cwd)
        self.stack.callback(lambda: process.poll() is None and (process.kill(), process.wait()))
        return process

    def worker(self, cwd=None):
        arguments = [self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self.folder]
        return self.start("worker", *arguments, cwd=cwd)

    def script(self, code):
        """Clients start threads, so they live in a process of their own."""
        start = f"import synth, distributed\nclient = distributed.Client({self.address!r}, timeout=60)\n"
        done = subprocess.run([sys.executable, "-c", start + code], capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def wait_for(self, workers):
        self.script(f"client.wait_for_workers({workers}, timeout=60)")

    def busy(self):
        return [worker for worker in self.workers if worker.children()]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Cluster(stack, str(tmp_path_factory.mktemp("dask")))


def start_qbf(cluster, formula, tmp_path, *flags):
    """With no sequential try, so that a small formula reaches the workers."""
    (tmp_path / "f.qdimacs").write_text(write_qdimacs(formula))
    code = "from encoders.qbf import tuning as t; t.FIRST_TRY, t.CASES_PER_CORE = 0, 2; import synth.__main__"
    arguments = ["qbf", tmp_path / "f.qdimacs", "--scheduler", cluster.address, "--json", *flags]
    return subprocess.Popen([sys.executable, "-c", code, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE)


@pytest.mark.parametrize("kill", [False, True])
@pytest.mark.parametrize(("formula", "code"), [(permutation(6), 10), (with_one_gap(permutation(6)), 20)])
def test_verdicts_are_checked_also_when_a_worker_is_killed(cluster, tmp_path, formula, code, kill):
    wait_until(lambda: not cluster.busy())
    command = start_qbf(cluster, formula, tmp_path, "--skolem", tmp_path / "f.aag")
    victim = wait_until(cluster.busy)[0]
    if kill:
        victim.kill()
        victim.wait()
    out, err = command.communicate(timeout=120)
    if kill:
        cluster.workers = [worker for worker in cluster.workers if worker is not victim] + [cluster.worker()]
        cluster.wait_for(2)
    assert (command.returncode, err) == (code, b"")
    assert json.loads(out)["checked"]


def test_a_problem_is_sent_again_when_its_only_copy_is_lost(cluster):
    code = """
import os, time
from encoders.job import Job
from idsolver.base.budget import Budget
from synth.workers.cluster import ClusterPool
from synth.workers.local import LocalPool
with ClusterPool(client, Budget(60)) as pool:
    shared = pool.share("problem")
    client.replicate([shared.copy], n=1)
    [[holder]] = client.who_has([shared.copy]).values()
    os.kill(pid := client.run(os.getpid)[holder], 9)
    while holder in client.nthreads():
        time.sleep(0.02)
    for key in range(2):
        pool.submit(key, "{}".format, Job(LocalPool), shared)
        result = pool.next()[1]
print(pid, result)
"""
    pid, value = cluster.script(code).strip().split(maxsplit=1)
    cluster.workers = [worker for worker in cluster.workers if worker.pid != int(pid)] + [cluster.worker()]
    cluster.wait_for(2)
    assert value == "problem"


def test_no_work_outlives_a_killed_command(cluster, tmp_path):
    command = start_qbf(cluster, permutation(24), tmp_path, "--no-expansion")
    wait_until(lambda: len(cluster.busy()) == 2)
    command.kill()
    command.communicate()
    assert wait_until(lambda: not cluster.busy())


def test_the_library_takes_a_client(cluster, examples):
    game = str(examples / "games" / "arbiter.aag")
    code = f"""
for options in ({{}}, {{"timeout": 100}}):
    print(synth.aiger({game!r}, client=client, **options).checked)
print(synth.ltl_formula("G(r <-> X g)", inputs=["r"], client=client, jobs=1).checked)
"""
    assert cluster.script(code).split() == ["True"] * 3


def test_batch_runs_on_the_cluster(cluster, cli, examples, tmp_path):
    done = cli("batch", examples / "qbf", "-o", tmp_path, "--scheduler", cluster.address)
    assert done.returncode == 0
    assert [line.split("\t")[0] for line in done.stdout.splitlines()] == ["no solution", *["solved"] * 3]


def test_another_version_on_a_worker_is_named(cluster, examples):
    code = f"""
synth.__version__ = "0.0.0"
try:
    synth.qbf({str(examples / "qbf" / "equality.qdimacs")!r}, client=client)
except synth.InputError as error:
    print(error)
"""
    assert "this is synth 0.0.0" in cluster.script(code)


def test_an_unreachable_scheduler_is_named(examples):
    address = f"tcp://127.0.0.1:{free_port()}"
    code = "from synth import tuning; tuning.CONNECT_SECONDS = 0.3; import synth.__main__"
    arguments = ["qbf", examples / "qbf" / "equality.qdimacs", "--scheduler", address]
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert f"cannot reach a Dask scheduler at {address}" in done.stderr


def test_the_manuals_commands_listen_on_loopback_alone(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "parallel.md").read_text()
    script = re.search(r"On loopback:\s+```sh\n(.*?)^synth ", manual, re.DOTALL | re.MULTILINE)[1]
    script = script.replace("8786", port := str(free_port())).replace("dask ", '"$0" -m dask ') + "wait"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    shell = psutil.Popen(["sh", "-c", script, sys.executable], cwd=tmp_path, start_new_session=True, **quiet)
    try:
        code = f"import distributed; distributed.Client('127.0.0.1:{port}', timeout=60).wait_for_workers(2, timeout=60)"
        subprocess.run([sys.executable, "-c", code], check=True)
        sockets = [each for process in shell.children(recursive=True) for each in process.net_connections()]
    finally:
        os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()
    listening = [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN]
    assert len(listening) >= 6  # the scheduler and each worker have a port for Dask, and one for HTTP
    assert set(listening) == {"127.0.0.1"}


def test_a_cluster_that_falls_apart_ends_each_batch_with_its_cause(tmp_path):
    (tmp_path / "hard.qdimacs").write_text(write_qdimacs(permutation(24)))
    (tmp_path / "synth.py").write_text("__version__ = '0.0.0'")
    with contextlib.ExitStack() as stack:
        cluster = Cluster(stack, str(tmp_path), workers=1)

        def after(mishap, patience=60):
            code = f"from synth import tuning; tuning.DESERTED_SECONDS = {patience}; import synth.__main__"
            arguments = ["batch", tmp_path / "hard.qdimacs", "-o", tmp_path / "out", "--scheduler", cluster.address]
            command = subprocess.Popen([sys.executable, "-c", code, *arguments], stderr=subprocess.PIPE, text=True)
            stack.callback(command.kill)
            wait_until(cluster.busy)
            mishap()
            error = command.communicate(timeout=120)[1]
            return command.returncode, error

        def replace_worker(cwd=None):
            cluster.workers.pop().kill()
            cluster.workers.append(cluster.worker(cwd))

        code, error = after(lambda: replace_worker(tmp_path))
        assert code == 2
        assert re.fullmatch(r"synth: the Dask worker tcp://127.0.0.1:\d+ has synth 0.0.0, and this is .*\n", error)

        for mishap, cause in [
            (lambda: cluster.workers.pop().kill(), "lost its last worker"),
            (cluster.scheduler.kill, f"scheduler at {cluster.address} was lost"),
        ]:
            for worker in cluster.workers:
                worker.kill()
                worker.wait()
            cluster.workers = [cluster.worker()]
            cluster.wait_for(1)
            code, error = after(mishap, patience=0.1)
            assert code == 4
            assert cause in error
            assert "Traceback" not in error
