"""The safety games that bound a formula's liveness, for the controller and for its environment."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from encoders.game.read.model import Game
from encoders.temporal.acceptance import objective
from encoders.temporal.formula import Formulas
from encoders.temporal.monitor import Monitor
from encoders.temporal.normal_form import normal_form
from encoders.toolbox.gates import influence
from idsolver.base.budget import Budget
from idsolver.logic.circuit import FALSE, TRUE
from idsolver.logic.netlist import Latch, Netlist, Signal


class Player(NamedTuple):
    """Wants `goal`, which has no past operator, and sets the signals `writes`; before the other does if `moore`."""

    goal: int
    writes: Collection[str]
    moore: bool
    is_controller: bool

    @property
    def name(self) -> str:
        return "controller" if self.is_controller else "environment"


class Board(NamedTuple):
    """A game, with what it takes to read a strategy as a circuit over the signals."""

    game: Game
    reads: dict[str, int]
    writes: dict[str, int]
    started: int | None

    def opposing_strategy(self, moves: Mapping[int, int], done: str | None) -> Netlist:
        """The circuit of the other side, who forces the error with these moves. The output `done` shows the error."""
        game, circuit = self.game, self.game.circuit
        running = {} if self.started is None else {self.started: TRUE}
        written = circuit.copy(circuit, (moves.get(x, FALSE) for x in self.reads.values()), dict(running))
        played = running | dict(zip(self.reads.values(), written, strict=True))
        # What a Moore player loads ahead into latches is, to the other side, this step's input.
        loaded = {*running, *self.writes.values()}
        latches = [latch for latch in game.latches if latch.literal not in loaded]
        error, *updates = circuit.copy(circuit, [game.error, *(latch.next for latch in latches)], played)
        return trimmed(
            Netlist(
                circuit,
                tuple(Signal(x, name) for name, x in self.writes.items()),
                (*map(Signal, written, self.reads), *([Signal(error, done)] if done else ())),
                tuple(Latch(latch.literal, update) for latch, update in zip(latches, updates, strict=True)),
            )
        )

    def strategy(self, functions: Mapping[int, int]) -> Netlist:
        """The monitor's latches with the winning moves, as a circuit over the named signals."""
        game, circuit = self.game, self.game.circuit
        updates = circuit.copy(circuit, [latch.next for latch in game.latches], dict(functions))
        outputs = circuit.copy(circuit, self.writes.values(), dict(functions))
        resets = [False] * len(updates)
        if self.started is not None:
            resets = circuit.evaluate(updates, {})
            updates = circuit.copy(circuit, updates, {self.started: TRUE})
        inputs = tuple(Signal(x, name) for name, x in self.reads.items())
        latches = tuple(map(Latch, game.state, updates, resets))
        return trimmed(Netlist(circuit, inputs, tuple(map(Signal, outputs, self.writes)), latches))


def trimmed(netlist: Netlist) -> Netlist:
    """Without the latches that no output depends on."""
    following = {latch.literal: latch.next for latch in netlist.latches}
    needed = set(influence(netlist.circuit, following, (signal.literal for signal in netlist.outputs)))
    return replace(netlist, latches=tuple(latch for latch in netlist.latches if latch.literal in needed))


