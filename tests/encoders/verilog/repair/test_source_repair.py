"""Faults are put into right designs, and the repairs are judged by their text, by Icarus and by Yosys."""

import re
import subprocess
from pathlib import Path

import pytest

import synth
from tests.test_docs import blocks, faults_of

COUNTER = """module top(input clk, rst, up, load, input [3:0] d, output reg [3:0] q, output reg wrapped, output odd);
  localparam LAST = 4'd11;
  wire at_end = q == LAST;
  assign odd = q[0];
  always @(posedge clk)
    if (rst) begin
      q <= 0;
      wrapped <= 0;
    end else begin
      if (load) q <= d;
      else if (up) q <= at_end ? 0 : q + 1;
      if (up && at_end) wrapped <= 1;
    end
endmodule
"""
MUX = """module top(input [1:0] s, input [2:0] a, b, output reg [2:0] y, output reg [2:0] z);
  integer i;
  always @(s or a or b)
    case (s)
      2'b00: y = a;
      2'b01: y = b;
      2'b10: y = a & b;
      2'b11: y = a - b;
    endcase
  always @* begin
    z = 0;
    for (i = 0; i < 3; i = i + 1) z[i] = a[2 - i];
  end
endmodule
"""
PIPE = """module top(input clk, rst_n, input [1:0] d, output reg [1:0] q);
  reg [1:0] mid;
  always @(posedge clk or negedge rst_n) if (!rst_n) mid <= 0; else mid <= d;
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 0; else q <= mid;
endmodule
"""
GUARDED = """module top(input clk, rst, up, output reg [2:0] n);
  localparam MOST = 5;
  always @(posedge clk) if (rst) n <= 0; else if (up && n <= MOST) n <= n + 1;
  always @(posedge clk) if (!rst) begin assert (n <= MOST); cover (n == MOST); end
endmodule
"""


