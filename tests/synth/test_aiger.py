import json
import subprocess
import sys
from dataclasses import replace

import pytest

import synth
from encoders.game import pipeline
from idsolver.base.errors import CheckFailed
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger

ENGINES = ["qbf", "bdd", "auto"]


@pytest.fixture
def games(examples):
    return examples / "games"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["arbiter", "traffic_light"])
def test_abc_proves_the_controllers(games, program, tmp_path, name, engine):
    abc = program("berkeley-abc", "abc")
    synth.write(synth.aiger(games / f"{name}.aag", engine=engine).circuit, tmp_path / "out.aig")
    done = subprocess.run([abc, "-c", "read out.aig; pdr"], cwd=tmp_path, capture_output=True, text=True)
    assert "Property proved" in done.stdout


def test_the_solution_keeps_the_games_lines(cli, games):
    done = cli("aiger", "-", stdin=(games / "arbiter.aag").read_text())
    headline, text = done.stdout.split("\n", 1)
    assert (done.returncode, headline) == (0, "REALIZABLE")
    game, solution = read_aiger(Source.read(games / "arbiter.aag")), read_aiger(Source(text))
    assert (solution.inputs, solution.latches, solution.outputs) == (game.inputs[:2], game.latches, game.outputs)
    assert game.gates.items() <= solution.gates.items()
    added = {gate: fanins for gate, fanins in solution.gates.items() if gate not in game.gates}
    assert {6, 8} <= added.keys()
    assert game.gates.keys().isdisjoint(fanin & ~1 for fanins in added.values() for fanin in fanins)


def test_gaps_in_the_numbers_are_filled(tmp_path):
    synth.write(synth.aiger("aag 9 2 0 1 1\n4\n10\n14\n14 4 10\ni1 controllable_c\n").circuit, tmp_path / "out.aag")
    assert (tmp_path / "out.aag").read_text().startswith("aag 7 1 0 1 6\n4\n14\n14 4 10\n")


def test_output_files_pass_synth_check(cli, games, tmp_path):
    game = games / "traffic_light.aag"
    done = cli("aiger", game, "-o", tmp_path / "s.AIG", "--winning-region", tmp_path / "w.aag", "-q")
    assert (done.returncode, done.stdout, done.stderr) == (0, "REALIZABLE\n", "")
    assert cli("check", game, tmp_path / "s.AIG", "--winning-region", tmp_path / "w.aag").returncode == 0


def test_the_controller_alone(cli, games, tmp_path):
    cli("aiger", games / "arbiter.aag", "--controller", tmp_path / "c.aag")
    controller = read_aiger(Source.read(tmp_path / "c.aag")).build()[0]
    grants = controller.evaluate({"request0": 1, "request1": 0, "waiting0": 0, "waiting1": 1})
    assert grants == {"controllable_grant0": False, "controllable_grant1": True}


def test_a_lost_game_is_explained_and_writes_nothing(cli, games, tmp_path):
    (tmp_path / "out.aag").write_text("mine")
    done = cli("aiger", games / "overflow.aag", "-o", tmp_path / "out.aag", "--engine", "bdd")
    assert (done.returncode, done.stdout) == (1, "UNREALIZABLE\n")
    assert "rises in step 5" in done.stderr
    assert "arrive, stall" in done.stderr
    assert (tmp_path / "out.aag").read_text() == "mine"


def test_json(cli, games):
    shown = json.loads(cli("aiger", games / "overflow.aag", "--json", "--engine", "qbf").stdout)
    assert (shown["verdict"], shown["engine"], shown["checked"]) == ("UNREALIZABLE", "qbf", True)
    assert all(step["arrive"] for step in shown["play"])


def test_realizability(cli, games, tmp_path):
    assert cli("aiger", games / "arbiter.aag", "--realizability").stdout == "REALIZABLE\n"
    assert cli("aiger", games / "arbiter.aag", "--realizability", "-o", tmp_path / "out.aag").returncode == 2


