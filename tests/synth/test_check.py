import json
from dataclasses import replace

import pytest

import synth
from idsolver.formats.aiger_file import AigerFile
from idsolver.formats.aiger_writer import write_aiger

XOR = "p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n-1 -2 0\n"
GAME = "aag 6 2 1 1 3\n2\n4\n6 2\n13\n8 4 7\n10 5 6\n12 9 11\ni0 x\ni1 controllable_y\n"
TLSF = """INFO { TITLE: "" DESCRIPTION: "" SEMANTICS: Mealy TARGET: Mealy }
MAIN { INPUTS { r; } OUTPUTS { g; } GUARANTEE { G (r -> F g); G (g -> r); } }"""
SKETCH = "harness void twice(int x) { assert x * ?? == x + x; }"


def negated(netlist):
    first, *rest = netlist.outputs
    return replace(netlist, outputs=(first._replace(literal=first.literal ^ 1), *rest))


def test_skolem_functions():
    functions = synth.qbf(XOR).circuit
    assert synth.check(XOR, functions, total=True).holds
    assert list(synth.check(XOR, negated(functions)).counterexample[0]) == ["1"]


@pytest.mark.parametrize(
    ("solution", "reason"),
    [
        ("aag 1 1 0 0 0\n2\ni0 1\n", "no output for '2'"),
        ("aag 1 1 0 1 0\n2\n2\ni0 2\no0 2\n", "reads '2'"),
        ("aag 2 1 1 1 0\n2\n4 2\n4\ni0 1\no0 2\n", "has latches"),
    ],
)
def test_functions_of_the_wrong_shape_fail(solution, reason):
    result = synth.check(XOR, solution)
    assert not result.holds and reason in result.explanation


def test_an_outer_existential_may_not_read_a_universal():
    outer = "p cnf 2 2\ne 2 0\na 1 0\n1 2 0\n-1 -2 0\n"
    assert not synth.check(outer, synth.qbf(XOR).circuit).holds


def test_a_false_formula_has_functions_and_a_refutation(examples):
    spec = examples / "circuits/larger.qdimacs"
    result = synth.functional(spec, domain=True)
    assert synth.check(spec, result.circuit, domain=result.domain).holds
    assert not synth.check(spec, result.circuit, domain=negated(result.domain)).holds
    assert synth.check(spec, result.circuit, total=True).counterexample == ({"1": True, "2": True},)
    assert synth.check(spec, "s cnf 0 4 5\nV 1 0\nV 2 0\n").holds
    assert synth.check(spec, "s cnf 0 4 5\nV -1 0\nV 2 0\n").counterexample == ({"3": True, "4": True},)
    for cheat in ("V 1 0\nV -1 0\n", "V -3 0\nV -4 0\n"):
        assert not synth.check(spec, cheat).holds


def test_a_relation_without_latches_is_also_a_game(examples):
    spec = examples / "circuits/grant.aag"
    functions = synth.functional(spec).circuit
    assert synth.check(spec, functions).holds
    assert not synth.check(spec, negated(functions)).holds
    assert not synth.check(spec, spec).holds
    assert "never rises" in synth.check(spec, synth.aiger(spec).circuit).explanation


def test_games_with_and_without_a_region():
    result = synth.aiger(GAME)
    file = AigerFile.of(result.circuit)
    wrong = write_aiger(replace(file, gates=file.gates | {4: (2, 1)}))
    for region in (None, result.region):
        assert synth.check(GAME, result.circuit, region=region).holds
        assert synth.check(GAME, wrong, region=region).counterexample[0] == {"x": True}
    joined = b"REALIZABLE\n" + write_aiger(result.circuit) + b"WINNING_REGION\n" + write_aiger(result.region)
    for content in (joined, joined.decode().replace("\n", "\r\n").encode("utf-16")):
        assert "the region proves" in synth.check(GAME, content).explanation
    with pytest.raises(synth.InputError, match="a verdict alone"):
        synth.check(GAME, b"UNREALIZABLE")


def test_ltl_controllers():
    relaxed = TLSF.replace("G (g -> r);", "")
    always, never = (f"aag 1 1 0 1 0\n2\n{value}\ni0 r\no0 g\n" for value in (1, 0))
    assert synth.check(TLSF, synth.ltl(TLSF).circuit).holds
    assert synth.check(relaxed, always).holds
    result = synth.check(relaxed, never)
    assert result.loop is not None and any(step["r"] for step in result.counterexample)
    assert not synth.check("G(g -> r)", always, formula=True, inputs=["r"]).holds


def test_sketch_programs():
    assert synth.check(SKETCH, SKETCH.replace("??", "2")).holds
    assert synth.check(SKETCH, SKETCH.replace("??", "3")).counterexample[0]["x"] > 0
    assert not synth.check(SKETCH, "harness void twice(int x) { }").holds


def test_the_command_tells_its_outcomes_apart(cli, examples):
    golden, faulty = examples / "circuits/adder.aag", examples / "circuits/adder_faulty.aag"
    done = cli("check", golden, "-", stdin=cli("repair", faulty, golden).stdout)
    assert (done.returncode, done.stdout) == (0, "HOLDS\n")
    done = cli("check", golden, faulty)
    assert done.returncode == 1 and done.stdout.startswith("FAILS\nname  value\na0") and "'carry'" in done.stderr
    done = cli("check", "-f", "G F g", "--outs", "g", "-", "--json", stdin="aag 0 0 0 1 0\n0\no0 g\n")
    assert done.returncode == 1 and json.loads(done.stdout)["counterexample"][-1] == {"g": False}
    done = cli("check", golden, faulty, "--total")
    assert done.returncode == 2 and "does not apply" in done.stderr
