import itertools
import random

import pytest

import synth
from encoders.ltl.decode.writers import write_hoa
from idsolver import Budget

HOIST = "G F top & G(!motor -> X !top)"


def solve(assumptions, guarantees, inputs, **options):
    result = synth.ltl_formula(f"({assumptions}) -> ({guarantees})", inputs=inputs, **options)
    assert result.solved
    assert result.checked
    return result


@pytest.mark.parametrize("options", [{}, {"realizability": True}, {"finite": True}])
def test_the_fewest_clashing_assumptions_are_named(options):
    [warning] = solve("G F p & G(a -> b) & G(b -> c) & F G !p & G a & G !c", "G g", "p,a,b,c", **options).warnings
    assert warning.startswith("these assumptions cannot hold together")
    assert warning.endswith(": line 1: G F p; line 1: F G !p")


@pytest.mark.parametrize("moore", [False, True])
@pytest.mark.parametrize("guarantee", ["G F(top & motor)", "G(top <-> X lamp)", "G(motor -> X !motor)"])
def test_the_motor_never_stops_for_good(guarantee, moore):
    result = solve(HOIST, guarantee, "top", moore=moore)
    assert not result.warnings
    for tops in itertools.product([0, 1], repeat=4):
        motor = [step["motor"] for step in result.circuit.run({"top": top} for top in (*tops, *[0] * 6))]
        is_broken = any(top and not before for before, top in zip(motor, tops[1:], strict=False))
        assert is_broken or any(motor[4:])


@pytest.mark.parametrize(
    ("guarantees", "when"), [("G !motor", "on all inputs"), ("G(alarm -> G !motor)", "on some inputs")]
)
def test_a_win_that_needs_a_broken_assumption_is_reported(guarantees, when):
    result = solve(f"(G F alarm | G !alarm) & {HOIST}", guarantees, "top,alarm")
    [warning] = result.warnings
    assert warning == (
        f"the specification can only be won by breaking an assumption; {when} this controller makes these fail: "
        "line 1: G F top; line 1: G(!motor -> X !top)"
    )


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("encoders.ltl.tuning.COOPERATION_EFFORT", 0)
    [warning] = solve(HOIST, "G(lamp <-> top)", "top").warnings
    assert "did not finish; on all inputs this controller" in warning


def test_a_finite_run_may_end_with_its_assumptions():
    result = solve("G !abort", "X[!] X[!] g", [], finite=True)
    assert not result.warnings
    assert not any(step["abort"] for step in result.circuit.run([{}] * 3))
    assert "can only be won" in solve("G !abort", "G X[!] g", [], finite=True).warnings[0]


@pytest.mark.parametrize(
    ("assumptions", "guarantees"),
    [
        ("G F r & G F !r", "G F(r & g)"),
        ("G(g -> F r) & G(r & !g -> X r)", "G(r -> F g)"),
        ("G(r -> X !r)", "G(g <-> r)"),
    ],
)
def test_a_sound_specification_gets_no_warning(assumptions, guarantees):
    assert not solve(assumptions, guarantees, "r").warnings


def test_warnings_agree_with_spot(spot, random_formulas, seed=5, count=40):
    rng, kinds, pieces = random.Random(seed), set(), random_formulas(seed, 3 * count, "ab", size=5)
    for k in range(count):
        assumed, moore = "({}) & G({})".format(*pieces[3 * k :]), k % 3 == 0
        result = synth.ltl_formula(f"({assumed}) -> ({pieces[3 * k + 2]})", inputs="a", outputs="b", moore=moore)
        said, models = " ".join(result.warnings), spot.translate(assumed)
        assert ("cannot hold" in said) == models.is_empty(), assumed
        if not result.solved or models.is_empty():
            continue
        runs = spot.automaton(write_hoa(result.circuit, Budget()))
        assert ("on all inputs" in said) != runs.intersects(models), assumed
        kinds.add(said[:20])
        for _ in range(0 if said else 4):
            # After these steps the assumptions can hold with the controller if they can with any.
            inputs = [{"a": rng.random() < 0.5} for _ in range(rng.randint(1, 3))]
            steps = [given | made for given, made in zip(inputs, result.circuit.run(inputs), strict=True)]
            steps[-1] = {} if moore else inputs[-1]
            known = (f"X[{n}] {'!' * (not bit)}{name}" for n, step in enumerate(steps) for name, bit in step.items())
            possible = spot.translate(" & ".join([assumed, *known]))
            assert possible.is_empty() or runs.intersects(possible), assumed
    assert "" in kinds
    assert len(kinds) > 1
