"""Properties as registers and terms that watch all attempts at once.

The monitors are deterministic, so they serve for assumptions and in games too. A register says that some attempt still
owes a clause of properties. What only an endless run can break goes through the monitors of LTL.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, Protocol, TypeVar

from encoders.temporal.formula import Formulas
from encoders.toolbox.traversal import postorder
from encoders.verilog.read.properties import FAILED, Clause, Demands, Kind, Properties
from encoders.words.lifting import lifted
from encoders.words.term import Term
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit

S = TypeVar("S")


class Storage(Protocol):
    def register(self) -> Term:
        """A new bit that starts as 0."""

    def drive(self, register: Term, following: Term) -> None: ...


class Watched(NamedTuple):
    checked: Term
    """Some attempt is past its antecedents, and has something to meet in this cycle."""
    fails: Term
    pairs: list[tuple[Term, Term]]
    """On an endless run, the second of each pair must be 1 again and again if the first is."""


class NotInLtl(Exception):
    """A property waits without end for something that LTL cannot say. The argument names that."""


class Monitors:
    """An attempt ends without a verdict in a cycle in which `disabled` holds."""

    def __init__(self, table: Properties, storage: Storage, disabled: Term, budget: Budget) -> None:
        self._table, self._sequences, self._storage, self._budget = table, table.sequences, storage, budget
        self._words, self._disabled = table.sequences.words, disabled
        self._formulas = Formulas()
        self._signals: dict[str, Term] = {}
        self._in_ltl = {FALSE: FALSE, TRUE: TRUE}

    def watch(self, p: int, start: Term) -> Watched:
        """An attempt begins in each cycle in which `start` holds."""
        words, t = self._words, self._formulas
        checked, fails, owed = [], [], []
        for trigger, rest in self._obligations(p, words.and_(start, words.not_(self._disabled))):
            active, failure = self._owed(rest, trigger)
            checked.append(active)
            fails.append(failure)
            if self._can_wait(rest):
                # A failure before the attempt is disabled shows in finite time, and so has been caught.
                excused = t.or_(self._ltl(rest), t.eventually(self._signal(self._disabled)))
                owed.append(t.always(t.implies(self._signal(trigger), excused)))
        error, pairs = self._observed(t.all(owed)) if owed else (words.false, [])
        return Watched(words.any_([*checked, error]), words.any_([*fails, error]), pairs)

    def fails(self, p: int, start: Term) -> Term:
        """Whether an attempt fails in this cycle."""
        start = self._words.and_(start, self._words.not_(self._disabled))
        return self._words.any_(self._owed(rest, trigger)[1] for trigger, rest in self._obligations(p, start))

    def matches(self, sequence: int, start: Term) -> Term:
        """Whether a match ends in this cycle that began in one in which `start` held."""
        table = self._sequences
        start = self._words.and_(start, self._words.not_(self._disabled))
        return self._run(sequence, start, table.steps, table.is_nullable)[1]

    def _obligations(self, p: int, start: Term) -> Iterator[tuple[Term, int]]:
        """The conjuncts of the consequents, each with the cycles in which it falls due."""
        kind, parts, sequence, strong = self._table.nodes[p]
        if kind is Kind.AND:
            for part in parts:
                yield from self._obligations(part, start)
        elif kind is Kind.EVERY_MATCH and not strong and parts[0] != FALSE:
            yield from self._obligations(parts[0], self.matches(sequence, start))
        else:
            yield start, p

    def _owed(self, p: int, start: Term) -> tuple[Term, Term]:
        guards, future = self._sequences.guards, self._sequences.future

        @functools.cache
        def steps(clause: Clause) -> Demands:
            """Nothing counts after a failure, so a step that only a failure prevents needs no guard."""
            demands = self._table.demands(clause)
            excused = guards.or_(future, demands.get(FAILED, FALSE))
            return {rest: TRUE if rest and guards.or_(x, excused) == TRUE else x for rest, x in demands.items()}

        return self._run(frozenset([p]), start, steps, lambda clause: not clause)

    def _run(
        self, first: S, start: Term, steps: Callable[[S], Mapping[S, int]], is_final: Callable[[S], bool]
    ) -> tuple[Term, Term]:
        """Follow all runs of an automaton. The results hold if one is under way, and if one enters a final state."""
        words, entering, final = self._words, dict[S, list[tuple[S, Term]]](), list[tuple[S, Term]]()
        states = [first]
        for state in states:
            for target, guard in steps(state).items():
                step = (state, self._term(guard))
                final += [step] * is_final(target)
                if target != FAILED and steps(target):
                    states += [target] * (target not in entering and target != first)
                    entering.setdefault(target, []).append(step)
        enabled = words.not_(self._disabled)
        useful = set(postorder([state for state, _ in final], lambda state: [x for x, _ in entering.get(state, ())]))
        registers = {state: self._storage.register() for state in entering if state in useful}

        def any_active(some: list[S]) -> Term:
            held = words.and_(words.any_(registers[state] for state in some if state in registers), enabled)
            return words.or_(held, start) if first in some else held

        def taken(some: list[tuple[S, Term]]) -> Term:
            sources: dict[Term, list[S]] = {}
            for state, condition in some:
                sources.setdefault(condition, []).append(state)
            return words.any_(words.and_(any_active(states), condition) for condition, states in sources.items())

        for state, register in registers.items():
            self._storage.drive(register, taken(entering[state]))
        return any_active(states), taken(final)

    def _gates(self, guard: int, ite: Callable[[int, int, int], int], leaf: Callable[[Term], int]) -> int:
        """A guard in a real cycle. The first atom stands for the future, and is false."""
        table = self._sequences
        return table.guards.fold(guard, ite, lambda k: leaf(table.atoms[k]), {})

    def _term(self, guard: int) -> Term:
        circuit, leaves = Circuit(), dict[Term, int]()

        def leaf(atom: Term) -> int:
            return atom.low if atom.is_constant else leaves.setdefault(atom, circuit.input())

        root = self._gates(guard, circuit.ite, leaf)
        return lifted(self._words, circuit, [root], {x: atom for atom, x in leaves.items()})[0]

    def _signal(self, condition: Term) -> int:
        if condition.is_constant:
            return condition.low
        self._signals[str(condition.index)] = condition
        return self._formulas.signal(str(condition.index))

    def _can_wait(self, p: int) -> bool:
        """Whether it has a strong operator without a bound."""
        nodes, table = self._table.nodes, self._sequences
        for kind, _, sequence, strong in (nodes[each] for each in postorder([p], lambda each: nodes[each].parts)):
            if strong and kind in (Kind.UNTIL, Kind.RELEASE):
                return True
            order = {state: k for k, state in enumerate(table.states(sequence) if strong else ())}
            if any(order.get(rest, -1) >= k for state, k in order.items() for rest in table.steps(state)):
                return True
        return False

    def _ltl(self, p: int) -> int:
        if p not in self._in_ltl:
            t, (kind, parts, sequence, strong) = self._formulas, self._table.nodes[p]
            if kind & 1:
                return self._ltl(p ^ 1) ^ 1
            if kind is Kind.REJECT:
                raise NotInLtl("accept_on or reject_on")
            operands, until = [self._ltl(part) for part in parts], t.until if strong else t.weak_until
            if kind is Kind.SOME_MATCH:
                self._in_ltl[p] = self._followed_by(sequence, operands[0], until)
            else:
                self._in_ltl[p] = t.all(operands) if kind is Kind.AND else until(*operands)
        return self._in_ltl[p]

    def _followed_by(self, sequence: int, consequent: int, until: Callable[[int, int], int]) -> int:
        """An automaton whose only loops are single steps is a nest of untils."""
        t, table, formulas = self._formulas, self._sequences, dict[int, int]()
        for state in table.states(sequence):
            stay, exits = FALSE, []
            for rest, guard in table.steps(state).items():
                taken = self._gates(guard, t.ite, self._signal)
                exits += [t.and_(taken, consequent)] * table.is_nullable(rest)
                if rest == state:
                    stay = taken
                elif rest in formulas:
                    exits.append(t.and_(taken, t.next(formulas[rest])))
                elif table.can_match(rest):
                    raise NotInLtl("an endless repetition of more than one cycle")
            formulas[state] = until(stay, t.any(exits))
        return formulas[sequence]

    def _observed(self, formula: int) -> tuple[Term, list[tuple[Term, Term]]]:
        from encoders.temporal.observer import observer  # Few designs have liveness, and this is slow to import.

        circuit = Circuit()
        signals = {name: circuit.input() for name in self._signals}
        latches, error, pairs = observer(self._formulas, formula, circuit, signals, self._budget)
        leaves = {x: self._signals[name] for name, x in signals.items()}
        leaves |= {latch.literal: self._storage.register() for latch in latches}
        for latch in latches:
            self._storage.drive(leaves[latch.literal], lifted(self._words, circuit, [latch.next], leaves)[0])
        fails, *paired = lifted(self._words, circuit, [error, *(x for pair in pairs for x in pair)], leaves)
        return fails, list(zip(paired[::2], paired[1::2], strict=True))
