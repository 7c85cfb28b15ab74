"""Strong operators, for holes and in games."""

import os
import random

import pytest

import synth
from synth.formats import render

RING = """module m(input clk, go); (* anyconst *) reg [2:0] step; reg [2:0] n = 0;
always @(posedge clk) if (go) n <= n + step;
default clocking @(posedge clk); endclocking
%s
assert property (step < 3);
visits: assert property (s_eventually n == 5);
endmodule
"""
ARBITER = """module m(input clk, ready, input [1:0] r, controllable_g);
wire [1:0] g = controllable_g;
default clocking @(posedge clk); endclocking
assert property (g != 3 && (ready || g == 0));
%s
for (genvar i = 0; i < 2; i++) begin : client served: assert property (r[i] |-> s_eventually g[i]); end
endmodule
"""


def test_a_constant_under_fairness():
    text = RING % "assume property (s_eventually go);"
    result = synth.verilog(text)
    assert (result.holes[0].value, result.warnings, result.checked) == (1, (), True)
    wrong = synth.check(text, result.design.replace("3'd1", "3'd2"))
    assert not wrong.holds and wrong.loop is not None and any(step["go"] for step in wrong.counterexample[wrong.loop :])


def test_without_fairness_the_explanation_is_a_loop():
    result = synth.verilog(RING % "")
    assert (result.solved, result.checked) == (False, True)
    assert result.examples[-1].loop is not None and "for ever" in result.explanation


@pytest.mark.parametrize(("body", "value"), [("s_eventually always n == 7", 7), ("n != 6 s_until n == 3", 3)])
def test_other_strong_forms(body, value):
    text = f"""module m(input clk); (* anyconst *) reg [2:0] k; reg [2:0] n = 0; always @(posedge clk) if (n != k) n++;
    assert property (k == 7 || k < 4); assert property (@(posedge clk) ({body}) and always n <= {value}); endmodule\n"""
    assert synth.verilog(text.replace("n++", "n <= n + 1")).holes[0].value == value


def test_a_fair_arbiter():
    text = ARBITER % "assume property (s_eventually ready);"
    result = synth.aiger(text)
    assert (result.solved, result.checked, result.warnings) == (True, True, ())
    assert synth.check(text, render(result.circuit, ".v").decode()).holds
    unfair = """module m(input clk, ready, input [1:0] r, output [1:0] controllable_g);
    assign controllable_g = ready; endmodule\n"""
    assert "can be kept waiting for ever" in synth.check(text, unfair).explanation


def test_an_environment_that_may_stall_wins():
    result = synth.aiger(ARBITER % "")
    assert (result.solved, result.checked) == (False, True) and "waiting for ever" in result.explanation


def test_a_controller_may_not_win_by_being_unfair():
    text = """module m(input clk, a, controllable_b); default clocking @(posedge clk); endclocking
    assume property (s_eventually controllable_b); assert property (s_eventually a); endmodule\n"""
    assert "only solutions win by making an assume fail" in synth.aiger(text).explanation


def random_formula(dice, depth):
    """As a property, and in Spot's syntax."""
    if depth == 0:
        return (dice.choice(["a", "!a", "controllable_b", "!controllable_b"]),) * 2
    (p, f), (q, g) = (random_formula(dice, dice.randrange(depth)) for _ in range(2))
    unary = {"always": "G", "s_eventually": "F", "nexttime": "X", "always s_eventually": "G F", "not": "!"}
    binary = {"and": "&", "or": "|", "iff": "<->", "implies": "->", "s_until": "U", "until": "W"}
    name = dice.choice([*unary, *binary])
    return (
        (f"({name} {p})", f"({unary[name]} {f})")
        if name in unary
        else (f"({p} {name} {q})", f"({f} {binary[name]} {g})")
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("SYNTH_PROPERTIES", "30")) // 3))
def test_a_game_has_the_verdict_of_its_formula(seed):
    dice = random.Random(seed)
    (p, f), (q, g) = random_formula(dice, 3), random_formula(dice, 3)
    text = f"""module m(input clk, a, controllable_b);
    assert property (@(posedge clk) ({p}) iff s_eventually {q}); endmodule\n"""
    wanted = synth.ltl_formula(f"G({f} <-> F {g})", inputs=["a"], outputs=["controllable_b"], realizability=True)
    assert synth.aiger(text).solved == wanted.solved, text
