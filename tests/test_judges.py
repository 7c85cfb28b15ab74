import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(("required", "outcome"), [("", "2 skipped"), ("true", "1 failed, 1 error")])
def test_a_missing_judge_fails_in_ci_and_skips_by_name_elsewhere(tmp_path, required, outcome):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_program.py").write_text("def test(program): program('absent-judge')")
    (tmp_path / "test_module.py").write_text("import pytest; pytest.importorskip('absent_judge')")
    command = [sys.executable, "-m", "pytest", "-ra", "--continue-on-collection-errors", tmp_path]
    done = subprocess.run(command, env={**os.environ, "SYNTH_REQUIRE_JUDGES": required}, capture_output=True, text=True)
    assert (outcome in done.stdout, done.returncode) == (True, 1 if required else 0), done.stdout
    assert "absent-judge is not installed" in done.stdout
