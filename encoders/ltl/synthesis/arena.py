"""The safety games that bound a formula's liveness, for the controller and for its environment."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from encoders.aiger.game import Game
from encoders.ltl.automata.acceptance import objective
from encoders.ltl.automata.monitor import Monitor
from encoders.ltl.formula import Formulas
from encoders.ltl.gates import inputs_behind
from idsolver.budget import Budget
from idsolver.circuit import TRUE, Circuit
from idsolver.netlist import Latch, Netlist, Signal


class Player(NamedTuple):
    """Wants `goal`, a formula in normal form, and sets the signals `writes`; before the other does if `moore`."""

    goal: int
    writes: Collection[str]
    moore: bool


class Arena:
    """A player's monitor, on which games with any bound are built.

    Each Streett pair gets a counter of its requests since its last grant: these are the visits to
    rejecting states of a universal co-Büchi automaton. A finite strategy that wins at all keeps them
    below some bound, so some game in the series is won; and one that is won satisfies the formula.
    """

    def __init__(self, formulas: Formulas, player: Player, budget: Budget) -> None:
        self._player = player
        self._monitor = Monitor(formulas, budget)
        self._objective = objective(self._monitor, player.goal, budget)

    @property
    def is_exact(self) -> bool:
        """With nothing to count, losing the game means that the formula cannot be had."""
        return not self._objective.pairs

    def game(self, bits: int) -> BoundedGame:
        """The game in which each counter must stay below 2^bits."""
        monitor = self._monitor
        overflows = [monitor.overflow(bits, request, grant) for request, grant in self._objective.pairs]
        error = monitor.circuit.any_([self._objective.error, *overflows])
        needed = inputs_behind(monitor.circuit, monitor.next, [error])
        circuit = Circuit()
        moved = {x: circuit.input() for x in needed}
        stored = [x for x in needed if x in monitor.next]
        error, *updates = circuit.copy(monitor.circuit, [error, *(monitor.next[x] for x in stored)], moved)
        latches = [Latch(moved[x], update) for x, update in zip(stored, updates, strict=True)]
        signals = {name: moved[x] for name, x in monitor.signals.items() if x in moved}
        reads = {name: x for name, x in signals.items() if name not in self._player.writes}
        writes = {name: x for name, x in signals.items() if name in self._player.writes}
        order = [moved[x] for x in needed]
        names = {latch.literal: f"monitor latch {k}" for k, latch in enumerate(latches)}
        names.update((x, f"{'input' if name in reads else 'output'} {name}") for name, x in signals.items())
        if not self._player.moore:
            game = Game(circuit, list(reads.values()), list(writes.values()), latches, error, order, names)
            return BoundedGame(game, reads, writes, None)
        # A Moore player's signals are latches that it loads a step ahead. The first step only loads them.
        started = circuit.input()
        ahead = {x: circuit.input() for x in writes.values()}
        latches = [latch._replace(next=circuit.and_(started, latch.next)) for latch in latches]
        latches += [*(Latch(x, choice) for x, choice in ahead.items()), Latch(started, TRUE)]
        order = [started, *(y for x in order for y in (x, ahead.get(x)) if y)]
        names |= {started: "the first step is over"} | {choice: f"next {names[x]}" for x, choice in ahead.items()}
        error = circuit.and_(started, error)
        game = Game(circuit, list(reads.values()), list(ahead.values()), latches, error, order, names)
        return BoundedGame(game, reads, writes, started)


@dataclass(frozen=True)
class BoundedGame:
    game: Game
    reads: dict[str, int]
    writes: dict[str, int]
    started: int | None

    def strategy(self, functions: Mapping[int, int]) -> Netlist:
        """The monitor's latches with the winning moves, as a circuit over the named signals."""
        circuit, latches = self.game.circuit, self.game.latches
        updates = circuit.copy(circuit, [latch.next for latch in latches], dict(functions))
        outputs = circuit.copy(circuit, self.writes.values(), dict(functions))
        resets = [False] * len(latches)
        if self.started is not None:
            resets = circuit.evaluate(updates, {})
            updates = circuit.copy(circuit, updates, {self.started: TRUE})
        next_state = {latch.literal: update for latch, update in zip(latches, updates, strict=True)}
        needed = set(inputs_behind(circuit, next_state, outputs))
        return Netlist(
            circuit,
            tuple(Signal(x, name) for name, x in self.reads.items()),
            tuple(map(Signal, outputs, self.writes)),
            tuple(Latch(x, next_state[x], reset) for x, reset in zip(next_state, resets, strict=True) if x in needed),
        ).compact()
