import itertools
import random
import sys
from dataclasses import replace

import pytest

from encoders.ltl.check.controller import check_controller, check_counter_strategy
from encoders.ltl.decode.shrink import without_derived_latches
from encoders.ltl.decode.writers import write_hoa
from encoders.ltl.encode.parts import independent_parts
from encoders.ltl.solve.bounded import Wanted
from encoders.ltl.solve.conflict import conflicting_guarantees
from encoders.ltl.solve.decision import decide
from encoders.ltl.solve.few_states import MachineSearch
from encoders.temporal.normal_form import normal_form
from idsolver import Budget, LimitReached, Netlist
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch, Signal

BOTH = Wanted(counter_strategy=True)


def spots_verdict(spot, text, inputs, outputs, moore):
    # A Moore machine is a Mealy machine that sees each input a step late.
    late = spot.formula(text)

    def delay(f):
        return spot.formula.X(f) if f.kind() == spot.op_ap and f.ap_name() in inputs else f.map(delay)

    return spot.solve_game(spot.ltl_to_game(delay(late) if moore else late, list(outputs)))


def all_runs_satisfy(spot, netlist, text):
    machine = spot.automaton(write_hoa(netlist, Budget()))
    return not machine.intersects(spot.translate(f"!({text})"))


@pytest.mark.parametrize(
    ("inputs", "outputs", "shape", "engine", "count"),
    [
        ("ab", "cd", "{}", "auto", 60),
        ("ab", "cd", "({}) -> ({})", "auto", 40),
        ("ab", "cd", "({}) | ({})", "bdd", 25),
        ("a", "bc", "G({}) & ({})", "qbf", 25),
        ("", "abc", "{}", "auto", 15),
        ("abc", "", "{}", "auto", 15),
        ("ab", "c", "(G F a & F G (!a & b) & ({})) -> ({})", "auto", 10),
    ],
)
def test_verdicts_and_strategies_agree_with_spot(
    spot, parse, random_formulas, job, inputs, outputs, shape, engine, count
):
    pieces = random_formulas(shape + inputs, 2 * count, inputs + outputs, size=7)
    for k in range(count):
        text, moore = shape.format(*pieces[2 * k :]), k % 3 == 0
        decision = decide(parse(text, inputs, outputs, moore), replace(BOTH, engine=engine), job)
        assert decision.realizable == spots_verdict(spot, text, inputs, outputs, moore), text
        assert all_runs_satisfy(spot, decision.strategy, text if decision.realizable else f"!({text})"), text


@pytest.mark.parametrize(
    ("formula", "rest", "right", "wrong"),
    [
        ("a", "PRESET { a }", "INITIALLY", "ASSUME"),
        ("!a", "ASSERT { !a }", "REQUIRE", "ASSUME"),
        ("a", "ASSERT { a || X a }", "REQUIRE", "INITIALLY"),
        ("G F a", "GUARANTEE { G F a }", "ASSUME", "GUARANTEE"),
        ("o", "GUARANTEE { X !o }", "GUARANTEE", "ASSERT"),
        ("o", "GUARANTEE { X !o }", "PRESET", "INVARIANTS"),
        ("a", "ASSUME { a }", "GUARANTEE", "PRESET"),
        ("a", "REQUIRE { a }", "ASSERT", "PRESET"),
    ],
)
def test_misplacing_a_section_flips_the_verdict(tlsf, job, formula, rest, right, wrong):
    assert decide(tlsf(f"{right} {{ {formula} }} {rest}"), BOTH, job).realizable
    assert not decide(tlsf(f"{wrong} {{ {formula} }} {rest}"), BOTH, job).realizable


@pytest.mark.parametrize(
    ("main", "settings"),
    [
        ("ASSERT { o <-> a }", {"semantics": "Moore"}),
        ("ASSERT { o <-> a }", {"target": "Moore"}),
        ("REQUIRE { X a -> o } ASSERT { o } ASSUME { F a && G !a } ASSERT { b }", {"semantics": "Mealy,Strict"}),
    ],
)
def test_semantics_and_target_flip_the_verdict(tlsf, job, main, settings):
    assert decide(tlsf(main), BOTH, job).realizable
    assert not decide(tlsf(main, **settings), BOTH, job).realizable


def test_disjoint_outputs_are_solved_apart(parse, job):
    s = parse("G F r -> (G(r -> F a) & G(a -> X !b) & G(s <-> c) & G F (d & r))", "rs")
    t = s.formulas
    parts = independent_parts(t, normal_form(t, s.formula(), job.budget), s.outputs)
    assert sorted("".join(sorted(set(t.support(part)) - {"r", "s"})) for part, _ in parts) == ["ab", "c", "d"]


