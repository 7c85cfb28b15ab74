"""Games without counters, against the bounded games and the model checker."""

import pytest

from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.decode.decision import side_by_side
from encoders.ltl.encode.bounded_game import Player, StreettGame
from encoders.ltl.solve import bounded
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.decision import decide
from encoders.ltl.solve.streett import StreettSolver


def players(s):
    return Player(s.formula(), s.outputs, s.moore, True), Player(s.formula() ^ 1, s.inputs, not s.moore, False)


@pytest.mark.parametrize("narrowing_nodes", [0, 10_000])
@pytest.mark.parametrize("shape", ["({}) & G({})", "(GF({}) -> GF({})) & (GF({}) -> GF({})) & (FG({}) | GF({}))"])
def test_just_one_player_loses_and_the_others_moves_win(
    parse, random_formulas, job, monkeypatch, shape, narrowing_nodes
):
    monkeypatch.setattr("encoders.ltl.tuning.NARROWING_NODES", narrowing_nodes)
    pieces, verdicts = random_formulas(f"{shape}{narrowing_nodes}", 6 * 20, "abcd", size=4), set()
    for k in range(20):
        text = shape.format(*pieces[6 * k :])
        s = parse(text, "ab", "cd", moore=k % 3 == 0)
        realizable = decide(s, Wanted(controller=False), job).realizable
        verdicts.add(realizable)
        for player in players(s):
            board, pairs = StreettGame(s.formulas, player, 10**6, job.budget).without_counters()
            solver = StreettSolver(board.game, pairs, job.budget)
            list(solver.solve())
            assert solver.is_lost() == (realizable != player.is_controller), text
            if solver.is_lost():
                reads, writes = (s.inputs, s.outputs) if realizable else (s.outputs, s.inputs)
                machine = side_by_side([board.opposing_strategy(solver.opposing_moves(), None)], reads, writes, {})
                assert (check_controller if realizable else check_counter_strategy)(s, machine, job) is None, text
    assert verdicts == {True, False}


@pytest.mark.parametrize(("goal", "realizable"), [("GF done", True), ("GF (done & !r2)", False)])
def test_a_player_with_many_pairs_plays_in_the_others_game(parse, job, monkeypatch, goal, realizable):
    """The controller may keep asking on any line that the environment cannot answer without being done."""
    fair = " & ".join(f"(GF ask{k} -> GF r{k})" for k in range(3))
    text = f"({fair} & G(r2 -> done)) -> ({goal} & G(!ask0 | !ask2))"
    s = parse(text, ["r0", "r1", "r2", "done"], ["ask0", "ask1", "ask2"])
    # Its own games are played, but none counts as won.
    monkeypatch.setattr(bounded, "_play", lambda *given, play=bounded._play: (None for _ in play(*given)))
    monkeypatch.setattr("encoders.ltl.tuning.BOUNDED_SHARE", 1e-9)
    ending = bounded.by_bdds(s.formulas, *players(s), Wanted(), job)
    assert (ending is not None) == realizable
    if realizable:
        machine = side_by_side([ending.board.opposing_strategy(ending.moves, None)], s.inputs, s.outputs, {})
        assert ending.realizable
        assert check_controller(s, machine, job) is None


def test_keeping_to_the_reachable_states_changes_no_verdict(parse, random_formulas, job, monkeypatch):
    monkeypatch.setattr("encoders.ltl.tuning.REACHING_BOUND", 1)
    pieces, narrowed = random_formulas("reachable", 2 * 25, "abcd", size=5), 0
    for k in range(25):
        text = "(G(a -> X !a) & ({})) -> (G(b -> F c) & G(c -> X !c) & ({}))".format(*pieces[2 * k :])
        s = parse(text, "ab", "cd", moore=k % 3 == 0)
        decision = decide(s, Wanted(counter_strategy=True, engine="bdd"), job)
        check = check_controller if decision.realizable else check_counter_strategy
        assert check(s, decision.strategy, job) is None, text
        narrowed += decision.statistics["bound"] > 0
    assert narrowed >= 3
