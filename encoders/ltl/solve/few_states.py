"""Bounded synthesis with symbolic inputs (Faymonville, Finkbeiner, Rabe and Tentrup): a machine with at most N states.

    ∃ annotation  ∀ inputs  ∃ outputs and successor of each state.  each step keeps the annotation

The annotation marks the reachable pairs of a machine state and a state of the universal co-Büchi automaton, and ranks
them so that no cycle takes a rejecting edge. If the query is true, its Skolem functions are the machine.
"""

from __future__ import annotations

import itertools

from encoders.job import Job
from encoders.ltl import tuning
from encoders.ltl.check.no_machine import END, START, Edge, Evidence, check_no_machine
from encoders.ltl.decode.decision import Decision, Statistics, side_by_side
from encoders.ltl.encode.parts import fix_unate_signals
from encoders.ltl.encode.valuations import with_valuations
from encoders.ltl.read.specification import Specification
from encoders.temporal.alphabet import Alphabet, Wiring
from encoders.temporal.automaton import Automaton, reduced
from encoders.temporal.finite import on_infinite_words
from encoders.temporal.tableau import Tableau
from encoders.toolbox.gates import select
from encoders.toolbox.queries import Meaning, described
from idsolver.base.budget import Budget
from idsolver.base.errors import CheckFailed
from idsolver.calculus.options import Options
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal
from idsolver.three_blocks import ThreeBlockQuery


def co_buchi_automaton(alphabet: Alphabet, f: int, budget: Budget) -> Automaton:
    """The universal automaton of `f`: no run of a word of `f` takes edges without a promise infinitely often."""
    return reduced(with_valuations(Tableau(alphabet, budget).co_buchi(f), alphabet, budget), alphabet.guards)


class MachineSearch:
    def __init__(self, specification: Specification, job: Job) -> None:
        self._specification = specification
        self._job = job
        t, outputs = specification.formulas, frozenset(specification.outputs)
        f, self._fixed = fix_unate_signals(t, specification.formula(), outputs)
        f = on_infinite_words(t, f, specification.finite, job.budget)
        self._alphabet = Alphabet(t)
        self._automaton = co_buchi_automaton(self._alphabet, f, job.budget)
        self._reads = [name for name in t.support(f) if name not in outputs]
        self._writes = [name for name in t.support(f) if name in outputs]
        # The values of the inputs that refuted the last number of states, which are a good start for the next.
        self._letters: list[dict[str, bool]] = []

    def at_most(self, states: int, keep_query: bool) -> Decision:
        """Whether a machine with at most this many states meets the specification, and such a machine."""
        decision = self._decide(states, keep_query)
        if not decision.realizable:
            self._confirm_none(states)
        return decision

    def fewest(self, keep_query: bool) -> Decision:
        """The smallest machine, for a specification that has one."""
        states = 1
        while not (decision := self._decide(states, keep_query)).realizable:
            states += 1
        if states > 1:
            self._confirm_none(states - 1)
        return decision

    def evidence(self) -> Evidence:
        """Why the last number of states that was refuted is too small."""
        s, automaton, circuit = self._specification, self._automaton, Circuit()
        signals = {name: circuit.input() for name in (*s.inputs, *s.outputs)}
        wiring = self._wiring(circuit, signals)
        number = {q: END + 1 + k for k, q in enumerate(automaton.edges)} | {TRUE: END}
        edges = [
            Edge(source, wiring.guard(guard), number[target], not promises)
            for source, q in [*((START, q) for q in automaton.initial), *((number[q], q) for q in automaton.edges)]
            if source != END
            for guard, target, promises in automaton.edges[q]
        ]
        rest = {name: self._fixed.get(name, False) for name in s.inputs}
        return Evidence(edges, circuit, signals, [rest | letter for letter in self._letters])

    def _confirm_none(self, states: int) -> None:
        if self._job.check and (reason := check_no_machine(self._specification, states, self.evidence(), self._job)):
            raise CheckFailed(f"the proof that no machine has {states} states is wrong: {reason}")

    def _wiring(self, circuit: Circuit, signals: dict[str, int]) -> Wiring:
        return Wiring(self._alphabet, circuit, lambda f: signals[self._specification.formulas.names[f]])

    def _decide(self, states: int, keep_query: bool) -> Decision:
        self._job.progress(f"looking for a machine with {states} states")
        s, budget = self._specification, self._job.budget
        machine = _Machine(states, self._reads, self._writes, s.moore)
        annotation = _Annotation(machine, self._automaton, budget)
        query = ThreeBlockQuery(
            machine.circuit,
            machine.outer,
            machine.inputs.values(),
            machine.inner,
            Options(seed=self._job.seed),
            moves=[{x: int(letter[name]) for name, x in machine.inputs.items()} for letter in self._first_letters()],
        )
        for q in self._automaton.initial:
            query.require(annotation.reached[0, q])
        for state, outputs in enumerate(machine.outputs):
            for clause in annotation.kept(state, self._wiring(machine.circuit, machine.inputs | outputs)):
                query.require(*clause)
        found = None
        if query.solve(budget):
            found = side_by_side([machine.netlist(query.functions())], s.inputs, s.outputs, self._fixed)
        else:
            moves = query.counter_moves()
            self._letters = [{name: move[x] == TRUE for name, x in machine.inputs.items()} for move in moves]
        statistics: Statistics = {"automaton states": len(self._automaton.edges)}
        formula = described(query, machine.names, _meaning(states), found is not None) if keep_query else None
        return Decision(found is not None, found, statistics, formula, states)

    def _first_letters(self) -> list[dict[str, bool]]:
        if len(self._reads) > tuning.TABLE_INPUTS:
            return self._letters or [dict.fromkeys(self._reads, False)]
        rows = itertools.product((False, True), repeat=len(self._reads))
        return [dict(zip(self._reads, row, strict=True)) for row in rows]


