"""An AIGER file under its own numbers. Game solutions keep those, and users name gates by them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.interface import Interface
from idsolver.logic.netlist import Latch, Netlist, Signal, moved_latches, moved_signals


class CycleError(ValueError):
    """The gate in `args[0]` depends on itself."""


@dataclass(frozen=True, eq=False, repr=False)
class AigerFile:
    """The sections of a file. `gates` takes each AND gate to its fanins, in the file's order."""

    inputs: tuple[Signal, ...] = ()
    latches: tuple[Latch, ...] = ()
    outputs: tuple[Signal, ...] = ()
    bad: tuple[Signal, ...] = ()
    constraints: tuple[Signal, ...] = ()
    gates: dict[int, tuple[int, int]] = field(default_factory=dict)
    comments: tuple[str, ...] = ()

    @classmethod
    def of(cls, netlist: Netlist) -> AigerFile:
        """The file that the netlist stands for, or else a densely numbered one with the gates in use."""
        if isinstance(netlist, _Numbered) and netlist.file is not None:
            return netlist.file
        gates = {gate: netlist.circuit.fanins(gate) for gate in netlist.circuit.cone(netlist.roots())}
        sections = (netlist.inputs, netlist.latches, netlist.outputs, netlist.bad, netlist.constraints)
        return cls(*sections, gates, netlist.comments).renumbered()

    def leaves(self) -> list[int]:
        """The literals of the inputs, then those of the latches."""
        return [signal.literal for signal in self.inputs] + [latch.literal for latch in self.latches]

    def top(self) -> int:
        """The highest variable."""
        return max(max(self.leaves(), default=0), max(self.gates, default=0)) >> 1

    def ordered_gates(self) -> list[int]:
        """The gates, each after its fanins."""
        gates = self.gates
        if all(a < gate and b < gate for gate, (a, b) in gates.items()):
            return sorted(gates)
        order: list[int] = []
        waiting, entered = set(gates), set()
        stack = list(reversed(gates))
        while stack:
            gate = stack.pop()
            if gate not in waiting:
                continue
            missing = [fanin & ~1 for fanin in gates[gate] if fanin & ~1 in waiting]
            if not missing:
                waiting.remove(gate)
                order.append(gate)
            elif gate in entered:
                raise CycleError(gate)
            else:
                entered.add(gate)
                stack += [gate, *missing]
        return order

    def build(self) -> tuple[Netlist, dict[int, int]]:
        """The file as a netlist, and each of the file's even literals as a literal of that netlist's circuit.

        Hashing may merge gates, or fold them into constants.
        """
        circuit = Circuit()
        literals = {FALSE: FALSE} | {leaf: circuit.input() for leaf in self.leaves()}
        for gate in self.ordered_gates():
            a, b = self.gates[gate]
            literals[gate] = circuit.and_(literals[a & ~1] ^ (a & 1), literals[b & ~1] ^ (b & 1))
        new = self._moved(literals)
        return Netlist(circuit, new.inputs, new.outputs, new.latches, new.bad, new.constraints, new.comments), literals

    def numbered_netlist(self, interface: Interface | None = None) -> Netlist:
        """The file as a netlist that is written back to AIGER line for line."""
        netlist = _Numbered(**vars(replace(self.build()[0], interface=interface)))
        object.__setattr__(netlist, "file", self)
        return netlist

    def renumbered(self) -> AigerFile:
        """The same gates under the numbers that the binary format demands: inputs, latches, then gates in order."""
        order = self.ordered_gates()
        literals = {old: 2 * k for k, old in enumerate([FALSE, *self.leaves(), *order])}
        gates = {}
        for gate in order:
            a, b = self.gates[gate]
            a, b = literals[a & ~1] ^ (a & 1), literals[b & ~1] ^ (b & 1)
            gates[literals[gate]] = (a, b) if a > b else (b, a)
        return replace(self._moved(literals), gates=gates)

    def _moved(self, literals: dict[int, int]) -> AigerFile:
        """All sections but the gates, under other literals."""
        inputs, outputs, bad, constraints = (
            moved_signals(signals, literals) for signals in (self.inputs, self.outputs, self.bad, self.constraints)
        )
        return AigerFile(inputs, moved_latches(self.latches, literals), outputs, bad, constraints, {}, self.comments)


@dataclass(frozen=True, eq=False, repr=False)
class _Numbered(Netlist):
    # Not an argument, so that a changed copy from `dataclasses.replace` forgets it.
    file: AigerFile | None = field(default=None, init=False)
