"""Whether a formula can still come true: if both players help, or if only the environment does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum

from encoders.game.encode.arena import Arena
from encoders.game.read.model import Game
from encoders.ltl import tuning
from encoders.ltl.check.diagrams import StepDiagrams
from encoders.ltl.check.fair_paths import System
from encoders.ltl.check.transitions import Transitions
from encoders.ltl.encode.bounded_game import trimmed
from encoders.ltl.read.specification import Specification
from encoders.temporal.acceptance import objective
from encoders.temporal.monitor import Monitor
from encoders.temporal.normal_form import normal_form
from encoders.toolbox.bdds import Bdd, Diagrams
from idsolver.base.budget import Budget
from idsolver.logic.circuit import Circuit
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
        paths = _MonitorPaths(self._game, budget)
        arena = paths.arena
        steps = paths.fair_steps([arena.build(pair) for pair in self.pairs])
        self.is_satisfiable = arena.holds_initially(paths.sources(steps))
        # A Moore controller moves first, so any state that has such a step makes it due.
        due = paths.sources(steps) if s.moore else arena.exists(self._game.controllable, steps)
        self.step, self.due = arena.export([steps, due])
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
        [step] = circuit.copy(circuit, [self.step], played)
        paths = _ClosedPaths(circuit, [*latches, *map(Latch, game.state, updates)], step, budget)
        steps = paths.fair_steps([paths.functions(circuit.copy(circuit, pair, played)) for pair in self.pairs])
        if not paths.initial <= paths.sources(steps):
            return Blocking.ALWAYS
        [due] = paths.functions([self.due])
        missed = due & ~paths.sources(steps) if self._moore else paths.sources(due & ~steps)
        return Blocking.NEVER if missed & paths.reached == paths.bdds.false else Blocking.SOMETIMES


class _Paths(ABC):
    """Paths through a circuit whose inputs are all chosen together. A step is a state with such a choice."""

    def __init__(self, bdds: Diagrams, choices: Sequence[int], safe: Bdd) -> None:
        self.bdds, self._choices, self._safe = bdds, choices, safe

    @abstractmethod
    def _preimage(self, states: Bdd, care: Bdd) -> Bdd:
        """The steps that end in these states; exact for those in the care set."""

    def sources(self, steps: Bdd) -> Bdd:
        return self.bdds.exists(self._choices, steps)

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
        found = steps & self._preimage(states, steps)
        self.bdds.budget.check(tuning.NODE_EFFORT * (len(found) + len(steps)) + tuning.STATE_EFFORT)
        return found


class _MonitorPaths(_Paths):
    """From all states of a monitor."""

    def __init__(self, game: Game, budget: Budget) -> None:
        self.arena = Arena(game, budget)
        super().__init__(self.arena, [*game.uncontrollable, *game.controllable], self.arena.safe)

    def _preimage(self, states: Bdd, care: Bdd) -> Bdd:
        return self.arena.preimage(states, care)


class _ClosedPaths(_Paths):
    """From the states that safe steps reach. A controller's other states are many, and have no small diagrams."""

    def __init__(self, circuit: Circuit, latches: Sequence[Latch], safe: int, budget: Budget) -> None:
        bdds = StepDiagrams(budget)
        transitions = Transitions(circuit, latches, bdds)
        state, self.initial, moves = transitions.system(System([], bdds.true, transitions.signal(safe)))
        self.functions, self.reached = transitions.where_reached, transitions.reached
        self._prime, self._moves = bdds.primed(state), bdds.exists(transitions.outputs, moves)
        super().__init__(bdds, transitions.inputs, bdds.exists(self._prime.values(), self._moves))

    def _preimage(self, states: Bdd, care: Bdd) -> Bdd:
        return self.bdds.exists(self._prime.values(), self.bdds.rename(states, self._prime), self._moves)
