"""The check of "no solution" passes on true claims, and catches each kind of false one."""

from dataclasses import replace

import pytest

import synth
from encoders.holes.search import Search
from encoders.sketch import pipeline
from encoders.sketch.check import refutation
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.encode.problem import SketchProblem
from encoders.sketch.encode.setting import Setting
from encoders.sketch.solve.preferences import Decision
from encoders.sketch.solve.search import Finding
from encoders.words import builder
from encoders.words.term import Op

SQUARE = "harness void f(int x) { assert x + ?? == x * x; }"


def claim_none(monkeypatch, **bounds):
    def solve(space, job):
        problem = SketchProblem(Encoding(space, Setting(replace(space.program.bounds, **bounds)), job.budget))
        search = Search(problem, job)
        search.solve()
        return Decision(Finding(search, problem, None), False)

    monkeypatch.setattr(pipeline, "decide", solve)


@pytest.mark.parametrize(
    "text",
    [
        SQUARE,
        "int u(int x); harness void f(int x) { assert u(x) != {| x | ?? |} || u(x + 1) != 2; }",
        "bit g(bit[2] y) = ??; harness void f(bit[3] x) { assert g(x[0::2]) == x[2]; }",
        "harness void f(int x) { int y; reorder { y += x; y *= 2; } repeat (??) y += ??; assert y == x * x; }",
        "harness void f(bit[2] a, bit[2] b) { assert (a {|} b) == (a ^ b); }",
        "harness void f(int x) { while (x > 0) x -= ??(1); }",
    ],
)
def test_no_solution_is_checked(text):
    result = synth.sketch(text)
    assert (result.solved, result.checked) == (False, True)
    assert not synth.sketch(text, check=False).checked


def test_too_few_inputs_are_caught(monkeypatch):
    check = refutation.check_no_solution
    monkeypatch.setattr(refutation, "check_no_solution", lambda problem, runs, *rest: check(problem, runs[:1], *rest))
    with pytest.raises(synth.CheckFailed, match="pass the inputs"):
        synth.sketch(SQUARE)


def test_a_wrong_search_is_caught(monkeypatch):
    claim_none(monkeypatch)
    with pytest.raises(synth.CheckFailed, match="pass on all inputs"):
        synth.sketch(SQUARE.replace("x * x", "x + 3"))


def test_a_verdict_at_smaller_bounds_is_caught(monkeypatch):
    claim_none(monkeypatch, unroll_amnt=1)
    with pytest.raises(synth.CheckFailed, match="smaller bound"):
        synth.sketch("harness void f(int x) { for (int i = 0; i < x % 4; i++) {} }")


def test_a_wrong_encoder_is_caught_by_the_interpreter(monkeypatch):
    monkeypatch.setitem(builder._METHODS, Op.MUL, builder.Words.add)
    with pytest.raises(synth.CheckFailed, match="a run of it passes"):
        synth.sketch("harness void f(int x) { assert x * 3 == x + x + x + ??(1); }")


def test_a_cost_that_is_not_the_least_is_caught(monkeypatch):
    is_true = Search._is_true
    monkeypatch.setattr(Search, "_is_true", lambda self, *rest: self._best is not None or is_true(self, *rest))
    with pytest.raises(synth.CheckFailed, match="pass on all inputs"):
        synth.sketch("harness void f() { int k = ??; assert k < 9; minimize(20 - k); }")
