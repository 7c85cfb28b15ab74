"""Games, relations and checks on designs, and the Verilog and waveforms that come back."""

import io
import json

import pytest
from vcd.reader import TokenKind, tokenize

import synth
from synth.formats import render

ECHO = """\
module echo(input d, input signed [0:1] a, input clk, input [2:1] controllable_y, output reg [1:0] y, output z);
  initial y = 0;
  always @(negedge clk) y <= a;
  assign z = controllable_y[2] ^ d;
  always @* assert (controllable_y == y);
endmodule
"""
HOLD = """module hold(input clk, rst_n, d, controllable_y);
  reg q = 0;
  (* keep *) wire a_seen = q;
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 0; else q <= d;
  always @* assert (controllable_y == a_seen);
endmodule
"""
LOST = """module w(input clk, input [1:0] a, input controllable_y);
  reg [1:0] old = 0; wire [1:0] both = a & old;
  always @(posedge clk) old <= a;
  always @* begin
    easy: assert (controllable_y == a[0]);
    assert (both != 3);
  end
endmodule
"""
INVERT = """module inv(input [1:0] a, controllable_y, output y); assign y = ^controllable_y;
assert property (controllable_y == ~a); endmodule
"""


def verilog(netlist):
    return render(netlist, ".v").decode()


def last_values(vcd):
    """Each signal's last value, by its path."""
    scope, names, values = [], {}, {}
    for token in tokenize(io.BytesIO(vcd.encode())):
        if token.kind is TokenKind.SCOPE:
            scope.append(token.data.ident)
        elif token.kind is TokenKind.UPSCOPE:
            scope.pop()
        elif token.kind is TokenKind.VAR:
            names[token.data.id_code] = ".".join([*scope, token.data.reference])
        elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
            values[names[token.data.id_code]] = int(token.data.value)
    return values


def test_the_arbiter_is_proved_and_passes_its_test_bench(examples, proves, simulate):
    result = synth.aiger(examples / "verilog/arbiter.sv")
    assert (result.engine, result.warnings) == ("qbf", ())
    assert proves(verilog(result.circuit), "-tempinduct -maxsteps 8")
    assert "\n0 faults in 200" in simulate((examples / "verilog/arbiter_tb.v").read_text(), verilog(result.circuit))


def test_name_ports_ranges_and_edge_are_kept(simulate):
    text = verilog(synth.aiger(ECHO).circuit)
    bench = """module tb; reg clk = 1; wire [1:0] c, y; wire z; echo e(1'b0, 2'b10, clk, c, y, z);
    initial begin #1 clk = 0; #1 $display("%b %b %b", c, y, z); end endmodule"""
    assert simulate(text, bench) == "10 10 1\n"
    assert "input signed [0:1] a;" in text and "output [2:1] controllable_y;" in text


def test_an_asynchronous_reset_stays_so_and_registers_keep_their_names(simulate):
    result = synth.aiger(HOLD)
    bench = """module tb; reg clk = 0, rst_n = 1; wire y; hold h(clk, rst_n, 1'b1, y);
    initial begin #1 clk = 1; #1 $write(y); rst_n = 0; #1 rst_n = 1; #1 $write(y); end endmodule"""
    assert simulate(verilog(result.circuit), bench) == "10"
    assert result.controller.input_names == ["clk", "rst_n", "d", "q"]
    assert verilog(result.controller).startswith("module hold_controller (")


def test_a_reset_that_would_mislead_the_controller_is_clocked():
    # Only q is reset, and in the states that occur the controller may as well read it in place of p.
    text = """module m(input clk, rst, d, controllable_y); reg q = 0, p = 0;
    always @(posedge clk or posedge rst) if (rst) q <= 0; else q <= d;
    always @(posedge clk) p <= d && !rst;
    always @* assert (controllable_y == p && (!q || p)); endmodule\n"""
    result = synth.aiger(text)
    written = verilog(result.circuit)
    assert synth.check(text, written).holds
    assert ("posedge rst" in written) == (not result.warnings)


@pytest.mark.parametrize(("text", "reset"), [(ECHO, None), (HOLD.replace("q = 0", "q"), "!rst_n"), (INVERT, None)])
def test_check_reads_what_is_written(text, reset):
    result = synth.aiger(text, reset=reset)
    for solution in (result.circuit, verilog(result.circuit)):
        assert synth.check(text, solution, reset=reset).holds
    wrong = synth.check(
        text, verilog(result.circuit).replace("assign controllable_y", "wire [2:0] spare; assign spare", 1), reset=reset
    )
    assert wrong.status.value == "no solution"


