import random
import sys

import pytest

from encoders.ltl.check.conflict import check_conflict
from encoders.ltl.check.controller import check_controller
from encoders.ltl.check.unrolling import Unrolling
from encoders.ltl.decode.writers import write_hoa
from encoders.ltl.solve.conflict import conflict_evidence
from idsolver import Budget, Netlist
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch, Signal


def random_controller(rng):
    circuit = Circuit()
    a, *stored = pool = circuit.inputs(3)
    for _ in range(6):
        pool.append(circuit.and_(rng.choice(pool) ^ rng.randint(0, 1), rng.choice(pool) ^ rng.randint(0, 1)))
    b, c, *updates = (rng.choice(pool) ^ rng.randint(0, 1) for _ in range(4))
    latches = tuple(Latch(x, update, rng.random() < 0.5) for x, update in zip(stored, updates, strict=True))
    return Netlist(circuit, (Signal(a, "a"),), (Signal(b, "b"), Signal(c, "c")), latches)


def as_word(spot, violation):
    prefix, loop = (
        [" & ".join("!" * (not bit) + name for name, bit in step.items()) for step in part]
        for part in (violation.steps[: violation.loop], violation.steps[violation.loop :])
    )
    return spot.parse_word("; ".join([*prefix, f"cycle{{{'; '.join(loop)}}}"])).as_automaton()


@pytest.mark.parametrize(("cudd", "sat", "count"), [(True, True, 250), (True, False, 120), (False, False, 40)])
def test_verdicts_and_lassos_agree_with_spot(spot, parse, random_formulas, job, monkeypatch, cudd, sat, count):
    if not sat:
        monkeypatch.setattr(Unrolling, "rules_out", lambda *_: False)
    if not cudd:
        monkeypatch.setitem(sys.modules, "dd.cudd", None)
    rng, verdicts = random.Random(7), set()
    for text in random_formulas(8, count):
        controller = random_controller(rng)
        runs, violations = spot.automaton(write_hoa(controller, Budget())), spot.translate(f"!({text})")
        violation = check_controller(parse(text, "a", "bc"), controller, job)
        assert (violation is not None) == runs.intersects(violations), text
        verdicts.add(violation is None)
        if violation:
            assert as_word(spot, violation).intersects(violations), text
            assert as_word(spot, violation).intersects(runs), text
    assert verdicts == {False, True}


def wire(source="r", target="g", reset=False, delayed=False):
    circuit = Circuit()
    r, latch = circuit.inputs(2)
    return Netlist(circuit, (Signal(r, source),), (Signal(latch if delayed else r, target),), (Latch(latch, r, reset),))


def test_a_moore_controller_may_not_read_the_current_input(parse, job):
    s = parse("G(r -> F g)", "r", moore=True)
    assert "'g' depends on the current input" in str(check_controller(s, wire(), job))
    assert check_controller(s, wire(delayed=True), job) is None


def test_a_latch_with_no_reset_starts_either_way(parse, job):
    assert check_controller(parse("!g", "r"), wire(delayed=True), job) is None
    violation = check_controller(parse("!g", "r"), wire(delayed=True, reset=None), job)
    assert violation.steps[0]["g"]


def test_a_conflicts_strategies_are_model_checked(parse, job):
    s = parse("G(r -> g) & G !g", "r")
    together, apart = conflict_evidence(s, s.guarantees, "auto", job)
    apart = list(apart)
    assert check_conflict(s, s.guarantees, together, apart, job) is None
    assert "violates" in check_conflict(s, s.guarantees, together, apart[::-1], job).reason
    assert "satisfies" in check_conflict(s, s.guarantees[:1], together, apart[:1], job).reason


def test_signals_are_matched_by_name(parse, job):
    assert check_controller(parse("G(R_0 <-> g)", ["R_0"]), wire("r[0]"), job) is None
    assert "input 'x' is not an input" in str(check_controller(parse("G g", "r"), wire("x"), job))
    assert "no output 'h'" in str(check_controller(parse("G(g | h)", "r"), wire(), job))
    assert check_controller(parse("G(s -> g)", "rs"), wire(), job) is not None


@pytest.mark.parametrize(("delay", "holds"), [(12, True), (11, False)])
def test_conjuncts_that_look_far_ahead_join_the_search_when_needed(parse, job, delay, holds):
    circuit = Circuit()
    a, *stages = line = circuit.inputs(13)
    netlist = Netlist(circuit, (Signal(a, "a"),), (Signal(stages[-1], "b"),), tuple(map(Latch, stages, line)))
    rules = parse(f"!(G(a -> {'X' * delay} !b) & GF a)", "a", "b")
    assert (check_controller(rules, netlist, job) is None) == holds


def test_searching_backwards_finds_a_lasso_just_if_searching_forwards_does(parse, random_formulas, job, monkeypatch):
    outcomes = set()

    def both_ways(product, graph, settled):
        found = graph.fair_lasso(graph.reachable(), settled)
        assert graph.has_fair_lasso(settled & product._transitions.reached) == (found is not None)
        outcomes.add(found is None)
        return found

    monkeypatch.setattr("encoders.ltl.check.product.Product._cheaper_search", both_ways)
    rng = random.Random(0)
    for text in random_formulas("backwards", 200):
        check_controller(parse(text, "a", "bc"), random_controller(rng), job)
    assert outcomes == {True, False}
