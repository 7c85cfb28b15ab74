"""`synth check` on two clocked designs."""

import pytest

import synth

STATES = """module det(input clk, rst, x, output hit); reg [1:0] s;
always @(posedge clk) if (rst) s <= 0; else case (s) 0: s <= x; 1, 3: s <= x ? 1 : 2; 2: s <= x ? 3 : 0; endcase
assign hit = s == 3; endmodule
"""
HISTORY = """module det(input clk, rst, x, output hit); reg [2:0] h;
always @(posedge clk) h <= rst ? 0 : {h[1:0], x}; assign hit = h == 3'b101; endmodule
"""
WIDE = """module m(input clk, input [31:0] x, output reg [31:0] sum, output late); reg [8:0] n = 0;
always @(posedge clk) begin sum <= sum * 3 + x; n <= n + 1; end assign late = n >= 300; endmodule
"""


def test_designs_with_other_registers_are_equal_after_a_reset():
    assert synth.check(STATES, HISTORY, reset="rst").explanation == "the designs are equivalent after the reset"
    assert synth.check(STATES, HISTORY).explanation == "the designs differ at 'hit' in step 1"
    wrong = synth.check(STATES.replace("x ? 3 : 0", "x ? 3 : 2"), HISTORY, reset="rst")
    assert [step["x"] for step in wrong.counterexample[-5:-1]] == [True, False, False, True]


def test_registers_of_one_name_start_alike():
    same = synth.check(WIDE, WIDE.replace("sum * 3 + x", "x + sum + (sum << 1)"))
    assert same.holds and "registers of one name start alike" in same.explanation
    assert "differ at 'late' in step 301" in synth.check(WIDE, WIDE.replace(">= 300", "> 300")).explanation
    assert not synth.check(WIDE, WIDE.replace("n = 0", "n")).holds


def test_the_first_designs_assumptions_and_unknown_outputs_excuse_differences():
    text = "module m(input clk, input [1:0] a, output reg y = 0); always @(posedge clk) y <= %s; endmodule\n"
    other = text % "a[0]"
    assert synth.check(text % "a == 3 ? 1'bx : a == 1", other).holds
    assert not synth.check(other, text % "a == 3 ? 1'bx : a == 1").holds
    assert synth.check(text % "a == 1; always @* assume (a != 3)", other).holds
    assert not synth.check(other, text % "a == 1; always @* assume (a != 3)").holds


def test_nothing_to_compare_is_no_verdict():
    text = "module m(input clk, a); reg q = 0; always @(posedge clk) begin q <= a; assert (!q); end endmodule\n"
    with pytest.raises(synth.InputError, match="no output to compare"):
        synth.check(text, text)
    assert "lacks the output hit" in synth.check(STATES, HISTORY.replace("hit", "found")).explanation
