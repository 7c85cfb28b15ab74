"""Checking a completed program against its sketch, and the self-check."""

import pytest

import synth
from encoders.sketch.solve import candidate
from encoders.words import builder
from encoders.words.term import Op

SKETCH = """int spec(int x) { return x + x; }
int f(int x) implements spec { return x * ??; }
harness void m(int x) { assert f(x) >= x * ??(1); }
"""
SOLUTION = SKETCH.replace("??(1)", "1").replace("??", "2")


def check(solution, sketch=SKETCH, **options):
    return synth.check(sketch, solution, **options)


def test_a_completion_holds():
    assert check(SOLUTION).holds


def test_a_wrong_one_gets_a_counterexample():
    result = check(SOLUTION.replace("x * 2", "x * 3"))
    assert not result.holds and result.counterexample[0]["x"] > 0


def test_the_ranges_are_those_of_solving():
    sketch = "harness void m(int x) { assert (x > ??(8) ? 100 : x) == (x > 100 ? 100 : x); }"
    early = sketch.replace("??(8)", "40")
    assert 40 < check(early, sketch).counterexample[0]["x"] < 100
    assert check(early, sketch, bounds={"inbits": 5}).holds
    assert "all signed 32-bit inputs" in check(sketch.replace("??(8)", "100"), sketch).explanation
    assert "non-negative 32-bit" in check(SOLUTION).explanation


GENERATOR = "generator int g(int x) { return {| x + ?? | x * x | 0 - x |}; }\n"


@pytest.mark.parametrize(
    ("part", "written", "holds"),
    [
        ("return x + ??;", "return x * 2;", False),
        ("return x + ??;", "return x + x;", False),
        ("return x + ??;", "return x + 31;", True),
        ("return x + ??;", "return x + 32;", False),
        ("return x + ??(6);", "return x + 32;", True),
        ("return {| x + ?? | 7 |};", "return x;", True),
        ("return {| x + ?? | 7 |};", "return x + 0;", True),
        ("return {| x + ?? | 7 |};", "return 8;", False),
        ("return {| x + x | 7 |};", "return x * 2;", False),
        ("return g(x);", "return x + 9;", True),
        ("return g(x);", "return x + 99;", False),
        ("return g(x);", "return x * x * x;", False),
        ("repeat (2) x += ??(2); return x;", "x += 3; x += 1; return x;", True),
        ("repeat (2) x += ??(2); return x;", "x += 3; x += 4; return x;", False),
        ("reorder { x += 1; x *= 2; } return x;", "x *= 2; x += 1; return x;", True),
        ("reorder { x += 1; x *= 2; } return x;", "x *= 2; return x;", False),
        ("int y; repeat (1) {| x | y |} = 5; return x;", "int y; y = 5; return x;", True),
        ("int y; repeat (1) {| x | y |} = 5; return x;", "int y; y = 5; x = 5; return x;", False),
        ("repeat (1) if (x > ??) return 1; return x;", "if (x > 4) return 1; return x;", True),
        ("repeat (1) if (x > ??) return 1; return x;", "if (x > 4) return 2; return x;", False),
    ],
)
def test_only_text_that_the_holes_give_is_accepted(part, written, holds):
    """The harness takes any function, so only the sketch's own form can reject one."""
    rest = "\nharness void m(int x) { assert f(x) == f(x); }"
    sketch = GENERATOR * ("g(" in part) + f"int f(int x) {{ {part} }}{rest}"
    assert check(f"int f(int x) {{ {written} }}{rest}", sketch).holds == holds


def test_a_function_hole_reads_only_its_parameters():
    sketch = "int seen; int f(int x) = ??; harness void m(int x) { seen = x; assert f(0) == x; }"
    assert "its parameters alone" in check(sketch.replace("= ??;", "{ return seen; }"), sketch).explanation


@pytest.mark.parametrize(
    ("solution", "reason"),
    [
        (SKETCH, "a hole is left"),
        (SOLUTION.replace("x + x", "x * 3").replace("x * 2", "x * 3"), "differs from that of 'spec'"),
        (SOLUTION.replace("implements spec", "").replace("x * 2", "x * 3"), "in more than its holes"),
        ('pragma options "--bnd-inbits 1";' + SOLUTION.replace("x * 2", "x * 1"), "differs from that of 'spec'"),
        (SOLUTION.replace("assert f(x) >= x * 1;", ""), "in more than its holes"),
        (SOLUTION.partition("harness")[0], "does not define 'm'"),
    ],
)
def test_a_solution_cannot_change_the_problem(solution, reason):
    assert reason in check(solution).explanation


def test_the_lowered_form_is_checked_as_it_is_with_a_warning():
    lowered = """void spec(int x, ref int _out) { _out = x + x; }
    void f(int x, ref int _out) implements spec { _out = x * 2; }
    void nothing(int x) {}
    void m__Wrapper(int x) implements nothing { int y; f(x, y); assert y >= x; }"""
    assert check(lowered).holds and check(lowered).warnings
    assert check(lowered.replace("x * 2", "x * 3")).counterexample


def test_a_wrong_completion_is_caught(monkeypatch):
    monkeypatch.setattr(candidate, "completed_text", lambda *_: SOLUTION.replace("x * 2", "x * 3"))
    with pytest.raises(synth.CheckFailed, match="fails its check"):
        synth.sketch(SKETCH, bounds={"inbits": 5})


def test_a_wrong_encoder_is_caught_by_the_interpreter(monkeypatch):
    monkeypatch.setitem(builder._METHODS, Op.MUL, builder.Words.add)
    with pytest.raises(synth.CheckFailed, match="a run of"):
        synth.sketch("harness void m(int x) { assert x * 3 == x + ??; }", bounds={"inbits": 5})
