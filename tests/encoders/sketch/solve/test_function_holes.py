"""Function holes."""

import pytest

import synth
from encoders.holes import tuning
from encoders.holes.problem import Function
from encoders.sketch.decode.bodies import body_lines
from encoders.sketch.encode.problem import Signature
from encoders.sketch.read.program import Program, Settings
from encoders.words.term import Op, below
from idsolver.base.source import Source
from tests.encoders.words.test_terms import Table


def inverse(width, encoded):
    return f"bit[{width}] f(bit[{width}] y) = ??;\nharness void m(bit[{width}] x) {{ assert f({encoded}) == x; }}"


@pytest.mark.parametrize(
    ("text", "body"),
    [
        (inverse(32, "x ^ (x >> 1)"), "t4 = t3 ^ (t3 >> 8); return t4 ^ (t4 >> 16);"),
        (inverse(32, "x + {1, 0, 1}"), "return y - 5;"),
        (inverse(16, "(x << 5) | (x >> 11)"), "return (y >> 5) | (y << 11);"),
        (inverse(4, "x + (x << 1)"), "return 11 * y;"),
        (inverse(6, "(x + {1, 0, 1}) ^ (x << 3)"), "bit t1 = "),
        ("bit[3] f(bit[6] y) = ??; harness void m(bit[3] x) { assert f((bit[6]) x << 3) == x; }", "return y[3::3];"),
        ("int f(int y) = ??; harness void m(int x) { assert f(3 * x - 17) == x; }", "return (y + 17) / 3;"),
        ("int f(int y) = ??; harness void m(int x) { assert f(x) == 1000 * x * x; }", "return 1000 * y * y;"),
        (
            "int f(int y) = ??; harness void m(bit[3] x) { int y = (int) x - 4; assert f(y) == 9 % (y + 6) - 2; }",
            "t1 = (bit[3]) y;",
        ),
        (
            "int s(int a, int b) { return a < b ? a : b; } int f(int a, int b) implements s = ??;",
            "return a < b ? a : b;",
        ),
        ("bit[2][2] f(bit a) = ??; harness void m(bit a) { assert f(a)[1] == {a, !a}; }", "{a, !a}"),
    ],
)
def test_bodies_are_readable(text, body):
    result = synth.sketch(text)
    assert result.solved and result.checked
    assert body in result.holes[-1].text


@pytest.mark.parametrize(
    "text",
    [
        "bit[3] f(bit[3] y) = ??; harness void m(bit[3] x) { assert f(f(x)) == x && f(x) != x; }",
        "bit f(bit[2] y) = ??; harness void m(bit[3] x) { assert !f(x[0::2]) || x[0] || x[2]; assert f({1, 1}); }",
        "bit[2] f(bit[2] y) = ??; harness void m(bit[2] x) { assert f(x) + ?? == x && f(0) == {1, 0}; }",
        inverse(16, "x ^ (x >> ??)"),
    ],
)
def test_other_uses_get_a_checked_answer(text):
    result = synth.sketch(text)
    assert result.solved and result.checked and "??" not in result.program


def test_inputs_that_clash_prove_that_there_is_none():
    result = synth.sketch(inverse(32, "x >> 1"))
    assert result.status is synth.Status.NO_SOLUTION
    first, second = (example.inputs["x"] for example in result.examples)
    assert first != second and first[1:] == second[1:]


def test_a_table_proves_that_there_is_none():
    text = "bit f(bit y) = ??; harness void m(bit x) { assert f(f(x)) != x; }"
    assert synth.sketch(text).status is synth.Status.NO_SOLUTION


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            "bit[12] f(bit[12] y) = ??; harness void m(bit[12] x) { assert f(f(x)) == x * 49; }",
            "more than once",
        ),
        ("int f(int y) = ??; harness void m(int x) { assert f(x / 2) == x; }", "results of up to 130 bits"),
        ("bit f(int n, bit[n] y) = ??; harness void m(int n, bit[n] x) { assert f(n, x); }", "fixed lengths"),
    ],
)
def test_no_verdict_comes_with_its_reason(text, reason, monkeypatch):
    monkeypatch.setattr(tuning, "EFFORT_ON_ROWS", 1_000_000)
    result = synth.sketch(text)
    assert result.status is synth.Status.UNKNOWN and reason in result.explanation


@pytest.mark.parametrize("seed", range(30))
def test_any_term_is_written_as_it_is_meant(seed):
    table = Table(seed)
    a, b = (table.variable(width)[0] for width in (table.dice.choice((1, 3, 9)), 9))
    for _ in range(25):
        table.grow(table.dice.choice((1, 3, 9, 9, 0)))
    # A divisor of zero and a negative shift fail in Sketch.
    partial = (Op.DIV, Op.REM, Op.SHL, Op.SHR)
    usable = [
        (term, values)
        for term, values in table.pool
        if all(each.operands[1].signed_low > 0 for each in below([term]) if each.op in partial)
    ]
    for term, values in usable[-4:]:
        kinds = [
            "int" if not each.width else "bit" if each.width == 1 else f"bit[{each.width}]" for each in (term, a, b)
        ]
        head = "{} f({} a, {} b)".format(*kinds)
        [function] = Program(Source(f"{head} = ??;"), Settings()).functions
        signature = Signature(Function("f", (a, b), (term.width,)), ["a", "b"], [""], kinds[0])
        body = " ".join(body_lines(function, signature, [term], set()))
        rows = zip(table.columns[a], table.columns[b], values, strict=True)
        asserts = " ".join(f"assert f({x}, {y}) == {value};" for x, y, value in rows)
        assert synth.sketch(f"{head} {{ {body} }} harness void m() {{ {asserts} }}").solved, body
