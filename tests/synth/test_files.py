"""Files as people bring them, through the whole product."""

import gzip
import re
import resource
import subprocess
import sys

import pytest

import synth

READERS = {
    "sketch": ("sketch/lowest_bit.sk", "// {}\n{}", lambda result: [hole.value for hole in result.holes]),
    "ltl": ("ltl/crossing.tlsf", "// {}\n{}", lambda result: result.circuit.output_names),
    "qbf": ("qbf/colouring.qdimacs", "c {}\n{}", lambda result: result.refutation),
    "aiger": ("games/arbiter.aag", "{1}{0}\n", lambda result: result.controller.output_names),
}
SAVED = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Latin-1 with CR": lambda text: text.replace("\n", "\r").encode("latin-1"),
    "tabs and trailing spaces": lambda text: text.replace(" ", "\t").replace("\n", "  \n").encode(),
    "blank lines and no last one": lambda text: ("\n" + text.replace("\n", "\n\n").rstrip()).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("name", READERS)
def test_the_result_is_the_same_however_the_file_was_saved(examples, tmp_path, name):
    example, commented, essence = READERS[name]
    text = commented.format("café", (examples / example).read_text())
    path = tmp_path / f"dé jà.{example.rpartition('.')[2].upper()}"
    expected = getattr(synth, name)(examples / example)
    for way, save in SAVED.items():
        path.write_bytes(save(text))
        result = getattr(synth, name)(path)
        assert (result.status, essence(result)) == (expected.status, essence(expected)), way
        assert any("Windows-1252" in warning for warning in result.warnings) == way.startswith("Latin-1")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sketch", "harness void m(int x) { assert x"),
        ("ltl", "INFO { SEMANTICS: Mealy } MAIN { INPUTS { a;"),
        ("qbf", "p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n-1"),
        ("aiger", "aag 3 2 0 1 1\n2\n4\n6\n"),
    ],
)
def test_a_truncated_file_is_called_that(name, text):
    with pytest.raises(synth.InputError, match="truncated"):
        getattr(synth, name)(text)


@pytest.mark.parametrize("options", [{}, {"timeout": 100}])
@pytest.mark.parametrize("name", ["qbf", "functional"])
def test_missing_clauses_get_a_warning(name, options):
    text = "p cnf 2 {}\na 1 0\ne 2 0\n1 2 0\n"
    [warning] = getattr(synth, name)(text.format(3), **options).warnings
    assert "counts 3 clauses, and the file has 1: is it truncated?" in warning
    assert not getattr(synth, name)(text.format(1), **options).warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("REALIZABLE\nHOA: v1\n", "HOA format"),
        ("<!DOCTYPE html>\n", "web page"),
    ],
)
def test_a_solution_in_another_format_is_named(examples, text, cause):
    with pytest.raises(synth.InputError, match=cause):
        synth.check(examples / "ltl" / "crossing.tlsf", text)


@pytest.mark.parametrize("arguments", [["G(a -> b)", "--ins", "a"], ["-f", "spec.tlsf", "--ins", "a"], ["-"]])
def test_a_formula_taken_for_a_file_or_the_reverse_names_the_flag(cli, arguments):
    done = cli("ltl", *arguments, stdin="G(a -> b)")
    assert done.returncode == 2
    assert re.search(r"(?<!-)-f\b", done.stderr.splitlines()[0 if arguments == ["-"] else -1])


@pytest.mark.parametrize(
    ("name", "content", "limit"),
    [
        ("qbf", lambda: gzip.compress(bytes(2**20)) * 600, "512 MB"),
        ("qbf", lambda: b"p cnf 1 1\n99999999999 0\n", "2147483647"),
        ("aiger", lambda: b"aig 2000000000 2000000000 0 0 0\n", "2000000"),
        ("aiger", lambda: b"aag 2000000000 0 0 0 2000000000\n", "20000000"),
        ("ltl", lambda: b"INFO { SEMANTICS: Mealy } MAIN { INPUTS { a[1000000000]; } }", "100,000 signals"),
        ("ltl", lambda: b"INFO { SEMANTICS: Mealy } MAIN { ASSERT { X[1000000000] true } }", "1,000,000 steps"),
        ("sketch", lambda: b"harness void m() { int[1000][1000][1000] a; }", "1,000,000 elements"),
        ("sketch", lambda: b"harness void m(int[1000000] a) {}", "2,000,000 bits"),
        ("sketch", lambda: b"harness void m() { int[1000000] a = ??(4000); }", "2,000,000 bits"),
        ("sketch", lambda: b"harness void m() { bit[1000000] a; repeat (99999) a = ~a; }", "2,000,000 operations"),
        ("sketch", lambda: b"harness void m() { assert " + b"(" * 10**4, "5,000"),
    ],
)
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a limit on address space")
def test_a_small_file_past_a_limit_is_refused_in_little_memory(name, content, limit):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (500 * 2**20, 500 * 2**20))

    command = [sys.executable, "-m", "synth", name, "-"]
    done = subprocess.run(command, input=content(), capture_output=True, preexec_fn=cap, timeout=120)
    assert (done.returncode, done.stdout) == (2, b"")
    assert f"limit of {limit}" in done.stderr.decode()


def test_many_conjuncts_of_one_shape_take_one_game():
    count = 2000
    formula = " & ".join(f"G(r{k} <-> X g{k})" for k in range(count))
    result = synth.ltl_formula(formula, inputs="/^r/")
    assert (result.checked, result.statistics["parts"]) == (True, count)
    requests = {f"r{k}": k % 3 == 0 for k in range(count)}
    assert result.circuit.run([requests, requests])[1] == {f"g{k}": k % 3 == 0 for k in range(count)}


def test_odd_names_come_back_from_a_written_controller(tmp_path):
    formula = 'G("a\\"b\\\\ [red]" <-> "two\nlines") & G(" module" <-> "a\tb\x1b[1m")'
    inputs = ['a"b\\ [red]', " module"]
    synth.write(synth.ltl_formula(formula, inputs=inputs).circuit, tmp_path / "out.aag")
    assert b"\x1b" not in (tmp_path / "out.aag").read_bytes()
    assert synth.check(formula, tmp_path / "out.aag", formula=True, inputs=inputs).holds
