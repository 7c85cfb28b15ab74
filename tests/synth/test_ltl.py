import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import synth

ODD_NAMES = ['a "b"', "back\\slash\\n", "line\nbreak", "[red]&lt;\x1b[2J", "x,y", "--END--"]


def quoted(name):
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def test_a_controller_is_stepped_from_python(examples):
    result = synth.ltl(examples / "ltl" / "arbiter.tlsf", parameters={"n": 3})
    assert result.solved
    assert result.checked
    steps = result.circuit.run([{"request_0": 1, "request_1": 0, "request_2": 1}] * 2)
    assert all(sum(step.values()) <= 1 and not step["grant_1"] for step in steps)


@pytest.mark.parametrize(("formula", "states"), [("G(r <-> g)", 1), ("G(r <-> X g)", 2), ("G(r <-> X X g)", 4)])
def test_minimal_machines(formula, states):
    result = synth.ltl_formula(formula, inputs="r", minimal=True)
    assert result.states == states
    assert f"States: {states}\n" in result.hoa()


def test_a_counter_strategy_beats_any_controller():
    result = synth.ltl_formula("G(r <-> g)", inputs="r", moore=True, minimal=True, counter_strategy=True)
    assert result.status is synth.Status.NO_SOLUTION
    for g in (False, True):
        assert any(step["r"] != g for step in result.counter_strategy.run([{"g": g}] * 8))


def test_a_wrong_controller_is_not_given(monkeypatch):
    wrong = synth.ltl_formula("G(r <-> !g)", inputs="r").circuit
    monkeypatch.setattr("encoders.ltl.pipeline.optimize", lambda *_: wrong)
    with pytest.raises(synth.CheckFailed):
        synth.ltl_formula("G(r <-> g)", inputs="r")


