"""k-induction (Sheeran, Singh and Stålmarck). Assertions that were written for SymbiYosys are proved by it at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from encoders.verilog import tuning
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Netlist
from idsolver.logic.sat import Sat


def is_inductive(netlist: Netlist, budget: Budget, depth: int = tuning.INDUCTION_DEPTH) -> bool:
    """Whether, for a small k, no bad state is among the first k, and none follows k good ones in a row."""
    from_start = _failing(netlist, [latch.reset for latch in netlist.latches], budget)
    from_anywhere = _failing(netlist, [None] * len(netlist.latches), budget)
    for _ in range(depth):
        if not next(from_anywhere):
            return True
        if next(from_start):
            break
    return False


def _failing(netlist: Netlist, start: Sequence[bool | None], budget: Budget) -> Iterator[bool]:
    """For each cycle, whether a run that meets the constraints can have its first bad state there."""
    circuit = Circuit()
    sat, state = Sat(circuit, budget), [circuit.input() if value is None else int(value) for value in start]
    while True:
        mapping = dict(zip((latch.literal for latch in netlist.latches), state, strict=True))
        for literal in circuit.copy(netlist.circuit, [x for x, _ in netlist.constraints], mapping):
            sat.add([literal])
        bad = circuit.any_(circuit.copy(netlist.circuit, [x for x, _ in netlist.bad], mapping))
        yield sat.solve([bad])
        sat.add([bad ^ 1])
        state = circuit.copy(netlist.circuit, [latch.next for latch in netlist.latches], mapping)
