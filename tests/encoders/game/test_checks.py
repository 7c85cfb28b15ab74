"""The checks accept what holds, and reject each way of being wrong."""

import random
from dataclasses import replace

import pytest

import synth
from encoders.game import pipeline, tuning
from encoders.game.check.diagrams import controller_fault, regions_fault
from encoders.game.check.proof import invariant_fault, reduction_fault, region_fault, replay, traps_fault
from encoders.game.decode.verdict import Regions, Trap, Wanted
from encoders.game.encode.reduce import reduce_game
from encoders.game.pipeline import check as check_solution
from encoders.game.read.model import Game
from encoders.game.read.syntcomp import game_of
from encoders.game.solve import fixpoint
from encoders.game.solve.learning import solve_by_learning
from idsolver import InputError
from idsolver.base.errors import CheckFailed
from idsolver.base.source import Source
from idsolver.formats.aiger_reader import read_aiger, read_netlist
from idsolver.formats.aiger_writer import write_aiger
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Latch
from idsolver.query import Query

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


@pytest.mark.parametrize("verdict", [False, True])
def test_the_solver_is_not_trusted_about_a_renumbered_solution(job, monkeypatch, verdict):
    class Liar(Query):
        def solve(self, budget):
            return verdict

        def functions(self):
            return dict.fromkeys(self._exists, FALSE)

        def refutation(self):
            return dict.fromkeys(self._forall, False)

    monkeypatch.setattr("encoders.game.check.solution.Query", Liar)
    solution = SOLUTION.replace("\n15\n", "\n0\n") if verdict else SOLUTION
    with pytest.raises(CheckFailed):
        check_solution(file(GAME), file(write_aiger(file(solution), True)), region(3), job)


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


def test_a_proof_by_regions_needs_every_region(job, examples):
    game = game_of(read_netlist(Source.read(examples / "games/overflow.aag")))
    regions = fixpoint.solve_by_fixpoint(game, Wanted(proof=True), job).proof.paste(game.circuit)
    assert regions_fault(game, regions, job) is None
    assert "not lost" in regions_fault(game, regions[1:], job)
    assert "holds the initial" in regions_fault(game, regions[:-1], job)


def test_only_what_a_region_equates_is_taken_for_equal(job):
    circuit = Circuit()
    a, b = circuit.inputs(2)
    game = Game(circuit, [], [], [Latch(a, a, False), Latch(b, b, False)], circuit.xor(a, b))
    assert region_fault(game, circuit.and_(circuit.implies(a, b), circuit.implies(b, a)), job) is None
    assert region_fault(game, circuit.and_(a ^ 1, b ^ 1), job) is None
    for weaker in (circuit.implies(a, b), circuit.implies(b, a), a ^ 1):
        assert "error can rise" in region_fault(game, weaker, job)


def test_hard_checks_agree_with_easy_ones(job, monkeypatch):
    monkeypatch.setattr(tuning, "PROOF_CONFLICTS", 0)
    assert check_solution(file(GAME), file(SOLUTION), region(3), job) is None
    assert "error can rise" in check_solution(file(GAME), file(SOLUTION), region(1), job).reason


@pytest.mark.parametrize("engine", ["qbf", "bdd"])
def test_a_broken_optimiser_is_caught(monkeypatch, examples, engine):
    def negate(netlist, job, care):
        return replace(netlist, outputs=tuple(old._replace(literal=old.literal ^ 1) for old in netlist.outputs))

    monkeypatch.setattr("encoders.game.pipeline.optimize", negate)
    with pytest.raises(synth.CheckFailed):
        synth.aiger(examples / "games/arbiter.aag", engine=engine)


@pytest.mark.parametrize(("many_clauses", "conflicts"), [(0, 0), (0, 99), (99, 99)])
def test_hints_prove_a_controller_only_if_plain_sat_does(job, random_netlist, monkeypatch, many_clauses, conflicts):
    monkeypatch.setattr(tuning, "MANY_CLAUSES", many_clauses)
    monkeypatch.setattr(tuning, "SAFETY_CONFLICTS", conflicts)
    verdicts = set()
    for seed in range(300):
        netlist = random_netlist(seed, inputs=4, gates=6, outputs=1, latches=2)
        inputs = tuple(old._replace(name=f"{'controllable_' * (k < 2)}{k}") for k, old in enumerate(netlist.inputs))
        game, rng = game_of(replace(netlist, inputs=inputs)), random.Random(seed)
        signals = [FALSE, *game.state, *game.uncontrollable]
        for _ in range(4):
            signals.append(game.circuit.and_(*(x ^ rng.randrange(2) for x in rng.sample(signals, 2))))
        functions = {control: rng.choice(signals[-3:]) ^ rng.randrange(2) for control in game.controllable}
        inside = game.circuit.any_(x ^ rng.randrange(2) for x in rng.choices(game.state, k=2))
        inside = inside if seed % 2 else game.circuit.all_(game.initial)
        hinted = replace(game, order=rng.sample(game.leaves, len(game.leaves)))
        holds = region_fault(game.rebuilt(game.circuit, dict(functions)), inside, job) is None
        assert (controller_fault(hinted, inside, functions, job) is None) == holds, seed
        verdicts.add(holds)
    assert verdicts == {True, False}
    assert "reads more" in controller_fault(game, TRUE, {x: x for x in game.controllable}, job)


