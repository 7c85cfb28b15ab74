import gzip
import itertools
import os

import pytest

import synth

REFUSED = {
    "syntax": ("module m(input a);\nwire b = ;\nendmodule", 2, "expected expression"),
    "cut short": ("module m(input a);\nwire b = a", 2, "expected ';'"),
    "unknown module": ("module m(input a, output b);\ngone g(a, b);\nendmodule", 2, "'gone'"),
    "missing include": ('\n`include "gone.vh"\nmodule m; endmodule', 2, "gone.vh"),
    "two clocks": (
        "module m(input c1, c2, d, output reg p, q);\nalways @(posedge c1) p <= d;\n"
        "always @(negedge c2) q <= d;\nendmodule",
        3,
        "negedge c2 here and posedge c1 at .*:2",
    ),
    "two edges": (
        "module m(input c, d, output reg p, q);\nalways @(posedge c) p <= d;\nalways @(negedge c) q <= d;\nendmodule",
        3,
        "negedge c here and posedge c",
    ),
    "a clock of an assertion": (
        "module m(input c1, c2, d); reg p = 0;\nalways @(posedge c1) p <= d;\n"
        "always @(posedge c2) assert (p);\nendmodule",
        3,
        "posedge c2 here",
    ),
    "gated clock": (
        "module m(input c, e, d, output reg p);\nwire g = c & e;\nalways @(posedge g) p <= d;\nendmodule",
        3,
        "found posedge g",
    ),
    "clock as data": ("module m(input c, output reg p);\nalways @(posedge c) p <= c;\nendmodule", 2, "clock c is also"),
    "latch": ("module m(input e, d,\noutput reg p);\nalways @* if (e) p = d;\nendmodule", 2, "p is a level-sensitive"),
    "loop": (
        "module m(input a, output y);\nwire p, q;\nassign p = q & a, q = ~p, y = q;\nendmodule",
        2,
        "through [pq], [pq]",
    ),
    "two drivers": (
        "module m(input a, b,\noutput y);\nassign y = a; assign y = b;\nendmodule",
        2,
        "y is driven from more",
    ),
    "inout": ("module m(input a,\ninout y);\nassign y = a;\nendmodule", 2, "y is an inout"),
    "constant": ("module m(output y);\n(* anyconst *) reg k;\nassign y = k;\nendmodule", 2, "anyconst: synth verilog"),
    "box": (
        "\n(* blackbox *) module b(output y); endmodule\nmodule m(output y); b u(y); endmodule",
        2,
        "box b: synth v",
    ),
    "blif": (".model m\n.inputs a\n.outputs y\n.nonsense\n.end\n", 4, "expected .inputs"),
}
OPERATORS = """
module m(input signed [2:0] a, input [0:2] b, output [4:1] sum, output [5:0] product,
  output less, output reg [1:0] pick);
  reg [1:0] rom [0:3];
  initial begin rom[0] = 2; rom[1] = 0; rom[2] = 3; rom[3] = 1; end
  assign sum = $unsigned(a) + b, product = b * b, less = a < 0;
  always @* casez (b) 3'b1??: pick = rom[a[1:0]]; 3'b01?: pick = 1; default: pick = 0; endcase
endmodule
"""
BLIF = (
    ".model m\n.inputs a[0] a[1] 1c\n.outputs y z\n.latch y q 1\n.names a[0] a[1] y\n"
    "1- 0\n-0 0\n.names q 1c z\n10 1\n.end\n"
)


@pytest.fixture
def read(tmp_path):
    def run(text, **options):
        (tmp_path / "m.sv").write_text(text)
        return synth.read(tmp_path / "m.sv", **options)

    return run


def refuses(case, read):
    text, line, cause = REFUSED[case]
    with pytest.raises(synth.InputError, match=cause) as caught:
        read(text)
    assert (os.path.basename(caught.value.file), caught.value.line) == ("m.sv", line)


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_taken_is_refused_by_name_and_line(case, read):
    refuses(case, read)


def test_operators_memories_and_ranges(read):
    netlist = read(OPERATORS)
    for a, b in itertools.product(range(8), repeat=2):
        bits = {f"a[{k}]": a >> k & 1 for k in range(3)} | {f"b[{2 - k}]": b >> k & 1 for k in range(3)}
        values = list(netlist.evaluate(bits).values())
        pick = [2, 0, 3, 1][a % 4] if b > 3 else b // 2
        assert sum(bit << k for k, bit in enumerate(values)) == a + b | b * b << 4 | (a > 3) << 10 | pick << 11
    assert netlist.output_names[:2] == ["sum[1]", "sum[2]"]


def test_blif(read):
    steps = read(BLIF).run([{"a": 0, "1c": 0}, {"a": 2, "1c": 0}, {"a": 3, "1c": 0}, {"a": 2, "1c": 1}], buses=True)
    assert [(step["y"], step["z"]) for step in steps] == [(0, 1), (1, 0), (0, 1), (1, 0)]


