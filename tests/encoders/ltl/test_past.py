import random

import pytest

from encoders.ltl.check.controller import check_controller
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.decision import decide
from encoders.ltl.solve.few_states import MachineSearch
from tests.encoders.ltl.words import WITH_PAST, holds, letters, playing, run_on_lasso, text, tree


def formulas(rng, count):
    return [(rng.choice("GFX"), tree(rng, "abc", rng.randint(3, 7), WITH_PAST)) for _ in range(count)]


def lasso(rng, names):
    return letters(rng, names, rng.randint(0, 3)), letters(rng, names, rng.randint(1, 3))


def test_the_checker_agrees_with_evaluation_on_lassos(parse, job, seed=0, count=120):
    rng = random.Random(seed)
    for f in formulas(rng, count):
        word = lasso(rng, "abc")
        assert (check_controller(parse(text(f), "", "abc"), playing(*word), job) is None) == holds(f, *word), text(f)


def test_the_winner_wins_on_lassos(parse, job, seed=1, count=100):
    rng, verdicts = random.Random(seed), set()
    for k, f in enumerate(formulas(rng, count)):
        decision = decide(parse(text(f), "ab", "c", moore=k % 3 == 0), Wanted(counter_strategy=True), job)
        verdicts.add(decision.realizable)
        for _ in range(6):
            run = run_on_lasso(decision.strategy, *lasso(rng, decision.strategy.input_names))
            assert holds(f, *run) == decision.realizable, text(f)
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("formula", "states"), [("G(g <-> Y r)", 2), ("G(g <-> Y Y r)", 4), ("G(O r -> g)", 1), ("X G(g <-> Y X r)", 1)]
)
def test_the_past_counts_in_a_machines_states(parse, job, formula, states):
    s = parse(formula, "r")
    decision = MachineSearch(s, job).fewest(keep_query=False)
    assert decision.states == states
    assert check_controller(s, decision.strategy, job) is None


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ("Y a", "Y a"),
        ("H(a) && O !b", "H a & O !b"),
        ("Z X a", "Z X a"),
        ("a -> b S c", "(a -> b) S c"),
        ("a S b S c", "a S (b S c)"),
        ("a T b T c", "(a T b) T c"),
        ("a U b S c T a", "((a U b) S c) T a"),
        ("Y[2] a", "Y Y a"),
        ("O[1:2] (a)", "Y(a | Y a)"),
        ("H[0:1] a", "a & Y a"),
        ("H &&[0 <= i < 2] v[i]", "H(v_0 & v_1)"),
        ("inner(Y(a)) && inner(O b)", "a & b"),
    ],
)
def test_both_syntaxes_agree(tlsf, parse, show, written, meaning):
    s = tlsf(f"GUARANTEE {{ {written} }}", "inner(f) = f ~ Y(x): x f ~ O x: x")
    other = parse(meaning)
    assert show(s.formulas, s.formula()) == show(other.formulas, other.formula())


@pytest.mark.parametrize(
    ("formula", "quoted"),
    [
        ("G(Y -> O U H)", 'G("Y" -> "O" U "H")'),
        ("Ya & GOb & Sc", '"Ya" & G "Ob" & "Sc"'),
        ("Y Ub | T=0", '"Y" U b | !"T"'),
        ("S S T", '"S" S "T"'),
        ("Y S a", '"Y" S a'),
        ("Y S & O Y", 'Y "S" & O "Y"'),
        ("O Fa", "O F a"),
        ("NOT -> OR OR AND", '"NOT" -> "OR" | "AND"'),
    ],
)
def test_a_signal_may_have_an_operators_name(parse, show, formula, quoted):
    first, second = parse(formula), parse(quoted)
    assert show(first.formulas, first.formula()) == show(second.formulas, second.formula())


def test_tlsf_names_keep_their_meaning(tlsf, show):
    signals = "INPUTS { Y[2]; S; T; O; } OUTPUTS { o; }"
    s = tlsf("GUARANTEE { Y[1] U H(S) U T U O }", "H(x) = 1 > 2: T otherwise: !x", signals=signals)
    assert show(s.formulas, s.formula()) == '("Y_1" U (!"S" U ("T" U "O")))'
