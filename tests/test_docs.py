"""The manual against the product: its snippets, commands, links and options."""

import doctest
import importlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from synth.cli import _COMMANDS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = [page for page in PAGES if "tutorial" not in page.name]  # test_tutorials.py follows those
MODULES = ["idsolver.query", "idsolver.solver", "idsolver.three_blocks", "synth.problems.ltl", "synth.problems.sketch"]
VERDICTS = {
    r"(UNREALIZABLE|NO MACHINE .*|NO REPAIR|FAILS|infeasible|unsat)$|no solution": 1,
    r"synth: ": 2,
    r"(UNKNOWN|unknown|fail)$": 3,
    r"s cnf 1 ": 10,
    r"s cnf 0 ": 20,
}
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_snippets(page, workspace):
    for optional in re.findall(r"(?m)^>>> (?:import|from) (pyeda|z3)\b", page.read_text()):
        pytest.importorskip(optional)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    result = doctest.DocTestRunner().run(test)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted
    assert not result.failed


def exit_code_shown(lines):
    return next((code for line in lines for verdict, code in VERDICTS.items() if re.match(verdict, line)), 0)


def is_excerpt(lines, printed):
    """Whether these are whole lines, in a row. `...` stands for any lines or a part of one, and times may differ."""

    def pattern(line):
        if line.strip() == "...":
            return r"(?:.*\n)*?"
        return ".*".join(re.escape(timeless(part)) for part in line.rstrip().split("...")) + r" *\n"

    def timeless(text):
        return re.sub(r"\d+\.\d+ s\b", "0.0 s", text)

    return re.search("(?m)^" + "".join(map(pattern, lines)), timeless(printed)) is not None


def faults_of(session, program):
    """Types each command into a shell. Its exit code is that of the verdict shown, or of an `echo $?` after it."""
    steps = re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d+)\n)?", session)
    assert steps
    for command, shown, code in steps:
        if not command.startswith(("synth ", "./")):
            program(command.split()[0])
        # The timeout ends only the shell, so what that starts has a limit of its own.
        script = f'ulimit -t 120; synth() {{ {shlex.quote(sys.executable)} -m synth "$@"; }}; exec 2>&1; {command}'
        done = subprocess.run(script, shell=True, input="", stdout=subprocess.PIPE, text=True, timeout=120)
        lines = shown.rstrip().splitlines()
        if done.returncode != (int(code) if code else exit_code_shown(lines)) or not is_excerpt(lines, done.stdout):
            yield f"$ {command}\n{done.stdout}(exit code {done.returncode})"


@pytest.mark.parametrize("page", [page for page in MANUAL if blocks(page, "console")], ids=lambda page: page.name)
def test_commands_end_and_print_as_shown(page, workspace, program):
    faults = list(faults_of("".join(blocks(page, "console")), program))
    assert not faults, "\n\n".join(faults)


@pytest.mark.parametrize(
    ("shown", "is_true"),
    [
        ("s cnf 0 12 15\n...\nV 3 0\n", True),
        ("s cnf 0 12 15\nV 1 0\nV 3 0\n", False),
        ("V 1 0\n", False),
        ("V 1 0\n$ echo $?\n20\n", True),
    ],
)
def test_a_wrong_line_or_a_hidden_verdict_is_noticed(workspace, program, shown, is_true):
    assert any(faults_of(f"$ synth qbf examples/qbf/colouring.qdimacs\n{shown}", program)) != is_true


def test_the_readme_shows_an_example_as_it_is_and_its_table_of_commands_runs(workspace, cli):
    readme = ROOT / "README.md"
    assert blocks(readme, "systemverilog")[0] in (ROOT / "examples/verilog/divide.sv").read_text()
    commands = re.findall(r"\| `synth (\w+ examples/.*?)` \|", readme.read_text())
    assert commands
    for arguments in commands:
        assert cli(*shlex.split(arguments), cwd=workspace).returncode == 10 * arguments.startswith("qbf"), arguments


@pages
def test_links_and_named_files_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists() or target.endswith("LICENSE"), target
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", text):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target if target else page).read_text())
        assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor
    for path in re.findall(r"\bexamples/[\w/]+\.\w+", text):
        assert (ROOT / path).exists(), path


@pytest.mark.parametrize("name", _COMMANDS)
def test_help_has_an_example_and_the_manual_has_every_option(name, cli):
    shown = cli(name, "--help").stdout
    assert re.search(rf"Examples?:\s+synth {name} ", shown)
    manual = "".join(page.read_text() for page in PAGES)
    assert [
        option for option in re.findall(r"^  (?:-\w, )?(--[\w-]+)", shown, re.MULTILINE) if option not in manual
    ] == []
