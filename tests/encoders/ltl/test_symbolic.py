import os
import random

import pytest

from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.decode.decision import side_by_side
from encoders.ltl.encode.bounded_game import Player
from encoders.ltl.encode.modes import ModalGame
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.decision import decide
from encoders.ltl.solve.symbolic.play import play
from encoders.temporal.finite import on_infinite_words
from tests.encoders.ltl.words import FUTURE, WITH_PAST, holds, letters, playing, run_on_lasso, text, tree

MORE = int(os.environ.get("SYNTH_MORE_TESTS", "1"))
STEP = ["!", "!"], ["&", "|", "|", "->", "<->"]


def step(rng, size=3):
    return tree(rng, ["a", "b", "c", "d", ("X", "a"), ("X", "c"), ("X", "d")], rng.randint(1, size), STEP)


def relational(rng, size):
    """A Boolean combination of the shapes that become relations, with some that do not."""
    if size > 1:
        left = rng.randint(1, size - 1)
        return rng.choice(["&", "&", "|", "->", "->"]), relational(rng, left), relational(rng, size - left)
    f, g = step(rng), step(rng)
    shapes = [
        f,
        ("G", f),
        ("G", f),
        ("F", f),
        (rng.choice("UWRM"), f, g),
        ("G", ("->", f, ("F", g))),
        ("&", f, ("X", f)),
    ]
    return rng.choice([*shapes, *[("G", ("F", f))] * 4, ("F", ("G", f))])


def symbolically(s, job):
    goal = on_infinite_words(s.formulas, s.formula(), s.finite, job.budget)
    controller, done = Player(goal, s.outputs, s.moore, True), "done" if s.finite and goal != 1 else None
    ending = play(ModalGame(s.formulas, controller, job.budget), controller, (True, True), done, job)
    if not ending.realizable:
        return False, side_by_side([ending.strategy], s.outputs, s.inputs, {}), None
    return True, side_by_side([ending.strategy], s.inputs, (*s.outputs, *filter(None, [done])), {}), done


@pytest.mark.parametrize("flags", [6, 1])
@pytest.mark.parametrize(("moore", "finite"), [(False, False), (True, False), (False, True), (True, True)])
def test_both_checks_accept_the_winners_strategy(parse, job, monkeypatch, moore, finite, flags):
    monkeypatch.setattr("encoders.ltl.tuning.FLAGS", flags)
    monkeypatch.setattr("encoders.ltl.tuning.REACHING_ROUNDS", 400 if flags > 1 else 1)
    monkeypatch.setattr("encoders.temporal.tuning.RELATED_SIGNALS", 99)
    rng, verdicts = random.Random(f"{moore}{finite}{flags}"), set()
    for k in range(MORE * (8 if finite else 24)):
        f = relational(rng, rng.randint(1, 7)) if k % 4 else tree(rng, "abcd", 6, WITH_PAST)
        s = parse(text(f), "ab", "cd", moore, finite)
        realizable, strategy, done = symbolically(s, job)
        verdicts.add(realizable)
        for order in ((), "abcd"):
            if realizable:
                assert check_controller(s, strategy, job, done, order=order) is None, text(f)
            else:
                assert check_counter_strategy(s, strategy, job, order) is None, text(f)
    assert verdicts == {False, True}


def test_the_check_by_relations_agrees_with_the_definitions(parse, job, monkeypatch):
    rng = random.Random(1)
    for k in range(MORE * 80):
        monkeypatch.setattr("encoders.ltl.tuning.CLUSTER_NODES", 1000 if k % 2 else 0)
        f = relational(rng, rng.randint(1, 4)) if k % 3 else tree(rng, "abcd", 6, FUTURE)
        word = letters(rng, "abcd", rng.randint(0, 2)), letters(rng, "abcd", rng.randint(1, 3))
        violation = check_controller(parse(text(f), "", "abcd"), playing(*word), job, order="dcba")
        assert (violation is None) == holds(f, *word), text(f)


def test_the_check_by_relations_shows_a_run_that_fails(parse, job):
    rng, found = random.Random(2), 0
    for _ in range(MORE * 40):
        f, other = relational(rng, rng.randint(1, 4)), relational(rng, 3)
        realizable, circuit, _ = symbolically(parse(text(other), "ab", "cd"), job)
        if realizable and (violation := check_controller(parse(text(f), "ab", "cd"), circuit, job, order="abcd")):
            found += 1
            assert not holds(f, violation.steps[: violation.loop], violation.steps[violation.loop :]), text(f)
        elif realizable:
            assert holds(f, *run_on_lasso(circuit, letters(rng, "ab", 2), letters(rng, "ab", 3))), text(f)
    assert found > 5


def test_idsolver_and_the_symbolic_game_agree_on_relations(parse, job, monkeypatch):
    monkeypatch.setattr("encoders.temporal.tuning.RELATED_SIGNALS", 0)
    rng = random.Random(3)
    for k in range(MORE * 25):
        s = parse(written := text(relational(rng, rng.randint(1, 4))), "ab", "cd", moore=k % 3 == 0)
        decision = decide(s, Wanted(counter_strategy=True, engine="qbf"), job)
        assert decision.realizable == symbolically(s, job)[0], written
        check = check_controller if decision.realizable else check_counter_strategy
        assert check(s, decision.strategy, job) is None, written


def test_a_relation_takes_a_latch_for_each_signal_and_none_for_its_rules(parse, job):
    rules = " & ".join(f"(a{k % 5} & a{k // 5} -> X c{k % 3} | X c{k // 9})" for k in range(25))
    s = parse(f"({rules}) W (a0 & X a1)", [f"a{k}" for k in range(5)])
    game = ModalGame(s.formulas, Player(s.formula(), s.outputs, False, True), job.budget)
    assert len(game.following) == 5 + 3  # and the flags: started, released, violated


def test_a_controller_does_not_corner_the_environment_if_it_can_win_without(parse, job):
    """Raising `block` leaves the environment no move that it may make."""
    s = parse("G(!block) -> G F (c & X !c) & G(c -> X block | X !c)", "", ["block", "c"])
    realizable, circuit, _ = symbolically(s, job)
    assert realizable and not any(outputs["block"] for outputs in circuit.run([{}] * 10))