@pytest.mark.parametrize("engine", ["qbf", "bdd"])
@pytest.mark.parametrize(("name", "code"), [("traffic_light", 10), ("overflow", 20)])
def test_depqbf_agrees_with_the_emitted_query(cli, games, program, tmp_path, engine, name, code):
    depqbf, query = program("depqbf"), tmp_path / "query.qdimacs"
    cli("aiger", games / f"{name}.aag", "--engine", engine, "--emit-qdimacs", query)
    assert "controllable_s" in query.read_text()
    assert subprocess.run([depqbf, query], capture_output=True).returncode == code


@pytest.mark.parametrize(
    ("text", "cause"),
    [("aag 1 1 0 0 0\n2\n", "no error signal"), ("p cnf 1 1\n1 0\n", "synth qbf"), ("aag 1 1 0 1 0\n2\n4\n", ":3:1:")],
)
def test_bad_input(cli, text, cause):
    done = cli("aiger", "-", stdin=text)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("text", "solved", "warning"),
    [
        ("aag 1 1 0 1 0\n2\n2\n", False, "no input is named"),
        ("aag 1 1 0 2 0\n2\n2\n3\ni0 controllable_c\n", False, "each of the 2 outputs"),
        ("aag 1 1 0 1 0 1\n2\n1\n2\ni0 controllable_c\n", True, "outputs do not count"),
        ("aag 1 1 0 0 0 1 1\n2\n1\n2\ni0 controllable_c\n", True, "breaks a constraint, in step 1"),
    ],
)
def test_doubtful_games_get_a_warning(text, solved, warning):
    result = synth.aiger(text, engine="qbf")
    assert (result.solved, len(result.warnings)) == (solved, 1)
    assert warning in result.warnings[0]


# The error is `take`, and the constraint is `take -> valid`: the one way to win is to break that.
VACUOUS = "aag 3 2 0 0 1 1 1\n2\n4\n2\n7\n6 2 5\ni0 take\ni1 controllable_valid\n"
# The same through a latch, as a clocked assumption is.
DELAYED = "aag 5 2 2 0 1 1 1\n2\n4\n8 6\n10 2\n10\n9\n6 2 5\ni0 take\ni1 controllable_valid\n"
# The controller is `valid = 1` or `valid = take`, or it would raise the error a step before the latch excuses it.
SOUND = "aag 4 2 1 0 1 1 1\n2\n4\n8 6\n6\n9\n6 2 5\ni0 take\ni1 controllable_valid\n"
# The environment may take only what was offered a step earlier, and the controller must make offers.
OFFERED = "aag 4 2 1 0 1 1 1\n2\n4\n6 4\n5\n9\n8 2 7\ni0 take\ni1 controllable_valid\n"


@pytest.mark.parametrize(("text", "warned"), [(VACUOUS, True), (DELAYED, True), (SOUND, False), (OFFERED, False)])
def test_a_warning_comes_only_if_the_controller_breaks_a_constraint(text, warned):
    result = synth.aiger(text)
    assert result.solved
    assert ["the controller breaks a constraint" in warning for warning in result.warnings] == [True] * warned


@pytest.mark.parametrize("engine", ["qbf", "bdd"])
def test_a_controller_that_keeps_the_constraints_is_preferred(engine):
    # The error never rises, and the constraint is `take -> valid`.
    result = synth.aiger("aag 3 2 0 0 1 1 1\n2\n4\n0\n7\n6 2 5\ni0 take\ni1 controllable_valid\n", engine=engine)
    assert (result.controller.evaluate({"take": True}), result.warnings) == ({"controllable_valid": True}, ())


@pytest.mark.parametrize("text", [VACUOUS, SOUND])
def test_a_wrong_verdict_on_the_constraints_is_caught(monkeypatch, job, text):
    def solve_game(game, *arguments):
        if game.controllable:
            return honest(game, *arguments)
        return honest(replace(game, error=int(text == SOUND)), *arguments)

    honest = pipeline.solve_game
    monkeypatch.setattr(pipeline, "solve_game", solve_game)
    with pytest.raises(CheckFailed, match="constraint"):
        pipeline.synthesise(Source(text), pipeline.Request(), job)


