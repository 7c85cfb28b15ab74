import itertools
import random

import pytest

from encoders.ltl.solve.few_states import co_buchi_automaton
from encoders.temporal.acceptance import objective
from encoders.temporal.alphabet import Alphabet
from encoders.temporal.guards import Guards
from encoders.temporal.monitor import Monitor
from encoders.temporal.normal_form import normal_form
from idsolver import Budget

ALTERNATING = [
    "G(a -> X F(b R c))",
    "G F(a W (b & X(c U a)))",
    "F G((a U b) W c)",
    "G((a U (b W (c U a))) | b)",
    "((a U b) W c) U (G F b & c)",
    "G((X a U X X b) | c)",
    "G F(a & X(b U c))",
    "G F(a <-> X X b)",
    "G((a & X b) | (b & X c) | (c & X X a) | (!a & X !c) | (!b & X !a) | (!c & X !b))",
]


def test_the_normal_form_is_equivalent(spot, parse, show, random_formulas):
    for text in ALTERNATING + random_formulas(1, 300):
        s = parse(text)
        assert spot.are_equivalent(text, show(s.formulas, normal_form(s.formulas, s.formula(), Budget()))), text


def as_buchi(spot, automaton, alphabet, show):
    graph = spot.make_twa_graph()
    graph.set_buchi()
    number = {state: graph.new_state() for state in automaton.edges}
    start = graph.new_state()
    graph.set_init_state(start)
    for state, edges in automaton.edges.items():
        for guard, target, promises in edges:
            cubes = alphabet.guards.cover(guard, guard, 1000)
            terms = [["1", *(show(alphabet.formulas, alphabet.atoms[v] ^ (not bit)) for v, bit in c)] for c in cubes]
            label = spot.formula(" | ".join(map(" & ".join, terms)))
            for name in spot.atomic_prop_collect(label):
                graph.register_ap(name)
            for source in [number[state]] + [start] * (state in automaton.initial):
                condition = spot.formula_to_bdd(label, graph.get_dict(), graph)
                graph.new_edge(source, number[target], condition, [] if promises else [0])
    return graph


def test_the_co_buchi_automaton_is_equivalent_to_spots(spot, parse, show, random_formulas):
    for text in ALTERNATING + random_formulas(2, 200, size=8):
        s = parse(text)
        alphabet = Alphabet(s.formulas)
        ours = as_buchi(spot, co_buchi_automaton(alphabet, s.formula(), Budget()), alphabet, show)
        assert spot.are_equivalent(ours, spot.formula(f"!({text})")), text


@pytest.mark.parametrize(
    ("text", "states"),
    [("G(a -> F b)", 2), ("G(a | !a)", 0), ("G F a | F G !a", 0), ("G(a -> X(b | b & c)) & G(c -> X b)", 4)],
)
def test_automata_are_reduced(parse, text, states):
    s = parse(text)
    assert len(co_buchi_automaton(Alphabet(s.formulas), s.formula(), Budget()).edges) == states


def as_streett(spot, monitor, goal):
    """The monitor's reachable states, with its pairs as acceptance."""
    names, latches, pairs = list(monitor.signals), list(monitor.next), goal.pairs
    states, lines = [(False,) * len(latches)], []
    number = {states[0]: 0}
    for state in states:
        lines.append(f"State: {number[state]}")
        for letter in itertools.product([False, True], repeat=len(names)):
            values = dict(zip([*monitor.signals.values(), *latches], letter + state, strict=True))
            error, *rest = monitor.circuit.evaluate(
                [goal.error, *itertools.chain(*pairs), *monitor.next.values()], values
            )
            marks, successor = rest[: 2 * len(pairs)], tuple(rest[2 * len(pairs) :])
            if not error:
                if number.setdefault(successor, len(states)) == len(states):
                    states.append(successor)
                label = "&".join(["t", *("!" * (not bit) + str(k) for k, bit in enumerate(letter))])
                lines.append(f"[{label}] {number[successor]} {{{' '.join(str(k) for k, m in enumerate(marks) if m)}}}")
    acceptance = "&".join(["t", *(f"(Fin({2 * k})|Inf({2 * k + 1}))" for k in range(len(pairs)))])
    propositions = " ".join(f'"{name}"' for name in names)
    header = f"HOA: v1 Start: 0 AP: {len(names)} {propositions} Acceptance: {2 * len(pairs)} {acceptance} --BODY--"
    return spot.automaton("\n".join([header, *lines, "--END--\n"]))


def test_the_deterministic_monitor_is_equivalent_to_spots_automaton(spot, parse, random_formulas):
    for text in ALTERNATING + random_formulas(3, 150, size=8):
        s = parse(text)
        for sign in (0, 1):
            monitor = Monitor(s.formulas, Budget())
            goal = objective(monitor, normal_form(s.formulas, s.formula(), Budget()) ^ sign, Budget())
            assert spot.are_equivalent(as_streett(spot, monitor, goal), spot.formula("!" * sign + f"({text})")), text


def test_a_wide_choice_of_next_steps_costs_a_latch_each(parse):
    s = parse("G(" + " | ".join(f"a{k} & X b{k}" for k in range(30)) + ")")
    monitor = Monitor(s.formulas, Budget())
    objective(monitor, s.formula(), Budget(10))
    assert len(monitor.next) <= 32


def test_a_cover_lies_between_its_bounds():
    rng, guards = random.Random(4), Guards()
    points = [guards.cube(tuple(enumerate(bits))) for bits in itertools.product([False, True], repeat=4)]
    for _ in range(100):
        lower = guards.any(rng.sample(points, 5))
        upper = guards.any([lower, *rng.sample(points, 5)])
        covered = guards.any(map(guards.cube, guards.cover(lower, upper, 100)))
        assert guards.and_(lower, covered ^ 1) == guards.and_(covered, upper ^ 1) == 0
