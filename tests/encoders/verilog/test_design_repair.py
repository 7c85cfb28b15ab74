"""Repair of designs, by their own names."""

import pytest

import synth
from idsolver.formats.aiger_writer import write_aiger

GOLDEN = """module top(input [1:0] a, b, output [1:0] y);
  wire [1:0] both = a & b;
  assign y = both ^ a;
endmodule
"""
FAULTY = GOLDEN.replace("a & b", "a | b")


def test_yosys_proves_the_repaired_example(cli, examples, proves, tmp_path):
    faulty, golden = examples / "verilog/saturate_faulty.sv", examples / "verilog/saturate.sv"
    done = cli("repair", faulty, golden, "--target", "overflow", "-o", tmp_path / "fixed.v")
    assert done.returncode == 0 and "new logic at 'overflow':" in done.stderr
    script = (
        "read_verilog -sv judged.sv; rename saturate gold; read_verilog -sv fixed.v; proc; "
        "miter -equiv -make_assert -flatten gold saturate both; sat -prove-asserts -verify both"
    )
    assert proves(golden.read_text(), script=script)
    assert not proves(faulty.read_text(), script=script)


@pytest.mark.parametrize("options", [{"targets": "both"}, {"targets": ["both[0]", "y[1]"]}, {"max_targets": 2}])
def test_a_bus_is_repaired_and_named(options):
    result = synth.repair(FAULTY, GOLDEN, **options)
    assert synth.check(GOLDEN, result.circuit).holds and result.circuit.interface.module == "top"
    assert "[0]'" in result.explanation and "[1]'" in result.explanation and "(gate" not in result.explanation


def test_one_bit_is_not_enough():
    result = synth.repair(FAULTY, GOLDEN, targets="both[0]")
    assert result.checked and "y[1]" in result.witnesses[0].wrong


def test_a_design_may_face_aiger():
    golden = write_aiger(synth.repair(GOLDEN, GOLDEN).circuit)
    assert synth.repair(FAULTY, golden, targets="both", top="top").solved


@pytest.mark.parametrize(("target", "message"), [("a", "is an input"), ("bothh", "did you mean 'both'")])
def test_a_bad_target_is_named(target, message):
    with pytest.raises(synth.InputError, match=message):
        synth.repair(FAULTY, GOLDEN, targets=target)
