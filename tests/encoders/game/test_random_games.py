"""Random small games, with all that AIGER 1.9 allows, against a solver that lists the states."""

import itertools
import random
from dataclasses import replace

import pytest

import synth
from encoders.game import tuning
from encoders.toolbox import tuning as toolbox_tuning
from idsolver.formats.aiger_writer import write_aiger


class Explicit:
    """A random game with its own simulator."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.theirs, self.ours, count = rng.randint(0, 2), rng.randint(0, 2), rng.randint(0, 5)
        leaves = self.theirs + self.ours + count
        self.gates = []
        for node in range(leaves + 1, leaves + 1 + rng.randint(0, 14)):
            self.gates.append((2 * node, rng.randrange(2 * node), rng.randrange(2 * node)))
        self.top = leaves + len(self.gates)
        states = range(2 * (leaves - count) + 2, 2 * leaves + 2, 2)
        self.latches = [(x, rng.randrange(2 * self.top + 2), rng.choice([0, 0, 0, 1, x])) for x in states]
        # An error that needs a few latches away from their reset gives plays of some length.
        self.bad = rng.randrange(2 * self.top + 2)
        for literal, _, reset in rng.sample(self.latches, min(count, 2)):
            self.top += 1
            self.gates.append((2 * self.top, self.bad, literal ^ (reset == 1)))
            self.bad = 2 * self.top
        self.constraint = rng.randrange(2 * self.top + 2) if seed % 4 == 0 else 1

    def text(self):
        inputs = self.theirs + self.ours
        rows = [("aag", self.top, inputs, len(self.latches), 0, len(self.gates), 1, 1)]
        rows += [(2 * k + 2,) for k in range(inputs)]
        rows += [*self.latches, (self.bad,), (self.constraint,), *reversed(self.gates)]
        rows += [(f"i{k}", f"controllable_{k}") for k in range(self.theirs, inputs)]
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)

    def step(self, state, inputs):
        """The next state, or "void" if the constraint is broken, or "error"."""
        values = [0, *inputs, *state]

        def value(literal):
            return values[literal >> 1] ^ (literal & 1)

        for _, a, b in self.gates:
            values.append(value(a) & value(b))
        if not value(self.constraint):
            return "void"
        return "error" if value(self.bad) else tuple(value(following) for _, following, _ in self.latches)

    def initial(self):
        return set(itertools.product(*([reset] if reset < 2 else [0, 1] for _, _, reset in self.latches)))

    def winning(self):
        states = set(vectors(len(self.latches)))
        while True:
            safe = states | {"void"}
            kept = {
                state
                for state in states
                if all(any(self.step(state, u + c) in safe for c in vectors(self.ours)) for u in vectors(self.theirs))
            }
            if kept == states:
                return states
            states = kept

    def is_forced_by(self, strategy):
        """Whether from some initial state, all plays against the strategy end with the error."""
        moves = {}
        for state, own in itertools.product(vectors(len(self.latches)), vectors(strategy.latch_count)):
            move, following = strategy.step(dict(zip(strategy.input_names, state, strict=True)), own)
            inputs = tuple(int(move[f"i{k}"]) for k in range(self.theirs))
            moves[state, own] = {(self.step(state, inputs + c), following) for c in vectors(self.ours)}
        lost = {("error", own) for own in vectors(strategy.latch_count)}
        for _ in moves:
            lost |= {position for position, reached in moves.items() if reached <= lost}
        return any((state, tuple(latch.reset for latch in strategy.latches)) in lost for state in self.initial())


def vectors(width):
    return itertools.product((0, 1), repeat=width)


def outputs(netlist, values):
    return tuple(map(int, netlist.evaluate(dict(zip(netlist.input_names, values, strict=True))).values()))


@pytest.mark.parametrize(("engine", "games"), [("qbf", 400), ("bdd", 100), ("auto", 30)])
def test_engines_agree_with_explicit_states(engine, games, monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_TURN", 0)
    compare(engine, games)


@pytest.mark.parametrize("shelf", [-1, 6000, 10**6])
def test_hidden_latches_with_shelved_or_recomputed_regions(monkeypatch, shelf):
    monkeypatch.setattr(toolbox_tuning, "SHELF_NODES", shelf)
    monkeypatch.setattr(tuning, "MANY_LATCHES", 0)
    compare("bdd", 100)


def test_any_counter_strategy_is_judged_as_explicit_states_judge_it(random_netlist):
    verdicts = set()
    for seed in range(0, 300, 2):
        game = Explicit(seed)
        strategy = random_netlist(seed, inputs=len(game.latches), gates=4, outputs=game.theirs, latches=2)
        named = tuple(signal._replace(name=f"i{k}") for k, signal in enumerate(strategy.outputs))
        strategy = replace(strategy, outputs=named[::-1])
        verdicts.add(holds := synth.check(game.text(), strategy, counter_strategy=True).holds)
        assert holds == game.is_forced_by(strategy), seed
    assert verdicts == {True, False}


def compare(engine, games):
    verdicts = set()
    for seed in range(games):
        game = Explicit(seed)
        result = synth.aiger(
            game.text(), engine=engine, counter_strategy=seed % 3 > 0, optimize=seed % 5 == 0, jobs=1 + seed % 3
        )
        assert result.solved == (game.initial() <= game.winning()), seed
        assert result.checked
        verdicts.add(result.solved)
        (assert_controller_wins if result.solved else assert_play_loses)(game, result)
        if result.counter_strategy:
            assert game.is_forced_by(result.counter_strategy), seed
        if seed % 3 == 0:
            decided = synth.aiger(game.text(), engine=engine, realizability=True)
            assert (decided.solved, decided.checked) == (result.solved, True), seed
    assert verdicts == {True, False}


def assert_controller_wins(game, result):
    region = {state for state in vectors(len(game.latches)) if outputs(result.region, state) == (1,)}
    assert game.initial() <= region
    for state, inputs in itertools.product(region, vectors(game.theirs)):
        assert game.step(state, inputs + outputs(result.controller, inputs + state)) in region | {"void"}
    top, inputs, latches, _, gates = map(int, write_aiger(result.circuit).split()[1:6])
    assert (inputs, top) == (game.theirs, inputs + latches + gates)


def assert_play_loses(game, result):
    states = game.initial()
    for step in result.play:
        states = {game.step(state, tuple(step.values())) for state in states - {"void", "error"}}
    assert "error" in states


def test_solvers_that_start_afresh_and_guesses_change_no_verdict(monkeypatch):
    for name in ("CLUTTER", "SPARE_CLAUSES", "RELOADING_EFFORT", "MANY_CLAUSES", "GUESSING_DEBT"):
        monkeypatch.setattr(tuning, name, 0)
    monkeypatch.setattr(tuning, "TRAPS_BEFORE_CONJECTURE", 1)
    compare("qbf", 300)


def test_looking_ahead_changes_no_verdict(monkeypatch):
    for name in ("LOOKAHEAD_NODES", "OPENING_SHARE"):
        monkeypatch.setattr(tuning, name, 0)
    compare("bdd", 200)