class BoundedGame(ABC):
    """A player's monitor, on which games with any bound are built.

    A finite strategy that wins at all keeps its counts below some bound, so some game in the series is won;
    and one that is won satisfies the formula.
    """

    def __init__(self, formulas: Formulas, player: Player, budget: Budget) -> None:
        self._monitor, self._player = Monitor(formulas, budget), player
        self._started = self._monitor.circuit.input() if player.moore else None
        self._ahead: dict[int, int] = {}
        self.bound = 0
        self.order: Sequence[int] = ()
        """The variable order that the last game ended with, which spares the next one most of its reordering."""
        self.is_coarse = False
        """Whether the games ask for more than the formula does, whatever the bound."""
        self.is_exact = False
        """With nothing to count, losing the game means that the formula cannot be had."""

    def raise_bound(self) -> None:
        self.bound = 2 * self.bound + 1

    @abstractmethod
    def _error(self) -> int:
        """Holds when the formula is violated, or a count passes the bound."""

    def board(self) -> Board:
        """The game in which no count may pass the bound."""
        return self._board(self._error())

    def _board(self, error: int, watched: Iterable[int] = ()) -> Board:
        monitor, circuit = self._monitor, self._monitor.circuit
        reads = {name: x for name, x in monitor.signals.items() if name not in self._player.writes}
        writes = {name: x for name, x in monitor.signals.items() if name in self._player.writes}
        self._ahead |= {x: circuit.input() for x in writes.values() if self._player.moore and x not in self._ahead}
        needed = sorted(influence(circuit, monitor.next, [error, *watched]))
        latches = [Latch(x, monitor.next[x]) for x in needed if x in monitor.next]
        names = {latch.literal: f"monitor latch {k}" for k, latch in enumerate(latches)}
        names |= {x: f"input {name}" for name, x in reads.items()}
        names |= {x: f"output {name}" for name, x in writes.items()}
        controls = list(writes.values())
        if self._started is not None:
            # A Moore player's signals are latches that it loads a step ahead. The first step only loads them.
            latches = [latch._replace(next=circuit.and_(self._started, latch.next)) for latch in latches]
            latches += [*(Latch(x, choice) for x, choice in self._ahead.items()), Latch(self._started, TRUE)]
            names |= {self._started: "the first step is over"}
            names |= {choice: f"next {names[x]}" for x, choice in self._ahead.items()}
            error, controls = circuit.and_(self._started, error), list(self._ahead.values())
        game = Game(circuit, list(reads.values()), controls, latches, error, self.order, names)
        return Board(game, reads, writes, self._started)


class StreettGame(BoundedGame):
    """From the normal form's deterministic monitor: each pair gets a counter of its requests since its last grant."""

    def __init__(self, formulas: Formulas, player: Player, most_clauses: int, budget: Budget) -> None:
        super().__init__(formulas, player, budget)
        normal = normal_form(formulas, player.goal, budget)
        self._objective = objective(self._monitor, normal, budget, most_clauses)
        self._counters: list[list[int]] = [[] for _ in self._objective.pairs]
        self.reachable = TRUE
        """States that no play leaves before its error. The games count the others as lost, which spares BDDs much."""
        self.is_coarse = self._objective.coarse
        self.is_exact = not self._objective.pairs and not self.is_coarse

    def raise_bound(self) -> None:
        """Give each counter another bit."""
        super().raise_bound()
        order = list(self.order)
        for counter in self._counters:
            place = order.index(counter[0]) if counter and counter[0] in order else 0
            counter.insert(0, self._monitor.circuit.input())
            order.insert(place, counter[0])
        self.order = order

    def without_counters(self) -> tuple[Board, list[tuple[int, int]]]:
        """The game that has only the formula's violations as errors, and its pairs of a request and a grant."""
        error, pairs, _ = self._objective
        return self._board(error, (x for pair in pairs for x in pair)), pairs

    def _board(self, error: int, watched: Iterable[int] = ()) -> Board:
        board = super()._board(error, [*watched, self.reachable])
        return board._replace(
            game=replace(board.game, error=board.game.circuit.or_(board.game.error, self.reachable ^ 1))
        )

    def _error(self) -> int:
        counted = zip(self._counters, self._objective.pairs, strict=True)
        overflows = (self._monitor.overflow(bits, *pair) for bits, pair in counted)
        return self._monitor.circuit.any_([self._objective.error, *overflows])


class CoBuchiGame(BoundedGame):
    """From one universal co-Büchi automaton for the whole goal: each of its states counts for the runs that are there.

    That takes no normal form, so it suits small formulas that nest deeply.
    """

    def __init__(self, formulas: Formulas, player: Player, budget: Budget) -> None:
        super().__init__(formulas, player, budget)
        self._automaton = automaton = self._monitor.automaton(player.goal)
        self.is_exact = not any(automaton.has_accepting_cycle(c) for c in automaton.components() if c != [TRUE])

    def _error(self) -> int:
        self.order = ()
        return self._monitor.exceeds(self._automaton, self.bound)
