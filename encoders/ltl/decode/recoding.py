"""Stores a circuit's state in fewer latches, given a set of states that it never leaves. Needs CUDD."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from encoders.toolbox.bdds import Bdd, Diagrams
from idsolver.base.budget import Budget
from idsolver.logic.netlist import Latch, Netlist, Signal

# A latch that is a function this small of the others costs more than the function does.
_FREE_NODES = 3


class Recoder:
    """Drops latches that the others determine. Where none is, it stores XORs of a few so that one is."""

    def __init__(self, netlist: Netlist, states: int, order: Sequence[int], budget: Budget) -> None:
        self.netlist = netlist
        circuit, kept = netlist.circuit, [latch.literal for latch in netlist.latches]
        support = circuit.support([states])
        self._bdds = bdds = Diagrams(circuit, dict.fromkeys([*order, *support, *kept]), budget)
        bdds.declare(kept)
        bdds.reorder_dynamically(False)
        self._states = bdds.exists(set(support) - set(kept), bdds.build([states])[0])

    def drop_free_latches(self) -> None:
        for latch in reversed(self.netlist.latches):
            function = self._function_of_others(latch.literal)
            if function is not None and len(function) <= _FREE_NODES:
                self._drop(latch.literal, function)

    def drop_latch(self) -> bool:
        """Drop the latch that is cheapest to compute. False if all are needed."""
        best = min(self._determined(), key=lambda choice: len(choice[1]), default=None)
        if best is None and (difference := next(self._unused_differences(), None)):
            # No two states then differ in the first latch alone, so the others determine it.
            for other in difference[1:]:
                self._store_xor(difference[0], other)
            best = min(self._determined(), key=lambda choice: len(choice[1]))
        if best is not None:
            self._drop(*best)
        return best is not None

    def _determined(self) -> Iterator[tuple[int, Bdd]]:
        for latch in self.netlist.latches:
            if (function := self._function_of_others(latch.literal)) is not None:
                yield latch.literal, function

    def _function_of_others(self, latch: int) -> Bdd | None:
        bdds, states = self._bdds, self._states
        bdds.budget.check()
        on, off = bdds.cofactor(states, [latch]), bdds.cofactor(states, [latch ^ 1])
        if not on <= ~off:
            return None
        for other in sorted(states.support, key=bdds.manager.level_of_var):
            if (wider := bdds.exists([other], on)) <= ~off:
                on, off = wider, bdds.exists([other], off)
        return bdds.restrict(on, on | off)

    def _unused_differences(self) -> Iterator[list[int]]:
        """Small sets of latches such that no two states differ in exactly those, close neighbours first."""
        bdds = self._bdds
        latches = sorted((latch.literal for latch in self.netlist.latches), key=bdds.manager.level_of_var)
        for size in (2, 3):
            for places in sorted(combinations(range(len(latches)), size), key=lambda ks: ks[-1] - ks[0]):
                bdds.budget.check()
                flipped = {latches[k]: bdds.cube([latches[k] ^ 1]) for k in places}
                if self._states <= ~bdds.compose(self._states, flipped):
                    yield list(flipped)

    def _store_xor(self, x: int, y: int) -> None:
        """From now on the latch `y` holds x XOR y."""
        bdds, circuit = self._bdds, self.netlist.circuit
        other = next(latch for latch in self.netlist.latches if latch.literal == x)
        latches = [
            Latch(y, circuit.xor(old.next, other.next), old.reset != other.reset) if old.literal == y else old
            for old in self.netlist.latches
        ]
        self._states = bdds.compose(self._states, {y: bdds.build([circuit.xor(x, y)])[0]})
        self._substitute(y, circuit.xor(x, y), latches)

    def _drop(self, x: int, function: Bdd) -> None:
        self._states = self._bdds.exists([x], self._states)
        self._substitute(x, self._bdds.export([function])[0], [old for old in self.netlist.latches if old.literal != x])

    def _substitute(self, x: int, value: int, latches: list[Latch]) -> None:
        netlist, mapping = self.netlist, {x: value}
        circuit = netlist.circuit
        updates = circuit.copy(circuit, [latch.next for latch in latches], mapping)
        outputs = circuit.copy(circuit, [output.literal for output in netlist.outputs], mapping)
        self.netlist = replace(
            netlist,
            latches=tuple(old._replace(next=new) for old, new in zip(latches, updates, strict=True)),
            outputs=tuple(map(Signal, outputs, netlist.output_names)),
        )
