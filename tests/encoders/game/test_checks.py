"""The checks accept what holds, and reject each way of being wrong."""

from dataclasses import replace

import pytest

import synth
from encoders.game import tuning
from encoders.game.check.proof import invariant_fault, regions_fault, replay, traps_fault
from encoders.game.decode.verdict import Trap, Wanted
from encoders.game.pipeline import check as check_solution
from encoders.game.read.syntcomp import game_of
from encoders.game.solve import fixpoint
from encoders.game.solve.learning import solve_by_learning
from idsolver import InputError
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist
from idsolver.formats.aiger_writer import write_aiger
from idsolver.logic.circuit import FALSE, TRUE

# The error is: input differs from control, or the latch is set. The latch stays 0.
GAME = "aag 7 2 1 1 4\n2\n4\n6 6\n15\n8 2 5\n10 3 4\n12 9 11\n14 12 7\ni0 x\ni1 controllable_y\n"
SOLUTION = "aag 7 1 1 1 5\n2\n6 6\n15\n8 2 5\n10 3 4\n12 9 11\n14 12 7\n4 2 1\ni0 x\n"


def file(text):
    return read_aiger(Source(text))


def region(output):
    return read_netlist(Source(f"aag 1 1 0 1 0\n2\n{output}\n"))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("proof", [None, region(3)])
def test_a_right_solution_holds(job, binary, proof):
    assert check_solution(file(GAME), file(write_aiger(file(SOLUTION), binary)), proof, job) is None


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("proof", [None, region(3)])
def test_a_wrong_controller_gets_a_trace(job, binary, proof):
    wrong = file(write_aiger(file(SOLUTION.replace("4 2 1", "4 0 1")), binary))
    assert check_solution(file(GAME), wrong, proof, job).steps == ({"x": True},)


@pytest.mark.parametrize(
    ("solution", "proof", "reason"),
    [
        (GAME, None, "controllable_y is still an input"),
        ("aag 1 1 0 1 0\n2\n0\n", None, "number of latches"),
        (SOLUTION.replace("6 6\n", "6 6 1\n"), None, "reset of latch"),
        (SOLUTION.replace("\n15\n", "\n0\n"), None, "changes the game's own logic"),
        (
            SOLUTION.replace("7 1 1 1 5", "8 1 1 1 6").replace("4 2 1", "4 2 1\n16 8 1"),
            None,
            "reads a gate of the game",
        ),
        (SOLUTION, region(0), "initial state is outside"),
        (SOLUTION, region(1), "error can rise inside"),
    ],
)
def test_other_faults_are_named(job, solution, proof, reason):
    assert reason in check_solution(file(GAME), file(solution), proof, job).reason


def test_a_region_must_be_closed(job):
    toggle = file("aag 1 0 1 1 0\n2 3\n0\n")
    assert check_solution(toggle, toggle, region(3), job).reason == "a step leaves the region"


def test_a_controller_may_have_latches_of_its_own(job):
    solution = SOLUTION.replace("7 1 1 1 5", "8 1 2 1 5").replace("6 6\n", "6 6\n16 1 1\n").replace("4 2 1", "4 2 16")
    assert check_solution(file(GAME), file(solution), None, job) is None
    assert len(check_solution(file(GAME), file(solution.replace("16 1 1", "16 0 1")), None, job).steps) == 2
    with pytest.raises(InputError, match="region with 2 inputs"):
        check_solution(file(GAME), file(solution), region(3), job)


def test_a_proof_of_loss_needs_every_part(job, examples):
    game = game_of(read_netlist(Source.read(examples / "games/overflow.aag")))
    verdict = solve_by_learning(game, Wanted(play=True, proof=True), job)
    traps = verdict.proof.paste(game.circuit)
    assert traps_fault(game, TRUE, traps, job) is None
    assert "no initial state" in traps_fault(game, TRUE, traps[:-1], job)
    assert "escapes" in traps_fault(game, TRUE, traps[1:], job)
    idle = [Trap(states, dict.fromkeys(move, FALSE)) for states, move in traps]
    assert "escapes" in traps_fault(game, TRUE, idle, job)
    assert "can differ" in invariant_fault(game, game.state[0] ^ 1, job)
    assert replay(game, verdict.play) == verdict.play
    assert replay(game, verdict.play[:-1]) is None


def test_a_proof_by_regions_needs_every_region(job, examples, monkeypatch):
    monkeypatch.setattr(tuning, "SAT_PROOF_NODES", 0)
    game = game_of(read_netlist(Source.read(examples / "games/overflow.aag")))
    regions = fixpoint.solve_by_fixpoint(game, Wanted(proof=True), job).proof.paste(game.circuit)
    assert regions_fault(game, regions, job) is None
    assert "not lost" in regions_fault(game, regions[1:], job)
    assert "holds the initial" in regions_fault(game, regions[:-1], job)


def test_hard_checks_agree_with_easy_ones(job, monkeypatch):
    monkeypatch.setattr(tuning, "PROOF_CONFLICTS", 0)
    assert check_solution(file(GAME), file(SOLUTION), region(3), job) is None
    assert "error can rise" in check_solution(file(GAME), file(SOLUTION), region(1), job).reason


def test_a_broken_optimiser_is_caught(monkeypatch, examples):
    def negate(netlist, job, care):
        return replace(netlist, outputs=tuple(old._replace(literal=old.literal ^ 1) for old in netlist.outputs))

    monkeypatch.setattr("encoders.game.pipeline.optimize", negate)
    with pytest.raises(synth.CheckFailed):
        synth.aiger(examples / "games/arbiter.aag", engine="qbf")
