"""A circuit's transition relation, built on the states that it reaches, where it is far smaller than on all."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from encoders.ltl import tuning
from encoders.ltl.check.diagrams import StepDiagrams
from encoders.ltl.check.fair_paths import System
from encoders.toolbox.bdds import Bdd
from encoders.toolbox.traversal import postorder
from idsolver.logic.circuit import FALSE, Circuit
from idsolver.logic.netlist import Latch


class Transitions:
    """`state`, `inputs` and `outputs` are the variables of the latches, of the inputs, and of other signals.

    The latches come first in the order, so a relation is at worst a list of the circuit's transitions.
    """

    def __init__(self, circuit: Circuit, latches: Sequence[Latch], bdds: StepDiagrams) -> None:
        self._circuit, self._latches, self._bdds = circuit, latches, bdds
        self.leaves = {latch.literal: bdds.state_named("leaf", latch.literal) for latch in latches}
        """The variable of each latch, and of each input that has been read."""
        self.state = list(self.leaves.values())
        self.inputs: list[int] = []
        self.outputs: dict[int, int] = {}
        """The literal that each of these variables equals."""
        self.reached = bdds.false

    def signal(self, literal: int) -> Bdd:
        """A variable that the relation ties to the literal."""
        if not self._circuit.is_gate(literal) and self.leaves.get(literal & ~1) not in self.state:
            return ~self._leaf(literal ^ 1) if literal & 1 else self._leaf(literal)
        variable = self._bdds.named("output", literal)
        self.outputs[variable] = literal
        return self._bdds.variable(variable)

    def values(self, step: Mapping[int, bool]) -> dict[int, bool]:
        """From the values of variables, those of the circuit's literals: of latches, inputs and other signals."""
        leaves = {leaf: step[x] for leaf, x in self.leaves.items() if x in step}
        return leaves | {literal: step[x] for x, literal in self.outputs.items()}

    def system(self, context: System) -> System:
        """The circuit, as far as it gets side by side with a system that reads its signals."""
        bdds, latches = self._bdds, self._latches
        initial = bdds.cube(self.leaves[x.literal] ^ (not x.reset) for x in latches if x.reset is not None)
        unprime = {-x: x for x in (*self.state, *context.state)}
        defined = {-self.leaves[latch.literal]: latch.next for latch in latches} | self.outputs
        nodes = self._below(defined.values())
        moves, met, frontier = bdds.false, bdds.false, initial & context.initial
        while frontier != bdds.false:
            met |= frontier
            allowed = bdds.exists(context.state, frontier, context.moves)
            states = bdds.exists(context.state, frontier)
            leaving = bdds.exists((-x for x in context.state), allowed)
            self.reached |= states
            functions = self._functions(list(defined.values()), nodes, states)
            leaving = bdds.with_definitions(leaving, dict(zip(defined, functions, strict=True)))
            bdds.budget.check(tuning.NODE_EFFORT * (len(leaving) + len(nodes)))
            moves = bdds.reorder_if_due(moves | leaving)
            entered = bdds.exists([*self.state, *self.inputs, *self.outputs], leaving, allowed)
            frontier = bdds.rename(entered, unprime) & ~met
        return System(self.state, initial, moves)

    def where_reached(self, literals: list[int]) -> list[Bdd]:
        """The literals as functions of the latches and inputs. They are right in the states that `system` reached."""
        return self._functions(literals, self._below(literals), self.reached)

    def _leaf(self, node: int) -> Bdd:
        if node == FALSE:
            return self._bdds.false
        if node not in self.leaves:
            self.leaves[node] = self._bdds.named("leaf", node)
            self.inputs.append(self.leaves[node])
        return self._bdds.variable(self.leaves[node])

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
                built[node] = self._bdds.reorder_if_due(gate & care) if len(gate) > large else gate
            else:
                built[node] = self._leaf(node)
        return [self._bdds.restrict(signed(literal), care) for literal in literals]