def test_a_clocked_assertion_counts_in_the_cycle_that_it_samples():
    text = """module m(input clk, rst, a); reg q; always @(posedge clk) q <= !rst && a;
    initial assume (!a);
    always @(posedge clk) begin if (!rst) same: assert (q == $past(a && !rst)); late: assert (!q); end endmodule\n"""
    result = synth.aiger(text, reset="rst")
    assert (result.errors, len(result.play)) == (("late",), 3)


def test_packages_structs_and_functions():
    package = (
        "package p; typedef struct packed {logic hi, lo;} t; function automatic logic f(t x); "
        "return x.hi; endfunction endpackage\n"
    )
    text = (
        "module m import p::*; (input t s, input clk, controllable_y);\n"
        "assert property (@(posedge clk) controllable_y == f(s));\n"
    )
    result = synth.aiger(f"{package}{text}endmodule", top="m")
    assert result.controller.input_names == ["s[0]", "s[1]", "clk"]
    assert result.controller.evaluate({"s": 2, "clk": 0}, buses=True) == {"controllable_y": True}


def test_files_folders_macros_and_top_with_names_that_are_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, other = tmp_path / 'a b; !touch hit "', tmp_path / "-I x"
    folder.mkdir(), other.mkdir()
    (folder / "near.vh").write_text("`define NEAR 1\n")
    (folder / "rom.txt").write_text("4\n")
    (other / "far.vh").write_text("`define FAR 2\n")
    (folder / "; shell.sv.gz").write_bytes(gzip.compress(b"module leaf(output [3:0] y); assign y = 8; endmodule"))
    (folder / "[m]*.sv").write_text(
        '`include "near.vh"\n`include "far.vh"\nmodule \\m;!touch (input a); wire [3:0] y; '
        "leaf u(y); reg [3:0] rom [0:0];\n"
        'initial $readmemh("rom.txt", rom); (* anyconst *) reg [4:0] k;\n'
        "always @* assert (k == `NEAR + `FAR + rom[0] + y + `GIVEN); endmodule\n"
        "module deeper; deep d(); endmodule module deep; leaf l(); endmodule\n"
    )
    files = [folder / "[m]*.sv", folder / "; shell.sv.gz"]
    result = synth.verilog(files, top="m;!touch", include=[other], define={"GIVEN": "8 + 8"})
    assert (result.holes[0].value, result.warnings) == (31, ())
    assert not (tmp_path / "hit").exists()


def test_the_top_module_is_never_chosen_in_silence(read):
    text = "module a(output y); assign y = 0; endmodule\nmodule b(output z); assign z = 1; endmodule\n"
    with pytest.warns(UserWarning, match="is taken as the top module, and does not use [ab]"):
        read(text)
    assert read(text, top="a").output_names == ["y"]
    with pytest.raises(synth.InputError, match="no module 'c'"):
        read(text, top="c")


def test_an_undefined_value_is_named_if_it_matters(read):
    with pytest.warns(UserWarning, match="undefined counts as 0: loose"):
        read("module m(input a, output y); wire loose; assign y = a ^ loose; endmodule\n")
    assert not synth.aiger(
        "module m(input a, controllable_y); always @* if (a) assert (controllable_y); endmodule\n"
    ).warnings


def test_a_netlist_loses_no_cover_and_no_liveness_in_silence(read):
    with pytest.warns(UserWarning, match="covers do not count here: seen"):
        read("module m(input a); always @* seen: cover (a); endmodule\n")
    with pytest.raises(synth.InputError, match=":2:1: a strong operator"):
        read("module m(input a);\nassert property (s_eventually a); endmodule\n")


def test_old_verilog_may_use_the_keywords_of_the_new(tmp_path):
    (tmp_path / "m.v").write_text("module m(input bit, output y); assign y = bit; endmodule\n")
    assert synth.read(tmp_path / "m.v").input_names == ["bit"]


@pytest.mark.parametrize(
    "options", [{"define": {"A B": 1}}, {"define": {"A": "1\n`include"}}, {"top": "a b"}, {"reset": "r"}]
)
def test_bad_options(options):
    with pytest.raises(synth.InputError, match="expected"):
        synth.aiger("module m(input a); always @* assert (a); endmodule\n", **options)


def test_a_nul_does_not_hide_the_rest_of_a_file(read):
    text = "module part(input a); endmodule\n// \0\nmodule top(input a); part p(a); always @* assert (a); endmodule\n"
    with pytest.raises(synth.InputError, match="NUL") as raised:
        read(text)
    assert raised.value.line == 2


def test_division_by_a_wide_constant_has_verilogs_value(tmp_path):
    (tmp_path / "m.sv").write_text(
        "module m(input [3:0] x, output [7:0] q, r, big, s); assign q = x / 3, r = x % 5, big = x % 6'd19,"
        " s = $signed(x) / 5'sd3; endmodule"
    )
    netlist = synth.read(tmp_path / "m.sv")
    for x in range(16):
        wanted = {"q": x // 3, "r": x % 5, "big": x, "s": int((x - 16 * (x > 7)) / 3) % 256}
        assert netlist.evaluate({"x": x}, buses=True) == wanted