def _meaning(states: int) -> Meaning:
    return Meaning(
        f"can the pairs of {states} machine state(s) and the states of the specification's automaton be marked and "
        "ranked so that, on all inputs, each machine state has outputs and a successor that keep to marked pairs "
        "and close no rejecting cycle?",
        f"a machine with at most {states} state(s) meets the specification, and the Skolem functions are that machine",
        f"no machine with at most {states} state(s) does",
    )


class _Machine:
    """An unknown machine: what each state writes and where it goes, on one value of the inputs."""

    def __init__(self, states: int, reads: list[str], writes: list[str], moore: bool) -> None:
        self.circuit = Circuit()
        self.states = range(states)
        self.names: dict[int, str] = {}
        self.outer: list[int] = []
        self.inner: list[int] = []
        self.inputs = {name: self.unknown([], f"input {name}") for name in reads}
        self.outputs = [
            {name: self.unknown(self.outer if moore else self.inner, f"output {name} in state {s}") for name in writes}
            for s in self.states
        ]
        self.successors = [
            [self.unknown(self.inner, f"state {s} may go to state {after}") for after in self.states]
            for s in self.states
        ]

    def unknown(self, block: list[int], name: str) -> int:
        block.append(self.circuit.input())
        self.names[block[-1]] = name
        return block[-1]

    def netlist(self, functions: dict[int, int]) -> Netlist:
        """Each state goes to the first successor that it may. Spare codes stand for other states."""
        circuit = self.circuit
        code = circuit.inputs(self.states[-1].bit_length())

        def next_bit(k: int, successors: list[int]) -> int:
            bit = self.states[-1] >> k & 1
            for after in reversed(self.states[:-1]):
                bit = circuit.ite(functions[successors[after]], after >> k & 1, bit)
            return bit

        def by_state(choices: list[int]) -> int:
            return select(circuit, code[::-1], choices)

        return Netlist(
            circuit,
            tuple(map(Signal, self.inputs.values(), self.inputs)),
            tuple(Signal(by_state([functions[row[name]] for row in self.outputs]), name) for name in self.outputs[0]),
            tuple(Latch(x, by_state([next_bit(k, row) for row in self.successors])) for k, x in enumerate(code)),
        )


class _Annotation:
    def __init__(self, machine: _Machine, automaton: Automaton, budget: Budget) -> None:
        self._machine, self._automaton, self._budget = machine, automaton, budget
        self.reached = {(s, TRUE): FALSE for s in machine.states}
        self._rank: dict[tuple[int, int], list[int]] = {}  # lowest bit first
        self._home: dict[int, int] = {}
        for component in automaton.components():
            if component != [TRUE]:
                self._annotate(component)

    def kept(self, state: int, wiring: Wiring) -> list[list[int]]:
        """Clauses that say that the step from this state keeps the annotation."""
        circuit, successors = self._machine.circuit, self._machine.successors[state]
        clauses = [successors]
        for q, edges in self._automaton.edges.items():
            self._budget.check()
            for guard, target, promises in edges if q != TRUE else ():
                untaken = [self.reached[state, q] ^ 1, wiring.guard(guard) ^ 1]
                if target == TRUE:
                    clauses.append(untaken)
                    continue
                for after, chosen in enumerate(successors):
                    fine = self.reached[after, target]
                    if self._home[target] == self._home[q]:
                        fine = circuit.and_(fine, self._rises((state, q), (after, target), strictly=not promises))
                    clauses.append([*untaken, chosen ^ 1, fine])
        return clauses

    def _annotate(self, component: list[int]) -> None:
        machine = self._machine
        rejecting = {edge.target for edge in self._automaton.inner_edges(component) if not edge.promises}
        # A path with no rejecting cycle enters each pair by a rejecting edge once at most.
        bits = (len(machine.states) * len(rejecting)).bit_length()
        for q, s in itertools.product(component, machine.states):
            self._budget.check()
            pair = f"state {s} with automaton state {q}"
            self._home[q] = component[0]
            self.reached[s, q] = machine.unknown(machine.outer, f"{pair} is reached")
            self._rank[s, q] = [machine.unknown(machine.outer, f"rank bit {k} of {pair}") for k in range(bits)]

    def _rises(self, before: tuple[int, int], after: tuple[int, int], strictly: bool) -> int:
        c, higher = self._machine.circuit, FALSE if strictly else TRUE
        for old, new in zip(self._rank[before], self._rank[after], strict=True):
            higher = c.or_(c.and_(new, old ^ 1), c.and_(c.or_(new, old ^ 1), higher))
        return higher
