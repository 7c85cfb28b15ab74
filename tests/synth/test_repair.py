import json
import random
import subprocess
from dataclasses import replace

import pytest

import synth
from idsolver import Netlist
from idsolver.base.source import Source
from idsolver.formats.aiger_file import AigerFile
from idsolver.formats.aiger_reader import read_aiger
from idsolver.formats.aiger_writer import write_aiger
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Signal


def add(circuit, left, right):
    total, carry = [], FALSE
    for a, b in zip(left, right, strict=True):
        total.append(circuit.xor(circuit.xor(a, b), carry))
        carry = circuit.ite(circuit.xor(a, b), carry, a)
    return [*total, carry]


def multiply(circuit, left, right):
    low, high = [], [FALSE] * len(left)
    for b in right:
        bit, *high = add(circuit, high, [circuit.and_(a, b) for a in left])
        low.append(bit)
    return low + high


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("operation", "width"), [(add, 64), (multiply, 8)])
def test_a_corrupted_gate_is_found_and_abc_agrees(operation, width, seed, program, tmp_path):
    circuit, generator = Circuit(), random.Random(seed)
    left, right = circuit.inputs(width), circuit.inputs(width)
    golden = Netlist(circuit, tuple(map(Signal, left + right)), tuple(map(Signal, operation(circuit, left, right))))
    file = AigerFile.of(golden)
    gate = generator.choice(list(file.gates))
    faulty = write_aiger(replace(file, gates=file.gates | {gate: tuple(generator.sample(range(2, gate), 2))}))
    result = synth.repair(faulty, golden)
    assert len(result.targets) == 1 and result.statistics["patch gates"] <= 2
    synth.write(result.circuit, tmp_path / "repaired.aig")
    synth.write(golden, tmp_path / "golden.aig")
    command = [program("berkeley-abc", "abc"), "-c", "cec -n repaired.aig golden.aig"]
    assert "Networks are equivalent" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout


def test_only_the_faulty_line_changes(cli, examples):
    faulty = examples / "circuits/adder_faulty.aag"
    done = cli("repair", faulty, examples / "circuits/adder.aag")
    old, new = read_aiger(Source.read(faulty)), read_aiger(Source(done.stdout))
    [gate] = [gate for gate in new.gates if new.gates[gate] != old.gates[gate]]
    assert done.returncode == 0 and f"new logic at 'carry' (gate {gate}):" in done.stderr


def test_two_faults_need_two_targets(cli, examples, tmp_path):
    files = examples / "circuits/adder_two_faults.aag", examples / "circuits/adder.aag"
    for targets in ([], ["--target", "sum0"]):
        done = cli("repair", *files, *targets, "--json", "-o", tmp_path / "out.aag")
        assert done.returncode == 1 and not (tmp_path / "out.aag").exists()
        for witness in json.loads(done.stdout)["witnesses"]:
            ours, theirs = (read_aiger(Source.read(path)).build()[0].evaluate(witness["inputs"]) for path in files)
            assert witness["wrong"] == [name for name in ours if ours[name] != theirs[name]] != []
    assert cli("repair", *files).stdout.startswith("NO REPAIR\na0  a1  b0  b1  wrong outputs\n")
    assert cli("repair", *files, "--target", "sum0", "--target", "carry", "-o", tmp_path / "out.aag").returncode == 0
    assert synth.check(files[1], tmp_path / "out.aag").holds


A_AND_NOT_B = "aag 3 2 0 1 1\n2\n4\n6\n6 2 5\ni0 a\ni1 b\no0 y\n"


def test_signals_match_by_name_and_else_by_position():
    swapped = "aag 3 2 0 1 1\n2\n4\n6\n6 3 4\n"
    assert synth.repair(swapped + "i0 b\ni1 a\n", A_AND_NOT_B).targets == ()
    assert synth.repair(swapped, A_AND_NOT_B).targets == (6,)
    assert "by position" in synth.repair(swapped + "i0 p\ni1 q\n", A_AND_NOT_B).warnings[0]


def test_an_output_without_a_gate_can_be_a_target():
    wire = "aag 2 2 0 1 0\n2\n4\n2\ni0 a\ni1 b\no0 y\n"
    assert synth.repair(wire, A_AND_NOT_B).status is synth.Status.NO_SOLUTION
    assert synth.check(A_AND_NOT_B, synth.repair(wire, A_AND_NOT_B, targets="y").circuit).holds


def test_the_patch_reads_signals_that_exist():
    circuit = Circuit()
    inputs = circuit.inputs(24)
    p, q, r = (add(circuit, inputs[k : k + 4], inputs[k + 4 : k + 8])[-1] for k in (0, 8, 16))

    def netlist(last):
        return Netlist(circuit, tuple(map(Signal, inputs)), tuple(map(Signal, (p, q, r, last))))

    result = synth.repair(netlist(circuit.and_(inputs[0], inputs[23])), netlist(circuit.ite(p, q, r)), targets=["o3"])
    assert result.statistics["patch gates"] <= 4


@pytest.mark.parametrize(
    ("faulty", "targets", "message"),
    [
        (A_AND_NOT_B, ["a"], "'a' is an input"),
        (A_AND_NOT_B, [40], "'40' is neither"),
        ("aag 1 1 0 1 0\n2\n2\ni0 a\n", [], "no input matches 'b'"),
        ("aag 2 2 0 2 0\n2\n4\n2\n4\n", [], "expected 1 outputs"),
        ("aag 1 0 1 1 0\n2 3\n2\n", [], "found latches"),
    ],
)
def test_bad_input_is_named(faulty, targets, message):
    with pytest.raises(synth.InputError, match=message):
        synth.repair(faulty, A_AND_NOT_B, targets=targets)


def test_many_targets_share_their_new_logic():
    circuit = Circuit()
    left, right = circuit.inputs(6), circuit.inputs(6)
    golden = Netlist(circuit, tuple(map(Signal, left + right)), tuple(map(Signal, add(circuit, left, right))))
    blank = replace(golden, outputs=(Signal(FALSE),) * 7)
    result = synth.repair(blank, golden, targets=golden.output_names, optimize=False)
    assert synth.check(golden, result.circuit).holds and result.circuit.gate_count < 2 * golden.gate_count


def test_max_targets_finds_both_faults(cli, examples, tmp_path):
    files = examples / "circuits/adder_two_faults.aag", examples / "circuits/adder.aag"
    done = cli("repair", *files, "--max-targets", 3, "--json", "-o", tmp_path / "out.aag")
    assert len(json.loads(done.stdout)["targets"]) == 2 and synth.check(files[1], tmp_path / "out.aag").holds
    assert cli("repair", *files, "--max-targets", 3, "--target", "carry").returncode == 2
