import random
import subprocess
from dataclasses import replace

import pytest

import synth
from encoders.qbf import pipeline
from idsolver.base import tuning
from idsolver.logic.netlist import Signal
from synth.formats import render
from synth.problems.qbf import value_lines
from tests.encoders.qbf.formulas import RandomFormula

SHAPES = ["e", "a", "ae", "ea", "eae", "aea", "eaea", "aeae"]
SETTINGS = [{}, {"refinement": False}, {"learning": False}, {"expansion": False}]


def decide_and_check(formula, text, **settings):
    """The verdict, once brute force and `check` have confirmed all of the answer; None for a refusal."""
    try:
        result = synth.qbf(text, counter_strategy=True, optimize=False, jobs=1, **settings)
    except synth.InputError as error:
        if "at most three quantifier blocks" not in str(error):
            raise
        return None
    assert result.checked
    assert result.solved == formula.truth()
    move = {int(name.lstrip("v")): value for name, value in result.values.items()}
    assert bool(move) == (formula.blocks[0][0] == "ae"[result.solved]) or formula.blocks[0][0] == "a"
    assert formula.truth(move) == result.solved
    if move:
        assert synth.check(text, f"s cnf {+result.solved}\n{value_lines(result)}").holds
    strategy = result.circuit if result.solved else result.counter_strategy
    if strategy.outputs:
        assert synth.check(text, render(strategy)).holds
    return result.solved


@pytest.mark.parametrize("shape", SHAPES)
def test_both_formats_agree_with_brute_force_and_depqbf(shape, program, monkeypatch):
    verdicts = set()
    for seed in range(40):
        formula = RandomFormula.of(random.Random(seed), shape, 3 if len(shape) < 4 else 2)
        # With no effort for the shared engine, each candidate gets a query of its own.
        monkeypatch.setattr(tuning, "CANDIDATE_EFFORT", seed % 3 * 10**5)
        monkeypatch.setattr(tuning, "CANDIDATE_PASSES", 0)
        found = [decide_and_check(formula, text, **SETTINGS[seed % 4]) for text in (formula.qcir(), formula.qdimacs())]
        assert None not in found or "aea" in shape, seed
        assert found[0] is not None or len(shape) > 3, seed
        done = subprocess.run([program("depqbf")], input=formula.qdimacs(), text=True, capture_output=True)
        assert done.returncode == (10 if formula.truth() else 20), seed
        verdicts.update(found)
    assert verdicts >= {True, False}


def test_wrong_values_fail_the_check():
    outcomes = set()
    for seed in range(120):
        rng = random.Random(seed)
        formula = RandomFormula.of(rng, ["eae", "ae", "ea"][seed % 3])
        quantifier, block = formula.blocks[0]
        move = {x: rng.random() < 0.5 for x in block}
        text, mark = (formula.qcir(), "v") if seed % 2 else (formula.qdimacs(), "")
        claim = "".join(f"V {'-' * (not value)}{mark}{x} 0\n" for x, value in move.items())
        wins = formula.truth(move) == (quantifier == "e")
        assert synth.check(text, claim).holds == wins, seed
        outcomes.add((quantifier, wins))
    assert len(outcomes) == 4


# Whatever z is, one of the two values of x has no answer.
TWO_MOVES = "p cnf 4 6\ne 1 0\na 2 0\ne 3 4 0\n1 2 3 4 0\n-1 -2 3 4 0\n-3 4 0\n3 -4 0\n-3 -4 0\n"


@pytest.mark.parametrize("moves", ["aag 0 0 0 1 0\n1\no0 2\n", "aag 0 0 0 2 0\n1\n1\no0 2#1\no1 2#2\n"])
def test_counter_moves_that_leave_an_outer_value_fail(moves):
    assert synth.check(TWO_MOVES, "aag 0 0 0 2 0\n0\n1\no0 2#1\no1 2#2\n").holds
    result = synth.check(TWO_MOVES, moves)
    assert not result.holds
    assert result.counterexample[0]["1"] is False


def test_an_outer_variable_may_not_read_a_universal():
    result = synth.check("exists(z)\nforall(x)\noutput(g)\ng = xor(x, z)\n", "aag 1 1 0 1 0\n2\n3\ni0 x\no0 z\n")
    assert not result.holds
    assert "'x'" in result.explanation


@pytest.mark.parametrize("name", ["mask.qcir", "spares.qdimacs", "colouring.qdimacs", None])
def test_a_corrupted_answer_is_never_given(name, examples, monkeypatch):
    def corrupted(*arguments):
        strategy = honest(*arguments)
        return replace(strategy, outputs=tuple(Signal(0, name) for name in strategy.output_names))

    honest = pipeline.strategy_of
    monkeypatch.setattr(pipeline, "strategy_of", corrupted)
    with pytest.raises(synth.CheckFailed):
        synth.qbf(examples / "qbf" / name if name else TWO_MOVES, jobs=1)
