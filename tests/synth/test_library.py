"""What every problem's function promises: quiet, threads, timeouts, and errors that name the right command."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import idsolver
import synth
from benchmarks.families import permutation
from idsolver.formats.qdimacs import write_qdimacs

CALLS = {
    "aiger": ["games/arbiter.aag"],
    "functional": ["circuits/larger.qdimacs"],
    "ltl": ["ltl/crossing.tlsf"],
    "qbf": ["qbf/equality.qdimacs"],
    "repair": ["circuits/adder_faulty.aag", "circuits/adder.aag"],
    "sketch": ["sketch/lowest_bit.sk"],
    "check": ["circuits/adder.aag", "circuits/adder.aag"],
}


@pytest.mark.parametrize("options", [{}, {"timeout": 100}])
def test_calls_from_threads_are_quiet(examples, capfd, options):
    def call(name):
        return getattr(synth, name)(*(examples / path for path in CALLS[name]), **options)

    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM)}
    with ThreadPoolExecutor(3) as threads:
        assert [result.status for result in threads.map(call, CALLS)] == [synth.Status.SOLVED] * len(CALLS)
    assert capfd.readouterr() == ("", "")
    assert handlers == {number: signal.getsignal(number) for number in handlers}


def test_a_timeout_in_a_thread_is_an_unknown_result():
    with ThreadPoolExecutor(1) as threads:
        result = threads.submit(synth.qbf, write_qdimacs(permutation(24)), timeout=1).result()
    assert (result.status, result.circuit, result.refutation) == (synth.Status.UNKNOWN, None, None)
    with pytest.raises(TypeError, match="three outcomes"):
        bool(result)


@pytest.mark.parametrize(
    ("name", "path", "command"),
    [
        ("aiger", "ltl/crossing.tlsf", "synth ltl"),
        ("ltl", "sketch/swap.sk", "synth sketch"),
        ("sketch", "qbf/equality.qdimacs", "synth qbf"),
        ("qbf", "games/arbiter.aag", "synth aiger"),
        ("functional", "ltl/crossing.tlsf", "synth ltl"),
    ],
)
def test_a_file_of_the_wrong_kind_names_the_right_command(examples, name, path, command):
    with pytest.raises(synth.InputError, match=command):
        getattr(synth, name)(examples / path)


@pytest.mark.parametrize("options", [{"timeout": 0}, {"timeout": float("nan")}, {"jobs": 1.5}, {"client": 7}])
def test_bad_options_are_refused(examples, options):
    with pytest.raises(synth.InputError):
        synth.qbf(examples / "qbf" / "equality.qdimacs", **options)


@pytest.mark.parametrize("package", [synth, idsolver])
def test_every_public_name_is_there(package):
    assert sorted(package.__all__) == dir(package)
    assert all(getattr(package, name) is not None for name in package.__all__)


def test_the_version_imports_no_front_end():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "synth", "--version"], capture_output=True, text=True
    )
    assert done.stdout.startswith(f"synth {synth.__version__} (")
    assert not [name for name in ("encoders", "pysolvers", "rich") if f" {name}" in done.stderr]


@pytest.mark.parametrize("ending", ["aag", "aig"])
def test_read_is_the_twin_of_write(random_netlist, tmp_path, ending):
    netlist = random_netlist(3, latches=2)
    synth.write(netlist, tmp_path / f"c.{ending}")
    trace = [{name: row >> k & 1 for k, name in enumerate(netlist.input_names)} for row in range(32)]
    assert synth.read(tmp_path / f"c.{ending}").run(trace) == netlist.run(trace)


def test_read_keeps_a_files_numbers_and_says_what_is_odd(tmp_path):
    (tmp_path / "odd.aag").write_text("aag 9 2 0 1 1\n2\n8\n18\n18 8 2\n#!SYNTCOMP\n")
    with pytest.warns(UserWarning, match="odd.aag:6: "):
        netlist = synth.read(tmp_path / "odd.aag")
    synth.write(netlist, tmp_path / "again.aag")
    assert "\n18 8 2\n" in (tmp_path / "again.aag").read_text()
    synth.write(netlist, tmp_path / "c.v", module="gate")
    assert (tmp_path / "c.v").read_text().startswith("module gate (")
    with pytest.raises(synth.InputError, match="this is Verilog"):
        synth.qbf(tmp_path / "c.v")
