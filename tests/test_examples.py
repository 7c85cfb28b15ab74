import subprocess
import sys
from pathlib import Path

import pytest

import synth

EXAMPLES = Path(__file__).parent.parent / "examples"
WITHOUT_SOLUTION = {"overflow.aag", "conveyor.tlsf", "colouring.qdimacs"}


def test_every_example_problem_has_the_verdict_that_it_is_there_for(tmp_path):
    entries = synth.batch([EXAMPLES / kind for kind in ("games", "ltl", "qbf", "sketch")], tmp_path)
    for entry in entries:
        assert entry.status == ("no solution" if Path(entry.file).name in WITHOUT_SOLUTION else "solved"), entry
        assert entry.checked
    assert len(entries) > len(WITHOUT_SOLUTION)


@pytest.mark.parametrize("script", sorted((EXAMPLES / "scripts").glob("*.py")), ids=lambda script: script.name)
def test_scripts_run(script, tmp_path):
    if "pyeda" in script.read_text():
        pytest.importorskip("pyeda")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout
