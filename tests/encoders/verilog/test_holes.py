import itertools
import random
import subprocess

import pytest

import synth
from encoders.holes import tuning as shared_tuning
from encoders.verilog import tuning
from encoders.verilog.pipeline import holes as pipeline
from idsolver.formats.qdimacs import write_qdimacs

BOX = "(* blackbox *) module f(input [{}:0] i, output [{}:0] o); endmodule\n"
# Each is the inside of a module with an input x of four bits, and what it becomes.
FORMS = {
    "(* keep, anyconst *) reg [3:0] k; // anyconst\nassert property (k == 5);": (
        "(* keep *) wire [3:0] k = 4'd5; // anyconst\n"
    ),
    "(* anyconst *)\n  logic [3:0] j, k;\nassert property (j == 1 && k == 2);": ("\n  wire [3:0] j = 4'd1, k = 4'd2;"),
    "rand const reg signed [3:0] k; assert property (k == -3);": "\nwire signed [3:0] k = -4'sd3;",
    "(* anyconst *) reg signed [3:0] k; assert property (k == -8);": "k = -4'sd8;",
    "(* hole *) localparam K = 0; assert property (K == -70);": "K = -70;",
    "(* anyconst *) integer k; assert property (k == 77);": "integer k; assign k = 77;",
    "wire [3:0] j = $anyconst, k = $anyconst(4); assert property (j == 1 && k == 2);": "j = 4'd1, k = 4'd2;",
    "assert property (x + x == x * $anyconst);": "x * 4'd2)",
    "(* anyconst *) reg \\k+ ; always @(*) assert (\\k+ );": "wire \\k+ = 1'b1 ;",
    "(* anyconst *) reg unused; assert property (x == x);": "wire unused = 1'b",
    "for (genvar n = 0; n < 2; n++) begin : g\n(* anyconst *) reg [3:0] k; assert property (k == n + 6); end": (
        "k = n == 0 ? 4'd6 : 4'd7;"
    ),
    "(* anyconst *) reg [3:0] k; assume property (k > 8); assert property (k < 10);": "k = 4'd9;",
}
SOLVABLE = {
    "a wide inverse": BOX.format(31, 31)
    + "module m(input [31:0] x); wire [31:0] y; f u(x + 32'd12345, y); assert property (y == x); endmodule",
    "a guard that the box does not see": BOX.format(15, 15)
    + "module m(input v, input [15:0] x); wire [15:0] y; f u(x, y); always @* if (v) assert (y == ~x); endmodule",
    "a bound on what it does not see": BOX.format(11, 13)
    + "module m(input [13:0] x); wire [13:0] y; f u(x[13:2], y); assert property (y >= x && y - x < 4); endmodule",
    "two instances": BOX.format(15, 15)
    + "module m(input [15:0] a, b); wire [15:0] p, q; f u(a + 1'b1, p), v(b + 1'b1, q); "
    "assert property (p == a && q == b); endmodule",
    "its own inverse": BOX.format(2, 2)
    + "module m(input [2:0] x); wire [2:0] y, z; f u(x, y), v(y, z); assert property (z == x && y != x); endmodule",
    "a constant too": BOX.format(3, 3)
    + "module m(input [3:0] x); (* anyconst *) reg [3:0] k; wire [3:0] y, z = x * k; "
    "f u(z, y); assert property (y == x && k > 1); endmodule",
    "parameters and an open port": "("
    "* blackbox *) module f #(parameter W = 1) (input [W:1] i, output reg [W-1:0] o, output spare);\nendmodule\n"
    "module m(input [2:0] x); wire [2:0] y; f #(3) u(.i(~x), .o(y)); assert property (y == x); endmodule",
}
PIPELINE = BOX.format(11, 11) + (
    "module m(input clk, input [11:0] x); reg [11:0] code = 0, old = 0; wire [11:0] y; f u(code, y);\n"
    "always @(posedge clk) begin code <= x ^ (x >> 1); old <= x; end assert property (y == old); endmodule\n"
)
BLIND = """(* blackbox *) module guess(input a, output r); endmodule
module m(input a, b); wire r; guess u(a, r); always @* parity: assert (r == (a ^ b)); endmodule
"""
COUNTER = """module m(input clk, up); (* anyconst *) reg [5:0] limit; reg [5:0] n = 0;
always @(posedge clk) if (up && n != limit) n <= n + 1;
always @* begin low: assert (n <= 20); high: assert (limit >= %d); end endmodule
"""


def module(inside):
    return f"module m(input [3:0] x);\n{inside}\nendmodule\n"


@pytest.mark.parametrize(("name", "reset"), [("divide", None), ("gray", None), ("blink", "rst")])
def test_yosys_proves_the_completed_examples(name, reset, examples, proves):
    path = examples / "verilog" / f"{name}.sv"
    result = synth.verilog(path, reset=reset)
    options = ("-seq 1 -set-at 1 rst 1 -tempinduct -maxsteps 40",) if reset else ()
    assert (result.checked, result.engine, result.warnings) == (True, "qbf", ())
    assert proves(result.design, *options)
    assert result.design.splitlines()[0] == path.read_text().splitlines()[0]


def test_the_judge_can_fail(examples, proves):
    assert not proves(synth.verilog(examples / "verilog/divide.sv").design.replace("8'd205", "8'd204"))


@pytest.mark.parametrize("inside", FORMS)
def test_each_form_of_a_constant_is_filled_in_place(inside):
    assert FORMS[inside] in synth.verilog(module(inside)).design


def test_line_ends_stay():
    text = "module m;\r\n  (* anyconst *) reg [1:0] k;\r\nassert property (k == 2);\r\nendmodule\r\n"
    assert synth.verilog(text).design == text.replace("(* anyconst *) reg [1:0] k", "wire [1:0] k = 2'd2")


@pytest.mark.parametrize("case", SOLVABLE)
def test_boxes(case, proves):
    assert proves(synth.verilog(SOLVABLE[case] + "\n").design)


def test_a_box_behind_a_register(proves):
    assert proves(synth.verilog(PIPELINE).design, "-tempinduct")


def test_a_box_that_sees_too_little():
    result = synth.verilog(BLIND)
    [first], [second] = (example.cycles for example in result.examples)
    assert (result.status.value, result.checked) == ("no solution", True)
    assert first["a"] == second["a"] and first["b"] != second["b"]
    assert "parity" in result.explanation and "guess sees only a" in result.explanation
    wide = (
        BOX.format(23, 23)
        + "module m(input [24:0] x); wire [23:0] y; f u(x[23:0], y); assert property (y == x[24:1]); endmodule\n"
    )
    assert synth.verilog(wide).status.value == "no solution"


def test_a_wide_table_ends_as_unknown(monkeypatch):
    monkeypatch.setattr(shared_tuning, "MOST_ROUNDS", 3)
    monkeypatch.setattr(shared_tuning, "SKOLEM_ROUNDS", 0)
    result = synth.verilog(SOLVABLE["its own inverse"].replace("[2:0]", "[11:0]").replace("z == x", "z == ~x") + "\n")
    assert result.status.value == "unknown"
    assert "no verdict on the black box f" in result.explanation


@pytest.mark.parametrize("gates", [0, tuning.UNROLLED_BITS])
def test_assertions_must_hold_beyond_any_unrolling(gates, monkeypatch):
    monkeypatch.setattr(tuning, "UNROLLED_BITS", gates)
    assert synth.verilog(COUNTER % 20).holes[0].value == 20
    lost = synth.verilog(COUNTER % 21)
    assert (lost.status.value, lost.checked) == ("no solution", True)
    assert max(len(example.cycles) for example in lost.examples) == 22


def test_registers_start_anywhere_unless_they_are_reset():
    text = (
        "module m(input clk, n); (* anyconst *) reg k; reg q; "
        "always @(posedge clk) q <= n ? q : k; assert property (q); endmodule\n"
    )
    assert synth.verilog(text).examples[0].start == {"q": 0}
    assert synth.verilog(text, reset="!n").holes[0].value == 1
    assert not synth.verilog(text, reset="n").solved


def test_no_solution_that_takes_an_input_for_each_value():
    result = synth.verilog(
        "module m(input [23:0] x); (* anyconst *) reg [23:0] k; assert property (x != k); endmodule\n"
    )
    assert (result.status.value, result.checked) == ("no solution", True)
    assert f"k = {result.examples[0].cycles[0]['x']} fails" in result.explanation


def test_instances_share_a_constant_but_no_verdict_rests_on_that():
    text = "module s(output [1:0] y);\n(* anyconst *) reg [1:0] k; assign y = k; endmodule\n"
    text += "module m; wire [1:0] a, b; s u(a), v(b); assert property (%s); endmodule\n"
    assert synth.verilog(text % "a + b == 6").holes[0].value == 3
    assert not synth.verilog(text % "a + b == 7").solved
    with pytest.raises(synth.InputError, match=":2:26: there is a solution only if the 2 uses"):
        synth.verilog(text % "a != b")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (module("(* anyconst *) reg k;"), "has no assert"),
        ("module m(input controllable_y); assert property (controllable_y); endmodule\n", "use synth aiger"),
        (
            "`define HOLE $anyconst\n" + module("wire k = `HOLE; assert property (k);"),
            ":3:10: this hole comes from a macro",
        ),
        (module("(* anyconst *) reg k = 1; assert property (!k);"), ":2:20: k is an anyconst, and is also"),
        ("module m((* anyconst *) input k); assert property (k); endmodule\n", "k is an input"),
        (BLIND.replace("output r);", "output r); assign r = a;"), "has a body already"),
        (BLIND.replace("u(a, r)", "u(r, r)"), "loop runs through u"),
        (BLIND.replace("u(a, r)", "u(.r(r))"), "input a of u, a guess, is not connected"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(synth.InputError, match=cause):
        synth.verilog(text)


def test_warnings():
    loose = synth.verilog(module("(* anyconst *) reg k; wire w; assert property (k == w);"))
    assert not loose.solved


@pytest.mark.parametrize("seed", range(12))
def test_brute_force_agrees(seed):
    """A constant k and a box f, in a random expression that Python reads too."""
    dice = random.Random(seed)

    def term(depth, *leaves):
        if depth == 0:
            return dice.choice(leaves)
        return f"({term(depth - 1, *leaves)} {dice.choice('+-^&|')} {term(depth - 1, *leaves)})"

    seen, left, right = term(1, "a", "b", "k"), term(1, "y", "y", "k", "a"), term(1, "a", "b", "k")
    text = (
        BOX.format(1, 1) + "module m(input [1:0] a, b); (* anyconst *) reg [1:0] k; "
        f"wire [1:0] y, i = {seen}, l = {left}, r = {right};\n"
    )
    result = synth.verilog(text + "f u(i, y); assert property (l == r); endmodule\n")
    value = eval(f"lambda a, b, k, y: ({seen} % 4, ({left} - {right}) % 4 == 0)")

    def has_box(k):
        rows = [[value(a, b, k, y) for a, b in itertools.product(range(4), repeat=2)] for y in range(4)]
        return all(any(all(holds for i, holds in row if i == given) for row in rows) for given in range(4))

    assert (result.solved, result.checked) == (any(map(has_box, range(4))), True)


@pytest.mark.parametrize(
    ("text", "true"),
    [(module(next(iter(FORMS))), False), (BLIND, True), (BLIND.replace(" ^ b", ""), True), (COUNTER % 0, False)],
)
def test_depqbf_agrees_with_the_last_query(text, true, program):
    formula = write_qdimacs(synth.verilog(text, keep_query=True).query)
    assert f"c Verdict: {str(true).lower()}\n" in formula
    assert (
        subprocess.run([program("depqbf")], input=formula, text=True, capture_output=True).returncode == 20 - 10 * true
    )


def test_a_wrong_text_or_refutation_is_never_given(monkeypatch):
    completed, needed = pipeline.completed, pipeline.Refutation.needed
    monkeypatch.setattr(pipeline, "completed", lambda *given: [completed(*given)[0].replace("6'd20", "6'd21")])
    monkeypatch.setattr(pipeline.Refutation, "needed", lambda *given: needed(*given)[1:])
    for text in (COUNTER % 20, BLIND):
        with pytest.raises(synth.CheckFailed):
            synth.verilog(text)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("", "", "no assertion ever fails"),
        ("2'd1", "2'd2", "`sum` fails"),
        ("2'd1", "x", "k is not a constant"),
        ("2'd1", "$anyconst", "k is not a constant"),
        ("assign z = y", "assign z = x", "`z as in the design` fails"),
        ("~i[0]", "1'bx", "f is not a combinational function"),
    ],
)
def test_check_takes_only_a_completion_that_holds(old, new, reason):
    design = BOX.format(0, 0) + (
        "module m(input x, output z); (* anyconst *) reg [1:0] k; wire y; f u(x, y); assign z = y;\n"
        "always @* sum: assert ({1'b0, x} + y == k); endmodule\n"
    )
    done = (
        design.replace("(* blackbox *) ", "")
        .replace("o);", "o); assign o = ~i[0];")
        .replace("(* anyconst *) reg [1:0] k", "wire [1:0] k = 2'd1")
    )
    result = synth.check(design, done.replace("always @* sum: assert ({1'b0, x} + y == k);", "").replace(old, new))
    assert result.holds == (not old)
    assert reason in result.explanation


def test_the_command_takes_a_list_a_parameter_and_a_hole_and_gives_a_patch(cli, program, tmp_path):
    (tmp_path / "p.sv").write_text("package p; localparam STEP = 2; endpackage\n")
    text = b"// caf\xe9\r\nmodule m #(parameter W = 1, LAST = 0);\r\nassert property (LAST == p::STEP * W); endmodule"
    (tmp_path / "m 1.sv").write_bytes(text)
    (tmp_path / "files.f").write_text("p.sv\n")
    options = ("-f", "files.f", "-G", "W=21", "--hole", "LAST")
    assert cli("verilog", "m 1.sv", *options, "--diff", "-o", "m.patch", cwd=tmp_path).returncode == 0
    subprocess.run([program("patch"), "--binary", "-p0", "-i", "m.patch"], cwd=tmp_path, check=True)
    assert (tmp_path / "m 1.sv").read_bytes() == text.replace(b"LAST = 0", b"LAST = 42")


def test_check_finds_a_parameter_by_its_name():
    text = module("(* hole *) localparam [3:0] K = 0; assert property (x + K == x - 4'd1);")
    done = synth.verilog(text).design
    assert synth.check(text, done).holds and not synth.check(text, done.replace("4'd15", "4'd14")).holds


def test_a_box_comes_back_in_the_words_of_its_assertion(proves):
    text = """(* blackbox *) module f(input [7:0] p, q, output [7:0] o); endmodule
    module m(input [7:0] a, b); wire [7:0] y; f u(a, b, y); wire [8:0] s = a + b;
    assert property (y == (s > 200 ? 8'd200 : a < b ? b - a : a ^ 8'd77)); endmodule\n"""
    result = synth.verilog(text)
    assert proves(result.design) and "q - p" in result.design and "8'd77" in result.holes[0].text
