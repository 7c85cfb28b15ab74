"""Safety games on circuits, and their steps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from encoders.toolbox.gates import influence
from idsolver.logic.circuit import Circuit
from idsolver.logic.netlist import Latch


@dataclass(frozen=True)
class Game:
    """In each step the environment sets its inputs, then the controller sets its own, to keep `error` false.

    The environment also picks the first value of each latch that has no reset.
    """

    circuit: Circuit
    uncontrollable: Sequence[int]
    controllable: Sequence[int]
    latches: Sequence[Latch]
    error: int
    order: Sequence[int] = ()
    """Inputs and latches in an order that is known to suit BDDs. Those left out follow."""
    names: Mapping[int, str] = field(default_factory=dict)
    """Names of inputs and latches, for the comments of a query."""

    @property
    def state(self) -> list[int]:
        return [latch.literal for latch in self.latches]

    @property
    def leaves(self) -> list[int]:
        return [*self.state, *self.uncontrollable, *self.controllable]

    @property
    def initial(self) -> list[int]:
        """The initial states, as a cube."""
        return [latch.literal ^ (not latch.reset) for latch in self.latches if latch.reset is not None]

    def after_step(self, states: int) -> int:
        """Whether the next state is one of these."""
        return self.circuit.copy(self.circuit, [states], {latch.literal: latch.next for latch in self.latches})[0]

    def successor(self, step: Step) -> list[int] | None:
        """The state after the step, or None if the step raises the error."""
        error, *following = self.circuit.evaluate([self.error, *(latch.next for latch in self.latches)], step.values)
        return None if error else [x ^ (not value) for x, value in zip(self.state, following, strict=True)]

    def rebuilt(self, circuit: Circuit, mapping: dict[int, int]) -> Game:
        """The game with its logic copied to `circuit`, as by `Circuit.copy`. The leaves keep their literals."""
        error, *following = circuit.copy(self.circuit, [self.error, *(old.next for old in self.latches)], mapping)
        latches = [old._replace(next=new) for old, new in zip(self.latches, following, strict=True)]
        return replace(self, circuit=circuit, latches=latches, error=error)

    def influence(self, roots: Iterable[int]) -> list[int]:
        return influence(self.circuit, {latch.literal: latch.next for latch in self.latches}, roots)


class Step(NamedTuple):
    """One step of a play: a literal that holds for each latch, and for each input of either player."""

    state: Sequence[int]
    inputs: Sequence[int]
    controls: Sequence[int]

    @property
    def values(self) -> dict[int, bool]:
        return {literal & ~1: not literal & 1 for part in self for literal in part}
