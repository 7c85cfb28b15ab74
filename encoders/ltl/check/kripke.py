"""Searches a circuit for a run that satisfies a formula with large transition relations, with BDDs.

A state has the signals of one step and the latches after it, so a formula over this step and the next is a set of
transitions, and needs no variable. The other temporal subformulas get one each, as in `product`, which suits formulas
that are mostly those. Nothing here is shared with the search for a strategy.
"""

from __future__ import annotations

import itertools
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

from encoders.ltl import tuning
from encoders.ltl.check.clusters import Relations, is_step
from encoders.ltl.check.diagrams import StepDiagrams
from encoders.ltl.check.fair_paths import Graph, System
from encoders.ltl.check.product import Lasso, Part
from encoders.temporal.formula import JUNCTIONS, STRONG, TRUE, WEAK, Formulas, Op
from encoders.toolbox.bdds import Bdd
from encoders.toolbox.traversal import Call, postorder, run
from idsolver.base.budget import Budget
from idsolver.base.errors import LimitReached
from idsolver.logic.circuit import Circuit


class Kripke:
    """A part of a circuit whose latches have resets. `order` may name its signals and latches, from the top down."""

    def __init__(self, part: Part, t: Formulas, cases: Sequence[int], order: Sequence[str], budget: Budget) -> None:
        self._formulas = t
        circuit = Circuit()
        self._signals = {name: circuit.input() for name in part.signals}
        source = {part.signals[name]: x for name, x in reversed(self._signals.items())}
        self._inputs = {x: source[x] for x in source if x > TRUE and not x & 1 and not part.circuit.is_gate(x)}
        own: dict[int, int] = {}
        state: dict[int, int] = {}
        for latch in part.latches:
            self._inputs.pop(latch.literal, None)
            # A latch that stores a signal is that signal's variable.
            sign = int(latch.next not in source)
            stored = source.pop(latch.next ^ sign) ^ sign if latch.next ^ sign in source else None
            state[latch.literal] = circuit.input() if stored is None else stored
            own |= {state[latch.literal]: latch.next} if stored is None else {}
        self._state = [*own, *self._signals.values()]
        self._is_step: dict[int, bool] = {}
        # Enough variables for all tableaux, which are declared as they are needed.
        self._spare = circuit.inputs(2 * len(self._temporal(cases)) + sum(len(t.operands(Op.AND, f)) for f in cases))
        self._prime = prime = {x: circuit.input() for x in (*self._spare, *self._state)}
        rank = {name: k for k, name in enumerate(order)}
        places = {state[latch.literal] & ~1: rank.get(latch.name or "", -1) for latch in part.latches}
        places |= {x: rank.get(name, len(rank)) for name, x in self._signals.items()}
        ranked = sorted(self._state, key=places.__getitem__)
        self._bdds = bdds = StepDiagrams(budget, circuit, [y for x in (*self._spare, *ranked) for y in (x, prime[x])])
        bdds.declare(y for x in self._state for y in (x, prime[x]))
        bdds.tie(self._state)
        defined = own | {x: part.signals[name] for name, x in self._signals.items() if x not in self._inputs.values()}
        roots = circuit.copy(part.circuit, defined.values(), state | {x: prime[y] for x, y in self._inputs.items()})
        bdds.reorder_dynamically(not order)
        self._functions = dict(zip(map(prime.__getitem__, defined), bdds.build(roots), strict=True))
        resets = bdds.cube(state[latch.literal] ^ (not latch.reset) for latch in part.latches)
        self._initial = self._ends(bdds.with_definitions(resets, dict(self._functions)), self._state)
        self._relations = Relations(t, bdds, self._signals, prime, self._functions.keys())
        self._uses = Counter(g for f in cases for g in self._conjuncts(f))
        self._owed: dict[int, int] = {}
        self._explored: dict[int, tuple[System, Bdd]] = {}

    def search(self, f: int) -> Lasso | None:
        """A run of the circuit that satisfies `f`, if there is one."""
        t, bdds = self._formulas, self._bdds
        conjuncts = self._conjuncts(f)
        goals = {g: t.args[t.args[g][1]][1] for g in conjuncts if t.is_limit(g)}
        goals = {g: goal for g, goal in goals.items() if self._step(goal)}
        others = [g for g in conjuncts if g not in goals]
        assumed = self._assumed(others)
        if (key := t.all(assumed)) not in self._explored:
            self._explored[key] = self._explore(assumed)
        (state, initial, moves), reached = self._explored[key]
        owed, first, rules = self._tableau([g for g in others if g not in assumed])
        first = bdds.exists({*state}.intersection(owed), first)  # What both tableaux have is owed from the start.
        system = System(list(dict.fromkeys([*state, *owed])), initial & first, self._obeying(moves, rules))
        fair = [self._where(bdds.true, goal) for g, goal in goals.items() if t.is_recurring(g)]
        # An eventuality that no G, R or W renews is paid before the loop.
        eventualities = [g for g in self._debts(others) if t.op[g] in STRONG]
        renewed = {*self._temporal(g for g in self._temporal(others) if t.op[g] in WEAK)}
        settled = bdds.cube(self._owed[g] ^ 1 for g in eventualities if g not in renewed)
        for g in filter(renewed.__contains__, eventualities):
            unowed = ~bdds.variable(self._prime[self._owed[g]])
            fair.append(unowed | self._where(system.moves, t.hold_and_goal(g)[1]))
        lasting = self._where(bdds.true, t.all(goal for g, goal in goals.items() if not t.is_recurring(g)))
        graph = Graph(bdds, System([], bdds.true, bdds.true), system, fair, [], lasting, self._prime)
        found = None
        if not rules or graph.has_fair_lasso(reached & settled):
            found = graph.fair_lasso(graph.reachable() if rules else reached, settled)
        if found is None:
            return None
        return Lasso(*([{x: step[y] for x, y in self._inputs.items()} for step in path] for path in found))

    def _conjuncts(self, f: int) -> list[int]:
        """G of a conjunction becomes G of one relation, and G of each other conjunct."""
        t, conjuncts = self._formulas, list[int]()
        for g in t.operands(Op.AND, f):
            parts = t.operands(Op.AND, t.args[g][1]) if t.is_always(g) else ()
            apart = [t.all(filter(self._step, parts)), *itertools.filterfalse(self._step, parts)]
            conjuncts += map(t.always, apart) if parts else [g]
        return conjuncts

    def _assumed(self, conjuncts: list[int]) -> list[int]:
        """The circuit is followed only as far as these hold, and just once for all cases that have the same ones."""
        t = self._formulas
        first = [g for g in conjuncts if self._step(g)]
        always = [g for g in conjuncts if t.is_always(g) and self._step(t.args[g][1])]
        common = [g for g in always if self._uses[g] > 1]
        if not always and any(t.op[g] in STRONG and not t.is_eventually(g) and g not in first for g in conjuncts):
            return conjuncts
        return [*first, *(common or always)]

    def _explore(self, conjuncts: list[int]) -> tuple[System, Bdd]:
        """The product with their tableau, built on the states that it reaches, where it is far smaller than on all."""
        bdds = self._bdds
        owed, first, rules = self._tableau(conjuncts)
        state, moves, start = [*self._state, *owed], bdds.false, time.process_time()
        reached = frontier = self._initial & first
        everywhere, unread = None, self._unread(rules)
        for depth in itertools.count(1):
            # A long counter takes many rounds, which are cheaper with the steps from all states if those are small.
            if everywhere is None and depth >= tuning.MANY_ROUNDS and depth.bit_count() == 1:
                everywhere = self._steps_within(time.process_time() - start, rules)
            if everywhere is None:
                steps = self._steps(bdds.exists(unread, frontier), rules)
                moves |= steps
            else:
                steps, moves = frontier & everywhere, everywhere
            frontier = self._ends(steps, state) & ~reached
            reached |= frontier
            if frontier == bdds.false:
                break
        return System(state, self._initial & first, moves), reached

    def _unread(self, rules: list[tuple[Bdd, int]]) -> list[int]:
        """The signals whose present values have no bearing on the next step."""
        t = self._formulas
        present = postorder((f for _, f in rules), lambda g: () if t.op[g] is Op.NEXT else t.args[g])
        read = {self._signals[t.names[g & ~1]] for g in present if g & ~1 in t.names}
        read = read.union(*(function.support for function in self._functions.values()))
        return [x for x in self._signals.values() if x not in read]

    def _steps(self, states: Bdd, rules: list[tuple[Bdd, int]]) -> Bdd:
        assumed = self._obeying(states, rules, inputs_only=True)
        return self._obeying(self._bdds.with_definitions(assumed, dict(self._functions)), rules)

    def _steps_within(self, seconds: float, rules: list[tuple[Bdd, int]]) -> Bdd | None:
        bdds, whole = self._bdds, self._bdds.budget
        bdds.budget = whole.within(seconds)
        try:
            steps = self._steps(bdds.true, rules)
        except LimitReached:
            return None
        finally:
            bdds.budget = whole
        return steps if len(steps) < tuning.WHOLE_RELATION else None

    def _ends(self, steps: Bdd, state: list[int]) -> Bdd:
        return self._bdds.rename(self._bdds.exists(state, steps), {self._prime[x]: x for x in state})

    def _tableau(self, conjuncts: list[int]) -> tuple[list[int], Bdd, list[tuple[Bdd, int]]]:
        """Its variables, its initial states, and its rules: in which states each formula must hold."""
        t, bdds = self._formulas, self._bdds
        debts = self._debts(conjuncts)
        for g in debts:
            if g not in self._owed:
                self._owed[g] = x = self._spare.pop()
                bdds.declare([x, self._prime[x]])
                bdds.tie([x])
        first = bdds.cube(self._owed[g] ^ (g not in conjuncts) for g in debts)
        rules = [(bdds.true, t.args[g][1]) for g in conjuncts if t.is_always(g)]
        rules += [(bdds.variable(self._owed[g]), g) for g in debts]
        return [self._owed[g] for g in debts], self._where(first, t.all(filter(t.is_boolean, conjuncts))), rules

    def _debts(self, conjuncts: list[int]) -> list[int]:
        """The formulas that a step may leave to the next one, or that the first step is given."""
        t = self._formulas
        first = [g for g in conjuncts if not (t.is_always(g) or t.is_boolean(g))]
        bodies = [t.args[g][1] for g in conjuncts if t.is_always(g)]
        later = (t.args[g][0] if t.op[g] is Op.NEXT else g for g in self._temporal([*first, *bodies]))
        return list(dict.fromkeys([*first, *later]))

    def _temporal(self, roots: Iterable[int]) -> list[int]:
        """The subformulas that are neither junctions nor within a relation."""
        t = self._formulas
        parts = postorder(roots, lambda g: () if self._step(g) else t.args[g])
        return [g for g in parts if not self._step(g) and t.op[g] not in JUNCTIONS]

    def _obeying(self, steps: Bdd, rules: Iterable[tuple[Bdd, int]], inputs_only: bool = False) -> Bdd:
        for states, f in rules:
            steps = steps & ~states | self._where(steps & states, f, inputs_only)
        return steps

    def _where(self, steps: Bdd, f: int, inputs_only: bool = False) -> Bdd:
        """Those of the steps that make `f` true, given what they leave owed.

        With `inputs_only`, what `f` asks of the circuit's next outputs is left out.
        """
        return run(self._unfolded(steps, f, inputs_only, {}))

    def _unfolded(self, steps: Bdd, f: int, inputs_only: bool, known: dict[tuple[Bdd, int], Bdd]) -> Call[Bdd]:
        t, bdds = self._formulas, self._bdds
        if steps == bdds.false or (steps, f) in known:
            return known.get((steps, f), steps)
        op, found, where = t.op[f], steps, partial(self._unfolded, inputs_only=inputs_only, known=known)
        if self._step(f):
            found = self._relations.meeting(steps, f, inputs_only)
        elif op is Op.AND:
            for g in self._gathered(f):
                found = yield where(found, g)
        elif op is Op.OR:
            found = bdds.false
            for g in self._gathered(f):
                found |= yield where(steps, g)
        elif op is Op.NEXT:
            found &= bdds.variable(self._prime[self._owed[t.args[f][0]]])
        else:
            (left, right), later = t.args[f], bdds.variable(self._prime[self._owed[f]])
            found = yield where(steps, right)
            if op in (Op.UNTIL, Op.WEAK_UNTIL):
                found |= yield where(steps & later, left)
            else:
                found = found & later | (yield where(found, left))
        known[steps, f] = found
        return found

    def _gathered(self, f: int) -> list[int]:
        t = self._formulas
        return [t.build(t.op[f], filter(self._step, t.args[f])), *(g for g in t.args[f] if not self._step(g))]

    def _step(self, f: int) -> bool:
        if f not in self._is_step:
            self._is_step[f] = self._is_step[f ^ 1] = is_step(self._formulas, f)
        return self._is_step[f]
