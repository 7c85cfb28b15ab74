"""Bounded model checking, and k-induction (Sheeran, Singh and Stålmarck).

Assertions that were written for SymbiYosys are proved by these at once.
"""

from __future__ import annotations

from collections.abc import Iterable

from encoders.verilog import tuning
from encoders.verilog.check.random_runs import Run
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Netlist
from idsolver.logic.sat import Sat


class Runs:
    """Those of some length that meet the constraints, from the start or from `anywhere`, in one SAT solver."""

    def __init__(self, netlist: Netlist, budget: Budget, anywhere: bool = False) -> None:
        self._netlist, self._circuit = netlist, Circuit()
        self._sat = Sat(self._circuit, budget)
        self._start = [self._circuit.input() if anywhere or x.reset is None else int(x.reset) for x in netlist.latches]
        self._inputs: list[list[int]] = []
        self._last: dict[int, int] = {}

    def lengthen(self) -> None:
        netlist = self._netlist
        state = self._now(latch.next for latch in netlist.latches) if self._inputs else self._start
        self._inputs.append(self._circuit.inputs(len(netlist.inputs)))
        leaves = [*(latch.literal for latch in netlist.latches), *(x for x, _ in netlist.inputs)]
        self._last = dict(zip(leaves, (*state, *self._inputs[-1]), strict=True))
        for literal in self._now(x for x, _ in netlist.constraints):
            self._sat.add([literal])

    def can_end_in(self, goal: int) -> bool:
        return self._sat.solve(self._now([goal]))

    def avoid(self, goal: int) -> None:
        """In the cycle that is now the last."""
        self._sat.add(self._now([goal ^ 1]))

    def found(self) -> Run:
        first, *cycles = ([int(self._sat.value(x)) for x in part] for part in (self._start, *self._inputs))
        return Run(first, cycles)

    def _now(self, literals: Iterable[int]) -> list[int]:
        return self._circuit.copy(self._netlist.circuit, literals, self._last)


def by_induction(netlist: Netlist, budget: Budget, patience: int = tuning.DEEPENING_EFFORT) -> Run | bool:
    """A run to a bad state, or whether for some k no bad state follows k good ones in a row.

    Past the usual depth, k grows only while less than `patience` is spent.
    """
    bad, end = netlist.circuit.any_(x for x, _ in netlist.bad), budget.spent + patience
    from_start, from_anywhere = Runs(netlist, budget), Runs(netlist, budget, anywhere=True)
    for depth in range(tuning.DEEPEST_UNROLLING):
        if depth >= tuning.INDUCTION_DEPTH and budget.spent > end:
            break
        from_anywhere.lengthen()
        if not from_anywhere.can_end_in(bad):
            return True
        from_start.lengthen()
        if from_start.can_end_in(bad):
            return from_start.found()
        from_anywhere.avoid(bad)
        from_start.avoid(bad)
    return False
