import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import synth
from encoders.job import Job
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal
from synth.workers.local import LocalPool

ROOT = Path(__file__).parent.parent
# Commands run in other folders, and must find the package that the tests imported.
os.environ["PYTHONPATH"] = str(Path(synth.__file__).parent.parent)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return insist_on_judges((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return insist_on_judges((yield))


def insist_on_judges(report):
    """CI installs every judge and optional package, so there a skip for want of one is a failure."""
    if report.skipped and os.environ.get("SYNTH_REQUIRE_JUDGES"):
        reason = str(report.longrepr)
        if "is not installed" in reason or "could not import" in reason:
            report.outcome, report.longrepr = "failed", reason
    return report


@pytest.fixture
def job():
    return Job(LocalPool)


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def cli():
    """Runs the command as a user does, and gives its exit code and streams."""

    def run(*arguments, stdin=None, cwd=None):
        command = [sys.executable, "-m", "synth", *map(str, arguments)]
        done = subprocess.run(command, input=stdin or "", capture_output=True, text=True, cwd=cwd, timeout=120)
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def program():
    """Finds an outside program by any of its names, or skips the test."""

    def find(*names):
        return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"{names[0]} is not installed")

    return find


@pytest.fixture(scope="session")
def random_netlist():
    def build(seed, inputs=5, gates=30, outputs=3, latches=0):
        generator, circuit = random.Random(seed), Circuit()
        literals = circuit.inputs(inputs + latches)

        def pick():
            return generator.choice(literals[-12:] if generator.random() < 0.6 else literals) ^ generator.getrandbits(1)

        for _ in range(gates):
            literals.append(generator.choice([circuit.and_, circuit.and_, circuit.xor])(pick(), pick()))
        return Netlist(
            circuit,
            tuple(Signal(literals[k], f"x{k}") for k in range(inputs)),
            tuple(Signal(pick(), f"y{k}") for k in range(outputs)),
            tuple(Latch(literals[inputs + k], pick(), generator.random() < 0.5, f"s{k}") for k in range(latches)),
        )

    return build


@pytest.fixture(scope="session")
def truth_tables():
    """The values of literals on all assignments to the inputs: bit k of input j's table is bit j of k."""

    def tables(circuit, inputs, literals):
        rows = 1 << len(inputs)
        patterns = {x: sum((row >> j & 1) << row for row in range(rows)) for j, x in enumerate(inputs)}
        return circuit.simulate(literals, patterns, (1 << rows) - 1)

    return tables