def test_check_trusts_no_assertion_or_input_of_the_solution():
    game = "module m(input a, controllable_y); always @* same: assert (a == controllable_y); endmodule\n"
    solution = "module m(%s a, output controllable_y); assign controllable_y = 0; %s assert property (1); endmodule\n"
    for failing in (solution % ("input", ""), solution % ("output", "assign a = 0;")):
        result = synth.check(game, failing)
        assert (result.explanation, result.counterexample) == ("`same` fails", ({"a": True},))
    assert last_values(result.vcd())["top.fails.same"] == 1


def test_check_reads_the_verilog_of_other_problems(examples):
    game, spec = examples / "games/arbiter.aag", examples / "ltl/crossing.tlsf"
    assert synth.check(game, verilog(synth.aiger(game).circuit)).holds
    assert synth.check(spec, verilog(synth.ltl(spec).circuit)).holds


def test_a_relation_keeps_the_designs_outputs(simulate):
    text = verilog(synth.functional(INVERT).circuit)
    bench = 'module tb; wire [1:0] c; wire y; inv i(2\'b01, c, y); initial #1 $display("%b %b", c, y); endmodule'
    assert simulate(text, bench) == "10 1\n"
    assert synth.check(INVERT, text).holds
    plain = INVERT.replace("controllable_y", "b")
    assert synth.functional(plain, outputs=["b"]).circuit.evaluate({"a": 1}, buses=True) == {"b": 2}


def test_a_lost_game_names_the_assertion_and_shows_every_wire(cli, tmp_path):
    (tmp_path / "w.sv").write_text(LOST)
    done = cli("aiger", "w.sv", "--vcd", "w.vcd", "--json", cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["errors"]) == (1, ["assert at w.sv:6"])
    values = last_values((tmp_path / "w.vcd").read_text())
    assert values.items() >= {"w.both": 3, "w.old": 3, "w.fails.easy": 0, "w.fails.assert_at_w_sv:6": 1}.items()


def test_waveforms_of_the_other_commands(cli, tmp_path, examples):
    (tmp_path / "k.sv").write_text(
        "module m(input x); (* anyconst *) reg k; always @* same: assert (x == k); endmodule\n"
    )
    (tmp_path / "off.aag").write_text("aag 1 1 0 1 0\n2\n0\ni0 r\no0 g\n")
    runs = {
        ("verilog", "k.sv"): {"m.fails.same": 1},
        ("ltl", "-f", "G(r -> F g) & G(r -> !g)", "--ins", "r"): {"top.r": 1, "top.loop": 1},
        ("check", "-f", "G(r -> F g)", "--ins", "r", "off.aag"): {"top.g": 0, "top.loop": 1},
    }
    for arguments, expected in runs.items():
        assert cli(*arguments, "--vcd", "run.vcd", cwd=tmp_path).returncode == 1
        assert last_values((tmp_path / "run.vcd").read_text()).items() >= expected.items()


def test_names_stay_text_in_a_waveform():
    result = synth.aiger("aag 2 2 0 1 1\n2\n4\n6\n6 2 4\ni0 $end a\ni1 $end\ta\no0 é\n".replace("2 2 0", "3 2 0"))
    assert last_values(result.vcd()) == {"top._end_a": 1, "top._end_a_": 1, "top._": 1}
    with pytest.raises(synth.InputError, match="no counterexample"):
        synth.aiger(HOLD).vcd()


def test_a_batch_tells_holes_from_games(tmp_path, examples):
    (tmp_path / "safe.blif").write_text(
        ".model m\n.inputs a controllable_y\n.outputs e\n.names a controllable_y e\n10 1\n.end\n"
    )
    files = [examples / "verilog/divide.sv", examples / "verilog/arbiter.sv", tmp_path / "safe.blif"]
    entries = synth.batch(files, tmp_path / "out", jobs=1)
    assert [entry.output for entry in entries] == [
        "divide.sv.solution.sv",
        "arbiter.sv.solution.v",
        "safe.blif.solution.aag",
    ]


def test_options_for_verilog_are_refused_elsewhere(examples):
    game = examples / "games/arbiter.aag"
    with pytest.raises(synth.InputError, match="'top' applies to Verilog only"):
        synth.aiger(game, top="m")
    with pytest.raises(synth.InputError, match="only a Verilog design can have several"):
        synth.aiger([game, game])
    with pytest.raises(synth.InputError, match="this is an AIGER file"):
        synth.verilog(game)
