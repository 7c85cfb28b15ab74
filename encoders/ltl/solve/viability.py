"""Whether a formula can still come true: if both players help, or if only the environment does."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from enum import Enum

from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.ltl import tuning
from encoders.ltl.encode.bounded_game import trimmed
from encoders.ltl.read.specification import Specification
from encoders.temporal.acceptance import objective
from encoders.temporal.monitor import Monitor
from encoders.temporal.normal_form import normal_form
from encoders.temporal.relations import shape_of, with_relations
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

    def __init__(self, s: Specification, f: int, budget: Budget, order: Sequence[str] = ()) -> None:
        """`order` may name signals, and a controller's latches, in a variable order that suits them."""
        t = s.formulas
        self.monitor = monitor = Monitor(t, budget)
        normal = normal_form(t, with_relations(t, f) if shape_of(t, f).is_relational else f, budget)
        error, self.pairs, _ = objective(monitor, normal, budget)
        outputs = set(s.outputs)
        self._writes = {name: x for name, x in monitor.signals.items() if name in outputs}
        reads = [x for name, x in monitor.signals.items() if name not in outputs]
        latches = [Latch(*latch) for latch in monitor.next.items()]
        known = [monitor.signals[name] for name in order if name in monitor.signals]
        self._game = Game(monitor.circuit, reads, list(self._writes.values()), latches, error, known)
        arena = Arena(self._game, budget)
        paths = _Paths(arena, arena.safe)
        steps = paths.fair_steps([arena.build(pair) for pair in self.pairs])
        self.is_satisfiable = arena.holds_initially(paths.sources(steps))
        # A Moore controller moves first, so any state that has such a step makes it due.
        due = paths.sources(steps) if s.moore else arena.exists(self._game.controllable, steps)
        self.step, self.due = arena.export([steps, due])
        self._moore, self._order = s.moore, order

    def blocking(self, controller: Netlist, budget: Budget) -> Blocking:
        game, functions = self._closed_loop(controller)
        arena = Arena(game, budget, whole=True)
        arena.reorder_dynamically(not self._order)
        values = arena.build(list(functions.values()))
        equations = [arena.variable(x).equiv(value) for x, value in zip(functions, values, strict=True)]
        # The controller's other states are many, and its steps from them have no small diagram.
        played, reached = arena.false, arena.cube(game.initial)
        frontier = reached
        while frontier != arena.false:
            steps = functools.reduce(operator.and_, equations, frontier & arena.safe)
            budget.check(tuning.NODE_EFFORT * len(steps) + tuning.STATE_EFFORT)
            frontier = arena.image(steps) & ~reached
            played, reached = played | steps, reached | frontier
        paths = _Paths(arena, played)
        steps = paths.fair_steps([arena.build(pair) for pair in self.pairs])
        if not arena.holds_initially(paths.sources(steps)):
            return Blocking.ALWAYS
        [due] = arena.build([self.due])
        missed = due & ~(paths.sources(steps) if self._moore else arena.exists(game.controllable, steps))
        return Blocking.SOMETIMES if arena.meet(missed, reached) else Blocking.NEVER

    def _closed_loop(self, controller: Netlist) -> tuple[Game, dict[int, int]]:
        """The monitor with the controller's latches, and the controller's function for each control.

        The next state of a latch is a control too, so that no preimage has to compose large functions.
        """
        circuit, signals = self._game.circuit, dict(self.monitor.signals)
        shown = tuple(output for output in controller.outputs if output.name in self._writes)
        controller = trimmed(Netlist(controller.circuit, controller.inputs, shown, controller.latches))
        for name in controller.input_names:
            signals[name] = signals.get(name) or circuit.input()
        placed = {x: signals[str(name)] for x, name in controller.inputs}
        carriers = placed | {x: signals[str(name)] for x, name in shown}
        defined = {signals[str(name)]: x for x, name in shown}
        latches = {(latch.next, False): latch for latch in self._game.latches}
        for literal, update, reset, label in controller.latches:
            if update not in carriers:
                carriers[update] = circuit.input()
                defined[carriers[update]] = update
            key = (carriers[update], bool(reset))
            placed[literal] = latches.setdefault(key, Latch(circuit.input(), *key)).literal
            signals[label or ""] = carriers[update]
        functions = dict(zip(defined, circuit.copy(controller.circuit, defined.values(), placed), strict=True))
        state = list(dict.fromkeys([*self._game.latches, *latches.values()]))
        inputs = [x for x in dict.fromkeys(signals.values()) if x not in defined]
        storing = {latch.next: latch.literal for latch in state}
        known = dict.fromkeys(signals[name] for name in self._order if name in signals)
        order = [y for x in known for y in ((storing[x], x) if x in storing else (x,))]
        return Game(circuit, inputs, list(defined), state, self.step ^ 1, order), functions


class _Paths:
    """Paths of `safe` steps through a game whose inputs are all chosen together."""

    def __init__(self, arena: Arena, safe: Bdd) -> None:
        self.bdds, self._safe = arena, safe

    def sources(self, steps: Bdd) -> Bdd:
        return self.bdds.exists([*self.bdds.game.uncontrollable, *self.bdds.game.controllable], steps)

    def fair_steps(self, pairs: Sequence[Sequence[Bdd]]) -> Bdd:
        """The steps that start a path with no error, on which each pair that is requested for ever is granted too."""
        steps, before = self._safe, self.bdds.false
        while steps != before:
            before = steps
            for request, grant in pairs:
                granting = self._leading_to(self.sources(steps & grant), steps)
                steps = steps & (grant | ~request) | self._into(granting, steps)
            steps = self._into(self.sources(steps), steps)
        return self._into(self._leading_to(self.sources(steps), self._safe), self._safe)

    def _leading_to(self, states: Bdd, steps: Bdd) -> Bdd:
        """The states from which these steps can reach those."""
        return self.bdds.fixpoint(lambda found: found | self.sources(self._into(found, steps)), states)

    def _into(self, states: Bdd, steps: Bdd) -> Bdd:
        found = steps & self.bdds.preimage(states, steps)
        self.bdds.budget.check(tuning.NODE_EFFORT * (len(found) + len(steps)) + tuning.STATE_EFFORT)
        return found