def test_where_that_stays_open_the_warning_says_so(monkeypatch):
    assert "may win by breaking" in synth.aiger(SOUND, realizability=True).warnings[0]
    monkeypatch.setattr("encoders.game.tuning.BLAME_EFFORT", 0)
    assert "may win by breaking" in synth.aiger(VACUOUS).warnings[0]


@pytest.mark.parametrize("engine", ["qbf", "bdd"])
@pytest.mark.parametrize("easy", ["6 2 4", "6 2 5"])
def test_the_error_that_cannot_be_avoided_is_named(engine, easy):
    text = f"aag 3 2 0 0 1 2\n2\n4\n6\n2\n{easy}\ni0 a\ni1 controllable_y\nb0 easy\nb1 hopeless\n"
    result = synth.aiger(text, engine=engine)
    assert result.errors == ("hopeless",)
    assert "`hopeless` rises in step 1" in result.explanation


def test_a_counter_strategy_is_written_and_passes_synth_check(cli, games, tmp_path):
    game, strategy = games / "overflow.aag", tmp_path / "env.aag"
    assert cli("aiger", game, "--counter-strategy", strategy).returncode == 1
    assert synth.read(strategy).output_names == ["arrive", "stall"]
    assert cli("check", game, strategy, "--counter-strategy").stdout == "HOLDS\n"
    assert synth.check(game, "UNREALIZABLE\n" + strategy.read_text()).holds
    assert synth.aiger(games / "arbiter.aag", counter_strategy=True).counter_strategy is None


def test_verilog_output_takes_a_module_name_and_buses(cli, tmp_path):
    game = "aag 5 4 0 0 1 1\n2\n4\n6\n8\n10\n10 2 7\ni0 a[0]\ni1 a[1]\ni2 controllable_y[0]\ni3 controllable_y[1]\n"
    for command, flag in (("aiger", "--controller"), ("functional", "-o")):
        cli(command, "-", flag, tmp_path / "b.v", "--buses", "--module", "copy", stdin=game)
        text = (tmp_path / "b.v").read_text()
        assert "module copy" in text and "input [1:0] a;" in text and "output [1:0] controllable_y;" in text


def test_the_environment_picks_a_free_latch():
    result = synth.aiger("aag 2 1 1 1 0\n2\n4 2 4\n4\ni0 controllable_c\nl0 \x1b[2Jmode\n")
    assert "starting from \\x1b[2Jmode=1" in result.explanation


def test_without_cudd_bdds_still_answer(monkeypatch, games):
    monkeypatch.setitem(sys.modules, "dd.cudd", None)
    result = synth.aiger(games / "arbiter.aag", engine="bdd")
    assert (result.solved, result.engine, result.checked, result.warnings) == (True, "bdd", True, ())


@pytest.mark.parametrize("engine", ENGINES)
def test_a_timeout_is_no_verdict(engine):
    # A counter of 64 bits, which raises the error when it overflows.
    gates, latches, carry = [], [], 1
    for bit in range(2, 130, 2):
        both, neither, total = (130 + 2 * len(gates) + offset for offset in (0, 2, 4))
        gates += [f"{both} {bit} {carry}", f"{neither} {bit ^ 1} {carry ^ 1}", f"{total} {both ^ 1} {neither ^ 1}"]
        latches.append(f"{bit} {total}")
        carry = both
    result = synth.aiger("\n".join(["aag 256 0 64 1 192", *latches, str(carry), *gates]), engine=engine, timeout=0.3)
    assert (result.status, result.circuit) == (synth.Status.UNKNOWN, None)


def test_an_unknown_engine_is_refused(games):
    with pytest.raises(synth.InputError, match="engine must be"):
        synth.aiger(games / "arbiter.aag", engine="sat")
