import itertools

import pytest

import synth
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_netlist


def test_a_false_formula_gets_functions_and_a_domain(examples):
    result = synth.functional(examples / "circuits/larger.qdimacs", domain=True)
    assert result.solved and result.checked and "some inputs have no solution" in result.explanation
    for x in range(4):
        inputs = {"1": x & 1, "2": x >> 1}
        y = result.circuit.evaluate(inputs)
        assert result.domain.evaluate(inputs) == {"domain": x < 3}
        assert x == 3 or y["3"] + 2 * y["4"] > x


def test_an_aiger_relation_from_the_command_line(cli, examples, tmp_path):
    done = cli("functional", examples / "circuits/grant.aag", "--domain", tmp_path / "domain.aig")
    assert done.returncode == 0 and "before optimisation" in done.stderr
    functions = read_netlist(Source(done.stdout))
    for requests in itertools.product((False, True), repeat=3):
        grants = list(functions.evaluate(dict(zip(functions.input_names, requests, strict=True))).values())
        assert sum(grants) == any(requests) and all(r or not g for r, g in zip(requests, grants, strict=True))
    assert read_netlist(Source.read(tmp_path / "domain.aig")).roots() == [1]


@pytest.mark.parametrize(
    ("text", "outputs", "domain"),
    [
        ("p cnf 2 0\na 1 0\ne 2 0\n", ["2"], 1),
        ("p cnf 2 1\na 1 0\ne 2 0\n0\n", ["2"], 0),
        ("p cnf 2 2\n1 0\n-1 2 0\n", ["1", "2"], 1),
        ("p cnf 1 2\na 1 0\n1 0\n-1 0\n", [], 0),
        ("aag 2 2 0 1 0 0 1\n2\n4\n1\n4\ni1 controllable_y\n", ["controllable_y"], 1),
    ],
)
def test_degenerate_relations(text, outputs, domain):
    result = synth.functional(text, domain=True)
    assert (result.circuit.output_names, result.domain.roots()) == (outputs, [domain])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 3 1\na 1 0\ne 2 0\n1 2 3 0\n", "variable 3 is in no block"),
        ("p cnf 2 1\ne 2 0\na 1 0\n1 2 0\n", "variable 2 comes before universal variable 1"),
        ("aag 2 1 1 1 0\n2\n4 2\n4\ni0 controllable_y\n", "use synth aiger"),
        ("aag 1 1 0 2 0\n2\n2\n3\ni0 controllable_y\n", "expected one output"),
        ("aag 1 1 0 1 0\n2\n2\n", "nothing to find"),
        ("harness void main() { assert ?? == 1; }", "use synth sketch"),
    ],
)
def test_what_is_no_relation_is_refused(text, message):
    with pytest.raises(synth.InputError, match=message):
        synth.functional(text)


@pytest.mark.parametrize("head", ["0 2 2\n2\n4", "1 2 2\n2\n4\n4"], ids=["alone", "beside an output"])
def test_bad_states_are_the_errors(head):
    result = synth.functional(f"aag 4 2 0 {head}\n6\n8\n6 2 5\n8 3 4\ni0 a\ni1 controllable_y\n")
    assert [result.circuit.evaluate({"a": a}) for a in (0, 1)] == [{"controllable_y": False}, {"controllable_y": True}]


def test_a_long_chain_needs_no_recursion():
    count = 3000
    clauses = "".join(f"{k} -{k + 1} 0\n-{k} {k + 1} 0\n" for k in range(1, count))
    result = synth.functional(f"p cnf {count} 0\na 1 0\ne {' '.join(map(str, range(2, count + 1)))} 0\n{clauses}")
    assert all(result.circuit.evaluate({"1": True}).values())
