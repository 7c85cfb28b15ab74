"""The combinational part of a netlist, as the optimiser's passes see it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Netlist, Signal


@dataclass(frozen=True)
class Logic:
    """Roots over the first `input_count` nodes of a circuit. They may change where `care` is false."""

    circuit: Circuit
    input_count: int
    roots: list[int]
    care: int

    @classmethod
    def of(cls, netlist: Netlist, care: int) -> Logic:
        leaves = [signal.literal for signal in netlist.inputs] + [latch.literal for latch in netlist.latches]
        return cls.extract(netlist.circuit, leaves, netlist.roots(), care)

    @classmethod
    def extract(cls, source: Circuit, leaves: list[int], roots: list[int], care: int) -> Logic:
        """The cones of the roots and of `care`, in a circuit of their own."""
        circuit = Circuit()
        *copies, care = circuit.copy(source, [*roots, care], {leaf: circuit.input() for leaf in leaves})
        return cls(circuit, len(leaves), copies, care)

    @property
    def inputs(self) -> list[int]:
        return list(range(2, 2 * self.input_count + 2, 2))

    @cached_property
    def size(self) -> int:
        return len(self.circuit.cone(self.roots))

    def into(self, netlist: Netlist) -> Netlist:
        """The netlist that this logic was taken from, with this logic."""
        leaves, roots = iter(self.inputs), iter(self.roots)
        return replace(
            netlist,
            circuit=self.circuit,
            inputs=tuple(Signal(next(leaves), signal.name) for signal in netlist.inputs),
            outputs=tuple(Signal(next(roots), signal.name) for signal in netlist.outputs),
            bad=tuple(Signal(next(roots), signal.name) for signal in netlist.bad),
            constraints=tuple(Signal(next(roots), signal.name) for signal in netlist.constraints),
            latches=tuple(latch._replace(literal=next(leaves), next=next(roots)) for latch in netlist.latches),
        )
