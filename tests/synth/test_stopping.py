"""However a run ends, it leaves no verdict that it lacks, no partial file and no process."""

import asyncio
import functools
import math
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import synth
from benchmarks.families import permutation
from idsolver.base.errors import LimitReached, WorkerError
from idsolver.formats.qdimacs import write_qdimacs
from synth.output import write_files


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    path = tmp_path_factory.mktemp("hard") / "hard.qdimacs"
    path.write_text(write_qdimacs(permutation(24)))
    return path


def start(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return psutil.Popen([sys.executable, "-m", "synth", *map(str, arguments)], start_new_session=True, **streams)


def family(command, size):
    deadline = time.monotonic() + 60
    while len(found := command.children(recursive=True)) < size:
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def alive(processes):
    deadline = time.monotonic() + 10
    while time.monotonic() < deadline:
        try:
            processes = [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
        except psutil.NoSuchProcess:
            continue
        if not processes:
            break
    return processes


@pytest.mark.parametrize(("flag", "value"), [("--timeout", 0.3), ("--memory", 5)])
def test_a_limit_is_unknown_and_keeps_the_old_file(cli, hard, tmp_path, flag, value):
    (tmp_path / "old.aag").write_text("old")
    done = cli("qbf", hard, flag, value, "--skolem", tmp_path / "old.aag", "-q")
    assert done.returncode == 30
    assert done.stdout.startswith("s cnf -1 ")
    assert flag in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_memory_limit_holds_where_the_exact_figure_is_denied(hard, monkeypatch):
    def denied(_):
        raise psutil.AccessDenied

    monkeypatch.setattr(psutil.Process, "memory_full_info", denied)
    assert "--memory" in synth.qbf(hard, memory=5, timeout=30, jobs=1).explanation


@pytest.mark.parametrize(
    ("name", "first_line", "code"), [("qbf", b"s cnf -1 0 0\n", 30), ("aiger", b"UNKNOWN\n", 3), ("sketch", b"", 3)]
)
def test_the_timeout_covers_an_input_that_never_ends(name, first_line, code):
    reader, writer = os.pipe()
    command = start(name, "-", "--timeout", 0.1, stdin=reader)
    out, err = command.communicate(timeout=60)
    os.close(reader)
    os.close(writer)
    assert (command.returncode, out) == (code, first_line)
    assert b"--timeout" in err


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_signal_ends_every_process(hard, number, code):
    command = start("qbf", hard, "--jobs", 3, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    children = family(command, 3)
    command.send_signal(number)
    assert command.communicate(timeout=60) == (b"", b"")
    assert command.returncode == code
    assert not alive(children)


def new_family(before, size):
    return [process for process in family(psutil.Process(), len(before) + size) if process not in before]


def test_another_thread_cancels_a_call_and_all_its_processes(hard):
    before, cancel = psutil.Process().children(recursive=True), threading.Event()
    with ThreadPoolExecutor(1) as threads:
        call = threads.submit(synth.qbf, hard, jobs=3, cancel=cancel, timeout=100)
        workers = new_family(before, 3)
        cancel.set()
        assert (call.result().status, call.result().explanation) == (synth.Status.UNKNOWN, "the call was cancelled")
    assert not alive(workers)


def test_cancelling_an_asyncio_task_ends_its_work(hard):
    async def main(before):
        task = asyncio.create_task(synth.in_background(synth.qbf, hard, jobs=1, timeout=100))
        workers = await asyncio.to_thread(new_family, before, 1)
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        assert not alive(workers)

    asyncio.run(main(psutil.Process().children(recursive=True)))


@pytest.mark.parametrize("kernel_watches", [False] + [True] * (sys.platform == "linux"))
def test_a_cancel_reaches_a_helper_inside_native_code_on_any_platform(kernel_watches):
    code = f"""if 1:
        import psutil, re, threading, synth.run
        synth.workers.child._KERNEL_WATCHES = {kernel_watches}
        def holds_the_interpreter(job):
            job.progress("started")
            re.match("(a+)+b", "a" * 100)
        def started(_):
            print(*(process.pid for process in psutil.Process().children(recursive=True)))
            cancel.set()
        task, cancel = lambda job: job.race(None, [("", holds_the_interpreter)]), threading.Event()
        synth.run.run(task, synth.Result, dict(cancel=cancel, progress=started))"""
    pids = subprocess.check_output([sys.executable, "-c", code], timeout=60).split()
    assert len(pids) == 2
    left = alive([process for process in psutil.process_iter() if b"%d" % process.pid in pids])
    for process in left:
        process.kill()
    assert not left


@pytest.mark.parametrize("problem", ["games/arbiter.aag", "ltl/crossing.tlsf", "sketch/swap.sk", "verilog/divide.sv"])
def test_a_run_needs_no_temporary_file(examples, problem):
    """With another thread about, so that the child starts afresh, and with no room for a byte in any file."""
    code = "import resource, sys, synth, asyncio; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))\n"
    code += "print(asyncio.run(synth.in_background(getattr(synth, sys.argv[1]), sys.argv[2])).checked)"
    name = problem.split("/")[0].replace("games", "aiger")
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    assert subprocess.check_output([sys.executable, "-c", code, name, examples / problem], env=environment) == b"True\n"


def test_a_killed_worker_is_a_fault_and_no_verdict(hard):
    command = start("qbf", hard, "--jobs", 1)
    family(command, 1)[0].kill()
    out, err = command.communicate(timeout=60)
    assert (command.returncode, out) == (4, b"")
    assert err == b"synth: a worker process ended with signal SIGKILL before it answered\n"


def test_a_closed_pipe_is_quiet(examples):
    reader, writer = os.pipe()
    os.close(reader)
    command = start("qbf", examples / "qbf" / "colouring.qdimacs", stdout=writer)
    os.close(writer)
    assert command.communicate(timeout=60)[1] == b""
    assert command.returncode == 141


@pytest.mark.parametrize("redirection", ["<&-", ">&-", "2>&-", "<&- >&- 2>&-", "2>/dev/full"])
def test_a_stream_that_is_closed_or_full_does_not_cost_the_answer(examples, tmp_path, redirection):
    if "full" in redirection and not os.path.exists("/dev/full"):
        pytest.skip("no /dev/full")
    command = f'"$0" -m synth aiger "$1" -o "$2" {redirection}'
    arguments = [sys.executable, examples / "games" / "arbiter.aag", tmp_path / "out.aag"]
    assert subprocess.run(["sh", "-c", command, *arguments], capture_output=True).returncode == 0
    assert (tmp_path / "out.aag").read_text().startswith("aag ")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
def test_a_full_disk_is_named_and_no_file_is_written(cli, examples, tmp_path):
    game = examples / "games" / "arbiter.aag"
    done = cli("aiger", game, "-o", tmp_path / "controller.aag", "--winning-region", "/dev/full")
    assert (done.returncode, done.stdout) == (2, "")
    assert "No space left" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["missing/out.aag", ".", "out.txt"])
def test_a_bad_output_path_is_refused_before_solving(cli, hard, tmp_path, name):
    done = cli("qbf", hard, "--skolem", tmp_path / name)
    assert (done.returncode, done.stdout) == (2, "")


def test_an_output_never_replaces_the_input(cli, examples, tmp_path):
    game = tmp_path / "game.aag"
    game.write_bytes((examples / "games" / "arbiter.aag").read_bytes())
    assert "would replace an input" in cli("aiger", game, "-o", game).stderr


def test_a_rewritten_file_keeps_its_mode_and_links(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "real").chmod(0o600)
    (tmp_path / "link").symlink_to("real")
    write_files({str(tmp_path / "link"): "new"})
    assert (tmp_path / "link").is_symlink()
    assert ((tmp_path / "real").read_text(), (tmp_path / "real").stat().st_mode & 0o777) == ("new", 0o600)


def never(_):
    time.sleep(600)


def gives_up(_):
    return None


def answers(job):
    return job.seed + 7


def limited(_):
    raise LimitReached("bound")


def dies(_):
    os.kill(os.getpid(), signal.SIGKILL)


def faulty(_):
    raise ZeroDivisionError


def test_a_race_takes_the_first_answer(job):
    assert job.race(None, named(never, gives_up, limited, dies, answers)) == ("answers", 7)
    assert job.race(gives_up, named(answers), turn=10) == ("answers", 7)


def named(*tasks):
    return [(task.__name__, task) for task in tasks]


def works(effort, job):
    while job.budget.spent < effort:
        job.budget.check(100)
    return os.getpid()


def test_helpers_are_not_even_looked_at_during_the_first_turn(job):
    unusable = (1 / 0 for _ in range(1))
    assert job.race(functools.partial(works, 1000), unusable, turn=1000) == ("qbf", os.getpid())
    with pytest.raises(ZeroDivisionError):
        job.race(functools.partial(works, 1100), unusable, turn=1000)


def test_the_lead_is_stopped_by_an_answer_and_outlasts_failures(job):
    assert job.race(functools.partial(works, math.inf), named(never, answers), turn=1000, share=0.5) == ("answers", 7)
    assert job.race(functools.partial(works, 10**7), named(dies, limited, gives_up)) == ("qbf", os.getpid())


@pytest.mark.parametrize(
    ("tasks", "error"),
    [([gives_up, limited, dies], LimitReached), ([dies], WorkerError), ([never, faulty], ZeroDivisionError)],
)
def test_a_race_without_an_answer_says_why(job, tasks, error):
    with pytest.raises(error):
        job.race(None, named(*tasks))


def under_ulimit(megabytes, *command):
    script = f'ulimit -v {megabytes * 1024}; exec "$0" "$@"'
    return subprocess.run(["sh", "-c", script, sys.executable, *command], capture_output=True, text=True, timeout=120)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to ulimit -v")
@pytest.mark.parametrize("megabytes", [26, 34, 44, 54, 400])
@pytest.mark.parametrize("engine", ["qbf", "bdd"])
def test_under_ulimit_there_is_an_answer_or_the_limit_is_named(examples, megabytes, engine):
    done = under_ulimit(megabytes, "-m", "synth", "aiger", examples / "games" / "arbiter.aag", "--engine", engine)
    if done.returncode == 0 or megabytes == 400:
        assert megabytes > 26
        assert done.stdout.startswith("REALIZABLE")
    else:
        assert (done.returncode, done.stdout) == (3, "UNKNOWN\n")
        assert re.fullmatch(f"out of memory.* {megabytes} MB; ulimit -v raises that\n", done.stderr)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to ulimit -v")
@pytest.mark.parametrize("greed", ["bytearray(2**30)", "Backend().add([2**26])", "Backend(CADICAL).add([2**26])"])
def test_native_code_that_is_refused_memory_leaves_the_caller_alive(greed):
    code = "import synth, synth.run; from idsolver.logic.backend import *\n"
    code += f"result = synth.run.run(lambda job: {greed}, synth.Result, {{}}); print(result.status, result.explanation)"
    assert re.fullmatch(r"Status.UNKNOWN out of memory.*ulimit -v raises that\n", under_ulimit(200, "-c", code).stdout)
