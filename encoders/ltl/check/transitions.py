"""A circuit's transition relation, built on the states that it reaches, where it is far smaller than on all."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from encoders.ltl import tuning
from encoders.ltl.check.diagrams import StepDiagrams
from encoders.ltl.check.fair_paths import System
from encoders.toolbox.bdds import Bdd
from encoders.toolbox.traversal import postorder
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Latch


class Transitions:
    """The variable of an input or a latch is named n and its literal, and that of another signal o and its literal.

    The latches come first in the order, so a relation is at worst a list of the circuit's transitions.
    """

    def __init__(self, circuit: Circuit, latches: Sequence[Latch], bdds: StepDiagrams) -> None:
        self._circuit, self._latches, self._bdds = circuit, latches, bdds
        self.state = [f"n{latch.literal}" for latch in latches]
        self.inputs: list[str] = []
        self.outputs: dict[str, int] = {}
        self.reached = bdds.false
        self._leaves = {FALSE: bdds.false} | {x.literal: bdds.state_variable(f"n{x.literal}") for x in latches}

    def signal(self, literal: int) -> Bdd:
        """A variable that the relation ties to the literal."""
        if not self._circuit.is_gate(literal) and f"n{literal & ~1}" not in self.state:
            return ~self._leaf(literal ^ 1) if literal & 1 else self._leaf(literal)
        self.outputs[f"o{literal}"] = literal
        return self._bdds.variable(f"o{literal}")

    def system(self, context: System) -> System:
        """The circuit, as far as it gets side by side with a system that reads its signals."""
        bdds, latches = self._bdds, self._latches
        initial = bdds.manager.cube({f"n{x.literal}": x.reset for x in latches if x.reset is not None})
        unprime = {name + "'": name for name in (*self.state, *context.state)}
        defined = {f"n{latch.literal}'": latch.next for latch in latches} | self.outputs
        nodes = self._below(defined.values())
        moves, met, frontier = bdds.false, bdds.false, initial & context.initial
        while frontier != bdds.false:
            met |= frontier
            allowed = bdds.exists(context.state, frontier, context.moves)
            states = bdds.exists(context.state, frontier)
            leaving = bdds.exists((name + "'" for name in context.state), allowed)
            self.reached |= states
            functions = self._functions(list(defined.values()), nodes, states)
            leaving = bdds.with_definitions(leaving, dict(zip(defined, functions, strict=True)))
            bdds.budget.check(tuning.NODE_EFFORT * (len(leaving) + len(nodes)))
            moves = bdds.tended(moves | leaving)
            entered = bdds.exists([*self.state, *self.inputs, *self.outputs], leaving, allowed)
            frontier = bdds.rename(entered, unprime) & ~met
        return System(self.state, initial, moves)

    def where_reached(self, literals: list[int]) -> list[Bdd]:
        """The literals as functions of the latches and inputs. They are right in the states that `system` reached."""
        return self._functions(literals, self._below(literals), self.reached)

    def _leaf(self, node: int) -> Bdd:
        if node not in self._leaves:
            self.inputs.append(f"n{node}")
            self._leaves[node] = self._bdds.variable(self.inputs[-1])
        return self._leaves[node]

    def _below(self, literals: Iterable[int]) -> list[int]:
        fanins = self._circuit.fanins
        return list(postorder([x & ~1 for x in literals], lambda gate: [x & ~1 for x in fanins(gate)]))

    def _functions(self, literals: list[int], nodes: list[int], care: Bdd) -> list[Bdd]:
        """Diagrams that are right in the `care` states. On all states, those of an optimised circuit can be huge."""
        large = tuning.SMALL_GATE + len(care)
        built: dict[int, Bdd] = {}

        def signed(literal: int) -> Bdd:
            return ~built[literal ^ 1] if literal & 1 else built[literal]

        for node in nodes:
            a, b = self._circuit.fanins(node)
            if a:
                gate = signed(a) & signed(b)
                built[node] = self._bdds.tended(gate & care) if len(gate) > large else gate
            else:
                built[node] = self._leaf(node)
        return [self._bdds.restrict(signed(literal), care) for literal in literals]
