"""What "proved" means: the ranges of inputs, and what the user is told beside the program."""

import ctypes
import random
import subprocess

import pytest

import synth
from encoders.sketch import tuning

LOW, HIGH = -(2**31), 2**31 - 1


def harness(body, parameters="int x"):
    return f"harness void m({parameters}) {{ {body} }}"


def values(result):
    return [hole.value for hole in result.holes]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("int f(int x) { return x > ??(8) ? ??(8) : x; }" + harness("assert f(x) == (x > 100 ? 100 : x);"), [100, 100]),
        ("int f(int x) { if (x < 0) return {| x | -x |}; return x; }" + harness("assert f(x) >= 0;"), [1]),
        (harness("assert x - x / ??(6) * ??(6) == x % 60;"), [60, 60]),
        (harness("assert (x == ??(20)) == (x == 777777);"), [777777]),
        (harness("assert (x & ??(8)) == (x % 256 + 256) % 256;"), [255]),
        ("generator int g() { return ??(7); }" + harness("if (x > 1000) assert g() == 99;"), [99]),
        (harness("int y; if (x > 1000) { repeat (2) y += ??(1); assert y == 2; }"), [1, 1]),
        ("int u(int x);" + harness("assert (u(x) > ??(7)) == (u(x) >= 70);"), [69]),
        (
            "adt T { A { int n; } B { } }"
            + harness("switch (t) { case A: assert (t.n < ??(7)) == (t.n <= 64); case B: return; }", "T t").replace(
                "{ switch", "{ assume t != null; switch"
            ),
            [65],
        ),
    ],
)
def test_a_solution_holds_on_signed_inputs(text, wanted):
    result = synth.sketch(text)
    assert (values(result), result.proof.low, result.proof.high, result.proof.tested) == (wanted, LOW, HIGH, None)
    assert synth.check(text, result.program).holds


def test_failing_that_it_holds_on_non_negative_ones():
    result = synth.sketch(harness("int r = (x + ??) / 8; assert r * 8 >= x && (r - 1) * 8 < x;"))
    assert (values(result), result.proof.low, result.proof.high) == ([7], 0, HIGH)
    assert result.proof.negative.inputs["x"] < 0 and str(result.proof.negative) in result.explanation


@pytest.mark.parametrize(
    "text",
    [
        "int rank(int x) { return ?? - x; }" + harness("if (x > 0) assert rank(x) >= 0 && rank(x + 1) < rank(x);"),
        "bit inv(int x) { return x <= ??(6); }"
        + harness("assert inv(0); if (inv(x) && x < 40) assert inv(x + 1); if (inv(x) && x >= 40) assert x == 39;"),
        "int f(int x);" + harness("assert f(0) >= 0 && f(0) < 32;", ""),
        harness("assert x != ??(16);"),
        harness("assert c < 40;", "char c"),
        # Only the interpreter follows the loop this far.
        harness("int n; for (int i = 0; i < x / 8; i++) n++; assert n < 20;"),
        # The completion has eight copies, and fails where more are needed.
        harness("int n; repeat (x / 8) n += ??(1); assert n >= 0;"),
    ],
)
def test_small_inputs_are_no_proof(text):
    result = synth.sketch(text)
    assert result.status is synth.Status.NO_SOLUTION and result.examples
    assert "--bnd-inbits 5" in result.explanation
    assert synth.sketch(text, bounds={"inbits": 5}).solved
    assert synth.sketch('pragma options "--bnd-inbits 5";' + text).solved


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (harness("int n; for (int i = 0; i < x / 8; i++) n += 8; assert n <= x || x < ??;"), "--bnd-unroll-amnt 8"),
        ("int d(int x) { return x < 16 ? 0 : 1 + d(x - 16); }" + harness("assert d(x) >= ??;"), "--bnd-inline-amnt 5"),
        (harness("int[x] a; if (x > 0) assert a[0] == ??;"), "an array is too long"),
        (harness("if (n > 0) assert a[0] * ?? == a[0];", "int n, int[n] a"), "--bnd-arr-size"),
        (harness("assert (1 << x) > ??;"), "shifted too far"),
    ],
)
def test_inputs_past_a_bound_lie_outside_the_proof(text, named):
    result = synth.sketch(text)
    assert result.proof.high == HIGH and named in " ".join(result.proof.outside) and named in result.explanation


def test_a_proof_that_does_not_end_gives_its_width(monkeypatch):
    monkeypatch.setattr(tuning, "WIDE_PROOF_EFFORT", 100_000)
    monkeypatch.setattr(tuning, "NARROWER_BITS", (6,))
    text = harness("if (y != 0) assert x / y * y + x % y == x + ??;", "int x, int y")
    proof = synth.sketch(text).proof
    assert (proof.low, proof.high) == (-32, 31) and proof.tested > 10_000 and "only tested" in str(proof)
    assert not synth.sketch(text.replace("== x +", "== x % 1000000 +")).solved


