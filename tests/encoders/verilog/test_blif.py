import itertools
import random
import subprocess

import pytest

import synth

HEAD = ".model m\n.inputs a b\n.outputs y\n"


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "m.blif").write_text(text)
        return synth.read(tmp_path / "m.blif")

    return run


@pytest.mark.parametrize("seed", range(5))
def test_abc_reads_the_same(seed, read, program, tmp_path):
    dice, names, covers = random.Random(seed), ["a", "b", "c[0]", "c[1]"], []
    for k in range(12):
        inputs, value = dice.sample(names, dice.randint(1, 3)), dice.choice("01")
        first = dice.choice("01")  # ABC stops at a cover that is always true.
        rows = {first + "".join(dice.choices("01-", k=len(inputs) - 1)) for _ in range(dice.randint(1, 3))}
        covers.append(
            f".names {' '.join(inputs)} \\\n n{k} # a gate\n" + "".join(f"{x} {value}\n" for x in sorted(rows))
        )
        names.append(f"n{k}")
    dice.shuffle(covers)
    ours = read(f"# random\n.model m\n.inputs a b\n.inputs c[0] c[1]\n.outputs n9 n10 n11\n{''.join(covers)}.end\n")
    script = "read_blif m.blif; strash; write_aiger -s m.aig"
    subprocess.run([program("berkeley-abc"), "-c", script], cwd=tmp_path, check=True, capture_output=True)
    theirs = synth.read(tmp_path / "m.aig")
    for bits in itertools.product((False, True), repeat=4):
        assert ours.evaluate(given := dict(zip(names, bits, strict=False))) == theirs.evaluate(given)


def test_subcircuits_and_latches(read):
    toggle = ".model toggle\n.inputs en ck\n.outputs q\n.names en q d\n10 1\n01 1\n.latch d q re ck 1\n.end\n"
    netlist = read(
        ".model m\n.inputs a clk\n.outputs y\n.subckt toggle en=a ck=clk q=t\n"
        f".subckt toggle en=t ck=clk q=y\n.end\n{toggle}"
    )
    steps = netlist.run([{"a": a, "clk": 0} for a in (1, 0, 1, 0, 0)])
    assert ([int(step["y"]) for step in steps], netlist.interface.clock) == ([1, 0, 0, 0, 1], "clk")


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        (".names a b y\n1 1\n", 5, "expected 2 of 0, 1 and -"),
        (".names a b y\n11 1\n00 0\n", 6, "all have one value"),
        (".names a c y\n11 1\n", 4, "nothing drives c"),
        (".names a y y\n11 1\n", 4, "loop runs through y"),
        (".names a y\n1 1\n.names b y\n1 1\n", 6, "y has a driver already"),
        (".latch a y ah b 0\n", 4, "sensitive to a level"),
        (".latch a t re b 0\n.latch t y fe b 0\n", 5, "one clock with one edge"),
        (".subckt m a=a y=y\n", 4, "contains itself"),
        (".gate nand2 A=a B=b O=y\n", 4, ".gate is not supported"),
        (".nonsense\n", 4, "expected .inputs"),
    ],
)
def test_errors_have_their_place(body, line, cause, read):
    with pytest.raises(synth.InputError, match=cause) as raised:
        read(HEAD + body)
    assert raised.value.line == line