def test_parts_of_one_shape_share_a_game(spot, parse, job):
    text = "G(r <-> X a) & G(s <-> X b) & G(r <-> X c) & G(d <-> X e) & G(s <-> X !f)"
    s = parse(text, "rs")
    families = independent_parts(s.formulas, s.formula(), s.outputs)
    assert {"".join(sorted(names.values())) for names in max(families, key=lambda f: len(f[1])).renamings} >= {"ar"}
    assert len(families) < sum(len(family.renamings) for family in families) == 5
    assert all_runs_satisfy(spot, decide(s, BOTH, job).strategy, text)
    # The same shape with the roles of its signals swapped is another game.
    assert not decide(parse("G(r <-> X a) & G(b <-> X s)", "rs"), BOTH, job).realizable


def test_copies_of_random_parts_agree_with_spot(spot, parse, random_formulas, job):
    for k, piece in enumerate(random_formulas(21, 25, "ac", size=6)):
        other = piece.translate(str.maketrans("ac", ["bd", "ad", "da"][k % 3]))
        text = f"({piece}) & ({other})"
        decision = decide(parse(text, "ab", "cd"), BOTH, job)
        assert decision.realizable == spots_verdict(spot, text, "ab", "cd", False), text
        assert all_runs_satisfy(spot, decision.strategy, text if decision.realizable else f"!({text})"), text


def test_a_bound_that_is_too_small_is_no_verdict(parse, job):
    s = parse("G F g & G(g -> G[1:9] !g) & G(r -> F g)", "r")
    decision = decide(s, BOTH, job)
    assert decision.realizable
    assert decision.statistics["bound"] >= 9
    with pytest.raises(LimitReached):
        decide(s, BOTH, replace(job, budget=Budget(0)))


def test_many_assumptions_of_two_kinds_do_not_multiply(parse, job):
    assumptions = " & ".join(f"G(o{k} -> X F(!o{k} R i{k}))" for k in range(12))
    s = parse(f"({assumptions}) -> (G F i0 & G(i1 <-> X o1))", [f"i{k}" for k in range(12)])
    decision = decide(s, BOTH, replace(job, budget=Budget(60)))
    assert decision.realizable
    assert check_controller(s, decision.strategy, job) is None


@pytest.mark.parametrize("text", ["G(r -> F g) & G(g -> X !g)", "G(g <-> X r)", "G F r <-> F G g"])
def test_nothing_needs_cudd(parse, job, monkeypatch, text):
    expected = decide(parse(text, "r"), BOTH, job).realizable
    monkeypatch.setitem(sys.modules, "dd.cudd", None)
    s = parse(text, "r")
    decision = decide(s, replace(BOTH, engine="bdd"), job)
    assert decision.realizable == expected
    assert (check_controller if expected else check_counter_strategy)(s, decision.strategy, job) is None


def test_derived_latches_go_and_the_behaviour_stays():
    circuit = Circuit()
    advance, *ring = circuit.inputs(4)
    latches = tuple(Latch(x, circuit.ite(advance, ring[k - 1], x), k == 1) for k, x in enumerate(ring))
    netlist = Netlist(circuit, (Signal(advance, "a"),), tuple(Signal(x, f"at{x}") for x in ring), latches)
    one_hot = circuit.any_(circuit.all_(y ^ (x != y) for y in ring) for x in ring)
    smaller, rng = without_derived_latches(netlist, one_hot, (), Budget()), random.Random(5)
    trace = [{"a": rng.random() < 0.7} for _ in range(40)]
    assert (smaller.latch_count, smaller.run(trace)) == (2, netlist.run(trace))


def machines(states, moore):
    """All machines with one input and one output, as HOA."""
    rows = list(itertools.product(range(states), "01"))
    for targets in itertools.product(range(states), repeat=len(rows)):
        for outputs in itertools.product(["!1", "1"], repeat=len(rows)):
            if not moore or outputs[::2] == outputs[1::2]:
                body = "".join(
                    f"State: {q} [!0&{outputs[2 * q]}] {targets[2 * q]} [0&{outputs[2 * q + 1]}] {targets[2 * q + 1]} "
                    for q in range(states)
                )
                yield f'HOA: v1 Start: 0 AP: 2 "a" "b" Acceptance: 0 t --BODY-- {body}--END--\n'


@pytest.mark.parametrize("moore", [False, True])
def test_few_states_agree_with_enumeration(spot, parse, random_formulas, job, moore):
    candidates = {states: [spot.automaton(text) for text in machines(states, moore)] for states in (1, 2)}
    for text in [*random_formulas(6, 30, "ab"), "G F b & G F !b", "G(a -> F b) & G(b -> X !b)", "b & X !b & X X G b"]:
        violations, search = spot.translate(f"!({text})"), MachineSearch(parse(text, "a", "b", moore), job)
        for states, automata in candidates.items():
            decision = search.at_most(states, keep_query=False)
            assert decision.realizable == any(not machine.intersects(violations) for machine in automata), text
            assert not decision.realizable or all_runs_satisfy(spot, decision.strategy, text)


def test_a_conflict_is_minimal(parse, job):
    s = parse("G F r -> (G F a & G(r -> X b) & G(c <-> r) & G(b -> c) & F !a & G(a -> F c))", "r")
    assert [entry.text for entry in conflicting_guarantees(s, "auto", job)] == [
        "G(r -> X b)",
        "G(c <-> r)",
        "G(b -> c)",
    ]