def test_function_holes_are_widened_too():
    result = synth.sketch("int f(int x) = ??;" + harness("assert f(x) == x % 100;"))
    assert (result.holes[0].text, result.proof.low) == ("return x % 100;", LOW)


@pytest.mark.parametrize("bounds", [None, {"inbits": 5}])
def test_an_assume_leaves_inputs(bounds):
    text = harness("int low = ??, high = ??; assume x >= low && x <= high; assert x * x > 50 && x < 20;")
    result = synth.sketch(text, bounds=bounds)
    low, high = values(result)
    assert 8 <= low <= high <= 19 and not result.warnings


@pytest.mark.parametrize(
    ("body", "warning"),
    [
        ("assume x > ?? && x < 0; assert x == 1;", "excludes every input"),
        ("if (x > 3) assume x < ??(1); assert x <= 3;", "no input gets past this assume"),
        ("if (x * 0 > ??) assert x == 1;", "1:41: no input reaches this assert"),
    ],
)
def test_what_no_input_gets_to_is_named(body, warning):
    [found] = synth.sketch(harness(body)).warnings
    assert warning in found


def test_wide_inputs_count_as_reaching():
    assert not synth.sketch(harness("assume x > 1000; if (x > 5000) assert x > ??;")).warnings


def test_every_hole_is_listed_and_idle_ones_are_marked():
    result = synth.sketch(harness("int y = ??; assert x * ?? == x + x + 0 * y; assert {| x | ?? |} == x;"))
    assert [hole.matters for hole in result.holes] == [False, True, True, False]


@pytest.mark.parametrize(
    ("body", "hint"),
    [
        ("assert x * ?? == x * 100;", "--bnd-cbits 7, with 100"),
        ("int k = ??(7); assert k > 40; minimize(k);", "--bnd-mbits 6"),
    ],
)
def test_a_wider_hole_that_would_do_is_named(body, hint):
    assert hint in synth.sketch(harness(body)).explanation
    assert "There is a solution" not in synth.sketch(harness("assert x * ?? == x * x;")).explanation


@pytest.mark.parametrize(
    ("body", "solved"),
    [
        ("if (x == 0) assert false;", False),
        ("assert (x != 0) == ((int) x > 0) && (x == 0xFF) == (x + 1 == 0) && -x == ~x + 1;", True),
        (
            "bit[8] mask = 0xF0, all = ~0; assert (x & mask) == (x >> 4) * 16 && all == -1 && (x & ~1) == x - x % 2;",
            True,
        ),
        ("bit[8][2] rows = {3, 200}; assert rows[1] - rows[0] == 197 && (x << x) == (x << (int) x);", True),
        ("assert x / (x - 1) >= 0;", False),
        (
            "int n = (int) x - 128; assert (n & ~1) + (n & 1) == n && (n ^ n) == 0 && (n | -1) == -1 && ~n == -n - 1;",
            True,
        ),
    ],
)
def test_machine_words(body, solved):
    assert synth.sketch(harness(body, "bit[8] x")).solved == solved


@pytest.mark.parametrize(
    ("template", "wanted"),
    [
        ("x > ??(8) ? ??(8) : x < ?? ? ?? : x", "x > 200 ? 200 : x < 0 ? 0 : x"),
        ("(x * ??) / ?? + ??(6)", "x * 9 / 5 + 32"),
        ("(x ^ (x >> ??)) - (x >> ??)", "x < 0 ? -x : x"),
    ],
)
def test_a_c_compiler_agrees_on_wide_inputs(program, tmp_path, template, wanted):
    text = f"int f(int x) {{ return {template}; }}\nint g(int x) {{ return {wanted}; }}\n"
    result = synth.sketch(text + harness("assert f(x) == g(x);"))
    (tmp_path / "f.c").write_text(result.program.partition("harness")[0].replace("int", "long long"))
    subprocess.run([program("cc"), "-shared", "-fPIC", "-o", tmp_path / "f.so", tmp_path / "f.c"], check=True)
    library, dice = ctypes.CDLL(str(tmp_path / "f.so")), random.Random(0)
    library.f.restype = library.g.restype = ctypes.c_longlong
    inputs = [LOW, HIGH, *range(-300, 300), *(dice.randint(LOW, HIGH) for _ in range(1000))]
    assert result.proof.low == LOW
    assert all(library.f(ctypes.c_longlong(x)) == library.g(ctypes.c_longlong(x)) for x in inputs)


@pytest.mark.parametrize(
    "text", [harness("int[4 + ??] a; assert (x >= 4) | (a[x] == 0);"), harness("assert a[0] == ??;", "bit[-1] a")]
)
def test_odd_lengths_get_a_verdict(text):
    assert synth.sketch(text).status is synth.Status.NO_SOLUTION
