"""Runs automata as a circuit: a latch for each state says whether some run is there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from encoders.temporal.alphabet import Alphabet, Wiring
from encoders.temporal.automaton import Automaton, Edge
from encoders.temporal.formula import Formulas, Op
from encoders.temporal.tableau import Tableau
from encoders.toolbox.gates import select
from encoders.words.blasting import Blaster
from encoders.words.builder import Words
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit


class Watch(NamedTuple):
    """A run satisfies the watched formulas iff `violation` never holds and all of `recurring` keep coming."""

    violation: int
    recurring: tuple[int, ...]


class Rounds(NamedTuple):
    """Both hold infinitely often iff all the awaited literals do: `step` when one comes, `full` when the last does."""

    step: int
    full: int


class Monitor:
    """A deterministic circuit over the signals of a specification. All its latches start at 0."""

    def __init__(self, formulas: Formulas, budget: Budget) -> None:
        self.formulas = formulas
        self.circuit = Circuit()
        self.signals: dict[str, int] = {}
        self.next: dict[int, int] = {}
        alphabet = Alphabet(formulas)
        self._tableau = Tableau(alphabet, budget)
        self._wiring = Wiring(alphabet, self.circuit, self._leaf)
        self._undriven: list[tuple[int, int]] = []
        self._held: dict[tuple[int, int, bool], int] = {}
        self._watches: dict[tuple[int, ...], Watch] = {}
        self._rounds: dict[tuple[int, ...], Rounds] = {}

    def watch(self, conjuncts: tuple[int, ...]) -> Watch:
        """Follow all runs of the universal co-Büchi automaton of some recurrence formulas."""
        if conjuncts not in self._watches:
            t = self.formulas
            # G F of a Boolean formula needs no automaton.
            goals = {f: goal for f in conjuncts if t.is_recurring(f) and t.is_boolean(goal := t.args[t.args[f][1]][1])}
            violation, recurring = self._follow(self._tableau.automaton(f ^ 1 for f in conjuncts if f not in goals))
            self._watches[conjuncts] = Watch(violation, (*recurring, *map(self.value, goals.values())))
            self._drive_registers()
        return self._watches[conjuncts]

    def automaton(self, f: int) -> Automaton:
        """The universal co-Büchi automaton of any formula."""
        return self._tableau.co_buchi(f)

    def exceeds(self, automaton: Automaton, bound: int) -> int:
        """Holds when a run has taken more than `bound` rejecting edges within one component (Kupferman and Vardi)."""
        c, home = self.circuit, {TRUE: TRUE}
        reached: dict[tuple[int, int], int] = {}
        for component in automaton.components():
            home.update(dict.fromkeys(component, component[0]))
            levels = range(1 + bound * automaton.has_accepting_cycle(component))
            # A latch says that some run is in the state, and has taken at least so many.
            reached |= {(q, k): self._latch(q in automaton.initial and not k) for q in component for k in levels}
        entering = dict.fromkeys(reached, FALSE)
        error = int(TRUE in automaton.initial)
        for (q, k), here in reached.items():
            for edge in automaton.edges[q] if q != TRUE else ():
                taken = c.and_(here, self._taking([edge]))
                inside = home[edge.target] == home[q]
                for level in {k * inside, k * inside + (inside and not edge.promises)} if inside or not k else ():
                    if edge.target == TRUE or level > bound:
                        error = c.or_(error, taken)
                    else:
                        entering[edge.target, level] = c.or_(entering[edge.target, level], taken)
        for key, latch in reached.items():
            self._drive(latch, entering[key])
        self._drive_registers()
        return error

    def value(self, f: int) -> int:
        """The literal of a Boolean formula."""
        literal = self._wiring.formula(f)
        self._drive_registers()
        return literal

    def ever(self, literal: int) -> int:
        """Whether the literal has held, now or before."""
        return self.circuit.or_(literal, self.has_held(literal))

    def has_held(self, literal: int) -> int:
        """Whether it has held before this step."""
        return self._hold(literal, TRUE)

    def rounds(self, awaited: Sequence[int]) -> Rounds:
        """Wait for each literal in turn."""
        key = tuple(sorted(set(awaited) - {TRUE})) or (TRUE,)
        if key not in self._rounds:
            c = self.circuit
            index = c.inputs((len(key) - 1).bit_length())
            step = select(c, index, key)
            last = select(c, index, [FALSE] * (len(key) - 1) + [TRUE])
            self._rounds[key] = Rounds(step, c.and_(step, last))
            self._count(index, step, self._rounds[key].full)
        return self._rounds[key]

    def overflow(self, bits: list[int], tick: int, reset: int) -> int:
        """Count the ticks since the last reset in these latches. The result holds when they have no room left."""
        return self.circuit.and_(self._count(bits, tick, reset), reset ^ 1)

    def _count(self, bits: list[int], tick: int, reset: int) -> int:
        """Make a counter of these latches, the highest bit first, and return its carry."""
        blaster = Blaster(words := Words(), self.circuit)
        count, step = (words.resize(blaster.term(each), len(bits) + 1) for each in (bits[::-1], [tick]))
        *counted, carry = blaster.bits(words.add(count, step))
        self.next |= {bit: self.circuit.and_(new, reset ^ 1) for bit, new in zip(bits[::-1], counted, strict=True)}
        return carry

    def _leaf(self, f: int) -> int:
        t = self.formulas
        if t.op[f] is Op.REGISTER:
            self._undriven.append((self._latch(False), t.updates[f]))
            return self._undriven[-1][0]
        self.signals[t.names[f]] = self.circuit.input()
        return self.signals[t.names[f]]

    def _drive_registers(self) -> None:
        while self._undriven:
            latch, update = self._undriven.pop()
            self._drive(latch, self._wiring.formula(update))

    def _latch(self, initial: bool) -> int:
        return self.circuit.input() ^ initial

    def _drive(self, latch: int, value: int) -> None:
        self.next[latch & ~1] = value ^ (latch & 1)

    def _hold(self, enter: int, stay: int, initial: bool = False) -> int:
        """A latch that `enter` sets and that stays set while `stay` holds. Equal ones are shared."""
        if (initial and self.circuit.or_(enter, stay) == TRUE) or (not initial and enter == FALSE):
            return int(initial)
        key = (enter, stay, initial)
        if key not in self._held:
            latch = self._held[key] = self._latch(initial)
            self._drive(latch, self.circuit.or_(enter, self.circuit.and_(latch, stay)))
        return self._held[key]

    def _follow(self, automaton: Automaton) -> Watch:
        c, initial = self.circuit, set(automaton.initial)
        if TRUE in initial:
            return Watch(TRUE, ())
        entering = dict.fromkeys([TRUE, *automaton.edges], FALSE)
        recurring = []
        for component in reversed(automaton.components()):
            if component == [TRUE]:
                continue
            if len(component) == 1:
                [state] = component
                # After a violation the state no longer matters, so it may as well stay.
                stay = self._taking([e for e in automaton.edges[state] if e.target in (state, TRUE)])
                looping = any(edge.target == state for edge in automaton.edges[state])
                active = {state: self._hold(entering[state], stay if looping else FALSE, state in initial)}
            else:
                active = {state: self._latch(state in initial) for state in component}
            for state in component:
                for edge in automaton.edges[state]:
                    entering[edge.target] = c.or_(entering[edge.target], c.and_(active[state], self._taking([edge])))
            if len(component) > 1:
                for state in component:
                    self._drive(active[state], entering[state])
            if automaton.has_accepting_cycle(component):
                recurring.append(self._breakpoint(automaton, active))
        return Watch(entering[TRUE], tuple(recurring))

    def _taking(self, edges: list[Edge]) -> int:
        return self._wiring.guard(self._wiring.alphabet.guards.any(edge.guard for edge in edges))

    def _breakpoint(self, automaton: Automaton, active: dict[int, int]) -> int:
        """Holds infinitely often iff no run stays in this component for good (Miyano and Hayashi)."""
        c = self.circuit
        traced = active if len(active) == 1 else {state: self._latch(False) for state in active}
        staying = dict.fromkeys(active, FALSE)
        for state in active:
            for edge in automaton.edges[state]:
                if edge.target in active and not edge.promises:
                    staying[edge.target] = c.or_(staying[edge.target], c.and_(traced[state], self._taking([edge])))
        all_left = c.any_(staying.values()) ^ 1
        if traced is not active:
            for state, latch in active.items():
                self._drive(traced[state], c.ite(all_left, self.next[latch & ~1] ^ (latch & 1), staying[state]))
        return all_left
