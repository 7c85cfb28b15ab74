import itertools
import random
from dataclasses import replace

import pytest

import synth
from encoders.repair import tuning
from encoders.repair.check.equivalence import Equivalence
from encoders.repair.check.verdict import rule_out_any, rule_out_targets
from encoders.repair.decode import Repaired, Unrepairable
from encoders.repair.read.pair import Pair
from encoders.repair.solve.search import Search
from encoders.toolbox.miter import satisfy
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
        search = Search(pair, Equivalence(pair, job), True, job)
        outcome = search.at(targets) if targets else search.anywhere(1)
        choices = [targets] if targets else [[], *([gate] for gate in file.gates)]
        assert isinstance(outcome, Repaired) == any(repairable(file, reference, choice) for choice in choices), seed
        kinds.add(type(outcome))
        if isinstance(outcome, Repaired):
            patched = outcome.pair.file
            assert repairable(patched, reference, []), seed
            changed = {gate for gate in file.gates if patched.gates[gate] != file.gates[gate]}
            assert changed <= set(outcome.targets) and len(outcome.targets) <= max(1, target_count)
        elif targets:
            assert rule_out_targets(pair, targets, outcome.witnesses, job), seed
        else:
            assert rule_out_any(pair, 1, outcome.witnesses, job), seed
    assert kinds == {Repaired, Unrepairable}


def fewest_targets(pair, golden, most):
    for count in range(most + 1):
        if any(repairable(pair.file, golden, gates) for gates in itertools.combinations(pair.file.gates, count)):
            return count
    return None


@pytest.mark.parametrize("guesses", [0, 40], ids=["synthesis", "guesses"])
def test_the_fewest_targets_are_chosen(guesses, corrupted, job, monkeypatch):
    monkeypatch.setattr(tuning, "GUESSES", guesses)
    counts = set()
    for seed in range(40):
        pair, golden = corrupted(seed, 2 + seed % 4)
        fewest = fewest_targets(pair, AigerFile.of(golden), 2)
        outcome = Search(pair, Equivalence(pair, job), True, job).anywhere(2)
        counts.add(fewest)
        if fewest is None:
            assert rule_out_any(pair, 2, outcome.witnesses, job), seed
        else:
            assert len(outcome.targets) == fewest and repairable(outcome.pair.file, AigerFile.of(golden), []), seed
    assert counts >= {1, 2, None}


def test_the_checks_agree_with_brute_force(corrupted, job):
    verdicts = set()
    for seed in range(40):
        pair, golden = corrupted(seed, seed % 5)
        fewest = fewest_targets(pair, AigerFile.of(golden), 2)
        rows = [{x: bool(row >> k & 1) for k, x in enumerate(pair.inputs)} for row in range(32)]
        assert (Equivalence(pair, job).difference(pair) is None) == (fewest == 0), seed
        assert [rule_out_any(pair, most, rows, job) for most in (1, 2)] == [fewest in (2, None), fewest is None], seed
        verdicts.add(fewest)
    assert verdicts == {0, 1, 2, None}


@pytest.mark.parametrize("options", [{}, {"max_targets": 2}, {"targets": ["sum0", "sum1", "carry"]}])
@pytest.mark.parametrize("claim", ["repaired", "unrepairable"])
def test_wrong_verdicts_do_not_pass_the_check(claim, options, examples, monkeypatch):
    def lie(search, _):
        pair = search._pair
        failure = search._equivalence.difference(pair)
        return Repaired(pair, []) if claim == "repaired" else Unrepairable([failure], [])

    monkeypatch.setattr(Search, "at", lie)
    monkeypatch.setattr(Search, "anywhere", lie)
    with pytest.raises(synth.CheckFailed):
        synth.repair(examples / "circuits/adder_faulty.aag", examples / "circuits/adder.aag", **options)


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
