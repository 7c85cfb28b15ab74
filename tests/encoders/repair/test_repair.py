import itertools
import random
from dataclasses import replace

import pytest

from encoders.repair import tuning
from encoders.repair.check import confirm
from encoders.repair.read.pair import Pair
from encoders.repair.solve.search import Repaired, Unrepairable, repair_anywhere, repair_at
from encoders.toolbox.miter import satisfy
from idsolver.base.errors import CheckFailed
from idsolver.formats.aiger_file import AigerFile
from idsolver.logic.circuit import FALSE, TRUE, Circuit


@pytest.fixture
def corrupted(random_netlist):
    def build(seed, faults):
        golden, generator = random_netlist(seed, inputs=5, gates=16, outputs=4), random.Random(seed)
        file = AigerFile.of(golden)
        broken = {
            gate: (generator.randrange(gate), generator.randrange(2, gate))
            for gate in generator.sample(sorted(file.gates), min(faults, len(file.gates)))
        }
        return Pair.of(replace(file, gates=file.gates | broken), golden, ("faulty", "golden")), golden

    return build


def outputs(file, row, forced):
    values = {FALSE: 0} | {signal.literal: row >> k & 1 for k, signal in enumerate(file.inputs)}
    for gate in file.ordered_gates():
        values[gate] = forced.get(gate, all(values[x & ~1] ^ (x & 1) for x in file.gates[gate]))
    return [values[x & ~1] ^ (x & 1) for x, _ in file.outputs]


def repairable(file, golden, targets):
    choices = [dict(zip(targets, values, strict=True)) for values in itertools.product((0, 1), repeat=len(targets))]
    return all(any(outputs(file, row, forced) == outputs(golden, row, {}) for forced in choices) for row in range(32))


@pytest.mark.parametrize("guesses", [0, 40], ids=["synthesis", "guesses"])
@pytest.mark.parametrize("target_count", [0, 1, 3])
def test_repairs_agree_with_brute_force(guesses, target_count, corrupted, job, monkeypatch):
    monkeypatch.setattr(tuning, "GUESSES", guesses)
    kinds = set()
    for seed in range(50):
        monkeypatch.setattr(tuning, "LARGE_CIRCUIT", seed % 2 * 100)
        pair, golden = corrupted(seed, 1 + seed % 3)
        file, reference = pair.file, AigerFile.of(golden)
        targets = random.Random(seed + seed % 2).sample(sorted(file.gates), min(target_count, len(file.gates)))
        outcome = repair_at(pair, targets, job, True) if targets else repair_anywhere(pair, job, True)
        choices = [targets] if targets else [[], *([gate] for gate in file.gates)]
        assert isinstance(outcome, Repaired) == any(repairable(file, reference, choice) for choice in choices), seed
        confirm(pair, targets, outcome, job)
        kinds.add(type(outcome))
        if isinstance(outcome, Repaired):
            patched = outcome.pair.file
            assert repairable(patched, reference, []), seed
            changed = {gate for gate in file.gates if patched.gates[gate] != file.gates[gate]}
            assert changed <= set(outcome.targets) and len(outcome.targets) <= max(1, target_count)
    assert kinds == {Repaired, Unrepairable}


def test_wrong_verdicts_do_not_pass_the_check(corrupted, job):
    pair = next(pair for seed in range(50) if (pair := corrupted(seed, 1)[0]).counterexample(job))
    for outcome in (Repaired(pair, []), Unrepairable([pair.counterexample(job)], [])):
        with pytest.raises(CheckFailed):
            confirm(pair, [], outcome, job)


@pytest.mark.parametrize("width", [4, 16, 80])
def test_a_miter_with_one_model_is_satisfied_by_it(width, job):
    circuit = Circuit()
    inputs = circuit.inputs(width)
    parities = [FALSE, FALSE]
    for side, order in enumerate((inputs, inputs[::-1])):
        for x in order:
            parities[side] = circuit.xor(parities[side], x)
    differ = circuit.xor(*parities)
    assert satisfy(circuit, differ, job) is None
    assert satisfy(circuit, circuit.or_(differ, circuit.all_(inputs)), job) == dict.fromkeys(inputs, True)
    assert satisfy(circuit, TRUE, job) == {}
