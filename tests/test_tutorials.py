"""Follows each tutorial as a reader does: saves its file, applies its edits, and runs every command."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def applied(text, diff):
    old, new = ("".join(line[1:] for line in diff.splitlines(True) if line[0] != sign) for sign in "+-")
    assert text.count(old) == 1
    return text.replace(old, new)


def pattern(line):
    """Times, sizes and the choice between equally good moves may differ, and ... stands for the rest of a line."""
    exact = re.escape(line).replace(r"\.\.\.", ".*")
    return re.sub(r"\d+", r"\\d+", exact) if re.search(r"s in all|^  \d|^cycle|\(n = ", line) else exact


@pytest.mark.parametrize(("page", "file"), [("tutorial.md", "arbiter.sv"), ("tutorial-sketch.md", "sum.sk")])
def test_every_command_prints_what_is_shown(page, file, tmp_path, cli, program):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path, text = tmp_path / file, (ROOT / "docs" / page).read_text()
    commands = 0
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
        if language != "console":
            path.write_text(applied(path.read_text(), block) if language == "diff" else block)
            continue
        for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", block):
            name, *arguments = shlex.split(command)
            if name == "synth":
                done = cli(*arguments, cwd=tmp_path)
            else:
                done = subprocess.run([program(name), *arguments], cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode == int(shown.startswith(("UNREALIZABLE", "no solution"))), done.stderr
            printed = done.stdout + done.stderr
            assert re.match("\n".join(map(pattern, shown.splitlines())), printed), printed
            commands += 1
    assert commands == text.count("\n$ ")
    if file.endswith(".sv"):
        assert path.read_text() in (ROOT / "examples/verilog" / file).read_text()
        assert all((tmp_path / name).stat().st_size for name in ("lost.vcd", "controller.svg", "arbiter.vcd"))