@pytest.mark.parametrize("engine", ["qbf", "bdd"])
def test_a_corrupted_counter_strategy_is_caught(monkeypatch, examples, engine):
    def idle(netlist, job):
        return replace(netlist, outputs=tuple(old._replace(literal=FALSE) for old in netlist.outputs))

    assert synth.aiger(examples / "games/overflow.aag", engine=engine, counter_strategy=True).checked
    monkeypatch.setattr(pipeline, "optimize", idle)
    with pytest.raises(synth.CheckFailed, match="game is lost"):
        synth.aiger(examples / "games/overflow.aag", engine=engine, counter_strategy=True)


@pytest.mark.parametrize("engine", ["qbf", "bdd"])
@pytest.mark.parametrize("states", [TRUE, FALSE])
def test_a_corrupted_win_is_caught_without_a_controller(monkeypatch, examples, engine, states):
    def corrupted(*arguments, solve=pipeline.solve_game):
        outcome = solve(*arguments)
        proof = replace(outcome.proof, rounds=[states]) if isinstance(outcome.proof, Regions) else ()
        return replace(outcome, region=states, proof=proof)

    monkeypatch.setattr(pipeline, "solve_game", corrupted)
    with pytest.raises(synth.CheckFailed, match="game is won"):
        synth.aiger(examples / "games/arbiter.aag", engine=engine, realizability=True)


def test_a_reduced_game_is_not_taken_on_trust(job):
    game = game_of(read_netlist(Source(GAME)))
    reduced, invariant = reduce_game(game)
    assert reduction_fault(game, reduced, invariant, job) is None
    assert "steps otherwise" in reduction_fault(game, reduced, TRUE, job)
    assert "steps otherwise" in reduction_fault(game, replace(reduced, error=FALSE), invariant, job)
    assert "no part" in reduction_fault(game, replace(reduced, controllable=[]), invariant, job)


def test_a_proof_may_not_look_at_the_moves(job):
    game = game_of(read_netlist(Source(GAME)))
    [x], [y] = game.uncontrollable, game.controllable
    assert "more than the state" in traps_fault(game, TRUE, [Trap([], {x: y ^ 1})], job)
    assert "more than the environment's" in traps_fault(game, TRUE, [Trap([], {x: TRUE, y: FALSE})], job)
    assert "no set of states" in region_fault(game, x, job)


@pytest.mark.parametrize(
    ("strategy", "reason"),
    [
        ("aag 0 0 0 1 0\n0\n", "each of the game's 1 latches"),
        ("aag 1 1 0 1 0\n2\n0\no0 z\n", "no output sets 'x'"),
        ("aag 1 1 0 2 0\n2\n0\n0\no0 x\no1 controllable_y\n", "an output sets 'controllable_y'"),
        ("aag 2 1 1 1 0\n2\n4 4 4\n4\n", "has no reset"),
    ],
)
def test_a_counter_strategy_of_another_shape_fails(strategy, reason):
    result = synth.check(GAME, strategy, counter_strategy=True)
    assert not result.holds and reason in result.explanation


def test_a_wrong_counter_strategy_gets_the_controls_that_beat_it():
    result = synth.check(GAME, "aag 2 1 1 1 0\n2\n4 5\n4\n", counter_strategy=True)
    assert (result.counterexample, result.loop) == (({"controllable_y": False}, {"controllable_y": True}), 0)


def test_an_error_after_a_broken_constraint_wins_nothing():
    # The error is a and the constraint is not b. The strategy plays b, and then a.
    game = "aag 2 2 0 0 0 1 1\n2\n4\n2\n5\n"
    assert not synth.check(game, "aag 1 0 1 2 0\n2 1\n2\n3\n", counter_strategy=True).holds
    assert synth.check(game, "aag 1 0 1 2 0\n2 1\n2\n0\n", counter_strategy=True).holds


def test_cores_that_share_a_proof_by_regions_leave_out_no_round(job, monkeypatch):
    monkeypatch.setattr(tuning, "REGION_GATES_PER_CORE", 1)
    circuit = Circuit()
    stages = circuit.inputs(9)
    game = Game(circuit, [], [], list(map(Latch, stages, [TRUE, *stages])), stages[-1])
    regions = [circuit.any_(stages[k:]) ^ 1 for k in reversed(range(9))] + [FALSE]
    job = replace(job, jobs=3)
    assert regions_fault(game, regions, job) is None
    for k in range(9):
        assert regions_fault(game, regions[:k] + regions[k + 1 :], job).startswith(f"region {k + 1} lacks")


def test_a_share_of_a_check_that_fails_to_run_is_no_pass(job):
    with pytest.raises(ZeroDivisionError):
        job.each([bool, _divide_by_zero])


def _divide_by_zero(_):
    return 1 // 0
