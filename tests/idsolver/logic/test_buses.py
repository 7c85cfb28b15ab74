from dataclasses import replace

import pytest

from idsolver.base.errors import InputError
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal


def shifter(form):
    """y is a, doubled; `late` is c, one step late."""
    circuit = Circuit()
    *a, c, q = circuit.inputs(13)
    inputs = [Signal(x, form.format("a", k)) for k, x in enumerate(a)]
    outputs = [Signal(x, form.format("y", k)) for k, x in enumerate([0, *a])]
    return Netlist(circuit, (*inputs[::-1], Signal(c, "c")), (*outputs, Signal(q, "late")), (Latch(q, c),))


@pytest.mark.parametrize("form", ["{}[{}]", "{}<{}>", "{}_{}"])
def test_a_bus_is_an_int_on_request(form):
    netlist = shifter(form)
    trace = [{"a": 1234, "c": 1}, {"a": 2047, "c": 0}]
    assert netlist.run(trace, buses=True) == [{"y": 2468, "late": False}, {"y": 4094, "late": True}]
    bits = {**dict.fromkeys(netlist.input_names, 0), form.format("a", 10): 1}
    assert netlist.evaluate(bits, buses=True)["y"] == 2048
    assert [name for name, value in netlist.evaluate(bits).items() if value] == [form.format("y", 11)]
    with pytest.raises(InputError, match="no value for input"):
        netlist.evaluate(trace[0])


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"a": 2048}, "11 bits for the bus 'a', got 2048"),
        ({"a": -1}, "unsigned"),
        ({"a": "3"}, "unsigned"),
        ({}, "no value for input 'a'"),
        ({"a": 1, "a[0]": 0}, "so have bits of it"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        shifter("{}[{}]").evaluate({**inputs, "c": 0}, buses=True)


def test_bits_with_a_gap_stay_bits():
    netlist = shifter("{}[{}]")
    netlist = replace(netlist, outputs=netlist.outputs[1:4:2])
    assert netlist.evaluate({"a": 1, "c": 0}, buses=True) == {"y[1]": True, "y[3]": False}
