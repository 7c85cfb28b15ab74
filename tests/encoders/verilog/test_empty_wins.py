"""A solution means something: it leaves the assumptions to the environment, and reaches the covers."""

import pytest

import synth
from synth.formats import render

QUEUE = """module queue(input clk, rst, push, pop, output full);
  (* anyconst *) reg [3:0] limit;
  reg [3:0] n%s;
  assign full = n == limit;
  always @(posedge clk) n <= rst ? 0 : n + push - (pop && n != 0);
  always @* begin %s end
endmodule
"""
CUT = """module m(input clk, rst, go, output reg [3:0] n);
  (* anyconst *) reg [3:0] limit;
  %s
  always @(posedge clk) n <= rst ? 0 : n + go;
  always @(posedge clk) if (!rst) begin assume (n <= limit); assert (n != 3); end
endmodule
"""


def module(inside, ports="input clk, input [3:0] x"):
    return f"module m({ports});\n{inside}\nendmodule\n"


def constant(inside, **options):
    return synth.verilog(module(f"(* anyconst *) reg [3:0] k;\n{inside}"), **options)


def test_the_environment_keeps_an_assumption_that_reads_the_solution():
    text = QUEUE % ("", "if (!rst) assume (!(push && full)); assert (n <= 9); cover (n == 9);")
    result = synth.verilog(text, reset="rst")
    assert (result.holes[0].value, result.holes[0].other, result.warnings) == (9, None, ())
    assert (
        result.explanation
        == "proved 1 assertion for all inputs that meet 1 assumption, in every cycle; reached 1 of 1 cover"
    )


def test_the_environment_picks_a_start_that_keeps_the_assumptions():
    text = QUEUE % ("", "assume (!(push && full)); assert (n <= 5); cover (n == 5 && full);")
    result = synth.verilog(text.replace("  assign", "  initial assume (n == 0);\n  assign"))
    assert (result.holes[0].value, result.warnings) == (5, ())


@pytest.mark.parametrize(("line", "reset"), [("", "rst"), ("initial assume (rst);", None)])
def test_a_reset_is_no_way_to_keep_an_assumption(line, reset):
    result = synth.verilog(CUT % line, reset=reset)
    assert not result.solved and "only solutions win by making an assume fail" in result.explanation
    done = (CUT % line).replace("(* anyconst *) reg [3:0] limit", "wire [3:0] limit = 2")
    assert "wins by making an assume fail" in synth.check(CUT % line, done, reset=reset).explanation


def test_an_assumption_on_the_holes_alone_restricts_them():
    assert constant("assume property (k > 8); assert property (k < 10);").holes[0].value == 9
    assert "only solutions win" in constant("assume property (k > 8); assert property (k < 5);").explanation
    assert constant("assume property (x > k); assert property (x >= 15);").holes[0].value == 14


def test_an_assumption_that_must_fail_is_harmless_if_the_assertions_do_not_need_it():
    result = constant(
        "reg [3:0] n = 0; always @(posedge clk) n <= n + k; always @* begin assume (n != 9); assert (k == 3); end"
    )
    assert result.holes[0].value == 3 and "the assertions hold even where it cannot" in result.warnings[0]


def test_the_clash_is_minimal():
    inside = """a: assume property (x > 9); b: assume property (x != 12); c: assume property (x < 5);
    assert property (k == x);"""
    with pytest.raises(synth.InputError, match=r"clash: a and c\n"):
        constant(inside)
    with pytest.raises(synth.InputError, match="since a rules that out"):
        constant("a: assume property (x != 2); assert property (@(posedge clk) x == 2 |=> k == 1);")


def test_a_far_cover_is_reached():
    text = """(* anyconst *) reg [5:0] k; reg [5:0] n = 0; always @(posedge clk) if (x[0] && n != k) n <= n + 1;
    always @* begin assert (n <= 40); cover (n == k && n[5] && n[3]); end"""
    assert synth.verilog(module(text)).holes[0].value == 40


def test_covers_are_reached_as_far_as_they_go_together():
    result = constant(
        "assert property (k != 0); a: cover property (k[0] && x == k); b: cover property (!k[0]);\n"
        "c: cover property (k > 13);"
    )
    assert result.holes[0].value == 15 and "reached 2 of 3 covers" in result.explanation
    assert [warning.split()[0] for warning in result.warnings] == ["b"]


