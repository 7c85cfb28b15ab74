"""Safety games on circuits, and the proofs that one player wins."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from idsolver.circuit import FALSE, Circuit
from idsolver.formula import Formula
from idsolver.netlist import Latch
from idsolver.options import Options
from idsolver.query import Query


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
        values = {literal & ~1: not literal & 1 for literal in (*step.state, *step.inputs, *step.controls)}
        error, *following = self.circuit.evaluate([self.error, *(latch.next for latch in self.latches)], values)
        return None if error else [x ^ (not value) for x, value in zip(self.state, following, strict=True)]

    def rebuilt(self, circuit: Circuit, mapping: dict[int, int]) -> Game:
        """The game with its logic copied to `circuit`, as by `Circuit.copy`. The leaves keep their literals."""
        error, *following = circuit.copy(self.circuit, [self.error, *(old.next for old in self.latches)], mapping)
        latches = [old._replace(next=new) for old, new in zip(self.latches, following, strict=True)]
        return replace(self, circuit=circuit, latches=latches, error=error)

    def influence(self, roots: Iterable[int]) -> list[int]:
        """The inputs and latches that the roots depend on, now or later: the nearest in time come first."""
        left, right = self.circuit.left, self.circuit.right
        following = {latch.literal: latch.next for latch in self.latches}
        seen, found, pending = {FALSE}, [], list(roots)
        for root in pending:
            stack = [root & ~1]
            while stack:
                literal = stack.pop()
                if literal in seen:
                    continue
                seen.add(literal)
                if left[literal >> 1]:
                    stack += (left[literal >> 1] & ~1, right[literal >> 1] & ~1)
                    continue
                found.append(literal)
                if literal in following:
                    pending.append(following[literal])
        return found

    def query(self, region: int, seed: int = 0) -> Query:
        """∀ state, input ∃ control. region(state) → ¬error ∧ region(next)"""
        query = Query(self.circuit, [*self.state, *self.uncontrollable], self.controllable, Options(seed=seed))
        query.restrict(region)
        query.require(self.error ^ 1)
        query.require(self.after_step(region))
        return query


class Fragment:
    """Functions cut out of a circuit, to travel between processes that share the circuit's inputs."""

    def __init__(self, circuit: Circuit, roots: Iterable[int]) -> None:
        self._circuit = Circuit()
        mapping: dict[int, int] = {}
        self._roots = self._circuit.copy(circuit, roots, mapping)
        self._inputs = {new: old for old, new in mapping.items() if not circuit.is_gate(old)}

    @property
    def gate_count(self) -> int:
        return len(self._circuit) - len(self._inputs)

    def paste(self, circuit: Circuit) -> list[int]:
        return circuit.copy(self._circuit, self._roots, dict(self._inputs))


class Step(NamedTuple):
    """One step of a play: a literal that holds for each latch, and for each input of either player."""

    state: Sequence[int]
    inputs: Sequence[int]
    controls: Sequence[int]


class Trap(NamedTuple):
    """States in which `move` wins for the environment: any reply raises the error or enters an earlier trap.

    That need only hold for the states that are initial, or entered from outside this trap and the earlier ones.
    """

    states: Sequence[int]
    """A conjunction."""
    move: Mapping[int, int]
    """Uncontrollable inputs as functions of the state. Those left out do not matter."""


class Wanted(NamedTuple):
    """What an engine is to give besides the verdict."""

    controller: bool = True
    play: bool = False
    proof: bool = False


@dataclass(frozen=True)
class Verdict:
    """What an engine found, in a form that travels between processes."""

    realizable: bool
    statistics: Mapping[str, int | float | str]
    region: Fragment
    """For a lost game, the last candidate: the one whose query an initial state refutes."""
    controller: Fragment | None = None
    play: Sequence[Step] = ()
    proof: TrapList | Fragment | None = None
    """Of a loss: traps, or the regions after each round of a fixpoint."""
    order: Sequence[int] = ()


class TrapList:
    """Traps in order, cut out of their circuit."""

    def __init__(self, circuit: Circuit, traps: Sequence[Trap]) -> None:
        self._shape = [(len(states), list(move)) for states, move in traps]
        self._fragment = Fragment(circuit, [x for states, move in traps for x in (*states, *move.values())])

    def paste(self, circuit: Circuit) -> list[Trap]:
        literals = iter(self._fragment.paste(circuit))
        return [
            Trap([next(literals) for _ in range(size)], {x: next(literals) for x in inputs})
            for size, inputs in self._shape
        ]


@dataclass(frozen=True)
class Outcome:
    """Who wins a game, and how. Literals are those of the game's circuit."""

    realizable: bool
    engine: str
    statistics: Mapping[str, int | float | str]
    region: int = FALSE
    """States that include the initial ones, and that the controller can stay in without error."""
    functions: Mapping[int, int] = field(default_factory=dict)
    """The controller: each controllable input as a function of the latches and the uncontrollable inputs."""
    play: Sequence[Step] = ()
    """A play in which the environment forces the error."""
    order: Sequence[int] = ()
    """The variable order that the BDD engine ended with."""
    query: Formula | None = None
    warnings: tuple[str, ...] = ()
