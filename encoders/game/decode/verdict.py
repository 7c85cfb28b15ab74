"""What solving a game gives: who wins, with a controller or with the proof of a loss."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from encoders.game.read.model import Game, Step
from idsolver.logic.circuit import FALSE, TRUE, Circuit
from idsolver.logic.formula import Formula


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
    query: bool = False
    small: bool = False


@dataclass(frozen=True)
class EngineResult:
    """What an engine found, in a form that travels between processes."""

    realizable: bool
    statistics: Mapping[str, int | float | str]
    region: Fragment
    """For a lost game, the last candidate: the one whose query an initial state refutes."""
    controller: Fragment | None = None
    play: Sequence[Step] = ()
    proof: TrapList | Fragment | None = None
    """Of a loss: traps from idsolver, or the regions after each round of a fixpoint."""
    order: Sequence[int] = ()
    query: Formula | None = None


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
class Regions:
    """What is left of the winning region of a reduced game after each round of a fixpoint."""

    game: Game
    rounds: Sequence[int]
    moves: Mapping[int, int] = field(default_factory=dict)
    """Uncontrollable inputs as functions of the state, where the environment is bound to a strategy."""


@dataclass(frozen=True)
class SolvedGame:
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
    proof: Sequence[Trap] | Regions = ()
    """Of a loss, or of a win with no `functions` or with those of BDDs, given that `invariant` holds in all plays."""
    invariant: int = TRUE
    order: Sequence[int] = ()
    """The variable order that the BDD engine ended with."""
    query: Formula | None = None
