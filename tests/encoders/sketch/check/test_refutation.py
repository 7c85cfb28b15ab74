"""The check of "no solution" passes on true claims, and catches each kind of false one."""

from dataclasses import replace

import pytest

import synth
from encoders.sketch import pipeline
from encoders.sketch.check.refutation import check_refutation
from encoders.sketch.encode import words
from encoders.sketch.encode.encoding import Encoding
from encoders.sketch.solve.search import Outcome

SQUARE = "harness void f(int x) { assert x + ?? == x * x; }"


def claim_none(monkeypatch, **bounds):
    def solve(space, job):
        encoding = Encoding(space, replace(space.program.bounds, **bounds))
        return Outcome(encoding, None, encoding.hole_literals())

    monkeypatch.setattr(pipeline, "_solve", solve)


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
    def corrupted(refutation, budget):
        check_refutation(refutation._replace(inputs=refutation.inputs[:1]), budget)

    monkeypatch.setattr(pipeline, "check_refutation", corrupted)
    with pytest.raises(synth.CheckFailed, match="pass the inputs"):
        synth.sketch(SQUARE)


def test_a_wrong_search_is_caught(monkeypatch):
    claim_none(monkeypatch)
    with pytest.raises(synth.CheckFailed, match="pass on all inputs"):
        synth.sketch(SQUARE.replace("x * x", "x + 3"))


def test_a_verdict_at_smaller_bounds_is_caught(monkeypatch):
    claim_none(monkeypatch, unroll_amnt=1)
    with pytest.raises(synth.CheckFailed, match="smaller unroll_amnt"):
        synth.sketch("harness void f(int x) { for (int i = 0; i < x % 4; i++) {} }")


def test_a_wrong_encoder_is_caught_by_the_interpreter(monkeypatch):
    monkeypatch.setattr(words.Arithmetic, "multiply", words.Arithmetic.add)
    with pytest.raises(synth.CheckFailed, match="a run of it passes"):
        synth.sketch("harness void f(int x) { assert x * 3 == x + x + x + ??(1); }")
