"""A design against a golden circuit of gates, where its gates are repaired, by their own names."""

import pytest

import synth
from idsolver.formats.aiger_writer import write_aiger

GOLDEN = """module top(input [1:0] a, b, output [1:0] y);
  wire [1:0] both = a & b;
  assign y = both ^ a;
endmodule
"""
FAULTY = GOLDEN.replace("a & b", "a | b")


@pytest.fixture(scope="module")
def gates():
    return write_aiger(synth.repair(GOLDEN, GOLDEN).circuit)


@pytest.mark.parametrize("options", [{"targets": "both"}, {"targets": ["both[0]", "y[1]"]}, {"max_targets": 2}])
def test_a_bus_is_repaired_and_named(options, gates):
    result = synth.repair(FAULTY, gates, top="top", **options)
    assert synth.check(GOLDEN, result.circuit).holds and result.circuit.interface.module == "top"
    assert "[0]'" in result.explanation and "[1]'" in result.explanation and "(gate" not in result.explanation


def test_one_bit_is_not_enough(gates):
    result = synth.repair(FAULTY, gates, targets="both[0]")
    assert result.checked and "y[1]" in result.witnesses[0].wrong


@pytest.mark.parametrize(("target", "message"), [("a", "is an input"), ("bothh", "did you mean 'both'")])
def test_a_bad_target_is_named(target, message, gates):
    with pytest.raises(synth.InputError, match=message):
        synth.repair(FAULTY, gates, targets=target)
