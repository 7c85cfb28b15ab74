"""Small designs, each of a kind on which a tool that reads as a synthesiser does goes wrong."""

from pathlib import Path

import pytest

import synth

DESIGNS = Path(__file__).parent / "designs"
VALUES = {
    "translate_off": 5,
    "reset_branch": 3,
    "signed_index": 0,
    "readmem_fill": 7,
    "parallel_case": 1,
    "unique_case": 1,
    "set_reset": 1,
    "hier_ref": 5,
    "isunknown": 1,
    "assume_only": 7,
    "cover": 4,
    "assert_else": 5,
    "bind": 5,
    "clocked_property": 5,
    "package": 5,
    "past_async": 3,
    "mod_unsized": 4,
    "signed_div": 15,
}


@pytest.mark.parametrize("name", VALUES)
def test_the_constant_is_what_a_simulator_needs(name):
    result = synth.verilog(DESIGNS / f"{name}.sv")
    assert ([hole.value for hole in result.holes], result.checked) == ([VALUES[name]], True)
    assert any("overlap" in warning for warning in result.warnings) == name.endswith("_case")


@pytest.mark.parametrize("name", ["rom_range", "bit_range", "div_zero"])
def test_no_constant_leans_on_an_x(name):
    result = synth.verilog(DESIGNS / f"{name}.sv")
    assert (result.status.value, result.checked) == ("no solution", True)
    assert "can be x, which counts as a failure" in result.explanation


def test_the_explanation_names_a_signal_that_is_x():
    text = "module m; (* anyconst *) reg k; wire w; a: assert property (k == w); endmodule\n"
    assert "The value of a can be x, which counts as a failure. There is an x in w." in synth.verilog(text).explanation


@pytest.mark.parametrize("is_known", ["!$isunknown(data)", "^data !== 1'bx"])
def test_a_test_for_x_sees_a_register_that_was_never_loaded(is_known):
    text = f"""module m(input clk, rst, load, send, input [3:0] d, output logic valid, output logic [3:0] data);
      (* anyconst *) reg eager;
      always @(posedge clk) begin valid <= !rst && (load || eager && send); if (load) data <= d; end
      assert property (@(posedge clk) valid |-> {is_known}); %s endmodule\n"""
    assert synth.verilog(text % "", reset="rst").holes[0].value == 0
    assert not synth.verilog(text % "always @* assume (eager);", reset="rst").solved


def test_assumptions_hold_for_all_values_of_an_allconst():
    [hole] = synth.verilog(DESIGNS / "allconst.sv").holes
    assert hole.value > 100 and all(hole.value % divisor for divisor in range(2, 16))


def test_a_box_beside_a_package_comes_back_as_a_word():
    assert synth.verilog(DESIGNS / "package_box.sv").holes[0].text == "  assign y = a + 4'd5;\n"


@pytest.mark.parametrize(
    ("file", "solved"),
    [
        ("translate_off_game.sv", False),
        ("initial_assume.sv", False),
        ("default_disable.sv", True),
        ("implication.sv", True),
        ("blif_clock.blif", True),
    ],
)
def test_games(file, solved):
    result = synth.aiger(DESIGNS / file)
    assert (result.solved, result.checked) == (solved, True)


@pytest.mark.parametrize(
    ("solve", "name", "reset"), [(synth.verilog, "cut_short", "rst"), (synth.aiger, "broken_assume", None)]
)
def test_making_an_assume_fail_is_no_win(solve, name, reset):
    result = solve(DESIGNS / f"{name}.sv", reset=reset)
    assert (result.status.value, result.checked) == ("no solution", True)
    assert "The only solutions win by making an assume fail" in result.explanation


@pytest.mark.parametrize(
    ("solve", "name", "reset", "cause"),
    [
        (synth.verilog, "two_clocks", None, "c2.*c1"),
        (synth.verilog, "watched_address", None, "has no hole.*--hole f_addr"),
        (synth.verilog, "contradiction", "rst", "clash: assume at .*:5 and assume at .*:6"),
        (synth.aiger, "contradiction_game", "rst", r"clash: assume at .*:3.* and assume at .*:3"),
        (synth.aiger, "no_assert", None, "has no assert"),
        (synth.verilog, "self", None, "includes itself"),
    ],
)
def test_refusals(solve, name, reset, cause):
    with pytest.raises(synth.InputError, match=cause):
        solve(DESIGNS / f"{name}.sv", reset=reset)


def test_a_watched_address_is_a_hole_on_request():
    assert synth.verilog(DESIGNS / "watched_address.sv", holes=["f_addr"]).holes[0].value in (0, 1, 2)


@pytest.mark.parametrize(
    ("problem", "solution", "holds", "reason"),
    [
        ("flip_flop.v", "flip_flop.v", True, "equivalent in every cycle"),
        ("clock/game.sv", "clock/clk2.v", False, "clocked by posedge clk2"),
        ("clock/game.sv", "clock/negedge.v", False, "clocked by negedge clk"),
        ("clock/hole.sv", "clock/hole_negedge.sv", False, "clocked by negedge clk"),
        ("blif_comment.blif", "blif_comment_ref.blif", True, "equivalent"),
        ("blif_const_comment.blif", "blif_const_comment_ref.blif", True, "equivalent"),
        ("exdc.blif", "exdc_impl.blif", True, "wherever the first is defined"),
        ("exdc_impl.blif", "exdc.blif", False, "differ at 'y'"),
    ],
)
def test_checks(problem, solution, holds, reason):
    result = synth.check(DESIGNS / problem, DESIGNS / solution)
    assert result.holds == holds and reason in result.explanation


def test_a_sensitivity_list_that_lacks_signals_is_not_equivalent():
    with pytest.raises(synth.InputError, match=r"a.* b"):
        synth.check(DESIGNS / "sensitivity_golden.v", DESIGNS / "sensitivity.v")
