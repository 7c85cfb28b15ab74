"""`synth sketch` as a user runs it."""

import json
import subprocess

import pytest

import synth

TWICE = "harness void m(int x) {\n    assert x * ?? == x + x;\n}\n"


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("lowest_bit", "    return "),
        ("swap", "    y = x ^ y;\n    x = x ^ y;\n"),
        ("reverse", "(x << 8)"),
        ("polynomial", " / 6;"),
        ("gray_inverse", "return t4 ^ (t4 >> 16);"),
    ],
)
def test_examples(examples, tmp_path, name, line):
    path = examples / "sketch" / f"{name}.sk"
    result = synth.sketch(path)
    assert result.checked and line in result.program and "generator " not in result.program.replace("a generator ", "")
    (tmp_path / "done.sk").write_text(result.program)
    assert synth.check(path, tmp_path / "done.sk").solved


def test_the_program_goes_to_standard_output_and_the_table_to_standard_error(cli):
    done = cli("sketch", "-", stdin=TWICE)
    assert (done.returncode, done.stdout) == (0, TWICE.replace("??", "2"))
    assert "<stdin>:2:16  constant  2" in done.stderr
    assert "proved for all signed 32-bit inputs" in done.stderr


def test_no_solution_leaves_the_output_file_alone(cli, tmp_path):
    (tmp_path / "out.sk").write_text("old")
    done = cli("sketch", "-", "-o", tmp_path / "out.sk", "--bnd-cbits", 1, "--slv-seed", 4, "-V", 3, stdin=TWICE)
    assert (done.returncode, done.stdout, (tmp_path / "out.sk").read_text()) == (1, "", "old")
    assert "<stdin>:2:5: an assert fails" in done.stderr


def test_bad_input_shows_the_line_and_a_caret(cli):
    done = cli("sketch", "-", stdin=TWICE.replace("x + x", "y"))
    assert done.returncode == 2
    assert "<stdin>:2:22: unknown name 'y'\n      assert x * ?? == y;\n                       ^" in done.stderr


def test_json(cli):
    shown = json.loads(
        cli("sketch", "-", "--json", "--fe-def", "K=3,L", stdin=TWICE.replace("x + x", "K * L * x")).stdout
    )
    assert (shown["status"], shown["bounds"]["cbits"]) == ("solved", 5)
    assert [(hole["line"], hole["column"], hole["value"]) for hole in shown["holes"]] == [(2, 16, 3)]
    assert "x * 3 == K * L * x" in shown["output"]


@pytest.mark.parametrize(
    ("text", "code", "named"),
    [
        (TWICE, 20, "hole <stdin>:2:16 bit 0"),
        (TWICE.replace("x + x", "x * x"), 10, "m x bit 0"),
        (
            TWICE.replace("assert x * ?? == x + x", "int k = ??; assert k > x; minimize(k)").replace("> x", "> x / 8"),
            10,
            "no solution is better",
        ),
        ("bit[2] f(bit[2] y) = ??; harness void m(bit[2] x) { assert f(~x) == x; }", 10, "f result bit 1"),
    ],
)
def test_the_emitted_query_has_the_same_verdict_in_depqbf(cli, program, tmp_path, text, code, named):
    depqbf, path = program("depqbf"), tmp_path / "query.qdimacs"
    cli("sketch", "-", "--emit-qdimacs", path, "--bnd-inbits", 5, stdin=text)
    assert f"c Verdict: {'true' if code == 10 else 'false'}" in path.read_text()
    assert named in path.read_text()
    assert subprocess.run([depqbf, path], capture_output=True).returncode == code


def test_idsolver_decides_and_the_bytes_repeat():
    text = "harness void m(int x, int y) { assert x * ?? + y * ?? > x + ?? - 9; }"
    results = [synth.sketch(text, jobs=jobs) for jobs in (1, 2, 1)]
    assert len({result.program for result in results}) == 1
    assert {result.engine for result in results} == {"qbf"}
