"""Checks that no machine with few states meets a specification.

The search hands over an automaton and some values of the inputs, and neither is trusted. Model checking shows that
each word of the automaton violates the specification. A SAT call shows that each machine has a run that is such a word.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import NamedTuple

from encoders.job import Job
from encoders.ltl.check.controller import check_controller
from encoders.ltl.check.prefixes import up_to
from encoders.ltl.read.specification import Specification
from encoders.toolbox.traversal import components
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal
from idsolver.proof.goals import satisfy_all

START, END = 0, 1


class Edge(NamedTuple):
    source: int
    guard: int
    target: int
    accepting: bool


class Evidence(NamedTuple):
    """A Büchi automaton, which accepts a word if a run from `START` reaches `END` or takes accepting edges for ever."""

    edges: list[Edge]
    circuit: Circuit
    """It holds the guards."""
    signals: dict[str, int]
    """Each signal of the specification as an input of that circuit."""
    letters: list[dict[str, bool]]
    """Values of all inputs. The environment needs no others."""


def check_no_machine(specification: Specification, states: int, evidence: Evidence, job: Job) -> str | None:
    """None if the evidence shows that no machine with at most so many states is right; else what is wrong with it."""
    if _accepts_a_good_word(specification, evidence, job):
        return "its automaton accepts a word that meets the specification"
    job.progress(f"checking that no machine has {states} states")
    if _has_machine(specification, states, evidence, job):
        return "a machine copes with all its values of the inputs"
    return None


def _accepts_a_good_word(specification: Specification, evidence: Evidence, job: Job) -> bool:
    """The automaton becomes a circuit whose inputs guess the run. Inputs that the letters agree on keep that value."""
    circuit, t = evidence.circuit, specification.formulas
    edges = [*evidence.edges, Edge(END, TRUE, END, True)]
    width = max(max(edge.source, edge.target) for edge in edges).bit_length()
    state, guess, accepting = circuit.inputs(width), circuit.inputs(width), circuit.input()

    def equals(bits: list[int], number: int) -> int:
        return circuit.all_(bit ^ (~number >> k & 1) for k, bit in enumerate(bits))

    legal = circuit.any_(
        circuit.all_([equals(state, source), equals(guess, target), guard, TRUE if marked else accepting ^ 1])
        for source, guard, target, marked in edges
    )
    for name in specification.inputs:
        if len(values := {letter[name] for letter in evidence.letters}) == 1:
            legal = circuit.and_(legal, evidence.signals[name] ^ (not values.pop()))
    # Longer than any of the user's names.
    own = "_" * max(map(len, evidence.signals), default=0)
    inputs = evidence.signals | {f"{own}guess{k}": x for k, x in enumerate(guess)} | {f"{own}accepting": accepting}
    netlist = Netlist(
        circuit,
        tuple(map(Signal, inputs.values(), inputs)),
        (Signal(legal, f"{own}legal"),),
        tuple(map(Latch, state, guess)),
    )
    accepted = t.and_(t.always(t.signal(f"{own}legal")), t.always(t.eventually(t.signal(f"{own}accepting"))))
    good, end = specification.formula(), t.signal(f"{own}end")
    if specification.finite:
        good = t.and_(up_to(t, good, end), t.eventually(end))
    claim = Specification(t, (*inputs, f"{own}end"), (f"{own}legal",), ()).restated(t.implies(accepted, good ^ 1))
    return check_controller(claim, netlist, job) is not None


def _has_machine(specification: Specification, count: int, evidence: Evidence, job: Job) -> bool:
    """Whether some table over the letters keeps its product with the automaton from `END` and from accepting cycles.

    In such a product, let a pair's height be the most accepting edges on a path to it within one component of the
    automaton. No two of them end in the same pair, or they would close a cycle. So the heights below are wide enough.
    """
    circuit, states = Circuit(), range(count)
    targets = defaultdict(list)
    for edge in evidence.edges:
        targets[edge.source].append(edge.target)
    home = {q: k for k, members in enumerate(components([START], targets.__getitem__)) for q in members}
    edges = [edge for edge in evidence.edges if edge.source in home]
    ends = defaultdict(set)
    for edge in edges:
        if edge.accepting and home[edge.source] == home[edge.target]:
            ends[home[edge.target]].add(edge.target)
    reached = {(s, q): FALSE if q == END else circuit.input() for s in states for q in home}
    height = {(s, q): circuit.inputs((count * len(ends[home[q]])).bit_length()) for s, q in reached}
    follows = {}
    for (s, after), (q, _, target, accepting) in itertools.product(itertools.product(states, states), edges):
        job.budget.check()
        climbs = TRUE
        if home[q] == home[target]:
            climbs = FALSE if accepting else TRUE
            for old, new in zip(height[s, q], height[after, target], strict=True):
                climbs = circuit.ite(circuit.xor(old, new), new, climbs)
        follows[s, q, after, target, accepting] = circuit.and_(reached[after, target], climbs)
    clauses = [[reached[0, START]]]
    for s in states:
        outputs = {evidence.signals[name]: circuit.input() for name in specification.outputs}
        for letter in evidence.letters:
            job.budget.check()
            outputs = outputs if specification.moore else {x: circuit.input() for x in outputs}
            row = outputs | {evidence.signals[name]: int(letter[name]) for name in specification.inputs}
            guards = circuit.copy(evidence.circuit, [edge.guard for edge in edges], row)
            clauses.append(successors := circuit.inputs(count))
            clauses += [
                [reached[s, q] ^ 1, guard ^ 1, chosen ^ 1, follows[s, q, after, target, accepting]]
                for guard, (q, _, target, accepting) in zip(guards, edges, strict=True)
                if guard != FALSE
                for after, chosen in enumerate(successors)
            ]
    return satisfy_all(circuit, clauses, job.budget) is not None