@pytest.mark.parametrize(
    "options",
    [{"states": 0}, {"states": 2, "minimal": True}, {"engine": "sat"}, {"minimal": True, "realizability": True}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(synth.InputError):
        synth.ltl_formula("G g", inputs=[], **options)


def test_many_inputs_need_no_table():
    parity = " xor ".join(f"r{k}" for k in range(32))
    result = synth.ltl_formula(f"G(X g <-> ({parity}))", outputs="g", minimal=True)
    assert (result.states, result.checked) == (2, True)


def test_the_semantics_is_said_and_can_be_overridden():
    text = "INFO { SEMANTICS: Moore TARGET: Mealy } MAIN { INPUTS { r; } OUTPUTS { g; } ASSERT { r <-> g; } }"
    result = synth.ltl(text)
    assert (result.solved, result.semantics) == (False, "Moore")
    assert "SEMANTICS is Moore and TARGET is Mealy" in result.warnings[0]
    assert "With Mealy semantics" in result.explanation
    result = synth.ltl(text, mealy=True)
    assert (result.solved, result.semantics, result.warnings) == (True, "Mealy", ())
    assert not synth.ltl(text.replace("Moore", "Mealy"), moore=True).solved
    assert not synth.ltl_formula("G(g <-> X r)", inputs="r", moore=True).explanation


@pytest.mark.parametrize("formula", ["G(r <-> g)", "G(g <-> X r)"])
def test_a_verdict_alone_is_checked(monkeypatch, formula):
    result = synth.ltl_formula(formula, inputs="r", realizability=True)
    assert (result.checked, result.circuit, result.counter_strategy) == (True, None, None)
    monkeypatch.setattr("encoders.ltl.solve.decision.normal_unless_large", lambda *_: int(not result.solved))
    with pytest.raises(synth.CheckFailed):
        synth.ltl_formula(formula, inputs="r", realizability=True)


@pytest.mark.parametrize(("named", "fault"), [([0], "cannot be met together"), ([0, 1, 2], "has a part in it")])
def test_a_wrong_conflict_is_not_given(monkeypatch, named, fault):
    monkeypatch.setattr("encoders.ltl.pipeline.conflicting_guarantees", lambda s, *_: [s.entries[k] for k in named])
    with pytest.raises(synth.CheckFailed, match=fault):
        synth.ltl_formula("G(r -> g) & G !g & G F h", inputs="r", explain=True)


@pytest.mark.parametrize("join", [" & ".join, lambda terms: "(" * len(terms) + ") & ".join(terms) + ")"])
def test_ten_thousand_conjuncts(join):
    terms = [f"G(r{k // 100} & s{k % 100} -> g{k % 7})" for k in range(10_000)]
    assert synth.ltl_formula(join(terms), inputs="/^[rs]/", check=False).solved


def test_deep_temporal_nesting():
    result = synth.ltl_formula("X " * 1200 + "G(r <-> g)", inputs="r", realizability=True, check=False)
    assert result.solved


@pytest.fixture(scope="module")
def oddly_named():
    formula = " & ".join(f"G({quoted(a)} <-> X {quoted(b)})" for a, b in zip(ODD_NAMES[:3], ODD_NAMES[3:], strict=True))
    return synth.ltl_formula(formula, inputs=",".join(map(quoted, ODD_NAMES[:3])))


def test_names_stay_text_in_hoa(oddly_named):
    spot = pytest.importorskip("spot", reason="Spot is not installed")
    assert [name.ap_name() for name in spot.automaton(oddly_named.hoa()).ap()] == ODD_NAMES


def test_names_stay_text_in_dot(oddly_named, program):
    svg = subprocess.run([program("dot"), "-Tsvg"], input=oddly_named.dot(), capture_output=True, text=True, check=True)
    shown = "".join(ElementTree.fromstring(svg.stdout).itertext())
    for name in (r'"a \"b\""', r'"back\\slash\\n"', r'"line\nbreak"', r'"[red]&lt;\x1b[2J"', '"x,y"'):
        assert name in shown


@pytest.mark.parametrize("espresso", [True, False])
def test_guards_are_short_sums_of_products(monkeypatch, espresso):
    if not espresso:
        monkeypatch.setitem(sys.modules, "pyeda.boolalg.espresso", None)
    diagram = synth.ltl_formula("G(g <-> (a & b | a & c | b & c | a & b & c))", outputs="g").dot()
    guard = next(line for line in diagram.split('"')[1].split("\\n") if line.endswith("/ g"))
    assert sorted(guard.removesuffix(" / g").split(" | ")) == ["a & b", "a & c", "b & c"]


def test_wide_outputs_stay_functions():
    result = synth.ltl_formula(" & ".join(f"G(i{k} <-> o{k})" for k in range(30)), inputs="/i/")
    assert "o29 = i29" in result.dot()
    assert result.hoa().count("\n[") == 1


def test_the_controller_follows_the_verdict(cli, examples):
    done = cli("ltl", "-", "-p", "n=3", stdin=(examples / "ltl" / "arbiter.tlsf").read_text())
    assert done.returncode == 0
    assert done.stdout.startswith("REALIZABLE\naag ")
    assert "i2 request_2\n" in done.stdout
    assert "model-checked" in done.stderr


@pytest.mark.parametrize(
    ("ending", "start"), [("aig", b"aig "), ("v", b"module"), ("HOA", b"HOA: v1"), ("dot", b"digraph controller")]
)
def test_the_ending_picks_the_format(cli, examples, tmp_path, ending, start):
    out = tmp_path / f"crossing.{ending}"
    assert cli("ltl", examples / "ltl" / "crossing.tlsf", "-o", out).stdout == "REALIZABLE\n"
    assert start in out.read_bytes()


def test_an_unrealizable_file_is_explained(cli, examples, tmp_path):
    spec, out, counter = examples / "ltl" / "conveyor.tlsf", tmp_path / "out.aag", tmp_path / "environment.hoa"
    done = cli("ltl", spec, "-o", out, "--explain", "--counter-strategy", counter)
    assert (done.returncode, done.stdout) == (1, "UNREALIZABLE\n")
    assert "line 21: guard_open -> belt == STOP\n  line 23: parcel -> F (belt != STOP)\n" in done.stderr
    assert not out.exists()
    assert '"belt_0" "belt_1" "lamp" "parcel" "guard_open"' in counter.read_text()
    assert synth.ltl(spec.read_text().replace("// ASSUME", "ASSUME").replace("would", "// would")).solved


def test_too_few_states_is_its_own_verdict(cli):
    done = cli("ltl", "-f", "G(r <-> X X g)", "--outs", "g", "--states", 3, "--json")
    assert done.returncode == 1
    assert json.loads(done.stdout)["verdict"] == "NO MACHINE WITH 3 STATES"


@pytest.mark.parametrize(("options", "code"), [((), 10), (("--states", 1), 20), (("--states", 2), 10)])
def test_depqbf_confirms_the_emitted_query(cli, program, tmp_path, options, code):
    query = tmp_path / "query.qdimacs"
    cli("ltl", "-f", "G(r <-> X g)", "--ins", "r", "--emit-qdimacs", query, *options)
    assert subprocess.run([program("depqbf"), query], capture_output=True).returncode == code
    assert "input r" in query.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "either a TLSF file or -f"),
        (("a.tlsf", "--ins", "a"), "a TLSF file and --ins cannot go together; a formula goes after -f"),
        (("a.tlsf", "--finite"), "a file says Finite in its SEMANTICS"),
        (("a.tlsf", "-o", "out.png"), "unknown output format"),
        (("-f", "G(a -> b)", "--ins", "a", "--outs", "c"), "<formula>:1:8: the signal 'b'"),
    ],
)
def test_bad_usage_exits_2(cli, arguments, message):
    done = cli("ltl", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
