"""Whether a formula can still come true: if both players help, or if only the environment does."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.ltl import tuning
from encoders.ltl.encode.acceptance import objective
from encoders.ltl.encode.bounded_game import trimmed
from encoders.ltl.encode.monitor import Monitor
from encoders.ltl.encode.normal_form import normal_form
from encoders.ltl.read.specification import Specification
from encoders.toolbox.bdds import Bdd
from idsolver.base.budget import Budget
from idsolver.logic.netlist import Latch, Netlist


class Blocking(Enum):
    """When a controller takes the formula's last chance away."""

    NEVER = "never"
    SOMETIMES = "on some inputs"
    ALWAYS = "on all inputs"


class Viability:
    """The deterministic monitor of a formula on infinite words, and the steps after which it can still hold.

    `step` is the literal of those steps. `due` holds where it is the controller's move that decides about that.
    """

    def __init__(self, s: Specification, f: int, budget: Budget) -> None:
        self.monitor = monitor = Monitor(s.formulas, budget)
        error, self.pairs, _ = objective(monitor, normal_form(s.formulas, f, budget), budget)
        outputs = set(s.outputs)
        self._writes = {name: x for name, x in monitor.signals.items() if name in outputs}
        self._reads = {name: x for name, x in monitor.signals.items() if name not in outputs}
        latches = [Latch(*latch) for latch in monitor.next.items()]
        self._game = Game(monitor.circuit, list(self._reads.values()), list(self._writes.values()), latches, error)
        paths = _Paths(self._game, budget)
        steps = paths.fair_steps(self.pairs)
        self.is_satisfiable = paths.holds_initially(paths.sources(steps))
        # A Moore controller moves first, so any state that has such a step makes it due.
        due = paths.sources(steps) if s.moore else paths.exists(self._game.controllable, steps)
        self.step, self.due = paths.export([steps, due])
        self._moore = s.moore

    def blocking(self, controller: Netlist, budget: Budget) -> Blocking:
        circuit, game = self._game.circuit, self._game
        shown = tuple(output for output in controller.outputs if output.name in self._writes)
        controller = trimmed(Netlist(controller.circuit, controller.inputs, shown, controller.latches))
        inputs = {x: self._reads.get(str(name)) or circuit.input() for x, name in controller.inputs}
        state = {latch.literal: circuit.input() for latch in controller.latches}
        roots = circuit.copy(controller.circuit, controller.roots(), inputs | state)
        played = {self._writes[str(name)]: x for (_, name), x in zip(shown, roots, strict=False)}
        stored = zip(controller.latches, roots[len(shown) :], strict=True)
        latches = [Latch(state[latch.literal], update, latch.reset) for latch, update in stored]
        updates = circuit.copy(circuit, (latch.next for latch in game.latches), played)
        [error] = circuit.copy(circuit, [self.step ^ 1], played)
        pairs = [(*circuit.copy(circuit, pair, played),) for pair in self.pairs]
        closed = Game(circuit, list(inputs.values()), [], [*latches, *map(Latch, game.state, updates)], error)
        paths = _Paths(closed, budget)
        steps = paths.fair_steps(pairs)
        if not paths.holds_initially(paths.sources(steps)):
            return Blocking.ALWAYS
        [due] = paths.build([self.due])
        missed = due & ~paths.sources(steps) if self._moore else paths.sources(due & ~steps)
        return Blocking.SOMETIMES if paths.holds_initially(paths.leading_to(missed, paths.safe)) else Blocking.NEVER


class _Paths(Arena):
    """A game whose inputs are all chosen together. A step is a state with such a choice."""

    def __init__(self, game: Game, budget: Budget) -> None:
        super().__init__(game, budget)
        self._choices = [*game.uncontrollable, *game.controllable]

    def sources(self, steps: Bdd) -> Bdd:
        return self.exists(self._choices, steps)

    def leading_to(self, states: Bdd, steps: Bdd) -> Bdd:
        """The states from which these steps can reach those."""
        while (more := states | self.sources(self._into(states, steps))) != states:
            states = more
        return states

    def fair_steps(self, pairs: Sequence[Sequence[int]]) -> Bdd:
        """The steps that start a path with no error, on which each pair that is requested for ever is granted too."""
        conditions = [self.build(pair) for pair in pairs]
        steps, before = self.safe, self.false
        while steps != before:
            before = steps
            for request, grant in conditions:
                granting = self.leading_to(self.sources(steps & grant), steps)
                steps = steps & (grant | ~request) | self._into(granting, steps)
            steps = self._into(self.sources(steps), steps)
        return self._into(self.leading_to(self.sources(steps), self.safe), self.safe)

    def _into(self, states: Bdd, steps: Bdd) -> Bdd:
        found = steps & self.entering(states, steps)
        self.budget.check(tuning.NODE_EFFORT * (len(found) + len(steps)) + tuning.STATE_EFFORT)
        return found
