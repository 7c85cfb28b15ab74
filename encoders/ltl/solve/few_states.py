"""Classic bounded synthesis (Finkbeiner and Schewe): a machine with at most N states, as one ∀∃ query.

    ∀ tables, annotation  ∃ state, input.  this step breaks the annotation

The annotation marks the reachable pairs of a machine state and a state of the universal co-Büchi
automaton, and ranks them so that no cycle takes a rejecting edge. If the query is false, the assignment
that refutes it is the machine.
"""

from __future__ import annotations

from encoders.job import Job
from encoders.ltl.decode.decision import Decision, Statistics, side_by_side
from encoders.ltl.encode.alphabet import Alphabet, Wiring
from encoders.ltl.encode.automaton import Automaton, degeneralised, reduced
from encoders.ltl.encode.normal_form import always_conjuncts
from encoders.ltl.encode.parts import fix_unate_signals
from encoders.ltl.encode.tableau import Tableau
from encoders.ltl.read.formula import Op
from encoders.ltl.read.specification import Specification
from encoders.toolbox.gates import select
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Latch, Netlist, Signal
from idsolver.query import Query

MOST_ROWS = 2**16
"""A machine's table has a row for each state and each value of the inputs."""


def co_buchi_automaton(alphabet: Alphabet, f: int, budget: Budget) -> Automaton:
    """The universal automaton of `f`: no run of a word of `f` takes edges without a promise infinitely often."""
    t = alphabet.formulas
    conjuncts = [
        part for g in t.operands(Op.AND, f) for part in (always_conjuncts(t, t.args[g][1]) if t.is_always(g) else [g])
    ]
    return reduced(degeneralised(Tableau(alphabet, budget).automaton(g ^ 1 for g in conjuncts)), alphabet.guards)


class MachineSearch:
    def __init__(self, specification: Specification, job: Job) -> None:
        self._specification = specification
        self._job = job
        t, outputs = specification.formulas, frozenset(specification.outputs)
        f, self._fixed = fix_unate_signals(t, specification.formula(), outputs)
        self._alphabet = Alphabet(t)
        self._automaton = co_buchi_automaton(self._alphabet, f, job.budget)
        self._reads = [name for name in t.support(f) if name not in outputs]
        self._writes = [name for name in t.support(f) if name in outputs]

    def decide(self, states: int, keep_query: bool) -> Decision:
        """Whether a machine with at most this many states meets the specification, and such a machine."""
        if states << len(self._reads) > MOST_ROWS:
            raise LimitReached(
                f"{states} state(s) and {len(self._reads)} inputs pass the limit of {MOST_ROWS:,} table rows "
                "for --states and --minimal; without them there is no such limit"
            )
        self._job.progress(f"looking for a machine with {states} states")
        s, budget = self._specification, self._job.budget
        table = _Table(states, self._reads, self._writes, s.moore)
        annotation = _Annotation(table, self._automaton, budget)
        wiring = Wiring(self._alphabet, table.circuit, lambda f: table.signals[s.formulas.names[f]])
        broken = annotation.broken(wiring)
        query = Query(table.circuit, forall=table.unknowns, exists=[*table.state, *table.inputs])
        query.require(*broken)
        machine = None
        if not query.solve(budget):
            machine = side_by_side([table.machine(query.refutation())], s.inputs, s.outputs, self._fixed)
        statistics: Statistics = {"automaton states": len(self._automaton.edges)}
        formula = query.formula(table.names) if keep_query else None
        return Decision(machine is not None, machine, statistics, formula, states)


class _Table:
    """An unknown machine, and one step of it from the state `state` on the inputs `inputs`."""

    def __init__(self, states: int, reads: list[str], writes: list[str], moore: bool) -> None:
        self.circuit = Circuit()
        self.states = states
        self.unknowns: list[int] = []
        self.state = self.circuit.inputs((states - 1).bit_length())
        self.inputs = self.circuit.inputs(len(reads))
        self.signals = dict(zip(reads, self.inputs, strict=True))
        self.names = {x: f"state bit {k}" for k, x in enumerate(reversed(self.state))}
        self.names.update((x, f"input {name}") for name, x in self.signals.items())
        self._reads, self._writes = reads, writes
        self.signals.update((name, self._column(f"output {name}", [] if moore else self.inputs)) for name in writes)
        self.successor = [self._column(f"next state bit {k}", self.inputs) for k in reversed(range(len(self.state)))]

    def unknown(self, name: str) -> int:
        self.unknowns.append(self.circuit.input())
        self.names[self.unknowns[-1]] = name
        return self.unknowns[-1]

    def machine(self, values: dict[int, bool]) -> Netlist:
        roots = [*self.successor, *(self.signals[name] for name in self._writes)]
        known = self.circuit.copy(self.circuit, roots, {x: int(value) for x, value in values.items()})
        return Netlist(
            self.circuit,
            tuple(map(Signal, self.inputs, self._reads)),
            tuple(map(Signal, known[len(self.state) :], self._writes)),
            tuple(map(Latch, self.state, known)),
        )

    def _column(self, name: str, inputs: list[int]) -> int:
        """Spare codes of the state stand for other states, here and in the annotation alike."""
        rows = [
            [self.unknown(f"{name} in state {state} on input {row}") for row in range(2 ** len(inputs))]
            for state in range(self.states)
        ]
        return select(self.circuit, self.state, [select(self.circuit, inputs, cells) for cells in rows])


class _Annotation:
    def __init__(self, table: _Table, automaton: Automaton, budget: Budget) -> None:
        self._table, self._automaton, self._budget = table, automaton, budget
        self._reached: dict[int, list[int]] = {TRUE: [FALSE] * table.states}
        self._rank: dict[int, list[list[int]]] = {}  # by bit, lowest first, then by machine state
        self._home: dict[int, int] = {}
        for component in automaton.components():
            if component != [TRUE]:
                self._annotate(component)

    def broken(self, wiring: Wiring) -> list[int]:
        """The ways in which the step can break the annotation."""
        table, c = self._table, self._table.circuit
        faults = [self._reached[q][0] ^ 1 for q in self._automaton.initial]
        for q, edges in self._automaton.edges.items():
            self._budget.check()
            here = select(c, table.state, self._reached[q])
            for guard, target, promises in edges if q != TRUE else ():
                fine = select(c, table.successor, self._reached[target])
                if self._home.get(target) == self._home[q]:
                    fine = c.and_(fine, self._rises(q, target, strictly=not promises))
                faults.append(c.all_([here, wiring.guard(guard), fine ^ 1]))
        return faults

    def _annotate(self, component: list[int]) -> None:
        table = self._table
        rejecting = {edge.target for edge in self._automaton.inner_edges(component) if not edge.promises}
        # A path with no rejecting cycle enters each pair by a rejecting edge once at most.
        bits = (table.states * len(rejecting)).bit_length()
        for q in component:
            self._budget.check()
            pairs = [f"state {state} with automaton state {q}" for state in range(table.states)]
            self._home[q] = component[0]
            self._reached[q] = [table.unknown(f"{pair} is reached") for pair in pairs]
            self._rank[q] = [[table.unknown(f"rank bit {k} of {pair}") for pair in pairs] for k in range(bits)]

    def _rises(self, q: int, target: int, strictly: bool) -> int:
        table, c = self._table, self._table.circuit
        higher = FALSE if strictly else TRUE
        for before, after in zip(self._rank[q], self._rank[target], strict=True):
            old, new = select(c, table.state, before), select(c, table.successor, after)
            higher = c.or_(c.and_(new, old ^ 1), c.and_(c.or_(new, old ^ 1), higher))
        return higher
