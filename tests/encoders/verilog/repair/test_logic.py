"""Logic for wires and variables, and controllers that can be built."""

import re

import pytest

import synth

LIGHT = """module top(input clk, rst, go, output red);
  typedef enum logic [1:0] {STOP, READY, GO} phase;
  phase now;
  assign red = 1'b0;
  always @(posedge clk) if (rst || now == GO) now <= STOP; else if (now == READY) now <= GO; else if (go) now <= READY;
`ifdef FORMAL
  always @* assert (red == !(now == READY || now == GO));
`endif
endmodule
"""
ARBITER = """module arb(input clk, rst, input [1:0] req, controllable_gnt, output reg [1:0] gnt);
  always @(posedge clk) if (rst) gnt <= 0; else gnt <= controllable_gnt;
`ifdef FORMAL
  reg [1:0] age = 0;
  always @(posedge clk) begin
    age <= rst || gnt[0] ? 0 : age + 1;
    if (!rst) assert (gnt == {1'b0, age == 2});
  end
`endif
endmodule
"""


def filled(text, **options):
    return synth.verilog(text, jobs=1, **options)


def test_an_expression_has_the_designs_own_names():
    result = filled(LIGHT, holes=["red"], reset="rst")
    assert result.design == LIGHT.replace("1'b0", result.holes[0].text)
    assert re.fullmatch(r"now (== STOP|< READY|<= STOP)", result.holes[0].text)


@pytest.mark.parametrize(
    "body",
    [
        "(* hole *) wire [3:0] t;",
        "(* keep, hole *) wire [3:0] t = 0;",
        "(* hole *) reg [3:0] t; always @* t = a;",
        "(* hole *) reg [3:0] t; reg u; always @* begin u = 0; if (a[0]) t = a; else t = b; end",
        "(* hole *) wire [3:0] t; wire u; assign u = 0, t[0] = 1;",
    ],
)
def test_what_drove_a_hole_is_taken_out(body, simulate):
    design = f"module top(input [3:0] a, b, output [3:0] y);\n  {body}\n  assign y = t;\n"
    result = filled(design + "`ifdef FORMAL\n  always @* assert (4'(y + b) == a);\n`endif\nendmodule\n")
    bench = "module tb; wire [3:0] y; top dut(4'd3, 4'd5, y); initial #1 $display(\"%0d\", y); endmodule"
    assert "t = a - b;" in result.design and "hole" not in result.design
    assert simulate(result.design, bench) == "14\n"


def test_a_register_stays_one_and_keeps_its_initial_value():
    design = """module top(input clk, set, output reg flag = 0);
      always @(posedge clk) flag <= 0;
      reg began = 0;
      always @(posedge clk) begin began <= 1; assert (flag == (began && $past(set || flag))); end
    endmodule\n"""
    result = filled(design, holes=["flag"], reads=["set", "flag"])
    assert re.search(r"always @\(posedge clk\) flag <= (set \|\| flag|flag \|\| set);", result.design)
    assert "reg flag = 0" in result.design


def test_one_text_serves_all_instances_and_reads_only_what_it_may():
    design = """module half(input a, b, c, output y); (* hole, reads = "a, b" *) wire t; assign y = t; endmodule
    module top(input p, q, output u, v); half one(p, q, p ^ q, u), two(q, 1'b0, q, v);
      always @* assert (u == (p ^ q) && v == q);
    endmodule\n"""
    assert filled(design).holes[0].text in ("a ^ b", "b ^ a")
    assert filled(design.replace('a, b"', 'a"')).status is synth.Status.NO_SOLUTION
    with pytest.raises(synth.InputError, match="cannot read y, which depends on t"):
        filled(design.replace('a, b"', 'y"'))


def test_logic_and_a_constant_are_found_together():
    design = """module top(input [3:0] a, output [3:0] y); (* hole *) wire [3:0] t; (* hole *) parameter [3:0] K = 0;
      assign y = t + K; always @* assert (y == 4'(a + 3) && t == a);
    endmodule\n"""
    assert [hole.value for hole in filled(design).holes if hole.kind == "constant"] == [3]


def test_no_logic_sees_the_future():
    design = """module top(input clk, a, output y); (* hole *) wire t; assign y = t; reg began = 0;
      always @(posedge clk) begin began <= 1; if (began) assert ($past(y) == a); end
    endmodule\n"""
    result = filled(design)
    assert result.status is synth.Status.NO_SOLUTION and "whatever drives t" in result.explanation


def test_a_controller_has_registers_of_its_own_in_place_of_the_assertions(simulate, proves):
    result = synth.aiger(ARBITER, reset="rst", as_text=True, jobs=1)
    assert {re.sub(r"\[.*", "", name) for name in result.controller.input_names} <= {"clk", "rst", "req", "gnt"}
    assert result.controller.latches and synth.check(ARBITER, result.circuit, reset="rst").holds
    assert "input [1:0] req, output [1:0] controllable_gnt," in result.design
    # Icarus leaves out what stands under FORMAL, and the registers start as x.
    bench = """module tb; reg clk = 0, rst = 1; wire [1:0] gnt; arb dut(.clk(clk), .rst(rst), .req(2'd0), .gnt(gnt));
      initial repeat (9) begin #1 clk = 1; #1 clk = 0; rst = 0; $write("%0d", gnt); end endmodule"""
    assert simulate(re.sub(r"(own_\w+) = 1'b.", r"\1", result.design), bench) == "001001001"


def test_a_controller_that_needs_a_ghost_input_is_not_given():
    design = """module top(input clk, controllable_y, output y); assign y = controllable_y;
    `ifdef FORMAL
      (* anyseq *) wire secret; always @* assert (y == secret);
    `endif
    endmodule\n"""
    result = synth.aiger(design, jobs=1)
    assert result.status is synth.Status.UNKNOWN and "secret" in result.explanation
