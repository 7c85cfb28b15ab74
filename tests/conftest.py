import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from encoders.job import Job
from synth.workers.local import LocalPool

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
