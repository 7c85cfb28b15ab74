"""Designs in several files, with lists, parameters, macros and memory contents; and holes' places in the text."""

import pytest

import synth
from idsolver.base.source import Source
from tests.encoders.verilog.simulation import model_of, run

HOLE = "(* anyconst *) reg [7:0] k;"


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for name, text in texts.items():
            path = tmp_path / ".".join(name.replace("__", "/").rsplit("_", 1))
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(text.encode())
        return tmp_path

    return write


def test_a_file_list(files, monkeypatch):
    folder = files(
        all_f="// all\r\n+incdir+inc +define+ONE=1+FLAG\r\n-G N=3 --top top\r\n-f ${PARTS}/more.f\r\ntop.sv\r\n",
        parts__more_f='# its own folder counts\np.sv -y "../lib" -F ../all.f',
        parts__p_sv="package p; localparam TEN = 10; endpackage",
        lib__leaf_v="module leaf(output [7:0] y); inner u(y); endmodule module spare; endmodule // not broken",
        lib__inner_sv="module inner(output [7:0] y); assign y = 100; endmodule",
        lib__broken_v="module broken; end",
        lib__top_v="module top; end",
        inc__two_vh="`define TWO 2",
        top_sv=f'`include "two.vh"\nmodule top #(N = 0); {HOLE} wire [7:0] y; leaf u(y);\n'
        "always @* assert (k == y + p::TEN + `ONE + `TWO + N); endmodule",
    )
    monkeypatch.setenv("PARTS", "parts")
    assert synth.verilog([], file_lists=[folder / "all.f"]).holes[0].value == 116
    assert synth.verilog([], file_lists=folder / "all.f", parameters={"N": "8'h10"}).holes[0].value == 129


@pytest.mark.parametrize(
    ("listed", "cause"),
    [
        ("gone.sv", "no file or folder gone.sv"),
        ("-Wall", "expected a file"),
        ("-f", "a value"),
        ("$NOT_SET/a", "NOT_SET"),
    ],
)
def test_a_bad_list(listed, cause, files):
    with pytest.raises(synth.InputError, match=f"all.f:2:1: .*{cause}"):
        synth.verilog([], file_lists=[files(all_f=f"\n{listed}") / "all.f"])


def test_a_parameter_that_is_not_there_is_not_ignored():
    with pytest.raises(synth.InputError, match="m has no parameter 'M' that can be set"):
        model_of("module m #(N = 1); endmodule", parameters={"M": 2})


def test_a_design_overrides_a_library():
    library = Source("module leaf(output y); assign y = 0; endmodule module m(output y); leaf u(y); endmodule")
    model = model_of("module leaf(output y); assign y = 1; endmodule", top="m", libraries=[library])
    assert run(model, [{}]) == [{"y": "1"}]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"m_sv": '`include "m.sv"\n' * 3}, "m.sv:1:1: m.sv includes itself"),
        (
            {"m_sv": '`include "a.vh"', "a_vh": '`ifndef NEVER\n`include "m.sv"\n`include "m.sv"\n`endif'},
            "includes itself",
        ),
        ({"m_sv": "`define A `B\n`define B `A\n`A"}, "m.sv:3:1: .* is recursive"),
        (
            {"m_sv": "`define A0 a\n" + "".join(f"`define A{k + 1} `A{k} `A{k}\n" for k in range(40)) + "`A40"},
            "expands",
        ),
        ({"m_sv": f"module m(input a); wire y = a{'+a' * 50_000}; endmodule"}, "operators in a row"),
        ({"m_sv": "module m; m one(), other(); endmodule"}, "maximum depth"),
    ],
)
def test_text_without_end_is_refused(texts, cause, files):
    with pytest.raises(synth.InputError, match=cause):
        synth.verilog(files(**texts) / "m.sv")


def test_guarded_includes_may_nest_and_come_round(files):
    chain = {f"i{k}_vh": f'`ifndef I{k}\n`define I{k} {k}\n`include "i{(k + 1) % 7}.vh"\n`endif\n' for k in range(7)}
    folder = files(m_sv=f'`include "i0.vh"\nmodule m; {HOLE} always @* assert (k == `I6); endmodule', **chain)
    assert synth.verilog(folder / "m.sv").holes[0].value == 6


def test_places_count_characters_in_any_file(files):
    folder = files(
        m_sv='// é\n`include "part.vh"', part_vh="\ufeff// naïve\r\n\r\nmodule m; /* ü */ wire w = ; endmodule"
    )
    with pytest.raises(synth.InputError, match=r"part.vh:3:28: expected expression"):
        synth.verilog(folder / "m.sv")


@pytest.mark.parametrize(
    ("call", "content", "words"),
    [
        ("$readmemh(F, m)", "\ufeff1 // one\r\n/* gap */ @3 A_x\r\n", ["00000001", "x" * 8, "1010xxxx"]),
        ("$readmemb(F, m, 3, 2)", "1 10 11", ["x" * 8, "00000010", "00000001"]),
    ],
)
def test_memory_contents(call, content, words, files):
    folder = files(rom_mem=content)
    text = f"""module m(input [1:0] a, output [7:0] y); localparam F = "rom.mem"; reg [7:0] m [3:1];
    initial {call}; assign y = m[a]; endmodule"""
    assert [step["y"] for step in run(model_of(text, include=[str(folder)]), [{"a": a} for a in (1, 2, 3)])] == words


@pytest.mark.parametrize(
    ("before", "after", "holes"),
    [
        ("(* hole *) parameter K = 0; localparam L = K + 1; wire [7:0] k = L;", "parameter K = 4; local", ()),
        ("parameter [7:0] K = 0; wire [7:0] k; same #(K) u(k);", "parameter [7:0] K = 8'd5;", ["K"]),
        ("wire [7:0] k; same #(.P(1 + 1)) u(k);", "same #(.P(8'd5)) u(k);", ["u.P"]),
        ("wire [7:0] k = p::K;", "package p; localparam [7:0] K = 8'd5;", ["p::K"]),
        ("(* anyconst, keep *) int k;", "(* keep *) int k; assign k = 5;", ()),
        ("(* anyconst *) reg [7:0] m [2]; wire [7:0] k = m[0] == 1 ? m[1] : 0;", "assign m[1] = 8'd5;", ()),
        ("typedef enum {A, B = 5} t; (* anyconst *) t k;", "t k; assign k = t'(5);", ()),
    ],
)
def test_a_hole_is_filled_where_it_stands(before, after, holes):
    same = "module same #(parameter [7:0] P = 0) (output [7:0] y); assign y = P; endmodule\n"
    same += "package p; localparam [7:0] K = 0; endpackage\n"
    text = f"{same}module m; /* é */ {before} always @* assert (k == 5); endmodule\n"
    assert after in synth.verilog(text, holes=holes, top="m").design


def test_a_parameter_in_the_header_may_be_marked():
    text = "module m #(parameter A = 2, // 2\n(* hole *) parameter B = 0); always @* assert (B == A + 3); endmodule\n"
    assert synth.verilog(text).design == text.replace("(* hole *) parameter B = 0", "parameter B = 5")


@pytest.mark.parametrize("use", ["wire [K:0] w;", "localparam L = K; if (L) wire w;", "wire [3:0] w = {K{1'b1}};"])
def test_a_parameter_that_shapes_the_design_is_no_hole(use):
    with pytest.raises(synth.InputError, match="is to be found, so it cannot set a width"):
        model_of(f"module m #(K = 1); {use} endmodule", holes=["K"])
