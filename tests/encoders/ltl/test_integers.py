import itertools
import shutil
import subprocess

import pytest

import synth
from idsolver.base.errors import InputError
from idsolver.formats.vcd import write_vcd


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("x + 2 <= y", lambda x, y, a: x + 2 <= y),
        ("x - y > 1 - 3", lambda x, y, a: x - y > -2),
        ("(x + 1) - (y - 1) == 3", lambda x, y, a: x - y == 1),
        ("(x=1) + a", lambda x, y, a: x == 1 or a),
        ("!x = y & a=0", lambda x, y, a: x != y and not a),
        ("3<x->a<->y!=2", lambda x, y, a: x <= 3 or a == (y != 2)),
        ("((x)) >= 9", lambda x, y, a: False),
    ],
)
def test_comparisons_are_exact(parse, text, meant):
    s = parse(f"({text}) & true", ["x:0...7", "y: 0..3", "a"])
    t = s.formulas
    for x, y, a in itertools.product(range(8), range(4), (0, 1)):
        bits = [x & 1, x >> 1 & 1, x >> 2, y & 1, y >> 1, a]
        values = {t.signal(name) ^ k: bit ^ k for name, bit in zip(s.inputs, bits, strict=True) for k in (0, 1)}
        assert t.substitute(s.formula(), values) == meant(x, y, a)


@pytest.mark.parametrize(
    ("text", "inputs", "message"),
    [
        ("G x", ["x:0...3"], "1:4: expected a comparison"),
        ("G(x < a)", ["x:0...3"], "1:7: expected a number or a declared integer"),
        ("G(x * 2 = 4)", ["x:0...3"], "cannot be multiplied"),
        ("G(x < 3)", ["x"], "declare one with its range"),
        ("G(x_0 & x = 1)", ["x:0...3"], "two signals would be named 'x_0'"),
        ("G(x = 1)", ["x:-1...3"], "0 <= lowest"),
    ],
)
def test_faults_are_named(parse, text, inputs, message):
    with pytest.raises(InputError, match=message):
        parse(text, inputs)


@pytest.fixture(scope="module")
def follower():
    formula = "level = 0 & G(level' <= level + 3 & (goal' <= level + 3 -> level' = goal'))"
    return synth.ltl_formula(formula, inputs="goal:0...9", outputs="level:0...9").circuit


def test_a_run_takes_and_gives_integers(follower):
    assert follower.run({"goal": goal} for goal in (9, 3, 5, 1)) == [{"level": level} for level in (0, 3, 5, 1)]
    assert follower.evaluate({"goal": 9}, buses=False) == {f"level_{k}": False for k in range(4)}
    with pytest.raises(InputError, match="an int from 0 to 9 for 'goal', got 12"):
        follower.step({"goal": 12})


def test_an_output_keeps_to_its_range_and_an_input_is_assumed_to():
    assert synth.ltl_formula("G(y = x + 1)", inputs="x:2...4", outputs="y:3...5").solved
    result = synth.ltl_formula("G(y = x + 1)", inputs="x:2...4", outputs="y:3...4", explain=True)
    assert [each.text for each in result.conflict] == ["G(y = x + 1)"]


def test_a_next_value_asks_nothing_of_the_last_step():
    result = synth.ltl_formula("n = 0 & G(n' = n + 1) & F(n = 3)", outputs="n:0...3", finite=True, done="end")
    assert [(step["n"], step["end"]) for step in result.circuit.run([{}] * 4)] == [(k, k == 3) for k in range(4)]


def test_verilog_has_them_as_buses(follower, tmp_path):
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is not installed")
    synth.write(follower, tmp_path / "top.v")
    (tmp_path / "bench.v").write_text("""module bench; reg clk = 0; reg [3:0] goal = 9; wire [3:0] level;
        top dut(.clk(clk), .goal(goal), .level(level));
        initial begin #1 clk = 1; #1 goal = 3; #1 $display("%0d", level); end endmodule""")
    subprocess.run(["iverilog", "top.v", "bench.v"], cwd=tmp_path, check=True)
    assert subprocess.run(["vvp", "a.out"], cwd=tmp_path, capture_output=True, text=True).stdout.split() == ["3"]


def test_an_enum_goes_by_its_names(examples):
    text = """INFO { TITLE: "t" DESCRIPTION: "d" SEMANTICS: Mealy TARGET: Mealy }
        GLOBAL { DEFINITIONS { enum Way = LEFT: 10 RIGHT: 01 STILL: 00; } }
        MAIN { INPUTS { Way wind; } OUTPUTS { Way helm; }
          ASSERT { wind == LEFT <-> helm == RIGHT; wind == RIGHT <-> helm == LEFT; } }"""
    circuit = synth.ltl(text).circuit
    assert [step["helm"] for step in circuit.run({"wind": x} for x in ("LEFT", "STILL"))] == ["RIGHT", "STILL"]
    assert circuit.evaluate({"wind_0": True, "wind_1": False}, buses=False) == {"helm_0": False, "helm_1": True}
    with pytest.raises(InputError, match="one of LEFT, RIGHT, STILL"):
        circuit.step({"wind": "UP"})
    assert "sSTOP" in write_vcd(synth.ltl(examples / "ltl" / "conveyor.tlsf", waveform=True).waveform)


def test_a_counter_is_about_as_small_as_one_that_is_written_by_hand():
    formula = "n = 0 & G(up & n < 255 -> n' = n + 1) & G(!up | n = 255 -> n' = n)"
    circuit = synth.ltl_formula(formula, inputs="up", outputs="n:0...255").circuit
    assert circuit.gate_count < 60 and circuit.latch_count <= 9
    assert [step["n"] for step in circuit.run([{"up": True}] * 300)] == [min(k, 255) for k in range(300)]