def broken(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert text.count(old) == 1
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    ("golden", "old", "new", "kind"),
    [
        (COUNTER, "q + 1", "q + 2", "literal changed"),
        (COUNTER, "4'd11", "4'd12", "literal changed"),
        (COUNTER, "q <= d", "q <= q", "name changed"),
        (COUNTER, "up && at_end", "up || at_end", "operator changed"),
        (COUNTER, "q[0]", "q[1]", "index changed"),
        (COUNTER, "if (load)", "if (!load)", "operator dropped"),
        (COUNTER, "if (up) q", "if (up && !wrapped) q", "operand dropped"),
        (COUNTER, "      wrapped <= 0;\n", "", "assignment added"),
        (COUNTER, "      q <= 0;\n", "      q <= 0;\n      q <= d;\n", "statement dropped"),
        (COUNTER, "      if (up &&", "      else if (up &&", "else dropped"),
        (COUNTER, "posedge", "negedge", "edge changed"),
        (COUNTER, "posedge clk", "clk", "edge added"),
        (MUX, "2'b10", "2'b01", "literal changed"),
        (MUX, "a - b", "b - a", "operands swapped"),
        (MUX, "i = 0", "i = 1", "literal changed"),
        (MUX, "reg [2:0] y", "reg [1:0] y", "width changed"),
        (MUX, "s or a or b", "s or a", "sensitivity list completed"),
        (MUX, "s or a or b", "s", "sensitivity list completed"),
        (PIPE, "mid <= 0; else mid <= d", "mid = 0; else mid = d", "= made <="),
        (PIPE, " or negedge rst_n) if (!rst_n) q", ") if (!rst_n) q", "reset made asynchronous"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_one_slip_is_undone(golden, old, new, kind):
    result = synth.repair(broken(golden, old, new), golden, jobs=1)
    assert result.design.replace("1'b0", "0") == golden
    assert [edit.kind for edit in result.edits] == [kind] and "proved equivalent" in result.explanation


def test_yosys_proves_two_edits(proves, tmp_path):
    faulty = broken(COUNTER, "q + 1", "q - 1", "up && at_end", "up")
    result = synth.repair(faulty, COUNTER, reset="rst", jobs=1)
    assert [edit.line for edit in result.edits] == [11, 12] and result.engine == "qbf"
    assert [edit.failure.split()[0] for edit in result.edits] == ["q", "wrapped"]
    (tmp_path / "gold.sv").write_text(COUNTER)
    script = (
        "read_verilog -sv gold.sv; rename top gold; read_verilog -sv judged.sv; proc; "
        "miter -equiv -make_assert -flatten gold top both; sat -seq 20 -set-init-zero -prove-asserts -verify both"
    )
    assert proves(result.design, script=script) and not proves(faulty, script=script)
    assert (
        synth.repair(faulty, COUNTER, reset="rst", max_targets=1, targets="q", jobs=1).status
        is synth.Status.NO_SOLUTION
    )


def test_a_wide_literal_is_solved_for():
    golden = "module top(input [31:0] a, output y);\n  assign y = a == 32'hdead_beef;\nendmodule\n"
    assert synth.repair(broken(golden, "dead_beef", "1234_5678"), golden, jobs=1).design == golden


def test_new_logic_comes_last(examples):
    result = synth.repair(
        examples / "verilog/saturate_faulty.sv",
        examples / "verilog/saturate.sv",
        targets="overflow",
        max_targets=1,
        jobs=1,
    )
    assert [edit.kind for edit in result.edits] == ["new logic"]
    assert synth.check(examples / "verilog/saturate.sv", result.design).holds


def test_a_latch_gets_a_default_and_a_wire_a_driver():
    golden = "module top(input a, b, c, output reg y);\n  always @* y = a ? b : c;\nendmodule\n"
    result = synth.repair(broken(golden, "y = a ? b : c", "if (a) y = b"), golden, jobs=1)
    assert len(result.edits) == 1 and "y = c;" in result.design
    golden = "module m(input a, b, output y, err); assign y = a & b; assign err = 1'b0; endmodule\n"
    result = synth.repair(broken(golden, "assign y", "wire forgot; assign y", "1'b0", "forgot"), golden, jobs=1)
    assert "assign err = forgot; assign forgot = 0;" in result.design


def test_assertions_are_met_and_never_edited(proves):
    result = synth.repair(GUARDED, reset="rst", jobs=1)
    before, after = (text.splitlines() for text in (GUARDED, result.design))
    assert [k for k in range(5) if before[k] != after[k]] == [2] and "reached 1 of 1 cover" in result.explanation
    started = result.design.replace("[2:0] n", "[2:0] n = 0").replace("cover (n == MOST);", "")
    assert proves(started, "-seq 12")
    assert synth.repair(GUARDED, reset="rst", targets="MOST", max_targets=1, jobs=1).status is synth.Status.NO_SOLUTION


def test_a_cover_that_is_never_reached_is_a_fault():
    result = synth.repair(broken(GUARDED, "n <= MOST) n", "n < 3) n"), reset="rst", jobs=1)
    assert [edit.line for edit in result.edits] == [3] and "never reached" in result.edits[0].failure
    assert "reached 1 of 1 cover" in synth.verilog(result.design, reset="rst").explanation


def test_a_late_failure_in_a_long_trace(simulate):
    golden = """module top(input clk, en, output reg [11:0] n = 0, output hit);
      assign hit = n == 12'd1500;
      always @(posedge clk) if (en) n <= n + 1;
    endmodule\n"""
    bench = """module tb; reg clk = 0, en; wire [11:0] n; wire hit; top dut(clk, en, n, hit);
      initial begin $display("en,n,hit"); repeat (2200) begin
        en = $random % 4 != 0; #1 $display("%d,%d,%d", en, n, hit); clk = 1; #1 clk = 0;
      end end
    endmodule"""
    result = synth.repair(broken(golden, "1500", "1501"), traces=simulate(golden, bench), jobs=1)
    assert result.design == golden and "nothing is proved" in result.explanation


def test_an_open_input_may_have_any_value():
    design = "module top(input a, b, output y);\n  assign y = a & b;\nendmodule\n"
    result = synth.repair(design, traces="a,b,y\n1,x,1\n0,0,0\n0,1,1\n", jobs=1)
    assert "a | b" in result.design and "sampled" in result.explanation


def test_a_reset_between_two_edges_counts():
    wave = """$scope module t $end $var wire 1 c clk $end $var wire 1 r rst_n $end $var wire 2 d d $end
    $var wire 2 q q $end $upscope $end $enddefinitions $end
    #0 0c 0r b1 d b0 q #1 1r #2 1c #3 0c #4 1c b1 q #5 0c\n"""
    assert synth.repair(PIPE, traces=wave, jobs=1).edits == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_every_other_byte_stays_and_patch_applies(encoding, cli, program, tmp_path):
    golden = MUX.replace("\n", "\r\n", 6).replace("integer i;", "integer i;\t// é").rstrip().encode(encoding)
    (tmp_path / "gold.v").write_bytes(golden)
    (tmp_path / "my top.v").write_bytes(golden.replace(b"a & b", b"a ^ b"))
    result = synth.repair(tmp_path / "my top.v", tmp_path / "gold.v", jobs=1)
    assert result.data == golden
    subprocess.run([program("patch"), "--binary", tmp_path / "my top.v"], input=result.diff, check=True)
    assert (tmp_path / "my top.v").read_bytes() == golden


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        (COUNTER, {}, "nothing says what it must do"),
        (COUNTER, {"golden": MUX}, "lacks the port"),
        (COUNTER, {"golden": COUNTER, "targets": "wraped"}, "did you mean 'wrapped'"),
        (COUNTER, {"traces": "rst,up\n1,0\n"}, "no value of an output"),
        (
            PIPE.replace("rst_n, input", "rst_n, ck, input").replace("clk or", "ck or", 1),
            {"traces": "q\n0\n"},
            "one clock",
        ),
        ("aag 1 1 0 1 0\n2\n2\n", {"traces": "q\n0\n"}, "take Verilog"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_cannot_be_repaired_is_refused(design, options, message):
    with pytest.raises(synth.InputError, match=re.escape(message)):
        synth.repair(design, **options)


def test_the_tutorial(examples, program, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(examples)
    monkeypatch.chdir(tmp_path)
    session = "".join(blocks(Path(examples.parent, "docs/tutorial-repair.md"), "console"))
    assert not list(faults_of(session, program))
