"""Searches a circuit for a run that satisfies a formula, with BDDs.

The formula becomes a symbolic tableau: one variable for each subformula that can be owed at the next
step. A run that satisfies it is a fair path of the product, which Emerson and Lei's fixpoint finds.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from encoders.ltl.checking.fair_paths import Bdd, Graph, new_manager
from encoders.ltl.formula import FALSE, JUNCTIONS, STRONG, TRUE, Formulas, Op
from encoders.ltl.traversal import postorder
from idsolver.budget import Budget
from idsolver.netlist import Latch, Netlist

Step = dict[int, bool]
"""Values of the circuit's inputs and latches, by literal."""


class Lasso(NamedTuple):
    prefix: list[Step]
    loop: list[Step]


class Product:
    """The part of a circuit that `latches` make up, ready to be searched for one formula after another."""

    def __init__(
        self, netlist: Netlist, latches: Sequence[Latch], formulas: Formulas, signals: dict[str, int], budget: Budget
    ) -> None:
        self._circuit = netlist.circuit
        self._latches = latches
        self._formulas = formulas
        self._signals = signals
        self._budget = budget
        self._bdd = new_manager()
        self._gates: dict[int, Bdd] = {FALSE: self._bdd.false}
        self._unfolded: dict[int, Bdd] = {FALSE: self._bdd.false, TRUE: self._bdd.true}
        self._stored = {latch.literal for latch in latches}
        self._inputs: list[str] = []
        self._state = [f"n{latch.literal}" for latch in latches]
        self._initial = self._bdd.true
        for latch in latches:
            self._function(latch.next)
            value = self._function(latch.literal)
            if latch.reset is not None:
                self._initial &= value if latch.reset else ~value
        self._moves = self._reachable_moves()

    def reads_input(self, output: int) -> bool:
        """Whether the literal depends on the current inputs in some reachable state."""
        function = self._function(output)
        either_way = self._exists(self._inputs, function) & self._exists(self._inputs, ~function)
        return bool(either_way & self._moves != self._bdd.false)

    def search(self, f: int) -> Lasso | None:
        """A run of the circuit that satisfies `f`, if there is one."""
        t, bdd = self._formulas, self._bdd
        owed = list(dict.fromkeys([*filter(None, map(self._owed_by, t.subformulas(f))), f]))
        self._unfold(f)
        initial, moves = self._initial, self._moves
        for g in owed:
            variable = self._state_variable(f"f{g}")
            initial &= variable if g == f else ~variable
            moves &= ~variable | self._unfolded[g]
            self._budget.check()
        fair = [~bdd.var(f"f{g}'") | self._unfolded_goal(g) for g in owed if t.op[g] in STRONG]
        state = [*self._state, *(f"f{g}" for g in owed)]
        graph = Graph(bdd, state, self._inputs, moves, self._budget)
        found = graph.fair_lasso(initial, fair or [bdd.true])
        return None if found is None else Lasso(*([_by_literal(step) for step in part] for part in found))

    def _owed_by(self, f: int) -> int | None:
        t = self._formulas
        if t.op[f] is Op.NEXT:
            return t.args[f][0]
        return None if t.op[f] in JUNCTIONS or t.is_boolean(f) else f

    def _state_variable(self, name: str) -> Bdd:
        if name not in self._bdd.vars:
            self._bdd.declare(name, name + "'")
            if hasattr(self._bdd, "group"):
                self._bdd.group({name: 2})
        return self._bdd.var(name)

    def _exists(self, names: Iterable[str], function: Bdd) -> Bdd:
        return self._bdd.exist(set(names), function)

    def _function(self, literal: int) -> Bdd:
        circuit, gates = self._circuit, self._gates

        def fanins(gate: int) -> list[int]:
            return [x & ~1 for x in circuit.fanins(gate)]

        for node in postorder([literal & ~1], fanins, gates):
            self._budget.check()
            if circuit.is_gate(node):
                a, b = (~gates[x ^ 1] if x & 1 else gates[x] for x in circuit.fanins(node))
                gates[node] = a & b
            elif node in self._stored:
                gates[node] = self._state_variable(f"n{node}")
            else:
                self._inputs.append(f"n{node}")
                self._bdd.declare(self._inputs[-1])
                gates[node] = self._bdd.var(self._inputs[-1])
        return ~gates[literal ^ 1] if literal & 1 else gates[literal]

    def _reachable_moves(self) -> Bdd:
        """The transition relation on reachable states only, where it is far smaller than on all."""
        bdd = self._bdd
        updates = [bdd.var(f"n{latch.literal}'").equiv(self._function(latch.next)) for latch in self._latches]
        unprime = {name + "'": name for name in self._state}
        moves, reached, frontier = bdd.false, self._initial, self._initial
        while updates and frontier != bdd.false:
            leaving = frontier
            for update in updates:
                self._budget.check()
                leaving &= update
            moves |= leaving
            frontier = bdd.let(unprime, self._exists([*self._state, *self._inputs], leaving)) & ~reached
            reached |= frontier
        return moves if updates else bdd.true

    def _unfold(self, root: int) -> None:
        """Find, for each subformula, the inputs and debts to the next step that make it true now."""
        t, unfolded = self._formulas, self._unfolded
        for f in postorder([root], t.args.__getitem__, unfolded):
            self._budget.check()
            op, parts = t.op[f], [unfolded[g] for g in t.args[f]]
            owed = self._owed_by(f)
            if owed is not None:
                self._state_variable(f"f{owed}")
                later = self._bdd.var(f"f{owed}'")
            if op in JUNCTIONS:
                result = parts.pop()
                for part in reversed(parts):
                    result = result & part if op is Op.AND else result | part
            elif op is Op.NEXT:
                result = later
            elif op in (Op.UNTIL, Op.WEAK_UNTIL):
                result = parts[1] | (parts[0] & later)
            elif op in (Op.RELEASE, Op.STRONG_RELEASE):
                result = parts[1] & (parts[0] | later)
            else:
                result = self._function(self._signals[t.names[f & ~1]] ^ (f & 1))
            unfolded[f] = result

    def _unfolded_goal(self, f: int) -> Bdd:
        left, right = (self._unfolded[g] for g in self._formulas.args[f])
        return right if self._formulas.op[f] is Op.UNTIL else left & right


def _by_literal(step: dict[str, bool]) -> Step:
    return {int(name[1:]): value for name, value in step.items() if name[0] == "n"}
