"""A first look by SAT, at a few steps of a circuit. Its cost does not depend on a variable order, as a BDD's does."""

from __future__ import annotations

from collections.abc import Mapping

from encoders.ltl import tuning
from encoders.temporal.formula import JUNCTIONS, PAST, Formulas, Op
from encoders.toolbox.traversal import Call, run
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.netlist import Netlist
from idsolver.logic.sat import Sat


class Unrolling:
    """The circuit's steps from any state, reachable or not. `signals` gives each signal's literal in it."""

    def __init__(self, netlist: Netlist, signals: Mapping[str, int], formulas: Formulas, budget: Budget) -> None:
        self._source, self._signals, self._formulas = netlist.circuit, signals, formulas
        self._circuit = circuit = Circuit()
        state = [latch.literal for latch in netlist.latches]
        self._steps = [dict(zip(state, circuit.inputs(len(state)), strict=True))]
        while len(self._steps) < tuning.UNROLLED_STEPS:
            following = circuit.copy(netlist.circuit, [latch.next for latch in netlist.latches], self._steps[-1])
            self._steps.append(dict(zip(state, following, strict=True)))
        resets = (self._steps[0][x.literal] ^ (not x.reset) for x in netlist.latches if x.reset is not None)
        self._initial = circuit.all_(resets)
        self._known: dict[tuple[int, int], int] = {}
        self._sat = Sat(circuit, budget)
        self._patience = tuning.UNROLLING_ASSIGNMENTS

    def rules_out(self, f: int) -> bool:
        """True only if no run satisfies `f`: what it says will happen never can, or it fails in the first steps."""
        t = self._formulas
        goals = [t.args[g][1] for g in t.operands(Op.AND, f) if t.is_eventually(g)]
        if goals:
            return any(self._is_impossible(goal, TRUE) for goal in goals)
        return self._is_impossible(f, self._initial)

    def _is_impossible(self, f: int, states: int) -> bool:
        literal = run(self._allows(f, 0))
        if literal <= TRUE or self._patience < 0:
            return literal == FALSE
        if self._sat.attempt([states, literal], tuning.UNROLLING_CONFLICTS) is False:
            return True
        # A satisfiable call assigns every variable that the solver holds.
        self._patience -= self._sat.size
        return False

    def _allows(self, f: int, step: int) -> Call[int]:
        """A literal that holds if `f` does at this step. Past the last step, and in the past, anything may."""
        t, circuit = self._formulas, self._circuit
        if f <= TRUE or step == tuning.UNROLLED_STEPS or t.op[f] in PAST:
            return FALSE if f == FALSE else TRUE
        if (f, step) not in self._known:
            op, parts = t.op[f], []
            for g in t.args[f]:
                parts.append((yield self._allows(g, step + (op is Op.NEXT))))
            if not parts:
                signal = self._signals[t.names[f & ~1]] ^ (f & 1)
                [result] = circuit.copy(self._source, [signal], self._steps[step])
            elif op in JUNCTIONS or op is Op.NEXT:
                result = circuit.any_(parts) if op is Op.OR else circuit.all_(parts)
            elif op in (Op.UNTIL, Op.WEAK_UNTIL):
                result = circuit.or_(parts[1], circuit.and_(parts[0], (yield self._allows(f, step + 1))))
            else:
                result = circuit.and_(parts[1], circuit.or_(parts[0], (yield self._allows(f, step + 1))))
            self._known[f, step] = result
        return self._known[f, step]
