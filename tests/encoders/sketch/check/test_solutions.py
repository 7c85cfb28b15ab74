"""Checking a completed program against its sketch, and the self-check."""

import pytest

import synth
from encoders.sketch import pipeline
from encoders.sketch.check.solutions import check_solution
from encoders.sketch.encode import words
from idsolver import Budget
from idsolver.base.source import Source

SKETCH = """int spec(int x) { return x + x; }
int f(int x) implements spec { return x * ??; }
harness void m(int x) { assert f(x) >= x * ??(1); }
"""
SOLUTION = SKETCH.replace("??(1)", "1").replace("??", "2")


def check(solution):
    return check_solution(Source(SKETCH), Source(solution), Budget())


def test_any_right_implementation_holds():
    assert check(SOLUTION).reason is None
    assert check(SOLUTION.replace("x * 2", "3 * x - x")).reason is None


def test_a_wrong_one_gets_a_counterexample():
    verdict = check(SOLUTION.replace("x * 2", "x == 19 ? 0 : x * 2"))
    assert (verdict.example.function, verdict.example.inputs) == ("f", {"x": 19})


@pytest.mark.parametrize(
    ("solution", "reason"),
    [
        (SKETCH, "a hole is left"),
        (SOLUTION.replace("x + x", "x * 3").replace("x * 2", "x * 3"), "differs from that of 'spec'"),
        (SOLUTION.replace("implements spec", "").replace("x * 2", "x * 3"), "differs from that of 'spec'"),
        ('pragma options "--bnd-inbits 1";' + SOLUTION.replace("x * 2", "x % 2 * 2"), "differs from that of 'spec'"),
        (SOLUTION.replace("assert f(x) >= x * 1;", ""), "in more than its holes"),
        (SOLUTION.partition("harness")[0], "does not define 'm'"),
    ],
)
def test_a_solution_cannot_change_the_problem(solution, reason):
    assert reason in check(solution).reason


def test_the_lowered_form_is_checked_as_it_is_with_a_warning():
    lowered = """void spec(int x, ref int _out) { _out = x + x; }
    void f(int x, ref int _out) implements spec { _out = x * 2; }
    void nothing(int x) {}
    void m__Wrapper(int x) implements nothing { int y; f(x, y); assert y >= x; }"""
    assert check(lowered).reason is None and check(lowered).warnings
    assert check(lowered.replace("x * 2", "x * 3")).example


def test_a_wrong_completion_is_caught(monkeypatch):
    monkeypatch.setattr(pipeline, "completed_text", lambda *_: SOLUTION.replace("x * 2", "x * 3"))
    with pytest.raises(synth.CheckFailed, match="fails its check"):
        synth.sketch(SKETCH)


def test_a_wrong_encoder_is_caught_by_the_interpreter(monkeypatch):
    monkeypatch.setattr(words.Arithmetic, "multiply", words.Arithmetic.add)
    with pytest.raises(synth.CheckFailed, match="a run of"):
        synth.sketch("harness void m(int x) { assert x * 3 == x + ??; }")
