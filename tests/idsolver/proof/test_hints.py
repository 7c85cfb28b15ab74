"""Hints save the check work, and can never make a wrong answer pass."""

import random
from dataclasses import replace

import pytest

import synth
from encoders.qbf import pipeline
from idsolver import Budget
from idsolver.base import tuning
from idsolver.formats.qdimacs import write_qdimacs
from idsolver.logic.circuit import Circuit
from idsolver.proof.hints import Hints, proved
from tests.idsolver.formulas import controlled


def test_only_valid_claims_are_proved(truth_tables):
    accepted = 0
    for seed in range(1500):
        rng, circuit = random.Random(seed), Circuit()
        inputs = circuit.inputs(3)
        signals = list(inputs)

        def pick(count, rng=rng, signals=signals):
            return [rng.choice(signals) ^ rng.getrandbits(1) for _ in range(count)]

        for _ in range(6):
            signals.append(circuit.and_(*pick(2)))
        guards, cases = pick(rng.randrange(2)), pick(rng.randint(1, 4))
        lemmas = [circuit.ite(cases[0], *pick(2)), circuit.any_([*cases[1:], *pick(1)])][: rng.randint(1, 2)]
        clauses = proved(circuit, Hints(guards, cases, lemmas, []), Budget())
        assert set(truth_tables(circuit, inputs, [circuit.any_(clause) for clause in clauses])) <= {0xFF}, seed
        accepted += bool(clauses)
    assert 30 < accepted < 1400


def test_the_searchs_own_hints_do_not_cover_for_wrong_functions(monkeypatch):
    monkeypatch.setattr(tuning, "HINTED_EFFORT", 0)
    hinted, hints_for = [], pipeline.hints_for
    monkeypatch.setattr(pipeline, "hints_for", lambda *given: hinted.append(hints_for(*given)) or hinted[-1])
    text = write_qdimacs(controlled(random.Random(1), 24, 12, 2))
    assert synth.qbf(text, learning=False, functions=True, jobs=1).checked
    assert hinted[0] is not None

    def negated(*given, strategy_of=pipeline.strategy_of):
        right = strategy_of(*given)
        return replace(right, outputs=tuple(each._replace(literal=each.literal ^ 1) for each in right.outputs))

    monkeypatch.setattr(pipeline, "strategy_of", negated)
    with pytest.raises(synth.CheckFailed):
        synth.qbf(text, learning=False, functions=True, jobs=1)
    assert hinted[1] is not None
