"""Bad input and stated limits."""

import random

import pytest

import synth
from encoders.sketch import tuning


def harness(body):
    return f"harness void m(int x) {{ {body} }}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (harness("int y = 1 ¦}"), "expected ';'"),
        (harness("assert x ==¦;"), "expected an expression"),
        ("harness void m() {\n¦", "'}' to close the block of line 1"),
        (harness("¦/* open"), "never closed"),
        (harness("assert x ¦\u2212 1 < x;"), "typographic minus"),
        (harness("assert 1 : ¦\u201cwhy\u201d;"), "typographic quote"),
        (harness("int total; ¦totl = 1;"), "did you mean 'total'"),
        (harness("int y; int ¦y;"), "already declared"),
        (harness("bit b = ¦x;"), "expected bit for 'b', found int"),
        (harness("int[2] a = ¦{1, 2, 3};"), "expected int[2] for 'a', found int[3]"),
        (harness("x = ¦{??, 1} + 2;"), "expected int in this assignment"),
        ("int g = {| x | ¦{??, 1} |}; int x; harness void m() {}", "expected int for 'g', found bit[2]"),
        (harness("if (¦x) x++;"), "expected bit as a condition"),
        (harness("x = ¦7 {|} 7;"), "expected bit[] before '{|}'"),
        ("harness void m(int n, int[n¦++] a) {}", "cannot change a variable"),
        (harness("bit[4] b; b = b + ¦16;"), "16 does not fit in bit[4]"),
        (harness("x¦[0] = 1;"), "expected an array"),
        (harness("¦x + 1 = 2;"), "to assign to"),
        (harness("¦m(1, 2);"), "takes 1 arguments, found 2"),
        (harness("bit[4] b = ¦x;"), "expected bit[4] for 'b', found int"),
        ("int at(fun f) { return f(1)¦[0]; }" + harness("at((y) -> y);"), "expected an array"),
        ("int g(bit b) { return 0; } int f(int x) implements ¦g { return 0; }", "same parameter and return types"),
        ("generator int g() { return ??; } int f() implements ¦g { return 1; }", "a generator with holes"),
        ("int f([ref int ¦n], int[n] a) { return n; }", "an implicit parameter must be"),
        (harness("x = (?? + ??)¦[0];"), "expected an array"),
        ("int f(int y) { return y; } int g(fun h) { return ¦h(h); }" + harness("g(f);"), "found a function"),
        (harness("return ¦??;"), "returns no value"),
        ("int f() implements ¦f { return 0; }", "implementing itself"),
        (harness("x = ¦1.5;"), "floats are not supported"),
        (harness("¦fork (int i; 2) {}"), "fork"),
        ('pragma options ¦"--bnd-inbits many";', "for --bnd-inbits"),
        ('#include ¦"absent.skh"\n', "cannot find 'absent.skh'"),
        ("¦#ifdef A\n", "expected #endif"),
        ("#define F(a) a\nint g = ¦F(1, 2);", "takes 1 arguments"),
        ("int f() { return ??; }¦", "expected a harness"),
    ],
)
def test_errors_point_at_their_cause(text, cause):
    before = text.partition("¦")[0]
    with pytest.raises(synth.InputError) as caught:
        synth.sketch(text.replace("¦", "").encode())
    assert cause in caught.value.cause
    assert (caught.value.line, caught.value.column) == (before.count("\n") + 1, len(before) - before.rfind("\n"))


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        ("NESTING", harness("x = " + "(" * 300 + "x" + ")" * 300 + ";")),
        ("TERMS", harness("x = x" + " + x" * 300 + ";")),
        ("TOKENS", harness("x++;" * 300)),
        ("MACRO_NESTING", "#define F(a) a\n" + harness("F(" * 300 + ")" * 300)),
        ("ITERATIONS", harness("while (true) {}")),
        ("ITERATIONS", harness("repeat (1000000000) x++;")),
        ("CALL_DEPTH", "void f(int n) { f(n + 1); }" + harness("f(0);")),
        ("INSTANCES", harness("repeat (99) repeat (99) x = ??;")),
        ("ELEMENTS", harness("int[99][99] a;")),
        ("INT_BITS", harness("x = 3; repeat (99) x *= x;")),
        ("GATES", harness("repeat (99) x = x * x % 29; assert x != 3;")),
        ("GATES", "harness void m(int[199] a) { assert a[0] >= 0; }"),
        ("GATES", harness("int[99] a = ??;")),
        ("OPERATIONS", harness("reorder {" + "x++;" * 30 + "}")),
        ("OPERATIONS", harness("for (int i = 0; i < 99; i++) for (int j = 0; j < 99; j++) {}")),
        ("OPERATIONS", harness("x = 1" + " + 1" * 300 + ";")),
        ("OPERATIONS", harness("bit[9000] a; a = ~a;")),
    ],
)
def test_limits_are_named(monkeypatch, limit, text):
    monkeypatch.setattr(tuning, limit, 200)
    with pytest.raises(synth.InputError, match="limit of 200"):
        synth.sketch(text)


def test_a_macro_that_doubles_is_refused(monkeypatch):
    monkeypatch.setattr(tuning, "MACRO_TOKENS", 1000)
    macros = "".join(f"#define M{k + 1} M{k} M{k}\n" for k in range(60))
    with pytest.raises(synth.InputError, match="macros expand past the limit"):
        synth.sketch(macros + harness("M60"))


def test_a_file_that_includes_itself_is_refused(tmp_path):
    (tmp_path / "loop.sk").write_text('#include "loop.sk"\n')
    with pytest.raises(synth.InputError, match="includes nest deeper"):
        synth.sketch(tmp_path / "loop.sk")


def test_long_and_deep_expressions_hit_no_recursion_limit():
    terms = " && ".join(["b"] * 10_000)
    text = f"generator bit all(bit b) {{ return {terms} && ??; }}"
    text += f"harness void m(bit b) {{ assert all(b) == {'(' * 2000}b{')' * 2000}; }}"
    assert f"assert ({terms}) ==" in synth.sketch(text).program


def test_damaged_programs_are_answered_or_refused(examples):
    dice, refused = random.Random(0), 0
    for path in (examples / "sketch/polynomial.sk", examples / "sketch/swap.sk"):
        for _ in range(60):
            words = path.read_text().split(" ")
            words[dice.randrange(len(words))] = dice.choice([*words, "", "{|", "[", "fun", "#", "-", "ref"])
            try:
                assert synth.sketch(" ".join(words)).status is not synth.Status.UNKNOWN
            except synth.InputError as error:
                refused += error.line is not None
    assert refused > 40
