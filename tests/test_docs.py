"""The manual against the product: its snippets, commands, links and options."""

import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = [page for page in PAGES if "tutorial" not in page.name]  # test_tutorials.py follows those
COMMANDS = ["sketch", "verilog", "aiger", "ltl", "functional", "repair", "qbf", "batch", "check"]
MODULES = ["idsolver.query", "idsolver.solver", "idsolver.three_blocks", "synth.problems.ltl", "synth.problems.sketch"]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_snippets(page, workspace, program):
    if any("examples/verilog" in block for block in blocks(page, "pycon")):
        program("yosys")
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    result = doctest.DocTestRunner().run(test)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("page", [page for page in MANUAL if blocks(page, "console")], ids=lambda page: page.name)
def test_commands_print_the_first_line_that_is_shown(page, workspace, cli, program):
    sessions = re.findall(r"^\$ synth (.*)\n([^$\n].*)?", "".join(blocks(page, "console")), re.MULTILINE)
    assert sessions
    if any("examples/verilog" in arguments for arguments, _ in sessions):
        program("yosys")
    for arguments, shown in sessions:
        done = cli(*shlex.split(arguments), cwd=workspace)
        assert done.returncode in (0, 1, 10, 20), done.stderr
        assert not shown or shown in (done.stdout + done.stderr).splitlines(), arguments


def test_the_readme_shows_an_example_as_it_is_and_its_table_of_commands_runs(workspace, cli, program):
    program("yosys")
    readme = ROOT / "README.md"
    assert blocks(readme, "systemverilog")[0] in (ROOT / "examples/verilog/divide.sv").read_text()
    commands = re.findall(r"\| `synth (\w+ examples/.*?)` \|", readme.read_text())
    assert commands
    for arguments in commands:
        assert cli(*shlex.split(arguments), cwd=workspace).returncode in (0, 10), arguments


@pages
def test_links_and_named_files_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists() or target.endswith("LICENSE"), target
    for path in re.findall(r"\bexamples/[\w/]+\.\w+", text):
        assert (ROOT / path).exists(), path


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_and_the_manual_has_every_option(name, cli):
    shown = cli(name, "--help").stdout
    assert re.search(rf"Examples?:\s+synth {name} ", shown)
    manual = "".join(page.read_text() for page in PAGES)
    assert [
        option for option in re.findall(r"^  (?:-\w, )?(--[\w-]+)", shown, re.MULTILINE) if option not in manual
    ] == []