def test_an_assertion_is_put_to_the_test_if_it_can_be():
    assert constant("assume property (x < 8); assert property (@(posedge clk) x == k |-> x == 5);").holes[0].value == 5
    result = constant(
        "a: assert property (@(posedge clk) x == k && x != k |-> 0 ##1 x); always @* b: if (x > 15) c: assert (x[0]);"
    )
    assert "holds only because it is never checked" in result.warnings[-1]


def test_other_values_are_named():
    result = constant("assert property (k * 4'd8 == 4'd8 && k < 4);")
    [hole] = result.holes
    assert {hole.value, hole.other} == {1, 3} and f"k = {hole.other} works too" in result.explanation


WATCHED = """module m(input [1:0] a, output [3:0] y); (* anyconst *) reg [3:0] k; (* anyconst *) reg [1:0] i;
assign y = k << a; always @* if (a == 0) assert (y[i]); endmodule\n"""


def test_an_anyconst_that_only_assertions_read_is_any_value():
    result = synth.verilog(WATCHED)
    assert [(hole.name, hole.value) for hole in result.holes] == [("k", 15)]
    assert "(* anyconst *) reg [1:0] i" in result.design and "i stands for any value" in result.warnings[0]
    assert synth.check(WATCHED, result.design).holds
    assert not synth.check(WATCHED, result.design.replace("4'd15", "4'd7")).holds
    together = WATCHED.replace("k; (* anyconst *) reg [1:0] i", "k, i").replace("y[i]", "y[i[1:0]]")
    assert "wire [3:0] k = 4'd15, i = $anyconst;" in synth.verilog(together).design
    assert not synth.verilog(WATCHED, holes=["i"]).solved


def test_an_allconst_narrows_the_inputs():
    inside = """wire [3:0] d = $allconst;
    always @* begin if (d > 1 && d < x) assume (x % d != 0); assert (x == k || x[0] || !x); end"""
    assert constant(inside).holes[0].value == 2


def game(inside):
    return module(inside, "input clk, req, controllable_ack")


def test_a_controller_keeps_the_assumptions_that_it_could_break():
    text = game("always @* begin assume (controllable_ack || !req); assert (req || !controllable_ack); end")
    result = synth.aiger(text)
    assert [result.controller.evaluate({"clk": 0, "req": x})["controllable_ack"] for x in (0, 1)] == [False, True]
    assert (result.warnings, len(result.circuit.bad), len(result.circuit.constraints)) == ((), 1, 1)
    assert synth.check(text, result.circuit).holds and synth.check(text, render(result.circuit, ".v").decode()).holds
    lazy = "module m(input clk, req, output controllable_ack); assign controllable_ack = 0; endmodule\n"
    assert (
        "wins by making an assume fail"
        in synth.check(text.replace("req || !controllable_ack", "!req || controllable_ack"), lazy).explanation
    )


def test_a_controller_reaches_the_covers():
    text = game("""assert property (@(posedge clk) controllable_ack |-> req); reg was = 0;
    always @(posedge clk) was <= controllable_ack;
    cover property (@(posedge clk) controllable_ack ##1 req && !controllable_ack); cover property (was);""")
    result = synth.aiger(text)
    assert "reached 2 of 2 covers" in result.explanation and result.warnings == ()
    assert synth.check(text, render(result.circuit, ".v").decode()).holds


def test_the_rules_hold_where_the_outputs_are_the_errors():
    text = module(
        "assign bad = req; always @* assume (controllable_ack || !req);", "input req, controllable_ack, output bad"
    )
    assert "only solutions win by making an assume fail" in synth.aiger(text).explanation


def test_a_check_names_what_it_leaves_out():
    text = module("assign y = x[0]; always @* begin a: assert (y); c: cover (y); end", "input [3:0] x, output y")
    assert synth.check(text, text).warnings == ("this check does not look at a and c",)


def test_a_game_may_watch_any_index():
    text = """(* anyconst *) reg [1:0] i; always @* assert (controllable_y[i] == x[i]);"""
    assert synth.aiger(module(text, "input [3:0] x, controllable_y")).solved
    assert not synth.aiger(module(text + " always @* assert (i != 2);", "input [3:0] x, controllable_y")).solved
