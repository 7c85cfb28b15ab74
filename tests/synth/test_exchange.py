import itertools
import sys

import aiger
import pytest

import synth
from idsolver import Netlist
from idsolver.formats.aiger_reader import read_netlist
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Signal
from synth.exchange import load_circuit


@pytest.fixture
def eda():
    return pytest.importorskip("pyeda.inter")


def test_a_sequential_circuit_goes_to_py_aiger_and_back(examples):
    netlist = synth.aiger(examples / "games/traffic_light.aag").circuit
    netlist = Netlist(netlist.circuit, netlist.inputs, (Signal(netlist.latches[0].next, "out put"),), netlist.latches)
    theirs = synth.to_aiger(netlist)
    trace = [{name: bool(step * 7 >> k & 1) for k, name in enumerate(netlist.input_names)} for step in range(30)]
    assert [outputs for outputs, _ in theirs.simulate(trace)] == netlist.run(trace)
    assert read_netlist(load_circuit(theirs)).run(trace) == netlist.run(trace)


def test_an_expression_says_what_holds_and_a_circuit_what_is_an_error():
    x, y = aiger.atoms("x", "y")
    assert synth.functional(x ^ y, outputs=["y"]).circuit.evaluate({"x": True}) == {"y": False}
    assert synth.functional((x ^ y).aig, outputs=["y"]).circuit.evaluate({"x": True}) == {"y": True}


def test_every_operator_of_pyeda_keeps_its_meaning(eda):
    a, b, c = variables = eda.exprvar("a"), eda.exprvar("b", (1, 2)), eda.exprvar(("c", "top"))
    operators = (eda.And, eda.Or, eda.Xor, eda.Equal, eda.ITE, eda.Majority, eda.OneHot)
    expressions = {operator.__name__: operator(a, ~b, c) for operator in operators}
    expressions |= {"implies": eda.Not(eda.Implies(a, b ^ c), simplify=False), "one": eda.expr(1), "zero": eda.expr(0)}
    netlist = read_netlist(load_circuit(expressions))
    for values in itertools.product((0, 1), repeat=3):
        point = dict(zip(variables, values, strict=True))
        expected = {name: expression.restrict(point).is_one() for name, expression in expressions.items()}
        assert netlist.evaluate({str(variable): value for variable, value in point.items()}) == expected
    assert all(back.equivalent(expressions[name]) for name, back in synth.to_pyeda(netlist).items())


def test_a_deep_circuit_needs_no_recursion():
    circuit = Circuit()
    a, b = circuit.inputs(2)
    top = a
    for k in range(3000):
        top = circuit.and_(top ^ 1, (a, b)[k % 2 == 0])
    netlist = Netlist(circuit, (Signal(a, "a"), Signal(b, "b")), (Signal(top, "y"),))
    assert read_netlist(load_circuit(synth.to_aiger(netlist))).gate_count == 3000


def test_what_cannot_be_converted_is_refused(monkeypatch):
    circuit = Circuit()
    twins = Netlist(circuit, tuple(Signal(x, "x") for x in circuit.inputs(2)))
    with pytest.raises(synth.InputError, match="2 are named 'x'"):
        synth.to_aiger(twins)
    with pytest.raises(synth.InputError, match="got int"):
        synth.functional(7)
    monkeypatch.setitem(sys.modules, "pyeda.boolalg", None)
    with pytest.raises(synth.MissingExtra, match="'eda' extra"):
        synth.to_pyeda(twins)
